/** The calls and constants of Linux's C library that the runner's own pipes use. */
import { hasProc } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";

const CALLS = {
  close: { parameters: ["i32"], result: "i32" },
  eventfd: { parameters: ["u32", "i32"], result: "i32" },
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  lseek: { parameters: ["i32", "i64", "i32"], result: "i64" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  pipe2: { parameters: ["buffer", "i32"], result: "i32" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32" },
  pollAside: { name: "poll", parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
  pread: { parameters: ["i32", "buffer", "u32", "i64"], result: "i32" },
  read: { parameters: ["i32", "buffer", "u32"], result: "i32" },
  splice: { parameters: ["i32", "buffer", "i32", "pointer", "u32", "u32"], result: "i32" },
  write: { parameters: ["i32", "buffer", "u32"], result: "i32" },
} as const;

// These have the same values on x86-64 and ARM64.
export const [O_RDONLY, O_WRONLY, O_RDWR, O_NOCTTY, O_NONBLOCK, O_CLOEXEC] = [0, 1, 2, 0x100, 0x800, 0x80000];
export const [SEEK_SET, SEEK_CUR, SPLICE_F_NONBLOCK] = [0, 1, 2];
export const [POLLIN, POLLOUT, POLLERR, POLLHUP] = [1, 4, 8, 16];
export const [TCGETS, TCSETS, TIOCGWINSZ, TIOCSWINSZ] = [0x5401n, 0x5402n, 0x5413n, 0x5414n];
export const [TIOCGPTN, TIOCSPTLCK, F_SETPIPE_SZ, OPOST] = [0x80045430n, 0x40045431n, 1031, 1];

/** `undefined` where they may not or cannot be called. */
export const c = hasProc() ? orNothing(() => Deno.dlopen("libc.so.6", CALLS).symbols) : undefined;
