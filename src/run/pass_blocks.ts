/** What each thread of the one pass does: it takes the next block of the files, until there is none. */
import type { Filter } from "../count/layout.ts";
import { type ReadAt, type ScanLimits, Scanner, Unusual } from "../count/scanner.ts";

export interface PassFile {
  readonly path: string;
  readonly size: number;
  /** It differs if the file has changed, or is another. */
  readonly version: string;
}

export interface PassJob {
  readonly kernel: WebAssembly.Module;
  readonly files: readonly PassFile[];
  readonly filters: readonly Filter[];
  readonly limits: ScanLimits;
  /** The number of the next block, in memory that the threads share. */
  readonly next: Int32Array;
}

/** What a thread has counted in its share of the blocks, or why it gave up. */
export type Share =
  | { readonly blocks: number; readonly entries: Uint8Array<ArrayBuffer> }
  | { readonly unusual: string };

const BLOCK = 2 * 1024 * 1024;
/** A number of a block that no file has. */
const PAST_THE_END = 2 ** 30;

export function versionOf({ dev, ino, size, mtime, ctime }: Deno.FileInfo): string {
  return [dev, ino, size, mtime?.getTime(), ctime?.getTime()].join();
}

export function blocksIn({ size }: PassFile): number {
  return Math.ceil(size / BLOCK);
}

/** Makes every thread stop after the block that it has. */
export function cancel({ next }: PassJob): void {
  Atomics.store(next, 0, PAST_THE_END);
}

/** `between` is awaited after each block. */
export async function scanShare(
  job: PassJob,
  between?: (file: Deno.FsFile) => Promise<void>,
): Promise<Share> {
  try {
    const scanner = new Scanner(job.kernel, job.filters, job.limits);
    let [blocks, first] = [0, 0];
    let block = Atomics.add(job.next, 0, 1);
    for (const each of job.files) {
      const end = first + blocksIn(each);
      if (block < end) {
        using file = Deno.openSync(each.path);
        if (versionOf(file.statSync()) !== each.version) throw new Unusual("the file has changed");
        const read = readerOf(file);
        if (each !== job.files.at(-1) && !endsLine(read, each.size)) {
          throw new Unusual("a line goes on in the next file");
        }
        for (; block < end; blocks++, block = Atomics.add(job.next, 0, 1)) {
          const start = (block - first) * BLOCK;
          scanner.scan(read, start, Math.min(start + BLOCK, each.size), each.size);
          await between?.(file);
        }
      }
      first = end;
    }
    return { blocks, entries: scanner.entries() };
  } catch (error) {
    // Even a file that cannot be read is for the real commands to report.
    cancel(job);
    return { unusual: error instanceof Error ? error.message : String(error) };
  }
}

function readerOf(file: Deno.FsFile): ReadAt {
  let at = 0;
  return (buffer, position) => {
    if (position !== at) file.seekSync(position, Deno.SeekMode.Start);
    const count = file.readSync(buffer) ?? 0;
    at = position + count;
    return count;
  };
}

function endsLine(read: ReadAt, size: number): boolean {
  const last = new Uint8Array(1);
  return read(last, size - 1) === 1 && last[0] === 10;
}
