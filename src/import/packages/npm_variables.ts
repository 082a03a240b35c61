/** Which of npm's variables a package reads. No script says so if it is a program of the package that does. */
import { join } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";

export const VARIABLE = /\bnpm_(?:package|lifecycle|config)_\w+|\bnpm_(?:node_)?execpath\b|\bnpm_command\b/g;

const CODE = /\.(?:[cm]?[jt]sx?|sh|py|vue|svelte|astro)$/;
/** What others wrote, or a build. */
const FOREIGN = /^(node_modules|vendor|dist|coverage|\.git|\.yarn|\.next|\.nuxt|\.cache)$/;
const MOST_FILES = 5000;

const found = new Map<string, readonly string[]>();

/** The variables that the code of a package names. The files nearest to its root are read first. */
export function variablesInCode(root: string, system: System): readonly string[] {
  const known = found.get(root);
  if (known) return known;
  const variables = new Set<string>();
  const folders = [root];
  let left = MOST_FILES;
  for (const folder of folders) {
    const entries = system.entries(folder);
    if (folder !== root && entries.some(({ name }) => name === "package.json")) continue;
    for (const { name, isFile, isDirectory } of entries) {
      if (isDirectory && !FOREIGN.test(name)) folders.push(join(folder, name));
      if (!isFile || !CODE.test(name) || left-- <= 0) continue;
      for (const variable of system.readText(join(folder, name))?.match(VARIABLE) ?? []) {
        variables.add(variable);
      }
    }
    if (left <= 0) break;
  }
  found.set(root, [...variables].sort());
  return found.get(root)!;
}
