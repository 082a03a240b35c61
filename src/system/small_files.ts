/** Reading many small files through Linux's C library, which takes about two thirds of the time that Deno does. */
import { hasProc } from "./access.ts";
import { orNothing } from "./errors.ts";

const CALLS = {
  open: { parameters: ["buffer", "i32"], result: "i32" },
  statx: { parameters: ["i32", "buffer", "i32", "u32", "buffer"], result: "i32" },
  read: { parameters: ["i32", "buffer", "usize"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
} as const;

// These have the same values on x86-64 and ARM64.
const [O_NONBLOCK, O_CLOEXEC, AT_EMPTY_PATH] = [0x800, 0x80000, 0x1000];
const [S_IFMT, S_IFREG] = [0o170000, 0o100000];
/** `STATX_TYPE | STATX_MODE | STATX_SIZE`, and where `struct statx` has the answers. */
const WANTED = 0x203;
const [MASK_AT, MODE_AT, SIZE_AT] = [0, 28, 40];

/**
 * Reads a regular file whole, and leaves room to spare. It gives `undefined` for any other file, for one that
 * is empty or too large, and if anything is amiss.
 */
export type SmallReader = (
  path: string,
  into: Uint8Array<ArrayBuffer>,
) => { size: number; mode: number } | undefined;

/** `undefined` unless this is Linux, with every permission. */
export function smallReader(): SmallReader | undefined {
  const c = hasProc() ? orNothing(() => Deno.dlopen("libc.so.6", CALLS).symbols) : undefined;
  if (!c) return undefined;
  const encoder = new TextEncoder();
  const name = new Uint8Array(4096);
  const noName = new Uint8Array(1);
  const status = new Uint8Array(256);
  const fields = new DataView(status.buffer);
  return (path, into) => {
    const { read, written } = encoder.encodeInto(path, name);
    if (read < path.length || written === name.length) return undefined;
    name[written] = 0;
    const fd = c.open(name, O_NONBLOCK | O_CLOEXEC);
    if (fd < 0) return undefined;
    const isKnown = c.statx(fd, noName, AT_EMPTY_PATH, WANTED, status) === 0 &&
      (fields.getUint32(MASK_AT, true) & WANTED) === WANTED;
    const mode = fields.getUint16(MODE_AT, true);
    const size = fields.getUint32(SIZE_AT, true) + fields.getUint32(SIZE_AT + 4, true) * 2 ** 32;
    const fits = isKnown && (mode & S_IFMT) === S_IFREG && size > 0 && size < into.length;
    const isWhole = fits && c.read(fd, into, BigInt(into.length)) === size;
    c.close(fd);
    return isWhole ? { size, mode } : undefined;
  };
}
