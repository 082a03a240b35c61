/** Which folder or file a path of the author's leads to. */
import { isUnknown } from "../syntax/source.ts";
import { join, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** The folder that `cd NAME` or `: dir NAME` enters from `cwd`. A rehearsal may know neither. */
export function enteredFolder(cwd: string, name: string, _system: System): string {
  return isUnknown(name) || isUnknown(cwd) ? `${cwd}/${name}` : resolve(cwd, name);
}

/** The absolute path of the file that a redirection names. */
export function redirectedFile(cwd: string, name: string, _system: System): string {
  return join(cwd, name);
}
