/** A TypeScript body resolves names as a module beside its file would. */
import assert from "node:assert/strict";
import { lastSeries, specifierVersion } from "../../src/workspace/ranges.ts";
import { Project, test } from "../support/project.ts";
import { commandFor } from "../fresh/ways.ts";

const PRINTS_VERSION = `def main : ts -R {
  import manifest from "jsonc-parser/package.json" with { type: "json" };
  console.log(manifest.version);
}`;

function lockOf(range: string): string {
  const integrity =
    "sha512-gfFQZrcTc8CnKXp6Y4/CBT3fTc0OVuDofpre4aEeEpSBPV5X5v4+Vmx+8snU7RLPrNHPKSgLxGo9YuQzz20o+w==";
  return JSON.stringify({
    version: "5",
    specifiers: { [`npm:jsonc-parser@${range}`]: "3.2.0" },
    npm: { "jsonc-parser@3.2.0": { integrity } },
  });
}

const MEMBER = {
  "web/Unlinerfile": PRINTS_VERSION,
  "web/deno.json": '{ "imports": { "jsonc-parser": "npm:jsonc-parser@3" } }',
};
const LOCKS: Record<string, [files: Record<string, string>, isHeld: boolean]> = {
  "the root's": [{ "deno.json": '{ "workspace": ["./web/"] }', "deno.lock": lockOf("3") }, true],
  "that of a root with a package.json": [{
    "package.json": '{ "workspaces": ["w*"] }',
    "deno.lock": lockOf("3"),
  }, true],
  "one of another name": [{
    "deno.json": '{ "workspace": { "members": ["*"] }, "lock": "my.lock" }',
    "my.lock": lockOf("3"),
  }, true],
  "that of a workspace which leaves the folder out": [{
    "deno.json": '{ "workspace": ["*", "!web"] }',
    "deno.lock": lockOf("3"),
  }, false],
  "one that is turned off": [{
    "deno.json": '{ "workspace": ["web"], "lock": false }',
    "deno.lock": lockOf("3"),
  }, false],
};

for (const [kind, [files, isHeld]] of Object.entries(LOCKS)) {
  Deno.test(`lock files: ${kind} ${isHeld ? "holds" : "is ignored"}`, async () => {
    using project = new Project({ ...MEMBER, ...files });
    await project.expect([], {
      cwd: "web",
      stdout: isHeld ? "3.2.0\n" : /^3\.[3-9]/,
      after: { ...files, "web/deno.lock": null },
    });
  });
}

Deno.test("the root's lock file holds under the flags of --permissions, and through deno task", async () => {
  using project = new Project({ ...MEMBER, ...LOCKS["the root's"][0] });
  const flags = (await project.run(["--permissions", "main"], { cwd: "web" })).stdout.trim().split(" ");
  await project.expect([], { cwd: "web", flags, stdout: "3.2.0\n" });
  await project.run(["--deno-tasks"], { cwd: "web" });
  assert.equal(
    (await project.exec([Deno.execPath(), "task", "-q", "main"], { cwd: "web" })).stdout,
    "3.2.0\n",
  );
});

test("import.meta.resolve and a computed import know a member's own names", {
  cwd: "web",
  files: {
    "deno.json": JSON.stringify({
      workspace: ["web"],
      imports: { own: "./wrong.ts", scoped: "./wrong.ts" },
      scopes: { "./web/": { scoped: "./web/own.ts" } },
    }),
    "web/deno.json": '{ "imports": { "own": "./own.ts", "@/": "./" } }',
    "web/own.ts": "export default 1;",
    "web/Unlinerfile": `def main : ts -R {
      for (const name of ["own", "@/own.ts", "scoped"]) {
        console.log(import.meta.resolve(name) === import.meta.resolve("./own.ts"), (await import(name)).default);
      }
    }`,
  },
  stdout: "true 1\n".repeat(3),
});

