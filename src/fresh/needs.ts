/** Which files a need gives to the defs that need it. */
import { type Declared, declaredBy, declaredByAll, isKnown } from "../analysis/file_sets.ts";
import type { Fingerprinted } from "../analysis/fingerprint.ts";
import { Rehearsal } from "../analysis/rehearse.ts";
import type { FileSet } from "../files/file_set.ts";
import { optionWords } from "../getopt/spec.ts";
import { TaskGraph, type TaskNode } from "../graph/graph.ts";
import { bind } from "../plan/bind.ts";
import type { AnyFrame, Context, Frame } from "../plan/frame.ts";
import type { Def } from "../plan/program.ts";
import type { Executor } from "../run/executor.ts";

/** A call of a def with sources or outputs, to which the run has come. */
export interface Checked extends Declared {
  /** Absent if the call cannot be skipped. */
  readonly plan: Fingerprinted | undefined;
}

/** A node of the task graph, as freshness sees it. */
export interface Need {
  readonly def: Def;
  /** The files that count for whoever needs it. */
  sets(): readonly FileSet[];
  /** For one with sources and no outputs: whatever it makes, it makes from those by this plan. */
  readonly plan?: Fingerprinted;
  /** Its own needs, and those of the defs that it calls. */
  readonly needs: readonly Need[];
}

export class Needs {
  readonly #checked = new Map<string, Checked>();
  readonly #needs = new Map<TaskNode, Promise<Need>>();
  readonly #graph: TaskGraph;
  /** It knows the values of the lets, and starts no `$(…)` a second time. */
  readonly #context: Context;

  constructor(root: Executor) {
    this.#graph = root.run.shared(TaskGraph);
    this.#context = new Rehearsal(root.system, { letValue: (...read) => root.letValue(...read) }).context;
  }

  note(checked: Checked): void {
    this.#checked.set(keyOfFrame(checked.frame), checked);
  }

  /** What a call needs. It throws a fault if that cannot be told. */
  async of(frame: Frame, hasRun = true): Promise<Need[]> {
    const nodes = (hasRun ? this.#graph.edges.get(frame) : undefined) ??
      (await this.#graph.needsOf(frame, this.#context)).map(({ node }) => node);
    const needs: Need[] = [];
    for (const node of nodes) {
      needs.push(await this.#needs.getOrInsertComputed(node, () => this.#needOf(node)));
    }
    return needs;
  }

  async #needOf({ def, args, frame: bound, result }: TaskNode): Promise<Need> {
    // One that only a skipped call needs has not run. Waiting here also keeps a long chain of needs off the stack.
    const frame = await (result && bound) ??
      await bind({ def, args, span: def.node.name.span }, this.#context);
    const needs = await this.of(frame, result !== undefined);
    const checked = this.#checked.get(keyOfFrame(frame));
    if (checked?.plan) {
      const sets = productsOf(checked, checked.plan.inner);
      return { def, sets: () => sets, plan: def.modifiers.has("outputs") ? undefined : checked.plan, needs };
    }
    // The run may not have read every let of the body, so none is evaluated.
    const rehearsal = new Rehearsal(this.#context.system, { shallow: true });
    const copy = { ...frame, body: undefined };
    if (!def.language) await rehearsal.body(copy, rehearsal.outline);
    const inner = await declaredByAll(rehearsal.frames, rehearsal.context);
    for (const callee of rehearsal.frames) needs.push(...await this.of(callee, false));
    const all = productsOf(checked ?? await declaredBy(frame, rehearsal.context), inner);
    const sets = all.filter(isKnown);
    const isUnsure = sets.length < all.length || rehearsal.doubts.length > 0 ||
      [copy, ...rehearsal.frames].some(({ guessed }) => guessed);
    // Where a rehearsal cannot tell all the files, those of the calls that were really made count.
    return { def, sets: () => isUnsure ? [...sets, ...this.#madeBelow(def)] : sets, needs };
  }

  #madeBelow(def: Def): FileSet[] {
    const isBelow = (frame: AnyFrame | undefined): boolean =>
      frame !== undefined && (frame.owner === def || isBelow(frame.caller));
    // Needs that run side by side come in any order.
    return [...this.#checked].filter(([, { frame }]) => isBelow(frame)).sort(([a], [b]) => a < b ? -1 : 1)
      .flatMap(([, each]) => productsOf(each, each.plan?.inner ?? []));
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
