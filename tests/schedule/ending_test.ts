/** Nothing is left behind, however a run was started and however it ends. */
import assert from "node:assert/strict";
import { MAIN, Project } from "../support/project.ts";
import { isAlive, Running, Terminal, until } from "../support/terminal.ts";
import { bash, printedFlags, writeEntry } from "../system/ways.ts";
import { assertGone, TOOLS } from "./support.ts";

/** Notes the terminal's settings on both sides of a command, and its status. */
const AROUND = 'trap : INT; stty -g > before; "$@"; echo $? > status; stty -g > after';

const DEV = {
  ...TOOLS,
  Unlinerfile: `
    def dev : parallel : needs api web {}
    def api : service "is up" { defer touch api.clean; ./serve api }
    def web { defer touch web.clean; ./serve web }`,
};

async function isUp(project: Project) {
  await until(() => project.read("api.pids") && project.read("web.pids"));
}

function assertClean(project: Project) {
  assertGone(project, "api", "web");
  assert.deepEqual([project.read("api.clean"), project.read("web.clean")], ["", ""]);
  assert.deepEqual([...Deno.readDirSync(project.tmp)], []);
}

const WAYS: Record<string, (project: Project) => Promise<string[]>> = {
  "-A": (project) => Promise.resolve(project.command(["dev"])),
  "deno task and the narrowest flags": async (project) => {
    const flags = await printedFlags(project, ["dev"]);
    assert.ok(flags.some((flag) => flag.startsWith("--allow-run=")), flags.join(" "));
    writeEntry(project, "dev", flags);
    return ["deno", "task", "--quiet", "dev"];
  },
};

for (const [name, way] of Object.entries(WAYS)) {
  Deno.test(`one Ctrl-C leaves nothing behind: ${name}`, async () => {
    using project = new Project(DEV);
    await using terminal = new Terminal(project, await way(project));
    await isUp(project);
    await terminal.type("\x03");
    assert.equal(await terminal.status, 130);
    assertClean(project);
    assert.doesNotMatch(terminal.text, /unliner:/);
  });

  Deno.test(`SIGTERM leaves nothing behind: ${name}`, async () => {
    using project = new Project(DEV);
    await using run = new Running(project, await way(project));
    await isUp(project);
    run.child.kill("SIGTERM");
    assert.equal(await run.status, 143);
    assertClean(project);
  });
}

Deno.test("the API's signal leaves nothing behind, and lets its program end", async () => {
  using project = new Project({
    ...DEV,
    "host.ts": `
      import { parse, run } from ${JSON.stringify(MAIN)};
      const abort = new AbortController();
      const status = run(await parse(Deno.readTextFileSync("Unlinerfile")), "dev", [], abort);
      await Deno.stdin.read(new Uint8Array(1));
      abort.abort();
      console.log("status", await status);`,
  });
  await using run = new Running(project, ["deno", "run", "-A", "host.ts"]);
  await isUp(project);
  await run.type("\n");
  assert.equal(await run.status, 0);
  assert.match(run.text, /\[api\] api is up\n[^]*status 143\n$/);
  assertClean(project);
});

Deno.test("a failure and a time-out run what was deferred", async () => {
  for (
    const [last, status] of [["{ ./await web.pids; exit 3 }", 3], [": timeout 2s { sleep 90 }", 124]] as const
  ) {
    const more = `\ndef main : parallel : needs web last {}\ndef last : needs api ${last}`;
    using project = new Project({ ...DEV, Unlinerfile: DEV.Unlinerfile + more });
    await project.expect([], { status });
    assertClean(project);
  }
});

for (const kind of [": service", ""]) {
  Deno.test(`one Ctrl-C ends a server that ignores it and made the terminal raw ${kind}`, async () => {
    using project = new Project({
      Unlinerfile: `
        def main : parallel : needs raw {}
        def raw ${kind} { sh -c 'trap "" INT; echo $$ > pid; stty raw -echo < /dev/tty; echo raw now; exec sleep 90' }`,
    });
    await using terminal = new Terminal(project, bash(AROUND, project.command([])));
    await terminal.sees("raw now");
    await terminal.type("\x03");
    await terminal.status;
    assert.equal(project.read("status"), "130\n");
    assert.equal(project.read("after"), project.read("before"));
    assert.ok(!isAlive(project.read("pid")));
  });
}

