/** What happens in a run. Whoever runs it emits these, and report/ makes of them what the user sees. */
import type { Outcome } from "../plan/outcome.ts";
import type { Pipeline, ProcessStage } from "../plan/plan.ts";
import type { Def } from "../plan/program.ts";
import type { Endpoint } from "../system/streams.ts";

export type RunEvent =
  /** A pipeline is about to start. `script` gives the path of a file that one of its stages runs. */
  | {
    readonly kind: "pipeline";
    readonly pipeline: Pipeline;
    script(stage: ProcessStage, name: string): string;
  }
  /** A task that is or has a need begins its body, or has ended it. */
  | { readonly kind: "started"; readonly def: Def }
  | { readonly kind: "ended"; readonly def: Def; readonly outcome: Outcome; readonly milliseconds: number }
  /** Whole lines from a task that runs beside others. */
  | {
    readonly kind: "output";
    readonly def: Def;
    readonly stream: 1 | 2;
    readonly lines: readonly Uint8Array[];
  }
  /** What freshness found. `errors` is the standard error of that call of the def. */
  | { readonly kind: "fresh"; readonly def: Def; readonly errors: Endpoint }
  | { readonly kind: "stale"; readonly def: Def; readonly errors: Endpoint; readonly reason: string }
  | { readonly kind: "warning"; readonly errors: Endpoint; readonly message: string }
  /** A temporary folder that is kept for debugging. */
  | { readonly kind: "kept"; readonly folder: string }
  /** The run is over, and was not interrupted. */
  | { readonly kind: "finished"; readonly outcome: Outcome };

/** The user's side of a run. */
export interface Reporter {
  emit(event: RunEvent): void | Promise<void>;
  /** Whether the answer to a question is yes; `undefined` if there is nobody to ask. */
  ask(question: string): Promise<boolean | undefined>;
}
