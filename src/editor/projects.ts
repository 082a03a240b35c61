/** The programs that a file is part of. An included file may call defs that it does not itself include. */
import { loadProgram, unlinerfilesIn } from "../load/find.ts";
import type { File, Program } from "../plan/program.ts";
import { Fault } from "../syntax/source.ts";
import { dirname, join, relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** The program of the file at a path; `undefined` if that cannot be read. */
export async function programAt(path: string, system: System): Promise<Program | undefined> {
  try {
    return await loadProgram(
      path,
      system.readSource(path, relative(system.caller, path)),
      dirname(path),
      system,
    );
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
  }
}

/** The Unlinerfiles in the folder of a file and above it, the outermost first. */
export function unlinerfilesAbove(path: string, system: System): string[] {
  const folder = dirname(path);
  if (folder === path) return [];
  return [
    ...unlinerfilesAbove(folder, system),
    ...unlinerfilesIn(folder, system).map((name) => join(folder, name)),
  ];
}

/** What tells one file from another, whichever links lead to it. */
export function identityOf(path: string, system: System): string {
  return system.realPath(path) ?? path;
}

/** A file as a member of a program, if it is one. */
export function fileIn(program: Program | undefined, path: string, system: System): File | undefined {
  const identity = identityOf(path, system);
  return program?.files.find((file) => file.path === path) ??
    program?.files.find((file) => identityOf(file.path, system) === identity);
}
