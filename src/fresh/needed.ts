/**
 * The files of what a def needs. A need's digest covers its own files and the digests of its needs, so each
 * need is looked at once, however many defs reach it and however deep it lies.
 *
 * That holds until something runs, which may write any file. To look at all needs again for each def that runs
 * takes quadratic time. So once that has become costly, defs go by a {@link View} of earlier looks, and their
 * successes are recorded later, together, if one more look shows that nothing in it has been written since.
 */
import { type Declared, declaredBy, isKnown } from "../analysis/file_sets.ts";
import type { FileSet } from "../files/file_set.ts";
import { argumentsOf, type Fingerprint } from "../analysis/fingerprint.ts";
import { Rehearsal } from "../analysis/rehearse.ts";
import { bind, type Call } from "../plan/bind.ts";
import type { AnyFrame, Context, Frame } from "../plan/frame.ts";
import { callKey, needsOf } from "../plan/needs.ts";
import { type Def, isTracked } from "../plan/program.ts";
import type { Snapshot } from "./contents.ts";
import { sha256 } from "./sha256.ts";
import { isUntouched, type SharedSnapshot, type Snapshots } from "./snapshots.ts";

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

/** The files of a need as they were last seen. They may have changed, so no def is skipped on its word. */
export interface View {
  readonly need: Need;
  readonly files: ReadonlyMap<FileSet, SharedSnapshot>;
  readonly below: readonly View[];
  readonly digest: string;
}

/** A success that waits to be recorded. `finish` is told whether its views were true. */
interface Postponed {
  readonly def: Def;
  readonly views: readonly View[];
  finish(wereTrue: boolean): Promise<void>;
}

/** How many looks at needs may be repeated at once. Each millisecond earns one more, and a look takes a tenth of that. */
const FREE_LOOKS = 2000;

export class Needed {
  readonly #reached = new Map<string, Reached>();
  readonly #needs = new Map<string, Promise<Need>>();
  readonly #digests = new Map<Need, Digested>();
  /** It knows the values of the lets, and starts no `$(…)` a second time. */
  readonly #context: Context;
  readonly #views = new Map<Need, Promise<View>>();
  readonly #lastSeen = new Map<FileSet, SharedSnapshot>();
  /** The time by which the repeated looks so far will have been earned. */
  #earnedAt = -Infinity;
  /** The files of a need have been written after it ended, so views would be of no use in this run. */
  #isDisturbed = false;
  #postponed: Postponed[] = [];
  #timer: ReturnType<typeof setTimeout> | undefined;
  #recorded: Promise<void> = Promise.resolve();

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

