/**
 * Copying many contents between the project and the store. To create a file is most of the cost, and the system
 * does that on the caller's thread, so thousands of files are shared out among several.
 */
import { sha256 } from "../../system/digest.ts";
import { readStart } from "../../system/disk/file_reader.ts";
import { moduleUrl } from "../../system/lazy.ts";
import { CHUNK, chunksOf, openContent, writeVerified } from "./contents.ts";
import { BadEntry, type Content } from "./entry.ts";

/** One content, a file that should hold it, and a new file. */
export interface Copy extends Content {
  readonly from: string;
  readonly to: string;
  readonly executable?: boolean;
}

/** What the threads share. `counts` holds how many copies were taken, and how many made. */
export interface Work {
  readonly copies: readonly Copy[];
  readonly counts: Int32Array;
}

/** Another thread takes as long to start as this many copies do. */
const COPIES_A_THREAD = 1500;
const MOST_HELPERS = 3;
/** Neighbours are mostly in one folder, which only one thread can add to at a time. */
const BATCH = 100;

const [TAKEN, MADE] = [0, 1];
const scratch = new Uint8Array(CHUNK);

/** Makes the copies, and throws `BadEntry` if a file is not its content. `meanwhile` is done while helpers start. */
export async function copyAll(copies: readonly Copy[], meanwhile?: () => void): Promise<void> {
  const work = { copies, counts: new Int32Array(new SharedArrayBuffer(8)) };
  const wanted = Math.floor(copies.length / COPIES_A_THREAD);
  const helpers = Array.from(
    { length: Math.min(wanted, navigator.hardwareConcurrency - 1, MOST_HELPERS) },
    () => help(work),
  );
  // The caller removes the drafts after a failure, so no copy may still be under way then.
  const results = await Promise.allSettled([
    Promise.try(() => meanwhile?.()).then(() => takeShare(work)),
    ...helpers,
  ]);
  for (const result of results) if (result.status === "rejected") throw result.reason;
  // A helper that could not start is not missed, but one that broke down is.
  if (Atomics.load(work.counts, MADE) < copies.length) throw new Error("a thread broke down");
}

/** Makes copies until none is left. After a failure, no thread takes more. */
export async function takeShare({ copies, counts }: Work): Promise<void> {
  try {
    for (let first; (first = Atomics.add(counts, TAKEN, BATCH)) < copies.length;) {
      for (const each of copies.slice(first, first + BATCH)) {
        await copy(each);
        Atomics.add(counts, MADE, 1);
      }
    }
  } catch (error) {
    Atomics.store(counts, TAKEN, copies.length);
    throw error;
  }
}

async function help(work: Work): Promise<void> {
  const worker = new Worker(moduleUrl("cache/store/copy_worker"), { type: "module" });
  worker.postMessage(work);
  const failure = await new Promise<{ message: string; isBadEntry: boolean } | null>((resolve) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = (event) => (event.preventDefault(), resolve(null));
  });
  worker.terminate();
  if (failure) throw new (failure.isBadEntry ? BadEntry : Error)(failure.message);
}

async function copy(each: Copy): Promise<void> {
  const { from, to, size, digest, executable } = each;
  // Deno would give a whole file just the mode that it is told, whatever the umask says.
  if (size < CHUNK && !executable && readStart(from, scratch) === size) {
    const bytes = scratch.subarray(0, size);
    // Nothing waits until both have taken the bytes, since other defs use the same buffer.
    Deno.writeFileSync(to, bytes, { createNew: true });
    if (await sha256(bytes) !== digest) throw new BadEntry("has a damaged file");
    return;
  }
  using file = openContent(from);
  await writeVerified(chunksOf(file, size), each, to, executable ? 0o777 : 0o666);
}
