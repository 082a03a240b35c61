/** When to read a pipe, where a stage's data goes through the runner. */
import type { Pipe } from "../system/streams.ts";

const USUAL_CAPACITY = 64 * 1024;
const LONGEST_PAUSE_MS = 8;

export function sleep(milliseconds: number): Promise<undefined> {
  return new Promise((resolve) => setTimeout(() => resolve(undefined), milliseconds));
}

/**
 * What to await after reading so many bytes from a pipe: about the time that its writer takes to fill a
 * fair part of it. Most programs write 4 KB at a time, and to wake for each write costs more than all the rest.
 */
export function pacer(
  { capacity = () => USUAL_CAPACITY }: Pick<Pipe, "capacity">,
): (bytes: number) => Promise<void> | undefined {
  let [smallReads, pause] = [0, 0];
  return (bytes) => {
    // A read may be cut short by its buffer, and leave more behind.
    if (bytes >= Math.min(capacity() * 0.75, 256 * 1024)) return void (pause >>= 1, smallReads = 0);
    if (bytes < capacity() / 8 && ++smallReads % 4 === 0) pause = Math.min(pause + 1, LONGEST_PAUSE_MS);
    return pause > 0 ? sleep(pause) : undefined;
  };
}

/** `read`, with the pause of a {@link pacer} before each call. */
export function withPauses<Chunk extends Uint8Array | null | undefined>(
  read: () => Promise<Chunk>,
  pipe: Pick<Pipe, "capacity">,
): () => Promise<Chunk> {
  const pace = pacer(pipe);
  let last = Infinity;
  return async () => {
    await pace(last);
    const chunk = await read();
    last = chunk?.length ?? 0;
    return chunk;
  };
}
