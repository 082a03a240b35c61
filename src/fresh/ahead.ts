/**
 * A second thread reads the files of the defs that a run is about to check. The two threads share their answers
 * through memory, so neither ever waits for the other.
 */
import type { FileSet } from "../analysis/file_sets.ts";
import { moduleUrl } from "../system/lazy.ts";
import type { SmallReader } from "../system/small_files.ts";
import type { System } from "../system/system.ts";
import { digestOf } from "./contents.ts";
import { Ignores } from "../files/ignore.ts";
import { list, type Lookup } from "./listing.ts";

const DIGEST_BYTES = 32;
/** How many later sets the runner's thread reads while the other is at the one that it wants. */
const MOST_TURNS = 4;

const OPEN = 0;
const ANSWERED = 1;
/** Whatever is amiss with the set, the run will find it when it gets there. */
const UNANSWERED = 2;

export interface AheadJob {
  readonly home: string;
  readonly caller: string;
  readonly sets: readonly FileSet[];
  /** Its one number is the first set that no thread has taken. */
  readonly next: Int32Array;
  readonly states: Int32Array;
  readonly digests: Uint8Array;
}

export class Ahead {
  readonly #job: AheadJob;
  readonly #lookup: Lookup;
  readonly #worker: Worker;
  readonly #indexes: ReadonlyMap<string, number>;

  /** `sets` are by their keys, in the order in which the run will ask for them. */
  constructor(sets: ReadonlyMap<string, FileSet>, home: string, system: System) {
    this.#indexes = new Map([...sets.keys()].map((key, index) => [key, index]));
    this.#lookup = { system, ignores: new Ignores(home, system) };
    this.#job = {
      home,
      caller: system.caller,
      sets: [...sets.values()].map(withoutSpans),
      next: new Int32Array(new SharedArrayBuffer(4)),
      states: new Int32Array(new SharedArrayBuffer(4 * sets.size)),
      digests: new Uint8Array(new SharedArrayBuffer(DIGEST_BYTES * sets.size)),
    };
    this.#worker = new Worker(moduleUrl("fresh/ahead_worker"), { type: "module" });
    // The runner's thread does what the other has not.
    this.#worker.onerror = (event) => event.preventDefault();
    this.#worker.postMessage(this.#job);
  }

  /** The digest of a set whose globs all match; `undefined` if the caller has to read it. */
  async digest(key: string): Promise<string | undefined> {
    const index = this.#indexes.get(key);
    if (index === undefined) return undefined;
    const { states, digests } = this.#job;
    for (let turn = 0; turn < MOST_TURNS && Atomics.load(states, index) === OPEN; turn++) {
      if (!await readNext(this.#job, this.#lookup)) break;
    }
    if (Atomics.load(states, index) !== ANSWERED) return undefined;
    return digests.slice(index * DIGEST_BYTES, (index + 1) * DIGEST_BYTES).toHex();
  }

  stop(): void {
    Atomics.store(this.#job.next, 0, this.#job.sets.length);
    this.#worker.terminate();
  }
}

/** Reads the first set that no thread has taken, and says whether there was one. */
export async function readNext(
  { sets, next, states, digests }: AheadJob,
  lookup: Lookup,
  readSmall?: SmallReader,
): Promise<boolean> {
  const index = Atomics.add(next, 0, 1);
  if (index >= sets.length) return false;
  let state = UNANSWERED;
  try {
    const listed = list([sets[index]], sets[index].cwd, lookup);
    if (!listed.unmatched) {
      digests.set(Uint8Array.fromHex(await digestOf(listed, readSmall)), index * DIGEST_BYTES);
      state = ANSWERED;
    }
  } catch {
    // The run may never come to this def.
  }
  Atomics.store(states, index, state);
  return true;
}

/** A span would take the text of its whole file along to the other thread. */
function withoutSpans({ cwd, globs }: FileSet): FileSet {
  return { cwd, globs: globs.map(({ patterns, itself, excludes }) => ({ patterns, itself, excludes })) };
}
