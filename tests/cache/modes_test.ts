/** Cached defs under the runner's other flags. */
import assert from "node:assert/strict";
import { Terminal } from "../support/terminal.ts";
import { IDLE, Watching } from "../watch/watching.ts";
import { Cached, filesBelow } from "./cached.ts";

const FILES = {
  Unlinerfile: `
    def lib : dir lib {}
    def t : cache : dir app : needs lib : reads ../base.json : outputs build/out {
      echo t >> $RUNS
      mkdir -p build/out
      cat in ../lib/in > build/out/all
      echo said
    }`,
  ".gitignore": "*.log\n",
  "app/in": "1",
  "lib/in": "1",
  "base.json": "",
};

Deno.test("--watch follows all that is in the key, and restores what it has seen", async () => {
  using project = new Cached(FILES);
  await using watching = new Watching(project);
  await watching.sees(IDLE);
  for (const name of ["app/in", "lib/in", "base.json", "package.json"]) {
    await watching.runsAfter(() => project.write({ [name]: "{}" }), name);
  }
  assert.equal(project.takeRuns(), "t t t t t");
  await watching.runsAfter(() => project.write({ "app/in": "2" }), "app/in");
  await watching.runsAfter(() => project.write({ "app/in": "{}" }), "app/in");
  assert.deepEqual([project.takeRuns(), project.read("app/build/out/all")], ["t", "{}{}"]);
  await watching.restsAfter(() => project.write({ "app/x.log": "" }));
});

Deno.test("the flags of --permissions are enough to store, to upload and to restore", async () => {
  using project = new Cached(FILES).commit();
  const artifacts = new Map<string, Uint8Array<ArrayBuffer>>();
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    if (request.method === "PUT") artifacts.set(request.url, await request.bytes());
    return new Response(artifacts.get(request.url), { status: artifacts.has(request.url) ? 200 : 404 });
  });
  const env = { UNLINER_CACHE_URL: `http://127.0.0.1:${server.addr.port}` };
  const flags = (await project.expect(["--permissions", "t"], { env })).stdout.trim().split(" ");
  assert.deepEqual(flags.filter((flag) => !flag.includes("=")), ["--allow-env"]);
  await project.check("t", "t", { env, flags });
  project.remove("app/build", "../cache");
  await project.check("t", "", { env, flags, stdout: "said\n", after: { "app/build/out/all": "11" } });
  // With every permission, the key is the same.
  await project.check("t", "");
});

Deno.test("a deno task, whose flags name no folder of the user's, has its store in the project", async () => {
  using project = new Cached({
    Unlinerfile: "def t : cache : outputs out { echo 1 > out }",
    "deno.json": "{}",
  });
  // All of /tmp is allowed, so the user's folder must seem to be elsewhere.
  const env = { UNLINER_CACHE_DIR: "", XDG_CACHE_HOME: "/dev/null/user", DENO_DIR: project.path("../deno") };
  await project.expect(["--deno-tasks"], { env, stderr: /(?:)/ });
  const { status, stderr } = await project.exec([Deno.execPath(), "task", "t"], { env });
  assert.ok(status === 0 && !stderr.includes("warning"), stderr);
  assert.equal(filesBelow(project.path(".unliner/store/v1/entries")).length, 1);
});

Deno.test("side by side, a replayed log has its task's label, and -k stores what succeeded", async () => {
  using project = new Cached({
    Unlinerfile: `
      def a : cache { echo a >> $RUNS; echo one; printf two }
      def b : cache { exit 3 }
      def all : needs a b {}`,
  });
  const { stdout } = await project.check("-j2 -k all", "a", { status: 3, stdout: /a.*one\n.*a.*two\n/ });
  await project.check("-j2 -k all", "", { status: 3, stdout });
});

Deno.test("a body keeps its colours on a terminal, and its log loses them in a file", async () => {
  using project = new Cached({
    Unlinerfile: "def t : cache { sh paint }",
    paint: `test -n "$FORCE_COLOR" && printf '\\033[31mred\\033[0m\\n'`,
  });
  await using running = new Terminal(project, project.command(["t"]));
  await running.sees("\x1b[31mred");
  assert.equal(await running.status, 0);
  await project.check("t", "", { stdout: "red\n" });
});

Deno.test("a report has the key, and is no source", async () => {
  using project = new Cached({ Unlinerfile: "def t : cache { echo t >> $RUNS }" });
  const reported = async (ran: string) => {
    await project.check("--report report.json t", ran);
    return JSON.parse(project.read("report.json")!).tasks[0];
  };
  const [first, second] = [await reported("t"), await reported("")];
  assert.deepEqual([first.outcome, second.outcome, second.key], ["ran", "cached", first.key]);
});

Deno.test("inside a caller's sandbox, the cache removes and restores nothing", async () => {
  using project = new Cached({
    Unlinerfile: "def t : cache : sources !* : outputs out { echo new > out }\ndef held : sandbox { t }",
    ".gitignore": "out\n",
  });
  await project.check("t", "");
  project.write({ out: "old" });
  assert.notEqual((await project.run(["held"])).status, 0);
  assert.equal(project.read("out"), "old");
});
