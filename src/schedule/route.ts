/** The one route by which a def's body starts, be it a task, a need or a call: through its steps, in their order. */
import { TaskGraph } from "../graph/graph.ts";
import type { Frame } from "../plan/frame.ts";
import { stepsOf } from "../plan/modifiers.ts";
import { outcomeOf } from "../plan/outcome.ts";
import type { TaskCall } from "../plan/request.ts";
import type { Executor } from "../run/executor.ts";
import type { Changes, Job, Result, Step } from "../run/step.ts";
import { importFeature } from "../system/lazy.ts";
import { type OutputOptions, replay, withOutput } from "./output/output.ts";

/** What a task has that a call in a body lacks. */
interface TaskHooks {
  /** Absent if its output goes straight to the runner's streams. */
  readonly label: TaskCall | undefined;
  /** Called when the outer steps have let the body run. */
  begin(): Promise<OutputOptions>;
}

/** Flags that `--deno-tasks` has stored do not allow loading by name, so these steps are named in full. */
const UNDER_ANY_FLAGS: Readonly<Record<string, () => Promise<{ step: Step }>>> = {
  fresh: () => import("./steps/fresh.ts"),
  timeout: () => import("./steps/timeout.ts"),
};

const loaded = new Map<string, Promise<{ step: Step }>>();

function load(name: string): Promise<{ step: Step }> {
  if (!loaded.has(name)) {
    loaded.set(name, UNDER_ANY_FLAGS[name]?.() ?? importFeature(`schedule/steps/${name}`, `\`: ${name}\``));
  }
  return loaded.get(name)!;
}

/** What one step hands to the next. */
type Handed = Required<Pick<Changes, "frame" | "executor">> & Pick<Changes, "record">;

/** Runs a call that is no task. A cached one counts for the run's summary and report all the same. */
export async function runCall(frame: Frame, executor: Executor): Promise<Result> {
  const { owner: def, args, cwd: folder } = frame;
  const start = performance.now();
  const outcome = await runSteps(frame, executor);
  if (!def.modifiers.has("cache")) return outcome;
  const { status, key, savedMs, skipped = status === 0 ? "succeeded" : "failed" } = outcome;
  const spentMs = performance.now() - start;
  await executor.run.reporter.emit({
    kind: "ended",
    task: { def, args },
    isCall: true,
    result: skipped,
    folder,
    status,
    key,
    savedMs,
    spentMs,
  });
  return outcome;
}

export function runSteps(frame: Frame, executor: Executor, task?: TaskHooks): Promise<Result> {
  const rows = stepsOf(frame.owner.modifiers, executor.run.settings.audit !== undefined);
  const firstInner = rows.filter(({ inner }) => !inner).length;
  const needs = executor.run.shared(TaskGraph).edges.get(frame) ?? [];

  async function from(index: number, handed: Handed): Promise<Result> {
    const run = (executor: Executor): Promise<Result> =>
      outcomeOf(() => runStep(index, { ...handed, executor }));
    if (index !== firstInner) return await run(handed.executor);
    const options = { label: task?.label, record: handed.record, ...await task?.begin() };
    return await withOutput(handed.executor, options, run);
  }

  async function runStep(index: number, handed: Handed): Promise<Result> {
    const { frame, executor } = handed;
    if (index === rows.length) return await executor.runBody(frame);
    let lostLog: Result | undefined;
    const job: Job = {
      frame,
      executor,
      needs,
      isPiped: executor.outer !== undefined,
      replay: async (log) => void (lostLog = await replay(executor, task?.label, log)),
    };
    const { step } = await load(rows[index].name);
    const result = await step(job, (changes = {}) => from(index + 1, changed(handed, changes)));
    return lostLog ?? result;
  }

  return from(0, { frame, executor });
}

function changed(
  old: Handed,
  { frame = old.frame, executor = old.executor, record = old.record, passes }: Changes,
): Handed {
  if (!passes) return { frame, executor, record };
  const outer = executor.passes;
  const narrowed = executor.with({ passes: outer ? (name) => outer(name) && passes(name) : passes });
  return { frame: { ...frame, ambient: narrowed.passedOn(frame.ambient) }, executor: narrowed, record };
}
