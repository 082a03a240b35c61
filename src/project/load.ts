/** Finding an Unlinerfile, and reading it into a program. */
import type { World } from "../plan/frame.ts";
import { addItem, itemsOf, newProgram, type Program } from "../plan/program.ts";
import { dirname, join } from "../syntax/paths.ts";
import { Fault, type Source } from "../syntax/source.ts";

/** The nearest Unlinerfile from the caller's folder upward, in any letter case. */
export function findUnlinerfile(world: World): string | undefined {
  let unread: string | undefined;
  for (let folder = world.caller;; folder = dirname(folder)) {
    // Permission to read the project does not reach above it, where there is nothing to find anyway.
    if (folder !== world.caller && !world.mayRead(folder)) unread = folder;
    const names = unread ? [] : unlinerfilesIn(folder, world);
    if (names.length > 1) {
      throw new Fault(`there are two Unlinerfiles in ${folder}: ${names.join(" and ")}`, undefined, {
        hint: "remove one, or choose with `-f FILE`",
      });
    }
    if (names.length === 1) return join(folder, names[0]);
    if (unread || folder === "/") return undefined;
  }
}

export function unlinerfilesIn(folder: string, world: World): string[] {
  return world.entries(folder).filter(({ name, isDirectory }) =>
    !isDirectory && name.toLowerCase() === "unlinerfile"
  )
    .map(({ name }) => name).sort();
}

/** The program of a file and all that it includes. Its defs will run in `home`. */
export async function loadProgram(
  path: string,
  source: Source,
  home: string,
  world: World,
): Promise<Program> {
  const program = newProgram(path, source, home);
  const items = itemsOf(program, source);
  if (items.some((item) => item.kind === "include")) {
    (await import("./include.ts")).addWithIncludes(program, items, world);
  } else {
    for (const item of items) if (item.kind !== "include") addItem(program, program.root, item);
  }
  return program;
}
