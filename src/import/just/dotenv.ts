/** The dotenv files of a module and of those round it. */
import { dirname, join, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import type { Placed } from "./justfile.ts";

export interface DotenvFile {
  readonly path: string;
  /** From the module's folder. */
  readonly written: string;
  readonly isRequired: boolean;
}

/** The outermost comes first. just looks for a name in the folders above too, which is done here, once. */
export function dotenvFiles(placed: Placed, system: System): DotenvFile[] {
  const files: DotenvFile[] = [];
  for (let each: Placed | undefined = placed; each; each = each.parent) {
    const { dotenv_load, dotenv_required, dotenv_filename, dotenv_path, working_directory } =
      each.module.settings;
    if (!dotenv_load && !dotenv_required && !dotenv_filename && !dotenv_path) continue;
    const home = resolve(dirname(each.path), String(working_directory ?? "."));
    const name = String(dotenv_filename ?? ".env");
    const candidates = [resolve(home, String(dotenv_path ?? name))];
    for (let folder = home, last; folder !== last; last = folder, folder = dirname(folder)) {
      candidates.push(join(folder, name));
    }
    const path = candidates.find((candidate) => system.kind(candidate) === "file") ?? candidates[0];
    const written = path === dotenv_path ? path : relative(dirname(placed.path), path);
    files.unshift({ path, written, isRequired: dotenv_required === true });
  }
  return files;
}
