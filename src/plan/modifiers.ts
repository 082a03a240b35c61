/** The modifiers that a def may have, and the words that each takes. */
import { LANGUAGES } from "../languages/table.ts";
import { LETTER } from "../syntax/scanner.ts";
import { didYouMean, Fault, textOf } from "../syntax/source.ts";
import type { DefNode, Modifier } from "../syntax/tree.ts";

interface Rule {
  /** The fewest and the most words. One that takes any number may be given again, and the words add up. */
  readonly words: readonly [number, number];
  /** What each word must be as written, and how a message says so. */
  readonly takes?: readonly [test: (word: string) => boolean, what: string];
  /** The same for the words after the first, if those differ. */
  readonly then?: Rule["takes"];
  /** It means nothing without one of these. */
  readonly goesWith?: readonly string[];
}

const NO_WORDS: Rule = { words: [0, 0] };
const SOME_WORDS: Rule = { words: [1, Infinity] };
const ANY_WORDS: Rule = { words: [0, Infinity] };
const COUNT: Rule["takes"] = [(word) => /^[1-9]\d{0,3}$/.test(word), "a number from 1 to 9999"];
const NAMES: Rule["takes"] = [
  (word) => new RegExp(`^${LETTER}+$`).test(word),
  "bare names, with no `$`, quotes or commas",
];
const NAME_PATTERNS: Rule["takes"] = [
  (word) => new RegExp(`^(["']?)(?:${LETTER}|\\*)+\\1$`).test(word),
  "names, or patterns such as `VITE_*`, with no `$` or commas",
];
const DURATION: Rule["takes"] = [
  (word) => milliseconds(word) !== undefined,
  "a time such as `500ms`, `90s`, `1.5m` or `2h`, from 1ms to 500h",
];

/** Something that is done around a def's body, by the file of its name in schedule/steps/. */
interface StepRow {
  readonly name: string;
  /** The words of the modifier of its name, which asks for the step. */
  readonly rule?: Rule;
  /** Other modifiers that ask for it. */
  readonly on?: readonly string[];
  /** Modifiers that keep it away. */
  readonly unless?: readonly string[];
  /** It comes after the task has started, and so within the task's own output. These stand last. */
  readonly inner?: boolean;
  /** On a def that only gathers its needs it would seem to cover them, and so it is an error there. */
  readonly takesBody?: boolean;
  /** It is there only under `--audit`. */
  readonly underAudit?: boolean;
  /** schedule/route.ts imports it outright, so that it loads with no permission. */
  readonly underAnyFlags?: boolean;
}

/** The outermost first. */
const STEPS: readonly StepRow[] = [
  { name: "lock", rule: { words: [0, 1] }, takesBody: true },
  // A service's sources say when `--watch` restarts it. No file shows that it is running.
  { name: "fresh", on: ["sources", "outputs"], unless: ["service", "cache"], underAnyFlags: true },
  { name: "cache", rule: NO_WORDS },
  { name: "audit", on: ["cache", "sandbox"], inner: true, underAudit: true },
  { name: "retry", rule: { words: [1, 2], takes: COUNT, then: DURATION }, inner: true, takesBody: true },
  // A service's limit is only for getting ready.
  {
    name: "timeout",
    rule: { words: [1, 1], takes: DURATION },
    unless: ["service"],
    inner: true,
    underAnyFlags: true,
  },
  { name: "sandbox", rule: ANY_WORDS, inner: true },
];

/** The steps around the body of a def with these modifiers. */
export function stepsOf(modifiers: ReadonlyMap<string, Modifier>, isAudit = false): readonly StepRow[] {
  if (modifiers.size === 0) return [];
  const has = (name: string): boolean => modifiers.has(name);
  return STEPS.filter(({ name, on = [name], unless, underAudit }) =>
    on.some(has) && !unless?.some(has) && (isAudit || !underAudit)
  );
}

/** The modifiers that are not languages. */
export const MODIFIERS: ReadonlyMap<string, Rule> = new Map<string, Rule>([
  ["sh", NO_WORDS],
  ["template", NO_WORDS],
  ["env", { ...ANY_WORDS, takes: NAMES }],
  ["pass-through", NO_WORDS],
  ["forward", { words: [0, 1], takes: [(word) => word === "--", "no word but `--`"] }],
  ["no-args", { words: [0, 0], goesWith: [...LANGUAGES.keys()] }],
  ["each", ANY_WORDS],
  ["needs", SOME_WORDS],
  ["sources", SOME_WORDS],
  ["outputs", SOME_WORDS],
  ["reads", SOME_WORDS],
  ["varies", { ...SOME_WORDS, takes: NAME_PATTERNS }],
  ["sees", { ...SOME_WORDS, takes: NAME_PATTERNS }],
  ["sealed", NO_WORDS],
  ["confirm", { words: [0, 1] }],
  ["dir", { words: [1, 1] }],
  ["here", NO_WORDS],
  ["private", NO_WORDS],
  ["alias", SOME_WORDS],
  ["group", { words: [1, 1] }],
  ["requires", { ...SOME_WORDS, takes: NAMES }],
  ["parallel", { words: [0, 0], goesWith: ["needs"] }],
  ...STEPS.flatMap(({ name, rule }) => rule ? [[name, rule] as const] : []),
  ["service", { words: [0, 1] }],
  ["ready", { words: [1, 1], goesWith: ["service"] }],
  ["split", { words: [0, 1], takes: COUNT }],
  ["concurrent", { words: [1, 1], takes: COUNT, goesWith: ["pmap", "pgrep"] }],
]);

