/** The cache beside Turborepo's: many small outputs, one large one, and what a def without `: cache` pays. */
import { rmSync } from "node:fs";
import { npmTools } from "../../tests/support/npm_tools.ts";
import { seeded } from "./data.ts";
import { type Contender, measure } from "./measure.ts";
import { type Comparison, type Content, inFolder, QUICK, type Row, UNLINER } from "./row.ts";

/** Writes 10,000 different files of 0.2 to 8 kB, in 100 folders. */
const MANY_FILES = `
  const fs = require("node:fs");
  const text = fs.readFileSync("src/text", "utf8");
  for (let index = 0; index < 10000; index++) {
    fs.mkdirSync(\`dist/\${index % 100}\`, { recursive: true });
    fs.writeFileSync(\`dist/\${index % 100}/\${index}.js\`, index + text.substr(index * 7, 200 + index * 79 % 7800));
  }`;

function source(): string {
  const random = seeded(5);
  return Array.from({ length: 4000 }, () => `export const a${random(1e4)} = f(${random(1e6)});\n`).join("");
}

/** Times both runners on one package. `removed` are the folders that are gone before each run. */
async function compare(
  script: string,
  files: Record<string, Content>,
  removed: readonly string[],
  runs: number,
): Promise<Pick<Comparison, "ours" | "peer">> {
  const turbo = `${await npmTools("turbo@2.11.14")}/.bin/turbo`;
  const project = {
    Unlinerfile: `def build : cache : outputs dist { ${script} }\n`,
    "turbo.json": JSON.stringify({ tasks: { build: { outputs: ["dist/**"] } } }),
    "package.json": JSON.stringify({ name: "app", packageManager: "npm@10.0.0", scripts: { build: script } }),
    "package-lock.json": JSON.stringify({ name: "app", lockfileVersion: 3, packages: {} }),
    ".gitignore": "dist\n.turbo\nstore\n",
    ...files,
  };
  const [ours, peer] = await inFolder(project, (folder) => {
    new Deno.Command("sh", { args: ["-c", "git init -q && git add ."], cwd: folder }).outputSync();
    const contender = (name: string, ...argv: string[]): Contender => ({
      name,
      argv: [
        "env",
        `UNLINER_CACHE_DIR=store/ours`,
        "TURBO_TELEMETRY_DISABLED=1",
        "TURBO_NO_UPDATE_NOTIFIER=1",
        ...argv,
      ],
      before: () => removed.forEach((each) => rmSync(`${folder}/${each}`, { recursive: true, force: true })),
    });
    return measure(
      [
        contender("unliner", ...UNLINER, "build"),
        contender("turbo", turbo, "run", "build", "--cache-dir=store/turbo"),
      ],
      folder,
      runs,
    );
  });
  return { ours, peer: { ...peer, name: "turbo" } };
}

export const RESTORE: Row = {
  name: "restore",
  async *run(runs): AsyncIterable<Comparison> {
    const files = { "build.js": MANY_FILES, "src/text": source() };
    yield {
      title: "Restore 10,000 files",
      atMost: 1,
      ...await compare("node build.js", files, ["dist"], runs),
    };
  },
};

export const LARGE_OUTPUT: Row = {
  name: "large-output",
  async *run(): AsyncIterable<Comparison> {
    const script = "mkdir dist && head -c 1000000000 /dev/urandom > dist/image";
    const memoryAtMost = 200;
    yield { title: "Make and store 1 GB", memoryAtMost, ...await compare(script, {}, ["dist", "store"], 1) };
    yield { title: "Restore 1 GB", memoryAtMost, ...await compare(script, {}, ["dist"], 1) };
  },
};

export const UNCACHED: Row = {
  name: "uncached",
  async *run(runs): AsyncIterable<Comparison> {
    const file = (modifier: string): string =>
      `def main : needs lint { echo done }\ndef lint { sleep 0 }\ndef build ${modifier} : outputs dist { false }\n`;
    const contenders = ["with", "without"].map((name) => ({
      name,
      argv: [...UNLINER, "-f", name, "main"],
      same: true,
    }));
    const [ours, peer] = await inFolder(
      { with: file(": cache"), without: file("") },
      (folder) => measure(contenders, folder, runs * QUICK),
    );
    yield { title: "A def beside a cached one", ours, peer: { ...peer, name: "no `: cache`" }, atMost: 1.1 };
  },
};
