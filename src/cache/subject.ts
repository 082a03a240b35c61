/** What a cached call comes to: the defs that its body reaches are skipped with it, so their files are its own. */
import { buildInfoOf, cachedFilesOf, checkOutputs, hasFiles } from "../analysis/cache/cached_files.ts";
import { isKnown } from "../analysis/declared_files.ts";
import { type Fingerprinted, fingerprintOf } from "../analysis/fingerprint.ts";
import type { FileSet } from "../files/file_set.ts";
import { TaskGraph, type TaskNode } from "../graph/graph.ts";
import { bind } from "../plan/bind.ts";
import { callKey } from "../plan/needs.ts";
import type { Def } from "../plan/program.ts";
import { callsOf } from "../plan/request.ts";
import type { Job } from "../run/step.ts";
import { isUnknown } from "../syntax/source.ts";
import type { Project } from "./key/inputs.ts";

export interface Subject {
  readonly root: string;
  readonly call: Fingerprinted;
  /** The defs whose work is skipped with it. A need that has run already is not among them. */
  readonly defs: ReadonlySet<Def>;
  readonly sources: readonly FileSet[];
  /** Those of the sources that are named, and not there by default. */
  readonly named: readonly FileSet[];
  /** The first is the def's own. */
  readonly outputs: readonly FileSet[];
  /** Where tsc's record of those may be. It is an output too. */
  readonly buildInfo: readonly FileSet[];
  readonly needs: readonly TaskNode[];
  /** Why it cannot be cached, as in "it cannot be cached, because …". */
  readonly obstacle?: string;
}

export async function subjectOf(job: Job, project: Project): Promise<Subject> {
  const { frame, executor } = job;
  const own = await project.filesOf(frame);
  const { root } = own;
  const call = await fingerprintOf(frame, executor, root);
  const { context } = call.rehearsal;
  const all = [own];
  const needs = new Set(job.needs);
  const defs = new Set([frame.owner]);
  let obstacle: string | undefined;
  const callees = call.frames.slice(1);
  const seen = new Set(call.frames.map(({ owner }) => owner));
  for (const def of call.defs.difference(seen).values().filter(hasFiles)) {
    callees.push(await bind({ def, args: [], span: def.node.name.span }, context));
  }
  const { nodes } = executor.run.shared(TaskGraph);
  /** The run's task for each need of a def that the body calls. */
  const tasks = new Map(call.rehearsal.graph.nodes.values().map(({ frame, key }) => [frame, nodes.get(key)]));
  for (const callee of callees) {
    const { name } = callee.owner;
    const node = tasks.get(callee);
    if (node?.result) {
      // A need runs once, so the body will not make its outputs again.
      needs.add(node);
      continue;
    }
    defs.add(callee.owner);
    if (node && (node.dependents.size > 1 || isAskedFor(node, job))) {
      obstacle = `a def that it calls needs ${name}, as other tasks do: add \`: needs ${name}\``;
    } else if (hasFiles(callee.owner)) {
      const files = await cachedFilesOf(callee, context);
      if ([...files.sources, files.outputs].every(isKnown) && !isUnknown(callee.cwd)) all.push(files);
      else obstacle = `the files of ${name}, which it calls, are known only when it runs`;
    }
  }
  const outputs = all.map((files) => files.outputs).filter(({ globs }, index) =>
    index === 0 || globs.length > 0
  );
  for (const set of outputs) checkOutputs(frame.owner, set, root);
  return {
    root,
    call,
    defs,
    sources: all.flatMap((files) => files.sources),
    named: all.flatMap((files) => files.named),
    outputs,
    buildInfo: outputs.map(buildInfoOf),
    needs: [...needs],
    obstacle,
  };
}

function isAskedFor(node: TaskNode, { executor }: Job): boolean {
  return callsOf(executor.run.request).some((call) => callKey(call) === node.key);
}
