/** What `: split` and `--trace` share, as both move a stage's data through the runner. */
import type { ProcessGroup } from "../process/process_group.ts";
import { concat, type Pipe } from "../system/streams.ts";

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

/**
 * A mark, in hexadecimal, for a child Deno to put in its output. It is random, so no data holds it. Its first
 * byte is one that UTF-8 never has, and comes only once.
 */
export function newMark(): string {
  return `fe${crypto.getRandomValues(new Uint8Array(15)).map((byte) => byte & 0x7f).toHex()}`;
}

/** Cuts a stream at each `mark`. A piece is valid until the next is asked for. */
export function cutter(hex: string): (chunk: Uint8Array | null) => Generator<Uint8Array | "mark"> {
  const mark = Uint8Array.fromHex(hex);
  /** The end of the last chunk, if a mark may begin with it. */
  let held = new Uint8Array();
  return function* (chunk): Generator<Uint8Array | "mark"> {
    const bytes = held.length > 0 ? concat([held, chunk ?? new Uint8Array()]) : chunk ?? held;
    let [start, end] = [0, bytes.length];
    for (let at = bytes.indexOf(mark[0]); chunk && at >= 0; at = bytes.indexOf(mark[0], at + 1)) {
      const candidate = bytes.subarray(at, at + mark.length);
      if (candidate.some((byte, index) => byte !== mark[index])) continue;
      if (candidate.length < mark.length) end = at;
      else {
        if (at > start) yield bytes.subarray(start, at);
        yield "mark";
        start = at + mark.length;
      }
    }
    held = bytes.slice(end);
    if (end > start) yield bytes.subarray(start, end);
  };
}
