/** Globs: `*`, `?`, `[…]` and `**`. In a pattern, a backslash makes the next character plain. */
import { join } from "../system/paths.ts";
import type { Entry, System } from "../system/system.ts";

/** `*`, one given character, or a test of one character. */
type Token = typeof STAR | string | ((char: string) => boolean);
const STAR = Symbol("*");

const CLASSES: ReadonlyMap<string, string> = new Map(Object.entries({
  alpha: "\\p{L}",
  digit: "0-9",
  alnum: "\\p{L}0-9",
  upper: "\\p{Lu}",
  lower: "\\p{Ll}",
  space: "\\s",
  blank: " \\t",
  punct: "\\p{P}\\p{S}",
  xdigit: "0-9A-Fa-f",
  cntrl: "\\p{Cc}",
  print: "\\P{C}",
  graph: "\\p{L}\\p{M}\\p{N}\\p{P}\\p{S}",
  word: "\\p{L}0-9_",
}));

function tokenize(pattern: string): Token[] {
  const chars = [...pattern];
  const tokens: Token[] = [];
  let closable = true;
  for (let at = 0; at < chars.length; at++) {
    const set: ReturnType<typeof bracket> = chars[at] === "[" && closable
      ? bracket(chars, at + 1)
      : undefined;
    if (set) {
      tokens.push(set.test);
      at = set.end;
    } else if (chars[at] === "*") tokens.push(STAR);
    else if (chars[at] === "?") tokens.push(() => true);
    else {
      if (chars[at] === "[") closable = false;
      tokens.push(chars[at] === "\\" ? chars[++at] ?? "\\" : chars[at]);
    }
  }
  return tokens;
}

function bracket(
  chars: readonly string[],
  at: number,
): { test: (char: string) => boolean; end: number } | undefined {
  const negated = chars[at] === "!" || chars[at] === "^";
  if (negated) at++;
  const tests: ((char: string) => boolean)[] = [];
  const next = (): number =>
    (chars[at] === "\\" && at + 1 < chars.length ? chars[++at] : chars[at]).codePointAt(0)!;
  for (const first = at; at < chars.length; at++) {
    if (chars[at] === "]" && at > first) {
      return { test: (char) => tests.some((test) => test(char)) !== negated, end: at };
    }
    const named = chars[at] === "[" && /^\[:(\w+):\]/.exec(chars.slice(at, at + 10).join(""));
    if (named) {
      const members = new RegExp(`[${CLASSES.get(named[1]) ?? ""}]`, "u");
      tests.push((char) => members.test(char));
      at += named[0].length - 1;
      continue;
    }
    const low = next();
    const isRange = chars[at + 1] === "-" && at + 2 < chars.length && chars[at + 2] !== "]";
    if (isRange) at += 2;
    const high = isRange ? next() : low;
    tests.push((char) => char.codePointAt(0)! >= low && char.codePointAt(0)! <= high);
  }
}

/** Only the last `*` is ever retried, so no pattern takes more than quadratic time. */
function matchesName(tokens: readonly Token[], name: string): boolean {
  if (name[0] === "." && tokens[0] !== ".") return false;
  const chars = /[\ud800-\udbff]/.test(name) ? [...name] : name;
  let token = 0, at = 0, star = -1, retry = 0;
  while (at < chars.length) {
    const wanted = tokens[token];
    if (wanted === STAR) {
      star = token++;
      retry = at;
    } else if (typeof wanted === "function" ? wanted(chars[at]) : wanted === chars[at]) {
      token++;
      at++;
    } else if (star >= 0) {
      token = star + 1;
      at = ++retry;
    } else return false;
  }
  while (tokens[token] === STAR) token++;
  return token === tokens.length;
}

/** A name of a pattern: plain text, `**`, or tokens to match. */
type Step = { plain: string } | { deep: true } | { tokens: Token[] };

function stepsOf(pattern: string): Step[] {
  return pattern.split("/").filter((name, index, all) => name !== "**" || all[index - 1] !== "**").map(
    (name) => {
      if (name === "**") return { deep: true };
      const tokens = tokenize(name);
      return tokens.every((token) => typeof token === "string") ? { plain: tokens.join("") } : { tokens };
    },
  );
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
      if (deep ? name[0] === "." || !(last || isDirectory) : !matchesName(step.tokens, name)) continue;
      const path = prefix + name;
      if (last) found.set(path, { path, isFile });
      if (deep ? isDirectory : !last && (isDirectory || isSymlink)) {
        pending.push([`${path}/`, deep ? index : index + 1]);
      }
    }
  }
  return [...found.values()].sort((a, b) => a.path < b.path ? -1 : 1);
}
