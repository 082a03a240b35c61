/** `: cache`: the outputs are restored if the cache has them, and are stored if the body has to run. */
import { runCached } from "../../cache/cached_call.ts";
import type { Step } from "../../run/step.ts";
import { takeTurns } from "../turns.ts";

export const step: Step = (job, next) => runCached(job, next, (writers) => takeTurns(writers, job));
