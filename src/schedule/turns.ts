/** Calls that name the same output take turns, within a run and across runs. */
import type { FileSet } from "../files/file_set.ts";
import type { Def } from "../plan/program.ts";
import type { Job } from "../run/step.ts";
import { isUnknown } from "../syntax/source.ts";
import { relative, resolve } from "../system/paths.ts";
import { lockPath, takeLock } from "./locks.ts";

/** Waits until no other call is writing the outputs of some defs. One that names none waits for its equals. */
export async function takeTurns(
  writers: readonly { def: Def; outputs: FileSet }[],
  { frame, executor }: Job,
): Promise<Disposable> {
  using turns = new DisposableStack();
  // The stage that writes what this one reads may have the same outputs, and cannot end before it.
  if (executor.outer && executor.streams[0] !== executor.outer.streams[0]) return turns.move();
  const paths = writers.flatMap(({ def, outputs: { cwd, globs } }) => {
    const { home } = def.file.namespace;
    const names = globs.filter(({ excludes }) => !excludes).flatMap(({ patterns }) => patterns)
      .map((pattern) =>
        isUnknown(pattern) ? `outputs of ${def.name}` : `output ${relative(home, resolve(cwd, pattern))}`
      );
    if (globs.length === 0) names.push(["call", def.node.name.text, ...frame.args].join(" "));
    return names.map((name) => lockPath(home, name));
  });
  // All take them in one order, so that no two wait for each other.
  for (const path of [...new Set(paths)].sort()) {
    const request = { path, holder: frame.owner.name, isImplicit: true };
    turns.use(await takeLock(request, frame, executor));
  }
  return turns.move();
}
