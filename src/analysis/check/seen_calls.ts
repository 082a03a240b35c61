/**
 * `--check` rehearses every def, so without this a def at the end of a chain would be rehearsed once for each def
 * above it. A call is gone through once; after that only what it adds to the limits is counted.
 */
import { type Budget, StructureFault } from "../../plan/frame.ts";
import type { Def } from "../../plan/program.ts";
import { LIMITS } from "../../syntax/limits.ts";
import { Fault } from "../../syntax/source.ts";

/** Arguments may grow from call to call. Past this many different calls of a def, the last stands for all others. */
const MOST_VARIANTS = 8;

/** What going through a call came to. */
interface Seen {
  /** The most processes that it has at once. */
  readonly width: number;
  /** How far its calls and needs go below it. */
  readonly height: number;
  readonly commands: number;
  readonly fault?: Fault;
}

export class SeenCalls {
  readonly #seen = new Map<Def, Map<string, Seen>>();
  #deepest = 0;

  /**
   * Gives the width from `rehearse`, or from an earlier call of the same `variant`. A need has no `budget`: it runs
   * only once, however many ask for it.
   */
  async once(
    def: Def,
    variant: unknown,
    depth: number,
    budget: Budget | undefined,
    rehearse: () => Promise<number>,
  ): Promise<number> {
    const variants = this.#seen.getOrInsert(def, new Map());
    // Each rehearsal numbers its unknown values anew.
    const key = JSON.stringify(variant).replace(/\\u0000\d+\\u0000/g, "\0");
    const seen = variants.get(key) ??
      (variants.size < MOST_VARIANTS ? undefined : { ...[...variants.values()].at(-1)!, fault: undefined });
    if (seen) {
      const { span } = def.node.name;
      if (seen.fault) throw seen.fault;
      this.#deepest = Math.max(this.#deepest, depth + seen.height);
      if (depth + seen.height > LIMITS.callDepth) {
        throw new StructureFault(`defs call each other deeper than the limit of ${LIMITS.callDepth}`, span);
      }
      budget?.spend(seen.commands, 0, span);
      return seen.width;
    }
    const [outer, spent] = [this.#deepest, budget?.commands ?? 0];
    this.#deepest = depth;
    try {
      const width = await rehearse();
      variants.set(key, { width, height: this.#deepest - depth, commands: (budget?.commands ?? 0) - spent });
      return width;
    } catch (fault) {
      if (fault instanceof Fault) variants.set(key, { width: 1, height: 0, commands: 0, fault });
      throw fault;
    } finally {
      this.#deepest = Math.max(outer, this.#deepest);
    }
  }
}
