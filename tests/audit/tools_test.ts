/** `--audit` on a workspace that real tsc, vite and esbuild build. */
import assert from "node:assert/strict";
import { link, remove } from "../fresh/ways.ts";
import { npmTools } from "../support/npm_tools.ts";
import { Project } from "../support/project.ts";

const json = JSON.stringify;
const TSCONFIG = json({
  extends: "../../tsconfig.base.json",
  compilerOptions: { outDir: "dist", rootDir: "src" },
  include: ["src"],
});

/** `lib` is built by tsc. `web` and `cli` bundle it, with vite and with esbuild. */
async function workspace(): Promise<Project> {
  const user = (name: string, build: string) =>
    json({ name, type: "module", scripts: { build }, dependencies: { lib: "*" } });
  const project = new Project({
    ".gitignore": "node_modules\ndist\n",
    "package.json": json({ workspaces: ["packages/*"] }),
    "tsconfig.base.json": json({
      compilerOptions: { module: "esnext", composite: true, lib: ["es5"], types: [], skipLibCheck: true },
    }),
    "packages/lib/package.json": json({
      name: "lib",
      type: "module",
      main: "dist/index.js",
      scripts: { build: "tsc" },
    }),
    "packages/lib/tsconfig.json": TSCONFIG,
    "packages/lib/src/index.ts": "export const one = 1;",
    "packages/lib/theme.css": "a { color: red }",
    "packages/web/package.json": user("web", "vite build --logLevel error"),
    "packages/web/vite.config.js": "export default {};",
    "packages/web/index.html": '<script type="module" src="./main.js"></script>',
    "packages/web/main.js": 'import { one } from "lib"; console.log(one);',
    "packages/cli/package.json": user("cli", "esbuild main.js --bundle --outdir=dist --log-level=error"),
    "packages/cli/main.js": 'import { one } from "lib"; console.log(one);',
  });
  const tools = await npmTools("typescript@5.9.3", "vite@8.4.5", "esbuild@0.28.2");
  for (const name of ["tsc", "vite", "esbuild"]) {
    link(project, `node_modules/.bin/${name}`, `${tools}/.bin/${name}`);
  }
  link(project, "node_modules/lib", "../packages/lib");
  return project;
}

const RIGHT = ": needs ^build : reads ../../tsconfig.base.json : outputs dist";

async function audit(project: Project, modifiers: string, ...tasks: string[]) {
  project.write({ Unlinerfile: `workspace\ndef build : each : cache ${modifiers} {}` });
  const { status, stdout, stderr } = await project.run(["--audit", ...tasks], {
    env: { NODE_EXTRA_CA_CERTS: "" },
  });
  assert.equal(status, stdout === "" ? 0 : 1, stdout + stderr);
  return stdout;
}

Deno.test({ name: "real tools", ignore: Deno.build.os !== "linux" }, async (t) => {
  using project = await workspace();

  await t.step("a missing need is found while its output is missing too", async () => {
    assert.match(
      await audit(project, RIGHT.replace(": needs ^build", ""), "cli:build"),
      /^cli:build .*, of lib:build, which it does not need\n {2}: needs \^build\n$/,
    );
  });

  await t.step("a project that is declared rightly has nothing to mend", async () => {
    assert.equal(await audit(project, `${RIGHT} : sealed`, "build"), "");
  });

  await t.step("a missing need is found through node_modules", async () => {
    assert.equal(
      await audit(project, RIGHT.replace(": needs ^build", ""), "web:build"),
      "web:build reads ../lib/dist/index.js and 2 more, of lib:build, which it does not need\n  : needs ^build\n",
    );
  });

  await t.step("a missing tsconfig.base.json and an undeclared output", async () => {
    assert.match(await audit(project, "", "lib:build"), /reads tsconfig.tsbuildinfo, by which tsc skips/);
    remove(project, "packages/lib/tsconfig.tsbuildinfo");
    assert.equal(
      await audit(project, "", "lib:build"),
      "lib:build reads ../../tsconfig.base.json\n  : reads ../../tsconfig.base.json\n" +
        "lib:build writes dist/index.d.ts and 2 more\n  : outputs dist tsconfig.tsbuildinfo\n",
    );
  });

  await t.step("a false `: sealed`", async () => {
    const main = 'import "lib/theme.css";';
    project.write({ "packages/web/main.js": main, "packages/cli/main.js": main });
    const finding =
      " reads ../lib/theme.css, which `: sealed` on lib:build keeps out of the key\n  : reads ../lib/theme.css\n";
    assert.equal(
      await audit(project, `${RIGHT} : sealed`, "build"),
      `cli:build${finding}web:build${finding}`,
    );
  });
});
