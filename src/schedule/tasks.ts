/** Runs the task graph: each node at most once, after what it needs, in order or beside others. */
import { type Need, type Result, TaskGraph, type TaskNode } from "../graph/graph.ts";
import { bind, type Call } from "../plan/bind.ts";
import { type Frame, StructureFault } from "../plan/frame.ts";
import { Failed, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import { hasBody } from "../plan/program.ts";
import { callOf } from "../plan/request.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Failure, Trouble } from "../run/events.ts";
import type { Executor } from "../run/executor.ts";
import { troubleOf } from "../run/status.ts";
import { Background } from "./background.ts";
import { Results } from "./results.ts";
import { runSteps } from "./route.ts";
import { isWantedForItself, ServiceTasks } from "./service_tasks.ts";
import { Slots } from "./slots.ts";
import { type Attempt, type Place, Task } from "./task.ts";

export class Tasks {
  readonly #graph: TaskGraph;
  readonly #tasks = new Map<TaskNode, Task>();
  readonly #owners = new Map<ProcessGroup, Task>();
  readonly #services: ServiceTasks;
  readonly #unfinished = new Set<Task>();
  /** Owns what no task does: the body of a run of one def, which may yet call a def with needs. */
  readonly #rootTask: Task;
  readonly #results: Results;
  /** Below an `: each` def, unless `-j` was given. */
  readonly #slotsPerCore = new Slots(navigator.hardwareConcurrency);
  /** How many calls in bodies are waiting. */
  #idleCalls = 0;

  constructor(readonly root: Executor, readonly background: Background = new Background(root.processes)) {
    const { processes, run: { request, settings } } = root;
    this.#graph = root.run.shared(TaskGraph);
    this.#results = new Results(root);
    this.#services = new ServiceTasks(root, background, this.#results, this.#tasks);
    this.#rootTask = new Task(this.#graph.nodeOf(request), callOf(request), {
      attempt: this.#results.attempt,
      slots: new Slots(settings.jobs),
      isParallel: false,
      isLabelled: false,
      goal: request.def,
    }, processes);
    this.#rootTask.state = "running";
    background.foreground = () =>
      [this.#rootTask, ...this.#unfinished].filter((task) => task.hasTerminal()).map((task) =>
        task.processes
      );
    background.onStopped = ({ setup, startedAt }) => this.#results.ended(setup.call, "stopped", startedAt);
  }

  /** Runs the tasks that were asked for, and gives the first failure. A service among them stays. */
  async run(goals: readonly Call[]): Promise<Failure | undefined> {
    const { processes, run: { settings } } = this.root;
    const { place } = this.#rootTask;
    this.#rootTask.state = "over";
    await this.#results.emit({
      kind: "planned",
      tasks: [...this.#graph.nodes.values()].filter(({ def }) => hasBody(def)),
    });
    const atOnce = settings.jobs > 1 && goals.length > 1;
    const isLabelled = atOnce || settings.output !== undefined;
    const needs = goals.map((call) => ({ ...call, node: this.#graph.nodeOf(call) }));
    for (const { node } of needs) node.isGoal = true;
    await this.#each(
      needs,
      atOnce,
      (call) => this.#need(call, undefined, { ...place, isLabelled, goal: call.def }),
    );

    const services = [...this.#tasks.values()].filter((task) => task.service);
    // Under `--watch` the run is over, and its services go on without it.
    const staying = this.background.outlivesRuns
      ? []
      : services.filter(({ node }) => isWantedForItself(node));
    const over = Promise.all(staying.map((task) => task.service!.over));
    await processes.unlessHalted(settings.keepGoing ? over : Promise.race([over, this.#results.failed]));
    for (const { service } of services) if (service!.state === "exited") await service!.over;
    const [first] = this.#results.failures;
    if (first?.error !== undefined && !first.outcome.told) throw first.error;
    return first;
  }

  /** Runs what a def needs, and throws {@link Failed} if any fails. */
  async runNeeds(frame: Frame, executor: Executor): Promise<void> {
    const owner = this.#ownerOf(executor.processes);
    const calls = await this.#graph.needsOf(frame, executor, owner.node);
    const isParallel = frame.owner.modifiers.has("parallel");
    const takesCores = frame.owner.modifiers.has("each") && !this.root.run.settings.hasJobs;
    const all = (from: Place): Promise<Failure | undefined> => {
      const slots = takesCores ? this.#slotsPerCore : from.slots;
      const jobs = slots.size;
      const place = { ...from, slots, isLabelled: from.isLabelled || isParallel || jobs > 1 };
      return this.#each(
        calls,
        isParallel || jobs > 1,
        (call) =>
          isParallel
            ? this.#need(call, owner, { ...place, isParallel, slots: new Slots(jobs) }, true)
            : this.#need(call, owner, place),
      ).then((failure) => failure && (from.attempt.failure ?? failure));
    };
    if (owner.node.frame === frame) {
      const failure = await all(owner.place);
      if (!failure) return;
      owner.blocker ??= failure;
      throw new Failed(failure.outcome);
    }
    const failure = await this.#fromBody(owner, executor.processes, all);
    if (failure?.error !== undefined) throw failure.error;
    if (failure) throw new Failed(failure.outcome);
  }

  /** Waits for every task, ends what is left, and gives the failures. */
  async close(): Promise<Failure[]> {
    this.#rootTask.state = "over";
    for (const task of this.#unfinished) await task.done;
    await this.background.endRun();
    return [...this.#results.failures];
  }

  /** Goes through some calls, at once or in order, and gives the first one's failure. */
  async #each(
    calls: readonly Need[],
    atOnce: boolean,
    need: (call: Need) => Promise<Failure | undefined>,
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

  /** Waits on behalf of the body that has these processes. Others may use its slot meanwhile. */
  async whileIdle<T>(processes: ProcessGroup, wait: () => Promise<T>): Promise<T> {
    const owner = this.#ownerOf(processes);
    const { slots } = owner.place;
    owner.idleCalls++;
    this.#idleCalls++;
    slots.release(owner);
    try {
      return await wait();
    } finally {
      this.#idleCalls--;
      if (--owner.idleCalls === 0 && owner.state === "running" && owner.takesSlot()) await slots.take(owner);
    }
  }

  /** Whether the task that has one group of processes is waiting for the task that has another. */
  waitsFor(one: ProcessGroup, other: ProcessGroup): boolean {
    const [first, second] = [this.#ownerOf(one), this.#ownerOf(other)];
    return first !== second && first.idleCalls > 0 && first.chainTo(second) !== undefined;
  }

  /** Runs the needs of a def that a body calls. */
  #fromBody(
    owner: Task,
    processes: ProcessGroup,
    needs: (place: Place) => Promise<Failure | undefined>,
  ): Promise<Failure | undefined> {
    const { slots, attempt } = owner.place;
    const place = owner.service
      ? { ...owner.place, isLabelled: true, slots: new Slots(slots.size) }
      : owner.place;
    // A service and a clean-up go on whatever has failed, and so does what they call.
    const parent = processes.root === this.root.processes ? attempt : undefined;
    return this.whileIdle(
      processes,
      async () =>
        await processes.unlessHalted(needs({ ...place, attempt: { parent, processes } })) ??
          owner.haltOf(processes),
    );
  }

  /** Starts the task of a call, unless that has been done, and waits for it. Without an owner it is a goal. */
  async #need(
    call: Need,
    owner: Task | undefined,
    place: Place,
    isUrgent = false,
  ): Promise<Failure | undefined> {
    const { node } = call;
    const { attempt } = place;
    while (true) {
      const known = this.#tasks.get(node);
      // The rehearsal has refused every cycle but one through a call that it could not foresee.
      const cycle = known && owner && this.#idleCalls > 0 && known.state !== "over" && known.chainTo(owner);
      if (cycle) {
        const names = [...cycle, known].map((task) => task.call.def.name);
        const error = new StructureFault(`these form a cycle: ${names.join(" -> ")}`, call.span);
        return await this.#results.fail(owner, troubleOf(error), attempt);
      }
      const task = known ?? this.#start(call, place);
      owner?.needs.add(task);
      if (isUrgent) this.#urge(task, attempt);
      const failure = await task.done ?? task.blocker;
      if (!failure) return undefined;
      // It never began, for a failure that is none of this attempt's.
      const isDropped = this.#tasks.get(node) !== task && task.place.attempt !== attempt;
      if (isDropped && !this.#results.stopper(attempt) && attempt.processes.status === undefined) continue;
      this.#results.note(failure, attempt);
      return failure;
    }
  }

  #start(call: Need, place: Place): Task {
    const { attempt } = place;
    if (place.isParallel && !attempt.parallel) {
      this.background.addGroup(attempt.parallel = attempt.processes.leavingNothing());
    }
    const around = place.isParallel ? attempt.parallel! : attempt.processes;
    const task = new Task(call.node, call, place, around.leavingNothing());
    this.#tasks.set(call.node, task);
    this.#owners.set(task.processes, task);
    this.#unfinished.add(task);
    task.done = this.#carryOut(task).finally(async () => {
      task.state = "over";
      place.slots.release(task);
      this.#unfinished.delete(task);
      await this.#services.stopUnused();
    });
    return task;
  }

  /** A parallel need that another task has asked for first is treated like the others from now on. */
  #urge(task: Task, attempt: Attempt): void {
    task.isUrgent = true;
    task.place.slots.release(task);
    if (task.state === "over" || (task.place.isParallel && task.place.attempt === attempt)) return;
    (attempt.joined ??= []).push(task);
    this.background.addGroup(task.processes);
  }

  /** Takes a task from its arguments to its end. Its failure is noted before its slot goes to another. */
  async #carryOut(task: Task): Promise<Failure | undefined> {
    const { node, call, place: { slots }, processes } = task;
    const executor = this.root.with({ processes });
    let trouble: Trouble = { outcome: SUCCESS };
    try {
      const outcome = await outcomeOf(async () => {
        if (this.#blockerOf(task)) return SUCCESS;
        const frame = node.frame = await bind(call, executor);
        await executor.prepare(frame);
        if (task.takesSlot() && !this.#blockerOf(task)) await slots.take(task);
        if (this.#blockerOf(task)) return SUCCESS;
        task.state = "running";
        task.admittedAt = performance.now();
        if (!call.def.modifiers.has("service")) return await this.#runBody(task, frame, executor);
        trouble = await this.#services.start(task, frame, executor, ({ setup }) =>
          this.#owners.set(setup.executor.processes, task)) ?? trouble;
        return trouble.outcome;
      });
      trouble = { ...trouble, outcome };
    } catch (error) {
      trouble = troubleOf(error);
    }

    return await this.#conclude(task, trouble);
  }

  /** Tells how a task went, and gives the failure for those that need it: its own, or the one that stopped it. */
  async #conclude(task: Task, trouble: Trouble): Promise<Failure | undefined> {
    const { node, call, place: { attempt }, processes } = task;
    const hasBegun = task.state === "running";
    /** A failure that is not its own. */
    const other = hasBegun || trouble.outcome.status !== 0
      ? task.blocker ?? task.haltOf(processes)
      : this.#blockerOf(task);
    if (task.service && (task.service.isUp || task.service.state === "exited")) return other;
    if (!other && trouble.outcome.status === 0) {
      const result: Result = node.result = trouble.outcome;
      await this.#results.ended(call, result.skipped ?? "succeeded", task.startedAt, result, task.admittedAt);
      return undefined;
    }
    if (!other) return await this.#results.fail(task, trouble, attempt);
    const failure = task.blocker ?? attempt.failure ?? other;
    // Another attempt may yet want it.
    if (!hasBegun && (this.#results.stopper(attempt) || processes.status !== undefined)) {
      this.#tasks.delete(node);
    }
    const result = task.startedAt === undefined ? "skipped" : "stopped";
    if (!task.service) {
      await this.#results.ended(call, result, task.startedAt, { status: other.outcome.status });
    }
    return failure;
  }

  /** The failure for which a task must not begin. */
  #blockerOf(task: Task): Failure | undefined {
    return task.blocker ?? this.#results.stopper(task.place.attempt) ?? task.haltOf(task.processes);
  }

  #runBody(task: Task, frame: Frame, executor: Executor): Promise<Result> {
    const { call, place } = task;
    const isLabelled = place.isLabelled && hasBody(call.def);
    return runSteps(frame, executor, {
      label: isLabelled ? call : undefined,
      begin: async () => {
        const inBackground = hasBody(call.def) && (place.isParallel || task.isUrgent);
        const terminal = inBackground ? await this.background.begin(executor.run) : undefined;
        if (!place.isLabelled && hasBody(call.def)) await this.background.lendTerminal();
        await this.#results.begin(task, isLabelled);
        return { wantsColor: inBackground, terminal };
      },
    });
  }

  #ownerOf(processes: ProcessGroup | undefined): Task {
    return processes ? this.#owners.get(processes) ?? this.#ownerOf(processes.parent) : this.#rootTask;
  }
}
