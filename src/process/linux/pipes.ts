/**
 * Pipes and files on Linux with every permission. They take no process to make and no thread to read or write,
 * and a pipe grows to a megabyte once the runner has moved much through it.
 */
import { orNothing } from "../../system/errors.ts";
import {
  type Descriptor,
  descriptorOf,
  type FilePart,
  type OpenFile,
  type OpenMode,
  type Pipe,
} from "../../system/streams.ts";
import {
  checked,
  compiled,
  cString,
  EACCES,
  EAGAIN,
  ENXIO,
  EPIPE,
  errno,
  type Libc,
  libc,
  O_CLOEXEC,
  O_NONBLOCK,
  O_RDONLY,
  O_RDWR,
  O_WRONLY,
  SEEK_CUR,
  SEEK_SET,
  setBlocking,
  systemError,
} from "../../system/libc.ts";
import { POLLIN, POLLOUT, stateOf, stopWaiting, until, yieldToOthers } from "./poll.ts";
import type { Confinement } from "./thread.ts";

const [O_CREAT, O_NOCTTY, O_TRUNC, O_APPEND] = [0x40, 0x100, 0x200, 0x400];
const [SPLICE_F_NONBLOCK, F_SETPIPE_SZ, EIO] = [2, 1031, 5];
const [TCGETS, TCSETS, TIOCGWINSZ, TIOCSWINSZ] = [0x5401n, 0x5402n, 0x5413n, 0x5414n];
const [TIOCGPTN, TIOCSPTLCK, OPOST] = [0x80045430n, 0x40045431n, 1];
const FLAGS = { read: O_RDONLY, write: O_WRONLY | O_CREAT | O_TRUNC, append: O_WRONLY | O_CREAT | O_APPEND };
const ALWAYS = O_NOCTTY | O_CLOEXEC;
const NEW_FILE_MODE = 0o666;

const [NARROW, WIDE] = [64 * 1024, 1024 * 1024];
/** Linux gives a user only tiny pipes once theirs add up to 64 MB. */
const MOST_WIDE = 16;
const LONGEST_PAUSE_MS = 16;
const CHUNK = 256 * 1024;
/** An input that is always ready would keep signals and timers from their turn. */
const READS_IN_A_ROW = 16;

const c = libc();
const commonBuffer = new Uint8Array(NARROW);
let widePipes = 0;
/** For input that must be read a byte at a time. */
let readQuickly: Libc["read"] | undefined;

export function pipe(): Pipe {
  const fds = new Int32Array(2);
  checked(c!.pipe2(fds, O_CLOEXEC));
  const width = new Width(2);
  const [reader, writer] = [new End(fds[0], O_RDONLY, width), new End(fds[1], O_WRONLY, width)];
  return {
    reader: descriptorOf(reader),
    writer: descriptorOf(writer),
    send: (part) => writer.send(part),
    capacity: () => width.bytes,
    isEmpty: () => (stateOf(fds[0], POLLIN) & POLLIN) === 0,
  };
}

export async function open(path: string, mode: OpenMode, confinement?: Confinement): Promise<Descriptor> {
  const info = orNothing(() => Deno.statSync(path));
  const args = [cString(path), FLAGS[mode] | ALWAYS, NEW_FILE_MODE] as const;
  const isDenied = (name: string): boolean => confinement?.allows?.(name, mode !== "read") === false;
  let fd = -1;
  if (info?.isFifo) {
    // It waits for its other end, which would hold up a confinement's thread.
    if (isDenied(path)) throw systemError(EACCES);
    // Why that failed is lost with the thread that waited, and a second try tells.
    fd = await c!.openInThread(...args);
  }
  if (fd < 0) fd = confinement ? await confinement.thread.call("open", args) : checked(c!.open(...args));
  // That thread is part of the runner, so the kernel lets it open the runner's own entries in /proc.
  if (isDenied(`/proc/self/fd/${fd}`)) throw (c!.close(fd), systemError(EACCES));
  return descriptorOf(new End(fd, info?.isFile === false ? FLAGS[mode] & O_WRONLY : "file"));
}

