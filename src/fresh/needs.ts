/** Which files a need gives to the defs that need it. */
import { type Declared, declaredBy, declaredByAll, isKnown } from "../analysis/declared_files.ts";
import type { Fingerprinted } from "../analysis/fingerprint.ts";
import { Rehearsal } from "../analysis/rehearse.ts";
import type { FileSet } from "../files/file_set.ts";
import { optionWords } from "../getopt/spec.ts";
import { TaskGraph, type TaskNode } from "../graph/graph.ts";
import { bind } from "../plan/bind.ts";
import type { AnyFrame, Context, Frame } from "../plan/frame.ts";
import type { Def } from "../plan/program.ts";
import type { Executor } from "../run/executor.ts";

/** A call of a def with sources or outputs to which the run has come, so that its globs have their real values. */
export interface ReachedCall extends Declared {
  /** Its fingerprint; absent if it cannot be skipped. */
  readonly call: Fingerprinted | undefined;
}

/** A node of the task graph, as freshness sees it. */
export interface NeededCall {
  readonly def: Def;
  /** The files that count for whoever needs it. */
  sets(): readonly FileSet[];
  /** For one with sources and no outputs: its fingerprint. That and its sources stand for whatever it makes. */
  readonly call?: Fingerprinted;
  /** Its own needs, and those of the defs that it calls. */
  readonly needs: readonly NeededCall[];
}

export class Needs {
  readonly #reached = new Map<string, ReachedCall>();
  readonly #needs = new Map<TaskNode, Promise<NeededCall>>();
  readonly #graph: TaskGraph;
  /** It knows the values of the lets, and starts no `$(…)` a second time. */
  readonly #context: Context;

  constructor(root: Executor) {
    this.#graph = root.run.shared(TaskGraph);
    this.#context = new Rehearsal(root.system, { letValue: (...read) => root.letValue(...read) }).context;
  }

  noteReached(reached: ReachedCall): void {
    this.#reached.set(keyOfFrame(reached.frame), reached);
  }

  /** What a call needs: by the graph if it `hasRun`, or else by its text. It throws a fault if that cannot be told. */
  async of(frame: Frame, hasRun = true): Promise<NeededCall[]> {
    const nodes = (hasRun ? this.#graph.edges.get(frame) : undefined) ??
      (await this.#graph.needsOf(frame, this.#context)).map(({ node }) => node);
    const needs: NeededCall[] = [];
    for (const node of nodes) {
      needs.push(await this.#needs.getOrInsertComputed(node, () => this.#needOf(node)));
    }
    return needs;
  }

  async #needOf({ def, args, frame: bound, result }: TaskNode): Promise<NeededCall> {
    // One that only a skipped call needs has not run. The `await` also keeps a long chain of needs off the stack.
    const frame = await (result && bound) ??
      await bind({ def, args, span: def.node.name.span }, this.#context);
    const needs = await this.of(frame, result !== undefined);
    const reached = this.#reached.get(keyOfFrame(frame));
    if (reached?.call) {
      const sets = productsOf(reached, reached.call.inner);
      return { def, sets: () => sets, call: def.modifiers.has("outputs") ? undefined : reached.call, needs };
    }
    // It has no fingerprint, so its body is rehearsed here. The run may not have read every let, so none is evaluated.
    const rehearsal = new Rehearsal(this.#context.system, { shallow: true });
    const copy = { ...frame, body: undefined };
    if (!def.language) await rehearsal.body(copy, rehearsal.outline);
    const inner = await declaredByAll(rehearsal.frames, rehearsal.context);
    for (const callee of rehearsal.frames) needs.push(...await this.of(callee, false));
    const all = productsOf(reached ?? await declaredBy(frame, rehearsal.context), inner);
    const sets = all.filter(isKnown);
    const isUnsure = sets.length < all.length || rehearsal.doubts.length > 0 ||
      [copy, ...rehearsal.frames].some(({ guessed }) => guessed);
    // Where a rehearsal cannot tell all the files, those of the calls that were really made count.
    return { def, sets: () => isUnsure ? [...sets, ...this.#reachedBelow(def)] : sets, needs };
  }

  /** The files of the calls that the run has made from a def, at any depth. */
  #reachedBelow(def: Def): FileSet[] {
    const isBelow = (frame: AnyFrame | undefined): boolean =>
      frame !== undefined && (frame.owner === def || isBelow(frame.caller));
    // Needs that run side by side come in any order.
    return [...this.#reached].filter(([, { frame }]) => isBelow(frame)).sort(([a], [b]) => a < b ? -1 : 1)
      .flatMap(([, each]) => productsOf(each, each.call?.inner ?? []));
  }
}

/** The outputs of a need and of the defs that it reaches. One that declares none gives its sources instead. */
function productsOf(need: Declared, inner: readonly Declared[]): FileSet[] {
  const hasOutputs = ({ frame }: Declared): boolean => frame.owner.modifiers.has("outputs");
  /** A def that is called by one with outputs has only helped to make those. */
  const isHelper = ({ frame: { caller } }: Declared): boolean => {
    const mayBeNeeded = caller?.owner.kind !== "def" ||
      (caller.owner !== need.frame.owner && caller.owner.modifiers.has("needs"));
    return hasOutputs(need) && !mayBeNeeded;
  };
  return [need, ...inner]
    .flatMap((each) => hasOutputs(each) ? [each.outputs] : isHelper(each) ? [] : [each.sources])
    .filter(({ globs }) => globs.length > 0);
}

function keyOfFrame({ owner, cwd, args, options }: Frame): string {
  const values = [...options].map(([name, value]) => [name, optionWords(value)]);
  return `${owner.name}\0${cwd}\0${JSON.stringify([args, values])}`;
}
