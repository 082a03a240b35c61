/** `export`, `path`, `: env NAME`, the paths of dotenv files, and the runner's own variables. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const EXPORTS = `
  export A = file
  export B = \${B:-default}
  let c = $(echo x >> log; printenv A)
  export C = $c-$B
  def main : needs other { echo $A $B $C; A=call other | cat }
  def other { echo $A; perl }
  def perl : perl : template { print "$ENV{A} [% A %] $ENV{C}\\n" }`;
test("an export reaches every language, wins over the environment, and loses to a call's own", {
  file: EXPORTS,
  env: { A: "real", B: "real" },
  stdout: "file\nfile file file-real\nfile real file-real\ncall\ncall call file-real\n",
  after: { log: "x\n" },
});
for (const args of [["--list"], ["--check"], ["-n"], ["--permissions"], ["main", "--help"]]) {
  test(`${args.join(" ")} evaluates no export`, { file: EXPORTS, args, after: { log: null } });
}
test("an export that a caller has unset is gone for a template too", {
  file: "export A = 1\ndef main { unset A; show }\ndef show : template { echo [% A || 'none' %] ${A:-none} }",
  stdout: "none none\n",
});
test("a dry run shows exports", {
  file: "export A = 'a b'\ndef main { printenv A }",
  args: ["-n"],
  stdout: "A='a b' printenv A\n",
});
test("a namespace has exports of its own", {
  file: 'export A = root\ninclude "w/U" as w\ndef main : needs w:show { w:show }',
  files: { "w/U": "export B = w\ndef show { echo ${A:-none} $B }" },
  stdout: "none w\nroot w\n",
});
test("line functions stay in one process", {
  file: `export A = 1\ninclude "t/U"\ndef main { echo x | a | b }\ndef a : pmap { ({ n: line }) }`,
  files: { "t/U": "def b : pmap { line.n }" },
  stdout: "x\n",
});
test(": env names lets", {
  file: "let a-b = 1\nlet c = 2\ndef main((d=s 3)) : bash : env a-b { echo $a_b ${c:-no} $d }",
  stdout: "1 no 3\n",
});

const tool = (text: string) => `#!/bin/sh\necho ${text}\n`;
test("path lines go to the front, the last first, also for lets and what programs start", {
  file: 'path "a"\npath "b"\nlet x = $(two)\ndef main : dir sub { one; sh -c two; echo $x; uname }',
  files: { "a/one": tool("a"), "a/two": tool("a"), "b/two": tool("b"), "b/uname": tool("mine"), "sub/": "" },
  cwd: "sub",
  stdout: "a\nb\nb\nmine\n",
});
test("path and an exported PATH add up", {
  file: 'path "a"\nexport PATH = $UNLINER_DIR/b:$PATH\ndef main { one; two }',
  files: { "a/one": tool("a"), "b/one": tool("b"), "b/two": tool("b") },
  stdout: "a\nb\n",
});

test("a dotenv path takes lets, the environment, earlier files and ~", {
  file: `
    let stage = \${STAGE:-dev}
    dotenv ".env.$stage"
    dotenv "$NEXT.env"
    dotenv "~/app.env"
    dotenv '$x.env'
    def main { echo $A $B $C $D }`,
  files: { ".env.prod": "A=1\nNEXT=b", "b.env": "B=2", "home/app.env": "C=3", "$x.env": "D=4" },
  env: { STAGE: "prod", HOME: "home" },
  stdout: "1 2 3 4\n",
});

Deno.test("a deno task finds the dotenv file of whoever runs it", async () => {
  using project = new Project({
    Unlinerfile: 'dotenv "~/app.env"\ndef "a:b=c"(<x>) { echo $A $x }',
    "../other/app.env": "A=theirs",
  });
  await project.expect(["--deno-tasks"], { stderr: /dotenv file is known only at run time/ });
  const env = { HOME: project.path("../other"), DENO_DIR: project.path("../cache") };
  const { stdout, stderr } = await project.exec([Deno.execPath(), "task", "a:b=c", "1"], { env });
  assert.equal(stdout, "theirs 1\n", stderr);
});

Deno.test("$UNLINER_DIR is the folder of the def's own file", async () => {
  using project = new Project({
    Unlinerfile: 'include "t/U"\ndef main { echo $UNLINER_DIR; inner }',
    "t/U": "def inner : bash : template { echo $UNLINER_DIR [% UNLINER_DIR %] }",
  });
  const inner = project.path("t");
  await project.expect([], { stdout: `${project.dir}\n${inner} ${inner}\n` });
});

test("the system and the processor have Deno's names", {
  file: "def main { echo $UNLINER_OS; printenv UNLINER_ARCH }",
  stdout: `${Deno.build.os}\n${Deno.build.arch}\n`,
});

const OVERRIDDEN = {
  file: `
    include "w/U" as w
    let my-tag = $(touch ran)
    export A = $(touch ran)
    def main { echo $my_tag; printenv A; w:show }`,
  files: { "w/U": "let tag = 0\ndef show : template { echo [% tag %] }" },
};
test("NAME=value sets lets and exports, which are then not evaluated", {
  ...OVERRIDDEN,
  args: ["my_tag=$(a) *", "--no-optimize", "A=x/y=z", "w:tag=; b", "main"],
  stdout: "$(a) *\nx/y=z\n; b\n",
  after: { ran: null },
});
test("an unknown one is an error", {
  ...OVERRIDDEN,
  args: ["w:tga=1"],
  status: 2,
  stderr: /no let or export `w:tga`[^]*did you mean `w:tag`/,
});
test("one that stands after the task is pointed out", {
  ...OVERRIDDEN,
  args: ["main", "A=1"],
  status: 2,
  stderr: /`unliner A=1 main`/,
});
test("a script may still have `=` in its name", {
  files: { "a=b": "def main { echo ok }" },
  args: ["a=b"],
  stdout: "ok\n",
});
test("NAME=value chooses a dotenv file", {
  file: 'let stage = dev\ndotenv ".env.$stage"\ndef main { echo $A }',
  files: { ".env.prod": "A=1" },
  args: ["stage=prod"],
  stdout: "1\n",
});
Deno.test("a changed NAME=value makes a task stale", async () => {
  using project = new Project({ Unlinerfile: "let a = 1\ndef main : outputs out { echo $a > out }" });
  await project.expect(["a=2"]);
  await project.expect(["a=2"], { stderr: /up to date/ });
  await project.expect([], { after: { out: "1\n" } });
});
Deno.test("--init puts the tools of a package.json first", async () => {
  using project = new Project({ "package.json": "{}", "node_modules/.bin/sort": tool("mine") });
  await project.expect(["--init"], { stderr: /wrote/ });
  await project.expect(["--no-optimize", "tally"], { stdout: "mine\n" });
});

Deno.test("a changed export makes a task stale", async () => {
  using project = new Project({
    Unlinerfile: "export A = $(cat a)\ndef main : sources in : outputs out { sh -c 'printenv > out' }",
    in: "",
    a: "1",
  });
  await project.expect([]);
  await project.expect([], { stderr: /up to date/ });
  project.write({ a: "2" });
  await project.expect([]);
  assert.match(project.read("out")!, /^A=2$/m);
});

const FAULTS: [string, RegExp][] = [
  ["export a-b = 1", /:1:8: .*environment variable/],
  ["export A = 1\nlet A = 2", /:2:5: .*defined twice/],
  ["let tag = 1\ndef main : env tga {}", /:2:16: .*not a let[^]*`tag`/],
  ['dotenv ".env.$NOPE"\ndef main {}', /:1:14: .*`\$NOPE` is not set/],
  ['let a = $(touch ran)\ndotenv "$a"\ndef main {}', /:1:9: .*cannot depend on a command/],
  ['let a = $b\nlet b = $a\ndotenv "$a"\ndef main {}', /\$a -> \$b -> \$a/],
  ['path "a:b"\ndef main {}', /:1:6: .*`:`/],
];
for (const [file, stderr] of FAULTS) {
  test(`fault: ${JSON.stringify(file)}`, { file, status: 2, stderr, after: { ran: null } });
}

for (const name of ["tga", "v", "web:tga"]) {
  test(`${name}=1 is pointed to a namespace's let`, {
    file: 'include "lib" as library\ndef t {}',
    files: { lib: "let tag = 1\nlet v = 1" },
    args: [`${name}=1`, "t"],
    status: 2,
    stderr: name === "v" ? /did you mean `library:v`\?/ : /did you mean `library:tag`\?/,
  });
}
