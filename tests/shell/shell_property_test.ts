/** Seeded properties of Shell, judged by bash. Many generated lines share one process, to stay quick. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Project } from "../support/project.ts";

const SEED = 20;
const FILES = {
  "a.txt": "b\na\nb\n",
  "b c.txt": "x y\n",
  "d/e.txt": "",
  "bin/w": '#!/bin/sh\nfor a; do printf "<%s>" "$a"; done; echo\n',
};
const envOf = (project: Project) => ({
  PATH: `${project.path("bin")}:${Deno.env.get("PATH")}`,
  LC_ALL: "C",
  V: "v  *'\"$V",
  P: "plain",
  N: "",
});

const joined = (part: fc.Arbitrary<string>, between: string, maxLength: number) =>
  fc.array(part, { minLength: 1, maxLength }).map((parts) => parts.join(between));
const text = (characters: string) => fc.string({ unit: fc.constantFrom(...characters), maxLength: 4 });

// Bash splits a bare value and Shell does not, so values with spaces stand in quotes.
const part = fc.oneof(
  fc.constantFrom(
    "a",
    "é",
    ".txt",
    "=",
    "-",
    "%",
    "d/",
    "*",
    "?",
    "[a-c]",
    "[!a]",
    "{x,y}",
    "{,.txt}",
    "\\ ",
    "\\*",
    "\\'",
    "\\\\",
    "a#",
  ),
  fc.constantFrom(
    "${P}",
    "${N:-d}",
    "${P:+p}",
    "${U:-'q r'}",
    "$(echo s)",
    '"$V"',
    '"${V:-d}"',
    '"${N:+p}"',
    '"$(cat a.txt)"',
    '"$(w "$V")"',
  ),
  text('a *$"#|;\n{').map((inside) => `'${inside}'`),
  text("a *'#|;{").map((inside) => `"${inside}"`),
  fc.constantFrom('"\\$\\"\\\\\\a"', '"$ "'),
);
const words = joined(joined(part, "", 3), " ", 3).map((line) => `w ${line}`);
const source = fc.oneof(
  words,
  fc.constantFrom("cat a.txt", "cat < 'b c.txt'", "X=1 printenv X", "sh -c 'echo o; echo e >&2' 2>&1"),
);
const filter = fc.constantFrom(
  "cat",
  "cat",
  "sort",
  "sort | uniq -c",
  "tr a b",
  "wc -l",
  "sed s/b/c/",
  "sh -c 'cat; exit 3'",
);
const pipeline = fc.tuple(source, fc.array(filter, { maxLength: 3 }), fc.constantFrom("", "", " > /dev/null"))
  .map(([first, rest, end]) => [first, ...rest].join(" | ") + end);
const step = fc.oneof(pipeline, fc.constantFrom("true", "false", "! true", "! false", "w $?"));
const chain = fc.tuple(step, fc.array(fc.tuple(fc.constantFrom("&&", "||"), step), { maxLength: 2 })).map((
  all,
) => all.flat(2).join(" "));

/** Runs the lines as one def. Each is followed by its status. */
async function ours(project: Project, lines: string[], ...flags: string[]): Promise<string> {
  project.write({
    Unlinerfile: `def main {\n${lines.map((line) => `${line} && echo ok || echo $?\n`).join("")}}`,
  });
  return (await project.expect(flags, { env: envOf(project) })).stdout;
}

async function bash(project: Project, script: string): Promise<string> {
  return (await project.exec(["bash", "-o", "pipefail", "-O", "globstar", "-c", script], {
    env: envOf(project),
  })).stdout;
}

function property(
  name: string,
  line: fc.Arbitrary<string>,
  both: (project: Project, lines: string[]) => Promise<string>[] | Promise<string[]>,
): void {
  Deno.test(name, async () => {
    using project = new Project({ ...FILES, Unlinerfile: "" });
    await fc.assert(
      fc.asyncProperty(fc.array(line, { minLength: 1, maxLength: 60, size: "max" }), async (lines) => {
        const [left, right] = await Promise.all(await both(project, lines));
        assert.equal(left, right);
      }),
      { seed: SEED, numRuns: Number(Deno.env.get("PROPERTY_RUNS") ?? 6) },
    );
  });
}

property("lines of the shared subset give bash's words, output and status", chain, (project, lines) => [
  ours(project, lines),
  bash(project, lines.map((line) => `${line} && echo ok || echo $?\n`).join("")),
]);

property("the dry run's text, given to bash, gives the run's output", chain, async (project, lines) => [
  await ours(project, lines),
  await bash(project, await ours(project, lines, "--dry-run")),
]);

const cats = fc.tuple(
  fc.constantFrom("cat a.txt", "cat", "cat gone 2> /dev/null", "cat d/e.txt"),
  joined(fc.oneof(filter, fc.constant("grep x")), " | ", 4),
);
property(
  "optimised and unoptimised runs agree",
  cats.map((stages) => stages.join(" | ")),
  async (project, lines) => [
    await ours(project, lines),
    await ours(project, lines, "--no-optimize"),
  ],
);

Deno.test("any strings as arguments come out unchanged, through any depth of calls", async () => {
  using project = new Project({
    Unlinerfile: `
      def main(first=s) { outer -- $first "$@" | cat }
      def outer { x=$1; true; inner -- $x $@ }
      def inner { show -- "$@" }
      def show : perl { print map "$_\\0", @ARGV }`,
  });
  const nasty = fc.constantFrom(
    "",
    " ",
    "*",
    "$HOME",
    "'",
    '"',
    "a\nb\n",
    "--",
    "-h",
    "--help",
    "{a,b}",
    "~",
    "$(id)",
    "\\",
    "[% x %]",
  );
  const anyText = fc.oneof(nasty, fc.string({ unit: "binary" }).map((text) => text.replaceAll("\0", "")));
  await fc.assert(
    fc.asyncProperty(anyText, fc.array(anyText, { maxLength: 40, size: "max" }), async (first, rest) => {
      const stdout = [first, first, ...rest].map((each) => `${each}\0`).join("");
      await project.expect(["main", "--first", first, "--", ...rest], { stdout });
    }),
    { seed: SEED, numRuns: 12 },
  );
});
