/** Finding an Unlinerfile, and reading it into a program. */
import { addItem, itemsOf, newProgram } from "../plan/program/build.ts";
import { defNamed, type Program } from "../plan/program.ts";
import type { TaskRequest } from "../plan/request.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Source, type Span } from "../syntax/source.ts";
import type { Item } from "../syntax/tree.ts";
import { dirname, join } from "../system/paths.ts";
import { addSecret } from "../system/secrets.ts";
import { hasManifest, realSystem, type System } from "../system/system.ts";

interface WorkspaceLoader {
  addWorkspace(program: Program, items: readonly Item[], span: Span, system: System): Promise<void>;
}

/** The nearest Unlinerfile from the caller's folder upward, in any letter case. */
export function findUnlinerfile(system: System): string | undefined {
  for (let folder = system.caller;; folder = dirname(folder)) {
    // Permission to read the project does not reach above it, where there is nothing to find anyway.
    if (folder !== system.caller && !system.mayRead(folder)) return undefined;
    const found = unlinerfileIn(folder, system);
    if (found || folder === dirname(folder)) return found;
  }
}

export function unlinerfileIn(folder: string, system: System): string | undefined {
  const names = unlinerfilesIn(folder, system);
  if (names.length <= 1) return names[0] && join(folder, names[0]);
  throw new Fault(`there are two Unlinerfiles in ${folder}: ${names.join(" and ")}`, undefined, {
    hint: "remove one, or choose with `-f FILE`",
  });
}

/** The Unlinerfile of the workspace that a package's folder may be a member of. It is sought within the repository. */
export function workspaceFileAbove(folder: string, system: System): string | undefined {
  if (!hasManifest(folder, system)) return undefined;
  while (system.kind(join(folder, ".git")) !== "folder" && folder !== (folder = dirname(folder))) {
    if (!system.mayRead(folder)) return undefined;
    // A folder such as /tmp may be too large to list on every run.
    const mayBeRoot = ["package.json", "deno.json", "deno.jsonc", "pnpm-workspace.yaml"]
      .some((name) => system.kind(join(folder, name)));
    const [name] = mayBeRoot ? unlinerfilesIn(folder, system) : [];
    if (name && /^\W*workspace\b/m.test(system.readText(join(folder, name))?.replaceAll("\0", "") ?? "")) {
      return join(folder, name);
    }
  }
}

export function unlinerfilesIn(folder: string, system: System): string[] {
  const files = system.entries(folder).filter(({ isDirectory }) => !isDirectory).map(({ name }) => name);
  return files.filter((name) => name.toLowerCase() === "unlinerfile").sort();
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
  const workspace = items.find((item) => item.kind === "workspace");
  if (excess) {
    const message = `this file holds more defs than the limit of ${LIMITS.defs}`;
    program.faults.push(new Fault(message, excess.name.span));
  } else if (workspace) {
    const { importFeature } = await import("../system/lazy.ts");
    const { addWorkspace } = await importFeature<WorkspaceLoader>("load/workspace", "`workspace`");
    await addWorkspace(program, items, workspace.span, system);
  } else if (items.some((item) => item.kind === "include")) {
    await (await import("./include.ts")).addWithIncludes(program, items, system);
  } else {
    for (const item of items) if (item.kind !== "include") addItem(program, program.root, item);
  }
  for (const { modifiers } of workspace ? [] : program.each) {
    const hint = "add the line `workspace` to the Unlinerfile of the workspace's root";
    program.faults.push(new Fault("`: each` needs a workspace", modifiers.get("each")!.span, { hint }));
  }
  for (const name of program.root.namespace.secrets) addSecret(system.env(name, true) ?? "");
  return program;
}

/** The program of a text by itself, without the files that it includes. */
export function loneProgram(source: Source): { program: Program; items: Item[] } {
  const program = newProgram("/Unlinerfile", source, "/");
  const items = itemsOf(program, source);
  for (const item of items) if (item.kind !== "include") addItem(program, program.root, item);
  return { program, items };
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
