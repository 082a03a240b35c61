/** What a process's streams can be connected to. */
import { isBrokenPipe, reasonOf } from "./errors.ts";
import { mask } from "./secrets.ts";

/** What a back end can do with an open file, or with one end of a pipe. */
export interface Port {
  /** Its number; -1 if that is not known, so that no process can be given it. */
  readonly fd: number;
  readonly isFile?: boolean;
  /** Equal for two ports of one file that has something in it, if they were opened at one time. */
  readonly identity?: string;
  /** The next chunk, valid until the next call; `null` at the end. */
  read(): Promise<Uint8Array | null>;
  /** Takes one byte and no more. It gives a promise only if it may have to wait. */
  readonly readByte?: () => number | null | Promise<number | null>;
  write(bytes: Uint8Array): Promise<void>;
  close(): void;
  canRewind?(): boolean;
  /** A process is about to get it. If it `canRewind`, it first steps back over the `unread` bytes. */
  share?(unread: number): void;
}

/** An open file or one end of a pipe, with what the runner has read from it and not used. */
export interface Descriptor {
  readonly fd: number;
  readonly port: Port;
  /** It leads to a terminal in the end, so a process that writes to it is asked for colour. */
  readonly wantsColor?: boolean;
  /** What is written to it comes out on the runner's own standard error, after a label. */
  readonly showsErrors?: boolean;
  /** The runner reads it, and does not wait for a process that keeps it open. */
  readonly isTap?: boolean;
  /** The next chunk, valid until the next call; `null` at the end. */
  read(): Promise<Uint8Array | null>;
  /** Waits for a chunk to `take`, and gives false at the end. To stop waiting loses nothing. */
  ready(): Promise<boolean>;
  isReading(): boolean;
  take(): Uint8Array | undefined;
  /** Puts bytes back, for the next reader. */
  unread(bytes: Uint8Array): void;
  write(bytes: Uint8Array): Promise<void>;
  /** Readies it to be given to a process by its number, and says whether that can be done without loss. */
  handOver(): boolean;
  /** Keeps it open, even after `close`, until the function that it gives is called. */
  hold(): () => void;
  /** May be called more than once. */
  close(): void;
}

export function descriptorOf(port: Port): Descriptor {
  const chunks: Uint8Array[] = [];
  let reading: Promise<boolean> | undefined;
  let holds = 0;

  function ready(): Promise<boolean> {
    if (chunks.length > 0 || holds === 0) return Promise.resolve(chunks.length > 0);
    return reading ??= port.read()
      .then((chunk) => chunk !== null && chunks.push(chunk) > 0)
      .finally(() => reading = undefined);
  }

  function hold(): () => void {
    let isHeld = true;
    holds++;
    return () => {
      if (isHeld && --holds === 0) port.close();
      isHeld = false;
    };
  }

  return {
    fd: port.fd,
    port,
    async read(): Promise<Uint8Array | null> {
      while (await ready()) if (chunks.length > 0) return chunks.shift()!;
      return null;
    },
    ready,
    isReading: () => reading !== undefined,
    take: () => chunks.shift(),
    unread: (bytes) => void (bytes.length > 0 && chunks.unshift(bytes)),
    write: (bytes) => holds > 0 ? port.write(bytes) : Promise.reject(new Deno.errors.BrokenPipe()),
    handOver(): boolean {
      const unread = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
      if (port.fd < 0 || reading || (unread > 0 && !port.canRewind?.())) return false;
      chunks.length = 0;
      port.share?.(unread);
      return true;
    },
    hold,
    close: hold(),
  };
}

export interface Pipe {
  readonly reader: Descriptor;
  readonly writer: Descriptor;
  /** The bytes that it holds. Without this, 64 KB. */
  capacity?(): number;
  /** Whether nothing is there to read. */
  isEmpty?(): boolean;
  /** Writes a part of a file, without a copy in the runner. */
  send?(part: FilePart): Promise<void>;
}

/** A regular file that the runner has been given by its number. */
export interface OpenFile {
  readonly fd: number;
  /** A name by which the runner can open it again. */
  readonly path: string;
  size(): number;
  position(): number;
  seek(position: number): void;
  /** It leaves the position as it is. */
  readAt(buffer: Uint8Array<ArrayBuffer>, position: number): number;
}

export interface FilePart {
  readonly file: OpenFile;
  readonly start: number;
  readonly length: number;
}

/** The runner's own input, once it has read a line from there. Whoever reads on must go through this. */
export const standardInput: { descriptor?: Descriptor } = {};

/** Output that the runner takes itself. It returns false when it wants no more. */
export type Sink = (bytes: Uint8Array) => boolean;

/** A number is one of the runner's own three streams. */
export type Endpoint = 0 | 1 | 2 | "null" | Descriptor | Sink;

export type Streams = readonly [Endpoint, Endpoint, Endpoint];

/** `shared` is a pipe or file that other commands use too, so the runner must keep off it. */
export type EndpointKind = "terminal" | "shared" | "plain";

