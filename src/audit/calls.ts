/** The system calls that an audit is told of, and what each does to the paths among its arguments. */
import { ALLOW, failWith, NOTIFY, perArch, type Rule } from "../process/linux/seccomp.ts";
import { ENOSYS } from "../system/libc.ts";

/**
 * - `stat` asks about a file, and `read` opens it or runs it.
 * - `write` changes a file, or makes it if it is missing. `update` may read it first.
 * - `make` makes a folder, link or device if there is none, and `replace` puts a file in the place of any other.
 * - `remove` takes a name away, and `move` gives its file another.
 */
export type Use = "stat" | "read" | "write" | "update" | "make" | "replace" | "remove" | "move";

/** Which argument is the path, and which is the folder that it starts from, if not the current one. */
export type Operand = readonly [use: Use | "open" | "open2", path: number, folder?: number];

/** The number of a call on x86-64 and on ARM64, which has only the newer form of many. */
const FILE_CALLS: readonly (readonly [name: string, number, number | undefined, ...Operand[]])[] = [
  ["open", 2, undefined, ["open", 0]],
  ["openat", 257, 56, ["open", 1, 0]],
  ["openat2", 437, 437, ["open2", 1, 0]],
  ["creat", 85, undefined, ["write", 0]],
  ["truncate", 76, 45, ["update", 0]],
  ["execve", 59, 221, ["read", 0]],
  ["execveat", 322, 281, ["read", 1, 0]],
  ["stat", 4, undefined, ["stat", 0]],
  ["lstat", 6, undefined, ["stat", 0]],
  ["newfstatat", 262, 79, ["stat", 1, 0]],
  ["statx", 332, 291, ["stat", 1, 0]],
  ["access", 21, undefined, ["stat", 0]],
  ["faccessat", 269, 48, ["stat", 1, 0]],
  ["faccessat2", 439, 439, ["stat", 1, 0]],
  ["mkdir", 83, undefined, ["make", 0]],
  ["mkdirat", 258, 34, ["make", 1, 0]],
  ["mknod", 133, undefined, ["make", 0]],
  ["mknodat", 259, 33, ["make", 1, 0]],
  ["symlink", 88, undefined, ["make", 1]],
  ["symlinkat", 266, 36, ["make", 2, 1]],
  ["link", 86, undefined, ["read", 0], ["make", 1]],
  ["linkat", 265, 37, ["read", 1, 0], ["make", 3, 2]],
  ["rename", 82, undefined, ["move", 0], ["replace", 1]],
  ["renameat", 264, 38, ["move", 1, 0], ["replace", 3, 2]],
  ["renameat2", 316, 276, ["move", 1, 0], ["replace", 3, 2]],
  ["unlink", 87, undefined, ["remove", 0]],
  ["unlinkat", 263, 35, ["remove", 1, 0]],
  ["rmdir", 84, undefined, ["remove", 0]],
];

export const OPERANDS: ReadonlyMap<number, readonly Operand[]> = new Map(
  FILE_CALLS.flatMap(([, x86, arm, ...operands]) => {
    const number = perArch(x86, arm);
    return number === undefined ? [] : [[number, operands] as const];
  }),
);

export const [SOCKET, CONNECT, BIND, SENDTO] = perArch([41, 42, 49, 44], [198, 203, 200, 206]);
const IO_URING_SETUP = 425;

export const RULES: readonly Rule[] = [
  // What goes through a ring is no system call. Node and others do without one when it is missing.
  { call: IO_URING_SETUP, action: failWith(ENOSYS) },
  // With no address, it sends on a connection that has been seen.
  { call: SENDTO, when: [[5, 0]], action: ALLOW },
  ...[...OPERANDS.keys(), SOCKET, CONNECT, BIND, SENDTO].map((call) => ({ call, action: NOTIFY })),
];

const [O_ACCMODE, O_CREAT, O_TRUNC, O_PATH, O_TMPFILE] = [3, 0x40, 0x200, 0x200000, 0x400000];

/** What opening a file with these flags does. */
export function useOfOpen(flags: number): Use {
  if (flags & (O_PATH | O_TMPFILE)) return "stat";
  if (flags & O_TRUNC) return "write";
  return flags & (O_ACCMODE | O_CREAT) ? "update" : "read";
}
