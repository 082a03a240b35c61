/** What the translation of a command line has to know, and what it keeps track of. */
import type { Word } from "../../shell/tree.ts";
import type { Simple } from "./read.ts";

export type Dialect = "sh" | "bash" | "deno";

/** The quotes round a hole. */
export type Quote = "" | "'" | '"';

/** A shell, with the options that it is started with. */
export interface SourceShell {
  readonly dialect: Dialect;
  readonly errexit?: boolean;
  readonly nounset?: boolean;
  readonly pipefail?: boolean;
}

/** Where a word stands: first in its command, among others, or where it must be one value. */
export type Use = "command" | "argument" | "value";

/** Where a command stands. */
export interface Place {
  /** The way that `cd` has gone so far; `undefined` if only a run can tell. */
  readonly folder: string | undefined;
  readonly inLoop: boolean;
  /** Variables have been exported, or are set for this command. */
  readonly withVariables: boolean;
  /** The task's arguments follow its words. */
  readonly appended: boolean;
  /** Words as they are written in Shell. */
  written(words: readonly Word[]): string[];
}

export interface Context extends SourceShell {
  /** Whether a command of this name would call a def. */
  isDef(name: string): boolean;
  /** Whether a variable is sure to be in the environment. */
  isSet?(name: string): boolean;
  /** Whether the name is that of a let or a parameter, which the other shell would not see. */
  isHidden(name: string): boolean;
  /** Whether `--check` would take a variable that nothing sets for a slip. */
  looksMistyped?(name: string): boolean;
  /** `$1` and `$@` are the def's arguments. Otherwise the other shell had none. */
  readonly positional?: boolean;
  /** The task's arguments go at the end of the text. */
  readonly appends?: boolean;
  /** Chains of `&&` keep their line. */
  readonly compact?: boolean;
  /** Any pipeline that is longer gets a line for each stage. */
  readonly width?: number;
  /** The expansion that stands for a hole. */
  hole?(index: number, quote: Quote, use: Use, isAlone: boolean): string;
  /** The command without a wrapper that Shell does not need. */
  unwrap?(command: Simple): Simple;
  /** The commands of Shell to run in its place, each if the one before has succeeded. */
  replace?(command: Simple, place: Place): string[] | undefined;
}

/** What is known at one point of a command line. A subshell works on a copy. */
export interface State {
  folder: string | undefined;
  exported: boolean;
  /** It has changed something that outlasts a line of Shell. */
  changed: boolean;
  inLoop: boolean;
  errexit: boolean;
  /** The variables that it may have assigned, and whether they are sure to be set. */
  readonly assigned: Map<string, boolean>;
}

export function copyOf(state: State): State {
  return { ...state, assigned: new Map(state.assigned) };
}
