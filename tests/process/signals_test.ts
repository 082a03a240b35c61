/** Signals that the caller ignores or expects, and commands that clean up after one. */
import assert from "node:assert/strict";
import { Launcher } from "../../src/process/launcher.ts";
import { ProcessGroup } from "../../src/process/process_group.ts";
import { Project } from "../support/project.ts";
import { isAlive, pause, Running, Terminal, until } from "../support/terminal.ts";
import { bash, NARROW, WAYS, writeEntry } from "../system/ways.ts";

const Unlinerfile = `
  def slow { sh -c 'echo $$ > pid; until test -e go; do sleep 0.05; done; echo lived' | tr a-z A-Z; echo end }
  def nap { sh -c 'echo ready; exec sleep 100' }
  def parent : bash { sleep 100 & echo $! > pid; wait }
`;
const OWN_GROUP = ["python3", "-c", "import os, sys; os.setsid(); os.execvp(sys.argv[1], sys.argv[1:])"];

async function outlives(project: Project, signal: Deno.Signal, argv: string[]): Promise<void> {
  await using run = new Running(project, [...OWN_GROUP, ...argv]);
  await until(() => project.read("pid"), () => run.text);
  Deno.kill(-run.child.pid, signal);
  await pause(300);
  project.write({ go: "" });
  assert.deepEqual([await run.status, run.text], [0, "LIVED\nend\n"]);
}

for (const [name, way] of Object.entries(WAYS)) {
  Deno.test(`${name}: under nohup, a hang-up of the whole group ends nothing`, async () => {
    using project = new Project({ Unlinerfile });
    await outlives(project, "SIGHUP", bash('trap "" HUP; nohup "$@" & wait $!', way(project, "slow")));
  });

  Deno.test(`${name}: under nohup, SIGTERM still ends the children`, async () => {
    using project = new Project({ Unlinerfile });
    await using run = new Running(project, ["nohup", ...way(project, "parent")]);
    await until(() => project.read("pid"));
    run.child.kill("SIGTERM");
    assert.equal(await run.status, 143);
    assert.ok(!isAlive(project.read("pid")));
  });

  if (name === "deno task") continue;

  Deno.test(`${name}: an ignored SIGHUP is seen without a shell's help`, async () => {
    using project = new Project({ Unlinerfile });
    await outlives(project, "SIGHUP", ["nohup", ...way(project, "slow")]);
  });

  Deno.test(`${name}: Ctrl-C stops a calling script`, async () => {
    using project = new Project({ Unlinerfile });
    for (let tries = Number(Deno.env.get("PROPERTY_RUNS") ?? 6); tries > 0; tries--) {
      await using terminal = new Terminal(project, bash('"$@"; echo NEXT', way(project, "nap")));
      await terminal.sees("ready");
      await terminal.type("\x03");
      assert.equal(await terminal.status, 130);
      assert.doesNotMatch(terminal.text, /NEXT/);
    }
  });

  Deno.test(`${name}: so does a SIGINT to its whole group, with no terminal`, async () => {
    using project = new Project({ Unlinerfile });
    await using run = new Running(project, [...OWN_GROUP, ...bash('"$@"; echo NEXT', way(project, "nap"))]);
    await run.sees("ready");
    Deno.kill(-run.child.pid, "SIGINT");
    assert.deepEqual([await run.status, run.text], [130, "ready\n"]);
  });
}

Deno.test("nohup is honoured under a list of programs", async () => {
  using project = new Project({ Unlinerfile });
  const argv = project.command(["slow"], ["--allow-read=.", "--allow-env", "--allow-run=sh,tr,echo"]);
  await outlives(project, "SIGHUP", bash('trap "" HUP; nohup "$@" & wait $!', argv));
});

Deno.test("a script's background command ignores SIGINT, as under bash", async () => {
  using project = new Project({ Unlinerfile });
  await outlives(project, "SIGINT", bash('trap "" INT; "$@" & wait $!', project.command(["slow"])));
});

Deno.test("Ctrl-C through `deno task` ends the run as interrupted", async () => {
  using project = new Project({ Unlinerfile });
  writeEntry(project, "nap", NARROW);
  await using terminal = new Terminal(project, ["deno", "task", "nap"]);
  await terminal.sees("ready");
  await terminal.type("\x03");
  assert.equal(await terminal.status, 130);
});

Deno.test("descendants are found with a ps that reads its options as FreeBSD's does", async () => {
  using project = new Project({
    Unlinerfile,
    "bin/ps": `#!/bin/bash
      for word; do words+=("\${word/=*/=}"); done
      PATH=/usr/bin:/bin exec ps "\${words[@]}"`,
  });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}` };
  await using run = new Running(project, project.command(["parent"], NARROW), { env });
  await until(() => project.read("pid"));
  run.child.kill("SIGTERM");
  assert.equal((await run.child.status).code, 143);
  assert.ok(!isAlive(project.read("pid")));
});

Deno.test("a group for cleaning up outlives the end of the run, for one grace time", async () => {
  const run = new ProcessGroup();
  const launcher = new Launcher({ alone: false });
  const start = (group: ProcessGroup, ...argv: string[]) =>
    launcher.spawn({ argv, cwd: "/", env: {}, streams: ["null", "null", "null"], group });
  const pipeline = new ProcessGroup(run);
  const ordinary = await start(pipeline, "sleep", "100");
  const early = await start(new ProcessGroup(pipeline.forCleanUp()), "sleep", "0.3");
  run.end(143, "SIGTERM", 2000);
  const late = pipeline.forCleanUp();
  const children = [ordinary, early, await start(late, "sleep", "0.1"), await start(late, "sleep", "100")];
  assert.deepEqual(await Promise.all(children.map(({ status }) => status)), [143, 0, 0, 143]);
  await run.ended();
});

Deno.test("a stage that is ended while it starts processes leaves none behind", async () => {
  using project = new Project({
    Unlinerfile: `
      def main { sh -c 'for n in $(seq 300); do sleep 20 >&- 2>&- & echo $! >> pids; done; wait' | lost }
      def lost { until test -s pids; do true; done; no-such-program }`,
  });
  await project.expect([], { status: 127, stderr: /command not found/ });
  // The last ones are those that a listing of processes may have missed.
  assert.deepEqual(project.read("pids")!.trim().split("\n").slice(-20).filter(isAlive), []);
});
