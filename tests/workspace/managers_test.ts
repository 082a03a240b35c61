/** Members, dependencies and scripts as each tool has them, judged by the tool. */
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { npmTools } from "../support/npm_tools.ts";
import { type Files, Project } from "../support/project.ts";

const FILE = "workspace\ndef x : each : needs ^x {}\n";
const env = { NODE_EXTRA_CA_CERTS: "", NO_COLOR: "1", TURBO_TELEMETRY_DISABLED: "1" };
const bin = async (name: string, program: string) => `${await npmTools(name)}/.bin/${program}`;

async function graphOf(project: Project): Promise<Record<string, string>> {
  const { tasks } = JSON.parse((await project.expect(["--graph", "--json", "x"])).stdout);
  return Object.fromEntries(
    tasks.slice(0, -1).map((task: { name: string; needs: { name: string }[] }) => [
      task.name.slice(0, -2),
      task.needs.map(({ name }) => name.slice(0, -2)).join(" "),
    ]),
  );
}

Deno.test("members and scripts are those of the package manager", async (context) => {
  const patterns = ["!p/c", "p/*", "!p/b", "p/b"];
  const scripts = {
    prex: "echo pre $npm_lifecycle_event >> out; cd ..",
    x: 'tool "$npm_package_name" "$npm_package_version" "${npm_package_config_port:-}" $npm_lifecycle_event',
    postx: "echo post {a,b} >> out",
    // Under `--filter` itself, Bun sets no variables and gives the hooks the arguments too.
    viaBun: "bun run x",
  };
  const tool = `#!/bin/sh\nfor arg; do printf '<%s>' "$arg"; done >> out; echo >> out`;
  const managers: [string, string | undefined, string[], Files?][] = [
    ["npm@11.0.0", undefined, ["run", "--workspaces", "x", "--"]],
    ["pnpm@10.34.10", "pnpm@10", ["-r", "x"], {
      "pnpm-workspace.yaml": JSON.stringify({ packages: patterns }),
    }],
    ["yarn@1.22.22", "yarn@1.22.22", ["workspaces", "run", "x"]],
    ["yarn@4.18.1", "@yarnpkg/cli-dist@4.18.1", ["workspaces", "foreach", "-A", "run", "x"], {
      ".yarnrc.yml": "nodeLinker: node-modules\nenableTelemetry: false\nenableImmutableInstalls: false",
      "yarn.lock": "",
    }],
    ["bun@1.5.0", "bun@1.5.0", ["run", "--filter", "*", "viaBun"]],
  ];
  for (const [packageManager, installed, args, files] of managers) {
    await context.step(packageManager, async () => {
      const name = packageManager.split("@")[0];
      const program = installed ? await bin(installed, name) : name;
      using project = new Project({
        Unlinerfile: FILE,
        "package.json": JSON.stringify({ name: "root", private: true, packageManager, workspaces: patterns }),
        "bin/tool": tool,
        ...files,
      });
      const members = [..."abc"];
      for (const name of members) {
        const manifest = JSON.stringify({ name, version: "1.0.0", config: { port: 80 }, scripts });
        project.write({ [`p/${name}/package.json`]: manifest });
      }
      const folders = [project.path("bin"), ...installed ? [dirname(program)] : [], Deno.env.get("PATH")];
      const options = { env: { ...env, PATH: folders.join(":") } };
      const takeOutputs = () =>
        members.map((name) =>
          [project.read(`p/${name}/out`) ?? "", project.write({ [`p/${name}/out`]: "" })][0]
        );
      if (files?.[".yarnrc.yml"]) await project.exec([program, "install"], options);
      const theirs = await project.exec([program, ...args, "it's $x"], {
        env: { ...options.env, TMPDIR: project.base },
      });
      assert.equal(theirs.status, 0, theirs.stderr + theirs.stdout);
      const expected = takeOutputs();
      assert.match(expected[0]!, /<a><1.0.0>/);
      await project.expect(["-j1", "x", "--", "it's $x"], options);
      assert.deepEqual(takeOutputs(), expected);
    });
  }
});

Deno.test("a script finds the member's programs, and then the root's, before the system's", async () => {
  using project = new Project({
    Unlinerfile: FILE,
    "package.json": '{ "workspaces": ["p/a"] }',
    "p/a/package.json": '{ "scripts": { "x": "ls && cat && exit 3" } }',
    "p/a/node_modules/.bin/ls": "#!/bin/sh\necho near",
    "node_modules/.bin/ls": "#!/bin/sh\necho wrong",
    "node_modules/.bin/cat": "#!/bin/sh\necho far",
  });
  await project.expect(["a:x"], {
    stdout: "near\nfar\n",
    status: 3,
    stderr: /status 3.* at p\/a\/package.json:1/,
  });
});