const UNITS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };
/** A timer fires at once if it is set to more than 2^31 ms, which is 596 hours. */
export const LONGEST_MS = 500 * UNITS.h;

/** The length of a time such as `90s`, if it is one. */
export function milliseconds(text: string): number | undefined {
  const match = /^(\d+(?:\.\d+)?)(ms|s|m|h)$/.exec(text);
  const length = match ? Math.round(Number(match[1]) * UNITS[match[2]]) : 0;
  return length >= 1 && length <= LONGEST_MS ? length : undefined;
}

/** A length of time for a person to read. */
export function durationText(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  if (seconds >= 3600) return `${Math.floor(seconds / 3600)}h ${Math.floor(seconds / 60) % 60}m`;
  if (seconds >= 60) return `${Math.floor(seconds / 60)}m ${seconds % 60}s`;
  return milliseconds < 1000 ? `${Math.round(milliseconds)}ms` : `${(milliseconds / 1000).toFixed(1)}s`;
}

/** A def's modifiers by name. One with a fault is left out. */
export function modifiersOf(node: DefNode, faults: Fault[]): ReadonlyMap<string, Modifier> {
  const modifiers = new Map<string, Modifier>();
  for (const modifier of node.modifiers) {
    const name = modifier.name === "pass_through" ? "pass-through" : modifier.name;
    const earlier = modifiers.get(name);
    const fault = faultOf(name, modifier, modifiers, node);
    if (fault) faults.push(fault);
    else if (earlier) modifiers.set(name, { ...earlier, words: [...earlier.words, ...modifier.words] });
    else modifiers.set(name, modifier);
  }
  // It differs from `: pass-through` only in how the command line is read.
  const forward = modifiers.get("forward");
  if (forward) modifiers.set("pass-through", forward);
  return modifiers;
}

function isLanguage(name: string): boolean {
  return name === "sh" || LANGUAGES.has(name);
}

function faultOf(
  name: string,
  modifier: Modifier,
  earlier: ReadonlyMap<string, Modifier>,
  node: DefNode,
): Fault | undefined {
  const { span, words } = modifier;
  const rule = MODIFIERS.get(name) ??
    (LANGUAGES.has(name) ? name === "exec" ? SOME_WORDS : ANY_WORDS : undefined);
  if (!rule) return unknown(modifier);
  const other = earlier.size > 0 && isLanguage(name) ? [...earlier.keys()].find(isLanguage) : undefined;
  if (other) {
    return new Fault(`a def has one language, but this one is both \`${other}\` and \`${name}\``, span);
  }
  const { words: { 0: fewest, 1: most }, takes, then = takes, goesWith } = rule;
  if (words.length < fewest) return new Fault(`\`: ${name}\` needs a word after it`, span);
  if (words.length > most) {
    const grouping = name === "ready"
      ? "a def with arguments stands in parentheses: `(NAME ARGUMENT\u2026)`"
      : "put quotes round text with spaces";
    const hint = most === 0 ? "each modifier starts with its own `:`" : grouping;
    const allowed = ["no words", "only one word", "at most two words"][most];
    return new Fault(`\`: ${name}\` takes ${allowed}`, words[most], { hint });
  }
  for (const [index, word] of takes ? words.entries() : []) {
    const [test, what] = index === 0 ? takes! : then!;
    const where = index > 0 && then !== takes ? ", as its second word" : "";
    if (!test(textOf(word))) return new Fault(`\`: ${name}\` takes ${what}${where}`, word);
  }
  if (earlier.has(name) && most !== Infinity) return new Fault(`\`: ${name}\` is given twice`, span);
  if (goesWith && !node.modifiers.some((each) => goesWith.includes(each.name))) {
    return new Fault(`\`: ${name}\` goes with ${goesWith.map((each) => `\`: ${each}\``).join(" or ")}`, span);
  }
}

function unknown({ name, span }: Modifier): Fault {
  const known = [...LANGUAGES.keys(), ...MODIFIERS.keys()];
  const hint = /^\w:$/.test(span.source.text.slice(span.start - 2, span.start))
    ? "if this is part of the def's name, put the name in quotes"
    : didYouMean(name, known) ??
      `to run other defs first, write \`: needs NAME\`; the modifiers are ${known.join(", ")}`;
  return new Fault(`unknown modifier \`${name}\``, span, { hint });
}
