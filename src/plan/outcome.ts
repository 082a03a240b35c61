/** How a command ended. */
import { Fault, type Span } from "../syntax/source.ts";

export const SIGPIPE_STATUS = 141;

export interface Outcome {
  readonly status: number;
  /** The command that failed. */
  readonly culprit?: { readonly span: Span; readonly def: string; readonly language?: string };
  /** Why the runner could not run it. */
  readonly reason?: string;
  /** The user has been told. */
  readonly told?: boolean;
  /** It is a grep's way of saying that nothing matched. */
  readonly noMatch?: boolean;
  /** A signal ended it; it did not merely exit with 128+N. */
  readonly killed?: boolean;
  /** What the author may have meant. */
  readonly hint?: string;
}

export const SUCCESS: Outcome = { status: 0 };

/** Carries a failure out of the planning of a pipeline: that of a `$(...)`, or of a need. */
export class Failed {
  /** `output` is what a `$(...)` wrote before it failed. */
  constructor(readonly outcome: Outcome, readonly output = "") {}
}

/** Whether an error is only the failure of the command that met it, which an `if` or a `||` may then see. */
export function failsCommand(error: unknown): error is Fault {
  return error instanceof Fault && !error.isFatal;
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
