/**
 * Looking at thousands of files. On Linux, with every permission, this goes through the C library: that takes a
 * fraction of the time that Deno does, and gives the time of a change to the nanosecond, not to the second.
 */
import { orNothing } from "../errors.ts";
import { compiled, type Libc, O_CLOEXEC, O_NONBLOCK } from "../libc.ts";

export interface Stat {
  readonly isFile: boolean;
  readonly mode: number;
  readonly size: number;
  /** The file has a second name. */
  readonly isHardLinked: boolean;
  /** Its inode, mode, size and times. A write changes this even if the size and the modification time are put back. */
  readonly text: string;
  /** The time, in milliseconds, from which on every write is sure to change `text`. */
  readonly settlesAt: number;
}

/** How long a file's times may stand still: on some file systems for two seconds, on others for a kernel's tick. */
const [COARSE_MS, FINE_MS] = [2100, 50];

// These have the same values on x86-64 and ARM64.
const AT_FDCWD = -100;
const [S_IFMT, S_IFREG] = [0o170000, 0o100000];
/** The type, mode, links, both times, inode and size; and in which 32-bit word `struct statx` has each. */
const WANTED = 0x3c7;
const [MASK, LINKS, MODE, INODE, SIZE, CHANGED, MODIFIED] = [0, 4, 7, 8, 10, 24, 28];

const encoder = new TextEncoder();
const name = new Uint8Array(4096);
const words = new Uint32Array(64);
const halves = new Uint16Array(words.buffer);
/** The halves of words that make a stat's text. To print them as numbers would take as long as the system call. */
const COMPARED = [MODE, INODE, INODE + 1, SIZE, CHANGED, CHANGED + 2, MODIFIED, MODIFIED + 2]
  .flatMap((word) => [2 * word, 2 * word + 1]);
/** The path that is in `name`. */
let named = "";
/** Some containers refuse `statx` altogether. */
let hasAnswered = false;
let library: Pick<Libc, "open" | "statx" | "read" | "close"> | null | undefined;

/** The C library, with the path put into `name`; nothing if either is not possible. */
function callsFor(path: string): typeof library {
  if (library === undefined) library = compiled("open", "statx", "read", "close") ?? null;
  if (!library || path.length * 3 >= name.length) return undefined;
  if (path !== named) name[encoder.encodeInto(named = path, name).written] = 0;
  return library;
}

/** What is known of the file that a path leads to; `undefined` if there is none. */
export function statOf(path: string): Stat | undefined {
  const status = callsFor(path)?.statx(AT_FDCWD, name, 0, WANTED, words);
  // Deno tells of a missing file by an exception, which takes five times as long.
  if (status === -1 && hasAnswered) return undefined;
  if (status !== 0 || (words[MASK] & WANTED) !== WANTED) return statByDeno(path);
  hasAnswered = true;
  const mode = words[MODE] & 0xffff;
  return {
    isFile: (mode & S_IFMT) === S_IFREG,
    mode,
    size: longAt(SIZE),
    isHardLinked: words[LINKS] > 1,
    text: String.fromCharCode.apply(null, COMPARED.map(halfAt)),
    settlesAt: Math.max(timeAt(CHANGED), timeAt(MODIFIED)) + (words[CHANGED + 2] === 0 ? COARSE_MS : FINE_MS),
  };
}

const longAt = (at: number): number => words[at] + (words[at + 1] | 0) * 2 ** 32;
const timeAt = (at: number): number => longAt(at) * 1000 + words[at + 2] / 1e6;
const halfAt = (at: number): number => halves[at];

function statByDeno(path: string): Stat | undefined {
  const info = orNothing(() => Deno.statSync(path));
  if (!info) return undefined;
  const { isFile, ino, size } = info;
  const [mode, modified, changed] = [info.mode ?? 0, info.mtime?.getTime(), info.ctime?.getTime()];
  return {
    isFile,
    mode,
    size,
    isHardLinked: (info.nlink ?? 1) > 1,
    text: `${ino} ${mode} ${size} ${modified} ${changed}`,
    settlesAt: Math.max(modified ?? Infinity, changed ?? 0) + COARSE_MS,
  };
}

/** Reads once from the start of a file, and gives the number of bytes; `undefined` if it cannot be read. */
export function readStart(path: string, into: Uint8Array<ArrayBuffer>): number | undefined {
  const calls = callsFor(path);
  const descriptor = calls?.open(name, O_NONBLOCK | O_CLOEXEC, 0) ?? -1;
  if (calls && descriptor >= 0) {
    const count = calls.read(descriptor, into, into.length);
    calls.close(descriptor);
    if (count >= 0) return count;
  }
  return orNothing(() => {
    using file = Deno.openSync(path);
    return file.readSync(into) ?? 0;
  });
}
