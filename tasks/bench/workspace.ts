/** The rows of a workspace's build, beside Turborepo from npm on the same packages. */
import { appendFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { npmTools } from "../../tests/support/npm_tools.ts";
import { seeded } from "./data.ts";
import { type Contender, type Measure, measure, measureOnce } from "./measure.ts";
import { type Comparison, inFolder, type Row, UNLINER } from "./row.ts";

const SOURCES = 50;
const DEPENDENCIES = 3;
/** It leaves comments out, so an edit to one gives the same output. */
const BUILD = "mkdir -p dist && grep -hv '^//' src/*.js > dist/index.js";
const DEF = "def build : each : cache : needs ^build : outputs dist";

/** An npm workspace in which each package but the first few depends on three of those before it. */
function packages(count: number): Record<string, string> {
  const random = seeded(4);
  const names = Array.from({ length: count }, (_, index) => `p${String(index).padStart(4, "0")}`);
  const root = { name: "root", private: true, packageManager: "npm@11.0.0", workspaces: ["packages/*"] };
  const files: Record<string, string> = {
    Unlinerfile: `workspace\n${DEF} {}\n`,
    "package.json": JSON.stringify(root),
    "turbo.json": JSON.stringify({ tasks: { build: { dependsOn: ["^build"], outputs: ["dist/**"] } } }),
    ".gitignore": "node_modules\ndist\n.turbo\n.store\n",
  };
  const locked: Record<string, object> = { "": root };
  for (const [index, name] of names.entries()) {
    const dependencies: Record<string, string> = {};
    while (Object.keys(dependencies).length < Math.min(DEPENDENCIES, index)) {
      dependencies[names[random(index)]] = "*";
    }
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
    const commit =
      "git init -q && git add -A && git -c user.name=b -c user.email=b@example.com commit -qm all";
    const { success } = await new Deno.Command("sh", { args: ["-c", commit], cwd: folder }).output();
    if (!success) throw new Error("git cannot commit the packages");
    return await use(folder);
  });
}

function inBuild(folder: string, name: string, ...command: string[]): Contender {
  const settings = [
    `UNLINER_CACHE_DIR=${folder}/.store`,
    "TURBO_TELEMETRY_DISABLED=1",
    "TURBO_NO_UPDATE_NOTIFIER=1",
  ];
  return { name, argv: ["env", ...settings, ...command], folder };
}

function removeOutputs(folder: string): void {
  for (const name of readdirSync(`${folder}/packages`)) {
    rmSync(`${folder}/packages/${name}/dist`, { recursive: true });
  }
}

/** Each runner has a copy of its own. Turborepo starts npm for each package that it builds, so builds are timed once. */
async function compare(own: string, other: string, runs: number): Promise<Comparison[]> {
  const turbo = `${await npmTools("turbo@2.11.14")}/.bin/turbo`;
  const both = [inBuild(own, "unliner", ...UNLINER, "build"), inBuild(other, "turbo", turbo, "run", "build")];
  const line = (work: string, atMost: number, [ours, peer]: Measure[]): Comparison => (
    { title: `200 members: ${work}`, ours, peer: { ...peer, name: "turbo" }, atMost }
  );
  const first = await measureOnce(both, own);
  const unchanged = await measure(both, own, runs);
  const removed = await measure(
    both.map((each) => ({ ...each, before: () => removeOutputs(each.folder!) })),
    own,
    runs,
  );
  writeFileSync(`${own}/Unlinerfile`, `workspace\n${DEF} : sealed {}\n`);
  await measureOnce(both.slice(0, 1), own);
  for (const folder of [own, other]) appendFileSync(`${folder}/packages/p0000/src/0.js`, "// A comment.\n");
  return [
    line("nothing has changed", 0.8, unchanged),
    line("all outputs removed", 1, removed),
    line("a first build", 0.5, first),
    line("under `: sealed`, a comment added to the lowest", 0.2, await measureOnce(both, own)),
  ];
}

export const WORKSPACE: Row = {
  name: "workspace",
  async *run(runs): AsyncIterable<Comparison> {
    const files = packages(200);
    yield* await inRepository(files, (own) => inRepository(files, (other) => compare(own, other, runs)));
  },
};

export const LARGE_WORKSPACE: Row = {
  name: "large-workspace",
  async *run(runs): AsyncIterable<Comparison> {
    const [all, few, one] = await inRepository(
      packages(2000),
      (large) =>
        inRepository(packages(200), (small) =>
          measure(
            [
              inBuild(large, "2,000 members", ...UNLINER, "build"),
              inBuild(small, "200 members", ...UNLINER, "build"),
              inBuild(large, "one member", ...UNLINER, "build", "--filter", "p0000"),
            ],
            large,
            runs,
          )),
    );
    const peer = { ...few, name: "200 members" };
    yield { title: "2,000 members: nothing has changed", ours: all, peer, atMost: 12, memoryAtMost: 400 };
    yield {
      title: "2,000 members: `--filter` for one",
      ours: one,
      peer: { ...all, name: "all" },
      atMost: 0.25,
    };
  },
};
