/** Matching a pattern of `: sources` or `: outputs` one name at a time, as a walk goes down a tree. */
import { matchesStep, spellsDot, type Step, stepsOf } from "../files/glob.ts";
import { STATE_FOLDER } from "../system/files.ts";
import { isAbsolute } from "../system/paths.ts";

export interface Matcher {
  /** The path before the first wildcard, as the pattern spells it. It is empty if there is none. */
  readonly start: string;
  /** The rest. What they match stands for all that is in it. */
  readonly steps: readonly Step[];
  readonly foldersOnly: boolean;
}

/** The steps that may come next, by index. After a match, the index past the last step is among them. */
export type Positions = readonly number[];

export const NOWHERE: Positions = [];

/** The first two change with every commit or run. No wildcard matches any, and no folder stands for them. */
export function mustBeNamed(name: string): boolean {
  return name[0] === "." && (name === ".git" || name === STATE_FOLDER || name === "..");
}

export function matcherOf(pattern: string): Matcher {
  const all = stepsOf(pattern);
  const wild = all.findIndex((step) => !("plain" in step));
  const names = all.slice(0, wild < 0 ? all.length : wild).map((step) => "plain" in step ? step.plain : "");
  let start = names.join("/").replace(/\/+$/, "") || (pattern.startsWith("/") ? "/" : "");
  // Without its slash, a drive means its current folder.
  if (isAbsolute(pattern) && !isAbsolute(start)) start += "/";
  const steps = all.slice(names.length).filter((step) => !("plain" in step && /^\.?$/.test(step.plain)));
  let foldersOnly = /\/\.?$/.test(pattern);
  // `dir/**` matches the folder itself, which stands for the rest.
  while (steps.length > 0 && "deep" in steps.at(-1)!) {
    steps.pop();
    if (start === "" && steps.length === 0 && /\/\.(\/|$)/.test(pattern)) start = ".";
    if (start === "" && steps.length === 0) steps.push(...stepsOf("*"));
    else foldersOnly = true;
  }
  return { start, steps, foldersOnly };
}

/** Where matching begins. */
export function firstPositions(steps: readonly Step[]): Positions {
  const positions: number[] = [];
  reach(positions, steps, 0);
  return positions;
}

/** Adds a position, and the next too if it is a `**`, which may match no name. */
function reach(positions: number[], steps: readonly Step[], at: number): void {
  if (positions.includes(at)) return;
  positions.push(at);
  if (at < steps.length && "deep" in steps[at]) reach(positions, steps, at + 1);
}

/** The positions after a name. With `spelled`, a wildcard does not match the dot that starts it. */
export function advance(steps: readonly Step[], from: Positions, name: string, spelled = false): Positions {
  if (from.length === 0) return NOWHERE;
  const needsPlain = mustBeNamed(name);
  const positions: number[] = [];
  for (const at of from) {
    const step: Step | undefined = steps[at];
    if (needsPlain && !(step && "plain" in step)) continue;
    if (!step) reach(positions, steps, at);
    else if (spelled && name[0] === "." && !spellsDot(step)) continue;
    else if ("deep" in step) reach(positions, steps, at);
    else if (fits(step, name)) reach(positions, steps, at + 1);
  }
  return positions;
}

/** Whether a file whose name is not hidden matches, in a folder at these positions. */
export function matchesFile({ steps, foldersOnly }: Matcher, from: Positions, name: string): boolean {
  const last = steps.length - 1;
  return from.includes(steps.length) || (!foldersOnly && from.includes(last) && fits(steps[last], name));
}

/** A folder may really be called `[id]`. */
function fits(step: Step, name: string): boolean {
  return matchesStep(step, name) || ("text" in step && step.text === name);
}
