/** `--dry-run`: what a job would run, as lines for bash. */
import { optimize } from "../plan/optimize.ts";
import { isUnknown } from "../syntax/source.ts";
import type { Pipeline, Stage } from "../plan/plan.ts";
import { printOutline } from "../plan/print.ts";
import { surroundings } from "../run/interpreter.ts";
import { glob } from "../shell/glob.ts";
import { rehearse } from "./rehearsal.ts";
import type { Job } from "./task.ts";

/** It starts nothing, so a `$(…)` stays one. The lines are for the folder in which the job's file runs. */
export async function dryRun(job: Job, optimizing: boolean): Promise<{ lines: string[]; cwd: string }> {
  const { world } = job;
  const { outline, unknowns } = await rehearse(job, {
    strict: true,
    glob: (pattern, cwd) =>
      Promise.resolve(isUnknown(cwd + pattern) ? [] : glob(pattern, cwd, world).map(({ path }) => path)),
  });
  const plan = (stages: readonly Stage[], inner: boolean): Pipeline =>
    optimize(stages, surroundings([0, inner ? "null" : 1, 2], world));
  const cwd = job.home;
  return { cwd, lines: printOutline(outline, { cwd, unknowns, optimize: optimizing ? plan : undefined }) };
}
