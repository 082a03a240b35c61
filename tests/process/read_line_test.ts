/** A line is read, and the rest is left for the next reader, on every kind of input and plumbing. */
import assert from "node:assert/strict";
import { Project, ROOT } from "../support/project.ts";
import { bash, NARROW } from "../system/ways.ts";

const PLUMBINGS = {
  "-A": { flags: ["-A"], env: {} },
  "narrow flags": { flags: NARROW, env: {} },
  "the last resort": { flags: ["-A"], env: { UNLINER_PLUMBING: "streams" } },
};
const LONG = "x".repeat(3000);
const files = { data: `one\ntwo\n${LONG}\n\nfive\nlast` };
const ONE_LINE = 'read line; echo "sh: $line"';

for (const [name, { flags, env }] of Object.entries(PLUMBINGS)) {
  const drive = async (project: Project, script: string, kind: string, ...steps: string[]) => {
    const driver = ["deno", "run", "--no-prompt", ...flags, `${ROOT}tests/process/line_driver.ts`];
    const result = await project.exec(bash(script, [...driver, kind, "data", ...steps]), { env });
    assert.deepEqual([result.stderr, result.status], ["", 0]);
    return result.stdout;
  };

  Deno.test(`${name}: the runner and processes take turns`, async () => {
    using project = new Project(files);
    const inputs = [['"$@"', "file"], ['"$@"', "pipe"], ['"$@"', "free"], ['"$@" < data', "stdin"]];
    for (const [script, kind] of [...inputs, ['cat data | "$@"', "stdin"]]) {
      const output = await drive(
        project,
        script,
        kind,
        "line",
        ONE_LINE,
        "line",
        "line",
        ONE_LINE,
        "line",
        "line",
      );
      assert.equal(output, `one\nsh: two\n${LONG}\n\nsh: five\nlast(end)\n`, `${script} ${kind}`);
    }
  });

  Deno.test(`${name}: the rest of standard input is left for whoever comes after the runner`, async () => {
    using project = new Project(files);
    for (const script of ['{ "$@"; echo -; cat; } < data', 'cat data | { "$@"; echo -; cat; }']) {
      assert.equal(await drive(project, script, "stdin", "line"), files.data.replace("\n", "\n-\n"));
    }
  });

  Deno.test(`${name}: even what was read ahead reaches a process`, async () => {
    using project = new Project(files);
    assert.equal(await drive(project, '"$@"', "pipe", "ahead", "true", "cat"), files.data);
    assert.equal(await drive(project, 'cat data | "$@"', "stdin", "ahead", "cat"), files.data);
  });

  Deno.test(`${name}: waiting for a line stops nothing else`, async () => {
    using project = new Project(files);
    const output = await drive(project, '"$@"', "slow", ONE_LINE, "line", "timer", "line", "line");
    assert.equal(output, "sh: one\ntwo\nlate\n(end)\n");
  });

  Deno.test(`${name}: many lines`, async () => {
    using project = new Project({ data: "a line of some length\n".repeat(100_000) });
    assert.equal(await drive(project, '"$@"', "file", "count"), "100000\n");
    assert.equal(await drive(project, '"$@"', "pipe", "count-ahead"), "100000\n");
  });
}
