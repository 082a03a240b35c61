/** The files that some globs stand for. Unlike Shell's, they go through linked folders and match hidden names. */
import { orNothing, REPLACEMENT } from "../system/errors.ts";
import { join } from "../system/paths.ts";
import { type Entry, hasManifest, type System } from "../system/system.ts";
import {
  type FileSet,
  type Glob,
  isMatch,
  type Matcher,
  matcherOf,
  type Progress,
  progressAt,
  takesName,
} from "./file_set.ts";
import { advance, firstPositions, isHiddenFrom, type Positions, type Step, type Takes } from "./glob.ts";
import type { Ignores } from "./ignore.ts";

/**
 * What a path is, with no link followed. A `lost` one has a name that is not UTF-8, which Deno cannot open.
 * A folder that links lead to twice is gone through once, and is then `sameAs` the first path.
 */
export type Kind = "file" | "folder" | "link" | "other" | "lost" | { readonly sameAs: string };

export interface Listing {
  /** The folder from which the paths start. */
  readonly cwd: string;
  /** By path, as the patterns spell it. */
  readonly kinds: ReadonlyMap<string, Kind>;
  /** As the first set says. */
  readonly keepsLinks?: boolean;
  /** The absolute form of one of its paths. */
  locate(path: string): string;
  /** The first word of the first set that matches nothing. */
  readonly unmatched?: Glob;
}

/** What a listing asks of the machine. */
export interface Lookup {
  readonly system: System;
  readonly ignores: Pick<Ignores, "has" | "hasAllOf">;
  /** Told of each path that the result hangs on, be it there or not. A folder that was read has `entries`. */
  visited?(path: string, entries?: readonly Entry[]): void;
}

const NOWHERE: Positions = [];

/** A wildcard takes a hidden name only if the pattern spells its dot. */
const takesVisible: Takes = (step, name) => takesName(step, name) && !(step && isHiddenFrom(step, name));

/** A path, and how far the patterns have come there. */
interface Visit {
  readonly path: string;
  readonly at: Positions;
  /** The positions that a wildcard reached through a hidden name. They hold only for what git does not ignore. */
  readonly unlessIgnored: Positions;
  /** The words after a `!`. */
  readonly exclusions: readonly Progress[];
}

/** All the files of some sets, with paths from `cwd`. */
export function list(sets: readonly FileSet[], cwd: string, lookup: Lookup): Listing {
  const kinds = new Map<string, Kind>();
  let unmatched: Glob | undefined;
  for (const [index, set] of sets.entries()) {
    const own = set.cwd === cwd ? kinds : new Map<string, Kind>();
    const missing = addSet(own, set, lookup);
    if (index === 0) unmatched = missing;
    if (own !== kinds) { for (const [path, kind] of own) kinds.set(join(set.cwd, path), kind); }
  }
  return { cwd, kinds, keepsLinks: sets[0]?.keepsLinks, locate: locator(cwd, lookup.system), unmatched };
}

/** Makes paths absolute. Deno would take a `..` out as text, so the way up to the last one is gone here, once. */
function locator(cwd: string, system: System): (path: string) => string {
  const starts = new Map<string, string>();
  return (path) => {
    const end = path.includes("..") ? `/${path}/`.lastIndexOf("/../") + 2 : 0;
    if (end < 2) return join(cwd, path);
    const start = starts.getOrInsertComputed(path.slice(0, end), (each) => system.locate(join(cwd, each)));
    return end === path.length ? start : join(start, path.slice(end + 1));
  };
}

/** Adds the files of a set, and gives its first word that matches nothing. */
function addSet(kinds: Map<string, Kind>, set: FileSet, lookup: Lookup): Glob | undefined {
  const { cwd, globs: written, keepsLinks } = set;
  const mayRead = (pattern: string): boolean => lookup.system.mayRead(join(cwd, matcherOf(pattern).start));
  const patternsOf = ({ patterns, itself = [] }: Glob): string[] => [...patterns, ...itself.filter(mayRead)];
  const add = (
    into: Map<string, Kind>,
    patterns: string[],
    excluded: string[],
    skips?: Glob["skips"],
  ): boolean =>
    patterns.map((each) =>
      new Walk(into, { ...matcherOf(each), skips, keepsLinks }, cwd, lookup).run(excluded)
    )
      .includes(true);
  // A path that exists matches itself, even if it starts with `!`. Nor has a first word anything to take away from.
  const globs = written.map((glob, index): Glob => {
    if (!glob.excludes) return glob;
    const patterns = glob.patterns.map((pattern) => `!${pattern}`);
    return index === 0 || add(new Map(), patterns.filter(mayRead), []) ? { patterns, span: glob.span } : glob;
  });
  let unmatched: Glob | undefined;
  for (const [index, glob] of globs.entries()) {
    if (glob.excludes) continue;
    const patterns = patternsOf(glob);
    const excluded = globs.slice(index + 1).filter((each) => each.excludes).flatMap(patternsOf);
    const matches = add(kinds, patterns, excluded, glob.skips) ||
      (excluded.length > 0 && add(new Map(), patterns, [], glob.skips));
    // An empty list, as `$@` may be, is no word at all.
    if (!matches && patterns.length > 0) unmatched ??= glob;
  }
  return unmatched;
}

