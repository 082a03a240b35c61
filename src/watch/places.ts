/** Where a change would show: the folders to watch, from the paths that the listings visited. */
import { mustBeNamed } from "../files/file_set.ts";
import type { Ignores } from "../files/ignore.ts";
import { orNothing } from "../system/errors.ts";
import { linkTarget } from "../system/locate.ts";
import { basename, dirname, isWithin, join, pathKey } from "../system/paths.ts";
import type { Entry, System } from "../system/system.ts";

/** A wildcard may go through thousands of folders in `node_modules`. This many ignored ones get a watch. */
const MOST_IGNORED = 100;

export interface Cover {
  /** Each folder to watch, with what tells it from another that may take its place. */
  readonly folders: ReadonlyMap<string, string>;
  /** Those that are watched with all below them. Each event costs Deno a look at every path that it was given. */
  readonly trees: readonly string[];
  /** Those that are watched alone. */
  readonly singles: readonly string[];
  /** Some folder has no watch. */
  readonly isPartial: boolean;
}

/** All its paths are real ones, with no link in them. */
export class Places {
  readonly #real = new Map<string, string>();
  /** The folders in which any name may matter. */
  readonly #read = new Map<string, readonly Entry[]>();
  /** Paths that matter if they are made, removed or replaced: the links and folders on the way to a file too. */
  readonly #paths = new Set<string>();
  /** Both kinds, in a form that holds however an event spells them. */
  readonly #keys = new Set<string>();

  constructor(readonly home: string, readonly system: System) {}

  add(path: string, entries?: readonly Entry[]): void {
    const real = this.#follow(path);
    if (entries) this.#read.set(real, entries);
    if (entries) this.#keys.add(`in ${pathKey(real)}`);
  }

  /** Whether an event about this path may tell of a change. */
  concerns(path: string): boolean {
    return this.#keys.has(`path ${pathKey(path)}`) ||
      (this.#keys.has(`in ${pathKey(dirname(path))}`) && !mustBeNamed(basename(path)));
  }

  /** Goes the way that the system would, one name at a time, and on past what is missing. */
  #follow(path: string): string {
    if (dirname(path) === path) return path;
    if (this.#real.has(path)) return this.#real.get(path)!;
    const [folder, name] = [this.#follow(dirname(path)), basename(path)];
    if (name === "" || name === ".") return folder;
    if (name === "..") return dirname(folder);
    const here = join(folder, name);
    // Set first, since links may go round.
    this.#real.set(path, here);
    const target = this.system.mayRead(here) ? orNothing(() => linkTarget(here)) : undefined;
    if (target !== undefined || !isWithin(here, this.home)) {
      this.#paths.add(here);
      this.#keys.add(`path ${pathKey(here)}`);
    }
    if (target !== undefined) this.#real.set(path, this.#follow(join(folder, target)));
    return this.#real.get(path)!;
  }

  cover(ignores: Ignores): Cover {
    const wanted = [...new Set([...this.#read.keys(), ...this.#paths.values().map(dirname)])]
      .sort((a, b) => a.length - b.length);
    const folders = new Map<string, string>();
    let isPartial = false;
    let ignored = 0;
    for (const folder of wanted) {
      const isIgnored = wanted.length > MOST_IGNORED && ignores.has(dirname(folder), basename(folder), true);
      if (!this.system.mayRead(folder) || (isIgnored && ++ignored > MOST_IGNORED)) {
        isPartial = true;
        continue;
      }
      const info = orNothing(() => Deno.statSync(folder));
      if (info?.isDirectory) folders.set(folder, `${info.ino} ${info.birthtime?.getTime()}`);
    }
    // A watch of a tree goes into every folder and through every link.
    const whole = new Set<string>();
    for (const folder of [...folders.keys()].reverse()) {
      const isWanted = ({ name, isDirectory, isSymlink }: Entry): boolean =>
        !isSymlink && (!isDirectory || whole.has(join(folder, name)));
      if (this.#read.get(folder)?.every(isWanted)) whole.add(folder);
    }
    const trees = [...whole].filter((folder) => !whole.has(dirname(folder)));
    return { folders, trees, singles: [...folders.keys()].filter((folder) => !whole.has(folder)), isPartial };
  }
}
