/** Several tasks on one command line, the graph of needs, and the runner's flags after a name. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const file = `
  let os = $(touch ran)
  def gen { echo gen }
  def lint(fix, config=s) : needs gen { echo lint $fix $config }
  def test:a(fast) : needs gen { echo a $fast }
  def test:b(fast) : alias b : needs lint { echo b $fast }
  def test:_hidden { echo hidden }
  def say { echo $@ }
  def ci : parallel : needs test:* (say "x y" $os) _api {}
  def _api : service { sleep 9 }`;

const RUNS: [string[], string][] = [
  [["lint", "--fix", "--config", "gen"], "gen\nlint 1 gen\n"],
  [["lint", "--fix", "--config", "c", "b", "--fast", "gen"], "gen\nlint 1 c\nlint  \nb 1\n"],
  [["test:*", "--fast", "say", "done"], "gen\na 1\nlint  \nb 1\ndone\n"],
  [["say", "lint", "*"], "lint *\n"],
  [["-n", "gen", "say", "gen"], "echo gen\necho gen\n"],
  [["-n", "gen", "test:a", "gen"], "echo gen\necho a ''\n"],
  [["--show", "g*"], "def gen { echo gen }\n"],
  [["--complete", "gen", "test:"], "test:a\t\ntest:b\t\n"],
  [["--complete", "gen", "test:a", "--f"], "--fast\t\n"],
  [["--complete", "say", "te"], ""],
  [["--complete", "o"], "os=\tset this variable\n"],
  [["--complete", "os=1", "b"], "b\t\n"],
  [["--graph", "b"], "test:b\n└─ lint\n   └─ gen\n"],
  [
    ["--graph"],
    'ci (parallel)\n├─ test:a\n│  └─ gen\n├─ test:b\n│  └─ lint\n│     └─ gen\n├─ say "x y" $os\n└─ _api (service)\n',
  ],
  [["--graph", "lint", "b"], "lint\n└─ gen\ntest:b\n└─ lint (see above)\n"],
];
for (const [args, stdout] of RUNS) test(args.join(" "), { file, args, stdout, after: { ran: null } });

const REFUSED: [string[], RegExp][] = [
  [["x*"], /no task in Unlinerfile matches `x\*`/],
  [["gen", "lnit"], /takes no arguments[^]*did you mean `lint`/],
  [["gen", "--", "lint"], /takes no arguments/],
  [["gen", "lint", "--nope"], /unknown option `--nope`/],
  [["--deno-task", "gen", "-j", "x"], /`-j` takes a number/],
  [["gen", "--watch"], /`unliner --watch gen`[^]*`: pass-through`/],
];
for (const [args, stderr] of REFUSED) test(args.join(" "), { file, args, status: 2, stdout: "", stderr });

test("a need is not given arguments that it never reads", {
  file: "def main : needs (a b) {}\ndef a { touch ran }\ndef b {}",
  status: 2,
  stderr: /:1:18: .*`a` takes no arguments, but this need gives it `b`/,
  after: { ran: null },
});
test("help is that of the task which it follows", {
  file,
  args: ["gen", "lint", "-h"],
  stdout: /unliner lint/,
});

Deno.test("--graph --json", async () => {
  using project = new Project({ Unlinerfile: file });
  const plain = { parallel: false, service: false, folder: ".", runs: true };
  assert.deepEqual(JSON.parse((await project.expect(["--graph", "--json", "lint"])).stdout), {
    roots: ["lint"],
    tasks: [
      { name: "gen", needs: [], def: "gen", ...plain },
      { name: "lint", needs: [{ name: "gen", args: [] }], def: "lint", ...plain },
    ],
  });
});
test("--graph refuses a cycle", {
  file: "def a : needs b* {}\ndef b : needs (a 1) {}",
  args: ["--graph"],
  status: 2,
  stderr: /:2:16: .*a -> b -> a/,
});

// Each need waits for the other, so they can end only side by side.
const MEETING = `
  def main : needs a b {}
  def a { sh -c 'touch a; until test -e b; do sleep 0.02; done' }
  def b { sh -c 'touch b; until test -e a; do sleep 0.02; done' }
  def own(j=i, k) { echo $j $k }`;
for (const words of [["-j2"], ["-k", "--jobs", "2"]]) {
  test(`under deno task, ${words.join(" ")} reaches the runner`, {
    file: MEETING,
    args: ["--deno-task", "main", ...words],
  });
}
test("but a def's own flags stay its own", {
  file: MEETING,
  args: ["--deno-task", "own", "-j2", "-k"],
  stdout: "2 1\n",
});

const READING = { file: "def show { cat $1 }\ndef near : here { cat $1 }", cwd: "sub" };
const files = { "sub/both": "sub", "both": "root", "sub/one": "one", "top": "top" };
test("an argument that is another file in the task's folder is warned of", {
  ...READING,
  files,
  args: ["show", "both"],
  stdout: "root",
  stderr: /warning: `show` runs in \.\.\/, where `both` is another file\nhint: .*`: here`/,
});
test("and one that is none there", {
  ...READING,
  files,
  args: ["show", "one"],
  status: 1,
  stderr: /`: here`/,
});
test("but not one of the task's folder", { ...READING, files, args: ["show", "top"], stdout: "top" });
test("nor with `: here`", { ...READING, files, args: ["near", "both"], stdout: "sub" });