/** A reading end of its own for a pipe that the runner has been given; `undefined` for anything else. */
export function quickReader(fd: number): Pick<Pipe, "reader" | "capacity"> | undefined {
  const path = `/proc/self/fd/${fd}`;
  const isPipe = c && orNothing(() => Deno.readLinkSync(path))?.startsWith("pipe:");
  const own = isPipe ? openPath(path, O_RDONLY | O_NONBLOCK) : -1;
  if (own < 0) return undefined;
  const width = new Width(1);
  return { reader: descriptorOf(new End(own, O_RDONLY, width)), capacity: () => width.bytes };
}

/** A pipe whose writer is a terminal like our standard output, and which passes each byte as it is. */
export function pseudoTerminal(): Pipe | undefined {
  const master = c ? openPath("/dev/ptmx", O_RDWR | O_NONBLOCK) : -1;
  if (!c || master < 0) return undefined;
  const number = new Int32Array(1);
  const isReady = c.ioctl(master, TIOCSPTLCK, number) === 0 && c.ioctl(master, TIOCGPTN, number) === 0;
  const slave = isReady ? openPath(`/dev/pts/${number[0]}`, O_RDWR) : -1;
  if (slave < 0) return void c.close(master);
  const [size, settings] = [new Uint16Array(4), new Uint32Array(16)];
  if (c.ioctl(1, TIOCGWINSZ, size) === 0) c.ioctl(slave, TIOCSWINSZ, size);
  c.ioctl(1, TCGETS, settings);
  settings[1] &= ~OPOST;
  c.ioctl(slave, TCSETS, settings);
  return {
    reader: descriptorOf(new End(master, O_RDWR)),
    writer: descriptorOf(new End(slave, O_WRONLY)),
    capacity: () => 0,
    isEmpty: () => (stateOf(master, POLLIN) & POLLIN) === 0,
  };
}

/** `undefined` for anything but a regular file. */
export function openFileOf(fd: number): OpenFile | undefined {
  const path = `/proc/self/fd/${fd}`;
  if (!c || !orNothing(() => Deno.statSync(path))?.isFile) return undefined;
  return {
    fd,
    path,
    size: () => Deno.statSync(path).size,
    position: () => Number(c.lseek(fd, 0n, SEEK_CUR)),
    seek: (position) => void c.lseek(fd, BigInt(position), SEEK_SET),
    readAt: (buffer, position) => Math.max(0, c.pread(fd, buffer, buffer.length, BigInt(position))),
  };
}

function openPath(path: string, flags: number): number {
  return c!.open(cString(path), flags | ALWAYS, 0);
}

/** How much a pipe holds. It is widened once the runner has filled it. */
class Width {
  bytes = NARROW;
  #passed = 0;

  /** The runner has so many `ends` of it. */
  constructor(private ends: number) {}

