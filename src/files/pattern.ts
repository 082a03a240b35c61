/** Patterns for one name or text: `*`, `?` and `[…]`. A backslash makes the next character plain. */

/** `*`, one given character, or a test of one character. */
export type Token = typeof STAR | string | ((char: string) => boolean);
export const STAR = Symbol("*");

/** What each `[:name:]` holds, as it stands in a class of a regular expression. */
export const CLASSES: ReadonlyMap<string, string> = new Map(Object.entries({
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

export function tokenize(pattern: string): Token[] {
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
export function matches(tokens: readonly Token[], name: string): boolean {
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
