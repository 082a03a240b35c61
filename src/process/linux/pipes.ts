/**
 * Pipes for data that the runner moves itself, on Linux with all permissions. They take no process to make,
 * no thread to read or write, and they grow to a megabyte once much has passed.
 */
import { orNothing } from "../../system/errors.ts";
import {
  c,
  F_SETPIPE_SZ,
  O_CLOEXEC,
  O_NOCTTY,
  O_NONBLOCK,
  O_RDONLY,
  O_RDWR,
  O_WRONLY,
  OPOST,
  POLLERR,
  POLLHUP,
  POLLIN,
  POLLOUT,
  SEEK_CUR,
  SEEK_SET,
  SPLICE_F_NONBLOCK,
  TCGETS,
  TCSETS,
  TIOCGPTN,
  TIOCGWINSZ,
  TIOCSPTLCK,
  TIOCSWINSZ,
} from "../pipe_calls.ts";
import { isTimeForOthers, stateOf, stopWaiting, until } from "../pipe_poll.ts";
import {
  type Descriptor,
  descriptorOf,
  type FilePart,
  type OpenFile,
  type Pipe,
} from "../../system/streams.ts";

const [NARROW, WIDE] = [64 * 1024, 1024 * 1024];
/** Linux gives a user only tiny pipes once theirs add up to 64 MB. */
const MOST_WIDE = 16;
const LONGEST_PAUSE_MS = 16;
const CHUNK = 256 * 1024;

let widePipes = 0;

/** `undefined` where there are none of this kind. */
export function quickPipe(): Pipe | undefined {
  const fds = new Int32Array(2);
  if (!c || c.pipe2(fds, O_CLOEXEC) !== 0) return undefined;
  const events = widening(2);
  const { descriptor: writer, send } = endOf(fds[1], again(fds[1], O_WRONLY), events);
  return {
    reader: endOf(fds[0], again(fds[0], O_RDONLY), events).descriptor,
    writer,
    send,
    capacity: events.capacity,
    isEmpty: () => (stateOf(fds[0], POLLIN) & POLLIN) === 0,
  };
}

/** A reading end of its own for a pipe that the runner has been given; `undefined` for anything else. */
export function quickReader(fd: number): Pick<Pipe, "reader" | "capacity"> | undefined {
  const path = `/proc/self/fd/${fd}`;
  const own = c && orNothing(() => Deno.readLinkSync(path))?.startsWith("pipe:")
    ? openPath(path, O_RDONLY | O_NONBLOCK)
    : -1;
  if (own < 0) return undefined;
  const events = widening(1);
  return { reader: endOf(own, () => own, events).descriptor, capacity: events.capacity };
}

/** Widens a pipe, of which the runner has so many `ends`, once it has been filled. */
function widening(ends: number): EndEvents {
  let [capacity, passed] = [NARROW, 0];
  return {
    moved(fd, bytes): void {
      if (capacity === WIDE || (passed += bytes) < NARROW || widePipes === MOST_WIDE) return;
      passed = 0;
      if (c!.fcntl(fd, F_SETPIPE_SZ, WIDE) < 0) return;
      capacity = WIDE;
      widePipes++;
    },
    capacity: () => capacity,
    closed: () => void (--ends === 0 && capacity === WIDE && widePipes--),
  };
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
    reader: endOf(master, () => master).descriptor,
    writer: endOf(slave, again(slave, O_WRONLY)).descriptor,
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
    position: () => Number(c!.lseek(fd, 0n, SEEK_CUR)),
    seek: (position) => void c!.lseek(fd, BigInt(position), SEEK_SET),
    readAt: (buffer, position) => Math.max(0, c!.pread(fd, buffer, buffer.length, BigInt(position))),
  };
}

function openPath(path: string, flags: number): number {
  return c!.open(new TextEncoder().encode(`${path}\0`), flags | O_NOCTTY | O_CLOEXEC);
}

