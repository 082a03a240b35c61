/** One thread's part of the one pass: ranges of a file go through the filters and into a table. */
import { ENTRY, type Filter, HEADER, NO_DELIMITER } from "./layout.ts";

/** Reads into `buffer` from a place in a file, and gives the number of bytes. */
export type ReadAt = (buffer: Uint8Array, position: number) => number;

/** Thrown to leave the work to the real commands. The message says why. */
export class Unusual extends Error {}

/** Its message where counting cannot pay, however it is done. */
export const MOSTLY_DISTINCT = "most lines are distinct";

export interface ScanLimits {
  /** Bytes read at a time. They should stay in the processor's cache. */
  readonly piece: number;
  readonly longLine: number;
  /** Bytes of distinct lines. */
  readonly tableBytes: number;
}

type Kernel = Record<"lines" | "grep" | "word" | "field" | "count", (...args: number[]) => number>;

const NEWLINE = 10;
const SPACE = 32;
/** How far past the data the kernel may read. */
const SLACK = 128;
/** A table starts with few slots, which stay in the processor's cache. */
const [FEW_SLOTS, SLOTS] = [64 * 1024, 512 * 1024];
const PAGE = 64 * 1024;
/** An entry's count has 32 bits. */
const MOST_LINES = 2 ** 32 - 1;

export class Scanner {
  readonly #bytes: Uint8Array;
  readonly #words: Int32Array;
  readonly #kernel: Kernel;
  /** Each takes the end of the list of spans, and gives its new end. */
  readonly #filters: ((last: number) => number)[];
  readonly #splitsWords: boolean;
  readonly #decoder = new TextDecoder("utf-8", { fatal: true });
  // Addresses in the kernel's memory, of which only the pages that are touched take any room.
  readonly #data: number;
  readonly #spans: number;
  readonly #slots: number;
  readonly #entries: number;
  #lines = 0;
  #slotCount = FEW_SLOTS;

