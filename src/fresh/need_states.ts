/**
 * What the files of needs hold. A need's digest covers its own files and the digests of its needs, so each need is
 * read once, however many defs reach it and however deep it lies.
 *
 * That holds until something runs, for any task may write any file. To check all needs again around each def that
 * runs would take quadratic time. So those checks have a budget, counted in files. When it is spent, a def goes by
 * the states that its needs last had, and its success waits until one check can confirm many.
 */
import { digestOf } from "../files/manifest.ts";
import { sha256 } from "../system/digest.ts";
import type { NeededCall } from "./needs.ts";
import type { Reader, Reading } from "./reader.ts";

/** How many files may be checked again at first, and how many more for each def that runs. */
const BUDGET = { first: 20_000, each: 200 };
/** Listing a set costs as much as checking this many files. */
const COST_OF_A_SET = 5;

/** The files of a need at one moment. A later state is the very same object unless something was written. */
export interface NeedState {
  readonly need: NeededCall;
  readonly files: readonly Reading[];
  readonly below: readonly NeedState[];
  /** It is empty if neither the need nor any below it has files. */
  readonly digest: string;
}

export class NeedStates {
  /** `epoch` is the reader's when the state was checked, and `NaN` if it rests on remembered states. */
  readonly #latest = new Map<NeededCall, { readonly epoch: number; readonly state: Promise<NeedState> }>();
  #budget = BUDGET.first;

  constructor(readonly reader: Reader) {}

  /** Whether a def that is about to run can afford to check all its needs before and after. */
  get canAffordChecks(): boolean {
    return this.#budget > 0;
  }

  /** Called for each def that runs. */
  addToBudget(): void {
    this.#budget += BUDGET.each;
  }

  /** Lifts the budget: this run writes the files of needs that have ended, so old states are of no use. */
  checkAlways(): void {
    this.#budget = Infinity;
  }

  /** The states of some needs as they are now. `checked` holds those that need no second check. */
  current(needs: readonly NeededCall[], checked = new Set<NeededCall>()): Promise<NeedState[]> {
    return this.#statesOf(needs, checked);
  }

  /** Their states when they were last read. The files may have changed since, so no def is skipped by these. */
  remembered(needs: readonly NeededCall[]): Promise<NeedState[]> {
    return this.#statesOf(needs, undefined);
  }

  /** Without `checked`, a need is read only if it never was. */
  async #statesOf(needs: readonly NeededCall[], checked: Set<NeededCall> | undefined): Promise<NeedState[]> {
    const states: NeedState[] = [];
    for (const need of needs) {
      const { epoch } = this.reader;
      let latest = this.#latest.get(need);
      if (!latest || (checked && !checked.has(need) && latest.epoch !== epoch)) {
        latest = { epoch: checked ? epoch : NaN, state: this.#read(need, latest?.state, checked) };
        this.#latest.set(need, latest);
        checked?.add(need);
      }
      states.push(await latest.state);
    }
    return states;
  }

  async #read(
    need: NeededCall,
    latest: Promise<NeedState> | undefined,
    checked?: Set<NeededCall>,
  ): Promise<NeedState> {
    // This `await` also keeps a long chain of needs off the stack.
    const old = await latest;
    const files: Reading[] = [];
    for (const set of need.sets()) files.push(await this.reader.read([set]));
    if (old) this.#budget -= files.reduce((sum, { manifest }) => sum + COST_OF_A_SET + manifest.size, 1);
    const below = await this.#statesOf(need.needs, checked);
    if (old && areSame(old.files, files) && areSame(old.below, below)) return old;

    const parts = need.call ? [JSON.stringify(need.call.fingerprint)] : [];
    for (const { manifest } of files) parts.push(await digestOf(manifest));
    for (const { digest } of below) if (digest !== "") parts.push(digest);
    return { need, files, below, digest: parts.length > 0 ? await sha256(parts.join()) : "" };
  }
}

export function areSame<T>(some: readonly T[], others: readonly T[]): boolean {
  return some.length === others.length && some.every((each, index) => each === others[index]);
}

/** The readings that differ between two states of the same needs, in pairs; `undefined` if their sets differ. */
export function changedReadings(
  before: readonly NeedState[],
  now: readonly NeedState[],
): [Reading, Reading][] | undefined {
  const states = new Map(before.map((state, index) => [state, now[index]]));
  const readings: [Reading, Reading][] = [];
  for (const [old, { files, below }] of states.entries().filter(([old, state]) => old !== state)) {
    if (old.files.length !== files.length) return undefined;
    for (const [index, state] of old.below.entries()) states.set(state, below[index]);
    for (const [index, each] of old.files.entries()) {
      if (each !== files[index]) readings.push([each, files[index]]);
    }
  }
  return readings;
}

/** Digests by the names of needs. Arguments may be secret, so the calls of one def share its name. */
export function digestsByName(all: readonly Pick<NeedState, "need" | "digest">[]): Record<string, string> {
  const digests: Record<string, string> = Object.create(null);
  for (const { need: { def: { name } }, digest } of all) {
    if (digest !== "") digests[name] = (digests[name] ?? "") + digest;
  }
  return digests;
}
