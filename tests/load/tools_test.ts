/** A project's own programs: `node_modules/.bin` and `path` lines, in runs, checks, flags and freshness. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const tool = (text: string) => `#!/bin/sh\necho ${text}\n`;
const files = {
  "node_modules/.bin/far": tool("far"),
  "node_modules/.bin/both": tool("far"),
  "node_modules/.bin/basename": tool("mine"),
  "web/node_modules/.bin/both": tool("near"),
};

test("each node_modules/.bin upward is searched after PATH, also by what the def starts", {
  file: "def main : dir web { far; both; sh -c both; basename a/system }",
  files,
  stdout: "far\nnear\nnear\nsystem\n",
});
test("and one that a need has made", {
  file: "def main : needs install { new }\ndef install { mkdir node_modules; mv bin node_modules/.bin }",
  files: { "bin/new": tool("new") },
  stdout: "new\n",
});
test("a PATH that is unset stays so", {
  file: "def main { unset PATH; /usr/bin/printenv PATH || echo none }",
  files,
  stdout: "none\n",
});
test("but none beside a path line", { file: 'path "x"\ndef main { far }', files, status: 127 });
test("the search needs no permission to read", {
  file: "def main { sh -c far }",
  files,
  args: ["-f", "Unlinerfile"],
  flags: ["--allow-read=Unlinerfile", "--allow-env=PATH", "--allow-run=sh"],
  stdout: "far\n",
});

for (
  const file of ["def main { far }", "def main { sh -c far }", 'path "node_modules/.bin"\ndef main { far }']
) {
  Deno.test(`--permissions is enough for ${JSON.stringify(file)}`, async () => {
    using project = new Project({ Unlinerfile: file, ...files });
    const flags = (await project.run(["--permissions"])).stdout.trim().split(" ");
    await project.expect([], { flags, stdout: "far\n" });
  });
}

Deno.test("a dry run finds the same program in bash", async () => {
  using project = new Project({
    Unlinerfile: 'path "node_modules/.bin"\ndef main : dir web { basename }',
    ...files,
  });
  const { stdout } = await project.expect(["-n"]);
  assert.equal((await project.exec(["bash", "-c", stdout])).stdout, "mine\n");
});

Deno.test("a changed path line makes a task stale, and a new node_modules or another PATH does not", async () => {
  const task = "def main : outputs out { basename a/system > out }";
  using project = new Project({ Unlinerfile: task });
  await project.expect([]);
  project.write(files);
  await project.expect([], { stderr: /up to date/ });
  project.write({ Unlinerfile: `path "node_modules/.bin"\n${task}` });
  await project.expect([], { after: { out: "mine\n" } });
  await project.expect([], { stderr: /up to date/, env: { PATH: `/nowhere:${Deno.env.get("PATH")}` } });
});

const WARNED: [string, RegExp][] = [
  [
    "def a { basename x }",
    /:1:9: warning: `basename` is both on PATH and in node_modules\/.bin[^]*`path "node/,
  ],
  ["def a { @echo hi }", /:1:9: warning: [^]*leave out the `@`/],
  [
    "def tar { tar cf a.tar . }\ndef a { tar xf b.tar }",
    /:2:9: warning: .*meant for the program[^]*`command tar`/,
  ],
];
for (const [file, stderr] of WARNED) {
  test(`--check: ${JSON.stringify(file)}`, { file, files, args: ["--check"], stderr });
}

test("--check has nothing to say of these", {
  file: `
    path "node_modules/.bin"
    def a : group "It's (all) here" { basename $UNLINER_DIR $UNLINER_OS; sort x }
    def sort(<file>) { cat $file }`,
  files,
  args: ["--check"],
});
