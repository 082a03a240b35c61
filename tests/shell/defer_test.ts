/** `defer`: clean-up however a def ends. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { Running, Terminal, until } from "../support/terminal.ts";
import { body, refused } from "./body.ts";

body("x=1; defer echo $x; x=2; for y in a b; do defer w $y; done; echo $x", "2\n<b><a>1\n");
body("defer echo a; defer sh -c 'exit 4'; defer echo b; echo c", { stdout: "c\nb\na\n", status: 4 });
body("defer echo a; defer false; exit 7", {
  stdout: "a\n",
  stderr: /warning: cleaning up after main: `(defer )?false` failed with status 1 at Unlinerfile:\d/,
  status: 7,
});
body("defer sh -c 'exit 5'; defer sh -c 'exit 4'", {
  stderr: /^[^\n]*warning.*status 5[^]*status 4/,
  status: 4,
});
body("defer echo a; echo $(echo 1)x > f; echo $(($(cat f)))", { stdout: "a\n", status: 2 });
body("cd d; defer touch made; cd ..; (defer echo a > f); test ! -e f", { after: { "d/made": "", f: "a\n" } });
refused("defer a | b", /defer a def/);
refused("defer { a; b; }", /one command/);
test("it runs when its own def ends, and writes to that def's output", {
  file: "def inner { defer echo b; echo a }\ndef main { inner | tr a-z A-Z; echo c }",
  stdout: "A\nB\nc\n",
});
test("a def whose clean-up failed is not fresh", {
  file: "def main { once || once || true }\ndef once : sources Unlinerfile { defer false; echo ran }",
  stdout: "ran\nran\n",
});

const FILE = `
  def main { defer touch outer; inner }
  def inner { defer sh -c 'sleep 0.2; touch inner'; sh -c 'echo started; exec sleep 600' }
  def slow { defer sh -c 'echo cleaning; exec sleep 600'; sh -c 'echo started; exec sleep 600' }
  def watched : sources in { defer echo cleaned; sh -c 'echo started; exec sleep 600' }`;

for (const flags of [["-A"], ["-R", "-E", "--allow-run=sh,touch"]]) {
  Deno.test(`after SIGTERM and after Ctrl-C, with ${flags[0]}`, async () => {
    for (const status of [143, 130]) {
      using project = new Project({ Unlinerfile: FILE });
      await using run = new (status === 143 ? Running : Terminal)(project, project.command([], flags));
      await run.sees("started");
      if (status === 143) run.child.kill("SIGTERM");
      else await run.type("\x03");
      assert.equal(await run.status, status);
      assert.deepEqual([project.read("inner"), project.read("outer")], ["", ""]);
    }
  });
}

Deno.test("a second Ctrl-C, or the grace time after SIGTERM, cuts it short", async () => {
  using project = new Project({ Unlinerfile: FILE });
  await using typed = new Terminal(project, project.command(["slow"]));
  await using told = new Running(project, project.command(["slow"]), { env: { UNLINER_GRACE: "300ms" } });
  await told.sees("started");
  told.child.kill("SIGTERM");
  await typed.sees("started");
  await typed.type("\x03");
  await typed.sees("cleaning");
  await typed.type("\x03");
  assert.deepEqual([await typed.status, await told.status], [130, 143]);
  assert.match(
    told.text,
    /the clean-up `.*cleaning.*` of slow at Unlinerfile:3 was cut short; .*UNLINER_GRACE/,
  );
  assert.match(typed.text, /warning: .*`sh -c 'echo cleaning.*Unlinerfile:3/);
});

Deno.test("before a restart by --watch", async () => {
  using project = new Project({ Unlinerfile: FILE, in: "1" });
  await using run = new Running(project, project.command(["--watch", "watched"]));
  await run.sees("started");
  project.write({ in: "2" });
  await until(() => /cleaned\n[^]*started/.test(run.text), () => run.text);
});

body("defer --on-failure echo undo; defer echo $UNLINER_STATUS; echo fine", "fine\n0\n");
body("x=1; defer --on-failure echo undo $x:${UNLINER_STATUS}; x=2; exit 7", {
  stdout: "undo 1:7\n",
  status: 7,
});
body("defer --on-failure echo $UNLINER_STATUS > f.$UNLINER_STATUS; sh -c 'exit 3'", {
  after: { "f.3": "3\n" },
  status: 3,
});
body(`defer sh -c 'echo $UNLINER_STATUS' '$UNLINER_STATUS'; false`, { stdout: "1\n", status: 1 });
body("defer --on-failure echo $UNLINER_STATUS; defer sh -c 'exit 4'", { stdout: "4\n", status: 4 });
body("defer --on-failure echo $UNLINER_STATUS; x=$(echo a); echo $((x + 1))", { stdout: "2\n", status: 2 });
refused("defer --on-error true", /no flag but `--on-failure`/);
refused("defer --on-failure", /one command/);
for (const word of ["$(echo $UNLINER_STATUS)", "$((UNLINER_STATUS + 1))", "${UNLINER_STATUS:0:1}"]) {
  refused(`defer echo ${word}`, /before the def has ended/);
}
test("a def that is deferred has the status, and a time limit counts as a failure", {
  file:
    "def main : timeout 100ms { defer --on-failure undo; sleep 90 }\ndef undo { if [[ $UNLINER_STATUS -eq 124 ]]; then echo late; fi }",
  status: 124,
  stdout: "late\n",
});
Deno.test("the dry run of `--on-failure` does the same in bash, and --check and --fmt accept it", async () => {
  using project = new Project({
    Unlinerfile: `def main {
  defer echo always $UNLINER_STATUS
  defer --on-failure undo
  sh -c "exit $1"
}

def undo {
  if true; then echo undo $UNLINER_STATUS; fi
}
`,
  });
  for (const [status, stdout] of [[0, "always 0\n"], [5, "undo 5\nalways 5\n"]] as const) {
    await project.expect(["main", `${status}`], { status, stdout });
    const script = (await project.expect(["--dry-run", "main", `${status}`])).stdout;
    const result = await project.exec(["bash", "-c", script]);
    assert.deepEqual([result.status, result.stdout], [status, stdout], script);
  }
  await project.expect(["--check"]);
  await project.expect(["--fmt", "--check"]);
});

Deno.test("a clean-up that prints still does its work once the reader of the output is gone", async () => {
  using project = new Project({
    Unlinerfile: `
      def main { defer touch last; defer --on-failure undo; sh -c 'until [ -e gone ]; do sleep 0.01; done'; false }
      def undo { echo rolling back; sh -c 'echo still >&2'; touch undone }`,
  });
  await project.exec(["bash", "-c", '"$@" 2>&1 | { exec <&-; touch gone; }', "-", ...project.command([])]);
  assert.deepEqual([project.read("undone"), project.read("last")], ["", ""]);
});
