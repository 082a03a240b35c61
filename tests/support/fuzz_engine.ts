/** Seeded patterns and awk programs, sound and mangled: each must compile, or be left to the real program. */
import { awk } from "../../src/engine/commands/awk.ts";
import { grep } from "../../src/engine/commands/grep.ts";
import type { Command, Locale, Reading } from "../../src/engine/commands/reading.ts";
import { sed } from "../../src/engine/commands/sed.ts";
import { NotCertain, Program } from "../../src/engine/program.ts";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { randomAwk, randomPattern } from "../engine/generate.ts";
import { mutate } from "./fuzz_options.ts";

const PATTERN_SCRAPS = [
  ..."\\()[]{}|*+?^$.-,/&é😀\n\0\ud800",
  "[:",
  ":]",
  "[^",
  "\\(",
  "\\{",
  "{255}",
  "\\1",
  "((((",
];
const AWK_SCRAPS = [
  ...'(){}[];,$!~<>=+-*/%^?:"\\#\n',
  ..."BEGIN END in else for( print getline length split( substr( constructor __proto__ NF= 1e3 (((((".split(
    " ",
  ),
];
const LOCALES: Locale[] = [
  { isUtf8: false, order: "code points", sortable: "all" },
  { isUtf8: true, order: "English", sortable: [] },
];

function compiles(read: (command: Command) => Reading, name: string, words: string[], dice: Dice): boolean {
  try {
    const { steps } = read({ name, words, locale: dice.pick(LOCALES), isGnu: true }).compile(new Program());
    if (steps.every(({ args }) => args.every(Number.isInteger))) return true;
  } catch (error) {
    if (error instanceof NotCertain) return false;
    throw new Error(`${name} ${JSON.stringify(words)}`, { cause: error });
  }
  throw new Error(`a step has no number: ${name} ${JSON.stringify(words)}`);
}

/** Each gives how many of its inputs compiled. */
export function fuzzPatterns(seed: number, count: number): number {
  const dice = new Dice(seed);
  return dice.several(count, count, () => {
    const syntax = dice.pick([[], ["-E"]]);
    const sound = randomPattern(dice, syntax.length > 0, true);
    const isSed = dice.percent(30);
    const text = isSed ? `s/${sound}/\\1&/` : sound;
    const flags = isSed ? [] : dice.pick([[], ["-o"], ["-iw"]]);
    const words = [...syntax, ...flags, "-e", dice.percent(80) ? mutate(dice, text, PATTERN_SCRAPS) : text];
    return compiles(isSed ? sed : grep, "grep", words, dice);
  }).filter(Boolean).length;
}

export function fuzzAwk(seed: number, count: number): number {
  const dice = new Dice(seed);
  return dice.several(count, count, () => {
    const program = dice.percent(80) ? mutate(dice, randomAwk(dice), AWK_SCRAPS) : randomAwk(dice);
    return compiles(awk, dice.pick(["gawk", "mawk"]), ["-v", "v=1", "--", program], dice);
  }).filter(Boolean).length;
}
