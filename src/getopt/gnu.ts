/** The options of a GNU program, for the commands that the runner supplies and those that the engine stands in for. */
import { flagOf } from "./spec.ts";

export interface Options {
  readonly operands: readonly string[];
  /** All the other words, but for a `--`. */
  readonly words: readonly string[];
  /** How many different options were given. */
  readonly size: number;
  /** Whether any of these options was given. */
  has(letters: string): boolean;
  /** Which of these options came last. */
  last(letters: string): string | undefined;
  /** The values of an option, in order. */
  values(letter: string): readonly string[];
}

/**
 * Reads options as getopt_long does, but takes no abbreviations. `known` lists them with spaces between, each as its
 * letter, any long names, and a `=` if it takes a value: `v e|regexp=`. `refusal` makes the error for any other.
 * Unless `mayMix`, the first operand ends the options.
 */
export function readOptions(
  args: readonly string[],
  known: string,
  refusal: (option: string, lacksValue: boolean) => Error,
  mayMix = true,
): Options {
  const specs = new Map(
    known.split(" ").flatMap((spec) => {
      const names = spec.replace("=", "").split("|");
      return names.map((name) => [flagOf(name), { letter: names[0], takesValue: spec.endsWith("=") }]);
    }),
  );
  /** In the order of their last use. */
  const given = new Map<string, string[]>();
  const operands: string[] = [];
  const words: string[] = [];
  const rest = [...args];

  /** Notes an option, and says whether it has taken a value. */
  function take(flag: string, attached: string | undefined): boolean {
    const spec = specs.get(flag);
    const hasEquals = flag.length > 2 && attached !== undefined;
    if (!spec || (hasEquals && !spec.takesValue)) {
      throw refusal(hasEquals ? `${flag}=${attached}` : flag, false);
    }
    if (spec.takesValue && attached === undefined) {
      if (rest.length === 0) throw refusal(flag, true);
      words.push(attached = rest.shift()!);
    }
    const values = given.get(spec.letter) ?? [];
    if (spec.takesValue) values.push(attached!);
    given.delete(spec.letter);
    given.set(spec.letter, values);
    return spec.takesValue;
  }

  for (let word; (word = rest.shift()) !== undefined;) {
    if (word === "--") operands.push(...rest.splice(0));
    else if (!/^-./s.test(word)) operands.push(word, ...mayMix ? [] : rest.splice(0));
    else {
      words.push(word);
      const [, long, value] = /^(--[^=]+)(?:=(.*))?$/s.exec(word) ?? [];
      if (long) take(long, value);
      for (let at = 1; !long && at < word.length; at++) {
        if (take(`-${word[at]}`, word.slice(at + 1) || undefined)) break;
      }
    }
  }
  const last = (letters: string): string | undefined =>
    [...given.keys()].findLast((letter) => letters.includes(letter));
  return {
    operands,
    words,
    size: given.size,
    has: (letters) => last(letters) !== undefined,
    last,
    values: (letter) => given.get(letter) ?? [],
  };
}
