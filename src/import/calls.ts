/**
 * Which calls of the old runner can be calls of defs. Each such call was a new run, whose dependencies ran
 * again and got its variables. A need runs once in a run, and inherits nothing.
 */
import { reachable } from "../syntax/reachable.ts";
import { inOrder, reversed } from "../workspace/graphs.ts";
import { type Call, type Draft, passesOn } from "./draft.ts";

/** What the rounds of translation have found so far. */
export class Verdict {
  /** The calls that must stay with the old runner, by {@link edge}. */
  readonly refused = new Set<string>();
  /** The defs that must call their needs. */
  readonly inlined = new Set<string>();
  /** The defs whose needs lead back to them. */
  readonly circular = new Set<string>();
}

export function edge(from: string, to: string): string {
  return `${from} ${to}`;
}

/** Adds what must change to the verdict. After a change the drafts must be made and judged again. */
export function judge(drafts: readonly Draft[], verdict: Verdict): void {
  const graph = new Graph(new Map(drafts.map((draft) => [draft.name, draft])));
  const names = [...graph.drafts.keys()];
  // Following each def to its end takes long in a deep graph, so it is done only for those that may be wrong.
  const orderly = new Set(inOrder(names, graph.next));
  const circular = names.filter((name) => !orderly.has(name) && graph.needed(name).has(name));
  const isWrong = (from: string, call: Call): boolean =>
    (!orderly.has(from) && graph.reached(call.name).has(from)) || graph.refusesArguments(call);
  const wrong = drafts.flatMap(({ name, calls }) =>
    calls.filter((call) => isWrong(name, call)).map((call) => edge(name, call.name))
  );
  circular.forEach((name) => verdict.circular.add(name));
  wrong.forEach((call) => verdict.refused.add(call));
  if (circular.length + wrong.length > 0) return;

  let shared: Set<string> | undefined;
  const mend = (from: string, to: string, among: Iterable<string>): void => {
    const owners = [...among].filter((name) => graph.needsOf(name).length > 0);
    const canInline = owners.every((name) =>
      graph.drafts.get(name)!.mayInline &&
      graph.needsOf(name).every((need) => !(shared ??= graph.sharedNeeds()).has(keyOf(need)))
    );
    if (canInline) owners.forEach((name) => verdict.inlined.add(name));
    else verdict.refused.add(edge(from, to));
  };
  const previous = reversed(names, graph.next);
  const leadToNeeds = reachable(names.filter((name) => graph.needsOf(name).length > 0), previous);
  const callers = drafts.filter(({ calls }) => calls.some(({ name }) => leadToNeeds.has(name)));
  const mayRepeat = reachable(callers.map(({ name }) => name), previous);
  for (const { name, calls } of drafts.filter(({ name }) => mayRepeat.has(name))) {
    for (const call of calls) if (call.withVariables) mend(name, call.name, graph.reached(call.name));
    const times = graph.timesNeeded(name);
    if (![...times.values()].some((count) => count > 1)) continue;
    for (const from of graph.reached(name)) {
      for (const { name: to } of graph.drafts.get(from)?.calls ?? []) {
        const needed = graph.needed(to);
        if ([...needed].some((need) => times.get(need)! > 1)) mend(from, to, [to, ...needed]);
      }
    }
  }
}

function keyOf({ name, args }: Draft["needs"][number]): string {
  return [name, ...args].join(" ");
}

class Graph {
  readonly #needed = new Map<string, Set<string>>();
  readonly #reached = new Map<string, Set<string>>();
  readonly #times = new Map<string, Map<string, number>>();

  constructor(readonly drafts: ReadonlyMap<string, Draft>) {}

  needsOf(name: string): Draft["needs"] {
    return this.drafts.get(name)?.needs.filter(({ idle }) => !idle) ?? [];
  }

  refusesArguments({ name, withArguments }: Call): boolean {
    const callee = this.drafts.get(name);
    return !!withArguments && !!callee && !passesOn(callee);
  }

  /** The needs of a def, theirs, and so on. */
  needed(name: string): ReadonlySet<string> {
    const next = (each: string): string[] => this.needsOf(each).map((need) => need.name);
    if (!this.#needed.has(name)) this.#needed.set(name, reachable(next(name), next));
    return this.#needed.get(name)!;
  }

  /** What a def needs or calls. */
  next = (name: string): string[] =>
    [...this.needsOf(name), ...this.drafts.get(name)?.calls ?? []].map((other) => other.name);

  /** A def, and all that it may need or call. */
  reached(name: string): ReadonlySet<string> {
    if (!this.#reached.has(name)) this.#reached.set(name, reachable([name], this.next));
    return this.#reached.get(name)!;
  }

  /** How often the old runner would run each dependency for this task; 2 stands for more. */
  timesNeeded(name: string): ReadonlyMap<string, number> {
    if (this.#times.has(name)) return this.#times.get(name)!;
    const times = new Map([...this.needed(name)].map((need) => [need, 1]));
    for (const each of [name, ...this.needed(name)]) {
      for (const call of this.drafts.get(each)?.calls ?? []) {
        for (const [need, count] of this.timesNeeded(call.name)) {
          times.set(need, Math.min(2, (times.get(need) ?? 0) + (call.inLoop ? 2 : count)));
        }
      }
    }
    this.#times.set(name, times);
    return times;
  }

  /** The needs that some task reaches in two ways, and counts on to run once. */
  sharedNeeds(): Set<string> {
    const shared = new Set<string>();
    for (const name of this.drafts.keys()) {
      const seen = new Set<string>();
      for (const key of [name, ...this.needed(name)].flatMap((each) => this.needsOf(each).map(keyOf))) {
        (seen.has(key) ? shared : seen).add(key);
      }
    }
    return shared;
  }
}
