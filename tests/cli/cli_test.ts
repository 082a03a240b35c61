/** The command line: what a NAME means, the runner's flags, and exit statuses. */
import assert from "node:assert/strict";
import { VERSION } from "../../src/version.ts";
import config from "../../deno.json" with { type: "json" };
import { Project, test } from "../support/project.ts";

const HELLO = "def hello { echo hello $@ }";
const SCRIPT = "def main { echo script $@; ls }";

test("a task runs with its arguments", { file: HELLO, args: ["hello", "a", "b"], stdout: "hello a b\n" });
test("all after the name is the def's", {
  file: "def show : pass-through { echo $@ }",
  args: ["show", "--list", "-v", "--help"],
  stdout: "--list -v --help\n",
});
test("the file is found upward in any letter case, and tasks run beside it", {
  files: { unlinerFILE: "def where { ls; basename $INIT_CWD }", "a/b/": "" },
  cwd: "a/b",
  args: ["where"],
  stdout: "a\nunlinerFILE\nb\n",
});
test("-f names another file", {
  file: HELLO,
  files: { "ops/tasks": "def hello { ls }" },
  args: ["-f", "ops/tasks", "hello"],
  stdout: "tasks\n",
});
test("a path is a script, which runs in the caller's folder", {
  files: { "bin/s": SCRIPT },
  args: ["bin/s", "x"],
  stdout: "script x\nbin\n",
});
test("a file that is no task is a script", {
  file: HELLO,
  files: { s: SCRIPT },
  args: ["s"],
  stdout: /^script\n/,
});
test("a task wins over a file", {
  file: HELLO,
  files: { hello: SCRIPT },
  args: ["hello"],
  stdout: "hello\n",
});
test("- is a script on standard input", {
  file: HELLO,
  args: ["-", "x"],
  stdin: SCRIPT,
  stdout: /^script x\n/,
});
test("with no project, the program is on standard input", { stdin: SCRIPT, stdout: "script\n" });
test("with no project and no program there is the usage", { stdout: /Usage:/ });
test("with no name, main runs", { file: "def main { echo main }", stdout: "main\n" });
test("with no name and no main, tasks are listed", { file: HELLO, stdout: "Tasks:\n  hello\n" });
test("standard input reaches the commands", {
  file: "def up { tr a-z A-Z }",
  args: ["up"],
  stdin: "ab",
  stdout: "AB",
});

test("a failed task gets one line", {
  file: "def t {\n  true\n  sh -c 'exit 3'\n}",
  args: ["t"],
  status: 3,
  stderr: "unliner: t: `sh -c 'exit 3'` failed with status 3 at Unlinerfile:3\n",
});
test("a failed script is quiet", {
  files: { s: "def main { false }" },
  args: ["./s"],
  status: 1,
  stderr: "",
});
test("127 for a missing command", {
  file: "def main { no-such-cmd }",
  status: 127,
  stderr: /^[^\n]*no-such-cmd: command not found.* Unlinerfile:1\n$/,
});
test("a mistyped def gets the nearest name", {
  file: "def main { tallly }\ndef tally {}",
  status: 127,
  stderr: /did you mean `tally`/,
});
test("126 for one that cannot run", {
  file: "def main { ./data }",
  files: { data: "x" },
  status: 126,
  stderr: /Permission denied/,
});
test("128+N after a signal", {
  file: "def main { sh -c 'kill -USR1 $$' }",
  status: Deno.build.os === "linux" ? 138 : 158,
});

const REFUSED: [string[], RegExp][] = [
  [["helo"], /no task `helo`.*\nhint: did you mean `hello`/],
  [["--lsit"], /did you mean `--list`/],
  [["-f"], /needs a value/],
  [["-f", "gone", "x"], /cannot read gone: No such file/],
  [["-j", "0", "hello"], /1 or more/],
  [["--list", "--check"], /cannot be used together/],
  [["—list"], /long dash/],
  [["./Unlinerfile"], /needs a def called `main`/],
  [["--show"], /needs the name of a task/],
  [["--completions", "csh"], /bash, zsh and fish/],
  [["--choose"], /needs a terminal/],
  [["--init"], /exists already/],
];
for (const [args, stderr] of REFUSED) {
  test(`refused: ${args.join(" ")}`, {
    file: HELLO,
    args,
    status: 2,
    stdout: "",
    stderr,
    after: { Unlinerfile: HELLO },
  });
}

test("a task that reads no arguments refuses them", {
  file: "def build { echo built }\ndef test { false }",
  args: ["build", "tests"],
  status: 2,
  stdout: "",
  stderr: /`build` takes no arguments, but was given `tests`/,
});

test("--version", { args: ["--version"], stdout: `unliner ${config.version}\n` });
Deno.test("the version is that of deno.json", () => assert.equal(VERSION, config.version));
for (const flag of ["-h", "-?", "--help"]) test(flag, { args: [flag], stdout: [/Usage:/, /-n, --dry-run/] });

test("--verbose prints each pipeline before it runs", {
  file: "def main { echo 'a b' | wc -w; true }",
  args: ["-v"],
  stdout: "2\n",
  stderr: "echo 'a b' | wc -w\ntrue\n",
});
test("UNLINER_DEBUG=1", {
  file: "def main { cat data | up | cat }\ndef up { tr 'a ' A_ }",
  files: { data: "a b" },
  env: { UNLINER_DEBUG: "1" },
  stdout: "A_b",
  stderr: [/^unliner: OPT: .*data/m, /^unliner: OPT: .*trailing/m, /^unliner: CMD: tr 'a ' A_$/m],
});
Deno.test("UNLINER_DEBUG=2 keeps the temporary folder", async () => {
  using project = new Project({ Unlinerfile: "def main : exec cat { kept }" });
  const { stderr } = await project.run([], { env: { UNLINER_DEBUG: "2" } });
  const [, folder] = /^unliner: TMP: (.*)$/m.exec(stderr)!;
  assert.equal(Deno.readTextFileSync(`${folder}/1/body`), "kept\n");
  assert.equal(Deno.statSync(folder).mode! & 0o777, 0o700);
});

Deno.test("--init writes a file that works, once", async () => {
  using project = new Project();
  await project.expect(["--init"], { stderr: "unliner: wrote Unlinerfile\n" });
  await project.expect(["--check"]);
  await project.expect(["hello", "--name", "Ada"], { stdout: "Hello, Ada!\n" });
  await project.expect(["words", "--limit", "1"], { stdin: "b a b", stdout: /^ *2 b\n$/ });
  Deno.renameSync(project.path("Unlinerfile"), project.path("unlinerfile"));
  await project.expect(["--init"], { status: 2, stderr: /unlinerfile exists already/ });
});

test("a def with needs and no body is told so", {
  file: "def ci : needs lint\n\ndef lint { echo lint }\ndef other { echo other }",
  args: ["ci"],
  stderr: /Unlinerfile:1:5: error: `ci` has no body[^]*ends with `\{\}`/,
  status: 2,
});
test("a flag without its dashes is suggested", {
  file: "def lint { echo lint }",
  args: ["list"],
  stderr: /write `unliner --list`/,
  status: 2,
});
for (const flag of ["--trace", "-y", "-j2", "-j 2", "--jobs=2", "--output errors"]) {
  test(`${flag} after the task is sent before it`, {
    file: "def lint { echo lint }",
    args: ["lint", ...flag.split(" ")],
    stderr: new RegExp(`go before the name: .unliner ${flag} lint`),
    status: 2,
  });
}
