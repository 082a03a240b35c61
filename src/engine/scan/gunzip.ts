/** Reads a gzip file. Whatever gzip would complain of is left for it to tell. */
import { createGunzip } from "node:zlib";
import { NotCertain } from "../program.ts";

const CHUNK = 1024 * 1024;

export async function* gunzip(path: string, mayBePlain: boolean): AsyncGenerator<Uint8Array> {
  using file = Deno.openSync(path);
  if (mayBePlain && !mayBePacked(file)) {
    const bytes = new Uint8Array(CHUNK);
    for (let count; (count = await file.read(bytes));) yield bytes.subarray(0, count);
    return;
  }
  const { size } = file.statSync();
  const inflater = createGunzip({ chunkSize: CHUNK });
  const feed = (): void => {
    try {
      const bytes = new Uint8Array(CHUNK);
      const count = file.readSync(bytes);
      if (count) inflater.write(bytes.subarray(0, count), (error) => error || inflater.destroyed || feed());
      else inflater.end();
    } catch (error) {
      inflater.destroy(error as Error);
    }
  };
  feed();
  try {
    yield* inflater;
  } catch (error) {
    throw new NotCertain(`a file is not sound gzip: ${(error as Error).message}`);
  }
  if (size === 0 || inflater.bytesWritten !== size) throw new NotCertain("a file has more than gzip data");
}

/** Each format that gzip unpacks starts with the byte 1f, or with zip's `PK`. */
function mayBePacked(file: Deno.FsFile): boolean {
  const start = new Uint8Array(2);
  file.readSync(start);
  file.seekSync(0, Deno.SeekMode.Start);
  return start[0] === 0x1f || String.fromCharCode(...start) === "PK";
}
