/**
 * The task graph of a run. The rehearsal resolves it before anything starts. A need whose arguments only the
 * real run can know joins it when the run gets there.
 */
import type { Call } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import { callKey, needsOf } from "../plan/needs.ts";
import type { Outcome } from "../plan/outcome.ts";
import type { TaskCall } from "../plan/request.ts";

/** How a call of a def ended. */
export interface Result extends Outcome {
  /** Why its body did not have to run. */
  readonly skipped?: "fresh" | "cached";
  /** Its key in the cache. */
  readonly key?: string;
  /** How long the run took whose outputs were restored. */
  readonly savedMs?: number;
}

/** A def with one list of arguments. It runs at most once, however many need it. */
export interface TaskNode extends TaskCall {
  readonly key: string;
  /** Its options and folder: as the rehearsal saw them, and from when the run reaches it, the real ones. */
  frame?: Frame;
  /** What its own `: needs` names, in order. */
  needs: readonly TaskNode[];
  /** The tasks that need it, or whose bodies call a def that does. */
  readonly dependents: Set<TaskNode>;
  /** It was named on the command line. */
  isGoal?: boolean;
  /** Its body, or that of a def that it calls, may have something to do after a Ctrl-C. */
  cleansUp?: boolean;
  /** Set once it has succeeded. */
  result?: Result;
}

/** An edge: one call that a def's `: needs` makes. */
export interface Need extends Call {
  readonly node: TaskNode;
}

export class TaskGraph {
  /** By {@link callKey}. */
  readonly nodes = new Map<string, TaskNode>();
  /** The needs of each call that has some, be it a task or a call in a body. */
  readonly edges = new Map<Frame, readonly TaskNode[]>();
  /** Every call that the run's rehearsal made, of a task or in a body. */
  calls: readonly Frame[] = [];

  nodeOf(call: TaskCall): TaskNode {
    const { def, args } = call;
    return this.nodes.getOrInsertComputed(
      callKey(call),
      (key) => ({ key, def, args, needs: [], dependents: new Set() }),
    );
  }

  /** Expands the needs of a call. With `task`, which is that call or makes it, they are added to the graph. */
  async needsOf(frame: Frame, context: Context, task?: TaskNode): Promise<Need[]> {
    if (!frame.owner.modifiers.has("needs")) return [];
    const needs = (await needsOf(frame, context)).map((call) => ({ ...call, node: this.nodeOf(call) }));
    if (!task) return needs;
    const nodes = needs.map(({ node }) => node);
    this.edges.set(frame, nodes);
    if (task.frame === frame) task.needs = nodes;
    for (const node of nodes) node.dependents.add(task);
    return needs;
  }
}
