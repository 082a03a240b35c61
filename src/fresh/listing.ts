/** The files that some globs stand for. Unlike Shell's, they go through linked folders and match hidden names. */
import type { FileSet, Glob } from "../analysis/file_sets.ts";
import type { Step } from "../files/glob.ts";
import { orNothing } from "../system/errors.ts";
import { join, resolve } from "../system/paths.ts";
import type { Entry, System } from "../system/system.ts";
import type { Ignores } from "../files/ignore.ts";
import {
  advance,
  firstPositions,
  type Matcher,
  matcherOf,
  matchesFile,
  NOWHERE,
  type Positions,
} from "./matcher.ts";

/**
 * What a path is, with no link followed. A `lost` one has a name that is not UTF-8, which Deno cannot open.
 * A folder that links lead to twice is gone through once, and is then `sameAs` the first path.
 */
export type Kind = "file" | "folder" | "link" | "other" | "lost" | { readonly sameAs: string };

/** Paths, as their patterns spell them. */
export type Listing = Map<string, Kind>;

export interface Listed {
  /** The folder from which the paths start. */
  readonly cwd: string;
  readonly listing: Listing;
  /** The absolute form of one of its paths. */
  locate(path: string): string;
  /** The first word of the first set that matches nothing. */
  readonly unmatched: Glob | undefined;
}

/** What a listing asks of the machine. */
export interface Lookup {
  readonly system: System;
  readonly ignores: Ignores;
  /** Told of each path that the result hangs on, be it there or not. A folder that was read has `entries`. */
  looked?(path: string, entries?: readonly Entry[]): void;
}

/** What Deno puts in a name for bytes that are not UTF-8. */
const GARBLED = "\ufffd";

/** A word after a `!`, on the way down. */
interface Exclusion extends Matcher {
  readonly at: Positions;
}

/** A path, and how far the patterns have come there. */
interface Visit {
  readonly path: string;
  readonly at: Positions;
  /** The positions that a wildcard reached through a hidden name. They hold only for what git does not ignore. */
  readonly unlessIgnored: Positions;
  readonly exclusions: readonly Exclusion[];
}

/** All the files of some sets, with paths from `cwd`. */
export function list(sets: readonly FileSet[], cwd: string, lookup: Lookup): Listed {
  const listing: Listing = new Map();
  let unmatched: Glob | undefined;
  for (const [index, set] of sets.entries()) {
    const own: Listing = set.cwd === cwd ? listing : new Map();
    const missing = addSet(own, set, lookup);
    if (index === 0) unmatched = missing;
    if (own !== listing) { for (const [path, kind] of own) listing.set(join(set.cwd, path), kind); }
  }
  return { cwd, listing, locate: locator(cwd, lookup.system), unmatched };
}

/** All in a folder that git does not ignore. */
export function listUnignored(cwd: string, lookup: Lookup): Listed {
  const listing: Listing = new Map();
  const root = { path: "", at: NOWHERE, unlessIgnored: [0], exclusions: [] };
  new Walk(listing, { start: "", steps: [], foldersOnly: false }, cwd, lookup).below(root);
  return { cwd, listing, locate: locator(cwd, lookup.system), unmatched: undefined };
}

/** Makes paths absolute. Deno would take a `..` out as text, so the way up to the last one is gone here, once. */
function locator(cwd: string, system: System): (path: string) => string {
  const starts = new Map<string, string>();
  return (path) => {
    const end = path.includes("..") ? `/${path}/`.lastIndexOf("/../") + 2 : 0;
    if (end < 2) return join(cwd, path);
    const start = path.slice(0, end);
    if (!starts.has(start)) starts.set(start, system.locate(join(cwd, start)));
    return end === path.length ? starts.get(start)! : join(starts.get(start)!, path.slice(end + 1));
  };
}

