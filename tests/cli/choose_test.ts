/** The menu of `--choose`, on a real terminal. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { Terminal } from "../support/terminal.ts";

const FILE = `
  # Runs before a test.
  def build { echo =build }
  def pretest { echo =pretest }
  def test-all { echo =test-all }
  def test { echo =test }
  # Ship the größe.
  def deploy { echo =deploy }
  def ask { head -n 1 }`;

const PICKS: Record<string, [keys: string, task: string]> = {
  "a part of a name": ["PLO\r", "deploy"],
  "a whole name, which comes first": ["test\r", "test"],
  "arrows among the matches": ["test\x1b[B\x1bOB\x1b[B\x1b[A\r", "pretest"],
  "words of the doc": ["größe ship\r", "deploy"],
  "a slip, which Enter does not take": ["depx\r\x7f\r", "deploy"],
  "Ctrl-U, and up from the top": ["zz\x15\x1b[A\x1b[A\r", "deploy"],
};

for (const [kind, [keys, task]] of Object.entries(PICKS)) {
  Deno.test(`--choose picks by ${kind}`, async () => {
    using project = new Project({ Unlinerfile: FILE });
    await using terminal = new Terminal(project, project.command(["--choose"]));
    await terminal.sees("Which task?");
    await terminal.type(keys);
    await terminal.sees(`=${task}\r\n`);
    assert.equal(await terminal.status, 0);
  });
}

Deno.test("Esc runs nothing, and leaves the terminal as it was", async () => {
  using project = new Project({ Unlinerfile: "def a { touch ran }" });
  const script = 'stty -g > before; "$@"; status=$?; stty -g > after; exit $status';
  await using terminal = new Terminal(project, ["sh", "-c", script, "sh", ...project.command(["--choose"])]);
  await terminal.sees("Which task?");
  await terminal.type("\x1b");
  assert.deepEqual([await terminal.status, project.read("ran")], [130, null]);
  assert.equal(project.read("after"), project.read("before"));
});

Deno.test("the task that is picked has the terminal to itself", async () => {
  using project = new Project({ Unlinerfile: FILE });
  await using terminal = new Terminal(project, project.command(["--choose"]));
  await terminal.sees("Which task?");
  await terminal.type("ask\r");
  await terminal.sees("Which task? ask\r\n");
  await terminal.type("hello\r");
  await terminal.sees("hello\r\nhello\r\n");
  assert.equal(await terminal.status, 0);
});

Deno.test("the menu works on a terminal that was left non-blocking", async () => {
  using project = new Project({ Unlinerfile: FILE });
  const script = "import os, sys; os.set_blocking(0, False); os.execvp(sys.argv[1], sys.argv[1:])";
  await using terminal = new Terminal(project, ["python3", "-c", script, ...project.command(["--choose"])]);
  await terminal.sees("Which task?");
  // Each key draws the menu again, which is more than the terminal takes at once.
  await terminal.type(`${"\t".repeat(600)}dep\r`);
  await terminal.sees("=deploy\r\n");
  assert.equal(await terminal.status, 0);
});
