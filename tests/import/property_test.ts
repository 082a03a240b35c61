/** Seeded command lines, run by their own shell and as imported defs. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Project } from "../support/project.ts";
import { TOOLS } from "./support.ts";

const COUNT = Number(Deno.env.get("PROPERTY_RUNS") ?? 12);

const WORDS = [
  "a",
  "$W",
  '"$W"',
  "$N",
  '"$N"',
  "$x",
  '"-$x-"',
  "'q\\'",
  '"a\\b"',
  "\\$",
  "''",
  "bin/a*",
  "z*",
  "$(echo 1  2)",
  '"$(fail 2)"',
  "$(fail)",
  "'^a$'",
  "a\\ b",
];

function commandLines(hasBlocks: boolean): fc.Arbitrary<string> {
  const args = fc.array(fc.constantFrom(...WORDS), { maxLength: 3 }).map((words) =>
    `args ${words.join(" ")}`
  );
  const simple = fc.oneof(
    args,
    args,
    fc.constantFrom("fail 2", "fail 0", "x=1", "x=$(fail 3)", "cd bin", "false", "gone", "exit 5"),
  );
  const stage = fc.constantFrom("cat", "wc -l", "grep a", "sh -c 'cat; exit 4'");
  return fc.letrec<{ list: string; command: string }>((tie) => {
    const inner = (wrap: (a: string, b: string) => string) =>
      fc.tuple(tie("list"), tie("list")).map(([a, b]) => wrap(a, b));
    const blocks = [
      inner((a, b) => `if ${a}; then ${b}; fi`),
      inner((a) => `for x in 1 2; do ${a}; done`),
      inner((a) => `{ ${a}; }`),
    ];
    // `deno task` refuses an assignment as a stage, and can hang on a subshell or a `cd` as one.
    const first = hasBlocks ? tie("command") : fc.oneof(args, fc.constantFrom("fail 2", "gone"));
    const pipeline = fc.oneof(
      tie("command"),
      tie("command"),
      fc.tuple(first, stage).map((each) => each.join(" | ")),
    );
    return {
      command: fc.oneof(
        { maxDepth: 1, depthIdentifier: "depth" },
        { arbitrary: simple, weight: 9 },
        inner((a) => `( ${a} )`),
        ...hasBlocks ? blocks : [],
      ),
      list: fc.array(fc.tuple(fc.constantFrom("; ", " && ", " || "), pipeline), {
        minLength: 1,
        maxLength: 3,
      })
        .map((all) => all.flat().slice(1).join("")),
    };
  }).list;
}

async function compare(
  lines: string[],
  file: string,
  key: string,
  own: (line: string, at: number) => string[],
): Promise<void> {
  const table = Object.fromEntries(lines.map((line, at) => [`t${at}`, line]));
  using project = new Project({ ...TOOLS, [file]: JSON.stringify({ [key]: table }) });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}`, W: "v w" };
  await project.expect(["--import"], { stderr: /^(?![^]*TODO)/ });
  await project.expect(["--check"], { stderr: /^(?![^]*error)/ });
  const differing = [];
  for (const [at, line] of lines.entries()) {
    const [theirs, ours] = await Promise.all([
      project.exec(own(line, at), { env }),
      project.run([`t${at}`], { env }),
    ]);
    if (theirs.stdout !== ours.stdout || theirs.status !== ours.status) {
      differing.push({
        line,
        theirs: [theirs.stdout, theirs.status],
        ours: [ours.stdout, ours.status, ours.stderr],
      });
    }
  }
  assert.equal(differing.map((each) => JSON.stringify(each)).join("\n"), "");
}

Deno.test("scripts do what sh does", async () => {
  const lines = await fc.sample(commandLines(true), { numRuns: COUNT, seed: 15 });
  await compare(lines, "package.json", "scripts", (line) => ["sh", "-c", line]);
});

Deno.test("tasks do what `deno task` does", async () => {
  const lines = await fc.sample(commandLines(false), { numRuns: COUNT, seed: 16 });
  await compare(lines, "deno.json", "tasks", (_, at) => [Deno.execPath(), "task", "-q", `t${at}`]);
});