/** One pattern's way through the tree. */
class Walk {
  #matches = false;
  readonly #locate: (path: string) => string;
  readonly #folders: Visit[] = [];
  /** Linked folders wait for all the others, so that a folder is listed under its own name if it can be. */
  readonly #links: Visit[] = [];

  constructor(
    readonly kinds: Map<string, Kind>,
    readonly matcher: Matcher & Pick<Glob, "skips"> & Pick<FileSet, "keepsLinks">,
    readonly cwd: string,
    readonly lookup: Lookup,
  ) {
    this.#locate = locator(cwd, lookup.system);
  }

  /** Adds what the pattern matches and the excluded patterns do not, and says whether that is anything. */
  run(excluded: readonly string[]): boolean {
    const { start, steps, skips } = this.matcher;
    const exclusions = excluded.filter(Boolean).map((pattern) => progressAt(pattern, this.cwd, start));
    const isFolder = (): boolean => this.lookup.system.kind(join(this.cwd, start)) === "folder";
    if (exclusions.some((each) => isMatch(each, isFolder))) return false;
    const first = firstPositions(steps);
    const [at, unlessIgnored] = skips === "ignored" ? [NOWHERE, first] : [first, NOWHERE];
    const visit = { path: start, at, unlessIgnored, exclusions };
    if (steps.length > 0) this.#folders.push(visit);
    else {
      const entry = start === "" ? undefined : this.#entryAt(start, "");
      if (entry) this.#meet(visit, entry);
    }
    return this.#readFolders();
  }

