/** The rows of a workspace's build, beside Turborepo from npm on the same packages. */
import { npmTools } from "../../tests/support/npm_tools.ts";
import { seeded } from "./data.ts";
import { type Contender, measure } from "./measure.ts";
import { type Comparison, inFolder, type Row, UNLINER } from "./row.ts";

const SOURCES = 50;
const DEPENDENCIES = 3;
/** It leaves comments out, so an edit to one gives the same output. */
const BUILD = "mkdir -p dist && grep -hv '^//' src/*.js > dist/index.js";
const DEF = "def build : each : cache : needs ^build : outputs dist";

/** An npm workspace in which each package but the first few depends on three of those before it. */
function packages(count: number, modifiers = ""): Record<string, string> {
  const random = seeded(4);
  const names = Array.from({ length: count }, (_, index) => `p${String(index).padStart(4, "0")}`);
  const root = { name: "root", private: true, packageManager: "npm@11.0.0", workspaces: ["packages/*"] };
  const files: Record<string, string> = {
    Unlinerfile: `workspace\n${DEF}${modifiers} {}\n`,
    "package.json": JSON.stringify(root),
    "turbo.json": JSON.stringify({ tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"] } } }),
    ".gitignore": "node_modules\ndist\n.turbo\n.store\n",
  };
  const locked: Record<string, object> = { "": root };
  for (const [index, name] of names.entries()) {
    const dependencies: Record<string, string> = {};
    while (Object.keys(dependencies).length < Math.min(DEPENDENCIES, index)) dependencies[names[random(index)]] = "*";
    const manifest = { name, version: "1.0.0", dependencies };
    files[`packages/${name}/package.json`] = JSON.stringify({ ...manifest, scripts: { build: BUILD } });
    locked[`packages/${name}`] = manifest;
    locked[`node_modules/${name}`] = { resolved: `packages/${name}`, link: true };
    for (let source = 0; source < SOURCES; source++) {
      files[`packages/${name}/src/${source}.js`] = `console.log(${index * SOURCES + source});\n`.repeat(50);
    }
  }
  return { ...files, "package-lock.json": JSON.stringify({ lockfileVersion: 3, packages: locked }) };
}

/** Gives `use` a git repository with these files. */
function inRepository<T>(files: Record<string, string>, use: (folder: string) => Promise<T>): Promise<T> {
  return inFolder(files, async (folder) => {
    const commit = "git init -q && git add -A && git -c user.name=b -c user.email=b@example.com commit -qm all";
    const { success } = await new Deno.Command("sh", { args: ["-c", commit], cwd: folder }).output();
    if (!success) throw new Error("git cannot commit the packages");
    return await use(folder);
  });
}

/** A build in `folder`, after the shell command `before`, which is not timed. */
function build(name: string, command: readonly string[], folder: string, before?: string): Contender {
  const settings = [`UNLINER_CACHE_DIR=${folder}/.store`, "TURBO_TELEMETRY_DISABLED=1", "NODE_EXTRA_CA_CERTS="];
  return { name, argv: ["env", ...settings, ...command], folder, before };
}

const OURS = [...UNLINER, "build"];

async function turbo(): Promise<string[]> {
  return [`${await npmTools("turbo@2.11.14")}/.bin/turbo`, "run", "build", "--no-update-notifier"];
}

/** `slow` rows have Turborepo start npm for every package, and are timed once. */
function beside(name: string, title: string, atMost: number, before?: string, slow?: { modifiers: string }): Row {
  return {
    name,
    async *run(runs): AsyncIterable<Comparison> {
      const [files, theirs] = [packages(200, slow?.modifiers), await turbo()];
      const [ours, peer] = await inRepository(files, (left) =>
        inRepository(files, (right) => {
          const contenders = [build("unliner", OURS, left, before), build("turbo", theirs, right, before)];
          return measure(contenders, left, slow ? 1 : runs, { warmUps: slow ? Number(slow.modifiers !== "") : 2 });
        }));
      yield { title: `workspace of 200 packages: ${title}`, ours, peer: { ...peer, name: "turbo" }, atMost };
    },
  };
}

const SCALE: Row = {
  name: "workspace-2000",
  async *run(runs): AsyncIterable<Comparison> {
    const [ours, small, one] = await inRepository(packages(2000), (large) =>
      inRepository(packages(200), (folder) =>
        measure([
          build("2,000", OURS, large),
          build("200", OURS, folder),
          build("one", [...OURS, "--filter", "p0000"], large),
        ], large, runs)));
    const title = "workspace of 2,000 packages";
    yield { title: `${title}: nothing has changed`, ours, peer: { ...small, name: "200 packages" }, atMost: 12, memoryAtMost: 400 };
    yield { title: `${title}: \`--filter\` for one`, ours: one, peer: { ...ours, name: "all" }, atMost: 0.25 };
  },
};

export const WORKSPACE: readonly Row[] = [
  beside("workspace-unchanged", "nothing has changed", 0.8),
  beside("workspace-restore", "all outputs removed", 1, "rm -rf packages/*/dist"),
  beside("workspace-first", "a first build", 0.5, undefined, { modifiers: "" }),
  beside(
    "workspace-sealed",
    "under `: sealed`, a comment added to the lowest",
    0.2,
    "echo // more >> packages/p0000/src/0.js",
    { modifiers: " : sealed" },
  ),
  SCALE,
];
