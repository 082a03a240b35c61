/** Sets of files, as `: sources` and `: outputs` declare them. Nothing here looks at the disk. */
import { reachable } from "../syntax/reachable.ts";
import type { Span } from "../syntax/source.ts";
import { STATE_FOLDER } from "../system/files.ts";
import { dirname, isAbsolute, resolve } from "../system/paths.ts";
import { advance, firstPositions, matchesStep, type Positions, type Step, stepsOf } from "./glob.ts";

/** What one word stands for. A folder that it matches stands for all that is in it. */
export interface Glob {
  /** One for each choice of its braces. The word matches if any does. */
  readonly patterns: readonly string[];
  /** The word as plain text, where that is another pattern than those: a path that exists matches itself. */
  readonly itself?: readonly string[];
  /** It stood after a bare `!`, which is not in its patterns. */
  readonly excludes?: boolean;
  /**
   * Wildcards always pass over the hidden names that git ignores. With `ignored folders`, a `**` also stays out
   * of every folder that git ignores; with `ignored`, nothing that git ignores is matched. With `packages`, no
   * wildcard goes into the `node_modules` that a package manager has filled.
   */
  readonly skips?: "ignored" | "ignored folders" | "packages";
  readonly span?: Span;
}

/** Some files, as globs that are read in order from a folder. */
export interface FileSet {
  readonly cwd: string;
  readonly globs: readonly Glob[];
  /** A link is a file of its own, and what it leads to is no part of the set. */
  readonly keepsLinks?: boolean;
}

/** All in a folder that git does not ignore. */
export const UNIGNORED: Glob = { patterns: ["*"], skips: "ignored" };

/** The glob that matches just this path. */
export function pathGlob(path: string): Glob {
  return { patterns: [path.replace(/[*?[\]\\]/g, "\\$&")] };
}

/** Equal for two sets that stand for the same files. */
export function keyOf({ cwd, globs, keepsLinks }: FileSet): string {
  const parts = globs.map(({ patterns, itself, excludes, skips }) => [patterns, itself, excludes, skips]);
  return JSON.stringify([cwd, parts, keepsLinks]);
}

/** Whether the globs of a set match an absolute path, be it there or not. Git's ignore rules play no part. */
export function contains({ cwd, globs }: FileSet, path: string, isFolder = false): boolean {
  const last = globs.findLast(({ patterns, itself = [] }) =>
    [...patterns, ...itself].some((each) =>
      each !== "" && isMatch(progressAt(each, cwd, path), () => isFolder)
    )
  );
  return last !== undefined && !last.excludes;
}

/** Some absolute paths, and all the folders above them. */
export function withFoldersAbove(paths: Iterable<string>): Set<string> {
  return reachable(paths, (path) => [dirname(path)]);
}

/** One pattern of a set, ready to be matched. */
export interface Matcher {
  /** The path before the first wildcard, as the pattern spells it. It is empty if there is none. */
  readonly start: string;
  /** The rest, without a `**` at its end: the folder before that stands for the same. */
  readonly steps: readonly Step[];
  readonly foldersOnly: boolean;
  /** The first position that stands for such a `**`, if the pattern had one. */
  readonly deepFrom: number;
}

/** The packages of a monorepo mostly have the same few patterns. */
const matchers = new Map<string, Matcher>();

export function matcherOf(pattern: string): Matcher {
  return matchers.getOrInsertComputed(pattern, newMatcher);
}

function newMatcher(pattern: string): Matcher {
  const all = stepsOf(pattern);
  const wild = all.findIndex((step) => !("plain" in step));
  const names = all.slice(0, wild < 0 ? all.length : wild).map((step) => "plain" in step ? step.plain : "");
  let start = names.join("/").replace(/\/+$/, "") || (pattern.startsWith("/") ? "/" : "");
  // Without its slash, a drive means its current folder.
  if (isAbsolute(pattern) && !isAbsolute(start)) start += "/";
  const steps = all.slice(names.length).filter((step) => !("plain" in step && /^\.?$/.test(step.plain)));
  let foldersOnly = /\/\.?$/.test(pattern);
  let deepFrom = Infinity;
  while (steps.length > 0 && "deep" in steps.at(-1)!) {
    steps.pop();
    deepFrom = steps.length;
    if (start === "" && steps.length === 0 && /\/\.(\/|$)/.test(pattern)) start = ".";
    if (start === "" && steps.length === 0) steps.push(...stepsOf("*"));
    else foldersOnly = true;
  }
  return { start, steps, foldersOnly, deepFrom };
}

/** The first two change with every commit or run. No wildcard matches any, and no folder stands for them. */
export function mustBeNamed(name: string): boolean {
  return name[0] === "." && (name === ".git" || name === STATE_FOLDER || name === "..");
}

/** How a step of a set takes a name. Once all steps have matched, so does everything below. */
export function takesName(step: Step | undefined, name: string): boolean {
  if (mustBeNamed(name) && !(step && "plain" in step)) return false;
  // A folder may really be called `[id]`.
  return !step || matchesStep(step, name) || ("text" in step && step.text === name);
}

/** How far a pattern has come at some path. */
export interface Progress {
  readonly steps: readonly Step[];
  readonly at: Positions;
  readonly foldersOnly: boolean;
}

/** The pattern and the path may be spelled in different ways, so both are taken from the root. */
export function progressAt(pattern: string, cwd: string, path: string): Progress {
  const namesOf = (each: string): string[] => resolve(cwd, each).split("/").filter(Boolean);
  const matcher = matcherOf(pattern);
  const steps = [...namesOf(matcher.start).map((plain): Step => ({ plain })), ...matcher.steps];
  let { foldersOnly } = matcher;
  let at = firstPositions(steps);
  for (const name of namesOf(path)) {
    // It has matched a folder above the path.
    if (at.includes(steps.length)) foldersOnly = false;
    at = advance(steps, at, name, takesName);
  }
  return { steps, at, foldersOnly };
}

export function isMatch({ steps, at, foldersOnly }: Progress, isFolder: () => boolean): boolean {
  return at.includes(steps.length) && (!foldersOnly || isFolder());
}
