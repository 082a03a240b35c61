/** A def while it runs: its options, variables and folder. */
import type { OptionValues } from "../getopt/spec.ts";
import type { Scope } from "../shell/scope.ts";
import type { Body, Command, Substitution } from "../shell/tree.ts";
import type { Value } from "../shell/value.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span, textOf } from "../syntax/source.ts";
import type { System } from "../system/system.ts";
import type { Outcome } from "./outcome.ts";
import type { Def, Let, Namespace } from "./program.ts";
import type { Redirect } from "./walk/redirect.ts";

/** The values that only a run has: those of some variables, and the mask that `umask` prints. */
export type SpecialName = "?" | "$" | "RANDOM" | "SECONDS" | "UID" | "EUID" | "umask";

/** What planning a command needs, and what a real run and a rehearsal answer differently. */
export interface Context {
  readonly system: System;
  readonly budget: Budget;
  /** What the runner and the dotenv files add to the environment of a namespace's defs. */
  ambient(namespace: Namespace): Promise<ReadonlyMap<string, string>>;
  /** Takes out of a def's variables those that a step around it withholds. */
  passedOn?(variables: ReadonlyMap<string, string>): ReadonlyMap<string, string>;
  /** The output of a `$(...)`, or the path of a `<(...)`. */
  substitute(part: Substitution, frame: AnyFrame): Promise<string>;
  letValue(binding: Let, frame: AnyFrame, span: Span): Promise<string>;
  glob(pattern: string, cwd: string): Promise<readonly string[]>;
  special(name: SpecialName, frame: AnyFrame): string;
  /** Asks a def's question and runs what it needs. */
  prepare(frame: Frame): Promise<void>;
  /** No def is spliced into the pipeline that calls it. */
  readonly keepsCalls?: boolean;
  /** Lets a rehearsal widen the options of a call whose arguments it does not know. */
  options?(def: Def, options: OptionValues, args: readonly string[]): OptionValues;
  undecided?: Scope["undecided"];
  placeholder?: Scope["placeholder"];
  keepArray?: Scope["keepArray"];
}

/** What `cd` and `umask` leave to programs and to the defs that are called, beside the folder. */
export interface ProcessAttributes {
  /** `OLDPWD`. Among the exports it would count for freshness. */
  readonly oldFolder?: string;
  readonly umask?: number;
}

export interface Frame<Owner extends Def | Let = Def> {
  readonly owner: Owner;
  readonly caller: AnyFrame | undefined;
  readonly depth: number;
  readonly options: OptionValues;
  args: readonly string[];
  /** A variable that was `unset` is `undefined` here, and `REMOVED` in `exports`. */
  readonly assigned: Map<string, Value | undefined>;
  readonly ambient: ReadonlyMap<string, string>;
  /** Replaced, never changed: the plans made so far keep the old one. */
  exports: ReadonlyMap<string, string>;
  cwd: string;
  attributes?: ProcessAttributes;
  status: number;
  /** The Shell body, once it is rendered and parsed. */
  body?: Body;
  /** The names that its template read while a rehearsal did not know their values. */
  guessed?: string[];
  /** Names that were exported before they had a value. */
  promised?: readonly string[];
  /** An `exit`, `break` or `continue` is under way. `loops` is how many it has yet to reach. */
  jump?: { readonly kind: "exit" | "break" | "continue"; readonly loops: number };
  /** It is in the condition of an `if` or a loop, where a failure ends nothing. */
  testing?: boolean;
  /** In a condition: how the last `$(...)` of the current command failed. */
  captured?: Outcome;
  /** When it last said `SECONDS=0`. */
  clockStart?: number;
  /** `set -x` */
  traces?: boolean;
  /** What is to run when the def ends. Its forks share the list. */
  deferred?: ExpandedCommand[];
  /** The locks that the call holds, each with an id of this holding. Its forks share them. */
  locks?: Map<string, string>;
  /** In a rehearsal: it was called from inside a block, which the run may pass over. */
  conditional?: boolean;
  /** In a rehearsal: the variables that the dry run has given to bash. */
  printed?: ReadonlySet<string>;
}

/** A command whose words have been expanded, with the frame as it was then. */
export interface ExpandedCommand {
  readonly command: Command;
  readonly frame: AnyFrame;
  readonly argv: readonly string[];
  readonly redirects: readonly Redirect[];
  readonly env: ReadonlyMap<string, string>;
  /** It was deferred with `--on-failure`. */
  readonly isOnFailure?: boolean;
}

/** A copy of a frame for a subshell, in which changes stay. */
export function fork<F extends AnyFrame>(frame: F): F {
  for (const value of frame.assigned.values()) if (value?.kind === "array") value.isShared = true;
  return { ...frame, assigned: new Map(frame.assigned) };
}

export type AnyFrame = Frame<Def | Let>;

/** A fault that is one whatever the values are and whether or not its line is reached. */
export class StructureFault extends Fault {}

/** The fault of reading a name that is not set. */
export class UnsetFault extends Fault {}

/** Runs a check whose faults do not depend on any value. */
export function structural<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof Fault ? new StructureFault(error.message, error.span, error) : error;
  }
}

/** How much a run has planned so far. */
export class Budget {
  #commands = 0;
  #text = 0;

  get commands(): number {
    return this.#commands;
  }

  /** A function that takes back all that is spent from now on. Going round a loop costs nothing. */
  refund(): () => void {
    const [commands, text] = [this.#commands, this.#text];
    return () => {
      this.#commands = Math.min(this.#commands, commands);
      this.#text = Math.min(this.#text, text);
    };
  }

  /** Pays for one command with these words. */
  spendCommand(argv: readonly string[], span: Span): void {
    this.spend(1, argv.reduce((sum, word) => sum + word.length + 8, 0), span);
  }

  spend(commands: number, characters: number, span: Span): void {
    this.#commands += commands;
    this.#text += characters;
    if (this.#commands > LIMITS.commands) {
      const message = `this run has more commands and calls than the limit of ${LIMITS.commands}`;
      throw new StructureFault(message, span, { isFatal: true });
    }
    if (this.#text > LIMITS.runText) {
      const message = `the commands of this run are longer than the limit of ${LIMITS.runText >> 20} MB`;
      throw new StructureFault(message, span, { isFatal: true });
    }
  }
}

/** Refuses to enter a def or a let that is already under way, or one too deep. */
export function checkEntry(owner: Def | Let, caller: AnyFrame | undefined, span: Span): void {
  for (let frame = caller; frame; frame = frame.caller) {
    if (frame.owner !== owner) continue;
    const chain = [owner];
    for (let link = caller; link && link !== frame.caller; link = link.caller) chain.unshift(link.owner);
    const names = chain.map(({ kind, name }) => kind === "let" ? `$${name}` : name);
    // In the header of a def, the name is a need or the like, and cannot have been meant as a program's.
    const isInHeader = caller!.owner.kind === "def" && span.start < caller!.owner.node.body.start;
    throw new StructureFault(`these form a cycle: ${names.join(" -> ")}`, span, {
      hint: owner.kind === "def" && !isInHeader
        ? `to run a program of that name, write \`command ${owner.node.name.text}\``
        : /^["']?\^/.test(textOf(span))
        ? "these members depend on each other; if no order matters, count their files with `: reads ../NAME` in place of the need"
        : undefined,
    });
  }
  if (caller && caller.depth >= LIMITS.callDepth) {
    throw new StructureFault(`defs call each other deeper than the limit of ${LIMITS.callDepth}`, span);
  }
}
