/** Finding an Unlinerfile, and reading it into a program. */
import { addItem, defNamed, itemsOf, newProgram, type Program } from "../plan/program.ts";
import type { TaskRequest } from "../plan/request.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Source } from "../syntax/source.ts";
import { dirname, join } from "../system/paths.ts";
import { addSecret } from "../system/secrets.ts";
import { realSystem, type System } from "../system/system.ts";

/** The nearest Unlinerfile from the caller's folder upward, in any letter case. */
export function findUnlinerfile(system: System): string | undefined {
  let unread: string | undefined;
  for (let folder = system.caller;; folder = dirname(folder)) {
    // Permission to read the project does not reach above it, where there is nothing to find anyway.
    if (folder !== system.caller && !system.mayRead(folder)) unread = folder;
    const names = unread ? [] : unlinerfilesIn(folder, system);
    if (names.length > 1) {
      throw new Fault(`there are two Unlinerfiles in ${folder}: ${names.join(" and ")}`, undefined, {
        hint: "remove one, or choose with `-f FILE`",
      });
    }
    if (names.length === 1) return join(folder, names[0]);
    if (unread || folder === dirname(folder)) return undefined;
  }
}

export function unlinerfilesIn(folder: string, system: System): string[] {
  return system.entries(folder).filter(({ name, isDirectory }) =>
    !isDirectory && name.toLowerCase() === "unlinerfile"
  )
    .map(({ name }) => name).sort();
}

/** The program of a file and all that it includes. Its defs will run in `home`. */
export async function loadProgram(
  path: string,
  source: Source,
  home: string,
  system: System,
): Promise<Program> {
  const program = newProgram(path, source, home);
  const items = itemsOf(program, source);
  const excess = items.length > LIMITS.defs && items.filter((item) => item.kind === "def").at(LIMITS.defs);
  if (excess) {
    program.faults.push(
      new Fault(`this file holds more defs than the limit of ${LIMITS.defs}`, excess.name.span),
    );
  } else if (items.some((item) => item.kind === "include")) {
    (await import("./include.ts")).addWithIncludes(program, items, system);
  } else {
    for (const item of items) if (item.kind !== "include") addItem(program, program.root, item);
  }
  for (const name of program.root.namespace.secrets) addSecret(system.env(name, true) ?? "");
  return program;
}

export function requestFor(
  program: Program,
  name: string,
  args: readonly string[],
  caller: string,
  isScript = false,
): TaskRequest {
  const system = realSystem(caller, new Map(isScript ? [] : [["INIT_CWD", caller]]));
  return {
    def: defNamed(program, name, isScript),
    args,
    isScript,
    home: program.root.namespace.home,
    system,
  };
}