test("a member with a package.json sees the root's names, its catalog and the other members", {
  cwd: "packages/web",
  files: {
    "deno.json": '{ "imports": { "root": "./root.ts" } }',
    "package.json": JSON.stringify({ workspaces: ["packages/*"], catalog: { "jsonc-parser": "3.2.0" } }),
    "root.ts": "export default 1;",
    "packages/other/package.json":
      '{ "name": "our-lib", "version": "1.0.0", "type": "module", "exports": "./a.js" }',
    "packages/other/a.js": "export default 2;",
    "packages/web/package.json":
      '{ "dependencies": { "our-lib": "workspace:*", "jsonc-parser": "catalog:" } }',
    "packages/web/Unlinerfile": PRINTS_VERSION.replace(
      /}$/,
      'import a from "root"; import b from "our-lib"; console.log(a + b);\n}',
    ),
  },
  stdout: "3.2.0\n3\n",
});

const MEMBERS: [manifest: object, specifier: string][] = [
  [{ main: "src/a.mjs" }, "jsonc-parser"],
  [{}, "jsonc-parser/src/a.mjs"],
  [{ exports: { require: "./no.cjs", import: ["./src/a.mjs"] } }, "jsonc-parser"],
  [{ exports: { ".": "./no.mjs", "./*": { default: "./src/*.mjs" } } }, "jsonc-parser/a"],
];

for (const [manifest, specifier] of MEMBERS) {
  test(`a member wins over the registry's package of its name: ${JSON.stringify(manifest)}`, {
    file: `def main : ts { import who from "${specifier}"; console.log(who) }`,
    files: {
      "package.json": '{ "workspaces": ["libs/**"], "dependencies": { "jsonc-parser": "^3" } }',
      "libs/a/b/package.json": JSON.stringify({ name: "jsonc-parser", version: "3.0.0", ...manifest }),
      "libs/a/b/src/a.mjs": 'export default "member";',
    },
    stdout: "member\n",
  });
}

const RANGES: [range: string, files: Record<string, string>, stdout: string | RegExp][] = [
  [">=3", {}, /^(?:3\.[3-9]|[4-9])/],
  ["^2 || ^3", {}, /^3\.[3-9]/],
  ["^2 || ^99", {}, "2.3.1\n"],
  [">=1 <3.2.9", {}, "3.2.1\n"],
  ["3.0.0 - 3.1.7", {}, "3.1.0\n"],
  ["npm:jsonc-parser@>=3.0 <3.3", {}, "3.2.1\n"],
  ["^2 || ^3", { "deno.lock": lockOf("2 || 3") }, "3.2.0\n"],
  [">=3", { "node_modules/jsonc-parser/package.json": '{ "version": "3.2.0" }' }, "3.2.0\n"],
];

for (const [range, files, stdout] of RANGES) {
  test(`the range ${range} in package.json ${Object.keys(files)}`, {
    file: PRINTS_VERSION,
    files: { "package.json": JSON.stringify({ dependencies: { "jsonc-parser": range } }), ...files },
    stdout,
  });
}

Deno.test("a range becomes a version that a specifier can hold", () => {
  const cases = {
    "": "*",
    "next": "next",
    "= v1.2.3-rc.1": "1.2.3-rc.1",
    "~> 1.2": "~1.2.0",
    ">= 1.5 < 2": "^1.5.0",
    "1 - 2.3": "~2.3.0",
    "<=2.1.4": "2.1.4",
    "<1": "0",
    "^3.1 || ^0.2.1": "^3.1.0",
    "^0.2.1 || 0.1.x": "~0.2.1",
    ">2 || 1": "^3.0.0",
  };
  for (const [range, version] of Object.entries(cases)) {
    assert.equal(specifierVersion(range, () => []) ?? lastSeries(range), version, range);
  }
  assert.equal(specifierVersion(">1.2 <3", () => ["3.0.0", "1.2.9", "1.3.0"]), "1.3.0");
});

test("a range that holds no version is an error", {
  file: PRINTS_VERSION,
  files: { "package.json": '{ "dependencies": { "jsonc-parser": ">=99" } }' },
  status: 1,
  stderr: /Could not find npm package 'jsonc-parser' matching '\^99/,
});

const versionFile = (label: string) => `
  import { parse } from "jsonc-parser";
  import manifest from "jsonc-parser/package.json" with { type: "json" };
  console.log("${label}", manifest.version, parse("1"));`;

