/** A TypeScript body resolves names as a module beside its file would. */
import assert from "node:assert/strict";
import { specifierVersion } from "../../src/languages/npm_range.ts";
import { Project, test } from "../support/project.ts";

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
    ">2 || 1": "latest",
  };
  for (const [range, version] of Object.entries(cases)) {
    assert.equal(specifierVersion(range, () => []), version, range);
  }
  assert.equal(specifierVersion(">1.2 <3", () => ["3.0.0", "1.2.9", "1.3.0"]), "1.3.0");
});
