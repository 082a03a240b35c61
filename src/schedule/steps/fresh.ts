/** `: sources` and `: outputs`: the body is skipped if nothing has changed since it last succeeded. */
import { Freshness } from "../../fresh/freshness.ts";
import type { Step } from "../../run/step.ts";

export const step: Step = async ({ frame, executor }, next) => {
  let skipped = true;
  const outcome = await executor.run.shared(Freshness).unlessFresh(frame, executor, () => {
    skipped = false;
    return next();
  });
  return skipped ? { ...outcome, skipped: "fresh" } : outcome;
};
