/** `: lock`, and the turns of calls that have the same outputs. */
import assert from "node:assert/strict";
import { MAIN, Project, test } from "../support/project.ts";
import { Running } from "../support/terminal.ts";
import { TOOLS } from "./support.ts";

/** `./alone` fails if another is running. */
const ALONE = { ...TOOLS, alone: "#!/bin/sh\nmkdir busy && sleep 0.1 && rmdir busy" };

for (
  const [what, defs] of [
    [
      "a def with outputs that two bodies call",
      "def x { gen }\ndef y { gen }\ndef gen : outputs out { ./alone; touch out }",
    ],
    [
      "two defs with one output",
      "def x : outputs out a { ./alone; touch out a }\ndef y : outputs ./out { ./alone; touch out }",
    ],
    [
      "two calls with one output",
      "def x : needs (gen 1) {}\ndef y : needs (gen 2) {}\nlet o = out\ndef gen : outputs $o { ./alone; echo $1 > out }",
    ],
    ["two defs with one lock", "def x : lock db { ./alone }\ndef y : lock db { ./alone }"],
    ["two calls of a def with a lock", "def x { z 1 }\ndef y { z 2 }\ndef z : lock { ./alone $1 }"],
    [
      "what a holder runs side by side",
      "def y {}\ndef x : lock db { z }\ndef z : needs (w 1) (w 2) {}\ndef w : lock db { ./alone $1 }",
    ],
  ]
) {
  test(`they take turns: ${what}`, { file: defs, files: ALONE, args: ["-j2", "x", "y"], stderr: /^/ });
}
for (const modifier of [": outputs $1", ": lock $1"]) {
  test(`calls with different names do not wait for each other: ${modifier}`, {
    file: `def main : needs (meet a b) (meet b a) {}\ndef meet ${modifier} { touch $1; ./await $2 }`,
    files: TOOLS,
    args: ["-j2"],
  });
}

for (const modifier of [": lock", ": outputs out"]) {
  const files = {
    ...TOOLS,
    Unlinerfile: `def job ${modifier} { echo $1 has begun; ./await go.$1; touch out }`,
    "sub/": "",
  };
  Deno.test(`another run waits, says for whom, and can be interrupted: ${modifier}`, async () => {
    using project = new Project(files);
    await using first = new Running(project, project.command(["job", "a"]));
    await first.sees("begun");
    await using second = new Running(project, project.command(["job", "b"]), { cwd: "sub" });
    await using third = new Running(project, project.command(["job", "c"]));
    for (const run of [second, third]) await run.sees(`(process ${first.child.pid})\n`);
    assert.match(second.text, /^unliner: job waits for job( a)? \(process \d+\)\n$/);
    third.child.kill("SIGTERM");
    assert.equal(await third.status, 143);
    project.write({ "go.a": "", "go.b": "" });
    assert.deepEqual([await first.status, await second.status], [0, 0]);
    assert.doesNotMatch(third.text, /begun/);
    assert.equal(project.read(".unliner/.gitignore"), "*\n");
  });

  Deno.test(`a killed run leaves no lock, though its program lives on: ${modifier}`, async () => {
    using project = new Project({ ...files, "go.b": "" });
    await using first = new Running(project, project.command(["job", "a"]));
    await first.sees("begun");
    first.child.kill("SIGKILL");
    await first.child.status;
    await project.expect(["job", "b"], { stdout: "b has begun\n" }).finally(() =>
      project.write({ "go.a": "" })
    );
  });
}

for (const modifier of [": lock db", ": outputs out"]) {
  test(`a holder does not wait for itself, in a call or in a run that it starts: ${modifier}`, {
    file:
      `def main ${modifier} { inner; $DENO run -A $MAIN --force inner }\ndef inner ${modifier} { echo in | tee out }`,
    env: { DENO: Deno.execPath(), MAIN },
    stdout: "in\nin\n",
  });
  test(`a holder may call a def that needs a task which is waiting for it: ${modifier}`, {
    file: `def main : needs holder waiter {}
def holder ${modifier} { touch held; ./await queued; called }
def called : needs waiter {}
def waiter ${modifier} : needs gate { touch out }
def gate { ./await held; touch queued }`,
    files: TOOLS,
    args: ["-j2"],
    stderr: /^/,
  });
}
test("those that wait leave their slots to the needs of the holder", {
  file: `def main : needs (job 1) (job 2) (job 3) {}
def job : lock { called $1 }
def called : needs (work $1) {}
def work { echo $1 >> log }`,
  args: ["-j2"],
  stderr: /job waits for job 1/,
  after: { log: "1\n2\n3\n" },
});
test("a def with outputs can be piped into itself", {
  file: "def main { seq 100000 | copy | copy | wc -l }\ndef copy : outputs out { tee out }",
  stdout: "100000\n",
});
test("a lock that cannot be taken is an error, and the def does not run", {
  file: "def main : lock { touch ran }",
  files: { ".unliner": "a file" },
  status: 2,
  stderr: /^Unlinerfile:1:\d+: error: cannot take the lock/,
  after: { ran: null },
});
test("a lock on a def that only gathers needs is refused, since it would guard nothing", {
  file: "def main : lock : needs a {}\ndef a { touch ran }",
  status: 2,
  stderr: /no body/,
  after: { ran: null },
});
test("a run that a clean-up starts has the lock too, but not one that another task starts", {
  file: `def main : parallel : needs holder other {}
def holder : lock db { defer $DENO run -A $MAIN inner own; touch held; ./await go }
def other { ./await held; $DENO run -A $MAIN inner other 2>&1 | release }
def release { read -r line; echo $line; touch go; cat }
def inner : lock db { echo $1 >> log }`,
  files: TOOLS,
  env: { DENO: Deno.execPath(), MAIN },
  stdout: /inner waits for holder/,
  after: { log: "own\nother\n" },
});
test("a lock's name that is not set is found before anything runs", {
  file: "def main : lock $NO_SUCH : needs a { true }\ndef a { touch ran }",
  status: 2,
  stderr: /`\$NO_SUCH` is not set/,
  after: { ran: null },
});
Deno.test("flags that cannot load the lock say which folder to add", async () => {
  using project = new Project({ Unlinerfile: "def main : lock { touch ran }" });
  const { status, stderr } = await project.run([], {
    flags: ["--allow-read=.", "--allow-env", "--allow-run"],
  });
  assert.deepEqual([status, project.read("ran")], [2, null]);
  assert.match(stderr, /add \/.*src\/? to --allow-read/);
});
