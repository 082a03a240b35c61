/**
 * The back end of Linux with every permission: `posix_spawn`. Unlike Deno, it leaves no spare copy of a pipe in
 * the process, which a daemon would hold open for ever. And the first `Deno.Command` takes a tenth of a short run.
 */
import { orNothing } from "../../system/errors.ts";
import { candidatesFor, exactPath } from "../../system/locate.ts";
import { join } from "../../system/paths.ts";
import { type Child, type Descriptor, REMOVED } from "../../system/streams.ts";
import type { Backend, Command, Stdio } from "../backend.ts";
import {
  addressOf,
  checked,
  cString,
  ENOEXEC,
  libc,
  O_RDWR,
  setBlocking,
  systemError,
} from "../../system/libc.ts";

const F_DUPFD_CLOEXEC = 1030;
const [P_PID, WNOHANG, WEXITED, WNOWAIT] = [1, 1, 4, 0x1000000];
/** The flags that C spells with `POSIX_SPAWN_` before them. */
const [SETPGROUP, SETSIGDEF, SETSIGMASK, SETSID] = [2, 4, 8, 0x80];
const [F_OK, X_OK, SIGPIPE, SIGTTIN, SIGTTOU] = [0, 1, 13, 21, 22];

/** A lone command needs none of it. `import()` is too slow to repeat for each pipe. */
let pipes: typeof import("./pipes.ts") | undefined;

export const linux: Backend = {
  find,
  start,
  open: async (...args) => await (pipes ??= await import("./pipes.ts")).open(...args),
  pipe: async () => (pipes ??= await import("./pipes.ts")).pipe(),
};

function* find(command: Command): Generator<Command> {
  const c = libc()!;
  const { argv: [name, ...args], cwd, env } = command;
  const own = c.getenv(cString("PATH"));
  const path = env.PATH ?? (own ? Deno.UnsafePointerView.getCString(own) : REMOVED);
  // A folder passes the first test too.
  const isProgram = (file: string): boolean =>
    c.access(cString(file), X_OK) === 0 && c.access(cString(`${file}/`), F_OK) !== 0;
  const program = name.includes("/")
    ? exactPath(join(cwd, name))
    : candidatesFor(name, path === REMOVED ? undefined : path, cwd).find(isProgram);
  if (program !== undefined) yield { ...command, argv: [program, ...args] };
}

async function start(command: Command, stdio: Stdio): Promise<Child> {
  const c = libc()!;
  /** The runner's ends of the new pipes. */
  const ours: (Descriptor | undefined)[] = [];
  // What is opened for the process is closed here once it has its own copy.
  using lent = new DisposableStack();
  try {
    const sources: (number | "null")[] = [];
    for (const [stream, end] of stdio.entries()) {
      if (end === "pipe") {
        const { reader, writer } = (pipes ??= await import("./pipes.ts")).pipe();
        ours[stream] = stream === 0 ? writer : reader;
        sources.push(lent.adopt(stream === 0 ? reader : writer, (theirs) => theirs.close()).fd);
      } else if (end !== "null" && end !== stream && end <= 2) {
        // Deno may have made it non-blocking, which programs do not expect.
        setBlocking(end, true);
        // The process's own stream of this number may be replaced before it is copied.
        sources.push(lent.adopt(checked(c.fcntl(end, F_DUPFD_CLOEXEC, 3)), c.close));
      } else sources.push(end);
    }
    if (!isListening) Deno.addSignalListener("SIGCHLD", collect);
    isListening = true;
    const pid = await posixSpawn(command, sources);
    const child = watch(pid);
    // While another thread was starting it, it may have ended unnoticed.
    if (command.confinement) collect();
    return { ...child, stdin: ours[0], stdout: ours[1], stderr: ours[2] };
  } catch (error) {
    for (const end of ours) end?.close();
    throw error;
  }
}

