/**
 * An entry as a server holds it: a gzipped tar of the file `entry`, and then each of its contents under its digest.
 * Those names and their order follow from the entry, so no name in an archive is ever used as a path, and the
 * entry is checked before any content is unpacked.
 */
import { pipeline, Readable } from "node:stream";
import { createGunzip, createGzip } from "node:zlib";
import { concat } from "../../system/streams.ts";
import { chunksOf, writeWhole } from "../store/contents.ts";
import { BadEntry, contentsOf, type Entry, LARGEST_ENTRY } from "../store/entry.ts";
import type { Store } from "../store/store.ts";

const BLOCK = 512;
/** Where a tar header has each field. The size may fill its field, with no end mark. */
const AT = { mode: 100, size: 124, time: 136, checksum: 148, type: 156, magic: 257 };
const ZLIB = { chunkSize: 256 * 1024 };

/** Writes the archive of an entry whose contents are in the store. */
export async function pack(entry: Entry, text: Uint8Array, store: Store, to: Deno.FsFile): Promise<void> {
  async function* parts(): AsyncGenerator<Uint8Array> {
    yield* [headerOf("entry", text.length), text, new Uint8Array(paddingOf(text.length))];
    for (const content of contentsOf(entry)) {
      yield headerOf(content.digest, content.size);
      using file = store.open(content);
      for await (const chunk of chunksOf(file, content.size)) yield chunk.slice();
      yield new Uint8Array(paddingOf(content.size));
    }
    yield new Uint8Array(2 * BLOCK);
  }
  // The quickest level: the work competes with the build for the processor.
  const zipped = through(joined(parts()), createGzip({ ...ZLIB, level: 1 }));
  for await (const chunk of zipped) writeWhole(to, chunk);
}

/**
 * Reads an archive into the store, or throws `BadEntry`. `accept` checks the text of its entry. `progress` is
 * told of the bytes that were unpacked, which are never more than the entry has declared.
 */
export async function unpack(
  archive: AsyncIterable<Uint8Array>,
  store: Store,
  accept: (text: Uint8Array) => Promise<Entry>,
  progress: (bytes: number) => void = () => {},
): Promise<Entry> {
  const unzipped = through(archive, createGunzip(ZLIB));
  const reader = new TarReader(unzipped[Symbol.asyncIterator](), progress);
  try {
    const size = await reader.next("entry");
    if (size > LARGEST_ENTRY) throw new BadEntry("is too large");
    const text = await reader.whole(size);
    const entry = await accept(text);
    await store.writing(async () => {
      for (const content of contentsOf(entry)) {
        if (await reader.next(content.digest) !== content.size) throw new BadEntry("has a damaged file");
        await store.addContent(content, reader.take(content.size));
      }
      store.addEntry(entry.key, text);
    });
    return entry;
  } finally {
    unzipped.destroy();
  }
}

/** An error of either side reaches the reader of the result. */
function through(chunks: AsyncIterable<Uint8Array>, transform: ReturnType<typeof createGzip>): Readable {
  return pipeline(Readable.from(chunks, { objectMode: false }), transform, () => {});
}

/** Each chunk costs zlib a trip to another thread, so small ones are joined. */
async function* joined(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  const held: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    held.push(chunk);
    if ((size += chunk.length) < ZLIB.chunkSize) continue;
    size = 0;
    yield concat(held.splice(0));
  }
  yield concat(held);
}

function paddingOf(size: number): number {
  return (BLOCK - size % BLOCK) % BLOCK;
}

function headerOf(name: string, size: number): Uint8Array {
  const header = new Uint8Array(BLOCK);
  const put = (at: number, text: string): unknown => new TextEncoder().encodeInto(text, header.subarray(at));
  put(0, name);
  put(AT.mode, "0000644\x000000000\x000000000");
  put(AT.size, size.toString(8).padStart(11, "0"));
  put(AT.time, "0".repeat(11));
  put(AT.checksum, " ".repeat(8));
  put(AT.type, "0");
  put(AT.magic, "ustar\x0000");
  put(AT.checksum, `${header.reduce((sum, byte) => sum + byte, 0).toString(8).padStart(6, "0")}\0`);
  return header;
}

class TarReader {
  #rest: Uint8Array = new Uint8Array();
  /** What follows the last member, up to the end of its block. */
  #padding = 0;

  constructor(readonly chunks: AsyncIterator<Uint8Array>, readonly progress: (bytes: number) => void) {}

  /** Goes to the next member, which must have this name, and gives its size. */
  async next(name: string): Promise<number> {
    const header = String.fromCharCode(...(await this.whole(this.#padding + BLOCK)).subarray(this.#padding));
    const [digits] = /^[0-7]{11,12}/.exec(header.slice(AT.size, AT.time)) ?? [];
    if (!header.startsWith(`${name}\0`) || digits === undefined) {
      throw new BadEntry("is not one of unliner's");
    }
    const size = parseInt(digits, 8);
    this.#padding = paddingOf(size);
    return size;
  }

  async *take(size: number): AsyncGenerator<Uint8Array> {
    while (size > 0) {
      if (this.#rest.length === 0) this.#rest = await this.#read();
      const chunk = this.#rest.subarray(0, size);
      this.#rest = this.#rest.subarray(chunk.length);
      size -= chunk.length;
      yield chunk;
    }
  }

  async whole(size: number): Promise<Uint8Array> {
    return concat(await Array.fromAsync(this.take(size)));
  }

  async #read(): Promise<Uint8Array> {
    const { done, value } = await this.chunks.next().catch((error) => {
      throw String(error?.code).startsWith("Z_") ? new BadEntry("is not a whole gzip file") : error;
    });
    if (done) throw new BadEntry("is cut short");
    this.progress(value.length);
    return value;
  }
}
