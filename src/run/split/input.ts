/** The input of a `: split` stage: a bounded amount is read ahead, and taken in blocks of whole lines. */
import type { ProcessGroup } from "../../process/process_group.ts";
import {
  chunksOf,
  type Endpoint,
  type FilePart,
  isDescriptor,
  type OpenFile,
  standardInput,
} from "../../system/streams.ts";
import { withPauses } from "../../process/pacing.ts";

const NEWLINE = 10;

/** Where the lines come from. */
export type Input = { readonly file: OpenFile } | Stream;

interface Stream {
  read(): Promise<Uint8Array | null>;
  close?(): void;
}

/** The size of a smaller file may not be its length, as in /proc and /sys. */
const LARGE_FILE = 1024 * 1024;

/** The quickest way to read an endpoint. */
export async function inputOf(endpoint: Endpoint): Promise<Input> {
  if (endpoint !== 0 && !isDescriptor(endpoint)) return { read: () => Promise.resolve(null) };
  const descriptor = endpoint === 0 ? standardInput.descriptor : endpoint;
  const fd = endpoint === 0 ? 0 : endpoint.fd;
  const linux = fd < 0 ? undefined : await import("../../process/linux/pipes.ts");
  // What the runner has read ahead already must come first.
  const direct = linux && descriptor?.handOver() !== false ? linux : undefined;
  const file = direct?.openFileOf(fd);
  if (file && file.size() >= LARGE_FILE) return { file };
  const pipe = direct?.quickReader(fd);
  const read = pipe?.reader.read ?? descriptor?.read ?? chunksOf(Deno.stdin);
  return { read: withPauses(read, pipe ?? {}), close: pipe?.reader.close };
}

export type Piece = Uint8Array | FilePart;

export interface BlockSource {
  /** Bytes that have come and are not yet taken. */
  readonly size: number;
  readonly hasEnded: boolean;
  /** Why it could not be read to its end. */
  readonly error: unknown;
  /** Waits until so many bytes are there, or no more will come. */
  has(bytes: number): Promise<boolean>;
  /**
   * Takes the lines that hold the first `wanted` bytes, or as many whole lines as have come. If not even one
   * has, it takes a part of a line.
   */
  take(wanted: number): { pieces: Piece[]; endsLine: boolean };
}

export class SplitInput implements BlockSource {
  size = 0;
  hasEnded = false;
  error: unknown;
  readonly #chunks: Uint8Array[] = [];
  #changed = Promise.withResolvers<void>();

  constructor(
    { read, close }: Stream,
    readonly limit: number,
    private readonly processes: ProcessGroup,
  ) {
    this.#readAhead(read).catch((error) => this.error = error).finally(() => {
      close?.();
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

  async has(bytes: number): Promise<boolean> {
    while (this.size < bytes && !this.hasEnded) await this.#changed.promise;
    return this.size >= bytes;
  }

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

/** The blocks of a large file. The kernel sends each, and the runner reads only where one ends. */
export class FileBlocks implements BlockSource {
  readonly hasEnded = true;
  readonly error: unknown;
  readonly #window = new Uint8Array(16 * 1024);
  #position: number;
  #end: number;

  constructor(private readonly file: OpenFile) {
    this.#position = file.position();
    this.#end = file.size();
  }

  get size(): number {
    return Math.max(0, this.#end - this.#position);
  }

  has(bytes: number): Promise<boolean> {
    // It may have grown.
    if (this.size < bytes) this.#end = this.file.size();
    return Promise.resolve(this.size >= bytes);
  }

  take(wanted: number): { pieces: Piece[]; endsLine: boolean } {
    const { file } = this;
    const start = this.#position;
    const from = start + Math.min(wanted, this.size) - 1;
    const window = this.#window.subarray(0, file.readAt(this.#window, from));
    const newline = window.indexOf(NEWLINE);
    // A line that goes on is given in parts, like one that comes through a pipe.
    this.#position = from + (newline >= 0 ? newline + 1 : Math.max(window.length, 1));
    file.seek(this.#position);
    return { pieces: [{ file, start, length: this.#position - start }], endsLine: newline >= 0 };
  }
}
