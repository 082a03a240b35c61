/** What a rehearsal writes down: the lines of a run, with placeholders for the values that it cannot know. */
import type { Stage } from "../plan/plan.ts";
import type { Spelling } from "../plan/walk/driver.ts";
import type { Pending } from "../shell/scope.ts";
import type { Block, PipelineNode } from "../shell/tree.ts";
import { isPlaceholder, type Span, splitAtPlaceholders } from "../syntax/source.ts";

export type Action =
  | {
    readonly kind: "pipeline";
    readonly stages: readonly Stage[];
    readonly groups: ReadonlyMap<Stage, Outline>;
  }
  | { readonly kind: "exit"; readonly status: string }
  /** A built-in. Its effect shows in the stages that follow it. */
  | { readonly kind: "builtin" }
  /** It cannot be planned without running what comes before it. */
  | { readonly kind: "unplanned"; readonly span: Span }
  /** Built-ins that bash must carry out itself, one after the other. `fails` says that they can. */
  | {
    readonly kind: "commands";
    readonly commands: readonly (readonly Spelling[])[];
    readonly fails: boolean;
  }
  | { readonly kind: "block"; readonly block: Block["kind"]; readonly sections: readonly Section[] }
  /** The lines of a scripted def, whose variables are its own. */
  | { readonly kind: "script"; readonly outline: Outline; readonly defers: boolean }
  /** `moves` says that the def may be in another folder when it ends. `status` stands for the def's. */
  | {
    readonly kind: "defer";
    readonly outline: Outline;
    readonly moves: boolean;
    readonly status: string;
    readonly isOnFailure?: boolean;
  }
  /** Tasks that run beside what follows. `waits` says that they must end first. */
  | {
    readonly kind: "together";
    readonly tasks: readonly { name: string; outline: Outline }[];
    readonly waits: boolean;
  };

/** A keyword of a block with its words, and the lines that follow it. */
export interface Section {
  readonly spelling: readonly Spelling[];
  readonly outline: Outline;
}

export interface Step extends Pick<PipelineNode, "after" | "negated"> {
  readonly action: Action;
  readonly timed?: boolean;
  /** It is the jump at the end of a guard. */
  readonly guards?: boolean;
  /** What bash must do first, so that the placeholders in the action mean something. */
  readonly before?: readonly (readonly Spelling[])[];
  /** In scripted lines bash follows each `cd` and `export`: where it is by now, and what it passes on. */
  readonly shell?: ShellState;
}

export interface ShellState {
  readonly cwd: string;
  readonly exported: ReadonlyMap<string, string>;
}

/** What a run does, a chain on each line. */
export type Outline = Step[][];

/** A line that holds one action and nothing else. */
export function lineOf(action: Action, shell?: ShellState): Step[] {
  return [{ after: undefined, negated: false, action, shell }];
}

/** What a placeholder in a value stands for. */
export type Unknown =
  | { readonly kind: "capture" | "process"; readonly outline: Outline }
  | { readonly kind: "bash"; readonly text: string }
  | { readonly kind: "form"; readonly operator: string; readonly value: string; readonly word: string }
  /** Any number of words: what a glob matches. */
  | { readonly kind: "glob"; readonly pattern: string }
  /** A word of a deferred command, as it was when the command was deferred. */
  | { readonly kind: "frozen"; readonly value: string }
  | Pending;

/** What a value stands for, if it is one placeholder and nothing else. */
export function unknownOf(value: string, unknowns: readonly Unknown[]): Unknown | undefined {
  return isPlaceholder(value) ? unknowns[splitAtPlaceholders(value)[1] as number] : undefined;
}

/** Whether something may give any number of words. */
export function isMany(unknown: Unknown | undefined, unknowns: readonly Unknown[]): boolean {
  if (unknown?.kind !== "operation" && unknown?.kind !== "form") {
    return /^(glob|words)$/.test(unknown?.kind ?? "");
  }
  const operand = unknownOf(unknown.value, unknowns);
  // A form of `$@` is left out, since stored fingerprints hold the text that it gives as one word.
  return unknown.operator !== "length" && operand?.kind === "words" && operand.name !== "@";
}

/** The outlines inside an action, but for those of the defs in a pipeline. */
export function outlinesOf(action: Action): Outline[] {
  if (action.kind === "block") return action.sections.map(({ outline }) => outline);
  if (action.kind === "together") return action.tasks.map(({ outline }) => outline);
  return "outline" in action ? [action.outline] : [];
}

/** Every action of an outline, with those inside its blocks and the defs of its pipelines. */
export function actionsIn(outline: Outline): Action[] {
  return outline.flat().flatMap(({ action }) => [
    action,
    ...(action.kind === "pipeline" ? [...action.groups.values()] : outlinesOf(action)).flatMap(actionsIn),
  ]);
}
