/** A monorepo that describes one graph twice: in Unlinerfiles, and for Wireit in package.json files. */
import { seeded } from "./data.ts";

const SOURCES = 50;
const NEEDS = 3;
const BUILD = "mkdir -p dist && cat src/*.txt > dist/bundle.txt";

/** Wireit as `npm run build` starts it, but without the time that npm itself takes. */
export const WIREIT = 'npm_lifecycle_event=build npm_package_json="$PWD/package.json" ' +
  'npm_config_user_agent=npm/10.0.0 exec node "$0/node_modules/wireit/bin/wireit.js"';

/** Each package but the first few needs three of those before it. */
export function monorepo(count: number): Record<string, string> {
  const random = seeded(4);
  const names = Array.from({ length: count }, (_, index) => `p${String(index).padStart(4, "0")}`);
  const manifest = (name: string, build: object): string =>
    JSON.stringify({ name, scripts: { build: "wireit" }, wireit: { build } });
  const files: Record<string, string> = {
    Unlinerfile: 'include "packages/*/Unlinerfile" as *\ndef main : needs *:build {}\n',
    "package.json": manifest("root", { dependencies: names.map((name) => `./packages/${name}:build`) }),
  };
  for (const [index, name] of names.entries()) {
    const chosen = new Set<string>();
    while (chosen.size < Math.min(NEEDS, index)) chosen.add(names[random(index)]);
    const needs = [...chosen];
    files[`packages/${name}/Unlinerfile`] = [
      ...needs.map((need) => `include "../${need}/Unlinerfile" as ${need}`),
      "def build",
      ...needs.map((need) => `  : needs ${need}:build`),
      `  : sources src/*.txt : outputs dist/bundle.txt { ${BUILD} }\n`,
    ].join("\n");
    files[`packages/${name}/package.json`] = manifest(name, {
      command: BUILD,
      files: ["src/*.txt"],
      output: ["dist/bundle.txt"],
      dependencies: needs.map((need) => `../${need}:build`),
    });
    for (let source = 0; source < SOURCES; source++) {
      files[`packages/${name}/src/${source}.txt`] = `line ${index * SOURCES + source}\n`.repeat(50);
    }
  }
  return files;
}
