/** One task's output, kept until it is shown. Past a size it goes to a file, so that memory stays bounded. */
import { temporaryBase } from "../../system/access.ts";

const MOST_IN_MEMORY = 4 * 1024 * 1024;

interface Chunk {
  readonly stream: 1 | 2;
  readonly bytes: Uint8Array;
}

export class Spool implements Disposable {
  /** Each chunk, or for one that is in the file, its length. */
  readonly #chunks: { readonly stream: 1 | 2; readonly bytes: Uint8Array | number }[] = [];
  #size = 0;
  #file: Deno.FsFile | undefined;
  #fileHasFailed = false;

  add({ stream, bytes }: Chunk): void {
    this.#size += bytes.length;
    const isInFile = this.#size > MOST_IN_MEMORY && !this.#fileHasFailed && this.#append(bytes);
    this.#chunks.push({ stream, bytes: isInFile ? bytes.length : new Uint8Array(bytes) });
  }

  /** If the disk is full or may not be written, memory has to do: no line is lost. */
  #append(bytes: Uint8Array): boolean {
    try {
      if (!this.#file) {
        const path = Deno.makeTempFileSync({ dir: temporaryBase(), prefix: "unliner-" });
        this.#file = Deno.openSync(path, { read: true, write: true });
        // It stays for as long as it is open, and so a killed run leaves nothing.
        Deno.removeSync(path);
      }
      for (let at = 0; at < bytes.length;) at += this.#file.writeSync(bytes.subarray(at));
      return true;
    } catch {
      this.#fileHasFailed = true;
      return false;
    }
  }

  *[Symbol.iterator](): Generator<Chunk> {
    this.#file?.seekSync(0, Deno.SeekMode.Start);
    for (const { stream, bytes } of this.#chunks) {
      yield { stream, bytes: typeof bytes === "number" ? this.#read(bytes) : bytes };
    }
  }

  #read(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    for (let at = 0; at < length;) at += this.#file!.readSync(bytes.subarray(at)) ?? length;
    return bytes;
  }

  [Symbol.dispose](): void {
    this.#file?.close();
  }
}
