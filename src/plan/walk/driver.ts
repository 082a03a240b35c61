/** What the walk of Shell asks of whoever carries it out: the run starts processes, the rehearsal writes them down. */
import type { RegexRun } from "../../shell/regex.ts";
import type { Chain, Command, PipelineNode } from "../../shell/tree.ts";
import type { Span } from "../../syntax/source.ts";
import type { AnyFrame, Context, ExpandedCommand } from "../frame.ts";
import type { Outcome } from "../outcome.ts";
import type { Stage } from "../plan.ts";

/** A piece of a command that the runner carries out itself. A string is syntax; the others are expanded text. */
export type Spelling =
  | string
  | { readonly word: string }
  | { readonly items: readonly string[] }
  | { readonly pattern: string }
  | { readonly regex: readonly RegexRun[] }
  | { readonly arithmetic: string };

/** What `read` wants of its input. */
export interface InputRequest {
  readonly delimiter: string;
  /** It may stop after any character, and not only after a delimiter. */
  readonly byCharacter: boolean;
  readonly readsAll: boolean;
  /** These two matter only on a terminal. */
  readonly prompt: string | undefined;
  readonly isSilent: boolean;
  readonly milliseconds: number | undefined;
  readonly span: Span;
}

/** Why no more was read. */
export type InputEnd = "enough" | "end" | "timeout";

/** Something that the walk has done without a process. */
export type Effect =
  | { readonly kind: "assign"; readonly name: string; readonly value: string }
  /** An array, or an item of one, is set or unset. */
  | { readonly kind: "array"; readonly name: string; readonly spelling: readonly Spelling[] }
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
  /** Gives input to `take` for as long as that wants more. A piece holds no delimiter but at its end. */
  readInput(request: InputRequest, take: (piece: string) => boolean): Promise<InputEnd>;
  /** Writes the output of a built-in. */
  print(text: string, frame: AnyFrame, span: Span): Promise<Outcome>;
  /** `command -v`: prints where each of some commands is. */
  which(names: readonly string[], frame: AnyFrame, span: Span): Promise<Outcome>;
  defer(command: ExpandedCommand): Promise<void>;
  note?(effect: Effect, frame: AnyFrame): void;
}
