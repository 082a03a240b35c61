/** Shares the one pass out among the runner's own thread and, for a large file, some workers. */
import { compileKernel } from "../count/kernel.ts";
import type { Filter } from "../count/layout.ts";
import { Unusual } from "../count/scanner.ts";
import { moduleUrl } from "../system/lazy.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import { blocksIn, cancel, type PassFile, type PassJob, scanShare, type Share } from "./pass_blocks.ts";

const MB = 1024 * 1024;
/** One thread does this much in about the time that another takes to start. */
const BYTES_A_THREAD = 64 * MB;
/** Each takes memory, and more would only wait for the file. */
const MOST_THREADS = 8;
/** The room for distinct lines, in all threads together. */
const TABLE_BYTES = 32 * MB;
/** How long the runner's own thread works before it lets signals and other tasks have a turn. */
const BUSY_MS = 20;

let kernel: WebAssembly.Module | undefined;

/** Gives `merge` the entries of each thread that took part, and returns their number. */
export async function scanFiles(
  files: readonly PassFile[],
  filters: readonly Filter[],
  processes: ProcessGroup,
  merge: (entries: Uint8Array) => void,
): Promise<number> {
  const size = files.reduce((sum, file) => sum + file.size, 0);
  const threads = Math.min(navigator.hardwareConcurrency, MOST_THREADS, Math.ceil(size / BYTES_A_THREAD));
  const limits = {
    piece: 128 * 1024,
    longLine: MB,
    tableBytes: Math.floor(TABLE_BYTES / Math.max(threads, 2)),
  };
  const next = new Int32Array(new SharedArrayBuffer(4));
  const job: PassJob = { kernel: compiled(), files, filters, limits, next };
  const workers = Array.from({ length: threads - 1 }, () => startWorker(job));
  const pending = new Set(workers.map(({ share }) => share));
  try {
    let left = files.reduce((sum, file) => sum + blocksIn(file), 0);
    let share: Share | undefined = await scanShare(job, turnTaker(processes));
    for (let used = 1;; used++) {
      if (!share) throw new Unusual("the run was stopped");
      if ("unusual" in share) throw new Unusual(share.unusual);
      merge(share.entries);
      // A worker that has not started by now has no block, and is not waited for.
      if ((left -= share.blocks) === 0) return used;
      if (pending.size === 0) throw new Unusual("a thread has failed");
      const first = Promise.race([...pending].map((each) => each.then(() => [each])));
      const [ended] = await processes.unlessHalted(first) ?? [];
      pending.delete(ended);
      share = await ended;
    }
  } finally {
    cancel(job);
    for (const { worker } of workers) worker.terminate();
  }
}

function compiled(): WebAssembly.Module {
  try {
    return kernel ??= compileKernel();
  } catch {
    // As under V8's --jitless, or on a processor without vector instructions.
    throw new Unusual("this Deno cannot run its WebAssembly");
  }
}

function startWorker(job: PassJob): { worker: Worker; share: Promise<Share> } {
  const worker = new Worker(moduleUrl("run/pass_worker"), { type: "module" });
  const share = new Promise<Share>((resolve) => {
    worker.onmessage = ({ data }) => resolve(data);
    worker.onerror = (event) => {
      event.preventDefault();
      // The others do its share. If it had taken a block, that is missed at the end.
      resolve({ blocks: 0, entries: new Uint8Array() });
    };
  });
  worker.postMessage(job);
  return { worker, share };
}

function turnTaker(processes: ProcessGroup): (file: Deno.FsFile) => Promise<void> {
  let nextTurn = performance.now() + BUSY_MS;
  return async (file) => {
    if (performance.now() < nextTurn) return;
    // Any call that goes through the event loop will do, and the first timer is slow to load.
    await file.stat();
    if (processes.status !== undefined) throw new Unusual("the run was stopped");
    nextTurn = performance.now() + BUSY_MS;
  };
}
