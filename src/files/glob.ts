/** Globs: `*`, `?`, `[…]` and `**`. In a pattern, a backslash makes the next character plain. */
import { join } from "../system/paths.ts";
import { matches, type Token, tokenize } from "./pattern.ts";
import type { Entry, System } from "../system/system.ts";

/** A name of a pattern: plain text, `**`, or tokens to match, with the text that they were read from. */
export type Step = { plain: string } | { deep: true } | { tokens: Token[]; text: string };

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
export function matchesStep(step: Step, name: string): boolean {
  return "plain" in step ? step.plain === name : "deep" in step || matches(step.tokens, name);
}

/** Whether a step spells out the dot that starts a hidden name. */
export function spellsDot(step: Step): boolean {
  return "plain" in step || ("tokens" in step && step.tokens[0] === ".");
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

/** A path that a glob found, as the pattern spells it. `isFile` is set where the listing showed it. */
export interface Match {
  readonly path: string;
  readonly isFile?: boolean;
}

/** What a pattern matches from `cwd`, in code point order. `**` passes over hidden and linked folders. */
export function glob(pattern: string, cwd: string, folders: Pick<System, "entries" | "kind">): Match[] {
  const steps = stepsOf(pattern);
  const found = new Map<string, Match>();
  const seen = new Set<string>();
  const listings = new Map<string, readonly Entry[]>();
  const pending: [string, number][] = [["", 0]];
  for (let next; (next = pending.pop());) {
    const [prefix, index] = next;
    if (seen.has(`${index} ${prefix}`)) continue;
    seen.add(`${index} ${prefix}`);
    const step = steps[index];
    const last = index === steps.length - 1;
    if ("plain" in step) {
      const path = prefix + step.plain;
      if (!last) pending.push([`${path}/`, index + 1]);
      else if (path !== "" && folders.kind(join(cwd, path))) found.set(path, { path });
      continue;
    }
    const deep = "deep" in step;
    if (deep && !last) pending.push([prefix, index + 1]);
    // As in bash, `dir/**` gives `dir/` too.
    const starts = deep && last && prefix !== "" && !found.has(prefix.slice(0, -1));
    if (starts && folders.kind(join(cwd, prefix))) found.set(prefix, { path: prefix });
    if (!listings.has(prefix)) listings.set(prefix, folders.entries(join(cwd, prefix)));
    for (const { name, isFile, isDirectory, isSymlink } of listings.get(prefix)!) {
      if (name[0] === "." && !spellsDot(step)) continue;
      if (deep ? !(last || isDirectory) : !matches(step.tokens, name)) continue;
      const path = prefix + name;
      // To look at a name that is not UTF-8 is an error, which is better than to pass on another name.
      if (last && name.includes("\ufffd")) folders.kind(join(cwd, path));
      if (last) found.set(path, { path, isFile });
      if (deep ? isDirectory : !last && (isDirectory || isSymlink)) {
        pending.push([`${path}/`, deep ? index : index + 1]);
      }
    }
  }
  return [...found.values()].sort((a, b) => a.path < b.path ? -1 : 1);
}
