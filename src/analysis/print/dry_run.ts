/** `--dry-run`: what a request would run, as lines for bash. */
import { glob } from "../../files/glob.ts";
import { optimize } from "../../plan/optimize.ts";
import type { Pipeline, Stage } from "../../plan/plan.ts";
import type { TaskRequest } from "../../plan/request.ts";
import { isUnknown } from "../../syntax/source.ts";
import { mask } from "../../system/secrets.ts";
import { kindOf } from "../../system/streams.ts";
import { rehearse } from "../preflight.ts";
import { printOutline } from "./print_outline.ts";

/** It starts nothing, so a `$(…)` stays one. The lines are for the folder in which the request's file runs. */
export async function dryRun(
  request: TaskRequest,
  optimizing: boolean,
): Promise<{ lines: string[]; cwd: string }> {
  const { system } = request;
  const { outline, unknowns } = await rehearse(request, {
    isPrinted: true,
    glob: (pattern, cwd) => Promise.resolve(isUnknown(cwd + pattern) ? [] : glob(pattern, cwd, system)),
  });
  const plan = (stages: readonly Stage[], inner: boolean): Pipeline =>
    optimize(stages, inner ? "plain" : kindOf(1), system);
  const cwd = request.home;
  const lines = printOutline(outline, { cwd, unknowns, optimize: optimizing ? plan : undefined });
  return { cwd, lines: lines.map(mask) };
}
