/** How a command ended. */
import type { Stage } from "./plan.ts";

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
  /** The lines that follow it are passed over. */
  readonly jump?: "exit";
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
