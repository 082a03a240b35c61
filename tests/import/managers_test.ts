/** Where the package managers differ, each judged by the real one. */
import assert from "node:assert/strict";
import { npmTools } from "../support/npm_tools.ts";
import { type Files, Project } from "../support/project.ts";
import { Judged } from "./support.ts";

const PROGRAMS = {
  "npm@11.0.0": () => Promise.resolve(["npm", "run", "-s"]),
  "pnpm@10.34.10": async () => [`${await npmTools("pnpm@10")}/.bin/pnpm`, "-s", "run"],
  "yarn@1.22.22": async () => [`${await npmTools("yarn@1.22.22")}/.bin/yarn`, "-s", "run"],
};

async function project(manager: keyof typeof PROGRAMS, fields: object, files: Files = {}): Promise<Judged> {
  const start = await PROGRAMS[manager]();
  const manifest = JSON.stringify({ name: "root", private: true, packageManager: manager, ...fields });
  const judged = new Judged(
    { "package.json": manifest, ...files },
    (name, args) => [...start, name, ...args],
  );
  await judged.import();
  return judged;
}

const member = (name: string, dependencies = {}) =>
  JSON.stringify({ name, version: "1.0.0", dependencies, scripts: { x: `echo ${name} >> ../../out/order` } });

Deno.test("several -w run every member, in their order", async () => {
  using npm = await project("npm@11.0.0", {
    workspaces: ["p/*"],
    scripts: { both: "npm run -s x -w b --workspace=p/a" },
  }, { "p/a/package.json": member("a"), "p/b/package.json": member("b"), "p/c/package.json": member("c") });
  assert.doesNotMatch(npm.text, /npm/);
  assert.match(npm.summary, /npm went on .*: both$/m);
  await npm.same(["both"]);
});

Deno.test("several --filter run every member after its dependencies, and the summary names what is left to pnpm", async () => {
  const scripts = {
    both: "pnpm --filter a -F b x",
    all: "pnpm -r x",
    below: "pnpm --filter a... x",
    up: "pnpm -r update",
  };
  using pnpm = await project("pnpm@10.34.10", { scripts }, {
    "pnpm-workspace.yaml": "packages: [p/*]",
    "p/a/package.json": member("a", { b: "workspace:*" }),
    "p/b/package.json": member("b"),
  });
  assert.match(pnpm.summary, /still start the old runner.*: all, below$/m);
  const PATH = `${await npmTools("pnpm@10")}/.bin:${pnpm.env.PATH}`;
  await pnpm.same(["both"], { parallel: true, env: { PATH } });
});

Deno.test("hooks, the shell and settings are each manager's own", async (context) => {
  const scripts = { prex: "echo pre", x: "echo {a,b} && sh read.sh", postx: "echo post" };
  const npmrc = "ignore-scripts=true\nscript-shell=/bin/bash ; why\nmy-port = 80\n";
  const cases: [keyof typeof PROGRAMS, Files][] = [
    ["npm@11.0.0", { ".npmrc": npmrc }],
    ["npm@11.0.0", { ".npmrc": "enable-pre-post-scripts=false", ".yarnrc": 'script-shell "/bin/bash"' }],
    ["pnpm@10.34.10", { ".npmrc": npmrc }],
    ["pnpm@10.34.10", { "pnpm-workspace.yaml": "enablePrePostScripts: false\nscriptShell: /bin/bash" }],
    ["yarn@1.22.22", { ".npmrc": npmrc }],
    ["yarn@1.22.22", { ".yarnrc": 'script-shell "/bin/bash"' }],
  ];
  for (const [manager, files] of cases) {
    await context.step(`${manager} ${JSON.stringify(files)}`, async () => {
      using judged = await project(manager, { scripts }, { ...files, "read.sh": "echo $npm_config_my_port" });
      await judged.same(["x"]);
    });
  }
});

Deno.test("another manager than the project's keeps its own hooks", async () => {
  const scripts = { prex: "echo pre", x: "echo x", y: "npm run -s x" };
  using pnpm = await project("pnpm@10.34.10", { scripts }, {
    "pnpm-workspace.yaml": "enablePrePostScripts: false",
  });
  await pnpm.expect(["y"], { env: pnpm.env, stdout: "pre\nx\n" });
});

Deno.test("a wildcard of concurrently", async () => {
  const scripts = {
    "d:a": "touch out/a",
    "d:b": "touch out/b",
    long: 'concurrently "npm run d:*"',
    omits: 'concurrently "npm run d:*(!b)"',
    node: "concurrently node:d:a npm:d:b",
  };
  using npm = await project("npm@11.0.0", { scripts });
  assert.equal(npm.text.match(/concurrently/g)?.length, 1);
  assert.match(npm.summary, /still start the old runner.*: omits$/m);
  const PATH = `${await npmTools("concurrently@9.2.1")}/.bin:${npm.env.PATH}`;
  await npm.same(["long"], { parallel: true, env: { PATH } });
});

Deno.test("pnpm-workspace.yaml is YAML", async () => {
  const files = { "package.json": "{}", "p/a/package.json": member("a") };
  using forms = new Project(files);
  for (
    const text of [
      '\ufeff  "packages":\r\n    - >-\r\n      p/*\r\n',
      "---\nmine: &all\n- p/a\n? packages\n: *all\n",
    ]
  ) {
    forms.write({ "pnpm-workspace.yaml": text });
    await forms.expect(["--import", "-n"], { stdout: /def x /, stderr: /1 of 1 task/ });
  }
  forms.write({ "pnpm-workspace.yaml": "packages:\n  - a\n - b\n" });
  await forms.expect(["--import"], {
    status: 2,
    stderr: /^pnpm-workspace.yaml:3:\d: error: this is not valid YAML/,
  });
});
