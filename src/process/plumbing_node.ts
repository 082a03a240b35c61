/** Plumbing through Node's modules, for narrow permissions and for systems without `/proc`. */
import { type ChildProcess, spawn as nodeSpawn } from "node:child_process";
import type { Socket } from "node:net";
import process from "node:process";
import { startCommand, statusOfUnnamedSignal, warnOfLostVariables } from "./command.ts";
import { isFatal, orNothing } from "../system/errors.ts";
import { loadedFiles, mayRead } from "../system/locate.ts";
import {
  type Child,
  chunksOf,
  type Descriptor,
  descriptorOf,
  environmentWith,
  type OpenMode,
  type Plumbing,
  type Port,
  type Spawn,
  writeAll,
} from "../system/streams.ts";

/** Importing `node:fs` would load its streams and watchers too. */
const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");

type Stdio = (number | "ignore" | "inherit" | "pipe")[];

async function spawn(request: Spawn): Promise<Child> {
  const { argv: [program, ...args], cwd, env, detached, sharesPipe } = request;
  const stdio: Stdio = request.stdio.map((end, stream) =>
    end === "null" ? "ignore" : end === stream ? "inherit" : end
  );
  const options = { cwd, detached, env: environmentWith(env) };
  warnOfLostVariables(request);
  const covers = sharesPipe ? coversForSpares(stdio) : [];
  // Deno takes a command that holds its own path for a call of Node, and rewrites the arguments.
  const { execPath } = Deno;
  let child: ChildProcess;
  try {
    Deno.execPath = () => "\0";
    child = nodeSpawn(program, args, { ...options, stdio: [...stdio, ...covers] });
  } finally {
    for (const cover of covers) if (typeof cover === "number") fs().closeSync(cover);
    Deno.execPath = execPath;
  }
  if (child.pid === undefined) throw await new Promise((resolve) => child.once("error", resolve));
  const [stdin, stdout] = [child.stdin, child.stdout].map((socket) =>
    socket ? descriptorOf(socketPort(socket as Socket)) : undefined
  );
  // Node drains and closes these when the process ends, but other processes may still be due to use them.
  child.stdin = child.stdout = null;
  Object.assign(child.stdio, [null, null]);
  const kill = (signal: Deno.Signal): void => void (running.has(child) && send(child, signal));
  return {
    pid: child.pid,
    status: statusOf(child),
    wasKilled: () => child.exitCode === null,
    stdin,
    stdout,
    kill,
  };
}

/**
 * Deno copies each stream that is given by number, and leaves the copy open in the child, where a daemon would
 * hold the pipe for ever. The copies get the lowest free numbers, so these further streams put something
 * harmless in their places. They are to be closed after the start.
 */
function coversForSpares(stdio: Stdio): Stdio {
  const harmless = ["/dev/null", ...loadedFiles].find((path) =>
    mayRead(path) && orNothing(() => path === "/dev/null" || Deno.statSync(path).isFile)
  );
  if (harmless === undefined) return [];
  const opened: number[] = [];
  const open = (): number => opened[opened.push(fs().openSync(harmless, "r")) - 1];
  const covers: Stdio = [];
  try {
    const sources = stdio.map((end) => typeof end === "number" ? open() : undefined);
    for (const [stream, source] of sources.entries()) {
      // An inherited output is copied too, but that copy is closed in time.
      const copy = source !== undefined || (stream > 0 && stdio[stream] === "inherit") ? open() : undefined;
      if (source !== undefined) covers[copy! - stdio.length] = source;
    }
  } finally {
    for (const fd of opened) if (!covers.includes(fd)) fs().closeSync(fd);
  }
  return Array.from(covers, (cover) => cover ?? "ignore");
}

/** Says whether the process was still there. */
function send(child: ChildProcess, signal: Deno.Signal): boolean {
  // Node sends only one signal to a child, and reports that one as the cause of its end.
  Object.assign(child, { killed: false });
  const wasThere = child.kill(signal as NodeJS.Signals);
  Object.assign(child, { signalCode: null });
  return wasThere;
}

/** The processes that have not ended, each with the way to give its status. */
const running = new Map<ChildProcess, (status: number) => void>();

function statusOf(child: ChildProcess): Promise<number> {
  return new Promise((resolve) => {
    const end = (status: number): void => {
      running.delete(child);
      if (running.size === 0) removeEventListener("unhandledrejection", onRejection);
      resolve(status);
    };
    running.set(child, end);
    addEventListener("unhandledrejection", onRejection);
    child.once(
      "exit",
      (code, signal) => end(code ?? 128 + process.getBuiltinModule("node:os").constants.signals[signal!]),
    );
  });
}

