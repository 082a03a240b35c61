/** turbo.json, judged by Turborepo's dry run. */
import assert from "node:assert/strict";
import { ourOrder, QUIET, TURBO, turbosOrder } from "./judge.ts";
import { Repo } from "./repo.ts";

const BUILD = "say build && mkdir -p dist && cat src/* > dist/out";

function member(name: string, scripts: object, ...uses: string[]): object {
  return {
    name,
    version: "1.0.0",
    scripts,
    dependencies: Object.fromEntries(uses.map((each) => [each, "*"])),
  };
}

function turborepo(turbo: object, scripts: object, files: Record<string, string | object> = {}): Repo {
  return new Repo({
    "package.json": {
      name: "top",
      packageManager: "npm@10.0.0",
      workspaces: ["apps/*", "libs/*", "tool"],
      scripts,
    },
    "turbo.json": turbo,
    "libs/core/package.json": member("@x/core", { build: BUILD, test: "say test", lint: "say lint" }),
    "libs/types/package.json": member("@x/types", {}, "@x/core"),
    "apps/web/package.json": member(
      "web",
      { build: BUILD, test: "say test", deploy: "say deploy" },
      "@x/types",
      "next",
    ),
    "tool/package.json": member("tool", {
      build: BUILD,
      lint: "say lint",
      gen: "say gen",
      deploy: "say deploy",
    }),
    "libs/core/src/a": "a",
    "apps/web/src/a": "a",
    "tool/src/a": "a",
    ...files,
  });
}

async function sameOrder(repo: Repo, ours: string, theirs = ours): Promise<void> {
  const dry = await repo.exec([TURBO, "run", ...theirs.split(" "), "--dry=json", "--skip-infer"], {
    env: QUIET,
  });
  assert.equal(dry.status, 0, dry.stderr);
  const { stdout } = await repo.expect(["--graph", "--json", ours]);
  assert.deepEqual(ourOrder(stdout), turbosOrder(dry.stdout));
}

Deno.test("a plain Turborepo becomes the short form", async () => {
  using repo = turborepo({
    tasks: {
      build: { dependsOn: ["^build"], outputs: ["dist/**", ".next/**", "!.next/cache/**"] },
      test: { dependsOn: ["build"], env: ["NODE_ENV"], description: "Test it." },
      dev: { cache: false, persistent: true, dependsOn: ["^build"] },
    },
  }, { build: "turbo run build", test: "turbo test --continue" });
  await repo.import("turbo.json");
  assert.match(repo.summary, /no `--continue` or `concurrency`: give `-k`/);
  assert.equal(
    repo.read("Unlinerfile")!.replace(/\n +:/g, " :"),
    `# Imported from turbo.json.

workspace

def build : each : cache : outputs dist .next !.next/cache !.next/dev : varies NEXT_PUBLIC_* NEXT_DEPLOYMENT_ID : needs ^build {}

# Test it.
def test : each : cache : varies NODE_ENV NEXT_PUBLIC_* NEXT_DEPLOYMENT_ID : needs build {}

def dev : each : service : needs ^build {}
`,
  );
  assert.equal(repo.read("apps/web/Unlinerfile"), null);
  await sameOrder(repo, "test");
  assert.deepEqual(await repo.said("core:test web:test"), [
    "core build",
    "core test",
    "web build",
    "web test",
  ]);
  Deno.removeSync(repo.path("apps/web/dist"), { recursive: true });
  assert.deepEqual(await repo.said("build"), ["tool build"]);
  assert.equal(repo.read("apps/web/dist/out"), "a");
});

Deno.test("tasks of one package, of the root and of a member's own file keep their order", async (context) => {
  using repo = turborepo(
    {
      tasks: {
        "build": { dependsOn: ["^build", "//#setup"], outputs: ["dist/**"] },
        "tool#build": { dependsOn: ["gen"], cache: false },
        "tool#gen": {},
        "web#deploy": { dependsOn: ["build", "tool#build"], cache: false },
        "test": { dependsOn: ["build"] },
        "lint": {},
        "//#lint": { dependsOn: ["@x/core#build"] },
        "//#setup": { cache: false },
      },
    },
    { "setup": "say setup", "lint": "say lint", "check": "turbo lint test", "site": "turbo -F web build" },
    {
      "apps/web/turbo.jsonc":
        '{ // Its own.\n "extends": ["//"], "tasks": { "test": { "dependsOn": ["$TURBO_EXTENDS$", "tool#gen"] } } }',
      "libs/core/turbo.json": { extends: ["//"], tasks: { test: { dependsOn: [] } } },
    },
  );
  await repo.import();
  assert.match(repo.summary, /`lint` is `root:lint`/);
  for (const task of ["build", "test", "lint", "deploy", "gen"]) {
    await context.step(task, () => sameOrder(repo, task));
  }
  await sameOrder(repo, "check", "lint test");
  await sameOrder(repo, "site", "build --filter=web");
  assert.deepEqual(await repo.said("tool:build"), ["tool gen", "tool build"]);
  assert.deepEqual(await repo.said("tool:build"), ["tool build"]);
});

