/** What happens in a run. Whoever runs it emits these, and report/ makes of them what the user sees. */
import type { Result, TaskNode } from "../graph/graph.ts";
import type { Outcome } from "../plan/outcome.ts";
import type { Pipeline, ProcessStage } from "../plan/plan.ts";
import type { Def } from "../plan/program.ts";
import type { TaskCall } from "../plan/request.ts";
import type { Fault } from "../syntax/source.ts";
import type { Endpoint } from "../system/streams.ts";

/** `stopped` is a task that the runner ended, and `skipped` one that did not begin for another's failure. */
export type TaskResult = "succeeded" | "fresh" | "cached" | "failed" | "stopped" | "skipped";

/** How a body went. */
export interface Trouble {
  readonly outcome: Outcome;
  /** What it threw, if it did not merely fail. */
  readonly error?: unknown;
  /** The last that a service wrote before it failed to get ready. */
  readonly lastLines?: readonly string[];
}

/** The failure of one task. Those that need it share it. */
export interface Failure extends Trouble {
  readonly task: TaskCall;
  /** The def that the user asked for, and that led to the task. */
  readonly goal: Def;
}

export interface Ended extends Pick<Result, "key" | "savedMs"> {
  readonly kind: "ended";
  readonly task: TaskCall;
  readonly result: TaskResult;
  /** It is no task, but a cached def that a body has called. */
  readonly isCall?: boolean;
  readonly folder?: string;
  readonly status?: number;
  /** The time of its body; absent if that never began. */
  readonly milliseconds?: number;
  /** The same with its steps, such as a restore. */
  readonly spentMs?: number;
}

export type RunEvent =
  /** Under `--verbose` or `UNLINER_DEBUG`: a pipeline is about to start. `script` gives the path of a stage's file. */
  | {
    readonly kind: "pipeline";
    readonly pipeline: Pipeline;
    script(stage: ProcessStage, name: string): string;
  }
  /** What the optimiser did, or gave up, once it had seen a pipeline's input. Only under `UNLINER_DEBUG`. */
  | { readonly kind: "optimized"; readonly note: string }
  /** The tasks with a body that the run expects to come to. */
  | { readonly kind: "planned"; readonly tasks: readonly TaskNode[] }
  /** These tasks may come to run side by side. `isAskedFor` says that more than `-j` makes them. */
  | { readonly kind: "beside"; readonly tasks: readonly TaskCall[]; readonly isAskedFor: boolean }
  /** A task of a run of several begins its body. */
  | { readonly kind: "started"; readonly task: TaskCall; readonly isLabelled: boolean }
  /** A service can be used. */
  | { readonly kind: "ready"; readonly task: TaskCall; readonly milliseconds: number }
  | Ended
  /** A failure that is told at once, because the run goes on for now. */
  | { readonly kind: "failed"; readonly failure: Failure }
  /**
   * What a task that runs beside others has written: whole lines, unless the last has had no end for a while.
   * The bytes are valid until the event has been taken. If it `isBare`, it gets no label.
   */
  | {
    readonly kind: "output";
    readonly task: TaskCall;
    readonly stream: 1 | 2;
    readonly bytes: Uint8Array;
    readonly isBare?: boolean;
  }
  /** Every task has ended, and every service. It comes after an interrupt too. */
  | { readonly kind: "closed"; readonly failures: readonly Failure[] }
  /** What freshness found. `errors` is the standard error of that call of the def. */
  | { readonly kind: "fresh"; readonly def: Def; readonly errors: Endpoint }
  | { readonly kind: "stale"; readonly def: Def; readonly errors: Endpoint; readonly reason: string }
  /** A call waits for a lock. */
  | { readonly kind: "waiting"; readonly def: Def; readonly errors: Endpoint; readonly whom: string }
  | { readonly kind: "warning"; readonly errors: Endpoint; readonly message: string }
  /** Something in the Unlinerfile that is probably not meant. */
  | { readonly kind: "doubt"; readonly fault: Fault }
  /** A temporary folder that is kept for debugging. */
  | { readonly kind: "kept"; readonly folder: string }
  /** The run is over, and was not interrupted. `goal` is the one of its tasks that failed. */
  | { readonly kind: "finished"; readonly outcome: Outcome; readonly goal?: Def };

/** The user's side of a run. */
export interface Reporter {
  emit(event: RunEvent): void | Promise<void>;
  /** Whether the answer to a question is yes; `undefined` if there is nobody to ask. */
  ask(question: string): Promise<boolean | undefined>;
}
