/**
 * The files of what a def needs. A need's digest covers its own files and the digests of its needs, so each
 * need is looked at once, however many defs reach it and however deep it lies.
 */
import { type Declared, declaredBy, type FileSet, isKnown } from "../analysis/file_sets.ts";
import { argumentsOf, type Fingerprint } from "../analysis/fingerprint.ts";
import { Rehearsal } from "../analysis/rehearse.ts";
import { bind, type Call } from "../plan/bind.ts";
import type { AnyFrame, Context, Frame } from "../plan/frame.ts";
import { callKey, needsOf } from "../plan/needs.ts";
import { type Def, isTracked } from "../plan/program.ts";
import type { Snapshot } from "./contents.ts";
import { sha256 } from "./sha256.ts";
import type { Snapshots } from "./snapshots.ts";

/** A call of a def with sources or outputs, to which the run has come. */
export interface Reached extends Declared {
  /** The files of the defs that its body reaches. Like `recipe`, it is absent if the call cannot be skipped. */
  readonly inner?: readonly Declared[];
  readonly recipe?: Fingerprint;
}

/** One call that is needed. */
export interface Need {
  readonly def: Def;
  /** The files that count for whoever needs it. */
  readonly sets: readonly FileSet[];
  /** For one with sources and no outputs: whatever it makes, it makes from those by this recipe. */
  readonly recipe?: Fingerprint;
  readonly needs: readonly Need[];
  /** A rehearsal could not tell all of its files, so those of the calls that it really made count. */
  readonly isUnsure?: boolean;
}

interface Digested {
  readonly moment: number;
  readonly result: Promise<{ readonly text: string; readonly digest: string }>;
}

export class Needed {
  readonly #reached = new Map<string, Reached>();
  readonly #needs = new Map<string, Promise<Need>>();
  readonly #digests = new Map<Need, Digested>();
  /** It knows the values of the lets, and starts no `$(…)` a second time. */
  readonly #context: Context;

  constructor(readonly snapshots: Snapshots, real: Context) {
    this.#context = new Rehearsal(real.system, { letValue: (...read) => real.letValue(...read) }).context;
  }

  note(reached: Reached): void {
    this.#reached.set(keyOfFrame(reached.frame), reached);
  }

  /** What a call needs. It throws a fault if that cannot be told. */
  async of(frame: Frame): Promise<Need[]> {
    const needs: Need[] = [];
    for (const call of frame.owner.modifiers.has("needs") ? await needsOf(frame, this.#context) : []) {
      const key = callKey(call);
      if (!this.#needs.has(key)) this.#needs.set(key, this.#need(call));
      needs.push(await this.#needs.get(key)!);
    }
    return needs;
  }

  async #need(call: Call): Promise<Need> {
    const { def } = call;
    const frame = await bind(call, this.#context);
    const needs = await this.of(frame);
    const reached = this.#reached.get(keyOfFrame(frame));
    if (reached?.inner) {
      const recipe = def.modifiers.has("outputs") ? undefined : reached.recipe;
      return { def, sets: productsOf(reached, reached.inner), recipe, needs };
    }
    // The run may not have read every let of the body, so none is evaluated.
    const rehearsal = new Rehearsal(this.#context.system, { shallow: true });
    if (!def.language) await rehearsal.body(frame, rehearsal.outline);
    const inner: Declared[] = [];
    for (const callee of rehearsal.frames) {
      if (isTracked(callee.owner)) inner.push(await declaredBy(callee, rehearsal.context));
      needs.push(...await this.of(callee));
    }
    const sets = productsOf(reached ?? await declaredBy(frame, rehearsal.context), inner);
    const isUnsure = !sets.every(isKnown) || rehearsal.doubts.length > 0 ||
      [frame, ...rehearsal.frames].some(({ guessed }) => guessed);
    return { def, sets: sets.filter(isKnown), needs, isUnsure };
  }

  #setsOf({ def, sets, isUnsure }: Need): readonly FileSet[] {
    if (!isUnsure) return sets;
    const isBelow = (frame: AnyFrame | undefined): boolean =>
      frame !== undefined && (frame.owner === def || isBelow(frame.caller));
    // Needs that run side by side come in any order.
    const made = [...this.#reached].filter(([, { frame }]) => isBelow(frame)).sort(([a], [b]) =>
      a < b ? -1 : 1
    );
    return [...sets, ...made.flatMap(([, each]) => productsOf(each, each.inner ?? []))];
  }

  /** For the name of each need that has files, at any depth, a digest of them as they are now. */
  async digests(needs: readonly Need[]): Promise<Record<string, string>> {
    const digests: Record<string, string> = Object.create(null);
    const round = new Map<Need, Promise<string>>();
    for (const need of needs) {
      const digest = await this.#digest(need, round);
      // Arguments may be secret, so the calls of one def share its name.
      if (digest !== "") digests[need.def.name] = (digests[need.def.name] ?? "") + digest;
    }
    return digests;
  }

  /** `round` keeps a need from being looked at twice for one def, even while something runs. */
  #digest(need: Need, round: Map<Need, Promise<string>>): Promise<string> {
    if (round.has(need)) return round.get(need)!;
    const { moment } = this.snapshots;
    let known = this.#digests.get(need);
    if (known?.moment !== moment) {
      known = { moment, result: this.#newDigest(need, round, known) };
      this.#digests.set(need, known);
    }
    return round.set(need, known.result.then(({ digest }) => digest)).get(need)!;
  }

  async #newDigest(need: Need, round: Map<Need, Promise<string>>, old?: Digested): Digested["result"] {
    // Waiting first also keeps a long chain of needs off the stack.
    const before = await old?.result;
    const parts = Object.values(need.recipe ?? {});
    for (const set of this.#setsOf(need)) parts.push((await this.snapshots.shared([set])).digest);
    for (const each of need.needs) parts.push(await this.#digest(each, round));
    const text = parts.filter(Boolean).join();
    // A single digest can stand for itself.
    return before?.text === text ? before : { text, digest: text.includes(",") ? await sha256(text) : text };
  }

  /** The files of some needs, at any depth, as they are now. */
  async files(needs: readonly Need[]): Promise<Map<FileSet, Snapshot>> {
    const files = new Map<FileSet, Snapshot>();
    const all = new Set(needs);
    for (const need of all) {
      for (const each of need.needs) all.add(each);
      for (const set of this.#setsOf(need)) files.set(set, await this.snapshots.shared([set]));
    }
    return files;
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

function keyOfFrame(frame: Frame): string {
  return `${frame.owner.name}\0${frame.cwd}\0${argumentsOf(frame)}`;
}
