/** `include`: other files join a program, in its own namespace or in a new one. */
import { addItem, itemsOf, newNamespace, placeOfName, twice } from "../plan/program/build.ts";
import { type File, type Namespace, noting, type Program } from "../plan/program.ts";
import { faultOfName } from "../syntax/def.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Source, type Span } from "../syntax/source.ts";
import type { Item, Literal } from "../syntax/tree.ts";
import { orNothing } from "../system/errors.ts";
import { realPathOf } from "../system/locate.ts";
import { basename, dirname, join, relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { expandedPath, hasVariables, pathsOf } from "./include_paths.ts";

/** A file that is to join a namespace. */
interface Included {
  readonly path: string;
  /** The include that names it. */
  readonly span: Span;
  /** The real paths of the files that led to it. */
  readonly trail: readonly string[];
}

/** The files that a namespace includes `as` each name. */
type Wanted = Map<string, Included[]>;

/** The files of a workspace's members, by their namespaces. */
type MemberFiles = ReadonlyMap<string, Omit<Included, "trail">>;

/** Adds the root file's items to its program, and those of all the files that it includes. */
export function addWithIncludes(
  program: Program,
  rootItems: readonly Item[],
  system: System,
  members: MemberFiles = new Map(),
): Promise<void> {
  return new Loader(program, system).load(rootItems, members);
}

class Loader {
  readonly #read = new Map<string, { source: Source; items: readonly Item[] }>();
  /** The paths that includes have led to. */
  readonly #found = new Set<string>();
  readonly #realPaths = new Map<string, string>();
  /** Each namespace by the files that it is made of. */
  readonly #namespaces = new Map<string, Namespace>();
  #entries = 0;
  #stopped = false;

  constructor(readonly program: Program, readonly system: System) {}

  /** It goes level by level, so that a file that is included from several places gets its shortest name. */
  async load(rootItems: readonly Item[], members: MemberFiles): Promise<void> {
    const { root } = this.program;
    const { defs } = root.namespace;
    const trail = [this.#real(root.path)];
    const atRoot: Wanted = new Map([...members].map(([name, file]) => [name, [{ ...file, trail }]]));
    const queue = new Map<Namespace, Wanted>([[root.namespace, atRoot]]);
    this.#namespaces.set(this.#key([root]), root.namespace);
    await this.#add(root, rootItems, trail, new Set(), atRoot);
    for (const name of members.keys()) defs.inner.set(name, { place: defs.own.size });
    for (const [outer, wanted] of queue) {
      for (const [name, all] of wanted) {
        const key = this.#key(all);
        const files = all.filter(({ path, trail }) => !trail.includes(this.#real(path)));
        if (!this.#namespaces.has(key) && files.length > 0) {
          const namespace = newNamespace(dirname(files[0].path), outer, name);
          this.#namespaces.set(key, namespace);
          queue.set(namespace, new Map());
          const joined = new Set<string>();
          for (const file of files) await this.#include(file, namespace, joined, queue.get(namespace)!);
        }
        outer.defs.inner.get(name)!.namespace = this.#namespaces.get(key);
      }
    }
    for (const namespace of queue.keys()) refuseClashes(this.program, namespace);
  }

  #real(path: string): string {
    if (!this.#realPaths.has(path)) this.#realPaths.set(path, orNothing(() => realPathOf(path)) ?? path);
    return this.#realPaths.get(path)!;
  }

  /** The folder counts too: one file that is linked into two packages runs in each. */
  #key(files: readonly { path: string }[]): string {
    const places = files.map(({ path }) => {
      const [real, folder] = [this.#real(path), dirname(path)];
      return `${real === path ? folder : this.system.realPath(folder) ?? folder}\0${real}`;
    });
    return [...new Set(places)].join("\0");
  }

  async #add(
    file: File,
    items: readonly Item[],
    trail: readonly string[],
    joined: Set<string>,
    wanted: Wanted,
  ): Promise<void> {
    const { program } = this;
    const { namespace } = file;
    for (const item of items) {
      if (this.#stopped) return;
      if (item.kind !== "include") {
        addItem(program, file, item);
        continue;
      }
      for (const path of await this.#pathsOf(item.path, file, items).catch(this.#note) ?? []) {
        const included = { path, span: item.path.span, trail };
        if (!item.namespace) {
          await this.#include(included, namespace, joined, wanted);
          continue;
        }
        const { text, span } = item.namespace;
        const name = text === "*"
          ? noting(program.faults, () => folderName(path, wanted, span, this.system))
          : text;
        if (name === undefined) continue;
        if (!wanted.has(name)) {
          wanted.set(name, []);
          namespace.defs.inner.set(name, { place: namespace.defs.own.size });
        }
        wanted.get(name)!.push(included);
      }
    }
  }

  readonly #note = (error: unknown): undefined => {
    if (!(error instanceof Fault)) throw error;
    this.program.faults.push(error);
  };

  /** Packages name each other as `../lib/Unlinerfile` thousands of times, and such a file is looked for once. */
  async #pathsOf(include: Literal, file: File, items: readonly Item[]): Promise<string[]> {
    const { program, system } = this;
    if (hasVariables(include, file, program, system)) {
      return [await expandedPath(include, file, items, program, system)];
    }
    const folder = dirname(file.path);
    const isSibling = /^\.\.(\/\w[\w.-]*)+$/.test(include.text) && this.#real(file.path) === file.path;
    const sibling = isSibling ? join(dirname(folder), include.text.slice("../".length)) : undefined;
    if (sibling !== undefined && this.#found.has(sibling)) return [sibling];
    const paths = pathsOf(include, file, program, system);
    for (const path of paths) this.#found.add(path);
    return paths;
  }

  async #include(
    { path, span, trail }: Included,
    namespace: Namespace,
    joined: Set<string>,
    wanted: Wanted,
  ): Promise<void> {
    const { program } = this;
    const real = this.#real(path);
    if (this.#stopped || trail.includes(real) || joined.has(real)) return;
    joined.add(real);
    try {
      if (!this.#read.has(real)) {
        const source = this.system.readSource(path, relative(this.system.caller, path), span);
        this.#read.set(real, { source, items: itemsOf(program, source) });
      }
      const { source, items } = this.#read.get(real)!;
      this.#entries += items.length;
      const excess = trail.length > LIMITS.includeDepth
        ? `files include each other deeper than the limit of ${LIMITS.includeDepth}`
        : program.files.length > LIMITS.includes
        ? `more files are included than the limit of ${LIMITS.includes}`
        : this.#entries > LIMITS.defs && `the included files hold more defs than the limit of ${LIMITS.defs}`;
      if (excess) {
        this.#stopped = true;
        throw new Fault(excess, span);
      }
      const file: File = { path, source, namespace, lets: new Map() };
      program.files.push(file);
      await this.#add(file, items, [...trail, real], joined, wanted);
    } catch (error) {
      this.#note(error);
    }
  }
}

/** `def web:build` beside a namespace `web` that has a `build`. */
export function refuseClashes({ faults }: Program, { defs, prefix }: Namespace): void {
  if (defs.inner.size === 0) return;
  for (const [name, def] of defs.own) {
    const other = defs.included(name);
    if (other && other !== def) {
      faults.push(twice("def", prefix + name, placeOfName(def, name), placeOfName(other, name)));
    }
  }
}

/** The namespace of a file that is included `as *`. No other folder may have that name. */
function folderName(path: string, wanted: Wanted, span: Span, system: System): string {
  const folder = dirname(path);
  const name = basename(folder);
  const shown = (each: string): string => `\`${relative(system.caller, each)}\``;
  const hint = "leave it out of the pattern, and include it `as` a name";
  if (name.includes(":") || faultOfName({ text: name, span })) {
    throw new Fault(`the name of the folder ${shown(folder)} cannot be a namespace's`, span, { hint });
  }
  const other = dirname(wanted.get(name)?.[0].path ?? path);
  if (other !== folder) {
    const message = `${shown(other)} and ${shown(folder)} would both be the namespace \`${name}\``;
    throw new Fault(message, span, { hint });
  }
  return name;
}