Deno.test("dependencies are those that Turborepo finds", async () => {
  const ranges = ["*", "^1", "^2", "workspace:^", "workspace:../a", "npm:^1", "npm:other@1", "latest"];
  const files: Files = { Unlinerfile: FILE, "turbo.json": '{ "tasks": { "x": { "dependsOn": ["^x"] } } }' };
  const add = (name: string, fields: object) =>
    files[`p/${name}/package.json`] = JSON.stringify({ name, version: "1.0.0", ...fields });
  add("a", {});
  add("alias", { devDependencies: { other: "workspace:a@*" } });
  add("peer", { peerDependencies: { a: "workspace:*" } });
  ranges.forEach((range, index) => add(`r${index}`, { dependencies: { a: range } }));
  for (const packageManager of ["npm@11.0.0", "pnpm@10.34.10"]) {
    using project = new Project({
      ...files,
      "package.json": JSON.stringify({ name: "root", packageManager, workspaces: ["p/*"] }),
      ...packageManager.startsWith("pnpm") && { "pnpm-workspace.yaml": "packages: [p/*]" },
    });
    const { stdout } = await project.exec([await bin("turbo@2.11.14", "turbo"), "run", "x", "--dry=json"], {
      env,
    });
    const theirs = JSON.parse(stdout).tasks.map((task: { package: string; dependencies: string[] }) => [
      task.package,
      task.dependencies.join(" ").replaceAll("#x", ""),
    ]);
    assert.deepEqual(await graphOf(project), Object.fromEntries(theirs));
  }
});

Deno.test("Deno's members depend on those that their files import", async () => {
  const config = (name: string) => `{ "name": "@x/${name}", /* why */ "exports": "./mod.ts", }`;
  using project = new Project({
    Unlinerfile: FILE,
    ".gitignore": "dist\n",
    "deno.jsonc": '\ufeff// all\r\n{ "workspace": ["./p/*"], "imports": { "short/": "./p/c/" } }',
    ...Object.fromEntries([..."abcde"].map((name) => [`p/${name}/deno.json`, config(name)])),
    "p/a/mod.ts": '/** import "@x/b"; */ const text = `import "@x/c"`; // from "@x/d"\nimport "@x/bb";',
    "p/a/dist/out.js": 'import "@x/b";',
    "p/b/src/deep.tsx": "export * from '@x/a/sub';",
    "p/d/mod.ts": 'await import("jsr:@x/b@^1"); import {\n  c,\n} from "short/mod.ts";',
    "p/e/mod.ts": 'import "../a/mod.ts";',
  });
  assert.deepEqual(await graphOf(project), { a: "", b: "a", c: "", d: "b c", e: "a" });
});

Deno.test("a task of Deno's has Deno's shell, and its dependencies run once", async () => {
  const tasks = {
    gen: "echo gen",
    build: "echo build",
    x: { command: "echo $(basename $PWD) **/*.ts", dependencies: ["ge*", "build"] },
  };
  using project = new Project({
    Unlinerfile: "workspace\ndef build : each {}\ndef x : each : needs build {}",
    "deno.json": '{ "workspace": ["a"] }',
    "a/deno.json": JSON.stringify({ tasks }),
    "a/b/c/d.ts": "",
  });
  await project.expect(["-j1", "x", "--", "it's $x"], { stdout: "build\ngen\na b/c/d.ts it's $x\n" });
});

Deno.test("the dependencies of a Deno task that no need has run go side by side, as under Deno", async () => {
  const meet = (own: string, other: string) =>
    `sh -c 'touch ${own}; until [ -e ${other} ]; do sleep 0.02; done'`;
  const tasks = {
    one: meet("1", "2"),
    two: meet("2", "1"),
    x: { command: "echo", dependencies: ["one", "two"] },
  };
  using project = new Project({
    Unlinerfile: "workspace\ndef x : each : timeout 60s {}",
    "deno.json": '{ "workspace": ["a", "b"] }',
    "a/deno.json": JSON.stringify({ tasks }),
    "b/deno.json": '{ "tasks": { "x": "echo" } }',
  });
  await project.expect(["-j1", "x", "--", "--cwd", "-q"], { stdout: "--cwd -q\n--cwd -q\n" });
});

Deno.test("what pnpm-workspace.yaml holds is kept until it changes", async () => {
  using project = new Project({
    Unlinerfile: FILE,
    "pnpm-workspace.yaml": "packages: [a]",
    "a/package.json": "{}",
    "b/package.json": "{}",
  });
  assert.deepEqual(await graphOf(project), { a: "" });
  await project.expect(["--graph", "x"], { flags: ["--allow-read", "--allow-env"], stdout: /a:x/ });
  project.write({ "pnpm-workspace.yaml": "packages: [b]" });
  assert.deepEqual(await graphOf(project), { b: "" });
});

Deno.test("the settings that a script gets count for the cache, and those of a registry do not", async () => {
  using project = new Project({
    Unlinerfile: "workspace\ndef x : each : cache {}",
    "package.json": '{ "workspaces": ["a"] }',
    "a/package.json": '{ "scripts": { "x": "echo $npm_config_mode" } }',
  });
  const runs = [["mode=1", "1", "1 ran"], ["mode=2", "2", "1 ran"], [
    "mode=2\nregistry=http://127.0.0.1",
    "2",
    "0 ran",
  ]];
  for (const [npmrc, stdout, summary] of runs) {
    project.write({ ".npmrc": npmrc });
    await project.expect(["a:x"], { stdout: `${stdout}\n`, stderr: new RegExp(summary) });
  }
});
