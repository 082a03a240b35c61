/** `sort`, `uniq`, `head` and `tail`. */
import { NotCertain, type Step, step } from "../program.ts";
import { Key, MOST_BEST } from "../scan/layout.ts";
import { type Command, optionsOf, valueOf } from "./reading.ts";

export interface Sort {
  readonly files: readonly string[];
  /** Its words without the files. */
  readonly words: readonly string[];
  /** It keeps the first of the lines whose keys are equal. */
  readonly isUnique: boolean;
  /** Its output does not depend on the order of its input, as lines with equal keys are ordered by all their text. */
  readonly isTotal: boolean;
  /** A step that drops lines whose key has come before. */
  readonly keepNew: Step;
  /** A step that drops lines which cannot be among the first or last `count`, if its first key is understood. */
  keepBest(count: number, isLast: boolean): Step | undefined;
}

const SORT_OPTIONS = "n|numeric-sort r|reverse u|unique b|ignore-leading-blanks f|ignore-case " +
  "g|general-numeric-sort h|human-numeric-sort V|version-sort M|month-sort d|dictionary-order s|stable " +
  "k|key= t|field-separator= S|buffer-size=";

export function sortOf(command: Command): Sort {
  const options = optionsOf(command, SORT_OPTIONS);
  const { has, operands: files, words } = options;
  const separator = valueOf(options, "t");
  const [key = "1", another] = options.values("k");
  const [, first, startFlags, last = "0", endFlags = ""] =
    /^([1-9]\d?)([bnr]*)(?:,([1-9]\d?)([nr]*))?$/.exec(key) ?? [];
  // A key with no flag of its own has those of the command.
  const flags = startFlags + endFlags || [..."nrbfghVMd"].filter(has).join("");
  const { order } = command.locale;
  const isPlain = command.isGnu && first !== undefined && (last === "0" || Number(last) >= Number(first)) &&
    /^[\t -~]$/.test(separator ?? " ");
  const isUnderstood = isPlain && /^[nrb]*$/.test(flags) &&
    (flags.includes("n") ? order !== "unknown" : order === "code points");
  const place = [separator?.charCodeAt(0) ?? 0, Number(first), Number(last)];
  return {
    files,
    words,
    isUnique: has("u"),
    isTotal: !has("us"),
    keepNew: step("keepNew", ...isPlain && another === undefined ? place : [0, 1, 0]),
    keepBest(count, isLast) {
      if (!isUnderstood || has("u") || count < 1 || count > MOST_BEST) return undefined;
      const keyFlags = (flags.includes("n") ? Key.Numeric : 0) | (flags.includes("b") ? Key.SkipsBlanks : 0) |
        (flags.includes("r") !== isLast ? Key.Descending : 0);
      return step("keepBest", count, keyFlags, ...place);
    },
  };
}

/** Whether a `uniq` counts. */
export function uniqCounts(command: Command): boolean {
  const { has, operands } = optionsOf(command, "c|count");
  if (operands.length > 0) throw new NotCertain("it names a file");
  return has("c");
}

/** The lines that `head` or `tail` gives: a count, or with `isFrom` those from that number on. */
export interface Extent {
  readonly count: number;
  readonly isFrom: boolean;
}

export function extentOf(command: Command): Extent & { files: readonly string[] } {
  const words = command.words.map((word, index) => index === 0 ? word.replace(/^-(?=\d+$)/, "-n") : word);
  const options = optionsOf({ ...command, words }, "n|lines=");
  const count = valueOf(options, "n") ?? "10";
  if (!(command.name === "tail" ? /^\+?\d{1,15}$/ : /^\d{1,15}$/).test(count)) {
    throw new NotCertain(`it has the count ${count}`);
  }
  return { count: Number(count), isFrom: count.startsWith("+"), files: options.operands };
}
