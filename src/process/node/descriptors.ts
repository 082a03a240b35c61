/** Files and pipes whose numbers are known, through Node's modules. */
import type { Socket } from "node:net";
import process from "node:process";
import { isFatal } from "../../system/errors.ts";
import {
  chunksOf,
  type Descriptor,
  descriptorOf,
  type OpenMode,
  type Pipe,
  type Port,
  writeAll,
} from "../../system/streams.ts";
import { portable } from "../portable/spawn.ts";

/** Importing `node:fs` would load its streams and watchers too. */
export const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");

/** A read that waits holds one of Deno's 32 threads. Past this many, pipes are polled, so that some stay free. */
const MOST_WAITING = 16;
const LONGEST_POLL_MS = 20;
/** A pipe takes so many bytes whole or not at all. Of more, Deno would not tell how many it took. */
const PIPE_BUF = Deno.build.os === "linux" ? 4096 : 512;

const MOST_IN_A_BATCH = 256;

let waiting = 0;

function settle(call: (done: (error: Error | null, result: number) => void) => void): Promise<number> {
  return new Promise((resolve, reject) => call((error, result) => error ? reject(error) : resolve(result)));
}

/** A port's two ways to read. `readNow` does not wait, and gives `undefined` if nothing is there yet. */
function reading(
  read: (buffer: Uint8Array) => Promise<number>,
  readNow?: (buffer: Uint8Array) => number | undefined,
): Pick<Port, "read" | "readByte"> {
  const one = new Uint8Array(1);
  const byteOf = (count: number): number | null => count ? one[0] : null;
  return {
    read: chunksOf({ read }),
    readByte(): number | null | Promise<number | null> {
      const count = readNow?.(one);
      return count === undefined ? read(one).then(byteOf) : byteOf(count);
    },
  };
}

export async function open(path: string, mode: OpenMode): Promise<Descriptor> {
  const fd = await settle((done) => fs().open(path, mode[0], done));
  const isFile = fs().fstatSync(fd).isFile();
  // Node cannot seek. So the runner reads a file at a position of its own, until a process has moved the real one.
  let position = isFile ? 0 : null;
  const read = async (buffer: Uint8Array): Promise<number> => {
    const count = await settle((done) => fs().read(fd, buffer, 0, buffer.length, position, done));
    if (position !== null) position += count;
    return count;
  };
  return descriptorOf({
    fd,
    isFile,
    ...reading(read, isFile ? (buffer) => fs().readSync(fd, buffer) : undefined),
    write: (all) => writeAll({ write: (bytes) => settle((done) => fs().write(fd, bytes, done)) }, all),
    canRewind: () => position !== null,
    share(unread): void {
      skip(fd, (position ?? 0) - unread);
      position = null;
    },
    close: () => fs().closeSync(fd),
  });
}

function skip(fd: number, bytes: number): void {
  const buffer = new Uint8Array(Math.min(bytes, 1024 * 1024));
  for (let count = 1; bytes > 0 && count > 0; bytes -= count) {
    count = fs().readSync(fd, buffer, 0, Math.min(bytes, buffer.length), null);
  }
}

/** The named pipes that have been made for a run and not used, by the function that gives its folders. */
const stocks = new WeakMap<() => string, { readonly unused: Promise<string | undefined>[]; batch: number }>();

/** Node makes a pipe only with a process, so this is a named one. A run that needs many makes ever more at once. */
export async function pipe(folder: () => string): Promise<Pipe> {
  const stock = stocks.get(folder) ?? { unused: [], batch: 1 };
  stocks.set(folder, stock);
  if (stock.unused.length === 0) {
    const place = folder();
    const paths = Array.from({ length: stock.batch }, (_, index) => `${place}/pipe${index}`);
    const made = makeFifos(paths);
    // Only those who come to wait for one are to hear of a failure.
    const each = paths.map((path) => made.then((isMade) => isMade ? path : undefined));
    for (const path of each) path.catch(() => {});
    stock.unused.push(...each);
    stock.batch = Math.min(stock.batch * 4, MOST_IN_A_BATCH);
  }
  const path = await stock.unused.pop();
  // The program may be missing, or the temporary folder on a disk that has no named pipes.
  if (path === undefined) return await portable.pipe(folder);
  // While both ends are open in one descriptor, opening each alone does not wait.
  const both = fs().openSync(path, "r+");
  try {
    return { reader: fifoEnd(path, "r"), writer: fifoEnd(path, "w") };
  } finally {
    fs().closeSync(both);
  }
}

async function makeFifos(paths: readonly string[]): Promise<boolean> {
  try {
    const command = { argv: ["mkfifo", ...paths], cwd: "/", env: {} };
    return await (await portable.start(command, ["null", "null", "null"])).status === 0;
  } catch (error) {
    if (isFatal(error)) throw error;
    return false;
  }
}

