/** What the graph and its services both ask about a def's body. */
import type { Def } from "../plan/program.ts";
import type { Failure } from "../run/events.ts";
import { Fault, textOf } from "../syntax/source.ts";
import { withFlag } from "../system/errors.ts";

/** How a body went: a failure, but for whose it is. */
export type Trouble = Pick<Failure, "outcome" | "error" | "lastLines">;

export function troubleOf(thrown: unknown): Trouble {
  const error = withFlag(thrown);
  return { outcome: { status: error instanceof Fault ? error.status : 2 }, error };
}

/** Whether a def does more than gather its needs. */
export function hasBody(def: Def): boolean {
  return def.language !== undefined || /^[^\S\n]*[^\s#]/m.test(textOf(def.node.body));
}
