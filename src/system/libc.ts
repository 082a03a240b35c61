/** The C library: the one table of the functions that the runner calls on Unix. */
import { hasProc, isGranted } from "./access.ts";
import { orNothing } from "./errors.ts";

const INT = "i32";
const LONG = "i64";
const POINTER = "buffer";

const LIBRARY = Deno.build.os === "darwin" ? "libSystem.B.dylib" : "libc.so.6";
const CALLS = {
  __errno_location: { parameters: [], result: "pointer" },
  access: { parameters: [POINTER, INT], result: INT },
  close: { parameters: [INT], result: INT },
  eventfd: { parameters: [INT, INT], result: INT },
  fcntl: { parameters: [INT, INT, INT], result: INT },
  getenv: { parameters: [POINTER], result: "pointer" },
  ioctl: { parameters: [INT, "usize", POINTER], result: INT },
  landlockAddRule: { name: "syscall", parameters: [LONG, LONG, LONG, POINTER, LONG], result: INT },
  landlockCreateRuleset: { name: "syscall", parameters: [LONG, POINTER, LONG, LONG], result: INT },
  lseek: { parameters: [INT, LONG, INT], result: LONG },
  newlocale: { parameters: [INT, POINTER, POINTER], result: "pointer" },
  open: { parameters: [POINTER, INT, INT], result: INT },
  openInThread: { name: "open", parameters: [POINTER, INT, INT], result: INT, nonblocking: true },
  pipe2: { parameters: [POINTER, INT], result: INT },
  poll: { parameters: [POINTER, INT, INT], result: INT },
  pollInThread: { name: "poll", parameters: [POINTER, INT, INT], result: INT, nonblocking: true },
  posix_spawn: { parameters: [POINTER, POINTER, POINTER, POINTER, POINTER, POINTER], result: INT },
  posix_spawn_file_actions_addchdir_np: { parameters: [POINTER, POINTER], result: INT },
  posix_spawn_file_actions_adddup2: { parameters: [POINTER, INT, INT], result: INT },
  posix_spawn_file_actions_addopen: { parameters: [POINTER, INT, POINTER, INT, INT], result: INT },
  posix_spawn_file_actions_destroy: { parameters: [POINTER], result: INT },
  posix_spawn_file_actions_init: { parameters: [POINTER], result: INT },
  posix_spawnattr_init: { parameters: [POINTER], result: INT },
  posix_spawnattr_setflags: { parameters: [POINTER, "i16"], result: INT },
  posix_spawnattr_setsigmask: { parameters: [POINTER, POINTER], result: INT },
  posix_spawnattr_setsigdefault: { parameters: [POINTER, POINTER], result: INT },
  prctl: { parameters: [INT, LONG, LONG, LONG, LONG], result: INT },
  pread: { parameters: [INT, POINTER, "u32", LONG], result: INT },
  read: { parameters: [INT, POINTER, "u32"], result: INT },
  signal: { parameters: [INT, "usize"], result: "usize" },
  splice: { parameters: [INT, POINTER, INT, POINTER, "u32", "u32"], result: INT },
  statx: { parameters: [INT, POINTER, INT, INT, POINTER], result: INT },
  strerror: { parameters: [INT], result: "pointer" },
  syscall: { parameters: [LONG, LONG, LONG, LONG, LONG], result: INT },
  waitidInThread: { name: "waitid", parameters: [INT, INT, POINTER, INT], result: INT, nonblocking: true },
  waitpid: { parameters: [INT, POINTER, INT], result: INT },
  write: { parameters: [INT, POINTER, "u32"], result: INT },
} as const;

// These have the same values on x86-64 and ARM64.
export const [O_RDONLY, O_WRONLY, O_RDWR, O_NONBLOCK, O_CLOEXEC] = [0, 1, 2, 0x800, 0x80000];
export const [SEEK_SET, SEEK_CUR, FIONREAD] = [0, 1, 0x541bn];
export const [ENOENT, ENXIO, ENOEXEC, EAGAIN, EACCES, EPIPE, ENOSYS] = [2, 6, 8, 11, 13, 32, 38];

