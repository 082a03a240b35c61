/**
 * Starting a process through Linux's C library. Given a descriptor's number, Deno leaves a spare copy of it in
 * the child. A daemon would hold that open, and the other end of the pipe would wait for ever. And the first
 * `Deno.Command` loads Deno's streams, which takes a tenth of a short run.
 */
import { orNothing } from "../../system/errors.ts";
import { candidatesFor, searchPathOf } from "../../system/locate.ts";
import { type Child, REMOVED, type Spawn } from "../../system/streams.ts";

const POINTER = "buffer";
const CALLS = {
  access: { parameters: [POINTER, "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
  ioctl: { parameters: ["i32", "usize", POINTER], result: "i32" },
  lseek: { parameters: ["i32", "i64", "i32"], result: "i64" },
  pipe2: { parameters: [POINTER, "i32"], result: "i32" },
  posix_spawn: { parameters: [POINTER, POINTER, POINTER, POINTER, POINTER, POINTER], result: "i32" },
  posix_spawn_file_actions_addchdir_np: { parameters: [POINTER, POINTER], result: "i32" },
  posix_spawn_file_actions_adddup2: { parameters: [POINTER, "i32", "i32"], result: "i32" },
  posix_spawn_file_actions_addopen: { parameters: [POINTER, "i32", POINTER, "i32", "u32"], result: "i32" },
  posix_spawn_file_actions_destroy: { parameters: [POINTER], result: "i32" },
  posix_spawn_file_actions_init: { parameters: [POINTER], result: "i32" },
  posix_spawnattr_init: { parameters: [POINTER], result: "i32" },
  posix_spawnattr_setflags: { parameters: [POINTER, "i16"], result: "i32" },
  posix_spawnattr_setsigdefault: { parameters: [POINTER, POINTER], result: "i32" },
  waitid: { parameters: ["i32", "i32", POINTER, "i32"], result: "i32", nonblocking: true },
  waitpid: { parameters: ["i32", POINTER, "i32"], result: "i32" },
} as const;

// These have the same values on x86-64 and ARM64.
const [O_RDWR, O_NONBLOCK, O_CLOEXEC] = [2, 0x800, 0x80000];
const [F_GETFL, F_SETFL, F_DUPFD_CLOEXEC] = [3, 4, 1030];
const [P_PID, WNOHANG, WEXITED, WNOWAIT] = [1, 1, 4, 0x1000000];
const [X_OK, SEEK_CUR, FIONREAD, ENOEXEC, SIGPIPE] = [1, 1, 0x541bn, 8, 13];
const POSIX_SPAWN_SETSIGDEF = 4;

type Calls = Deno.DynamicLibrary<typeof CALLS>["symbols"];

/** A process, and the numbers of our ends of its pipes. */
export interface Started extends Pick<Child, "pid" | "status" | "wasKilled" | "kill"> {
  readonly pipes: readonly (number | undefined)[];
}

let loaded: { libc: Libc | undefined } | undefined;

/** The C library, if it has all these calls. Ask only where `hasProc` holds. */
export function loadLibc(): Libc | undefined {
  loaded ??= { libc: orNothing(open) };
  return loaded.libc;
}

/** Deno compiles machine code for each function that it opens, which takes milliseconds. An address takes none. */
function open(): Libc {
  const names = Object.keys(CALLS) as (keyof Calls)[];
  const addresses = [...names, "environ"].map((name) => [name, { type: "pointer" }] as const);
  const { symbols } = Deno.dlopen("libc.so.6", Object.fromEntries(addresses));
  const calls = names.map((name) => {
    const address = symbols[name] as Deno.PointerObject<Deno.ForeignFunction>;
    const call = new Deno.UnsafeFnPointer<Deno.ForeignFunction>(address, CALLS[name]);
    return [name, call.call.bind(call)];
  });
  return new Libc(Object.fromEntries(calls), symbols.environ!);
}

export class Libc {
  /** Those who wait for a process's raw status, by its id. */
  readonly #waiting = new Map<number, (status: number) => void>();
  #isListening = false;
  #isWaiting = false;

  /** `environ` is the address of C's variable of that name. */
  constructor(private readonly c: Calls, private readonly environ: Deno.PointerObject) {}

  close(fd: number): void {
    this.c.close(fd);
  }

  /** How many bytes can be read without waiting. */
  available(fd: number): number {
    const count = new Int32Array(1);
    return this.c.ioctl(fd, FIONREAD, count) === 0 ? count[0] : 0;
  }

  rewind(fd: number, bytes: number): void {
    this.c.lseek(fd, BigInt(-bytes), SEEK_CUR);
  }

  /** Starts a process. If anything is amiss it gives `undefined`, and leaves it to Deno to say what. */
  spawn(request: Spawn): Started | undefined {
    const { c } = this;
    const pipes: number[] = [];
    const lent: number[] = [];
    const sources = request.stdio.map((end, stream) => {
      if (end === "null" || end === stream) return end;
      if (end === "pipe") {
        const fds = new Int32Array(2);
        if (c.pipe2(fds, O_CLOEXEC) !== 0) return -1;
        const [theirs, ours] = stream === 0 ? fds : fds.reverse();
        pipes[stream] = ours;
        lent.push(theirs);
        return theirs;
      }
      // Deno may have made it non-blocking, which programs do not expect.
      c.fcntl(end, F_SETFL, c.fcntl(end, F_GETFL, 0) & ~O_NONBLOCK);
      if (end > 2) return end;
      // The child's own stream of this number may be replaced before it is copied.
      lent.push(c.fcntl(end, F_DUPFD_CLOEXEC, 3));
      return lent.at(-1)!;
    });
    let pid: number | undefined;
    try {
      pid = sources.includes(-1) ? undefined : this.#start(request, sources);
    } finally {
      for (const fd of lent) c.close(fd);
      if (pid === undefined) pipes.forEach((fd) => c.close(fd));
    }
    return pid === undefined ? undefined : { ...this.#watch(pid), pipes };
  }

  #start(
    { argv: [name, ...args], cwd, env }: Spawn,
    sources: readonly (number | "null")[],
  ): number | undefined {
    const { c } = this;
    const variables = Object.entries(env).flatMap((pair) => pair[1] === REMOVED ? [] : pair.join("="));
    const search = searchPathOf(env);
    if (!search || [name, cwd, ...args, ...variables].some((text) => text.includes("\0"))) return undefined;
    const program = candidatesFor(name, search.path, cwd).find((file) => c.access(cString(file), X_OK) === 0);
    if (program === undefined) return undefined;
    if (!this.#isListening) Deno.addSignalListener("SIGCHLD", () => this.#collect());
    this.#isListening = true;

    // C's own types, with room to spare.
    const [actions, attributes, signals] = [0, 0, 0].map(() => new BigUint64Array(64));
    c.posix_spawnattr_init(attributes);
    // Deno ignores SIGPIPE, and the child must not.
    signals[0] = 1n << BigInt(SIGPIPE - 1);
    c.posix_spawnattr_setsigdefault(attributes, signals);
    c.posix_spawnattr_setflags(attributes, POSIX_SPAWN_SETSIGDEF);
    c.posix_spawn_file_actions_init(actions);
    c.posix_spawn_file_actions_addchdir_np(actions, cString(cwd));
    for (const [stream, source] of sources.entries()) {
      if (source === "null") {
        c.posix_spawn_file_actions_addopen(actions, stream, cString("/dev/null"), O_RDWR, 0);
      } else if (source !== stream) c.posix_spawn_file_actions_adddup2(actions, source, stream);
    }
    const pid = new Int32Array(1);
    const environment = cStrings(variables, this.#inherited(env));
    const run = (argv: readonly string[]): number =>
      c.posix_spawn(pid, cString(argv[0]), actions, attributes, cStrings(argv), environment);
    let error = run([program, ...args]);
    // A script with no `#!` line.
    if (error === ENOEXEC) error = run(["/bin/sh", program, ...args]);
    c.posix_spawn_file_actions_destroy(actions);
    return error === 0 ? pid[0] : undefined;
  }

  /** The addresses of the runner's own `NAME=value` texts, UTF-8 or not, but for those that are `replaced`. */
  #inherited(replaced: Spawn["env"]): bigint[] {
    const list = new Deno.UnsafePointerView(new Deno.UnsafePointerView(this.environ).getPointer()!);
    const addresses: bigint[] = [];
    // Each is looked at, since a name may stand there twice.
    for (let at = 0, entry; (entry = list.getPointer(at)); at += 8) {
      const [name] = Deno.UnsafePointerView.getCString(entry).split("=", 1);
      if (!Object.hasOwn(replaced, name)) addresses.push(Deno.UnsafePointer.value(entry));
    }
    return addresses;
  }

  #watch(pid: number): Omit<Started, "pipes"> {
    let signal = 0;
    const raw = new Promise<number>((resolve) => this.#waiting.set(pid, resolve));
    this.#stayAlive();
    return {
      pid,
      status: raw.then((status) => {
        signal = status & 0x7f;
        return signal === 0 ? (status >> 8) & 0xff : 128 + signal;
      }),
      wasKilled: () => signal !== 0,
      kill: (name) => void (this.#waiting.has(pid) && orNothing(() => Deno.kill(pid, name))),
    };
  }

  /** Takes the status of each process that has ended. */
  #collect(): void {
    for (const [pid, resolve] of this.#waiting) {
      // If the system has no status for us, that is a failure.
      const status = new Int32Array([0xff00]);
      if (this.c.waitpid(pid, status, WNOHANG) === 0) continue;
      this.#waiting.delete(pid);
      resolve(status[0]);
    }
  }

  /** A signal listener does not keep Deno running, so one thread waits for one of the processes. */
  async #stayAlive(): Promise<void> {
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    for (const pid of this.#waiting.keys()) {
      while (this.#waiting.has(pid)) {
        await this.c.waitid(P_PID, pid, new BigUint64Array(16), WEXITED | WNOWAIT);
        this.#collect();
      }
    }
    this.#isWaiting = false;
  }
}

function cString(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${text}\0`);
}

/**
 * A C array of these texts, and then of those at the addresses `more`. The texts follow the array in its
 * buffer, so they live as long as it does.
 */
function cStrings(texts: readonly string[], more: readonly bigint[] = []): Uint8Array<ArrayBuffer> {
  const count = texts.length + more.length + 1;
  const encoded = cString(texts.join("\0"));
  const bytes = new Uint8Array(new ArrayBuffer(count * 8 + encoded.length));
  bytes.set(encoded, count * 8);
  const pointers = new BigUint64Array(bytes.buffer, 0, count);
  const base = Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes));
  for (let index = 0, at = count * 8; index < texts.length; at = bytes.indexOf(0, at) + 1) {
    pointers[index++] = base + BigInt(at);
  }
  pointers.set(more, texts.length);
  return bytes;
}
