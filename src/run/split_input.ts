/** The input of a `: split` stage: a bounded amount is read ahead, and taken in blocks of whole lines. */
import type { ProcessGroup } from "../system/process_group.ts";

const NEWLINE = 10;

export class SplitInput {
  /** Bytes that were read and not yet taken. */
  size = 0;
  hasEnded = false;
  /** Why it could not be read to its end. */
  error: unknown;
  readonly #chunks: Uint8Array[] = [];
  #changed = Promise.withResolvers<void>();

  constructor(
    read: () => Promise<Uint8Array | null>,
    readonly limit: number,
    private readonly processes: ProcessGroup,
  ) {
    this.#readAhead(read).catch((error) => this.error = error).finally(() => {
      this.hasEnded = true;
      this.#change();
    });
  }

  async #readAhead(read: () => Promise<Uint8Array | null>): Promise<void> {
    const { processes } = this;
    for (let chunk; processes.status === undefined && (chunk = await processes.unlessHalted(read()));) {
      this.#chunks.push(chunk.slice());
      this.size += chunk.length;
      this.#change();
      while (this.size >= this.limit && processes.status === undefined) {
        await processes.unlessHalted(this.#changed.promise);
      }
    }
  }

  #change(): void {
    this.#changed.resolve();
    this.#changed = Promise.withResolvers();
  }

  /** Waits until so many bytes are there, or no more will come. */
  async has(bytes: number): Promise<boolean> {
    while (this.size < bytes && !this.hasEnded) await this.#changed.promise;
    return this.size >= bytes;
  }

  /**
   * Takes the lines that hold the first `wanted` bytes, or as many whole lines as have come. If not even one
   * has, it takes what there is, and that `endsLine` not.
   */
  take(wanted: number): { pieces: Uint8Array[]; endsLine: boolean } {
    const chunks = this.#chunks;
    let [last, end] = [-1, 0];
    for (let index = 0; index < chunks.length; wanted -= chunks[index++].length) {
      const chunk = chunks[index];
      const after = chunk.indexOf(NEWLINE, Math.max(wanted - 1, 0));
      const newline = after >= 0 ? after : chunk.lastIndexOf(NEWLINE);
      if (newline >= 0) [last, end] = [index, newline + 1];
      if (after >= 0) break;
    }
    const pieces = chunks.splice(0, last < 0 ? chunks.length : last + 1);
    if (last >= 0 && end < pieces[last].length) {
      chunks.unshift(pieces[last].subarray(end));
      pieces[last] = pieces[last].subarray(0, end);
    }
    for (const { length } of pieces) this.size -= length;
    this.#change();
    return { pieces, endsLine: last >= 0 };
  }
}
