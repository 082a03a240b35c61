/** Wireit's settings, and the `files` and `output` of Deno's tasks. */
import assert from "node:assert/strict";
import { Repo } from "./repo.ts";

const BUILD = {
  command: "say build && mkdir -p dist && cat src/* > dist/out",
  files: ["src/**"],
  output: ["dist/**"],
};

function member(name: string, wireit: object, more = {}): object {
  return {
    name,
    version: "1.0.0",
    scripts: Object.fromEntries(Object.keys(wireit).map((each) => [each, "wireit"])),
    wireit,
    ...more,
  };
}

Deno.test("members that use Wireit alike share one def", async () => {
  const test = { command: "say test $MODE $LEVEL", dependencies: ["build"], files: [], output: [] };
  const env = { MODE: "ci", LEVEL: { external: true, default: "1" } };
  using repo = new Repo({
    "package.json": {
      workspaces: ["p/*"],
      scripts: { build: "wireit", test: "npm test --workspaces", ship: "wireit", one: "npm run test -w a" },
      wireit: {
        build: { dependencies: ["./p/a:build", "./p/b:build"] },
        ship: { command: "say ship $MODE $LEVEL", dependencies: ["build"], env },
      },
    },
    "p/a/package.json": member("a", { build: BUILD, test: { ...test, env } }),
    "p/b/package.json": member("b", {
      build: { ...BUILD, dependencies: ["../a:build"] },
      test: { ...test, env },
    }, {
      dependencies: { a: "*" },
    }),
    "p/a/src/x": "a",
    "p/b/src/x": "b",
  });
  await repo.import();
  assert.match(
    repo.read("Unlinerfile")!,
    /^def build : each : cache : sources src : outputs dist : sees \* : needs \^build \{\}$/m,
  );
  assert.deepEqual([repo.read("p/a/Unlinerfile"), repo.read("p/b/Unlinerfile")], [null, null]);
  assert.deepEqual(await repo.said("a:test b:test"), ["a build", "a test ci 1", "b build", "b test ci 1"]);
  Deno.removeSync(repo.path("p/b/dist"), { recursive: true });
  assert.deepEqual(await repo.said("ship"), ["project ship ci 1"]);
  assert.equal(repo.read("p/b/dist/out"), "b");
  assert.deepEqual(await repo.said("one", { env: { LEVEL: "2" } }), ["a test ci 2"]);
});

Deno.test("a member's own scripts of Wireit: services, plain scripts and those of the root", async () => {
  using repo = new Repo({
    "package.json": { workspaces: ["p/*"], scripts: { gen: "say root gen" } },
    "p/a/package.json": {
      name: "a",
      scripts: { gen: "say gen", e2e: "wireit", lost: "wireit" },
      wireit: {
        serve: {
          command: "say up; echo listening on 80; sleep 600",
          service: { readyWhen: { lineMatches: "listening on \\d+" } },
        },
        e2e: {
          command: "say e2e",
          dependencies: ["../..:gen", "gen", { script: "serve", cascade: false }],
          files: [],
          output: [],
        },
        lost: { command: "say lost", dependencies: ["../../elsewhere:build"] },
      },
    },
  });
  await repo.import();
  assert.match(repo.summary, /TODO a:lost: it depends on `..\/..\/elsewhere:build`/);
  assert.match(repo.summary, /TODO a:serve: it is ready at that text/);
  // Wireit does not know what a plain script reads, so it skips nothing that depends on one.
  for (const _ of [1, 2]) {
    const said = await repo.said("a:e2e");
    assert.deepEqual([said.pop(), ...said.sort()], ["a e2e", "a gen", "a up", "project root gen"]);
  }
});

Deno.test("packages that use Wireit need no workspace", async () => {
  using repo = new Repo({
    "package.json": member("one", {
      build: BUILD,
      test: { command: "say test", dependencies: ["./lib/x:build"] },
    }),
    "lib/x/package.json": member("x", { build: { ...BUILD, dependencies: ["../..:build"] } }),
    "lib/x/src/x": "x",
    "src/x": "x",
  });
  await repo.import();
  assert.doesNotMatch(repo.read("Unlinerfile")!, /workspace|wireit/);
  assert.deepEqual(await repo.said("test -- --fast"), ["project build", "x build", "project test --fast"]);
  assert.deepEqual(await repo.said("test"), ["project test"]);
  repo.write({ "package.json": '{\n"wireit": { "a": { "files": "src" } } }' });
  await repo.expect(["--import"], {
    status: 2,
    stderr: /^package.json:2:20: error: `files` must be a list of globs/,
  });
});

Deno.test("a task of Deno is cached where Deno caches it", async () => {
  using repo = new Repo({
    "deno.json": {
      tasks: {
        build: { ...BUILD, env: ["MODE"] },
        plain: "say plain",
        after: { command: "say after", files: ["src"], dependencies: ["plain"] },
      },
    },
    "src/x": "x",
  });
  await repo.import();
  assert.match(repo.summary, /TODO after: it is not cached, since `plain`/);
  assert.deepEqual(await repo.said("build"), ["project build"]);
  Deno.removeSync(repo.path("dist"), { recursive: true });
  assert.deepEqual(await repo.said("build"), []);
  assert.equal(repo.read("dist/out"), "x");
  assert.deepEqual(await repo.said("build", { env: { MODE: "1" } }), ["project build"]);
});

Deno.test("a Deno workspace with cached tasks becomes the short form", async () => {
  const build = { ...BUILD, command: "mkdir -p dist && cat ../b/src/* > dist/out" };
  using repo = new Repo({
    "deno.json": { workspace: ["a", "b"], tasks: { build: "deno task --recursive build" } },
    "a/deno.json": { name: "@x/a", exports: "./src/mod.ts", tasks: { build } },
    "b/deno.json": { name: "@x/b", exports: "./src/mod.ts", tasks: { build } },
    "a/src/mod.ts": 'import "@x/b";',
    "b/src/mod.ts": "// b",
  });
  await repo.import();
  assert.match(
    repo.read("Unlinerfile")!,
    /\n\nworkspace\n\ndef build : each : cache .* : needs \^build \{\}\n$/,
  );
  await repo.said("a:build");
  assert.deepEqual([repo.read("a/dist/out"), repo.read("b/dist/out")], ["// b", "// b"]);
});

Deno.test("in a workspace with no task graph too, two members' tasks run in one command", async () => {
  const scripts = { test: "say test" };
  using repo = new Repo({
    "package.json": { workspaces: ["a", "b"] },
    "a/package.json": { scripts },
    "b/package.json": { scripts },
  });
  await repo.import();
  assert.deepEqual(await repo.said("a:test --fast b:test"), ["a test --fast", "b test"]);
  assert.deepEqual(await repo.said("a:test -- b:test"), ["a test b:test"]);
});
