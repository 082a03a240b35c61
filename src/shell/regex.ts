/**
 * POSIX's extended regular expressions, for `[[ … =~ … ]]`. JavaScript's own would take the first alternative that
 * matches where these take the longest, and may need exponential time. This follows all ways through the pattern
 * at once, and so reads each character once.
 */
import { CLASSES } from "../files/pattern.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";

/** A run of a pattern. One that stood in quotes, or came from outside the file, matches only itself. */
export interface RegexRun {
  readonly text: string;
  readonly isLiteral: boolean;
}

/** Distances are counted from the instruction itself, so that a repetition can copy its code. */
type Instruction =
  | { readonly op: "take"; readonly test: (char: string) => boolean }
  | { readonly op: "assert"; readonly test: (before?: string, after?: string) => boolean }
  /** Go on at each of these, the first for choice. */
  | { readonly op: "branch"; readonly to: readonly number[] }
  /** A group begins or ends. `isExtra` says that a repetition could do without this round of it. */
  | { readonly op: "save"; readonly slot: number; readonly isExtra?: boolean };

export interface Regex {
  readonly code: readonly Instruction[];
  readonly groups: number;
}

const MOST_INSTRUCTIONS = 100_000;
const isWord = (char = ""): boolean => /[\p{L}0-9_]/u.test(char);

/** What GNU's library makes of a backslash and these. They work where the pattern is a variable's value. */
const ESCAPES: Readonly<Record<string, Instruction>> = {
  "w": { op: "take", test: isWord },
  "W": { op: "take", test: (char) => !isWord(char) },
  "s": { op: "take", test: (char) => /\s/.test(char) },
  "S": { op: "take", test: (char) => /\S/.test(char) },
  "b": { op: "assert", test: (before, after) => isWord(before) !== isWord(after) },
  "B": { op: "assert", test: (before, after) => isWord(before) === isWord(after) },
  "<": { op: "assert", test: (before, after) => !isWord(before) && isWord(after) },
  ">": { op: "assert", test: (before, after) => isWord(before) && !isWord(after) },
  "`": { op: "assert", test: (before) => before === undefined },
  "'": { op: "assert", test: (_, after) => after === undefined },
};

export function compileRegex(runs: readonly RegexRun[], span: Span): Regex {
  const chars = runs.flatMap(({ text }) => [...text]);
  const isLiteral = runs.flatMap(({ text, isLiteral }) => Array.from(text, () => isLiteral));
  const refuse = (why: string): Fault => new Fault(`this regular expression ${why}`, span);
  const sees = (operators: string): boolean =>
    at < chars.length && !isLiteral[at] && operators.includes(chars[at]);
  const eat = (operator: string): boolean => sees(operator) && ++at > 0;
  const branch = (...to: number[]): Instruction => ({ op: "branch", to });
  let [at, groups] = [0, 0];

  function checked(length: number): void {
    if (length > MOST_INSTRUCTIONS) throw refuse("is too large");
  }

  function alternatives(depth: number): Instruction[] {
    if (depth > LIMITS.shellNesting) {
      throw refuse(`is nested deeper than the limit of ${LIMITS.shellNesting}`);
    }
    let code = sequence(depth);
    while (eat("|")) {
      const other = sequence(depth);
      // GNU's library tries an empty alternative last.
      const [first, second] = code.length === 0 ? [other, code] : [code, other];
      code = [branch(1, first.length + 2), ...first, branch(second.length + 1), ...second];
      checked(code.length);
    }
    return code;
  }

  function sequence(depth: number): Instruction[] {
    const code: Instruction[] = [];
    while (at < chars.length && !sees(depth > 0 ? "|)" : "|")) {
      let piece = atom(depth);
      while (piece[0]?.op !== "assert" && sees("*+?{")) piece = repeated(piece);
      for (const instruction of piece) checked(code.push(instruction));
    }
    return code;
  }

  function atom(depth: number): Instruction[] {
    if (sees("*+?{")) throw refuse(`has nothing to repeat before its \`${chars[at]}\``);
    if (eat("(")) {
      const slot = 2 * ++groups;
      const inner = alternatives(depth + 1);
      if (!eat(")")) throw refuse("has a `(` that is never closed");
      return [{ op: "save", slot }, ...inner, { op: "save", slot: slot + 1 }];
    }
    if (eat("[")) return [{ op: "take", test: bracket() }];
    if (eat(".")) return [{ op: "take", test: () => true }];
    if (eat("^")) return [ESCAPES["`"]];
    if (eat("$")) return [ESCAPES["'"]];
    if (eat("\\")) {
      if (at === chars.length) throw refuse("ends with a backslash");
      if (/[1-9]/.test(chars[at])) throw refuse("has a back-reference, which Shell does not have");
      if (chars[at] in ESCAPES) return [ESCAPES[chars[at++]]];
    }
    const wanted = chars[at++];
    return [{ op: "take", test: (char) => char === wanted }];
  }

  function repeated(piece: Instruction[]): Instruction[] {
    const [least, most] = eat("*") ? [0, Infinity] : eat("+") ? [1, Infinity] : eat("?") ? [0, 1] : bounds();
    const { length } = piece;
    const last = piece.at(-1);
    const extra = last?.op === "save" ? piece.with(-1, { ...last, isExtra: true }) : piece;
    checked((length + 1) * (most === Infinity ? least + 1 : most));
    const optional = (rounds: number): Instruction[] => [branch(1, rounds * (length + 1)), ...extra];
    return [
      ...Array.from({ length: least }, () => piece),
      ...most === Infinity
        ? [[branch(1, length + 2), ...extra, branch(-length, 1)]]
        : Array.from({ length: most - least }, (_, index) => optional(most - least - index)),
    ].flat();
  }

  function bounds(): [number, number] {
    const [written, least, comma, most] =
      /^\{(?!\})(\d*)(,?)(\d*)\}/.exec(chars.slice(at, at + 20).join("")) ?? [];
    const result: [number, number] = [Number(least), comma ? Number(most || Infinity) : Number(least)];
    if (!written || result[0] > result[1]) {
      throw refuse("has a `{` that is no count, such as `{2}` or `{1,3}`");
    }
    at += written.length;
    return result;
  }

  /** Inside brackets a backslash is itself, and quotes change nothing. */
  function bracket(): (char: string) => boolean {
    const member = (): string => RegExp.escape(chars[at++]);
    let set = eat("^") ? "^" : "";
    for (const first = at; chars[at] !== "]" || at === first;) {
      if (at === chars.length) throw refuse("has a `[` that is never closed");
      if (chars[at] === "[" && /^[:.=]$/.test(chars[at + 1])) {
        const [written, name] = /^\[:([a-z]+):\]/.exec(chars.slice(at, at + 10).join("")) ?? [""];
        if (!CLASSES.has(name)) {
          throw refuse("has a class that is none of `[:alpha:]`, `[:digit:]` and their like");
        }
        set += CLASSES.get(name);
        at += written.length;
      } else set += member();
      if (chars[at] !== "-" || (chars[at + 1] ?? "]") === "]") continue;
      at++;
      set += `-${member()}`;
    }
    at++;
    try {
      const members = new RegExp(`[${set}]`, "u");
      return (char) => members.test(char);
    } catch {
      throw refuse("has a range that is none, such as `z-a`");
    }
  }

  const code: Instruction[] = [{ op: "save", slot: 0 }, ...alternatives(0), { op: "save", slot: 1 }];
  return { code, groups };
}

