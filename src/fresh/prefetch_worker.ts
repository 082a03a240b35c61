/** The thread of prefetch.ts. It answers through shared memory, so that neither thread waits for the other. */
import type { FileSet } from "../files/file_set.ts";
import { Ignores } from "../files/ignore.ts";
import { list } from "../files/listing.ts";
import { realSystem } from "../system/system.ts";
import { joinedDigest } from "./joined_digest.ts";

export interface Work {
  readonly home: string;
  readonly caller: string;
  /** In the order in which the run will check them. */
  readonly sets: readonly FileSet[];
  /** Its one number is the index of the set that the run is at. */
  readonly reached: Int32Array;
  readonly isDone: Int32Array;
  /** 32 bytes for each set. */
  readonly digests: Int32Array;
}

/** It stays this far in front of the run, so that the two seldom read the same files. */
const LEAD = 4;

(globalThis as unknown as Worker).onmessage = async ({ data }: MessageEvent<Work>): Promise<void> => {
  const { home, caller, sets, reached, isDone, digests } = data;
  const system = realSystem(caller);
  const lookup = { system, ignores: new Ignores(home, system) };
  for (let index = 0; (index = Math.max(index, Atomics.load(reached, 0) + LEAD)) < sets.length; index++) {
    const listing = list([sets[index]], sets[index].cwd, lookup);
    if (listing.unmatched) continue;
    new Uint8Array(digests.buffer).set(Uint8Array.fromHex(await joinedDigest(listing)), 32 * index);
    Atomics.store(isDone, index, 1);
  }
};