/** The variable in which a process inherits the ids of its groups. It finds those whose parent has gone. */
export const GROUP_IDS = "UNLINER_RUN";

/** The value of a variable that the process must not get. No real text is half a character. */
export const REMOVED = "\ud800";

export interface Child {
  readonly pid: number;
  /** The exit status, or 128+N after signal N. */
  readonly status: Promise<number>;
  /** Once it has ended: whether a signal ended it. */
  wasKilled(): boolean;
  readonly stdin?: Descriptor;
  readonly stdout?: Descriptor;
  readonly stderr?: Descriptor;
  /** Does nothing once the process has ended. */
  kill(signal: Deno.Signal): void;
}

export type OpenMode = "read" | "write" | "append";

export function isDescriptor(endpoint: Endpoint | "pipe" | undefined): endpoint is Descriptor {
  return typeof endpoint === "object";
}

export function kindOf(endpoint: Endpoint): EndpointKind {
  if (isDescriptor(endpoint)) return "shared";
  const isTerminal = typeof endpoint === "number" &&
    [Deno.stdin, Deno.stdout, Deno.stderr][endpoint].isTerminal();
  return isTerminal ? "terminal" : "plain";
}

export async function writeAll(
  to: { write(bytes: Uint8Array): Promise<number> },
  bytes: Uint8Array,
): Promise<void> {
  while (bytes.length > 0) bytes = bytes.subarray(await to.write(bytes));
}

let writeHasFailed = false;

/** Whether {@link print} has lost something for another reason than that its reader went away. */
export function hasFailedWrite(): boolean {
  return writeHasFailed;
}

/**
 * Writes on one of the runner's own streams, and says whether it is still open. The first failure is told.
 * Secrets are masked in text, but not in bytes.
 */
export function print(stream: 1 | 2, text: string | Uint8Array): boolean {
  let bytes = typeof text === "string" ? new TextEncoder().encode(mask(text)) : text;
  while (bytes.length > 0) {
    try {
      bytes = bytes.subarray((stream === 1 ? Deno.stdout : Deno.stderr).writeSync(bytes));
    } catch (error) {
      // Another program may have left the stream non-blocking.
      if (error instanceof Deno.errors.WouldBlock) continue;
      if (isBrokenPipe(error) || writeHasFailed) return false;
      writeHasFailed = true;
      if (stream === 1) print(2, `unliner: error: cannot write to standard output: ${reasonOf(error)}\n`);
      return false;
    }
  }
  return true;
}

/** Writes to any endpoint. It rejects if that is closed. */
export async function writeTo(endpoint: Endpoint, bytes: Uint8Array): Promise<void> {
  if (isDescriptor(endpoint)) await endpoint.write(bytes);
  else if (endpoint === 1 || endpoint === 2) {
    await writeAll(endpoint === 1 ? Deno.stdout : Deno.stderr, bytes);
  } else if (typeof endpoint === "function" && !endpoint(bytes)) throw new Deno.errors.BrokenPipe();
}

/** Writes a message of the runner's own, with its secrets masked. If the endpoint is closed, it is lost. */
export function writeText(endpoint: Endpoint, text: string): Promise<void> {
  return writeTo(endpoint, new TextEncoder().encode(mask(text))).catch(() => {});
}

/** Reads a descriptor into a sink, and closes it. */
export async function drain(from: Descriptor, sink: Sink): Promise<void> {
  for (let chunk; (chunk = await from.read()) && sink(chunk););
  from.close();
}

const LARGEST_CHUNK = 1024 * 1024;

/** Reads chunks from a file into one buffer. */
export function chunksOf(from: { read(buffer: Uint8Array): Promise<number | null> }): Port["read"] {
  let buffer = new Uint8Array();
  let length: number | null = 0;
  return async () => {
    // Most pipes carry a few lines, so it starts small, and grows whenever it was filled.
    if (length === buffer.length && length < LARGEST_CHUNK) buffer = new Uint8Array(length * 16 || 4096);
    length = await from.read(buffer);
    return length ? buffer.subarray(0, length) : null;
  };
}

export function openOptions(mode: OpenMode): Deno.OpenOptions {
  const writes = mode !== "read";
  return {
    read: !writes,
    write: writes,
    create: writes,
    append: mode === "append",
    truncate: mode === "write",
  };
}

export function filePort(file: Deno.FsFile): Port {
  const { isFile, dev, ino, size, mtime } = file.statSync();
  return {
    fd: -1,
    isFile,
    identity: isFile && size > 0 ? `${dev} ${ino} ${size} ${mtime?.getTime()}` : undefined,
    read: chunksOf(file),
    write: (bytes) => writeAll(file, bytes),
    close: () => file[Symbol.dispose](),
  };
}

export function concat(chunks: readonly Uint8Array[]): Uint8Array {
  const all = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  chunks.reduce((at, chunk) => (all.set(chunk, at), at + chunk.length), 0);
  return all;
}