for (const way of ["-A", "printed flags", "deno task"] as const) {
  Deno.test(`with only a package.json, an imported file has its dependencies, with ${way}`, async () => {
    using project = new Project({
      "web/Unlinerfile": `def t { ts; echo a | map }
        def ts : ts { import "./lib.ts" }
        def map : pmap { import "#lib"; line }`,
      "web/package.json": JSON.stringify({
        imports: { "#lib": { default: "./lib.ts" }, "#own/*": "./own/*" },
        dependencies: { "jsonc-parser": "^2 || ^99", unused: "npm:jsonc-parser@>=99" },
      }),
      "web/lib.ts": `import "#own/a.js";${versionFile("lib")}`,
      "web/own/a.js": "",
    });
    // The entries go into a deno.json, which must not be the body's project.
    project.write({ Unlinerfile: 'include "web/Unlinerfile"' });
    const { stdout, stderr } = await project.exec(await commandFor(project, way, "t"));
    assert.deepEqual([stdout, stderr], ["lib 2.3.1 1\nlib 2.3.1 1\na\n", ""]);
    assert.deepEqual([project.read("web/deno.lock"), [...Deno.readDirSync(project.tmp)]], [null, []]);
  });
}

const ROOTS = { "package.json": '{ "workspaces": ["*"] }', "deno.json": '{ "workspace": ["*"] }' };
for (const [name, root] of Object.entries(ROOTS)) {
  test(`each member's files have their own dependencies, under a root with a ${name}`, {
    cwd: "web",
    files: {
      [name]: root,
      "web/Unlinerfile": 'def main : ts { import "./lib.ts" }',
      "web/package.json": '{ "dependencies": { "jsonc-parser": "3.2.0", "other": "workspace:*" } }',
      "web/lib.ts": `import "other";${versionFile("web")}`,
      "other/package.json": JSON.stringify({
        name: "other",
        version: "1.0.0",
        type: "module",
        exports: "./a.js",
        dependencies: { "jsonc-parser": "2.3.1" },
      }),
      "other/a.js": versionFile("other"),
    },
    stdout: "other 2.3.1 1\nweb 3.2.0 1\n",
  });
}

Deno.test("a range is looked up in the registry that the project's .npmrc names", async () => {
  const asked: string[] = [];
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, ({ url }) => {
    asked.push(new URL(url).pathname);
    const tarball = new URL("/none.tgz", url).href;
    const versions = ["1.0.0", "2.0.0-rc.2"].map((version) => [version, { version, dist: { tarball } }]);
    return url === tarball
      ? new Response(null, { status: 404 })
      : Response.json({ name: "@own/a", "dist-tags": {}, versions: Object.fromEntries(versions) });
  });
  using project = new Project({
    Unlinerfile: 'def main : ts { import "@own/a" }',
    "package.json": '{ "dependencies": { "@own/a": "^2.0.0-rc.1 || ^3" } }',
    ".npmrc": `@own:registry=http://127.0.0.1:${server.addr.port}/`,
  });
  const env = { DENO_DIR: project.path("../cache"), NO_PROXY: "127.0.0.1" };
  await project.expect([], { env, status: 1, stderr: /@own\/a@2\.0\.0-rc\.2/ });
  assert.ok(asked.includes("/none.tgz"));
});

Deno.test("a member's task that was fresh without the root's lock file stays fresh with it", async () => {
  using project = new Project({
    "deno.json": '{ "workspace": ["web"] }',
    "web/deno.json": "{}",
    "web/lib.ts": "",
    "web/Unlinerfile": 'def main : sources lib.ts : ts { import "./lib.ts" }',
  });
  await project.expect([], { cwd: "web" });
  project.write({ "deno.lock": '{ "version": "5" }' });
  await project.expect([], { cwd: "web", stderr: /up to date/ });
});

Deno.test("a script that is a link finds modules beside the link, and then beside its target", async () => {
  using project = new Project({
    "real/script": `
      def main { ts; py }
      def ts : ts { import "./near.ts"; import "./far.ts" }
      def py : python { import near, far }`,
    ...Object.fromEntries(["bin/near", "real/near", "real/far"].flatMap((path) => [
      [`${path}.ts`, `console.log("${path}")`],
      [`${path}.py`, `print("${path}")`],
    ])),
  });
  Deno.symlinkSync("../real/script", project.path("bin/script"));
  const printed = (await project.run(["--permissions", "bin/script"])).stdout.trim().split(" ");
  for (const flags of [["-A"], printed]) {
    await project.expect(["bin/script"], { flags, stdout: "bin/near\nreal/far\n".repeat(2) });
  }
});
