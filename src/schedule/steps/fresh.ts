/** `: sources` and `: outputs`: the body is skipped if nothing has changed since it last succeeded. */
import { Freshness } from "../../fresh/freshness.ts";
import type { Step } from "../../run/step.ts";
import { takeTurns } from "../turns.ts";

export const step: Step = (job, next) =>
  job.executor.run.shared(Freshness).unlessFresh(
    job,
    next,
    (outputs) => takeTurns([{ def: job.frame.owner, outputs }], job),
  );