Deno.test("inputs and variables count as they did, in members at any depth", async () => {
  using repo = turborepo(
    {
      globalDependencies: ["shared/*.json"],
      globalEnv: ["STAGE"],
      globalPassThroughEnv: ["TOKEN"],
      tasks: {
        build: { inputs: ["!README.md", "$TURBO_DEFAULT$", "$TURBO_ROOT$/base.json"], outputs: ["dist/**"] },
        test: { inputs: ["src/**"] },
        "//#all": {},
      },
    },
    { all: "say $TOKEN" },
    { "shared/a.json": "1", "base.json": "1" },
  );
  await repo.import();
  const ran = async (
    command: string,
    files = {},
    env = {},
  ) => (repo.write(files), (await repo.said(command, { env })).sort());
  const both = ["core build", "tool build"];
  assert.deepEqual(await ran("core:build tool:build core:test"), ["core build", "core test", "tool build"]);
  assert.deepEqual(await ran("core:build tool:build", { "tool/README.md": "new" }, { TOKEN: "t" }), []);
  assert.deepEqual(await ran("core:build core:test", { "libs/core/notes": "new" }), ["core build"]);
  assert.deepEqual(await ran("core:build tool:build core:test", { "base.json": "2" }), both);
  assert.deepEqual(await ran("core:build tool:build", { "shared/a.json": "2" }), both);
  assert.deepEqual(await ran("core:build tool:build", {}, { STAGE: "prod" }), both);
  assert.deepEqual(await ran("all", {}, { TOKEN: "t" }), ["project t"]);
  assert.deepEqual(await ran("all", { "tool/dist/ignored": "" }, { TOKEN: "t" }), []);
  assert.deepEqual(await ran("all", { "tool/src/a": "b" }, { TOKEN: "t" }), ["project t"]);
});

Deno.test("the older pipeline passes every variable, and counts those among its dependencies", async () => {
  using repo = turborepo({ pipeline: { gen: { dependsOn: ["$COUNTED"] } } }, {}, {
    "tool/package.json": member("tool", { gen: "say $(printenv | grep -c ^PASS)" }),
  });
  await repo.import();
  assert.deepEqual(await repo.said("gen", { env: { PASSED: "1" } }), ["tool 1"]);
  assert.deepEqual(await repo.said("gen"), []);
  assert.deepEqual(await repo.said("gen", { env: { COUNTED: "1" } }), ["tool 0"]);
});

Deno.test("a service starts with the task that names it, and a member may leave a task out", async () => {
  using repo = turborepo(
    {
      tasks: {
        "gen": { persistent: true, cache: false },
        "test": { with: ["tool#gen"], cache: false },
        "lint": {},
      },
    },
    {},
    {
      "tool/package.json": member("tool", { gen: "touch ../up; sleep 600", lint: "say lint" }),
      "tool/turbo.json": { extends: ["//"], tasks: { lint: { extends: false } } },
      "apps/web/package.json": member("web", {
        test: "until [ -e ../../up ]; do sleep 0.05; done; say test",
      }),
    },
  );
  await repo.import();
  assert.deepEqual(await repo.said("web:test"), ["web test"]);
  assert.deepEqual(await repo.said("lint"), ["core lint"]);
});

Deno.test("no script of the root starts turbo", async () => {
  using repo = turborepo({
    tasks: { build: { cache: false }, lint: { cache: false } },
    remoteCache: { signature: true },
  }, {
    "build": "turbo run build --filter=./libs/* --concurrency 50%",
    "fix": "npx turbo lint -F '!tool' -- --fix && say done",
    "twice": "npm run lint && npm run lint",
    "lint": "turbo lint",
    "changed": "turbo run build --filter=[HEAD^1]",
    "prune": "turbo prune web",
    "hidden": "for i in 1; do turbo build & done",
    "clean": "rm -rf .turbo node_modules/.cache/turbo x",
  });
  await repo.import();
  assert.deepEqual(repo.summary.match(/TODO \S+/g), [
    "TODO changed:",
    "TODO prune:",
    "TODO hidden:",
    "TODO `remoteCache`:",
  ]);
  assert.deepEqual(await repo.said("root:build"), ["core build"]);
  assert.deepEqual(await repo.said("fix"), ["core lint --fix", "project done"]);
  assert.equal((await repo.said("twice")).length, 4);
});

Deno.test("a task may have the name of one member's task", async () => {
  using repo = turborepo({ tasks: { "gen": {}, "tool:gen": {} } }, {}, {
    "libs/core/package.json": member("@x/core", { "tool:gen": "say other" }),
  });
  await repo.import();
  assert.match(repo.summary, /TODO tool:gen: /);
  assert.deepEqual(await repo.said("tool:gen *:tool:gen"), ["tool gen", "core other"]);
});

Deno.test("a broken turbo.json is an error at its place", async () => {
  using repo = turborepo({}, {}, {
    "turbo.json": '{\n  "tasks": {\n    "build": { "outputs": "dist" }\n  }\n}',
  });
  const stderr = /^turbo.json:3:16: error: `outputs` must be a list of strings/;
  await repo.expect(["--import"], { status: 2, stderr, after: { Unlinerfile: null } });
});
