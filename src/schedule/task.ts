/** A node of the task graph, from when the run reaches it. */
import type { TaskNode } from "../graph/graph.ts";
import type { Call } from "../plan/bind.ts";
import { type Def, hasBody } from "../plan/program.ts";
import type { Failure } from "../run/events.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Service } from "./service.ts";
import type { Slots } from "./slots.ts";

/**
 * Tasks that a failure stops together: those of the run, or those that a body sets off by calling a def
 * with needs. That body may recover with `||`, so their failure is not yet the run's.
 */
export interface Attempt {
  readonly parent: Attempt | undefined;
  readonly processes: ProcessGroup;
  /** The first. */
  failure?: Failure;
  /** The processes of all that runs under `: parallel`. */
  parallel?: ProcessGroup;
  /** The parallel needs that something else had started. */
  joined?: Task[];
}

/** What a task inherits from the first that needs it. */
export interface Place {
  readonly attempt: Attempt;
  /** Each parallel need and each service has its own, so that one that never ends starves no other. */
  readonly slots: Slots;
  /** It is a parallel need, or below one. */
  readonly isParallel: boolean;
  /** Its output gets a label. */
  readonly isLabelled: boolean;
  readonly goal: Def;
}

export class Task {
  state: "waiting" | "running" | "over" = "waiting";
  /** The tasks that it has asked for so far. The graph also has those that it is yet to ask for. */
  readonly needs = new Set<Task>();
  /** Resolves when it is over or, as a service, ready. */
  done: Promise<Failure | undefined> = Promise.resolve(undefined);
  /** When it had its needs and its slot. */
  admittedAt: number | undefined;
  /** When its body began. That of a fresh task never does. */
  startedAt: number | undefined;
  service: Service | undefined;
  /** Another's failure, which keeps it from beginning or has ended it. */
  blocker: Failure | undefined;
  /** A def with `: parallel` needs it, so it waits for no slot. */
  isUrgent = false;
  /** How many of the calls in its body are waiting for needs or for a lock. */
  idleCalls = 0;

  constructor(
    readonly node: TaskNode,
    readonly call: Call,
    readonly place: Place,
    readonly processes: ProcessGroup,
  ) {}

  takesSlot(): boolean {
    const { def } = this.call;
    const { slots, isLabelled } = this.place;
    return slots.size > 1 && isLabelled && !this.isUrgent && hasBody(def) && !def.modifiers.has("service");
  }

  /** Whether its commands are running on the runner's own streams. */
  hasTerminal(): boolean {
    const isPlain = !this.place.isLabelled && !this.call.def.modifiers.has("service");
    return isPlain && this.state === "running" && this.idleCalls === 0;
  }

  /** What it gives if its processes were halted from outside. */
  haltOf({ status }: ProcessGroup): Failure | undefined {
    if (status === undefined) return undefined;
    const reason = `\`${this.call.def.name}\` was ended along with the task that had started it`;
    return { task: this.call, goal: this.place.goal, outcome: { status, reason } };
  }

  /** The unfinished tasks by which this one waits for `other`, both included; `undefined` if it does not. */
  chainTo(other: Task): Task[] | undefined {
    const reachedFrom = new Map<Task, Task | undefined>([[this, undefined]]);
    for (const task of reachedFrom.keys()) {
      for (const need of task.needs) {
        if (need.state !== "over" && !reachedFrom.has(need)) reachedFrom.set(need, task);
      }
    }
    if (!reachedFrom.has(other)) return undefined;
    const chain: Task[] = [];
    for (let link: Task | undefined = other; link; link = reachedFrom.get(link)) chain.unshift(link);
    return chain;
  }
}