  constructor(kernel: WebAssembly.Module, filters: readonly Filter[], private readonly limits: ScanLimits) {
    let top: number = HEADER.end;
    const reserve = (size: number): number => {
      const address = top;
      top += Math.ceil((size + SLACK) / 64) * 64;
      return address;
    };
    const texts = filters.map((filter) =>
      new TextEncoder().encode(filter.kind === "grep" ? filter.text : "")
    );
    const places = texts.map(({ length }) => reserve(length));
    this.#data = reserve(limits.longLine + limits.piece);
    this.#spans = reserve(8 * limits.piece);
    this.#slots = reserve(4 * SLOTS);
    this.#entries = reserve(limits.tableBytes);
    const memory = new WebAssembly.Memory({ initial: Math.ceil(top / PAGE) });
    const { grep, word, field } = this.#kernel = new WebAssembly.Instance(kernel, { host: { memory } })
      .exports as Kernel;
    this.#bytes = new Uint8Array(memory.buffer);
    this.#words = new Int32Array(memory.buffer);
    this.#bytes.set(Array.from({ length: 16 }, (_, index) => index), HEADER.places);
    this.#words[HEADER.used >> 2] = this.#entries;
    this.#words[HEADER.room >> 2] = FEW_SLOTS / 2;
    this.#splitsWords = filters.some(({ kind }) => kind === "word");
    this.#filters = filters.map((filter, index) => {
      const first = this.#spans;
      if (filter.kind === "word") return (last) => word(first, last, filter.number);
      if (filter.kind === "field") {
        const delimiter = filter.delimiter.charCodeAt(0);
        return (last) => field(first, last, filter.number, delimiter, NO_DELIMITER[filter.without]);
      }
      this.#bytes.set(texts[index], places[index]);
      const flags = [filter.inverts, filter.atStart, filter.atEnd].map(Number);
      return (last) => grep(first, last, places[index], texts[index].length, ...flags);
    });
  }

  /** Counts the lines that begin from `start` up to `end`, in a file of `size` bytes. */
  scan(read: ReadAt, start: number, end: number, size: number): void {
    const [bytes, data] = [this.#bytes, this.#data];
    const stop = this.#lineStart(read, end, size);
    let held = 0;
    for (let at = this.#lineStart(read, start, size); at < stop;) {
      if (held > this.limits.longLine) throw new Unusual("a line is too long");
      const count = this.#fill(read, data + held, at, Math.min(this.limits.piece, stop - at));
      at += count;
      let filled = data + held + count;
      // Each of the commands ends a last line that has no newline.
      if (at === stop && bytes[filled - 1] !== NEWLINE) bytes[filled++] = NEWLINE;
      const rest = this.#take(filled);
      bytes.copyWithin(data, rest, filled);
      held = filled - rest;
    }
  }

  /** A copy of the table's entries, for {@link eachEntry}. */
  entries(): Uint8Array<ArrayBuffer> {
    return this.#bytes.slice(this.#entries, this.#words[HEADER.used >> 2]);
  }

  #fill(read: ReadAt, address: number, position: number, length: number): number {
    const count = read(this.#bytes.subarray(address, address + length), position);
    if (count === 0) throw new Unusual("the file has changed");
    return count;
  }

  /** The start of the first line that begins at `position` or after it. */
  #lineStart(read: ReadAt, position: number, size: number): number {
    if (position === 0) return 0;
    for (let at = position - 1; at < size;) {
      if (at - position > this.limits.longLine) throw new Unusual("a line is too long");
      const count = this.#fill(read, this.#data, at, Math.min(4096, this.limits.piece, size - at));
      const newline = this.#bytes.subarray(this.#data, this.#data + count).indexOf(NEWLINE);
      if (newline >= 0) return at + newline + 1;
      at += count;
    }
    return size;
  }

  /** Counts the whole lines before the address `end`, and gives the address of what is left. */
  #take(end: number): number {
    const first = this.#spans;
    this.#bytes.fill(SPACE, end, end + 64);
    let last = this.#kernel.lines(this.#data, end, first);
    const rest = this.#words[last >> 2];
    if (this.#words[HEADER.isOdd >> 2]) this.#check(this.#bytes.subarray(this.#data, rest));
    for (const filter of this.#filters) last = filter(last);
    this.#lines += (last - first) / 8;
    if (this.#lines > MOST_LINES) throw new Unusual("there are too many lines");
    const limit = this.#entries + this.limits.tableBytes;
    for (
      let at = first;
      (at = this.#kernel.count(at, last, this.#slots, 4 * this.#slotCount - 4, limit)) < last;
    ) {
      if (this.#slotCount === SLOTS) {
        const isMostlyDistinct = this.#lines < 1.2 * (SLOTS / 2);
        throw new Unusual(isMostlyDistinct ? MOSTLY_DISTINCT : "too many lines are distinct");
      }
      // The entries so far are kept but no longer found, so a line may come to have two.
      this.#bytes.fill(0, this.#slots, this.#slots + 4 * FEW_SLOTS);
      this.#slotCount = SLOTS;
      this.#words[HEADER.room >> 2] = SLOTS / 2;
    }
    return rest;
  }

  #check(lines: Uint8Array): void {
    let text: string;
    try {
      text = this.#decoder.decode(lines);
    } catch {
      throw new Unusual("the file is not UTF-8");
    }
    if (text.includes("\0")) throw new Unusual("the file has a NUL");
    if (this.#splitsWords && ["\r", "\f", "\v"].some((space) => text.includes(space))) {
      throw new Unusual("the file has white space that not every awk splits at");
    }
  }
}

/** Gives `take` the start of each entry's line in `entries`, and its count. */
export function eachEntry(entries: DataView, take: (start: number, count: number) => void): void {
  for (let at = 0; at < entries.byteLength; at += entries.getUint32(at + ENTRY.size, true)) {
    take(at + ENTRY.text, entries.getUint32(at + ENTRY.count, true));
  }
}
