/** Which paths git tracks, from its index. See gitformat-index(5). */
import { ifReadable } from "./git_config.ts";

/** A path is kept with one character for each byte, so that a whole index is decoded in one call. */
const bytewise = new TextDecoder("latin1");
const encoder = new TextEncoder();

export interface IndexSettings {
  readonly hashBytes: number;
  readonly ignoresCase: boolean;
}

/**
 * A test of whether some index files have a path, or anything below it. If one of them cannot be understood, it
 * passes every path.
 */
export function trackedIn(
  files: readonly string[],
  { hashBytes, ignoresCase }: IndexSettings,
): (path: string) => boolean {
  const fold = (path: string): string => ignoresCase ? path.toLowerCase() : path;
  let paths: string[] = [];
  for (const file of files) {
    const more = ifReadable(file, (path) => pathsIn(Deno.readFileSync(path), hashBytes));
    if (!more) return () => true;
    paths = paths.concat(ignoresCase ? more.map(fold) : more);
  }
  // They are nearly in order already, so this takes one pass.
  paths.sort();
  const firstFrom = (start: string): string | undefined => {
    let [low, high] = [0, paths.length];
    while (low < high) {
      const middle = low + high >> 1;
      if (paths[middle] < start) low = middle + 1;
      else high = middle;
    }
    return paths[low];
  };
  return (given) => {
    const path = fold(/\P{ASCII}/u.test(given) ? bytewise.decode(encoder.encode(given)) : given);
    return firstFrom(path) === path || (firstFrom(`${path}/`)?.startsWith(`${path}/`) ?? false);
  };
}

/** Reads versions 2 to 4. An entry is 40 bytes of status, a hash, flags, and a path that ends in NUL. */
function pathsIn(bytes: Uint8Array, hashBytes: number): string[] | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const text = bytewise.decode(bytes);
  const version = view.getUint32(4);
  if (!text.startsWith("DIRC") || version > 4) return undefined;
  const isCompressed = version === 4;
  const paths: string[] = [];
  let path = "";
  for (let start = 12, left = view.getUint32(8); left > 0; left--) {
    const hasMoreFlags = (view.getUint16(start + 40 + hashBytes) & 0x4000) !== 0;
    let at = start + 40 + hashBytes + (hasMoreFlags ? 4 : 2);
    // Version 4 gives how many bytes to drop from the path before, seven bits at a time, and then what follows.
    let dropped = isCompressed ? bytes[at] & 0x7f : path.length;
    while (isCompressed && bytes[at++] > 0x7f) dropped = ((dropped + 1) << 7) | (bytes[at] & 0x7f);
    const end = text.indexOf("\0", at);
    if (end < 0) return undefined;
    paths.push(path = path.slice(0, path.length - dropped) + text.slice(at, end));
    // The earlier versions pad an entry to a multiple of eight bytes.
    start = isCompressed ? end + 1 : start + ((end - start + 8) & ~7);
  }
  return paths;
}
