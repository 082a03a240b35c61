/**
 * What a step is: something that a modifier does around a def's body. Each has a row in `STEPS` of
 * plan/modifiers.ts, and a file of that name in schedule/steps/ that exports `step`.
 */
import type { Result, TaskNode } from "../graph/graph.ts";
import type { Frame } from "../plan/frame.ts";
import type { Executor } from "./executor.ts";

export type { Result };

export type Step = (job: Job, next: Next) => Promise<Result>;

/** Runs the remaining steps and the body. It may be called any number of times. A failure is a status. */
export type Next = (changes?: Changes) => Promise<Result>;

/** One call of a def whose question is answered and whose needs have succeeded. */
export interface Job {
  readonly frame: Frame;
  readonly executor: Executor;
  readonly needs: readonly TaskNode[];
  /** The call is piped, redirected or captured. */
  readonly isPiped: boolean;
  /** Shows a recorded log as the call's own output. If that cannot be written, the call fails. */
  replay(log: Iterable<{ readonly stream: 1 | 2; readonly bytes: Uint8Array }>): Promise<void>;
}

/** What a step changes for the steps after it, and for the body. */
export interface Changes {
  readonly frame?: Frame;
  readonly executor?: Executor;
  /** Of the caller's variables and those of dotenv files, only the ones that it accepts are passed on. */
  readonly passes?: (name: string) => boolean;
  /** Sees all that the body writes. The bytes are valid only during the call. No `inner` step can set it. */
  readonly record?: (bytes: Uint8Array, stream: 1 | 2) => void;
}
