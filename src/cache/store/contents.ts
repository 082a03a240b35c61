/** Reading and copying contents in bounded memory. Every byte that moves is checked against its digest. */
import { hasher, sha256 } from "../../system/digest.ts";
import { orNothing } from "../../system/errors.ts";
import { BadEntry, type Content } from "./entry.ts";

/** A file up to this size is read in one call that does not wait, which is several times as fast. */
export const CHUNK: number = 1024 * 1024;

/** A chunk is valid only until the next is asked for. */
export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** The bytes of an open file that should have `size` of them. At most one more is read. */
export function chunksOf(file: Deno.FsFile, size: number): Chunks {
  const buffer = new Uint8Array(Math.min(size + 1, CHUNK));
  if (size < CHUNK) return [buffer.subarray(0, file.readSync(buffer) ?? 0)];
  return (async function* (): AsyncGenerator<Uint8Array> {
    for (let total = 0, count; total <= size && (count = await file.read(buffer)); total += count) {
      yield buffer.subarray(0, count);
    }
  })();
}

/** Gives each chunk to `take`, and then throws `BadEntry` unless together they were the content. */
export async function verify(
  chunks: Chunks,
  { digest, size }: Content,
  take?: (chunk: Uint8Array) => void,
): Promise<void> {
  if (Array.isArray(chunks) && chunks.length === 1) {
    take?.(chunks[0]);
    if (chunks[0].length === size && await sha256(chunks[0]) === digest) return;
    throw new BadEntry("has a damaged file");
  }
  const hash = hasher();
  let total = 0;
  for await (const chunk of chunks) {
    hash.update(chunk);
    total += chunk.length;
    take?.(chunk);
  }
  if (total !== size || hash.digest("hex") !== digest) throw new BadEntry("has a damaged file");
}

/** Writes a content to a new file, which is removed again if the chunks prove to be something else. */
export async function writeVerified(
  chunks: Chunks,
  content: Content,
  to: string,
  mode = 0o666,
): Promise<void> {
  const file = Deno.openSync(to, { write: true, createNew: true, mode });
  try {
    await verify(chunks, content, (chunk) => writeWhole(file, chunk)).finally(() => file.close());
  } catch (error) {
    orNothing(() => Deno.removeSync(to));
    throw error;
  }
}

export function writeWhole(file: Deno.FsFile, bytes: Uint8Array): void {
  while (bytes.length > 0) bytes = bytes.subarray(file.writeSync(bytes));
}

/** Opens a file that should hold a content, or throws `BadEntry`. */
export function openContent(path: string): Deno.FsFile {
  const file = orNothing(() => Deno.openSync(path));
  if (!file) throw new BadEntry("lacks a file");
  return file;
}
