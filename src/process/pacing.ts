/** When to read a pipe, and how long to wait for one, where a stage's data goes through the runner. */
import type { ProcessGroup } from "./process_group.ts";
import type { Pipe } from "../system/streams.ts";

/** Once the run is halted, a read or write that takes this long is given up. */
const STUCK_MS = 1000;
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

/** Waits for `work`. After a halt, what a command says as it ends is still passed on, but not at any price. */
export async function unlessStuck<T>(
  work: Promise<T>,
  processes: ProcessGroup,
  ended?: Promise<unknown>,
): Promise<T | undefined> {
  const result = await processes.unlessHalted(work);
  if (processes.status === undefined) return result;
  let timer: ReturnType<typeof setTimeout> | undefined;
  const patience = Promise.allSettled([ended]).then(() =>
    new Promise<undefined>((resolve) =>
      Deno.unrefTimer(timer = setTimeout(() => resolve(undefined), STUCK_MS))
    )
  );
  return await Promise.race([work, patience]).finally(() => clearTimeout(timer));
}