/** Adds the files of a set, and gives its first word that matches nothing. */
function addSet(listing: Listing, { cwd, globs: written }: FileSet, lookup: Lookup): Glob | undefined {
  const mayRead = (pattern: string): boolean => lookup.system.mayRead(join(cwd, matcherOf(pattern).start));
  const patternsOf = ({ patterns, itself = [] }: Glob): string[] => [...patterns, ...itself.filter(mayRead)];
  const add = (into: Listing, patterns: string[], excluded: string[]): boolean =>
    patterns.filter((pattern) => new Walk(into, matcherOf(pattern), cwd, lookup).fromStart(excluded)).length >
      0;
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
    const matches = add(listing, patterns, excluded) || (excluded.length > 0 && add(new Map(), patterns, []));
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
    readonly listing: Listing,
    readonly matcher: Matcher,
    readonly cwd: string,
    readonly lookup: Lookup,
  ) {
    this.#locate = locator(cwd, lookup.system);
  }

  /** Adds what the pattern matches and the excluded patterns do not, and says whether that is anything. */
  fromStart(excluded: readonly string[]): boolean {
    const { start, steps } = this.matcher;
    const exclusions = this.#exclusionsAtStart(excluded);
    if (!exclusions) return false;
    const visit = { path: start, at: firstPositions(steps), unlessIgnored: NOWHERE, exclusions };
    if (steps.length > 0) return this.below(visit);
    const entry = start === "" ? undefined : this.#entryAt(start, "");
    if (entry) this.#meet(visit, entry);
    return this.below();
  }

  /** Goes through a folder, and those that are waiting. */
  below(root?: Visit): boolean {
    if (root) this.#folders.push(root);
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
        if (sameAs !== undefined) this.listing.set(visit.path, { sameAs });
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

  /** An exclusion may be spelled in another way than the pattern, so it is matched from the root. */
  #exclusionsAtStart(excluded: readonly string[]): Exclusion[] | undefined {
    if (excluded.length === 0) return [];
    const namesOf = (path: string): string[] => resolve(this.cwd, path).split("/").filter(Boolean);
    const exclusions = excluded.filter(Boolean).map((pattern): Exclusion => {
      const matcher = matcherOf(pattern);
      const steps = [...namesOf(matcher.start).map((plain): Step => ({ plain })), ...matcher.steps];
      let { foldersOnly } = matcher;
      let at = firstPositions(steps);
      for (const name of namesOf(this.matcher.start)) {
        // It has matched a folder above the start.
        if (at.includes(steps.length)) foldersOnly = false;
        at = advance(steps, at, name);
      }
      return { ...matcher, steps, foldersOnly, at };
    });
    const isFolder = (): boolean => this.lookup.system.kind(join(this.cwd, this.matcher.start)) === "folder";
    return isExcluded(exclusions, isFolder) ? undefined : exclusions;
  }

  #read(folder: Visit): void {
    const { steps } = this.matcher;
    const absolute = this.#locate(folder.path);
    const prefix = folder.path === "" ? "" : join(folder.path, "");
    const isVeiled = folder.unlessIgnored.length > 0;
    const isSimple = !isVeiled && folder.exclusions.every(({ at }) => at.length === 0);
    for (const entry of this.#entriesOf(folder, absolute)) {
      const { name } = entry;
      // Nearly every entry is such a file, and needs none of the work below.
      if (entry.isFile && isSimple && name[0] !== "." && !name.includes(GARBLED)) {
        if (!matchesFile(this.matcher, folder.at, name)) continue;
        this.listing.set(prefix + name, "file");
        this.#matches = true;
        continue;
      }
      const at = advance(steps, folder.at, name, true);
      let unlessIgnored = NOWHERE;
      if (isVeiled || name[0] === ".") {
        const all = advance(steps, [...folder.at, ...folder.unlessIgnored], name);
        // A file is of no use to the steps before the last.
        const more = all.filter((index) => !at.includes(index) && (!entry.isFile || index === steps.length));
        if (more.length > 0 && !this.#isIgnored(absolute, entry)) {
          unlessIgnored = more;
        }
      }
      if (at.length + unlessIgnored.length === 0) continue;
      const exclusions = folder.exclusions.length === 0
        ? folder.exclusions
        : folder.exclusions.map((each) => ({ ...each, at: advance(each.steps, each.at, name) }));
      this.#meet({ path: prefix + name, at, unlessIgnored, exclusions }, entry, folder);
    }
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
    this.lookup.looked?.(absolute, entries);
    return names.includes("..") ? [...entries, named("..")].flat() : entries;
  }

  #entryAt(path: string, name: string): Entry | undefined {
    const absolute = this.#locate(path);
    this.lookup.looked?.(absolute);
    const info = orNothing(() => Deno.lstatSync(absolute));
    return info && { name, isFile: info.isFile, isDirectory: info.isDirectory, isSymlink: info.isSymlink };
  }

  /** Lists an entry if it matches, and notes a folder for later. */
  #meet(visit: Visit, entry: Entry, parent?: Visit): void {
    const { path, exclusions } = visit;
    const { system, looked } = this.lookup;
    const isLost = path.includes(GARBLED) && !this.#entryAt(path, "");
    if (entry.isSymlink) looked?.(this.#locate(path));
    const target = entry.isSymlink && !isLost ? system.kind(this.#locate(path)) : undefined;
    const isFolder = entry.isDirectory || target === "folder";
    if (exclusions.length > 0 && isExcluded(exclusions, () => isFolder)) return;

    const isMatch = this.#isMatch(visit) &&
      (isFolder || !this.matcher.foldersOnly || (parent !== undefined && this.#isMatch(parent)));
    if (isLost && (isMatch || !entry.isFile)) this.listing.set(path, "lost");
    else if (isMatch) this.listing.set(path, kindOf(entry));
    // A path that is named must lead somewhere.
    if (isMatch && (parent || !entry.isSymlink || target)) this.#matches = true;
    if (isFolder && !isLost) (entry.isSymlink ? this.#links : this.#folders).push(visit);
  }

  #isMatch({ at, unlessIgnored }: Visit): boolean {
    const end = this.matcher.steps.length;
    return at.includes(end) || unlessIgnored.includes(end);
  }
}

function isExcluded(exclusions: readonly Exclusion[], isFolder: () => boolean): boolean {
  return exclusions.some(({ steps, at, foldersOnly }) =>
    at.includes(steps.length) && (!foldersOnly || isFolder())
  );
}

function kindOf({ isFile, isDirectory, isSymlink }: Entry): Kind {
  return isFile ? "file" : isDirectory ? "folder" : isSymlink ? "link" : "other";
}