function fifoEnd(path: string, mode: "r" | "w"): Descriptor {
  const { O_RDONLY, O_WRONLY, O_NONBLOCK } = fs().constants;
  const fd = fs().openSync(path, mode);
  // A process expects `fd` to block, so the runner has a second that does not. A writer's needs a reader to open.
  let own = mode === "w" ? fs().openSync(path, O_WRONLY | O_NONBLOCK) : undefined;
  let isOpen = true;
  const unlessBlocked = (call: (own: number) => number): number | undefined => {
    try {
      return call(own ??= fs().openSync(path, O_RDONLY | O_NONBLOCK));
    } catch (error) {
      const { code, name } = error as { code?: string; name?: string };
      if (code !== "EAGAIN" && name !== "WouldBlock") throw error;
    }
  };
  /** Tries again and again while `goesOn` holds. */
  const poll = async (
    attempt: () => number | undefined,
    goesOn = () => true,
  ): Promise<number | undefined> => {
    for (let pause = 1; isOpen && goesOn(); pause = Math.min(pause * 2, LONGEST_POLL_MS)) {
      const count = attempt();
      if (count !== undefined) return count;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  };
  const readNow = (buffer: Uint8Array): number | undefined =>
    unlessBlocked((own) => fs().readSync(own, buffer));
  const read = async (buffer: Uint8Array): Promise<number> => {
    const count = waiting < MOST_WAITING
      ? undefined
      : await poll(() => readNow(buffer), () => waiting >= MOST_WAITING);
    if (count !== undefined || !isOpen) return count ?? 0;
    waiting++;
    return await settle((done) => fs().read(fd, buffer, 0, buffer.length, null, done)).finally(() =>
      waiting--
    );
  };
  // Deno's `fs.write` stops the whole runner while a pipe is full, so this writes only what fits.
  const write = async (bytes: Uint8Array): Promise<number> =>
    await poll(() => unlessBlocked((own) => fs().writeSync(own, bytes.subarray(0, PIPE_BUF)))) ??
      Promise.reject(new Deno.errors.BrokenPipe());
  return descriptorOf({
    fd,
    ...reading(read, readNow),
    write: (all) => writeAll({ write }, all),
    close(): void {
      isOpen = false;
      fs().closeSync(fd);
      if (own !== undefined) fs().closeSync(own);
    },
  });
}

/** What Node keeps under a socket. None of it is documented. */
interface Handle {
  readonly fd: number;
  readStop(): void;
  readStart(): void;
  setBlocking(blocks: boolean): void;
  useUserBuffer(buffer: Uint8Array): void;
}

/** Our end of a child's pipe. Node starts to read it at once; what it read would be lost to the next stage. */
export function socketPort(socket: Socket): Port {
  socket.on("error", () => {});
  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => socket.write(bytes, (error) => error ? reject(error) : resolve()));
  const handle = (socket as unknown as { _handle?: Handle })._handle;
  const calls = ["readStop", "readStart", "setBlocking", "useUserBuffer"] as const;
  if (!handle || !(handle.fd >= 0) || calls.some((name) => typeof handle[name] !== "function")) {
    const chunks: AsyncIterator<Uint8Array> = socket[Symbol.asyncIterator]();
    const read = async (): Promise<Uint8Array | null> => (await chunks.next()).value ?? null;
    return { fd: -1, read, write, close: () => void socket.destroy() };
  }
  handle.readStop();
  let isShared = false;
  /** A process that was given the descriptor has made it blocking, which would stop the whole runner. */
  const reclaim = (): void => {
    if (isShared) handle.setBlocking(false);
    isShared = false;
  };
  let reader: ReturnType<typeof exactReader> | undefined;
  const read = (
    buffer: Uint8Array,
  ): Promise<number> => (reclaim(), (reader ??= exactReader(handle)).read(buffer));
  return {
    fd: handle.fd,
    ...reading(read),
    write: (bytes) => (reclaim(), write(bytes)),
    share: () => void (isShared = true),
    close: () => void (reader?.socket ?? socket).destroy(),
  };
}

/** Reads no more than a buffer holds, which an ordinary socket cannot. */
function exactReader(handle: Handle): { socket: Socket; read(buffer: Uint8Array): Promise<number> } {
  let next: PromiseWithResolvers<number> | undefined;
  let hasEnded = false;
  const onread = { buffer: new Uint8Array(1), callback: (count: number) => (next?.resolve(count), false) };
  const options = { handle, onread, manualStart: true, allowHalfOpen: true };
  const socket = new (process.getBuiltinModule("node:net").Socket)(options);
  const end = (): void => {
    hasEnded = true;
    next?.resolve(0);
  };
  socket.on("end", end).on("close", end).on("error", (error) => next?.reject(error));
  return {
    socket,
    read(buffer): Promise<number> {
      if (hasEnded) return Promise.resolve(0);
      next = Promise.withResolvers();
      handle.useUserBuffer(buffer);
      handle.readStart();
      return next.promise;
    },
  };
}
