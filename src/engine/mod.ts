/**
 * The engine does the work of grep, cut, sed, tr, awk, sort and their like in the runner, where it is certain to give
 * the same bytes. planner/ makes a plan for some stages, and here one stage of the engine's takes their place.
 */
import { filesOf, type Pipeline, type ProcessStage, type Stage } from "../plan/plan.ts";
import { openFileOf } from "../process/linux/pipes.ts";
import type { Executor } from "../run/executor.ts";
import { isDescriptor, kindOf, standardInput } from "../system/streams.ts";
import { nameOf, Programs } from "./commands/identify.ts";
import { runFromFiles } from "./from_files.ts";
import type { Plan } from "./plan.ts";
import type { Setting } from "./planner/cursor.ts";
import { planAt } from "./planner/mod.ts";
import { identityOf } from "./scan/blocks.ts";
import { ownStage } from "./session.ts";

type Tell = (note: string) => Promise<void>;

/** `blockSize` is the share of a file that a thread takes at a time. Half of one is the least that is worth a plan. */
export async function withEngine(
  pipeline: Pipeline,
  executor: Executor,
  blockSize: number,
  tell: Tell,
): Promise<Pipeline> {
  const misses = new Map<Stage, string>();
  const setting: Setting = {
    system: executor.system,
    programs: new Programs(executor.system),
    input: inputOf(executor),
    miss: (stage, reason) => void misses.getOrInsert(stage, reason),
  };
  const stages: Stage[] = [];
  let { feed } = pipeline;
  for (let at = 0; at < pipeline.stages.length;) {
    const plan = planAt(pipeline, at, setting);
    const isSafe = plan && !mayWriteSource(plan, pipeline, executor);
    if (plan && !isSafe) misses.set(pipeline.stages[at], "the pipeline may write to the file that it reads");
    if (!isSafe) {
      stages.push(pipeline.stages[at++]);
      continue;
    }
    if (at === 0) feed = undefined;
    at += plan.written.stages.length;
    stages.push(stageOf(plan, at < pipeline.stages.length || pipeline.trimmed === true, blockSize, tell));
    // The plan has done what it could for a `sort` of its rows.
    if (plan.sink.kind === "counts" && nameOf(pipeline.stages[at]) === "sort") {
      stages.push(pipeline.stages[at++]);
    }
  }
  for (const [stage, reason] of misses) await tell(`no fast path for ${nameOf(stage)}: ${reason}`);
  return { ...pipeline, stages, feed };
}

function stageOf(given: Plan, isInner: boolean, blockSize: number, tell: Tell): Stage {
  const { stages } = given.written;
  const last = stages.at(-1) as ProcessStage;
  // The stage as a whole opens the output, so that it is opened once.
  const redirects = last.redirects.filter(({ stream }) => stream === 1);
  const inner = { ...last, redirects: last.redirects.filter(({ stream }) => stream !== 1) };
  const plan = { ...given, written: { ...given.written, stages: stages.with(-1, inner) } };
  const { source } = plan;
  const stage = ownStage(
    { last, blockSize, debug: tell },
    isInner,
    async (session) =>
      source.kind === "pipe"
        ? await (await import("./from_pipe.ts")).runFromPipe(plan, session)
        : await runFromFiles(plan, source, session),
  );
  return { ...stage, redirects };
}

function inputOf({ streams: [input] }: Executor): Setting["input"] {
  if (input !== 0 && !isDescriptor(input)) return undefined;
  if (kindOf(input) === "terminal") return undefined;
  const descriptor = input === 0 ? standardInput.descriptor : input;
  // What the runner has read ahead must be given back first.
  return (descriptor?.handOver() !== false && openFileOf(input === 0 ? 0 : input.fd)) || "pipe";
}

/** A redirection empties its file before anything is read, and grep refuses to write to its own input. */
function mayWriteSource(
  { source }: Plan,
  { stages }: Pipeline,
  { system, streams: [, output] }: Executor,
): boolean {
  if (source.kind === "pipe") return false;
  const fd = isDescriptor(output) ? output.fd : output;
  const written = stages.flatMap(filesOf).filter(({ stream }) => stream !== 0).map(({ path }) => path);
  const identities = (paths: readonly string[]): string[] =>
    paths.map((path) => system.stat(path, true)).filter((info) => typeof info === "object").map(identityOf);
  const read = identities(source.paths);
  return identities([...written, ...typeof fd === "number" ? [`/dev/fd/${fd}`] : []]).some((each) =>
    read.includes(each)
  );
}
