/** What the NAME on the command line stands for: a task of the project, or a script. */
import { findUnlinerfile, loadProgram, workspaceFileAbove } from "../load/find.ts";
import type { Namespace, Program } from "../plan/program.ts";
import { decode } from "../syntax/decode.ts";
import { Fault } from "../syntax/source.ts";
import { readBounded, readSource } from "../system/files.ts";
import { dirname, hasFolder, isWithin, join, pathKey, relative } from "../system/paths.ts";
import { HOST } from "../system/platform.ts";
import { realSystem, type System } from "../system/system.ts";
import type { CommandLine } from "./flags.ts";

/** A program, which may have faults, and the def that the command line names in it. */
export interface Target {
  readonly program: Program;
  readonly isScript: boolean;
  /** Whether the project's folders were searched for it. */
  readonly searched: boolean;
  /** Absent when no name was given to a project. */
  readonly name: string | undefined;
  /** The words after the name, less the flags that choose members. */
  readonly args: readonly string[];
}

interface MemberSelector {
  selectMembers(target: Target, line: CommandLine, system: System): Promise<Target>;
}

/** The target of a command line; `undefined` if there is no name, no Unlinerfile and no piped program. */
export async function findTarget(line: CommandLine, system: System): Promise<Target | undefined> {
  const { flags, name, args, mode, overrides } = line;
  const { caller } = system;
  const load = async (path: string, home?: string): Promise<Program> => {
    const source = path === "-"
      ? decode("<stdin>", readBounded(Deno.stdin))
      : readSource(join(caller, path), path);
    const located = inOwnCase(system.locate(join(caller, path === "-" ? "stdin" : path)), system);
    return await loadProgram(located, source, home ?? dirname(located), system);
  };
  /** A member's Unlinerfile is loaded through its root's. */
  const workspaceOf = async (path: string): Promise<Program | undefined> => {
    const above = workspaceFileAbove(dirname(path), system);
    const program = above === undefined ? undefined : await load(relative(caller, above));
    const members = program?.root.namespace.workspace?.members;
    // If the members could not be read, the fault that says why must not be hidden.
    const isMember = members?.some(({ dir }) => dir === dirname(path)) ?? program?.faults.length;
    return isMember ? program : undefined;
  };
  const settled = async (target: Target): Promise<Target> => {
    if (overrides.length > 0) (await import("./variables.ts")).applyOverrides(target.program, overrides);
    const selects = flags.has("filter") || flags.has("affected") ||
      (target.program.root.namespace.workspace && args.some((word) => /^--(filter|affected)/.test(word)));
    if (!selects || target.program.faults.length > 0 || mode === "complete") return target;
    const { importFeature } = await import("../system/lazy.ts");
    const { selectMembers } = await importFeature<MemberSelector>("cli/members", "choosing members");
    return await selectMembers(target, line, system);
  };
  const script = async (path: string, searched: boolean): Promise<Target> =>
    await settled({ program: await load(path, caller), isScript: true, searched, name: "main", args });
  if (name === "-" || (name !== undefined && hasFolder(name))) return await script(name, false);

  const chosen = flags.get("file");
  const found = chosen === undefined ? findUnlinerfile(system) : undefined;
  const path = chosen ?? (found && relative(caller, found));
  const searched = chosen === undefined;
  const isFile = (): boolean => !!name && system.kind(join(caller, name)) === "file";
  if (path !== undefined) {
    const program = found && await workspaceOf(found) || await load(path);
    if (searched) program.current = memberAround(caller, program) ?? program.current;
    // A def that could not be read is still meant: a file of its name must not run in its place.
    const mayBeDef = name === undefined || program.current.defs.has(name) ||
      (program.faults.length > 0 && program.files.some(({ source }) => source.text.includes(name)));
    return mayBeDef || !isFile()
      ? await settled({ program, isScript: false, searched, name, args })
      : await script(name, searched);
  }
  if (isFile()) return await script(name!, true);
  if (name !== undefined) throw noUnlinerfile(`there is no file \`${name}\`, and no Unlinerfile`, caller);
  if (overrides.length > 0 && Deno.stdin.isTerminal()) throw noUnlinerfile("there is no Unlinerfile", caller);
  const takesProgram = mode === undefined || mode === "dry-run" || mode === "check";
  if (Deno.stdin.isTerminal() || !takesProgram || flags.has("choose")) return undefined;
  const target = await script("-", true);
  return target.program.root.source.text.trim() === "" ? undefined : target;
}

/** The members are in the order of their folders, so the last that holds a folder is the innermost. */
function memberAround(folder: string, { root }: Program): Namespace | undefined {
  return [...root.namespace.workspace?.namespaces.values() ?? []].findLast(({ home }) =>
    isWithin(home, folder)
  );
}

/** The target of a command line that must have one. */
export async function requiredTarget(line: CommandLine, caller: string): Promise<Target> {
  const target = await findTarget(line, realSystem(caller));
  if (!target) throw noUnlinerfile("there is no Unlinerfile", caller);
  return target;
}

/** On Windows a file may be named in any case. What is fresh must not depend on which was typed. */
function inOwnCase(path: string, system: System): string {
  const real = HOST.namesIgnoreCase ? system.realPath(path) : undefined;
  return real !== undefined && pathKey(real) === pathKey(path) ? real : path;
}

function noUnlinerfile(message: string, caller: string): Fault {
  return new Fault(`${message} in ${caller} or above it`, undefined, {
    hint: importHint(caller) ?? "`unliner --init` writes one",
  });
}

/** What to say in a folder that has another runner's file. */
export function importHint(folder: string): string | undefined {
  const system = realSystem(folder);
  const names = system.mayRead(folder) ? system.entries(folder).map(({ name }) => name) : [];
  const found = names.filter((name) => /^(deno\.jsonc?|package\.json|\.?justfile)$/i.test(name)).sort();
  return found.length > 0
    ? `\`unliner --import\` turns the tasks of ${found.join(" and ")} into defs`
    : undefined;
}

/** Whether a word of the command line names a file. Without permission to look, it does not. */
export function isFileIn(folder: string, path: string): boolean {
  const system = realSystem(folder);
  return system.mayRead(join(folder, path)) && system.kind(join(folder, path)) === "file";
}
