/** Services and parallel needs under `--watch`. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { isAlive, Running, Terminal, until } from "../support/terminal.ts";
import { assertGone, TOOLS } from "./support.ts";

const FILE = `def db : service "is up" : sources db.txt { echo db >> starts; ./serve db }
def lib : sources lib.txt : outputs lib.out { cp lib.txt lib.out }
def api : service "is up" : needs db lib : sources api.txt { echo api >> starts; defer echo api >> cleaned; ./serve api }
def main : needs api : sources test.txt { echo tested }
`;
const FILES = { ...TOOLS, Unlinerfile: FILE, "db.txt": "", "lib.txt": "", "api.txt": "", "test.txt": "" };

Deno.test("a service is restarted only when its own sources or needs have changed", async () => {
  using project = new Project(FILES);
  await using run = new Terminal(project, project.command(["--watch"]));
  await run.sees("watching for changes");
  const startedBy = async (files: Record<string, string>) => {
    project.write({ starts: "" });
    project.write(files);
    await run.sees("changed");
    await run.sees("watching for changes");
    return project.read("starts");
  };
  assert.equal(await startedBy({ "test.txt": "1" }), "");
  const old = project.read("api.pids")!.trim().split("\n");
  assert.equal(await startedBy({ "api.txt": "1" }), "api\n");
  assert.deepEqual([old.filter(isAlive), project.read("cleaned")], [[], "api\n"]);
  assert.equal(await startedBy({ "lib.txt": "1" }), "api\n");
  project.write({ stopped: "" });
  assert.equal(await startedBy({ "db.txt": "1" }), "db\napi\n");
  assert.equal(project.read("stopped"), "api\ndb\n");
  assert.equal(await startedBy({ Unlinerfile: FILE.replace("tested", "checked") }), "");
  assert.equal(
    await startedBy({ Unlinerfile: FILE.replace("echo api >> starts", "echo new >> starts") }),
    "new\n",
  );
  assert.equal(await startedBy({ Unlinerfile: FILE.replace("main : needs api", "main : needs db") }), "");
  assertGone(project, "api");
  await run.type("\x03");
  assert.equal(await run.status, 130);
  assertGone(project, "db");
  assert.deepEqual([...Deno.readDirSync(project.tmp)], []);
});

Deno.test("a restart ends a parallel need, and leaves a service that is still starting", async () => {
  using project = new Project({
    ...TOOLS,
    "web.txt": "",
    Unlinerfile: `def main : parallel : needs api web {}
def api : service "is up" : bash { echo api >> starts; ./await go; ./serve api }
def web : sources web.txt { defer touch cleaned; ./serve web }`,
  });
  await using run = new Running(project, project.command(["--watch"]));
  await run.sees("web is up");
  await until(() => project.read("starts"));
  const old = project.read("web.pids")!.trim().split("\n");
  project.write({ "web.txt": "1" });
  await run.sees("web is up");
  assert.deepEqual([old.filter(isAlive), project.read("cleaned")], [[], ""]);
  project.write({ go: "" });
  await run.sees("api is up");
  run.child.kill("SIGTERM");
  assert.equal(await run.status, 143);
  assert.equal(project.read("starts"), "api\n");
  assertGone(project, "api", "web");
});

Deno.test("a service that ends between runs is reported, and the next run starts it again", async () => {
  using project = new Project({
    ...TOOLS,
    "test.txt": "",
    Unlinerfile: `def s : service "up" { echo up; ./await crash; rm crash; exit 4 }
def main : needs s : sources test.txt { echo tested }`,
  });
  await using run = new Running(project, project.command(["--watch"]));
  await run.sees("watching for changes");
  project.write({ crash: "" });
  await run.sees("the service ended while it was needed (status 4)");
  project.write({ "test.txt": "1" });
  await run.sees("[s] up");
  await run.sees("tested");
});