export type Libc = Deno.DynamicLibrary<typeof CALLS>["symbols"];

interface Library {
  readonly calls: Partial<Libc>;
  /** Of each function, and of C's variable `environ`. */
  readonly addresses: Readonly<Record<string, Deno.PointerValue>>;
  readonly isWhole: boolean;
}

let loaded: Library | undefined;
let errnoCell: Int32Array | undefined;

/** Deno compiles machine code for each function that it opens, which takes milliseconds. An address takes none. */
function load(): Library {
  const rows = Object.entries<Deno.ForeignFunction>({
    ...CALLS,
    environ: { parameters: [], result: "void" },
  });
  const wanted = rows.map(([key, { name = key }]) =>
    [key, { name, type: "pointer", optional: true }] as const
  );
  const addresses = isGranted({ name: "ffi" }) &&
      orNothing(() => Deno.dlopen(LIBRARY, Object.fromEntries(wanted)).symbols) || {};
  const calls = rows.flatMap(([key, signature]) => {
    const address = addresses[key] as Deno.PointerObject<Deno.ForeignFunction> | undefined;
    let pointer: Deno.UnsafeFnPointer<Deno.ForeignFunction> | undefined;
    const call = (...args: never[]): unknown =>
      (pointer ??= new Deno.UnsafeFnPointer(address!, signature)).call(...args);
    return address ? [[key, call]] : [];
  });
  return { calls: Object.fromEntries(calls), addresses, isWhole: calls.length === rows.length };
}

/** The whole table, on Linux with every permission. */
export function libc(): Libc | undefined {
  if (!hasProc() || !(loaded ??= load()).isWhole) return undefined;
  errnoCell ??= new Int32Array(Deno.UnsafePointerView.getArrayBuffer(loaded.calls.__errno_location!()!, 4));
  return loaded.calls as Libc;
}

/** As much of the table as this Unix has, and the runner may call. */
export function availableCalls(): Partial<Libc> {
  return (loaded ??= load()).calls;
}

/** Some functions of the table as machine code, for those that are called very often: that saves microseconds each time. */
export function compiled<Name extends keyof Libc>(...names: Name[]): Pick<Libc, Name> | undefined {
  const rows = Object.fromEntries(names.map((name) => [name, CALLS[name]]));
  return hasProc() ? orNothing(() => Deno.dlopen(LIBRARY, rows).symbols as unknown as Libc) : undefined;
}

export function addressOf(name: keyof Libc | "environ"): Deno.PointerObject {
  return loaded!.addresses[name]!;
}

/** Why the last call on this thread failed. */
export function errno(): number {
  return errnoCell![0];
}

/** An error like those that Deno throws for a system call. */
export function systemError(number: number = errno()): Error {
  const kind = number === ENOENT ? Deno.errors.NotFound : number === EPIPE ? Deno.errors.BrokenPipe : Error;
  return new kind(`${Deno.UnsafePointerView.getCString(libc()!.strerror(number)!)} (os error ${number})`);
}

/** The result of a call, unless that says that it failed. */
export function checked(result: number): number {
  if (result < 0) throw systemError();
  return result;
}

export function setBlocking(fd: number, blocks: boolean): void {
  const [F_GETFL, F_SETFL] = [3, 4];
  const flags = libc()!.fcntl(fd, F_GETFL, 0);
  libc()!.fcntl(fd, F_SETFL, blocks ? flags & ~O_NONBLOCK : flags | O_NONBLOCK);
}

export function cString(text: string): Uint8Array<ArrayBuffer> {
  if (text.includes("\0")) throw new Error("a name or an argument cannot hold a NUL character");
  return new TextEncoder().encode(`${text}\0`);
}
