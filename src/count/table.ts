/** A hash table from lines of bytes to their counts, in typed arrays, with nothing allocated for a repeat. */
import type { Judge } from "./collation.ts";
import type { LineBuffer } from "./line_buffer.ts";

/** What a table may hold. */
export interface TableLimits {
  readonly entries: number;
  readonly bytes: number;
  /** Slots tried for one line. Only lines made to collide come near it, and they would take quadratic time. */
  readonly probes: number;
}

type Lines = Pick<LineBuffer, "bytes" | "view">;

// An entry is a run of 32-bit words at an even index: its count (a float, two words), its length in bytes,
// then its line with the newline, padded with zeros. Index 0 is no entry.
const LENGTH = 2;
const TEXT = 3;
const FIRST = 2;

export class Table {
  /** Lines added, repeats included. */
  lines = 0;
  entries = 0;
  /** Pairs of a hash and an entry, probed linearly and at most half full. */
  private slots = new Int32Array(2 * 4096);
  private readonly words: Int32Array;
  private readonly counts: Float64Array;
  private readonly text: Uint8Array;
  private readonly view: DataView;
  private used = FIRST;

  constructor(private readonly limits: TableLimits, private readonly judge: Judge) {
    // Pages that are never touched take no memory.
    const arena = new ArrayBuffer(8 * Math.ceil(limits.bytes / 8));
    this.words = new Int32Array(arena);
    this.counts = new Float64Array(arena);
    this.text = new Uint8Array(arena);
    this.view = new DataView(arena);
  }

  get bytes(): number {
    return 4 * this.used;
  }

  /** Counts the lines of `buffer` up to `end`. Returns `end`, or the start of a line that it cannot take. */
  add(buffer: LineBuffer, end: number): number {
    const { view } = buffer;
    const { counts } = this;
    let lines = 0;
    let start = 0;
    for (; start < end; lines++, start = scanned.end) {
      const entry = this.find(view, start);
      if (entry > 0) counts[entry >> 1]++;
      else if (!this.insert(buffer, start, scanned.end - start, scanned.hash)) break;
    }
    this.lines += lines;
    return start;
  }

  /** Counts the line at `start` some `times`, and says whether it could take it. */
  addRepeats(lines: Lines, start: number, times: number): boolean {
    const found = this.find(lines.view, start);
    const entry = found || this.used;
    if (!found && !this.insert(lines, start, scanned.end - start, scanned.hash)) return false;
    this.counts[entry >> 1] += found ? times : times - 1;
    this.lines += times;
    return true;
  }

  /** The count of the line at `start`; 0 if it was not counted. */
  countAt(buffer: LineBuffer, start: number): number {
    return this.counts[this.find(buffer.view, start) >> 1];
  }

  /** Each entry's line, with its newline, in order of arrival. */
  *[Symbol.iterator](): Generator<{ line: Uint8Array; count: number }> {
    for (let entry = FIRST; entry < this.used; entry += sizeOf(this.words[entry + LENGTH])) {
      const start = 4 * (entry + TEXT);
      yield {
        line: this.text.subarray(start, start + this.words[entry + LENGTH]),
        count: this.counts[entry >> 1],
      };
    }
  }

  /** The entry of the line at `start`, or 0. Leaves the line's end and hash in `scanned`. */
  private find(view: DataView, start: number): number {
    // One pass, four bytes at a time, both finds the newline and hashes.
    let at = start;
    let hash = 0;
    let word = view.getInt32(at, true);
    let newline = newlinesIn(word);
    while (newline === 0) {
      hash = mix(hash, word);
      word = view.getInt32(at += 4, true);
      newline = newlinesIn(word);
    }
    // The bits up to the first newline's top one.
    const kept = newline ^ ((newline - 1) | 0);
    word &= kept;
    hash = mix(mix(hash, word), 0);
    scanned.end = at + 4 - (Math.clz32(kept) >> 3);
    scanned.hash = hash;

    const { slots, view: stored } = this;
    const mask = slots.length - 1;
    for (let slot = (hash << 1) & mask;; slot = (slot + 2) & mask) {
      const entry = slots[slot + 1];
      if (entry === 0) return 0;
      if (slots[slot] !== hash) continue;
      // The newline is compared too, so lines of different lengths differ before either ends.
      let theirs = (entry + TEXT) << 2;
      let ours = start;
      while (ours < at && stored.getInt32(theirs, true) === view.getInt32(ours, true)) ours += 4, theirs += 4;
      if (ours === at && stored.getInt32(theirs, true) === word) return entry;
    }
  }

  private insert({ bytes, view }: Lines, start: number, length: number, hash: number): boolean {
    const entry = this.used;
    if (this.entries === this.limits.entries || entry + sizeOf(length) > this.words.length) return false;
    const treatment = this.judge(bytes, start, start + length - 1);
    if (treatment === "stop") return false;
    // A passed line is stored but never found, so each occurrence is an entry of its own.
    if (treatment === "count") {
      if (4 * this.entries >= this.slots.length) this.grow();
      if (!place(this.slots, hash, entry, this.limits.probes)) return false;
    }
    this.counts[entry >> 1] = 1;
    this.words[entry + LENGTH] = length;
    // For short lines a loop is several times faster than `subarray` and `set`.
    const to = 4 * (entry + TEXT);
    let done = 0;
    for (; done + 4 <= length; done += 4) {
      this.view.setInt32(to + done, view.getInt32(start + done, true), true);
    }
    for (; done < length; done++) this.text[to + done] = bytes[start + done];
    this.used += sizeOf(length);
    this.entries++;
    return true;
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let slot = 0; slot < old.length; slot += 2) {
      if (old[slot + 1] !== 0) place(this.slots, old[slot], old[slot + 1], Infinity);
    }
  }
}

/** The other results of `find`, which runs too often to return an object. */
const scanned = { end: 0, hash: 0 };

/** The top bit of the first byte of `word` that is a newline, and perhaps of later bytes; else 0. */
function newlinesIn(word: number): number {
  const zeroed = word ^ 0x0a0a0a0a;
  return ((zeroed - 0x01010101) | 0) & ~zeroed & 0x80808080;
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1 | 0);
  return product ^ (product >>> 15);
}

/** The words of an entry whose line has `length` bytes. */
function sizeOf(length: number): number {
  return (TEXT + ((length + 3) >> 2) + 1) & ~1;
}

function place(slots: Int32Array, hash: number, entry: number, probes: number): boolean {
  const mask = slots.length - 1;
  for (let slot = (hash << 1) & mask; probes-- > 0; slot = (slot + 2) & mask) {
    if (slots[slot + 1] !== 0) continue;
    slots[slot] = hash;
    slots[slot + 1] = entry;
    return true;
  }
  return false;
}
