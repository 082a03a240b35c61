/**
 * Inside the child Deno: standard input, whole or, for a copy of a `: split` def, in blocks. Each piece of a
 * block comes after its length, and a length of 0 ends the block.
 */
import { whenReady, whenReadyAsync, write } from "./output.ts";

/** The delimiter that the runner has given in the argument `--NAME=HEX`, if it has. */
export function delimiterNamed(name: string): Uint8Array | undefined {
  const given = Deno.args.find((arg) => arg.startsWith(`--${name}=`));
  return given === undefined ? undefined : Uint8Array.fromHex(given.slice(name.length + 3));
}

export const blockDelimiter: Uint8Array | undefined = delimiterNamed("blocks");
const header = new Uint32Array(1);
/** The bytes of the current piece that are still to be read. */
let left = 0;
let hasEnded = false;

/** Reads some of the current block; `null` at its end. If other work `overlaps`, that goes on meanwhile. */
export async function readBlock(buffer: Uint8Array, overlaps: boolean): Promise<number | null> {
  const read = (room: Uint8Array): number | null | Promise<number | null> =>
    overlaps ? whenReadyAsync(() => Deno.stdin.read(room)) : whenReady(() => Deno.stdin.readSync(room));
  if (!blockDelimiter) return await read(buffer);
  for (let at = left > 0 ? header.byteLength : 0; at < header.byteLength; left = header[0]) {
    const count = await read(new Uint8Array(header.buffer, at));
    if (count === null) return hasEnded = true, null;
    at += count;
  }
  const count = left > 0 ? await read(buffer.subarray(0, left)) : null;
  left = count === null ? 0 : left - count;
  return count;
}

/** Tells the runner that all the output of a block is written, and says whether another may follow. */
export function endBlock(): boolean {
  if (!blockDelimiter || hasEnded) return false;
  write(blockDelimiter);
  return true;
}
