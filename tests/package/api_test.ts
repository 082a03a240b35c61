/** The library, used by a program of its own. The examples in src/api.ts are tests too. */
import assert from "node:assert/strict";
import { MAIN, Project } from "../support/project.ts";

async function program(code: string, flags = ["-A"]): Promise<[number, string, string]> {
  using project = new Project({
    "main.ts": `import * as unliner from ${JSON.stringify(MAIN)};\n${code}`,
    "sub/data": "b\na\n",
  });
  const { status, stdout, stderr } = await project.exec([
    Deno.execPath(),
    "run",
    "--no-prompt",
    ...flags,
    "main.ts",
  ]);
  assert.deepEqual([...Deno.readDirSync(project.tmp)], []);
  return [status, stdout, stderr];
}

Deno.test("importing it needs no permission and starts nothing", async () => {
  assert.deepEqual(await program("console.log(Object.keys(unliner).join());", []), [
    0,
    "list,parse,plan,run\n",
    "",
  ]);
});

Deno.test("run gives a status, never exits, and installs no signal handler", async () => {
  const [status, stdout, stderr] = await program(`
    Deno.addSignalListener = () => { throw new Error("a handler"); };
    const file = await unliner.parse("def sorted { two | sort }\\ndef two { cat data; echo c }\\ndef bad : bash { exit 3 }", "sub/tasks");
    for (const task of ["sorted", "bad", "nope"]) console.log("status " + await unliner.run(file, task));`);
  assert.deepEqual([status, stdout], [0, "a\nb\nc\nstatus 0\nstatus 3\nstatus 2\n"]);
  assert.match(stderr, /status 3 at sub\/tasks:3\n.*no task `nope`/);
});

Deno.test("an aborted run ends its processes", async () => {
  const code = `
    const file = await unliner.parse("def wait { sleep 100 | sleep 100 }");
    console.log("status " + await unliner.run(file, "wait", [], { signal: AbortSignal.timeout(300) }));`;
  assert.deepEqual(await program(code), [0, "status 143\n", ""]);
});

Deno.test("plan rejects with the place of a fault", async () => {
  const [, stdout] = await program(
    `await unliner.plan(await unliner.parse("def a { echo $x }"), "a").catch((error) => console.log(error.message));`,
  );
  assert.match(stdout, /^Unlinerfile:1:14: error: `\$x` is not set/);
});