/** Where each group began and ended, and how that stood when one last ended with something in it. */
type Saved = readonly number[] & { readonly settled?: Saved };

/** One way through the pattern. */
type Thread = readonly [place: number, saved: Saved];

/** As in GNU's library, an extra round of a group that matches nothing leaves what the round before matched. */
function save(saved: Saved, { slot, isExtra }: Extract<Instruction, { op: "save" }>, at: number): Saved {
  const { settled } = saved;
  const next = Object.assign([...saved], { [slot]: at, settled });
  if (slot % 2 === 1 && saved[slot - 1] < at) next.settled = [...next];
  else if (isExtra && settled?.[slot - 1] !== undefined) return Object.assign([...settled], { settled });
  return next;
}

/** The first and longest match, and then the text of each group; `undefined` if there is none. */
export function matchRegex({ code, groups }: Regex, text: string): string[] | undefined {
  const chars = [...text];
  /** The character at which each instruction was last reached. Only the first thread to come there goes on. */
  const reached = new Int32Array(code.length + 1).fill(-1);
  let best: readonly number[] | undefined;
  let threads: Thread[] = [];
  for (let at = 0; at <= chars.length && (!best || threads.length > 0); at++) {
    const pending = (best ? threads : [...threads, [0, []] as const]).reverse();
    threads = [];
    for (let thread; (thread = pending.pop());) {
      const [place, saved] = thread;
      if (reached[place] === at || (best && saved[0] > best[0])) continue;
      reached[place] = at;
      const instruction = code[place];
      if (!instruction) best = saved;
      else if (instruction.op === "branch") {
        for (const distance of instruction.to.toReversed()) pending.push([place + distance, saved]);
      } else if (instruction.op === "save") {
        pending.push([place + 1, save(saved, instruction, at)]);
      } else if (instruction.op === "assert") {
        if (instruction.test(chars[at - 1], chars[at])) pending.push([place + 1, saved]);
      } else if (at < chars.length && instruction.test(chars[at])) threads.push([place + 1, saved]);
    }
  }
  if (!best) return undefined;
  const groupText = (group: number): string =>
    chars.slice(best[2 * group], best[2 * group + 1] ?? 0).join("");
  return Array.from({ length: groups + 1 }, (_, group) => groupText(group));
}
