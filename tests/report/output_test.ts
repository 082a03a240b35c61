/** `--output`, `--report`, `-j auto` and the live line. */
import assert from "node:assert/strict";
import { stripVTControlCharacters as plain } from "node:util";
import { TOOLS } from "../schedule/support.ts";
import { Project, test } from "../support/project.ts";
import { Running, Terminal } from "../support/terminal.ts";
import { bash, printedFlags } from "../system/ways.ts";

const ON_GITHUB = { GITHUB_ACTIONS: "true" };
const ELSEWHERE = { GITHUB_ACTIONS: "" };

/** The two tasks write their lines by turns, and `a` ends first. */
const BY_TURNS = `def main : needs b after {}
def a { echo a1; touch 1; ./await 2; echo a2 >&2; printf a3 }
def b { ./await 1; echo b1; touch 2; ./await 3; echo b2; exit $(cat status) }
def after : needs a { touch 3 }`;
const turns = (status: number) => ({ file: BY_TURNS, files: { ...TOOLS, status: `${status}` }, status });

test("labels are given to tasks that run in turn, and to the one that was asked for", {
  file: "def main : needs a { echo last }\ndef a { echo first; echo error >&2 }",
  args: ["--output", "labels"],
  stdout: "[a]    first\n[main] last\n",
  stderr: "[a]    error\n",
});
test("grouped gives each task's output in one piece, on its own streams", {
  ...turns(0),
  args: ["-j2", "--output", "grouped"],
  env: ELSEWHERE,
  stdout: "[a]     a1\n[a]     a3\n[b]     b1\n[b]     b2\n",
  stderr: "[a]     a2\n",
});
test("errors gives only the output of a task that fails", {
  ...turns(3),
  args: ["-j2", "--output=errors"],
  env: ELSEWHERE,
  stdout: "[b]     b1\n[b]     b2\n",
  stderr: /^unliner: main: in b: .* status 3 at Unlinerfile:3\n$/,
});
test("errors shows nothing of a run that succeeds", {
  file: "def main { echo out; sh -c 'echo error >&2' }",
  args: ["--output=errors"],
  env: ELSEWHERE,
  stdout: "",
});
Deno.test("on GitHub Actions pieces fold, and a failure stays open and is an annotation", async () => {
  using project = new Project({
    Unlinerfile:
      `def main : needs good (bad 'a,b:%') {}\ndef good { echo fine >&2 }\ndef bad {\n  echo $1\n  exit 3\n}`,
  });
  await project.expect(["--output", "grouped"], {
    env: { ...ON_GITHUB, GITHUB_WORKSPACE: project.base },
    status: 3,
    stdout: "::group::good\nfine\n::endgroup::\nbad a,b:% failed:\na,b:%\n" +
      "::error file=project/Unlinerfile,line=5,title=bad a%2Cb%3A%25 failed::bad: `exit 3` failed with status 3 at Unlinerfile:5\n",
  });
});
test("without the flag, GitHub Actions gets the output as it is", {
  file: "def main : needs a { false }\ndef a { echo a }",
  env: ON_GITHUB,
  status: 1,
  stdout: "a\n",
});
Deno.test("a piece that is too large for memory comes whole, and leaves no file", async () => {
  using project = new Project({ Unlinerfile: "def main { seq 1000000 }" });
  const { stdout } = await project.expect(["--output", "grouped"], { env: ELSEWHERE });
  assert.ok(stdout === Array.from({ length: 1e6 }, (_, n) => `[main] ${n + 1}\n`).join(""));
});
test("a mode that does not exist is refused", {
  file: "def main { touch ran }",
  args: ["--output", "group"],
  status: 2,
  stderr: /`labels`, `grouped` or `errors`/,
  after: { ran: null },
});

const rowsOf = (project: Project, file: string) =>
  JSON.parse(project.read(file)!).tasks.map(({ seconds, ...row }: Record<string, unknown>) => {
    assert.equal(typeof seconds, "number");
    return Object.values(row).map(String).join(" ");
  });

Deno.test("the report has each task's outcome, with those that the run never came to", async () => {
  using project = new Project({
    Unlinerfile: `def main : needs db once (web 'a b') bad later { true }
def db : service { sleep 90 }
def once : sources Unlinerfile { true }
def web : dir web { test -n $1 }
def bad { exit 3 }
def later { true }`,
    "web/": "",
  });
  await project.run(["once"]);
  await project.expect(["--report", "../out/r.json"], { cwd: "web", status: 3 });
  assert.deepEqual(rowsOf(project, "out/r.json"), [
    "once . fresh 0 null",
    "web 'a b' web ran 0 null",
    "bad . failed 3 null",
    "main . skipped null null",
    "db . ran 0 null",
    "later . skipped null null",
  ]);
});
Deno.test("an interrupted run still shows what it held back, and writes its report", async () => {
  using project = new Project({ Unlinerfile: "def main { echo so far; sh -c 'kill $PPID; exec sleep 90' }" });
  const command = project.command(["--output", "grouped", "--report", "r.json"]);
  await using run = new Running(project, command, { env: ELSEWHERE });
  assert.deepEqual([await run.status, run.text], [143, "[main] so far\n"]);
  assert.deepEqual(rowsOf(project, "r.json"), ["main . failed 143 null"]);
});
test("a report that cannot be written fails the run", {
  file: "def main { true }",
  args: ["--report", "Unlinerfile/r.json"],
  status: 2,
  stderr: /cannot write the report Unlinerfile\/r.json/,
});
Deno.test("--permissions covers --output and --report", async () => {
  using project = new Project({ Unlinerfile: "def main { cat Unlinerfile }" });
  const args = ["--output", "grouped", "--report", "out/r.json", "main"];
  await project.expect(args, {
    flags: await printedFlags(project, args),
    env: ELSEWHERE,
    stdout: /^\[main\] def/,
  });
  assert.deepEqual(rowsOf(project, "out/r.json"), ["main . ran 0 null"]);
});

