/** What every source of tasks gives: drafts of defs, and the lines that stand above them. */

/** Why some text cannot be said with the same meaning. The message completes "it cannot be carried over:". */
export class Untranslatable extends Error {}

/** What `work` gives, or why it finds its text untranslatable. */
export function orReason<T>(work: () => T): T | Untranslatable {
  try {
    return work();
  } catch (error) {
    if (error instanceof Untranslatable) return error;
    throw error;
  }
}

/** What `work` gives, or `undefined` if it finds its text untranslatable. */
export function attempt<T>(work: () => T): T | undefined {
  const result = orReason(work);
  return result instanceof Untranslatable ? undefined : result;
}

/** `wish`, or that with the first number that makes it free. */
export function freeName(wish: string, isTaken: (name: string) => boolean): string {
  let name = wish;
  for (let number = 2; isTaken(name); number++) name = `${wish}${number}`;
  return name;
}

export interface Need {
  readonly name: string;
  /** As they are written in Shell. */
  readonly args: readonly string[];
  /** A wildcard that stands for it and for its neighbours. An empty one is for a need that is implied. */
  readonly pattern?: string;
  /** It does nothing, so it may run any number of times. */
  readonly idle?: boolean;
}

/** A call of a def that stands where the source started its runner again. */
export interface Call {
  readonly name: string;
  readonly inLoop: boolean;
  /** Variables are set for it, which a call passes on and a need does not. */
  readonly withVariables: boolean;
  readonly withArguments?: boolean;
}

/** A def before it is laid out. */
export interface Draft {
  readonly name: string;
  doc: string[];
  /** Each as it is written, with its help. */
  parameters: { readonly text: string; readonly help?: string }[];
  /** Each without its `:`. Those for needs are not among them. */
  modifiers: string[];
  needs: Need[];
  parallel: boolean;
  /** Its needs could be calls at the start of its body. */
  mayInline: boolean;
  /** Lines without their common indent. One of Shell may hold newlines. */
  body: string[];
  /** The body is not in Shell. */
  foreign: boolean;
  calls: Call[];
  /** Why it could not be carried over. */
  todo?: string;
  /** What it does without, though it runs. */
  lost?: readonly string[];
  /** It may start the old runner, though no line of it shows that. */
  startsOldRunner?: boolean;
  /** A way in which it differs, for the summary. */
  caveat?: string;
}

export function newDraft(name: string, fields: Partial<Draft> = {}): Draft {
  const lists = { doc: [], parameters: [], modifiers: [], needs: [], body: [], calls: [] };
  return { name, parallel: false, mayInline: false, foreign: false, ...lists, ...fields };
}

/** Whether a def leaves in `$@` the options that it does not know. */
export function passesOn({ modifiers }: Draft): boolean {
  return modifiers.some((each) => /^(pass-through|forward)\b/.test(each));
}

/** What a source may ask about the file that its defs go into. */
export interface Target {
  /** The name of the def for a task of this source. */
  nameOf(task: string): string;
  /** A name for a helper that no other def has. The same `wish` gives the same name. */
  helperName(wish: string): string;
  /** A name for a let that the file does not use yet, unless for this very line. */
  letName(wish: string, line: (name: string) => string): string;
  isDef(name: string): boolean;
  /** Whether the file already has a let of this name, which hides the environment's variable. */
  hasLet(name: string): boolean;
  /** Whether the def `to` does for `from` what a new run of the old runner did. */
  mayCall(from: string, to: string): boolean;
  /** Whether a def does what its task did. */
  isSound(name: string): boolean;
  /** The public defs that a wildcard of `: needs` would match. */
  matching(pattern: string): string[];
  /** Whether this def must call its needs, so that they run each time. */
  inlines(name: string): boolean;
  /** The full name of the def for a task of the same runner, in the included source whose `place` is given. */
  includedName(place: string, task: string): string | undefined;
}

export interface Task {
  readonly name: string;
  readonly doc: readonly string[];
  /** Its text in the source. */
  readonly original: string;
  /** The name that its def is to have, if not its own. */
  readonly wish?: string;
  /** Other names that its def will have. */
  readonly aliases?: readonly string[];
  /** The tasks without which it cannot be carried over. */
  readonly dependencies?: readonly string[];
}

/** A `let`, `export`, `path` or `dotenv` line. */
export interface Setting {
  readonly text: string;
  readonly doc?: readonly string[];
  /** It is written even if its source has no new def, since those of other files need it. */
  readonly isRequired?: boolean;
  /** What is lost with it, if it is only a comment. */
  readonly todo?: string;
}

/** The tasks of one file of another runner. */
export interface TaskSource {
  readonly runner: "just" | "deno" | "npm" | "turbo" | "wireit";
  readonly path: string;
  /** By what other sources know it: a package's folder, or the path of a module of just. */
  readonly place: string;
  readonly tasks: readonly Task[];
  /** Matches a line that still starts the old runner. */
  readonly oldRunner?: RegExp;
  /** Its defs mean nothing under other names, so those of other sources give way. */
  readonly keepsNames?: boolean;
  /** What else the user must know. */
  readonly notes?: readonly string[];
  /** Starts a translation. There may be several rounds, each with less that may be called. */
  translator(target: Target): Translator;
}

interface Translator {
  /** The task's def, and then its helpers. It throws {@link Untranslatable}. */
  drafts(task: Task): Draft[];
  /** What the drafts so far need at the top of the file. */
  settings(): Setting[];
  /** Helpers that several of them share. */
  helpers?(): Draft[];
}

/** One Unlinerfile to write, with those that it includes. */
export interface Unit {
  readonly path: string;
  readonly sources: readonly TaskSource[];
  readonly members: readonly Member[];
  readonly notes?: readonly string[];
}

export interface Member {
  /** The names that its namespace may have, the best first. */
  readonly names: readonly string[];
  /** `workspace` includes it, under its first name. */
  readonly isOfWorkspace?: boolean;
  /** More namespaces for the same defs. */
  readonly aliases?: readonly string[];
  readonly unit: Unit;
}