/** Gives the id of the process. */
async function posixSpawn(
  { argv, cwd, env, detached, isSheltered, confinement }: Command,
  sources: readonly (number | "null")[],
): Promise<number> {
  const c = libc()!;
  // C's own types, with room to spare.
  const [actions, attributes, signals] = [0, 0, 0].map(() => new BigUint64Array(64));
  c.posix_spawnattr_init(attributes);
  // Deno ignores SIGPIPE, and the process must not.
  signals[0] = 1n << BigInt(SIGPIPE - 1);
  c.posix_spawnattr_setsigdefault(attributes, signals);
  let flags = SETSIGDEF | (detached ? SETSID : 0);
  if (isSheltered && !detached) {
    // Outside the terminal's own process group, these signals would stop a program that touches the terminal.
    signals[0] = 1n << BigInt(SIGTTIN - 1) | 1n << BigInt(SIGTTOU - 1);
    c.posix_spawnattr_setsigmask(attributes, signals);
    flags |= SETPGROUP | SETSIGMASK;
  }
  c.posix_spawnattr_setflags(attributes, flags);
  c.posix_spawn_file_actions_init(actions);
  try {
    c.posix_spawn_file_actions_addchdir_np(actions, cString(cwd));
    for (const [stream, source] of sources.entries()) {
      if (source === "null") {
        c.posix_spawn_file_actions_addopen(actions, stream, cString("/dev/null"), O_RDWR, 0);
      } else if (source !== stream) c.posix_spawn_file_actions_adddup2(actions, source, stream);
    }
    const pid = new Int32Array(1);
    const variables = Object.entries(env).flatMap((pair) => pair[1] === REMOVED ? [] : pair.join("="));
    const environment = cStrings(variables, inherited(env));
    const run = (words: readonly string[]): number | Promise<number> => {
      const args = [pid, cString(words[0]), actions, attributes, cStrings(words), environment] as const;
      return confinement ? confinement.thread.call("posix_spawn", args) : c.posix_spawn(...args);
    };
    let error = await run(argv);
    if (error === ENOEXEC) {
      (await import("../binaries.ts")).checkProgram(argv[0], true);
      // It is a script with no `#!` line.
      error = await run(["/bin/sh", ...argv]);
    }
    if (error !== 0) throw systemError(error);
    return pid[0];
  } finally {
    c.posix_spawn_file_actions_destroy(actions);
  }
}

/** The addresses of the runner's own `NAME=value` texts, UTF-8 or not, but for those that are `replaced`. */
function inherited(replaced: Command["env"]): bigint[] {
  const list = new Deno.UnsafePointerView(new Deno.UnsafePointerView(addressOf("environ")).getPointer()!);
  const addresses: bigint[] = [];
  // Each is looked at, since a name may stand there twice.
  for (let at = 0, entry; (entry = list.getPointer(at)); at += 8) {
    const [name] = Deno.UnsafePointerView.getCString(entry).split("=", 1);
    if (!Object.hasOwn(replaced, name)) addresses.push(Deno.UnsafePointer.value(entry));
  }
  return addresses;
}

/**
 * A C array of these texts, and then of those at the addresses `more`. The texts follow the array in its
 * buffer, so they live as long as it does.
 */
function cStrings(texts: readonly string[], more: readonly bigint[] = []): Uint8Array<ArrayBuffer> {
  const count = texts.length + more.length + 1;
  const encoded = texts.map(cString);
  const bytes = new Uint8Array(new ArrayBuffer(encoded.reduce((sum, text) => sum + text.length, count * 8)));
  const pointers = new BigUint64Array(bytes.buffer, 0, count);
  const base = Deno.UnsafePointer.value(Deno.UnsafePointer.of(bytes));
  for (let index = 0, at = count * 8; index < texts.length; at += encoded[index++].length) {
    bytes.set(encoded[index], at);
    pointers[index] = base + BigInt(at);
  }
  pointers.set(more, texts.length);
  return bytes;
}

/** Those who wait for a process's raw status, by its id. */
const waiting = new Map<number, (status: number) => void>();
let isListening = false;
let isKeepingAlive = false;

/** The child of this id, whose status `collect` will take. */
function watch(pid: number): Child {
  let signal = 0;
  const raw = new Promise<number>((resolve) => waiting.set(pid, resolve));
  keepAlive();
  return {
    pid,
    status: raw.then((status) => {
      signal = status & 0x7f;
      return signal === 0 ? (status >> 8) & 0xff : 128 + signal;
    }),
    wasKilled: () => signal !== 0,
    kill: (name) => void (waiting.has(pid) && orNothing(() => Deno.kill(pid, name))),
  };
}

/** Takes the status of each process that has ended. */
function collect(): void {
  for (const [pid, resolve] of waiting) {
    // If the system has no status for us, that is a failure.
    const status = new Int32Array([0xff00]);
    if (libc()!.waitpid(pid, status, WNOHANG) === 0) continue;
    waiting.delete(pid);
    resolve(status[0]);
  }
}

/** A signal listener does not keep Deno running, so one thread waits for one of the processes. */
async function keepAlive(): Promise<void> {
  if (isKeepingAlive) return;
  isKeepingAlive = true;
  for (const pid of waiting.keys()) {
    while (waiting.has(pid)) {
      await libc()!.waitidInThread(P_PID, pid, new BigUint64Array(16), WEXITED | WNOWAIT);
      collect();
    }
  }
  isKeepingAlive = false;
}