Deno.test("-j auto runs as many at once as there are cores", async () => {
  const names = Array.from({ length: navigator.hardwareConcurrency }, (_, n) => `t${n}`);
  using project = new Project({
    ...TOOLS,
    Unlinerfile: `def main : needs ${names.join(" ")} extra {}\ndef extra { test -e over }\n` +
      names.map((name) =>
        `def ${name} { touch ${name}; ${names.map((each) => `./await ${each}`).join("; ")}; touch over }\n`
      ).join(""),
  });
  await project.expect(["-j", "auto"]);
});

const SIX = `def main : needs a b c d e f {}\n${
  [..."abcdef"].map((n) => `def ${n} { ./await ${n}; echo ${n} is over }\n`).join("")
}`;
Deno.test("a terminal shows live which tasks run and how many are left, and keeps none of it", async () => {
  using project = new Project({ ...TOOLS, Unlinerfile: SIX });
  await using terminal = new Terminal(project, project.command(["-j2"]), { env: { NO_COLOR: "1" } });
  await terminal.sees("6 left, running a, b\r");
  project.write({ a: "" });
  await terminal.sees("5 left, running b, c\r");
  project.write({ b: "", c: "", d: "", e: "", f: "" });
  assert.equal(await terminal.status, 0);
  // What is left of each row once the erased text is gone.
  const rows = terminal.text.split("\r\n").map((row) => plain(row.split("\x1b[K").at(-1)!));
  assert.deepEqual(
    rows.filter((row) => /left|over/.test(row)).sort(),
    [..."abcdef"].map((n) => `[${n}] ${n} is over`),
  );
});
Deno.test("tasks that have the terminal to themselves get a count in place of the live line", async () => {
  using project = new Project({ ...TOOLS, Unlinerfile: SIX, a: "", b: "", c: "", d: "", e: "", f: "" });
  await using terminal = new Terminal(project, project.command([]), { env: { NO_COLOR: "1" } });
  await terminal.sees("▸ b 5 left\r\nb is over");
  await terminal.status;
  assert.doesNotMatch(terminal.text, /running/);
});

const CACHED = `def main : needs a b c {}
def a : cache { echo a }
def b : cache { test ! -e broken }
def c { true }
def calls { a }
def after : cache : needs b { true }`;
Deno.test("a run with cached defs ends with one line, and its report has their keys", async () => {
  using project = new Project({ Unlinerfile: CACHED });
  await project.expect([], { stderr: "unliner: 3 ran, 0 restored, 0 failed; 0ms saved\n" });
  await project.expect(["--report", "../r.json"], {
    stderr: /^unliner: 1 ran, 2 restored, 0 failed; [\d.]+m?s saved\n$/,
  });
  assert.match(rowsOf(project, "../r.json")[0], /^a \. cached 0 [\da-f]{64}$/);
  await project.expect(["calls"], { stderr: /^unliner: 0 ran, 1 restored, 0 failed/ });
  await project.expect(["c"]);
  project.write({ broken: "" });
  await project.expect([], {
    status: 1,
    stderr: /failed with status 1[^]*\nunliner: 1 ran, 0 restored, 1 failed; 0ms saved\n$/,
  });
  await project.expect(["--report", "../r.json", "after"], { status: 1 });
  assert.equal(rowsOf(project, "../r.json").at(-1), "after . skipped null null");
});
Deno.test("a recorded or replayed log that cannot be written is a failure, and a closed pipe a quiet one", async () => {
  using project = new Project({ Unlinerfile: "def main : cache { seq 100000 }" });
  const into = (rest: string) =>
    project.exec(bash(`"$@" ${rest}; echo \${PIPESTATUS[0]}`, project.command([])));
  for (const round of ["recorded", "replayed"]) {
    const [closed, full] = [await into("| head -n 1"), await into("> /dev/full")];
    assert.deepEqual([closed.stdout, full.stdout], ["1\n141\n", "1\n"], round);
    assert.doesNotMatch(closed.stderr, /error|warning/);
    assert.match(full.stderr, /write error: No space/);
    assert.equal((await into("| wc -l")).stdout, "100000\n0\n");
  }
});
