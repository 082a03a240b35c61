/** The optimiser, watched by a `cat` on PATH that leaves a trace. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { Terminal } from "../support/terminal.ts";

const FILES = { "bin/cat": '#!/bin/sh\necho cat >> "$TRACE"\nexec /bin/cat "$@"\n', data: "a\nb\n" };
const spied = (project: Project) => ({
  PATH: `${project.path("bin")}:${Deno.env.get("PATH")}`,
  TRACE: project.path("trace"),
});
const cats = (project: Project) => (project.read("trace") ?? "").split("\n").length - 1;

Deno.test("no cat starts when the output is a file, and all three under --no-optimize", async () => {
  for (const [flags, started] of [[[], 0], [["--no-optimize"], 3]] as const) {
    using project = new Project({ ...FILES, Unlinerfile: "def main { cat $@ | cat | wc -l | cat }" });
    await project.exec(["sh", "-c", '"$@" > out', "-", ...project.command([...flags, "main", "data"])], {
      env: spied(project),
    });
    assert.equal(project.read("out")!.trim(), "2");
    assert.equal(cats(project), started);
  }
});

const CASES: [string, number, string][] = [
  ["cat | tr a x", 0, "x\n"],
  ["pass | pass | tr a x | pass", 0, "x\n"],
  ["cat | cat | cat", 1, "a\n"],
  ["cat data | cat", 1, "a\nb\n"],
  ["cat - | tr a x", 1, "x\n"],
  ["cat data data | tr -d '\\n'", 1, "abab"],
  ["cat -u data | tr -d '\\n'", 1, "ab"],
  ["cat < data | tr -d '\\n'", 1, "ab"],
  ["cat data | stdin", 0, "file\n"],
];
for (const [body, started, stdout] of CASES) {
  Deno.test(`${body} starts ${started}`, async () => {
    using project = new Project({
      ...FILES,
      Unlinerfile:
        `def main { ${body} }\ndef pass { cat }\ndef stdin : perl -l { print -f STDIN ? "file" : "pipe" }`,
    });
    await project.expect([], { stdin: "a\n", env: spied(project), stdout });
    assert.equal(cats(project), started);
  });
}

Deno.test("a cat that is a def is not touched", async () => {
  using project = new Project({ Unlinerfile: "def main { echo a | cat | cat }\ndef cat { sed s/^/-/ }" });
  await project.expect([], { stdout: "--a\n" });
});

Deno.test("a trailing cat stays on a terminal", async () => {
  using project = new Project({
    Unlinerfile: "def main { sh -c 'test -t 1 && echo terminal || echo pipe' | cat }",
  });
  for (const flags of [["-A"], ["--allow-read", "--allow-env", "--allow-run=sh"]]) {
    await using terminal = new Terminal(project, project.command([], flags));
    await terminal.sees("pipe");
  }
});
