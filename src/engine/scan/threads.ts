/** Shares the blocks of some files out among the runner's own thread and, for large files, some workers. */
import type { ProcessGroup } from "../../process/process_group.ts";
import { moduleUrl } from "../../system/lazy.ts";
import { NotCertain } from "../program.ts";
import { Blocks, type FileRange, type Job, LIMIT, type Message, NEXT } from "./blocks.ts";
import type { Scanner, Tally } from "./scanner.ts";

const MB = 1024 * 1024;
/** One thread does this much in about the time that another takes to start. */
const BYTES_A_THREAD = 24 * MB;
/** Each takes memory, and more would only wait for the file. */
const MOST_THREADS = 4;
/** The tables of all workers together. */
const WORKER_TABLES = 20 * MB;
/**
 * grep drops the lines that it has read together with a NUL, and reads up to about this much at a time. So a
 * block's output waits until as much after it has been scanned.
 */
const LOOK_AHEAD = 2 * MB;
/** Without output to write, the runner's thread gives a turn after this many blocks. */
const BLOCKS_A_TURN = 16;

/** Lets signals and other tasks be seen. Any call through the event loop will do, and the first timer is slow to load. */
export function giveTurn(): Promise<unknown> {
  return Deno.stat("/");
}

export function sizeOf(files: readonly FileRange[]): number {
  return files.reduce((sum, { start, end }) => sum + end - start, 0);
}

function threadsFor(size: number): number {
  return Math.max(1, Math.min(navigator.hardwareConcurrency, MOST_THREADS, Math.ceil(size / BYTES_A_THREAD)));
}

/**
 * Gives the blocks' outputs in order. At its end, `scanner` has the tally of all threads, and `helpers` the workers
 * that took part.
 */
export async function* scanFiles(
  given: Omit<Job, "counters" | "workerTable">,
  scanner: Scanner,
  helpers: Set<number>,
  processes: ProcessGroup,
): AsyncGenerator<Uint8Array> {
  const threads = threadsFor(sizeOf(given.files));
  const counters = new Int32Array(new SharedArrayBuffer(8));
  const job: Job = { ...given, counters, workerTable: WORKER_TABLES / (threads - 1) };
  const ahead = Math.ceil(LOOK_AHEAD / job.blockSize);
  const allow = (written: number): void => {
    Atomics.store(counters, LIMIT, job.writes ? written + ahead + 3 * threads : 2 ** 30);
    Atomics.notify(counters, LIMIT);
  };
  allow(0);

  const outputs = new Map<number, Uint8Array>();
  const tallies: Tally[] = [];
  let tallied = 0;
  let failure: NotCertain | undefined;
  let wake = (): void => {};
  const workers = Array.from({ length: threads - 1 }, (_, index) =>
    startWorker(job, (message) => {
      if ("output" in message) outputs.set(message.block, message.output);
      else if ("reason" in message) failure ??= new NotCertain(message.reason, message.doubt);
      else {
        tallies.push(message.tally);
        tallied += message.blocks;
      }
      if (!("blocks" in message) || message.blocks > 0) helpers.add(index);
      wake();
    }));

  using blocks = new Blocks(job, scanner);
  try {
    // A worker that has not started by the end has no block, and is not waited for.
    for (let written = 0, scanned = 0; job.writes ? written < blocks.count : tallied < blocks.count;) {
      if (failure) throw failure;
      if (processes.status !== undefined) throw new NotCertain("the run was stopped");
      while (outputs.has(scanned)) scanned++;
      if (job.writes && (scanned > written + ahead || scanned === blocks.count)) {
        yield outputs.get(written)!;
        outputs.delete(written);
        allow(++written);
      } else if (Atomics.load(counters, NEXT) < Math.min(blocks.count, Atomics.load(counters, LIMIT))) {
        const block = Atomics.add(counters, NEXT, 1);
        if (block >= blocks.count) continue;
        blocks.scan(block);
        if (job.writes) outputs.set(block, scanner.output());
        if (++tallied % BLOCKS_A_TURN === 0 || (job.writes && threads > 1)) {
          await giveTurn();
        }
      } else await processes.unlessHalted(new Promise<void>((resolve) => wake = resolve));
    }
    while (!job.writes && tallies.length > 0) scanner.merge(tallies.pop()!);
  } finally {
    Atomics.store(counters, NEXT, 2 ** 30);
    allow(2 ** 30);
    for (const worker of workers) worker.terminate();
  }
}

function startWorker(job: Job, take: (message: Message) => void): Worker {
  const worker = new Worker(moduleUrl("engine/scan/worker"), { type: "module" });
  worker.onmessage = ({ data }) => take(data);
  // Its module cannot be loaded, as from a registry that is out of reach. The other threads take its share.
  worker.onerror = (event) => event.preventDefault();
  worker.postMessage(job);
  return worker;
}
