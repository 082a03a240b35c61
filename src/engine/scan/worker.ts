/** A further thread of a scan. It takes the next block until there is none. */
import type { NotCertain } from "../program.ts";
import { Blocks, type Job, LIMIT, type Message, NEXT } from "./blocks.ts";
import { Scanner } from "./scanner.ts";

const worker = globalThis as unknown as Pick<Worker, "onmessage"> & {
  postMessage(message: Message, transfer?: Transferable[]): void;
  close(): void;
};

function scanShare(job: Job): void {
  const { counters } = job;
  const scanner = new Scanner(job);
  using blocks = new Blocks(job, scanner);
  const hasRoom = (): boolean => job.writes || scanner.entries().length < job.workerTable;
  let done = 0;
  for (let block; hasRoom() && (block = Atomics.add(counters, NEXT, 1)) < blocks.count; done++) {
    for (let limit; (limit = Atomics.load(counters, LIMIT)) <= block;) Atomics.wait(counters, LIMIT, limit);
    blocks.scan(block);
    const output = scanner.output();
    if (job.writes) worker.postMessage({ block, output }, [output.buffer]);
  }
  const entries = job.writes ? new Uint8Array() : scanner.entries().slice();
  const tally = { lines: scanner.lines, records: scanner.records, entries };
  worker.postMessage({ blocks: done, tally }, [entries.buffer]);
}

worker.onmessage = ({ data }: MessageEvent<Job>): void => {
  try {
    scanShare(data);
  } catch (error) {
    // Even a file that cannot be read is for the real programs to report.
    Atomics.store(data.counters, NEXT, 2 ** 30);
    const { message, doubt } = error as NotCertain;
    worker.postMessage({ reason: message, doubt });
  }
  worker.close();
};
