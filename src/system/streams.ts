/** What a process's streams can be connected to, and the two ways of connecting them. */
import { isBrokenPipe, reasonOf } from "./errors.ts";

/** An open file or one end of a pipe. */
export interface Descriptor {
  readonly fd: number;
  /** The next chunk, valid until the next call; `null` at the end. */
  read(): Promise<Uint8Array | null>;
  write(bytes: Uint8Array): Promise<void>;
  /** May be called more than once. */
  close(): void;
}

/** Output that the runner takes itself. It returns false when it wants no more. */
export type Sink = (bytes: Uint8Array) => boolean;

/** A number is one of the runner's own three streams. */
export type Endpoint = 0 | 1 | 2 | "null" | Descriptor | Sink;

export type Streams = readonly [Endpoint, Endpoint, Endpoint];

/** `shared` is a pipe or file that other commands use too, so the runner must keep off it. */
export type EndpointKind = "terminal" | "shared" | "plain";

/** The variable that every process of a run inherits. It finds those whose parent has gone. */
export const RUN_MARK = "UNLINER_RUN";

/** A process to start. For a stream that is `pipe`, the runner gets the other end. */
export interface Spawn {
  readonly argv: readonly string[];
  readonly cwd: string;
  /** Added to the runner's environment. */
  readonly env: Readonly<Record<string, string>>;
  readonly stdio: readonly (number | "null" | "pipe")[];
  /** It gets a session of its own. */
  readonly detached?: boolean;
}

export interface Child {
  readonly pid: number;
  /** The exit status, or 128+N after signal N. */
  readonly status: Promise<number>;
  /** Once it has ended: whether a signal ended it. */
  wasKilled(): boolean;
  readonly stdin?: Descriptor;
  readonly stdout?: Descriptor;
  /** Does nothing once the process has ended. */
  kill(signal: Deno.Signal): void;
}

export type OpenMode = "read" | "write" | "append";

/** Gets hold of descriptors by number, which Deno's own API hides, so that processes can be joined. */
export interface Plumbing {
  spawn(spawn: Spawn): Child | Promise<Child>;
  open(path: string, mode: OpenMode): Promise<Descriptor>;
  /** The two ends of a pipe that belongs to no process yet. */
  pipe(folder: () => string): Promise<{ reader: Descriptor; writer: Descriptor }>;
}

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

/** Writes on one of the runner's own streams, and says whether it is still open. The first failure is told. */
export function print(stream: 1 | 2, text: string | Uint8Array): boolean {
  let bytes = typeof text === "string" ? new TextEncoder().encode(text) : text;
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

/** Reads a descriptor into a sink, and closes it. */
export async function drain(from: Descriptor, sink: Sink): Promise<void> {
  for (let chunk; (chunk = await from.read()) && sink(chunk););
  from.close();
}

/** Reads chunks from a file into one buffer. */
export function chunksOf(from: { read(buffer: Uint8Array): Promise<number | null> }): Descriptor["read"] {
  let buffer: Uint8Array | undefined;
  return async () => {
    const length = await from.read(buffer ??= new Uint8Array(1024 * 1024));
    return length ? buffer.subarray(0, length) : null;
  };
}

export function concat(chunks: readonly Uint8Array[]): Uint8Array {
  const all = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  chunks.reduce((at, chunk) => (all.set(chunk, at), at + chunk.length), 0);
  return all;
}
