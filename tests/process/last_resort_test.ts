/** Pipelines on a Deno that has dropped something undocumented. A preloaded module takes each thing away. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { isAlive, pause, Running, until } from "../support/terminal.ts";
import { bash, NARROW, writeEntry } from "../system/ways.ts";

const NO_NUMBERS = `
  Deno.Command = class extends Deno.Command {
    constructor(program, options) {
      if ([options.stdin, options.stdout, options.stderr].some((end) => typeof end === "number")) {
        throw new TypeError("invalid type: integer");
      }
      super(program, options);
    }
  };
  Deno.dlopen = () => { throw new Error("no such library") };`;
const FIXED_PATH = `Object.defineProperty(Deno, "execPath", { value: Deno.execPath, writable: false });`;
const NO_HANDLE = `
  import { ChildProcess } from "node:child_process";
  const { spawn } = ChildProcess.prototype;
  ChildProcess.prototype.spawn = function (options) {
    spawn.call(this, options);
    for (const socket of [this.stdin, this.stdout]) {
      if (socket?._handle) Object.defineProperty(socket._handle, "fd", { value: -1 });
    }
  };`;

const Unlinerfile = `
  def main {
    head -c 3000000 /dev/urandom > data
    cat data | tr a b | turns > copy
    tr a b < data | cmp - copy
    yes | tr y n | head -n 2
    noisy 2>&1 | sort >> log
    noisy 2> errors | pass | pass >> log
    echo $(noisy 2>&1 | wc -l) $(cat errors) $(sort -u log)
    printf 'b\\na\\nb\\n' | sort | uniq -c | tr -d ' '
    echo aside >&2
    sh -c 'exit 7' | cat -n || echo $?
    echo a | missing 2> /dev/null || echo $?
  }
  def turns { true; head -c 100000; true; cat }
  def pass { true; cat }
  def missing { true; no-such-program }
  def noisy : bash { echo out; echo err >&2 }
  def held { sh -c 'head -c 20000000 /dev/zero; touch written' | waits }
  def waits : bash { echo $$ > pid; until test -e go; do sleep 0.05; done; wc -c }
  def full { yes | head -n 100000 > /dev/full }
  def endless { yes | tr y n }
  def shared { yes | stuck }
  def stuck { true; waits }
`;
const expected = { stdout: "n\nn\n2 err err\nout\n1a\n2b\n7\n127\n", stderr: "aside\n" };
const env = { UNLINER_PLUMBING: "streams" };

for (
  const [name, flags, preload] of [
    ["-A, and Deno.Command takes no numbers", ["-A"], NO_NUMBERS],
    ["narrow flags, and Deno.execPath cannot be assigned", NARROW, FIXED_PATH],
    ["narrow flags, and a pipe does not tell its number", NARROW, NO_HANDLE],
  ] as const
) {
  Deno.test(name, async () => {
    using project = new Project({ Unlinerfile, "later.mjs": preload });
    await project.expect([], { flags: [...flags, "--preload=./later.mjs"], ...expected });
  });
}

Deno.test("through deno task, on documented calls alone", async () => {
  using project = new Project({ Unlinerfile, "later.mjs": NO_NUMBERS + FIXED_PATH });
  writeEntry(project, "main", [...NARROW, "--preload=./later.mjs"]);
  const { stdout, stderr } = await project.exec(["deno", "task", "--quiet", "main"], { env });
  assert.deepEqual({ stdout, stderr }, expected);
});

Deno.test("a slow reader holds its writer back", async () => {
  using project = new Project({ Unlinerfile });
  await using run = new Running(project, project.command(["held"]), { env });
  await until(() => project.read("pid"));
  await pause(1000);
  assert.equal(project.read("written"), null);
  project.write({ go: "" });
  assert.deepEqual([await run.status, run.text.trim()], [0, "20000000"]);
});

Deno.test("a copy that fails is told", async () => {
  using project = new Project({ Unlinerfile });
  await project.expect(["full"], { env, status: 1, stderr: /write error: No space left on device/ });
});

Deno.test("a closed output ends the run quietly", async () => {
  using project = new Project({ Unlinerfile });
  const argv = bash('"$@" | head -n 1; echo ${PIPESTATUS[0]}', project.command(["endless"]));
  const { stdout, stderr } = await project.exec(argv, { env });
  assert.deepEqual([stdout, stderr], ["n\n141\n", ""]);
});

Deno.test("SIGTERM ends a command that shares its input", async () => {
  using project = new Project({ Unlinerfile });
  await using run = new Running(project, project.command(["shared"]), { env });
  await until(() => project.read("pid"));
  run.child.kill("SIGTERM");
  assert.deepEqual([await run.status, run.text], [143, ""]);
  assert.ok(!isAlive(project.read("pid")));
  assert.deepEqual([...Deno.readDirSync(project.tmp)], []);
});
