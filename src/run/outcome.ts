/** How a command ended, and how a pipeline's stages add up to one status. */
import type { Stage } from "../plan/plan.ts";
import { basename } from "../syntax/paths.ts";

export const SIGPIPE_STATUS = 141;

export interface Outcome {
  readonly status: number;
  /** The command that failed. */
  readonly culprit?: Pick<Stage, "span" | "def"> & { readonly language?: string };
  /** Why the runner could not run it. */
  readonly reason?: string;
  /** The user has been told. */
  readonly told?: boolean;
  /** It is a grep's way of saying that nothing matched. */
  readonly noMatch?: boolean;
  /** A signal ended it; it did not merely exit with 128+N. */
  readonly killed?: boolean;
}

export const SUCCESS: Outcome = { status: 0 };

/** Carries a failure out of the planning of a pipeline: that of a `$(…)`, or of a need. */
export class Failed {
  constructor(readonly outcome: Outcome) {}
}

/** The outcome of `work`, or that of the failure that it throws. */
export async function outcomeOf(work: () => Promise<Outcome>): Promise<Outcome> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof Failed) return { ...error.outcome, noMatch: false };
    throw error;
  }
}

export function exited(stage: Stage, status: number): Outcome {
  const program = stage.kind === "process" ? stage.argv[0] : "";
  const noMatch = status === 1 && typeof program === "string" && /^([ef]?grep|rg)$/.test(basename(program));
  return status === 0 ? SUCCESS : { status, culprit: stage, noMatch };
}

/** The last failure among a pipeline's stages. `lastIsInner` says that a stage once stood after them all. */
export function judge(outcomes: readonly Outcome[], lastIsInner = false): Outcome {
  return outcomes.findLast(({ status, noMatch }, index) => {
    const isInner = lastIsInner || index < outcomes.length - 1;
    return status !== 0 && !(isInner && (status === SIGPIPE_STATUS || noMatch));
  }) ?? SUCCESS;
}
