/** What the engine makes of one command, and the reading of options that all commands share. */
import { type Options, readOptions } from "../../getopt/gnu.ts";
import type { Total } from "../awk/compile.ts";
import { NotCertain, type Program, type Step } from "../program.ts";
import type { Alphabet } from "../regex/sets.ts";

/** A command of a pipeline that is known to be the system's own. */
export interface Command {
  /** The program that it comes to: `gawk` for `awk`, or `grep` for `egrep`. */
  readonly name: string;
  readonly words: readonly string[];
  readonly locale: Locale;
  /** GNU's, or mawk. Of any other only the simplest forms are known. */
  readonly isGnu: boolean;
}

export interface Locale extends Alphabet {
  /** The ranges of code points that it sorts as equal to no others. In C that is so for all bytes. */
  readonly sortable: readonly number[] | "all" | "none";
}

/** A command that treats each line alone, or only adds up. */
export interface Reading {
  /** What it reads in place of its input. */
  readonly files: readonly string[];
  /** Its words without the files, if it gives the same for an input in slices as for the whole. */
  readonly onSlices: readonly string[] | undefined;
  /** It ends a last line that has no newline. */
  readonly endsLines: boolean;
  /** Throws {@link NotCertain} if only the real program can do its work. */
  compile(program: Program): Compiled;
  /** The same, if the engine cannot even spare the real program a part of its input. */
  narrow?(program: Program): Narrowed;
}

/** Steps that leave of the input only what a program looks at, and the program's words for that. */
export interface Narrowed extends Pick<Compiled, "steps" | "doubts"> {
  readonly words: readonly string[];
}

export interface Compiled {
  readonly steps: readonly Step[];
  /** If its input must pass the kernel's `check`, the flags for that. */
  readonly doubts?: number;
  /** Only lines with one of these literals matter to it. */
  readonly literals?: number;
  /** It counts bytes, and so may cut a character in two. */
  readonly cutsCharacters?: boolean;
  /** It gives no lines, but their number. */
  readonly counts?: boolean;
  readonly totals?: Totals;
  /** Some versions of the program warn of these words. A run without input shows whether this one does. */
  readonly probe?: readonly string[];
}

/** An awk program that only adds up. The real awk gets the sums, and runs the `END` rules. */
export interface Totals {
  readonly totals: readonly Total[];
  readonly options: readonly string[];
  readonly outerSource: string;
  /** mawk's order in `for (key in array)` depends on when each key was last used. */
  readonly remembersUse: boolean;
}

/** A command's options. See {@link readOptions} for the form of `known`. */
export function optionsOf({ words, isGnu }: Command, known: string, mayMix = isGnu): Options {
  const refusal = (option: string): Error => new NotCertain(`it has the option ${option.split("=")[0]}`);
  return readOptions(words, known, refusal, mayMix);
}

/** The value of an option that may be given once. */
export function valueOf(options: Options, letter: string): string | undefined {
  const [value, another] = options.values(letter);
  if (another !== undefined) throw new NotCertain(`it has -${letter} twice`);
  return value;
}

export function requireGnu({ isGnu }: Command): void {
  if (!isGnu) throw new NotCertain("it is not GNU's");
}