/** A process that is given `fd` expects it to block, so the runner opens one of its own that does not. */
function again(fd: number, mode: number): () => number {
  return () => {
    const own = openPath(`/proc/self/fd/${fd}`, mode | O_NONBLOCK);
    if (own < 0) throw new Error("Too many open files");
    return own;
  };
}

interface EndEvents {
  moved(fd: number, bytes: number): void;
  capacity(): number;
  closed(): void;
}

function endOf(
  fd: number,
  openOwn: () => number,
  events?: EndEvents,
): { descriptor: Descriptor; send: Pipe["send"] } {
  let own: number | undefined;
  let buffer: Uint8Array<ArrayBuffer> | undefined;
  let isOpen = true;
  let [sinceFull, pause] = [0, 0];
  const byte = new Uint8Array(1);

  async function readInto(bytes: Uint8Array<ArrayBuffer>): Promise<number> {
    if (isTimeForOthers()) await until(own ??= openOwn(), POLLIN, true);
    while (isOpen) {
      const count = c!.read(own ??= openOwn(), bytes, bytes.length);
      if (count >= 0) return events?.moved(fd, count), count;
      // A terminal's end comes as an error.
      if (stateOf(own, POLLIN) === POLLHUP) break;
      await until(own, POLLIN);
    }
    return 0;
  }

  /** Repeats a call that writes until it has, and gives the count. */
  async function whenWritable(call: (own: number) => number): Promise<number> {
    while (isOpen) {
      const count = call(own ??= openOwn());
      if (count >= 0) {
        sinceFull += count;
        events?.moved(fd, count);
        return count;
      }
      if (stateOf(own, POLLOUT) & (POLLERR | POLLHUP)) break;
      // A reader that takes 4 KB at a time would wake us for each, so it is given time to make real room.
      pause = sinceFull < WIDE / 8
        ? Math.min(pause + 1, LONGEST_PAUSE_MS)
        : sinceFull > WIDE / 2
        ? pause >> 1
        : pause;
      sinceFull = 0;
      if (pause > 1 && events?.capacity() === WIDE) {
        await new Promise((resolve) => setTimeout(resolve, pause - 1));
      } else await until(own, POLLOUT);
    }
    throw new Deno.errors.BrokenPipe();
  }

  async function write(bytes: Uint8Array): Promise<void> {
    while (bytes.length > 0) {
      bytes = bytes.subarray(
        await whenWritable((to) => c!.write(to, bytes as Uint8Array<ArrayBuffer>, bytes.length)),
      );
    }
  }

  async function send({ file, start, length }: FilePart): Promise<void> {
    for (let done = 0, count; done < length; done += count) {
      const position = BigInt64Array.of(BigInt(start + done));
      count = await whenWritable((to) => {
        const hasRoom = stateOf(to, POLLOUT) === POLLOUT;
        const sent = c!.splice(file.fd, position, to, null, length - done, SPLICE_F_NONBLOCK);
        return hasRoom ? Math.max(sent, 0) : sent;
      });
      if (count > 0) continue;
      // Not every file system can do that.
      count = file.readAt((buffer ??= new Uint8Array(CHUNK)).subarray(0, length - done), start + done);
      if (count === 0) throw new Error("The file was cut short");
      await write(buffer.subarray(0, count));
    }
  }

  const descriptor = descriptorOf({
    fd,
    async read(): Promise<Uint8Array | null> {
      const count = await readInto(buffer ??= new Uint8Array(CHUNK));
      return count > 0 ? buffer.subarray(0, count) : null;
    },
    readByte: () =>
      c!.read(own ??= openOwn(), byte, 1) === 1
        ? byte[0]
        : readInto(byte).then((count) => count ? byte[0] : null),
    write,
    close(): void {
      isOpen = false;
      if (own !== undefined) stopWaiting(own);
      for (const each of new Set([fd, own ?? fd])) c!.close(each);
      events?.closed();
    },
  });
  return { descriptor, send };
}
