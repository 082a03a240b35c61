/** What the walk of Shell asks of whoever carries it out: the run starts processes, the rehearsal writes them down. */
import type { Chain, Command, PipelineNode } from "../../shell/tree.ts";
import type { Span } from "../../syntax/source.ts";
import type { AnyFrame, Context, ExpandedCommand } from "../frame.ts";
import type { Outcome } from "../outcome.ts";
import type { Stage } from "../plan.ts";

/** A piece of a command that the runner carries out itself. A string is syntax; the others are expanded text. */
export type Spelling = string | { readonly word: string } | { readonly pattern: string } | {
  readonly arithmetic: string;
};

/** Something that the walk has done without a process. */
export type Effect =
  | { readonly kind: "assign"; readonly name: string; readonly value: string }
  | { readonly kind: "cd"; readonly name: string; readonly isPhysical: boolean }
  | { readonly kind: "exit"; readonly status: string }
  /** Any other built-in, or a `[[ … ]]` or `((…))`, with its words expanded. */
  | { readonly kind: "command"; readonly spelling: readonly Spelling[] }
  /** The next part of a block begins, such as `else`. */
  | { readonly kind: "section"; readonly spelling: readonly Spelling[] };

export interface Driver extends Context {
  /** Starts a pipeline and waits for it. */
  start(stages: readonly Stage[], frame: AnyFrame): Promise<Outcome>;
  /** Whether a test may have come out this way. A rehearsal cannot know, and so takes both ways. */
  mayBe(actual: boolean, wanted: boolean): boolean;
  /** Does the `work` of one pipeline of a chain. */
  step(node: PipelineNode, chain: Chain, frame: AnyFrame, work: () => Promise<Outcome>): Promise<Outcome>;
  /** Does the `work` of a block. */
  block(command: Command, frame: AnyFrame, work: () => Promise<Outcome>): Promise<Outcome>;
  /** Goes round for as long as `round` says so; a rehearsal, once. It gives the failure of output that was held back. */
  loop(round: () => Promise<boolean>, readsAll: boolean): Promise<Outcome | undefined>;
  /** Whether `cd` can enter a folder. */
  isFolder(path: string): boolean;
  /** Runs the `test` that a `[[ … ]]` asks of a file. */
  testFile(test: Stage, frame: AnyFrame): Promise<boolean>;
  /** The next line of input, with its newline if it has one. */
  readLine(prompt: string | undefined, span: Span): Promise<string>;
  /** `command -v`: prints where each of some commands is. */
  which(names: readonly string[], frame: AnyFrame, span: Span): Promise<Outcome>;
  defer(command: ExpandedCommand): Promise<void>;
  note?(effect: Effect, frame: AnyFrame): void;
}
