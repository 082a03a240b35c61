/** What the graph and its services both ask about a def's body. */
import type { Failure } from "../run/events.ts";
import { Fault } from "../syntax/source.ts";
import { withFlag } from "../system/errors.ts";

/** How a body went: a failure, but for whose it is. */
export type Trouble = Pick<Failure, "outcome" | "error" | "lastLines">;

export function troubleOf(thrown: unknown): Trouble {
  const error = withFlag(thrown);
  return { outcome: { status: error instanceof Fault ? error.status : 2 }, error };
}
