/** Needs with arguments and wildcards, several tasks in one run, and keeping going. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Running } from "../support/terminal.ts";
import { TOOLS } from "./support.ts";

const BUILD = "def build(release) { echo build ${release:-0} $@ }\n";
test("a need runs once for each different list of arguments", {
  file: `${BUILD}def main : needs (build a) other (build 'a b') (build a b) build {}
def other : needs (build a) (build --release a) (build) {}`,
  stdout: "build 0 a\nbuild 1 a\nbuild 0\nbuild 0 a b\nbuild 0 a b\n",
});
test("a need's arguments are words: options, lets, captures and globs, which stay data", {
  file: `let v = $(echo '1; *')
def show { printf '<%s>' $@; echo }
def main(to=s) : needs (show $to $v *.txt) (show $@) {}`,
  files: { "a.txt": "", "b.txt": "" },
  args: ["main", "--to", "x y", "rest"],
  stdout: "<x y><1; *><a.txt><b.txt>\n<rest>\n",
});
test("a need's wrong option is found before anything runs", {
  file: `${BUILD}def first { touch ran }\ndef main : needs first (build --relese) {}`,
  status: 2,
  stderr: /:3:24: [^]*--release/,
  after: { ran: null },
});
test("a failure names the arguments of its task", {
  file: "def is { test $1 = a }\ndef main : parallel : needs (is a) (is b) {}",
  status: 1,
  stderr: /^unliner: main: in is b: `test \$1 = a` failed/,
});
test("a wildcard matches public defs in the order of the list, and never the def itself", {
  file: `def test:b : alias test:x { echo b }
def test:all : needs test:* { echo all }
def test:a:slow { echo a }
def test:hidden : private { echo hidden }
def test:_helper { echo helper }
def testing { echo testing }`,
  args: ["test:all"],
  stdout: "b\na\nall\n",
});
test("a wildcard reaches into namespaces, and takes arguments", {
  file: 'include "a/Unlinerfile" as a\ninclude "b/Unlinerfile" as b\ndef build : needs (*:build x) {}',
  files: { "a/Unlinerfile": "def build { echo a $1 }", "b/Unlinerfile": "def build { echo b $1 }" },
  args: ["build"],
  stdout: "a x\nb x\n",
});
test("a wildcard that matches nothing is an error", {
  file: "def test:all : needs test:* {}",
  args: ["test:all"],
  status: 2,
  stderr: /^Unlinerfile:1:22: error: `test:all` needs `test:\*`, which matches no other public def/,
});
test("a star in a value is no wildcard", {
  file: "def a { touch ran }\ndef main : needs $1 {}",
  args: ["main", "*"],
  status: 2,
  stderr: /needs `\*`, which is not a def/,
  after: { ran: null },
});
test("a cycle through a wildcard shows its chain", {
  file: "def main : needs t:* {}\ndef t:a : needs b {}\ndef b : needs t:* {}",
  status: 2,
  stderr: /t:a -> b -> t:a/,
});
test("a cycle of needs is not taken for a program's name", {
  file: "def main : needs b {}\ndef b : needs main { true }",
  status: 2,
  stderr: /cycle: main -> b -> main\n(?![^]*command)/,
});

test("a cycle through arguments that grow shows its chain", {
  file: "def main : needs (a x) {}\ndef a : needs (b $1-) {}\ndef b : needs (a $1-) {}",
  status: 2,
  stderr: /a -> b -> a/,
});
test("a cycle that only the run can find is an error, not a hang", {
  file: `def main : parallel : needs a b {}
def a { name=$(echo b); via $name }
def via : needs $1 {}
def b : needs a {}`,
  status: 2,
  stderr: /cycle: b -> a -> b/,
});
for (const args of [[], ["--dry-run"]]) {
  Deno.test(`a need whose name the run computes is told as written ${args}`, async () => {
    using project = new Project({ Unlinerfile: "let os = $(uname)\ndef main : needs b-$os {}" });
    const { stderr } = await project.expect([...args, "main"], {
      status: 2,
      stderr: /^Unlinerfile:2:18: error: `main` needs `b-\$os`, /,
    });
    assert.doesNotMatch(stderr, /[\0\ufffd]/);
  });
}

const SEVERAL = `
  def fetch { echo fetch }
  def lint : needs fetch { echo lint }
  def bad : needs fetch { exit 3 }
  def worse { exit 4 }
  def after : needs bad lint { echo after }`;
test("several tasks share their needs, and each runs once", {
  file: SEVERAL,
  args: ["lint", "fetch", "lint"],
  stdout: "fetch\nlint\n",
});
test("several tasks stop at a failure, which names its own task", {
  file: SEVERAL,
  args: ["fetch", "bad", "lint"],
  status: 3,
  stdout: "fetch\n",
  stderr: "unliner: bad: `exit 3` failed with status 3 at Unlinerfile:3\n",
});
test("under -j several tasks run together, with labels of one width", {
  file: "def a { touch a; ./await bb; echo a }\ndef bb { touch bb; ./await a; echo b }",
  files: TOOLS,
  args: ["-j2", "a", "bb"],
  stdout: [/^\[a\] {2}a$/m, /^\[bb\] b$/m],
});
test("-k runs all that does not need a failed task, and lists the failures", {
  file: SEVERAL,
  args: ["-k", "after", "worse"],
  status: 3,
  stdout: "fetch\nlint\n",
  stderr: new RegExp(
    "\nunliner: 2 tasks failed:\n  bad: `exit 3` failed with status 3 at Unlinerfile:3\n" +
      "  worse: `exit 4` failed with status 4 at Unlinerfile:4\n$",
  ),
});
test("-k goes on after a fault, and lets parallel needs finish", {
  file: `def main : parallel : needs a b {}
def a { touch a; echo \${NOT_SET:?is missing} }
def b { ./await a; sleep 0.3; echo b }`,
  files: TOOLS,
  args: ["-k"],
  status: 2,
  stdout: "[b] b\n",
  stderr: /error: NOT_SET: is missing[^]*1 task failed:\n {2}a: NOT_SET/,
});
for (const flags of [["-j1"], ["-j2"], ["-k"]]) {
  test(`a body recovers from a need of a def that it calls, and the run goes on: ${flags}`, {
    file: `def main : needs tries last { echo main }
def tries { called || touch recovered }
def called : needs bad {}
def bad { false }
def last : needs tries { touch last }`,
    args: flags,
    stdout: "main\n",
    stderr: /^/,
    after: { recovered: "", last: "" },
  });
}

Deno.test("under -j a failure is told at once, and once", async () => {
  using project = new Project({
    ...TOOLS,
    Unlinerfile: "def s { ./await go }\ndef c { false }\ndef t : needs s c {}",
  });
  await using run = new Running(project, project.command(["-j2", "t"]));
  await run.sees("\n");
  project.write({ go: "" });
  assert.equal(await run.status, 1);
  assert.equal(run.text, "unliner: t: in c: `false` failed with status 1 at Unlinerfile:2\n");
});
