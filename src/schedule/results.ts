/** How the tasks of a run have gone: what a failure stops, and the events that tell of it all. */
import type { Rehearsal } from "../analysis/rehearse.ts";
import type { Call } from "../plan/bind.ts";
import type { Failure, RunEvent, TaskResult } from "../run/events.ts";
import type { Executor } from "../run/executor.ts";
import { tasksBeside } from "./beside.ts";
import { hasBody, type Trouble } from "./body.ts";
import type { Attempt, Task } from "./task.ts";

export class Results {
  /** Those that no body can recover from, in the order in which they came. */
  readonly failures = new Set<Failure>();
  readonly #failed = Promise.withResolvers<void>();
  /** Resolves at the first of them. */
  readonly failed: Promise<void> = this.#failed.promise;
  /** That of the run itself. */
  readonly attempt: Attempt;
  #announced: Promise<void> | undefined;

  constructor(readonly root: Executor, readonly rehearsal: Rehearsal | undefined) {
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
      this.ended(call, "failed", service?.startedAt ?? task.startedAt),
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
    if (isLabelled) {
      await (this.#announced ??= tasksBeside(this.root.run, this.rehearsal).then(({ tasks, isAskedFor }) =>
        this.emit({ kind: "beside", tasks, isAskedFor })
      ));
    }
    if (hasBody(task.call.def)) await this.emit({ kind: "started", task: task.call });
    task.startedAt = performance.now();
  }

  /** Tells how a task went. One that only gathers its needs is left out. */
  async ended(task: Call, result: TaskResult, startedAt: number | undefined): Promise<void> {
    if (!hasBody(task.def) && result !== "failed") return;
    const milliseconds = startedAt === undefined ? undefined : performance.now() - startedAt;
    await this.emit({ kind: "ended", task, result, milliseconds });
  }

  emit(event: RunEvent): void | Promise<void> {
    return this.root.run.reporter.emit(event);
  }
}
