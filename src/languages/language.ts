/** What every def language other than Shell takes and gives. */
import type { OptionSpec, OptionValues } from "../getopt/spec.ts";
import type { Span } from "../syntax/source.ts";
import type { System } from "../system/system.ts";

/** One call of a def whose body is not Shell. */
export interface BodyCall {
  /** The def's name. */
  readonly name: string;
  /** The name of the language's modifier, such as `perl`, and where it is written. */
  readonly language: string;
  readonly span: Span;
  /** The words after the modifier, expanded. */
  readonly words: readonly string[];
  /** The body, rendered if it is a template, with its common indent removed. It ends with a newline. */
  readonly body: string;
  /** The line of the def's file on which `body` starts. */
  readonly line: number;
  /** The absolute path of the def's file; for a program on standard input, a name in the caller's folder. */
  readonly file: string;
  /** The folder that the command runs in, and its environment. */
  readonly cwd: string;
  readonly env: (name: string) => string | undefined;
  readonly specs: readonly OptionSpec[];
  readonly options: OptionValues;
  readonly args: readonly string[];
  /** Others wait for its output, so none of that may be held back. */
  readonly isService?: boolean;
  /** How many lines a line function may work on at a time. */
  readonly concurrency: number;
}

/** A file that the runner writes for a command. All files of one command share a fresh private folder. */
export interface Script {
  readonly name: string;
  readonly text: string;
  /** What `--dry-run` shows in place of `text`, if that is mostly padding for line numbers. */
  readonly shown?: string;
}

/** Runs commands in turn, in a fresh folder with some files. It gives their output, or `undefined` if one fails. */
export type Ask = (commands: readonly string[][], files: readonly Script[]) => Promise<string | undefined>;

/** The process that runs a body. */
export interface Launch {
  /** The program and its arguments; `{ script }` stands for the path of the script of that name. */
  readonly argv: readonly (string | { readonly script: string })[];
  readonly scripts: readonly Script[];
  /** What a fingerprint holds in place of `argv`, so that a change to our own flags makes no def stale. */
  readonly recorded?: Launch["argv"];
  /** Set if some scripts hang on what only a command can tell. It gives them, just before the start. */
  readonly prepare?: (ask: Ask) => Promise<readonly Script[]>;
  /** Variables set for this process alone. */
  readonly env?: Readonly<Record<string, string>>;
  /** The same, but never printed. They win over exports. */
  readonly ambient?: Readonly<Record<string, string>>;
  /** Set if it is the child Deno of line functions, which can take blocks and keep a tally. */
  readonly functions?: readonly BodyCall[];
  /** Where calls share the process: the one that a failing status comes from, and the status to give. */
  readonly blame?: (status: number) => { readonly call: BodyCall; readonly status: number } | undefined;
}

/**
 * A language: the process for some calls. There is one call, except in a language whose table row says
 * that neighbours in a pipeline share a process. A bad modifier word throws a `Fault`.
 */
export type Language = (calls: readonly BodyCall[], system: System) => Launch;
