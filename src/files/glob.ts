/**
 * Globs: `*`, `?`, `[…]` and `**`. In a pattern, a backslash makes the next character plain.
 *
 * A path is matched one name at a time, by {@link advance}, so that a walk can leave a folder out as soon as
 * nothing in it can match. Shell's globs, sets of files and git's ignore rules all go through that function.
 */
import { REPLACEMENT } from "../system/errors.ts";
import { join } from "../system/paths.ts";
import type { Entry, System } from "../system/system.ts";
import { matches, type Token, tokenize } from "./pattern.ts";

/** A name of a pattern: plain text, `**`, or tokens to match, with the text that they were read from. */
export type Step = { plain: string } | { deep: true } | { tokens: Token[]; text: string };

/** The steps that may come next, by index. After a match, the index past the last step is among them. */
export type Positions = readonly number[];

/** Whether a step takes a name. Past the last step there is none: to take a name there is to go on matching. */
export type Takes = (step: Step | undefined, name: string) => boolean;

export function stepsOf(pattern: string): Step[] {
  return pattern.split("/").filter((name, index, all) => name !== "**" || all[index - 1] !== "**").map(
    (name) => {
      if (name === "**") return { deep: true };
      const tokens = tokenize(name);
      const isPlain = tokens.every((token) => typeof token === "string");
      return isPlain ? { plain: tokens.join("") } : { tokens, text: unescaped(name) };
    },
  );
}

/** Whether a step matches a name, hidden or not. */
export function matchesStep(step: Step | undefined, name: string): boolean {
  return step !== undefined &&
    ("plain" in step ? step.plain === name : "deep" in step || matches(step.tokens, name));
}

/** Whether a name is hidden, and the step does not spell out its dot. */
export function isHiddenFrom(step: Step, name: string): boolean {
  return name[0] === "." && !("plain" in step) && !("tokens" in step && step.tokens[0] === ".");
}

/** Where matching begins. */
export function firstPositions(steps: readonly Step[]): Positions {
  return reach([], steps, 0);
}

/** The positions after one more name. */
export function advance(steps: readonly Step[], from: Positions, name: string, takes: Takes): Positions {
  const positions: number[] = [];
  for (const at of from) {
    const step: Step | undefined = steps[at];
    if (takes(step, name)) reach(positions, steps, !step || "deep" in step ? at : at + 1);
  }
  return positions;
}

/** Adds a position, and the next too if it is a `**`, which may match no name. */
function reach(positions: number[], steps: readonly Step[], at: number): number[] {
  if (!positions.includes(at)) positions.push(at);
  return at < steps.length && "deep" in steps[at] ? reach(positions, steps, at + 1) : positions;
}

/** Whether a pattern matches the whole of a path. Wildcards match hidden names too. */
export function matchesPath(pattern: string | readonly Step[], path: string): boolean {
  const steps = typeof pattern === "string" ? stepsOf(pattern) : pattern;
  let at = firstPositions(steps);
  for (const name of path.split("/")) at = advance(steps, at, name, matchesStep);
  return at.includes(steps.length);
}

/** A pattern without the backslashes that escape. */
export function unescaped(pattern: string): string {
  return pattern.replace(/\\(.)/gs, "$1");
}

/** The part of a pattern before its first wildcard, and whether that is all of it. */
export function plainStart(pattern: string): { path: string; whole: boolean } {
  const names: string[] = [];
  for (const step of stepsOf(pattern)) {
    if (!("plain" in step)) return { path: names.map((name) => `${name}/`).join(""), whole: false };
    names.push(step.plain);
  }
  return { path: names.join("/"), whole: true };
}

/** What bash expands a pattern to in `cwd`, in code point order. `**` passes over hidden and linked folders. */
export function glob(pattern: string, cwd: string, folders: Pick<System, "entries" | "kind">): string[] {
  const steps = stepsOf(pattern);
  const last = steps.at(-1)!;
  const found = new Set<string>();
  const pending: [string, Positions][] = [["", firstPositions(steps)]];
  for (const [prefix, at] of pending) {
    const ahead = at.flatMap((index) => steps[index] ?? []);
    const isAtLast = at.includes(steps.length - 1);
    // As in bash, `dir/**` gives `dir/` too.
    const isStart = isAtLast && "deep" in last && prefix !== "" && !found.has(prefix.slice(0, -1));
    if (isStart && folders.kind(join(cwd, prefix))) found.add(prefix);

    // A folder is not read for a name that the pattern spells out.
    const entries = new Map<string, Entry | undefined>();
    for (const step of ahead) if ("plain" in step) entries.set(step.plain, undefined);
    if (ahead.some((step) => !("plain" in step))) {
      for (const entry of folders.entries(join(cwd, prefix))) entries.set(entry.name, entry);
    }
    for (const [name, entry] of entries) {
      const path = prefix + name;
      const takes = (step: Step): boolean =>
        ("plain" in step || entry !== undefined) && !isHiddenFrom(step, name) && matchesStep(step, name);
      const enters: Takes = (step) =>
        step !== undefined && takes(step) &&
        ("plain" in step || entry!.isDirectory || (entry!.isSymlink && !("deep" in step)));
      if (isAtLast && path !== "" && takes(last)) {
        // To look at a name that is not UTF-8 is an error, which is better than to pass on another name.
        const mustLook = "plain" in last || name.includes(REPLACEMENT);
        if (!mustLook || folders.kind(join(cwd, path)) || !("plain" in last)) found.add(path);
      }
      const inside = advance(steps, at, name, enters).filter((index) => index < steps.length);
      if (inside.length > 0) pending.push([`${path}/`, inside]);
    }
  }
  return [...found].sort();
}
