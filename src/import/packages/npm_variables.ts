/** Which of npm's variables a package reads. No script says so if it is a program of the package that does. */
import { REPLACEMENT } from "../../system/errors.ts";
import { join, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";

export const VARIABLE = /\bnpm_(?:package|lifecycle|config)_\w+|\bnpm_(?:node_)?execpath\b|\bnpm_command\b/g;

const NAMED_FILE = /[\w./-]+\.(?:[cm]?[jt]s|sh|py)\b/g;
const CODE = /\.(?:[cm]?[jt]sx?|sh|py|vue|svelte|astro)$/;
/** What others wrote, or a build. */
const FOREIGN = /^(node_modules|vendor|dist|coverage|\.git|\.yarn|\.next|\.nuxt|\.cache)$/;
const MOST_FILES = 5000;

/**
 * Gives the variables that the programs of a script may read: those in the package's code, which is read once,
 * and those in the files that the script names, since these may be in a build or outside the package.
 */
export function variableFinder(root: string, system: System): (script: string) => string[] {
  let inCode: readonly string[] | undefined;
  return (script) => {
    const files = script.match(NAMED_FILE) ?? [];
    const inFiles = files.flatMap((file) => variablesInFile(resolve(root, file), system));
    inCode ??= variablesInCode(root, system);
    return [...inFiles, ...inCode];
  };
}

function variablesInFile(path: string, system: System): string[] {
  return system.readText(path)?.match(VARIABLE) ?? [];
}

/** The variables that the code of a package names. The files nearest to its root are read first. */
function variablesInCode(root: string, system: System): string[] {
  const variables = new Set<string>();
  const folders = [root];
  let left = MOST_FILES;
  for (const folder of folders) {
    const entries = system.entries(folder);
    if (folder !== root && entries.some(({ name }) => name === "package.json")) continue;
    for (const { name, isFile, isDirectory } of entries) {
      // Deno cannot open a name that is not UTF-8.
      if (name.includes(REPLACEMENT)) continue;
      if (isDirectory && !FOREIGN.test(name)) folders.push(join(folder, name));
      if (!isFile || !CODE.test(name) || left-- <= 0) continue;
      for (const variable of variablesInFile(join(folder, name), system)) variables.add(variable);
    }
    if (left <= 0) break;
  }
  return [...variables].sort();
}