  #readFolders(): boolean {
    const done: Visit[] = [];
    for (let visit; (visit = this.#folders.pop()); done.push(visit)) this.#read(visit);
    // Most trees have no linked folder, and are spared finding out where each folder really is.
    if (this.#links.length === 0) return this.#matches;

    const seen = new Map(done.map((visit) => [this.#identityOf(visit), visit.path]));
    while (this.#links.length > 0) {
      this.#folders.push(...this.#links.splice(0).sort((a, b) => a.path < b.path ? 1 : -1));
      for (let visit; (visit = this.#folders.pop());) {
        const identity = this.#identityOf(visit);
        const sameAs = seen.get(identity);
        if (sameAs !== undefined) this.kinds.set(visit.path, { sameAs });
        else {
          seen.set(identity, visit.path);
          this.#read(visit);
        }
      }
    }
    return this.#matches;
  }

  /** Equal for two visits that would find the same files. Without a `**` or a match, none can go on for ever. */
  #identityOf({ path, at, unlessIgnored, exclusions }: Visit): string {
    const { steps } = this.matcher;
    const absolute = this.#locate(path);
    const isEndless = [...at, ...unlessIgnored].some((index) => !steps[index] || "deep" in steps[index]);
    const place = isEndless ? this.lookup.system.realPath(absolute) : undefined;
    const positions = [at, unlessIgnored, ...exclusions.map((each) => each.at)];
    return JSON.stringify([place ?? absolute, positions.map((each) => each.toSorted())]);
  }

  #read(folder: Visit): void {
    const { steps, foldersOnly } = this.matcher;
    const absolute = this.#locate(folder.path);
    const prefix = folder.path === "" ? "" : join(folder.path, "");
    const asksGit = folder.unlessIgnored.length > 0;
    const isSimple = !asksGit && folder.exclusions.every(({ at }) => at.length === 0);
    const takesAll = folder.at.includes(steps.length);
    const last = !foldersOnly && folder.at.includes(steps.length - 1) ? steps.at(-1) : undefined;
    for (const entry of this.#entriesOf(folder, absolute)) {
      const { name } = entry;
      // Nearly every entry is such a file, and needs none of the work below.
      if (entry.isFile && isSimple && name[0] !== "." && !name.includes(REPLACEMENT)) {
        if (!takesAll && !(last && takesName(last, name))) continue;
        this.kinds.set(prefix + name, "file");
        this.#matches = true;
        continue;
      }
      const from = this.#positionsInto(entry, folder, absolute);
      const at = advance(steps, from, name, takesVisible);
      let unlessIgnored = NOWHERE;
      if (asksGit || name[0] === ".") {
        const all = advance(steps, [...folder.at, ...folder.unlessIgnored], name, takesName);
        // A file is of no use to the steps before the last.
        const more = all.filter((index) => !at.includes(index) && (!entry.isFile || index === steps.length));
        if (more.length > 0 && !this.#isIgnored(absolute, entry)) unlessIgnored = more;
      }
      if (at.length + unlessIgnored.length === 0) continue;
      const exclusions = folder.exclusions.map((each) => (
        { ...each, at: advance(each.steps, each.at, name, takesName) }
      ));
      this.#meet({ path: prefix + name, at, unlessIgnored, exclusions }, entry, folder);
    }
  }

  /** Those of a folder's positions that may go on into one of its entries. */
  #positionsInto(entry: Entry, { at }: Visit, folder: string): Positions {
    const { steps, skips } = this.matcher;
    if (skips === "packages" && entry.name === "node_modules" && this.#isPackage(folder)) {
      return at.filter((index) => index === steps.length || "plain" in steps[index]);
    }
    return this.#barsDeep(folder, entry) ? this.#withoutDeep(at) : at;
  }

  /** A build may make a package too, as in `dist/node_modules`, but git ignores all of that one. */
  #isPackage(folder: string): boolean {
    const { ignores, system } = this.lookup;
    return folder === this.#locate("") || (!ignores.hasAllOf(folder) && hasManifest(folder, system));
  }

  /** Whether an entry is a folder that `**` has to stay out of. In one that the pattern named, it goes on. */
  #barsDeep(folder: string, { name, isFile, isDirectory }: Entry): boolean {
    const { ignores, system } = this.lookup;
    return this.matcher.skips === "ignored folders" && !isFile && ignores.has(folder, name, isDirectory) &&
      !ignores.hasAllOf(folder) && (isDirectory || system.kind(join(folder, name)) === "folder");
  }

  #withoutDeep(at: Positions): Positions {
    const { steps, deepFrom } = this.matcher;
    return at.filter((index) => index < deepFrom && !(index < steps.length && "deep" in steps[index]));
  }

  /** A pattern that starts in an ignored folder, as `dist/*` does, asks for ignored files. */
  #isIgnored(folder: string, { name, isDirectory }: Entry): boolean {
    const { ignores } = this.lookup;
    return ignores.has(folder, name, isDirectory) && !ignores.hasAllOf(this.#locate(this.matcher.start));
  }

  /** A folder is not read for a name that the pattern spells out. */
  #entriesOf({ path, at, unlessIgnored }: Visit, absolute: string): readonly Entry[] {
    const next = [...at, ...unlessIgnored].map((index): Step | undefined => this.matcher.steps[index]);
    const names = next.flatMap((step) => step && "plain" in step ? [step.plain] : []);
    const named = (name: string): Entry | [] => this.#entryAt(join(path || ".", name), name) ?? [];
    if (names.length === next.length) return names.flatMap(named);
    const entries = this.lookup.system.entries(absolute);
    this.lookup.visited?.(absolute, entries);
    return names.includes("..") ? [...entries, named("..")].flat() : entries;
  }

  #entryAt(path: string, name: string): Entry | undefined {
    const absolute = this.#locate(path);
    this.lookup.visited?.(absolute);
    const info = orNothing(() => Deno.lstatSync(absolute));
    return info && { name, isFile: info.isFile, isDirectory: info.isDirectory, isSymlink: info.isSymlink };
  }

  /** Lists an entry if it matches, and notes a folder for later. */
  #meet(visit: Visit, entry: Entry, parent?: Visit): void {
    const { path, exclusions } = visit;
    const { system, visited } = this.lookup;
    const isLost = path.includes(REPLACEMENT) && !this.#entryAt(path, "");
    const isFollowed = entry.isSymlink && !this.matcher.keepsLinks;
    if (isFollowed) visited?.(this.#locate(path));
    const target = isFollowed && !isLost ? system.kind(this.#locate(path)) : undefined;
    const isFolder = entry.isDirectory || target === "folder";
    if (exclusions.some((each) => isMatch(each, () => isFolder))) return;

    const matches = this.#isMatch(visit) &&
      (isFolder || !this.matcher.foldersOnly || (parent !== undefined && this.#isMatch(parent)));
    if (isLost && (matches || !entry.isFile)) this.kinds.set(path, "lost");
    else if (matches) this.kinds.set(path, kindOf(entry));
    // A path that is named must lead somewhere.
    if (matches && (parent || !isFollowed || target)) this.#matches = true;
    if (isFolder && !isLost) (entry.isSymlink ? this.#links : this.#folders).push(visit);
  }

  #isMatch({ at, unlessIgnored }: Visit): boolean {
    const end = this.matcher.steps.length;
    return at.includes(end) || unlessIgnored.includes(end);
  }
}

function kindOf({ isFile, isDirectory, isSymlink }: Entry): Kind {
  return isFile ? "file" : isDirectory ? "folder" : isSymlink ? "link" : "other";
}