Deno.test("a task that has the terminal alone may make it raw, and a time-out puts it back", async () => {
  using project = new Project({
    Unlinerfile: `
      def n { echo over }
      def main : parallel : needs n : timeout 2s {
        stty raw; stty -g > first; sleep 0.5; stty -g > second; sleep 90
      }`,
  });
  await using terminal = new Terminal(project, bash(AROUND, project.command([])));
  await terminal.status;
  assert.notEqual(project.read("first"), project.read("before"));
  assert.equal(project.read("second"), project.read("first"));
  assert.equal(project.read("after"), project.read("before"));
});

const RAW = "stty raw -echo < /dev/tty; touch raw";
for (
  const [who, service, main, call] of [
    ["the service", `./await pid; ${RAW}`, ": needs s", ":"],
    ["the task", ":", ": needs s", RAW],
    ["a def that it calls", ":", "", "up"],
  ]
) {
  Deno.test(`one Ctrl-C ends a task that has the terminal beside a service, if ${who} made it raw`, async () => {
    using project = new Project({
      ...TOOLS,
      Unlinerfile: `
        def s : service { ${service}; sleep 90 }
        def main ${main} { defer touch clean; ${call}; ./deaf }
        def up : needs s { ${RAW} }`,
      deaf: `
        #!/bin/sh
        trap "" INT; echo $$ > pid; ./await raw
        until stty -a | grep -q '\\(^\\| \\)isig'; do sleep 0.1; done
        stty -a > kept; echo waiting; exec sleep 90`,
    });
    await using terminal = new Terminal(project, bash(AROUND, project.command([])));
    await terminal.sees("waiting");
    await terminal.type("\x03");
    await until(() => project.read("after"));
    assert.equal(project.read("status"), "130\n");
    assert.match(project.read("kept")!, /susp = <undef>.*-icanon/s);
    assert.equal(project.read("after"), project.read("before"));
    assert.equal(project.read("clean"), "");
    assert.ok(!isAlive(project.read("pid")));
  });
}

for (const [how, command] of [["Ctrl-C", "stty -icanon -echo"], ["SIGTERM", "stty raw -echo"]]) {
  Deno.test(`raw mode is undone when ${how} ends a plain task`, async () => {
    const kill = how === "SIGTERM" ? "kill $$" : ":";
    using project = new Project({ Unlinerfile: `def main { ${command}; echo raw now; ${kill}; sleep 90 }` });
    await using terminal = new Terminal(project, bash(AROUND, project.command([])));
    await terminal.sees("raw now");
    if (how === "Ctrl-C") await terminal.type("\x03");
    await terminal.status;
    assert.equal(project.read("after"), project.read("before"));
  });
}

Deno.test("a second Ctrl-C does not wait for a service that ignores every signal", async () => {
  using project = new Project({
    Unlinerfile:
      `def main : service { sh -c 'trap "echo heard" INT TERM; echo $$ > pid; echo up; while :; do sleep 0.1; done' }`,
  });
  await using terminal = new Terminal(project, project.command([]));
  await terminal.sees("up");
  await terminal.type("\x03");
  await terminal.sees("heard");
  await terminal.sees("heard");
  await terminal.type("\x03");
  assert.equal(await terminal.status, 130);
  assert.ok(!isAlive(project.read("pid")));
});

Deno.test("a service's clean-up may outlast the grace time, except after SIGTERM", async () => {
  const files = (seconds: number) => ({
    Unlinerfile: `export UNLINER_GRACE = 200ms
def s : service "up" { defer touch clean; defer sleep ${seconds}; echo up; sleep 90 }
def main : needs s { true }`,
  });
  using ends = new Project(files(0.5));
  using killed = new Project(files(90));
  await using run = new Running(killed, killed.command(["s"]));
  await run.sees("up");
  run.child.kill("SIGTERM");
  await ends.expect([], { after: { clean: "" } });
  assert.equal(await run.status, 143);
  assert.equal(killed.read("clean"), null);
});