/** After a signal that Deno has no name for, Node tells nothing, and only an uncaught error shows it. */
function onRejection(event: PromiseRejectionEvent): void {
  const status = statusOfUnnamedSignal(event.reason);
  if (status === undefined) return;
  // A process ignores SIGURG, so that finds the one which has gone.
  const gone = [...running].find(([child]) =>
    child.exitCode === null && child.signalCode === null && !send(child, "SIGURG")
  );
  if (!gone) return;
  event.preventDefault();
  gone[1](status);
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
function socketPort(socket: Socket): Port {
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
  const one = new Uint8Array(1);
  return {
    fd: handle.fd,
    read: chunksOf({ read }),
    readByte: () => read(one).then((count) => count ? one[0] : null),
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

function settle<T>(call: (done: (error: Error | null, result: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => call((error, result) => error ? reject(error) : resolve(result)));
}

function filePortOf(fd: number): Port {
  const isFile = fs().fstatSync(fd).isFile();
  // Node cannot seek. So the runner reads a file at a position of its own, until a process has moved the real one.
  let position = isFile ? 0 : null;
  const read = async (buffer: Uint8Array): Promise<number> => {
    const count = await settle<number>((done) => fs().read(fd, buffer, 0, buffer.length, position, done));
    if (position !== null) position += count;
    return count;
  };
  const one = new Uint8Array(1);
  const byteOf = (count: number): number | null => count ? one[0] : null;
  return {
    fd,
    isFile,
    read: chunksOf({ read }),
    readByte: () => isFile ? byteOf(fs().readSync(fd, one, 0, 1, null)) : read(one).then(byteOf),
    write: (all) => writeAll({ write: (bytes) => settle((done) => fs().write(fd, bytes, done)) }, all),
    canRewind: () => position !== null,
    share(unread): void {
      skip(fd, (position ?? 0) - unread);
      position = null;
    },
    close: () => fs().closeSync(fd),
  };
}

function skip(fd: number, bytes: number): void {
  const buffer = new Uint8Array(Math.min(bytes, 1024 * 1024));
  for (let count = 1; bytes > 0 && count > 0; bytes -= count) {
    count = fs().readSync(fd, buffer, 0, Math.min(bytes, buffer.length), null);
  }
}

async function open(path: string, mode: OpenMode): Promise<Descriptor> {
  return descriptorOf(filePortOf(await settle<number>((done) => fs().open(path, mode[0], done))));
}

async function pipe(folder: () => string): Promise<{ reader: Descriptor; writer: Descriptor }> {
  const path = `${folder()}/pipe`;
  let status: number | undefined;
  try {
    status = await startCommand({
      argv: ["mkfifo", path],
      cwd: "/",
      env: {},
      stdio: ["null", "null", "null"],
    })
      .status;
  } catch (error) {
    if (isFatal(error)) throw error;
  }
  // The program may be missing, or the temporary folder on a disk that has no FIFOs.
  if (status !== 0) return await (await import("./plumbing_streams.ts")).plumbing.pipe(folder);
  // While both ends are open in one descriptor, opening each alone does not wait.
  const both = fs().openSync(path, "r+");
  const [reader, writer] = ["r", "w"].map((flags) => fs().openSync(path, flags));
  fs().closeSync(both);
  return { reader: descriptorOf(fifoReader(reader, path)), writer: descriptorOf(fifoWriter(writer, path)) };
}

/** A read that waits holds one of Deno's 32 threads. Past this many, pipes are polled, so that some stay free. */
const MOST_WAITING = 16;
const LONGEST_POLL_MS = 20;
let waiting = 0;

function fifoReader(fd: number, path: string): Port {
  const { O_RDONLY, O_NONBLOCK } = fs().constants;
  let eager: number | undefined;
  let isOpen = true;
  /** What is there now; `undefined` if that is nothing yet. */
  const readNow = (buffer: Uint8Array): number | undefined => {
    try {
      return fs().readSync(
        eager ??= fs().openSync(path, O_RDONLY | O_NONBLOCK),
        buffer,
        0,
        buffer.length,
        null,
      );
    } catch (error) {
      const { code, name } = error as { code?: string; name?: string };
      if (code !== "EAGAIN" && name !== "WouldBlock") throw error;
    }
  };
  const read = async (buffer: Uint8Array): Promise<number> => {
    for (let pause = 1; isOpen && waiting >= MOST_WAITING; pause = Math.min(pause * 2, LONGEST_POLL_MS)) {
      const count = readNow(buffer);
      if (count !== undefined) return count;
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    if (!isOpen) return 0;
    waiting++;
    return await settle<number>((done) => fs().read(fd, buffer, 0, buffer.length, null, done))
      .finally(() => waiting--);
  };
  const one = new Uint8Array(1);
  const byteOf = (count: number): number | null => count ? one[0] : null;
  return {
    fd,
    read: chunksOf({ read }),
    readByte(): number | null | Promise<number | null> {
      const count = readNow(one);
      return count === undefined ? read(one).then(byteOf) : byteOf(count);
    },
    write: () => Promise.reject(new Deno.errors.BadResource()),
    close(): void {
      isOpen = false;
      fs().closeSync(fd);
      if (eager !== undefined) fs().closeSync(eager);
    },
  };
}

export const plumbing: Plumbing = { spawn, open, pipe };

/** A pipe takes so many bytes whole or not at all. Of more, Deno would not tell how many it took. */
const PIPE_BUF = Deno.build.os === "linux" ? 4096 : 512;

/** Deno's `fs.write` stops the whole runner while a pipe is full, so this writes only what fits. */
function fifoWriter(fd: number, path: string): Port {
  const { O_WRONLY, O_NONBLOCK } = fs().constants;
  // It can be opened only while the pipe has a reader.
  const eager = fs().openSync(path, O_WRONLY | O_NONBLOCK);
  let isOpen = true;
  const write = async (bytes: Uint8Array): Promise<number> => {
    for (let pause = 1; isOpen; pause = Math.min(pause * 2, LONGEST_POLL_MS)) {
      try {
        return fs().writeSync(eager, bytes.subarray(0, PIPE_BUF));
      } catch (error) {
        const { code, name } = error as { code?: string; name?: string };
        if (code !== "EAGAIN" && name !== "WouldBlock") throw error;
      }
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
    throw new Deno.errors.BrokenPipe();
  };
  return {
    fd,
    read: () => Promise.resolve(null),
    write: (all) => writeAll({ write }, all),
    close(): void {
      isOpen = false;
      fs().closeSync(fd);
      fs().closeSync(eager);
    },
  };
}
