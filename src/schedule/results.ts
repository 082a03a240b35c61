/** How the tasks of a run have gone: what a failure stops, and the events that tell of it all. */
import { type Result, TaskGraph } from "../graph/graph.ts";
import { reachable } from "../syntax/reachable.ts";
import type { Call } from "../plan/bind.ts";
import { callsOf, type TaskCall } from "../plan/request.ts";
import type { Failure, RunEvent, TaskResult, Trouble } from "../run/events.ts";
import type { Executor, Run } from "../run/executor.ts";
import { hasBody } from "../plan/program.ts";
import type { Attempt, Task } from "./task.ts";

export class Results {
  /** Those that no body can recover from, in the order in which they came. */
  readonly failures = new Set<Failure>();
  readonly #failed = Promise.withResolvers<void>();
  /** Resolves at the first of them. */
  readonly failed: Promise<void> = this.#failed.promise;
  /** That of the run itself. */
  readonly attempt: Attempt;
  #announced = false;

  constructor(readonly root: Executor) {
    this.attempt = { parent: undefined, processes: root.processes };
  }

  /** Makes a task's trouble a failure, which is told at once if the run may go on for long. */
  async fail(
    task: Task,
    trouble: Trouble,
    attempt: Attempt,
    act?: (failure: Failure) => void,
  ): Promise<Failure> {
    const { call, place, service } = task;
    const isRecoverable = attempt !== this.attempt;
    const mayGoOn = place.isLabelled || service || (this.root.run.settings.keepGoing && !isRecoverable);
    // A fault is thrown into the body that made the call, and told from there.
    const isToldNow = Boolean(mayGoOn) && !(isRecoverable && trouble.error !== undefined);
    const untold = { ...trouble, task: call, goal: place.goal };
    const failure = isToldNow ? { ...untold, outcome: { ...trouble.outcome, told: true } } : untold;
    act?.(failure);
    this.note(failure, attempt);
    await Promise.all([
      this.ended(call, "failed", service?.startedAt ?? task.startedAt, trouble.outcome, task.admittedAt),
      isToldNow && this.emit({ kind: "failed", failure: untold }),
    ]);
    return failure;
  }

  /** Stops an attempt for a failure: nothing new starts, and its parallel needs are ended. */
  note(failure: Failure, attempt: Attempt): void {
    if (this.root.processes.status !== undefined) return;
    const isFirst = !attempt.failure;
    attempt.failure ??= failure;
    if (attempt === this.attempt) {
      this.failures.add(failure);
      this.#failed.resolve();
    }
    if (!isFirst || this.root.run.settings.keepGoing) return;
    for (const group of [attempt.parallel, ...attempt.joined?.map((task) => task.processes) ?? []]) {
      group?.end(failure.outcome.status, "SIGTERM");
    }
  }

  /** The failure for which nothing new starts in an attempt. */
  stopper(attempt: Attempt | undefined): Failure | undefined {
    if (!attempt || this.root.run.settings.keepGoing) return undefined;
    return attempt.failure ?? this.stopper(attempt.parent);
  }

  /** Tells that a task's body begins. */
  async begin(task: Task, isLabelled: boolean): Promise<void> {
    if (isLabelled && !this.#announced) {
      this.#announced = true;
      await this.emit(sideBySide(this.root.run));
    }
    if (hasBody(task.call.def)) await this.emit({ kind: "started", task: task.call, isLabelled });
    task.startedAt = performance.now();
  }

  /** Tells how a task went. One that only gathers its needs is left out. `admittedAt` is when its steps began. */
  async ended(
    task: Call,
    result: TaskResult,
    startedAt: number | undefined,
    outcome?: Result,
    admittedAt = startedAt,
  ): Promise<void> {
    if (!hasBody(task.def) && result !== "failed") return;
    const since = (time: number | undefined): number | undefined =>
      time === undefined ? time : performance.now() - time;
    const folder = this.root.run.shared(TaskGraph).nodeOf(task).frame?.cwd;
    const { status, key, savedMs } = outcome ?? {};
    await this.emit({
      kind: "ended",
      task,
      result,
      folder,
      status,
      key,
      savedMs,
      milliseconds: since(startedAt),
      spentMs: since(admittedAt),
    });
  }

  emit(event: RunEvent): void | Promise<void> {
    return this.root.run.reporter.emit(event);
  }
}

/** Tells which tasks may come to run side by side, so that their labels get one width. */
function sideBySide(run: Run): RunEvent {
  const { jobs, hasJobs, output } = run.settings;
  const goals = callsOf(run.request);
  const { edges, nodes } = run.shared(TaskGraph);
  const parallel = [...edges].flatMap(([{ owner }, needs]) => owner.modifiers.has("parallel") ? needs : []);
  const ofMembers = [...edges].flatMap(([{ owner }, needs]) =>
    owner.modifiers.has("each") && !hasJobs ? needs : []
  );
  const belowParallel = reachable([...parallel, ...ofMembers], (node) => node.needs);
  const isService = ({ def }: TaskCall): boolean => def.modifiers.has("service");
  const tasks = output ? [...nodes.values()] : [
    ...goals.filter((call) => isService(call) || (jobs > 1 && goals.length > 1)),
    ...[...new Set([...edges.values()].flat())].filter((node) =>
      jobs > 1 || belowParallel.has(node) || isService(node)
    ),
  ];
  const isAskedFor = output !== undefined || parallel.length > 0 || goals.length > 1 || tasks.some(isService);
  return { kind: "beside", tasks: tasks.filter(({ def }) => hasBody(def)), isAskedFor };
}