  moved(fd: number, bytes: number): void {
    if (this.bytes === WIDE || (this.#passed += bytes) < NARROW || widePipes === MOST_WIDE) return;
    this.#passed = 0;
    if (c!.fcntl(fd, F_SETPIPE_SZ, WIDE) < 0) return;
    this.bytes = WIDE;
    widePipes++;
  }

  closed(): void {
    if (--this.ends === 0 && this.bytes === WIDE) widePipes--;
  }
}

/** An open file, or one end of a pipe. */
class End {
  readonly isFile: boolean;
  /** The descriptor that the runner itself uses: see `#ownFd`. */
  #own: number | undefined;
  #isOpen = true;
  /** A process has been given `fd`. */
  #isShared = false;
  #buffer: Uint8Array<ArrayBuffer> | undefined;
  #reads = 0;
  #writtenSinceFull = 0;
  #pauseMs = 0;

  /** `mode` is the flag with which it was opened, or says that it is a regular file, which never blocks. */
  constructor(readonly fd: number, private readonly mode: number | "file", private readonly width?: Width) {
    this.isFile = mode === "file";
  }

  /** The runner must never block, and a process expects to. So once one has had `fd`, the runner opens it again. */
  get #ownFd(): number {
    if (this.mode === "file") return this.fd;
    if (this.#own !== undefined) return this.#own;
    if (!this.#isShared) return this.#own = (setBlocking(this.fd, false), this.fd);
    const own = openPath(`/proc/self/fd/${this.fd}`, this.mode | O_NONBLOCK);
    // A named pipe that has lost its reader cannot be opened.
    if (own < 0) throw systemError(errno() === ENXIO ? EPIPE : errno());
    return this.#own = own;
  }

  read(): Promise<Uint8Array | null> {
    // Most pipes of a large run carry a few lines, and are not worth a buffer of their own.
    if (this.#reads < 2) return this.#readInto(commonBuffer, (count) => commonBuffer.slice(0, count));
    const buffer = this.#buffer ??= new Uint8Array(CHUNK);
    return this.#readInto(buffer, (count) => buffer.subarray(0, count));
  }

  readByte = (): number | null | Promise<number | null> =>
    this.#isOpen && (readQuickly ??= compiled("read")!.read)(this.#ownFd, commonBuffer, 1) === 1
      ? commonBuffer[0]
      : this.#readInto(commonBuffer.subarray(0, 1), () => commonBuffer[0]);

  /** `take` is called at once with the count of bytes. It gives `null` at the end. */
  async #readInto<T>(bytes: Uint8Array<ArrayBuffer>, take: (count: number) => T): Promise<T | null> {
    if (++this.#reads % READS_IN_A_ROW === 0) await yieldToOthers();
    while (this.#isOpen) {
      const count = c!.read(this.#ownFd, bytes, bytes.length);
      if (count > 0) return this.width?.moved(this.fd, count), take(count);
      // A terminal's end comes as an error.
      if (count === 0 || (errno() === EIO && !this.isFile)) break;
      if (errno() !== EAGAIN) throw systemError();
      await until(this.#ownFd, POLLIN);
    }
    return null;
  }

  async write(bytes: Uint8Array): Promise<void> {
    while (bytes.length > 0) {
      const count = await this.#whenWritable((to) =>
        c!.write(to, bytes as Uint8Array<ArrayBuffer>, bytes.length)
      );
      bytes = bytes.subarray(count);
    }
  }

  async send({ file, start, length }: FilePart): Promise<void> {
    for (let done = 0, count; done < length; done += count) {
      const position = BigInt64Array.of(BigInt(start + done));
      count = await this.#whenWritable((to) => {
        const sent = c!.splice(file.fd, position, to, null, length - done, SPLICE_F_NONBLOCK);
        return errno() === EAGAIN || errno() === EPIPE ? sent : Math.max(sent, 0);
      });
      if (count > 0) continue;
      // Not every file system can do that.
      const buffer = new Uint8Array(Math.min(CHUNK, length - done));
      count = file.readAt(buffer, start + done);
      if (count === 0) throw new Error("The file was cut short");
      await this.write(buffer.subarray(0, count));
    }
  }

  /** Repeats a call that writes until it has, and gives the count. */
  async #whenWritable(call: (fd: number) => number): Promise<number> {
    while (this.#isOpen) {
      const count = call(this.#ownFd);
      if (count >= 0) {
        this.#writtenSinceFull += count;
        this.width?.moved(this.fd, count);
        return count;
      }
      if (errno() !== EAGAIN) throw systemError();
      // A reader that takes 4 KB at a time would wake us for each, so it is given time to make real room.
      if (this.#writtenSinceFull < WIDE / 8) this.#pauseMs = Math.min(this.#pauseMs + 1, LONGEST_PAUSE_MS);
      else if (this.#writtenSinceFull > WIDE / 2) this.#pauseMs >>= 1;
      this.#writtenSinceFull = 0;
      if (this.#pauseMs > 1 && this.width?.bytes === WIDE) {
        await new Promise((resolve) => setTimeout(resolve, this.#pauseMs - 1));
      } else await until(this.#ownFd, POLLOUT);
    }
    throw new Deno.errors.BrokenPipe();
  }

  canRewind(): boolean {
    return this.isFile;
  }

  share(unread: number): void {
    if (this.#own === this.fd) this.#own = (setBlocking(this.fd, true), undefined);
    this.#isShared = true;
    if (unread > 0) c!.lseek(this.fd, BigInt(-unread), SEEK_CUR);
  }

  close(): void {
    this.#isOpen = false;
    for (const fd of new Set([this.fd, this.#own ?? this.fd])) {
      stopWaiting(fd);
      c!.close(fd);
    }
    this.width?.closed();
  }
}
