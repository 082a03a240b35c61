/** Which modules share a file. Deno pays for each file that it loads, and for each byte. */

export interface Module {
  readonly id: string;
  /** The modules that its `import` declarations load. */
  readonly imports: readonly string[];
  /** Something other than a declaration loads it: an `import()`, a child process or a worker. */
  readonly isRoot: boolean;
}

export const CORE = "core";

/** Some modules, and all that `next` leads to from them. */
export function reachable(from: Iterable<string>, next: (id: string) => readonly string[]): Set<string> {
  const found = new Set(from);
  for (const id of found) for (const other of next(id)) found.add(other);
  return found;
}

/**
 * The chunk of each module. One chunk holds `first` and all that those import. Other modules share a chunk if
 * the same roots load them, so that no root loads what it does not use.
 */
export function chunksOf(modules: readonly Module[], first: readonly string[]): Map<string, string> {
  const imports = new Map(modules.map((module) => [module.id, module.imports]));
  const next = (id: string): readonly string[] => imports.get(id) ?? [];
  const loaders = new Map(modules.map(({ id }) => [id, ""]));
  for (const root of modules.filter(({ isRoot }) => isRoot)) {
    for (const id of reachable([root.id], next)) loaders.set(id, `${loaders.get(id)}\n${root.id}`);
  }
  const core = reachable(first, next);
  const names = new Map<string, string>();
  return new Map(modules.map(({ id }) => {
    if (core.has(id)) return [id, CORE];
    const key = loaders.get(id)!;
    if (!names.has(key)) names.set(key, /(\w+\/\w+)\.ts$/.exec(id)![1].replace("/", "-"));
    return [id, names.get(key)!];
  }));
}
