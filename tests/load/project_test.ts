/** `include`, `let`, `dotenv`, `: dir`, `: here` and `: confirm`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Terminal } from "../support/terminal.ts";

test("included defs join the file's, and each file is read once", {
  file: 'include "tasks/*.unliner"\ninclude "tasks/a.unliner"\ninclude "none/*"\ndef main { a; b; c }',
  files: {
    "tasks/a.unliner": 'include "../Unlinerfile"\ninclude "more/c"\ndef a { ls U* }',
    "tasks/b.unliner": "def b { a }",
    "tasks/more/c": "def c { echo c }",
  },
  stdout: "Unlinerfile\nUnlinerfile\nc\n",
});
const WEB = {
  file: 'include "web/Unlinerfile" as web\ndef build { echo root }\ndef all : needs web:build { web:lint }',
  files: { "web/Unlinerfile": "def build : needs lint { ls }\ndef lint { echo lint }" },
};
test("a namespace's defs run in its folder", { ...WEB, args: ["web:build"], stdout: "lint\nUnlinerfile\n" });
test("and can be needed and called", { ...WEB, args: ["all"], stdout: "lint\nUnlinerfile\nlint\n" });
test("a missing include is an error", {
  file: 'include "gone"',
  status: 2,
  stderr: /^Unlinerfile:1:9: .*cannot read gone/,
});
test("a fault names the included file", {
  file: 'include "a/b"',
  files: { "a/b": "def fine {}\ndef {" },
  status: 2,
  stderr: /^a\/b:2:5: /,
});

const LETS = "let once = $(echo x >> log; echo value)\nlet never = $(touch never)\nlet both = $once/$once\n";
test("a let is evaluated on first use, once, and is not exported", {
  file: `${LETS}def main { test ! -e log; echo $both $once; printenv once || true }`,
  stdout: "value/value value\n",
  after: { log: "x\n", never: null },
});
for (
  const args of [
    ["--list"],
    ["--list", "--json"],
    ["t", "--help"],
    ["--check"],
    ["-n", "t"],
    ["--complete", "t", "-"],
    ["--permissions", "t"],
    ["--show", "t"],
  ]
) {
  test(`${args.join(" ")} evaluates no let`, {
    file: `${LETS}def t : confirm $once { echo $both }`,
    args,
    after: { log: null },
  });
}
test("inside a let its name is the environment's", {
  file: "let TAG = ${TAG:-latest}-x\ndef main { echo $TAG }",
  env: { TAG: "1" },
  stdout: "1-x\n",
});
test("a let is evaluated in its file's folder", {
  file: 'include "a/f"\ndef main { echo $here }',
  files: { "a/f": "let here = $(ls)" },
  stdout: "f\n",
});
test("a let that fails fails its command", {
  file: "let x = $(sh -c 'exit 6')\ndef main { touch ran $x }",
  status: 6,
  after: { ran: null },
});
test("a cycle of lets shows its chain", {
  file: "let a = $b\nlet b = $a\ndef main { echo $a }",
  status: 2,
  stderr: /\$a -> \$b -> \$a/,
});

test("a later dotenv wins over an earlier, and the environment over both", {
  file: 'dotenv\ndotenv ".env.local"\ndotenv "gone"\ndef main { echo $A $B $C; printenv D E }',
  files: { ".env": 'A=1\nB=1\nC=1\nexport D="x\ny" # note\nE=$C', ".env.local": "B=2\nC=2" },
  env: { C: "3" },
  stdout: "1 2 3\nx\ny\n3\n",
});

const FOLDERS = {
  file: "def in(d=s) : dir sub/$d { ls }\ndef at : here { ls }",
  files: { "sub/a/f": "", "other/g": "" },
  cwd: "other",
};
test(": dir", { ...FOLDERS, args: ["in", "-d", "a"], stdout: "f\n" });
test(": dir that is missing", {
  ...FOLDERS,
  args: ["in", "-d", "b"],
  status: 2,
  stderr: /Unlinerfile:1:19: .*no folder/,
});
test(": here", { ...FOLDERS, args: ["at"], stdout: "g\n" });

const ASKING = `
  def main : needs build { touch main; publish }
  def build { touch built }
  def publish((to=s prod)) : confirm "Publish to $to?" { cat > published }`;
test("--yes answers", { file: ASKING, args: ["-y"], stdin: "data", after: { published: "data" } });
Deno.test("with no terminal a question fails, and nothing runs", async () => {
  using project = new Project({ Unlinerfile: ASKING });
  const alone = ["python3", "-c", "import os, sys; os.setsid(); os.execv(sys.argv[1], sys.argv[1:])"];
  const { status, stderr } = await project.exec([...alone, ...project.command([])], { stdin: "y\n" });
  assert.deepEqual([status, project.read("built")], [1, null]);
  assert.match(stderr, /no terminal.*--yes/);
});
for (
  const [answer, status, published] of [["y\n", 0, "data\n"], ["\n", 1, null], ["\x03", 130, null]] as const
) {
  Deno.test(`a question is asked before anything runs: ${JSON.stringify(answer)}`, async () => {
    using project = new Project({ Unlinerfile: ASKING });
    await using terminal = new Terminal(project, [
      "sh",
      "-c",
      'echo data > in; exec "$@" < in',
      "-",
      ...project.command([]),
    ]);
    await terminal.sees("Publish to prod? [y/N]");
    assert.equal(project.read("built"), null);
    await terminal.type(answer);
    assert.deepEqual([await terminal.status, project.read("published")], [status, published]);
  });
}

test("a question's let is evaluated ahead, under --yes too", {
  file: 'let v = $(cat v)\ndef main { echo 2 > v; ship }\ndef ship : confirm "Ship $v?" { echo $v }',
  files: { v: "1" },
  args: ["--yes"],
  stdout: "1\n",
});
