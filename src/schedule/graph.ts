/** The graph of a run's tasks: each runs at most once, after what it needs, in order or beside others. */
import type { Rehearsal } from "../analysis/rehearse.ts";
import { bind, type Call } from "../plan/bind.ts";
import { type Frame, StructureFault } from "../plan/frame.ts";
import { callKey, needsOf } from "../plan/needs.ts";
import { Failed, type Outcome, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import { callOf } from "../plan/request.ts";
import type { Failure, RunEvent, TaskResult } from "../run/events.ts";
import type { Executor } from "../run/executor.ts";
import { Interpreter } from "../run/interpreter.ts";
import { Fault } from "../syntax/source.ts";
import type { ProcessGroup } from "../system/process_group.ts";
import { Background } from "./background.ts";
import { tasksBeside } from "./beside.ts";
import { withOwnOutput } from "./output.ts";
import { Service, type Trouble } from "./service.ts";
import { Slots } from "./slots.ts";
import { type Attempt, hasBody, type Place, Task } from "./task.ts";

export class Graph {
  readonly #tasks = new Map<string, Task>();
  readonly #owners = new Map<ProcessGroup, Task>();
  readonly #unfinished = new Set<Task>();
  /** Stands for a body that began before there was a graph, and then called a def with needs. */
  readonly #outsider: Task;
  readonly #failures = new Set<Failure>();
  readonly #failed = Promise.withResolvers<void>();
  readonly #background: Background;
  #announced: Promise<void> | undefined;
  /** How many calls in bodies are waiting for needs. */
  #calls = 0;

  constructor(readonly root: Executor, readonly rehearsal: Rehearsal | undefined) {
    const { processes, run: { request, settings } } = root;
    this.#outsider = new Task(callOf(request), {
      attempt: { parent: undefined, processes },
      slots: new Slots(settings.jobs),
      isParallel: false,
      isLabelled: false,
      goal: request.def,
    }, processes);
    this.#outsider.state = "running";
    this.#background = new Background(
      root,
      () => ![this.#outsider, ...this.#unfinished].some((task) => task.hasTerminal()),
    );
  }

  /** Runs the tasks that were asked for, and gives the first failure. A service among them stays. */
  async run(goals: readonly Call[]): Promise<Failure | undefined> {
    const { processes, run: { settings } } = this.root;
    const { place } = this.#outsider;
    this.#outsider.state = "over";
    const isLabelled = settings.jobs > 1 && goals.length > 1;
    await this.#each(goals, isLabelled, (call) => this.#need(call, undefined, { ...place, isLabelled, goal: call.def }));

    const staying = [...this.#tasks.values()].filter((task) => task.service && task.isWantedForItself());
    const over = Promise.all(staying.map((task) => task.service!.over));
    await processes.unlessHalted(settings.keepGoing ? over : Promise.race([over, this.#failed.promise]));
    const [first] = this.#failures;
    if (first?.error !== undefined && !first.outcome.told) throw first.error;
    return first;
  }

  /** Runs what a def needs, and throws {@link Failed} if any fails. */
  async runNeeds(frame: Frame, executor: Executor): Promise<void> {
    const owner = this.#ownerOf(executor.processes);
    const calls = await needsOf(frame, executor);
    const isParallel = frame.owner.modifiers.has("parallel");
    const { jobs } = this.root.run.settings;
    const all = (from: Place): Promise<Failure | undefined> => {
      const place = { ...from, isLabelled: from.isLabelled || isParallel || jobs > 1 };
      return this.#each(calls, isParallel || jobs > 1, (call) =>
        isParallel
          ? this.#need(call, owner, { ...place, isParallel, slots: new Slots(jobs) }, true)
          : this.#need(call, owner, place)).then((failure) => failure && (from.attempt.failure ?? failure));
    };
    if (owner.frame === frame) {
      const failure = await all(owner.place);
      if (!failure) return;
      owner.blocker ??= failure;
      throw new Failed(failure.outcome);
    }
    const failure = await this.#fromBody(owner, executor.processes, all);
    if (failure?.error !== undefined) throw failure.error;
    if (failure) throw new Failed(failure.outcome);
  }

  /** Waits for every task, and ends what is left. */
  async close(): Promise<void> {
    this.#outsider.state = "over";
    for (const task of this.#unfinished) await task.done;
    await this.#background.close(({ call, state, startedAt }) =>
      state === "stopped" && this.#ended(call, "stopped", startedAt)
    );
    await this.#emit({ kind: "closed", failures: [...this.#failures] });
  }

  /** Goes through some calls, at once or in order, and gives the first one's failure. */
  async #each(
    calls: readonly Call[],
    atOnce: boolean,
    need: (call: Call) => Promise<Failure | undefined>,
  ): Promise<Failure | undefined> {
    if (atOnce) return (await Promise.all(calls.map(need))).find(Boolean);
    let first: Failure | undefined;
    for (const call of calls) {
      const failure = await need(call);
      first ??= failure;
      if (first && !this.root.run.settings.keepGoing) break;
    }
    return first;
  }

  /** Runs the needs of a def that a body calls. The body lends them its slot meanwhile. */
  async #fromBody(
    owner: Task,
    processes: ProcessGroup,
    needs: (place: Place) => Promise<Failure | undefined>,
  ): Promise<Failure | undefined> {
    const { slots, attempt } = owner.place;
    owner.calls++;
    this.#calls++;
    slots.release(owner);
    try {
      const place = owner.service
        ? { ...owner.place, isLabelled: true, slots: new Slots(slots.size) }
        : owner.place;
      // A service and a clean-up go on whatever has failed, and so does what they call.
      const parent = processes.root === this.root.processes ? attempt : undefined;
      const failure = await processes.unlessHalted(needs({ ...place, attempt: { parent, processes } }));
      return failure ?? haltOf(owner, processes);
    } finally {
      this.#calls--;
      if (--owner.calls === 0 && owner.state === "running" && owner.takesSlot()) await slots.take(owner);
    }
  }

  /** Starts the task of a call, unless that has been done, and waits for it. Without an owner it is a goal. */
  async #need(call: Call, owner: Task | undefined, place: Place, isUrgent = false): Promise<Failure | undefined> {
    const key = callKey(call);
    const { attempt } = place;
    while (true) {
      const known = this.#tasks.get(key);
      // The rehearsal has refused every cycle but one through a call that it could not foresee.
      const cycle = known && owner && this.#calls > 0 && known.state !== "over" && known.chainTo(owner);
      if (cycle) {
        const names = [...cycle, known].map((task) => task.call.def.name);
        const error = new StructureFault(`these form a cycle: ${names.join(" -> ")}`, call.span);
        return await this.#fail(owner, { outcome: { status: error.status }, error }, attempt);
      }
      const task = known ?? this.#start(key, call, place);
      if (owner) owner.needs.add(task);
      if (owner) task.dependents.add(owner);
      else task.isGoal = true;
      if (isUrgent) this.#urge(task, attempt);
      const failure = await task.done ?? task.blocker;
      if (!failure) return undefined;
      // It never began, for a failure that is none of this attempt's.
      const isDropped = this.#tasks.get(key) !== task && task.place.attempt !== attempt;
      if (isDropped && !this.#stopper(attempt) && attempt.processes.status === undefined) continue;
      this.#note(failure, attempt);
      return failure;
    }
  }

  #start(key: string, call: Call, place: Place): Task {
    const { attempt } = place;
    if (place.isParallel && !attempt.parallel) this.#background.add(attempt.parallel = attempt.processes.marked());
    const task = new Task(call, place, (place.isParallel ? attempt.parallel! : attempt.processes).marked());
    this.#tasks.set(key, task);
    this.#owners.set(task.processes, task);
    this.#unfinished.add(task);
    task.done = this.#carryOut(task, key).finally(() => {
      task.state = "over";
      place.slots.release(task);
      this.#unfinished.delete(task);
    });
    return task;
  }

  /** A parallel need that another task has asked for first is treated like the others from now on. */
  #urge(task: Task, attempt: Attempt): void {
    task.isUrgent = true;
    task.place.slots.release(task);
    if (task.state === "over" || (task.place.isParallel && task.place.attempt === attempt)) return;
    (attempt.joined ??= []).push(task);
    this.#background.add(task.processes);
  }

  /** Takes a task from its arguments to its end. Its failure is noted before its slot goes to another. */
  async #carryOut(task: Task, key: string): Promise<Failure | undefined> {
    const { call, place: { attempt, slots }, processes } = task;
    const executor = new Interpreter(this.root.run, this.root.streams, processes);
    const blocker = (): Failure | undefined => task.blocker ?? this.#stopper(attempt) ?? haltOf(task, processes);
    let trouble: Trouble = { outcome: SUCCESS };
    try {
      const outcome = await outcomeOf(async () => {
        if (blocker()) return SUCCESS;
        const frame = task.frame = await bind(call, executor);
        await executor.prepare(frame);
        if (task.takesSlot() && !blocker()) await slots.take(task);
        if (blocker()) return SUCCESS;
        task.state = "running";
        if (!call.def.modifiers.has("service")) return await this.#runBody(task, frame, executor);
        trouble = await this.#startService(task, frame) ?? trouble;
        return trouble.outcome;
      });
      trouble = { ...trouble, outcome };
    } catch (error) {
      trouble = { outcome: { status: error instanceof Fault ? error.status : 2 }, error };
    }

    const hasBegun = task.state === "running";
    const other = hasBegun || trouble.outcome.status !== 0 ? task.blocker ?? haltOf(task, processes) : blocker();
    if (task.service?.isUp) return other;
    if (!other && trouble.outcome.status === 0) {
      await this.#ended(call, task.startedAt === undefined ? "fresh" : "succeeded", task.startedAt);
      return undefined;
    }
    if (!other) return await this.#fail(task, trouble, attempt);
    const failure = task.blocker ?? attempt.failure ?? other;
    // Another attempt may yet want it.
    if (!hasBegun && (this.#stopper(attempt) || processes.status !== undefined)) this.#tasks.delete(key);
    if (!task.service) await this.#ended(call, task.startedAt === undefined ? "skipped" : "stopped", task.startedAt);
    return failure;
  }

  #runBody(task: Task, frame: Frame, executor: Executor): Promise<Outcome> {
    const { scheduler } = executor.run;
    const { call, place } = task;
    return scheduler.unlessFresh(frame, executor, async () => {
      const body = (on: Executor): Promise<Outcome> => scheduler.runBody(frame, on);
      if (!hasBody(call.def)) return (task.startedAt = performance.now(), await body(executor));
      const inBackground = place.isParallel || task.isUrgent;
      const terminal = inBackground ? await this.#background.begin() : undefined;
      await this.#begin(task, place.isLabelled);
      if (!place.isLabelled) return await body(executor);
      return await withOwnOutput(call, executor, { wantsColor: inBackground, terminal }, body);
    });
  }

  async #startService(task: Task, frame: Frame): Promise<Trouble | undefined> {
    const { run, streams, processes } = this.root;
    const { call } = task;
    const terminal = await this.#background.begin();
    await this.#begin(task, true);
    const service = task.service = new Service(call, frame, new Interpreter(run, streams, processes.aside()));
    this.#owners.set(service.executor.processes, task);
    this.#background.services.push(service);
    service.onExit = (trouble) => this.#exited(task, trouble);
    const body = hasBody(call.def) ? (on: Executor): Promise<Outcome> => run.scheduler.runBody(frame, on) : undefined;
    const { attempt } = task.place;
    const halted = task.processes.unlessHalted(new Promise(() => {}));
    const mayFail = !attempt.parent && !run.settings.keepGoing;
    const trouble = await service.start(body, terminal, Promise.race([halted, ...mayFail ? [this.#failed.promise] : []]));
    if (service.isUp) await this.#emit({ kind: "ready", task: call, milliseconds: performance.now() - service.startedAt });
    else if (!trouble) task.blocker ??= this.#stopper(attempt) ?? haltOf(task, service.executor.processes);
    if (!service.isUp && processes.status === undefined) service.stop();
    return trouble;
  }

  /** A service has ended by itself. That ends all that counts on it. */
  async #exited(task: Task, { outcome, error }: Trouble): Promise<void> {
    const { call, place, startedAt } = task;
    const isNeeded = task.isNeeded();
    const culprit = outcome.culprit ?? { def: call.def.name, span: call.def.modifiers.get("service")!.span };
    const how = outcome.reason ? ` (${outcome.reason})` : "";
    const lost = { status: outcome.status || 1, culprit, reason: `the service ended${how} while it was needed` };
    if (!isNeeded && !(task.isGoal && outcome.status !== 0)) {
      // Only a task that asks for it from now on fails.
      task.blocker = { task: call, goal: place.goal, outcome: { ...lost, reason: "the service has ended" } };
      return await this.#ended(call, outcome.status === 0 ? "succeeded" : "stopped", startedAt);
    }
    const dependents = [...task.allDependents()].filter((each) => each.state !== "over");
    const trouble = { outcome: isNeeded ? lost : outcome, error };
    await this.#fail(task, trouble, this.#outsider.place.attempt, (failure) => {
      for (const each of [task, ...dependents]) each.blocker ??= failure;
      for (const { processes } of dependents) processes.end(failure.outcome.status, "SIGTERM");
    });
  }

  /** Makes a task's trouble a failure, which is told at once if the run may go on for long. */
  async #fail(
    task: Task,
    trouble: Trouble,
    attempt: Attempt,
    act?: (failure: Failure) => void,
  ): Promise<Failure> {
    const { call, place, service } = task;
    const isRecoverable = attempt !== this.#outsider.place.attempt;
    const mayGoOn = place.isLabelled || service || (this.root.run.settings.keepGoing && !isRecoverable);
    // A fault is thrown into the body that made the call, and told from there.
    const isToldNow = Boolean(mayGoOn) && !(isRecoverable && trouble.error !== undefined);
    const untold = { ...trouble, task: call, goal: place.goal };
    const failure = isToldNow ? { ...untold, outcome: { ...trouble.outcome, told: true } } : untold;
    act?.(failure);
    this.#note(failure, attempt);
    await Promise.all([
      this.#ended(call, "failed", task.startedAt),
      isToldNow && this.#emit({ kind: "failed", failure: untold }),
    ]);
    return failure;
  }

  /** Stops an attempt for a failure: nothing new starts, and its parallel needs are ended. */
  #note(failure: Failure, attempt: Attempt): void {
    if (this.root.processes.status !== undefined) return;
    const isFirst = !attempt.failure;
    attempt.failure ??= failure;
    if (attempt === this.#outsider.place.attempt) {
      this.#failures.add(failure);
      this.#failed.resolve();
    }
    if (!isFirst || this.root.run.settings.keepGoing) return;
    for (const group of [attempt.parallel, ...attempt.joined?.map((task) => task.processes) ?? []]) {
      group?.end(failure.outcome.status, "SIGTERM");
    }
  }

  /** The failure for which nothing new starts in an attempt. */
  #stopper(attempt: Attempt | undefined): Failure | undefined {
    if (!attempt || this.root.run.settings.keepGoing) return undefined;
    return attempt.failure ?? this.#stopper(attempt.parent);
  }

  #ownerOf(processes: ProcessGroup | undefined): Task {
    return processes ? this.#owners.get(processes) ?? this.#ownerOf(processes.parent) : this.#outsider;
  }

  async #begin(task: Task, isLabelled: boolean): Promise<void> {
    if (isLabelled) {
      await (this.#announced ??= tasksBeside(this.root.run, this.rehearsal).then((event) => this.#emit(event)));
    }
    if (hasBody(task.call.def)) await this.#emit({ kind: "started", task: task.call });
    task.startedAt = performance.now();
  }

  async #ended(task: Call, result: TaskResult, startedAt: number | undefined): Promise<void> {
    if (!hasBody(task.def) && result !== "failed") return;
    const milliseconds = startedAt === undefined ? undefined : performance.now() - startedAt;
    await this.#emit({ kind: "ended", task, result, milliseconds });
  }

  #emit(event: RunEvent): void | Promise<void> {
    return this.root.run.reporter.emit(event);
  }
}

/** What a task gives whose processes were halted from outside. It is no news to the user. */
function haltOf({ call, place }: Task, { status }: ProcessGroup): Failure | undefined {
  return status === undefined ? undefined : { task: call, goal: place.goal, outcome: { status, told: true } };
}