  /** The digests of some needs as they are now. */
  async digests(needs: readonly Need[]): Promise<Record<string, string>> {
    const round = new Map<Need, Promise<string>>();
    const all: Pick<View, "need" | "digest">[] = [];
    for (const need of needs) all.push({ need, digest: await this.#digest(need, round) });
    return digestsByName(all);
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
    if (old) this.#spendLook();
    const parts: string[] = [];
    for (const set of this.#setsOf(need)) parts.push((await this.snapshots.glance([set])).digest);
    for (const each of need.needs) parts.push(await this.#digest(each, round));
    const text = joined(need, parts);
    return before?.text === text ? before : { text, digest: await digestOfJoined(text) };
  }

  /** The files of some needs, at any depth, as they are now. */
  async files(needs: readonly Need[]): Promise<Map<FileSet, Snapshot>> {
    const files = new Map<FileSet, Snapshot>();
    const all = new Set(needs);
    for (const need of all) {
      this.#spendLook();
      for (const each of need.needs) all.add(each);
      for (const set of this.#setsOf(need)) files.set(set, await this.look(set));
    }
    return files;
  }

  /** One set of a need, as it is now. */
  async look(set: FileSet): Promise<SharedSnapshot> {
    const now = await this.snapshots.shared([set]);
    if (!isUntouched(this.#lastSeen.get(set) ?? now, now)) this.#isDisturbed = true;
    this.#lastSeen.set(set, now);
    return now;
  }

  #spendLook(): void {
    this.#earnedAt = Math.max(this.#earnedAt, performance.now() - FREE_LOOKS) + 1;
  }

  /** Views of some needs, if to look at all that lies below them has become too costly. */
  async views(needs: readonly Need[]): Promise<View[] | undefined> {
    if (needs.length === 0 || this.#isDisturbed || performance.now() >= this.#earnedAt) return undefined;
    const views: View[] = [];
    // A def mostly reads what it needs directly, so that is always looked at anew.
    for (const need of needs) views.push(await this.#view(need, true));
    return this.#isDisturbed ? undefined : views;
  }

  #view(need: Need, anew = false): Promise<View> {
    if (anew || !this.#views.has(need)) this.#views.set(need, this.#newView(need));
    return this.#views.get(need)!;
  }

  async #newView(need: Need): Promise<View> {
    // This keeps a long chain of needs off the stack.
    await undefined;
    const files = new Map<FileSet, SharedSnapshot>();
    const parts: string[] = [];
    for (const set of this.#setsOf(need)) parts.push(files.set(set, await this.look(set)).get(set)!.digest);
    const below: View[] = [];
    for (const each of need.needs) below.push(await this.#view(each));
    const digest = await digestOfJoined(joined(need, [...parts, ...below.map((each) => each.digest)]));
    return { need, files, below, digest };
  }

  /** Has a success recorded once another look has been earned, or when the run ends. */
  postpone(success: Postponed): void {
    this.#postponed.push(success);
    const wait = Math.max(0, this.#earnedAt - performance.now());
    // An error is met by whoever next waits for the records.
    this.#timer ??= setTimeout(() => this.record().catch(() => {}), wait);
  }

  /** Resolves when the record of a def is as its last run left it. */
  recordOf(def: Def): Promise<void> {
    return this.#postponed.some((each) => each.def === def) ? this.record() : this.#recorded;
  }

  /** Records the postponed successes, with one look at each set that their views hold. */
  record(): Promise<void> {
    // The first use of a timer takes Deno some milliseconds.
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    const postponed = this.#postponed.splice(0);
    const verdicts = new Map<View, boolean>();
    const now = new Map<FileSet, SharedSnapshot>();
    const isTrue = async (view: View): Promise<boolean> => {
      if (verdicts.has(view)) return verdicts.get(view)!;
      await undefined;
      let verdict = true;
      for (const [set, old] of view.files) {
        if (!now.has(set)) {
          this.#spendLook();
          now.set(set, await this.look(set));
        }
        verdict &&= isUntouched(old, now.get(set)!);
      }
      verdict &&= await areTrue(view.below);
      verdicts.set(view, verdict);
      return verdict;
    };
    const areTrue = async (views: readonly View[]): Promise<boolean> => {
      for (const view of views) if (!await isTrue(view)) return false;
      return true;
    };
    return this.#recorded = this.#recorded.then(async () => {
      for (const { views, finish } of postponed) await finish(await areTrue(views));
    });
  }
}

/** For the name of each need that has files, at any depth, a digest of them. */
export function digestsByName(all: readonly Pick<View, "need" | "digest">[]): Record<string, string> {
  const digests: Record<string, string> = Object.create(null);
  for (const { need: { def: { name } }, digest } of all) {
    // Arguments may be secret, so the calls of one def share its name.
    if (digest !== "") digests[name] = (digests[name] ?? "") + digest;
  }
  return digests;
}

/** All that a need's digest covers. `digests` are those of its sets, and then of its needs. */
function joined({ recipe }: Need, digests: readonly string[]): string {
  return [...Object.values(recipe ?? {}), ...digests].filter(Boolean).join();
}

/** A single digest can stand for itself. */
function digestOfJoined(text: string): string | Promise<string> {
  return text.includes(",") ? sha256(text) : text;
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
