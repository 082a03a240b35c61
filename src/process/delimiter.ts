/** Telling the reader of a pipe where one part of the data ends. */
import { concat } from "../system/streams.ts";

/**
 * A delimiter, in hexadecimal, for a writer to put in its output. It is random, so no data holds it. Its first
 * byte is one that UTF-8 never has, and comes only once.
 */
export function newDelimiter(): string {
  return `fe${crypto.getRandomValues(new Uint8Array(15)).map((byte) => byte & 0x7f).toHex()}`;
}

/** Cuts a stream at each `delimiter`. A piece is valid until the next is asked for. */
export function cutter(hex: string): (chunk: Uint8Array | null) => Generator<Uint8Array | "delimiter"> {
  const delimiter = Uint8Array.fromHex(hex);
  /** The end of the last chunk, if a delimiter may begin with it. */
  let held = new Uint8Array();
  return function* (chunk): Generator<Uint8Array | "delimiter"> {
    const bytes = held.length > 0 ? concat([held, chunk ?? new Uint8Array()]) : chunk ?? held;
    let [start, end] = [0, bytes.length];
    for (let at = bytes.indexOf(delimiter[0]); chunk && at >= 0; at = bytes.indexOf(delimiter[0], at + 1)) {
      const candidate = bytes.subarray(at, at + delimiter.length);
      if (candidate.some((byte, index) => byte !== delimiter[index])) continue;
      if (candidate.length < delimiter.length) end = at;
      else {
        if (at > start) yield bytes.subarray(start, at);
        yield "delimiter";
        start = at + delimiter.length;
      }
    }
    held = bytes.slice(end);
    if (end > start) yield bytes.subarray(start, end);
  };
}
