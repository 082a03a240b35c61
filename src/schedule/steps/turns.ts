/** Calls that name the same output take turns, within a run and across runs. */
import { fileSetOf } from "../../analysis/file_sets.ts";
import { Rehearsal } from "../../analysis/rehearse.ts";
import type { Context } from "../../plan/frame.ts";
import type { Executor } from "../../run/executor.ts";
import type { Step } from "../../run/step.ts";
import { isUnknown } from "../../syntax/source.ts";
import { relative, resolve } from "../../system/paths.ts";
import { lockPath, takeLock } from "../locks.ts";

/** It knows the values of the lets, and starts no `$(…)`: those run once, when freshness reads the outputs. */
class Foresight {
  readonly context: Context;

  constructor(root: Executor) {
    this.context = new Rehearsal(root.system, { letValue: (...read) => root.letValue(...read) }).context;
  }
}

export const step: Step = async ({ frame, executor }, next) => {
  // The stage that writes what this one reads may have the same outputs, and cannot end before it.
  if (executor.outer && executor.streams[0] !== executor.outer.streams[0]) return await next();
  const { name, file: { namespace: { home } } } = frame.owner;
  const { cwd, globs } = await fileSetOf(frame, "outputs", executor.run.shared(Foresight).context);
  const names = globs.filter(({ excludes }) => !excludes).flatMap(({ patterns }) => patterns)
    .map((pattern) =>
      isUnknown(pattern) ? `outputs of ${name}` : `output ${relative(home, resolve(cwd, pattern))}`
    );
  using turns = new DisposableStack();
  // All take them in one order, so that no two wait for each other.
  for (const path of [...new Set(names.map((each) => lockPath(home, each)))].sort()) {
    turns.use(await takeLock({ path, holder: name, isQuiet: true, mayLackFile: true }, frame, executor));
  }
  return await next();
};
