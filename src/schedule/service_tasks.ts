/** The tasks that are services: starting one for those that need it, and what its end means for them. */
import type { TaskNode } from "../graph/graph.ts";
import { reachable } from "../syntax/reachable.ts";
import type { Frame } from "../plan/frame.ts";
import type { Trouble } from "../run/events.ts";
import type { Executor } from "../run/executor.ts";
import type { Background } from "./background.ts";
import { hasBody } from "../plan/program.ts";
import type { Results } from "./results.ts";
import { Service } from "./service.ts";
import type { Task } from "./task.ts";

export class ServiceTasks {
  /** Those that may yet be stopped early, each with the last task that was seen to need it. */
  readonly #running = new Map<Task, TaskNode | undefined>();
  readonly #stopped = new Set<TaskNode>();

  constructor(
    readonly root: Executor,
    readonly background: Background,
    readonly results: Results,
    readonly tasks: Map<TaskNode, Task>,
  ) {}

  /** Starts a task's service, or under `--watch` takes over that of an earlier run. `adopt` is told of it at once. */
  async start(
    task: Task,
    frame: Frame,
    executor: Executor,
    adopt: (service: Service) => void,
  ): Promise<Trouble | undefined> {
    const { background, results, root } = this;
    const { run } = root;
    const { node, call, place: { attempt } } = task;
    const signature = background.outlivesRuns
      ? await run.shared((await import("../fresh/freshness.ts")).Freshness).signatureOf(frame, executor)
      : undefined;
    const old = await background.reuse(call, signature);
    const terminal = await background.begin(run);
    if (!old) await results.begin(task, true);
    // What needs it may have to use it while cleaning up after a Ctrl-C.
    const isSheltered = dependentsOf(node).some(({ cleansUp }) => cleansUp);
    const service = task.service = old ?? new Service({
      call,
      frame,
      executor: root.with({ processes: background.processes.background(isSheltered) }),
      terminal,
      signature,
      uses: new Set([...reachable(task.needs, ({ needs }) => needs)].flatMap(({ service }) => service ?? [])),
      isAlone: node.isGoal === true && !run.request.following?.length,
    });
    background.addService(service);
    if (!background.outlivesRuns) this.#running.set(task, undefined);
    adopt(service);
    service.onExit = (trouble, isReal) => this.#exited(task, trouble, isReal);
    if (service.isUp) return undefined;

    // Once the run has failed, nothing waits for it any more.
    const moot = attempt.parent || run.settings.keepGoing ? [] : [results.failed];
    const trouble = await task.processes.unlessHalted(Promise.race([service.started, ...moot])) ?? undefined;
    if (trouble) service.stop();
    else if (service.state === "ready" || service.state === "exited") {
      await results.emit({ kind: "ready", task: call, milliseconds: performance.now() - service.startedAt });
    } else task.blocker ??= results.stopper(attempt) ?? task.haltOf(service.setup.executor.processes);
    return trouble;
  }

  /** Stops the services that no task counts on any longer, be it running or yet to start. */
  async stopUnused(): Promise<void> {
    // The last started first, since it may use the others.
    for (const [task, user] of [...this.#running].reverse()) {
      // A run that is ending stops them all, in good order.
      if (this.root.processes.status !== undefined || this.results.stopper(this.results.attempt)) return;
      if (!task.service!.isUp || !this.#running.has(task) || (user && this.#isUnderWay(user))) continue;
      const isGoal = isWantedForItself(task.node);
      const last = isGoal ? undefined : this.#usersOf(task.node).at(-1);
      if (last) this.#running.set(task, last);
      else this.#running.delete(task);
      if (last || isGoal) continue;
      // A task that the rehearsal did not foresee starts it again.
      this.tasks.delete(task.node);
      this.#stopped.add(task.node);
      await this.background.stop(task.service!);
    }
  }

  /** The tasks that still count on a service. One with no body may gather it for later needs, as in `: needs db test {}`. */
  #usersOf(service: TaskNode): TaskNode[] {
    const gatherers = gatherersOf(service);
    return dependentsOf(service).filter((node) =>
      this.#isUnderWay(node) && (hasBody(node.def) || gatherers.has(node))
    );
  }

  /** Whether a task is yet to start, is running, or is a service that is up. */
  #isUnderWay(node: TaskNode): boolean {
    const task = this.tasks.get(node);
    return task ? task.state !== "over" || task.service?.isUp === true : !this.#stopped.has(node);
  }

  /** A service has ended by itself. That ends all that counts on it. */
  async #exited(task: Task, { outcome, error }: Trouble, isReal: Promise<boolean>): Promise<void> {
    const { results, background } = this;
    const { node, call, place } = task;
    const { startedAt } = task.service!;
    // It was asked for by name, or by that of its `: each` def, and by nothing else.
    const isAlone = [...node.dependents].every(({ isGoal, def, dependents }) =>
      isGoal && def.instances && dependents.size === 0
    );
    const isNeeded = (): boolean =>
      !isAlone && (isWantedForItself(node) || this.#usersOf(node).some((user) => this.tasks.has(user)));
    const wasNeeded = isNeeded() || background.outlivesRuns;
    if (!await isReal) return await results.ended(call, "stopped", startedAt);
    const culprit = outcome.culprit ?? { def: call.def.name, span: call.def.modifiers.get("service")!.span };
    const reason = `the service ended${outcome.reason ? ` (${outcome.reason})` : ""} while it was needed`;
    const lost = { status: outcome.status || 1, culprit, reason };
    if (!wasNeeded && !isNeeded() && !(isAlone && outcome.status !== 0)) {
      // Only a task that asks for it from now on fails.
      task.blocker = { task: call, goal: place.goal, outcome: { ...lost, reason: "the service has ended" } };
      return await results.ended(call, outcome.status === 0 ? "succeeded" : "stopped", startedAt);
    }
    const dependents = dependentsOf(node).flatMap((each) => this.tasks.get(each) ?? []).filter((each) =>
      each.state !== "over"
    );
    const trouble = { outcome: !isAlone || outcome.status === 0 ? lost : outcome, error };
    await results.fail(task, trouble, results.attempt, (failure) => {
      for (const each of [task, ...dependents]) each.blocker ??= failure;
      for (const { processes } of dependents) {
        processes.end(failure.outcome.status, "SIGTERM");
        background.addGroup(processes);
      }
    });
  }
}

/** Whether a service is what the user asked for: by name, or through tasks with no body. */
export function isWantedForItself(service: TaskNode): boolean {
  return gatherersOf(service).values().some(({ isGoal }) => isGoal);
}

/** A task, and those that reach it only through tasks with no body. */
function gatherersOf(node: TaskNode): Set<TaskNode> {
  return reachable([node], ({ dependents }) => [...dependents].filter(({ def }) => !hasBody(def)));
}

/** All that need a task at any depth, whether or not the run has reached them. */
function dependentsOf(node: TaskNode): TaskNode[] {
  return [...reachable(node.dependents, ({ dependents }) => dependents)];
}
