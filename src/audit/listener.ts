/**
 * Watching what processes do to files. A seccomp filter on the thread that starts them stops each call that names a
 * path, in every descendant and whatever it is linked with, until the runner has taken note and let it go on.
 */
import { NEW_LISTENER, NOTIFY, perArch } from "../process/linux/seccomp.ts";
import { type Confinement, RestrictedThread } from "../process/linux/thread.ts";
import { orNothing } from "../system/errors.ts";
import { cString, libc, O_CLOEXEC, O_RDONLY } from "../system/libc.ts";
import { BIND, CONNECT, type Operand, OPERANDS, RULES, SENDTO, SOCKET, useOfOpen } from "./calls.ts";
import type { Usage } from "./usage.ts";

/** The requests of `ioctl` that take a notification and answer it, and the answer that lets the call go on. */
const [RECEIVE, SEND, CONTINUE] = [0xc0502100n, 0xc0182101n, 1];
const OWN_ARCH = perArch(0xc000003e, 0xc00000b7);
const [POLLIN, AT_FDCWD, PATH_MAX] = [1, -100, 4096];
const [AF_UNIX, AF_INET, AF_INET6, SOCK_STREAM] = [1, 2, 10, 1];
/** How many calls are answered before the rest of the run gets a turn. */
const IN_A_ROW = 200;
const POLL_MS = 100;

const decoder = new TextDecoder();

/** A call that waits. `thread` is the id of the thread that made it. */
interface Notification {
  readonly thread: number;
  readonly call: number;
  readonly args: BigUint64Array;
}

export class Listener implements Confinement {
  /** Whether the socket that each thread made last is for TCP. That is the one which it connects. */
  readonly #isStream = new Map<number, boolean>();
  readonly #answering: Promise<void>;
  #isClosed = false;

  /** All that its thread starts or opens is noted in each of `usages`. It throws the system's error. */
  static async start(usages: readonly Usage[]): Promise<Listener> {
    const thread = await RestrictedThread.start();
    try {
      return new Listener(thread, await thread.filter(RULES, NOTIFY, NEW_LISTENER), usages);
    } catch (error) {
      thread.close();
      throw error;
    }
  }

  private constructor(
    readonly thread: RestrictedThread,
    readonly fd: number,
    readonly usages: readonly Usage[],
  ) {
    this.#answering = this.#answerAll();
  }

  /** From now on, those calls fail in any process that is left. */
  async close(): Promise<void> {
    this.#isClosed = true;
    this.thread.close();
    await this.#answering;
  }

  async #answerAll(): Promise<void> {
    const c = libc()!;
    // `struct pollfd`
    const poll = new Int32Array(new ArrayBuffer(8));
    poll.set([this.fd, POLLIN]);
    const isWaiting = (): boolean => c.poll(poll, 1, 0) > 0 && (poll[1] >> 16 & POLLIN) !== 0;
    try {
      while (!this.#isClosed) {
        await c.pollInThread(poll, 1, POLL_MS);
        for (let count = 0; count < IN_A_ROW && isWaiting(); count++) this.#answerOne();
      }
    } finally {
      c.close(this.fd);
    }
  }

  #answerOne(): void {
    const c = libc()!;
    // `struct seccomp_notif`: an id, the thread, flags, the call, its architecture, an address, and six arguments.
    const longs = new BigUint64Array(10);
    const words = new Uint32Array(longs.buffer);
    // This fails if the process was killed meanwhile.
    if (c.ioctl(this.fd, RECEIVE, longs) !== 0) return;
    try {
      if (words[5] !== OWN_ARCH) this.#miss("a 32-bit program");
      else this.#note({ thread: words[2], call: words[4], args: longs.subarray(4) });
    } finally {
      c.ioctl(this.fd, SEND, new Uint32Array([words[0], words[1], 0, 0, 0, CONTINUE]));
    }
  }

  #note(notification: Notification): void {
    const { thread, call, args } = notification;
    if (call === SOCKET) this.#isStream.set(thread, (Number(args[1]) & 0xf) === SOCK_STREAM);
    if (call === CONNECT || call === BIND || call === SENDTO) this.#noteAddress(notification);
    for (const operand of OPERANDS.get(call) ?? []) this.#notePath(notification, operand);
  }

  #notePath({ thread, args }: Notification, [kind, pathAt, folderAt]: Operand): void {
    const name = textIn(this.#memory(thread, args[pathAt], PATH_MAX));
    // An empty name means the descriptor itself, which has been opened before.
    if (name === "") return;
    const folder = folderAt === undefined ? AT_FDCWD : Number(BigInt.asIntN(32, args[folderAt]));
    const path = absolutePath(thread, name, folder);
    if (path === undefined) return;
    const flagsOfOpen2 = (): number => new Int32Array(this.#memory(thread, args[pathAt + 1], 4).buffer)[0];
    const use = kind === "open"
      ? useOfOpen(Number(BigInt.asIntN(32, args[pathAt + 1])))
      : kind === "open2"
      ? useOfOpen(flagsOfOpen2())
      : kind;
    for (const usage of this.usages) usage.notePath(path, use);
  }

  #noteAddress({ thread, call, args }: Notification): void {
    const [address, length] = args.subarray(call === SENDTO ? 4 : 1);
    const bytes = this.#memory(thread, address, 128).subarray(0, Number(BigInt.asUintN(32, length)));
    const family = bytes[0] | bytes[1] << 8;
    const isTcp = call !== SENDTO && this.#isStream.get(thread) !== false;
    const name = family === AF_UNIX ? textIn(bytes.subarray(2)) : "";
    const path = name === "" ? undefined : absolutePath(thread, name, AT_FDCWD);
    for (const usage of this.usages) {
      if (family === AF_INET || family === AF_INET6) usage.notePort(bytes[2] << 8 | bytes[3], isTcp);
      if (family === AF_UNIX) usage.noteSocket(path, call === BIND);
    }
  }

  /** Some bytes of a process. What cannot be read of them is left as zeros. */
  #memory(thread: number, address: bigint, length: number): Uint8Array<ArrayBuffer> {
    const c = libc()!;
    const bytes = new Uint8Array(length);
    const fd = c.open(cString(`/proc/${thread}/mem`), O_RDONLY | O_CLOEXEC, 0);
    if (fd >= 0) {
      c.pread(fd, bytes, length, BigInt.asIntN(64, address));
      c.close(fd);
    } else if (orNothing(() => Deno.statSync(`/proc/${thread}`))) {
      this.#miss("a process that hides its memory");
    }
    return bytes;
  }

  #miss(what: string): void {
    for (const usage of this.usages) usage.unseen.add(what);
  }
}

function textIn(bytes: Uint8Array): string {
  const end = bytes.indexOf(0);
  return decoder.decode(end < 0 ? bytes : bytes.subarray(0, end));
}

/** A name as a thread means it, from its current folder or from one that it has open. */
function absolutePath(thread: number, name: string, folder: number): string | undefined {
  // These would lead to the runner's own descriptors, and are no files of the project.
  if (/^\/(proc\/(thread-)?self|dev\/(fd|std(in|out|err)))(\/|$)/.test(name)) return undefined;
  if (name.startsWith("/")) return name;
  const start = orNothing(() =>
    Deno.readLinkSync(`/proc/${thread}/${folder === AT_FDCWD ? "cwd" : `fd/${folder}`}`)
  );
  return start?.startsWith("/") ? `${start}/${name}` : undefined;
}
