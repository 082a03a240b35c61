/** `include`: other files join a program, in its own namespace or in a new one. */
import {
  addItem,
  type File,
  itemsOf,
  type Namespace,
  newNamespace,
  noting,
  type Program,
} from "../plan/program.ts";
import { findBraces, spellings } from "../shell/braces.ts";
import { glob, plainStart } from "../shell/glob.ts";
import { literalText } from "../shell/tree.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Source } from "../syntax/source.ts";
import type { IncludeNode, Item, Literal } from "../syntax/tree.ts";
import { orNothing, readSource } from "../system/files.ts";
import { dirname, relative, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** Adds the root file's items to its program, and in their places those of the files that it includes. */
export function addWithIncludes(program: Program, rootItems: readonly Item[], system: System): void {
  const read = new Map<string, { source: Source; items: readonly Item[] }>();
  const members = new Map<Namespace, Set<string>>();
  const named = new Map<string, Namespace>();
  const identity = (path: string): string => orNothing(() => Deno.realPathSync(path)) ?? path;
  let entries = 0;
  let stopped = false;

  function add(file: File, items: readonly Item[], trail: readonly string[]): void {
    for (const item of items) {
      if (stopped) return;
      if (item.kind !== "include") addItem(program, file, item);
      else {
        const paths = noting(program.faults, () => pathsOf(item.path, dirname(file.path), program, system)) ??
          [];
        for (const path of paths) {
          if (!stopped) {
            noting(program.faults, () => include(path, item, file, trail));
          }
        }
      }
    }
  }

  function include(path: string, node: IncludeNode, from: File, trail: readonly string[]): void {
    const real = identity(path);
    if (trail.includes(real)) return;
    let { namespace } = from;
    if (node.namespace) {
      const fresh = newNamespace(dirname(path), namespace, node.namespace.text);
      if (!named.has(fresh.prefix)) named.set(fresh.prefix, fresh);
      namespace = named.get(fresh.prefix)!;
    }
    if (!members.has(namespace)) members.set(namespace, new Set());
    if (members.get(namespace)!.has(real)) return;
    members.get(namespace)!.add(real);
    if (!read.has(real)) {
      const source = readSource(path, relative(system.caller, path), node.path.span);
      read.set(real, { source, items: itemsOf(program, source) });
    }
    const { source, items } = read.get(real)!;
    entries += items.length * namespace.prefix.split(":").length;
    const excess = trail.length > LIMITS.includeDepth
      ? `files include each other deeper than the limit of ${LIMITS.includeDepth}`
      : program.files.length > LIMITS.includes
      ? `more files are included than the limit of ${LIMITS.includes}`
      : entries > LIMITS.defs && `the included files hold more defs than the limit of ${LIMITS.defs}`;
    if (excess) {
      stopped = true;
      throw new Fault(excess, node.path.span);
    }
    const file: File = { path, source, namespace, lets: new Map() };
    program.files.push(file);
    add(file, items, [...trail, real]);
  }

  add(program.root, rootItems, [identity(program.root.path)]);
}

/** The files that an include names. A glob may match none; a plain path is read, and so must exist. */
function pathsOf({ text, span }: Literal, folder: string, program: Program, system: System): string[] {
  if (text === "") throw new Fault("this include names no file", span);
  return [...spellings(findBraces([{ kind: "text", text, quoted: false }], span))].flatMap((parts) => {
    const pattern = literalText({ parts, span })!;
    const start = plainStart(pattern);
    if (start.whole) return [resolve(folder, start.path)];
    program.searches.push(resolve(folder, start.path));
    return glob(pattern, folder, system).map(({ path }) => resolve(folder, path)).filter((path) =>
      system.kind(path) === "file"
    );
  });
}
