/** Files as numbered blocks of whole lines, which any thread can scan. */
import { NotCertain } from "../program.ts";
import { type Doubt, LONGEST_LINE, NEWLINE } from "./layout.ts";
import type { Scanner, Setup, Tally } from "./scanner.ts";

/** A part of a file. What is added to the file later is not read, as if the commands had been that quick. */
export interface FileRange {
  readonly path: string;
  readonly start: number;
  readonly end: number;
  /** It differs if the path has come to name another file. */
  readonly identity: string;
}

export interface Job extends Setup {
  readonly files: readonly FileRange[];
  readonly blockSize: number;
  readonly endsLines: boolean;
  /** The steps write lines, so each block has an output. */
  readonly writes: boolean;
  /** Memory that the threads share: see {@link NEXT} and {@link LIMIT}. */
  readonly counters: Int32Array;
  /** A worker takes no further block once its table has this many bytes. */
  readonly workerTable: number;
}

/** What a worker tells. */
export type Message =
  | { readonly block: number; readonly output: Uint8Array<ArrayBuffer> }
  | { readonly blocks: number; readonly tally: Tally }
  | { readonly reason: string; readonly doubt?: Doubt };

/** The number of the next block that no thread has taken. */
export const NEXT = 0;
/** The number of the first block whose output there is no room for yet. */
export const LIMIT = 1;

export function identityOf({ dev, ino }: Deno.FileInfo): string {
  return `${dev} ${ino}`;
}

/** Reads from a place in a file, or else from where the last read ended. */
export function readAt(file: Deno.FsFile, buffer: Uint8Array, position?: number): number {
  if (position !== undefined) file.seekSync(position, Deno.SeekMode.Start);
  const count = file.readSync(buffer);
  if (!count) throw new NotCertain("a file has been cut short");
  return count;
}

export class Blocks {
  readonly count: number;
  /** The number of each file's first block. */
  readonly #firsts: number[] = [];
  readonly #window = new Uint8Array(1024);
  #open: { index: number; file: Deno.FsFile } | undefined;

  constructor(private readonly job: Job, private readonly scanner: Scanner) {
    this.count = job.files.reduce((first, { start, end }) => {
      this.#firsts.push(first);
      return first + Math.ceil((end - start) / job.blockSize);
    }, 0);
  }

  /** Puts the lines that begin in a block through the scanner. */
  scan(block: number): void {
    const { job: { files, blockSize, endsLines }, scanner } = this;
    const index = this.#firsts.findLastIndex((first) => first <= block);
    const range = files[index];
    const file = this.#file(index);
    const start = range.start + (block - this.#firsts[index]) * blockSize;
    const end = this.#lineStart(file, range, start + blockSize);
    scanner.beginBlock(block);
    let at = this.#lineStart(file, range, start);
    file.seekSync(at, Deno.SeekMode.Start);
    while (at < end) {
      const count = readAt(file, scanner.room().subarray(0, end - at));
      scanner.take(count, index);
      at += count;
    }
    // After `cat`, such a line would go on in the next file.
    scanner.endInput(endsLines && index === files.length - 1, index);
  }

  #file(index: number): Deno.FsFile {
    if (this.#open?.index === index) return this.#open.file;
    this[Symbol.dispose]();
    const { path, identity } = this.job.files[index];
    const { file } = this.#open = { index, file: Deno.openSync(path) };
    if (identityOf(file.statSync()) !== identity) throw new NotCertain("a file has been replaced");
    return file;
  }

  /** The start of the first line that begins at `position` or after it. */
  #lineStart(file: Deno.FsFile, { start, end }: FileRange, position: number): number {
    if (position === start) return start;
    for (let at = position - 1, count; at < end; at += count) {
      if (at - position > LONGEST_LINE) throw new NotCertain("a line is too long");
      count = readAt(file, this.#window.subarray(0, end - at), at);
      const newline = this.#window.subarray(0, count).indexOf(NEWLINE);
      if (newline >= 0) return at + newline + 1;
    }
    return end;
  }

  [Symbol.dispose](): void {
    this.#open?.file.close();
    this.#open = undefined;
  }
}
