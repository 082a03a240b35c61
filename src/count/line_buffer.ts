/** Gathers chunks of a stream into whole lines, in a buffer of fixed size. */

export const NEWLINE = 10;

export class LineBuffer {
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** Bytes held. */
  length = 0;
  /** Where the last whole line ends. */
  whole = 0;

  constructor(readonly capacity: number) {
    // Room for a missing last newline, and for reading a whole word at the last byte.
    this.bytes = new Uint8Array(capacity + 4);
    this.view = new DataView(this.bytes.buffer);
  }

  /** Takes as much of `chunk` as fits, and returns the rest. */
  fill(chunk: Uint8Array): Uint8Array {
    const part = chunk.subarray(0, this.capacity - this.length);
    const newline = part.lastIndexOf(NEWLINE);
    if (newline >= 0) this.whole = this.length + newline + 1;
    this.bytes.set(part, this.length);
    this.length += part.length;
    return chunk.subarray(part.length);
  }

  /** Ends a last line that has no newline, as `sort` does. */
  finish(): void {
    if (this.length > this.whole) this.bytes[this.length++] = NEWLINE;
    this.whole = this.length;
  }

  /** Forgets the whole lines before `end`. */
  drop(end: number): void {
    if (end === 0) return;
    this.bytes.copyWithin(0, end, this.length);
    this.length -= end;
    this.whole -= end;
  }

  held(): Uint8Array {
    return this.bytes.subarray(0, this.length);
  }
}
