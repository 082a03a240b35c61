/** Reads a gzip file. Whatever gzip would complain of is left for it to tell. */
import { createGunzip } from "node:zlib";
import { NotCertain } from "../program.ts";

const CHUNK = 1024 * 1024;

export async function* gunzip(path: string): AsyncGenerator<Uint8Array> {
  using file = Deno.openSync(path);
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
