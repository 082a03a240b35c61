/** Reading one line, and leaving the rest for whichever command comes next. */
import { orNothing } from "../../system/errors.ts";
import {
  chunksOf,
  concat,
  type Descriptor,
  descriptorOf,
  type Endpoint,
  isDescriptor,
  type Port,
  standardInput,
} from "../../system/streams.ts";
import { FIONREAD, libc, SEEK_CUR } from "../../system/libc.ts";

interface LineOptions {
  /** No process will read this input afterwards, so a pipe too may be read in blocks. */
  readonly readAhead?: boolean;
  /** A longer line is given in parts of this many bytes. */
  readonly limit?: number;
  /** The byte that ends a line. */
  readonly delimiter?: number;
}

const NEWLINE = 10;

/**
 * The next line with its newline, which only the last may lack; `null` at the end. The bytes are valid until
 * the input is read again. What was read past the line stays with the endpoint, for any later reader.
 */
export async function readLine(
  from: Endpoint,
  { readAhead = false, limit = Infinity, delimiter = NEWLINE }: LineOptions = {},
): Promise<Uint8Array | null> {
  const input = from === 0 ? standardInput.descriptor ?? await ownInput() : from;
  if (!isDescriptor(input)) return null;
  const { port } = input;
  const parts: Uint8Array[] = [];
  for (let room = limit;;) {
    let chunk: Uint8Array | null | undefined = input.take();
    if (!chunk) {
      const mustBeExact = !readAhead && port.readByte && !port.canRewind?.() && !input.isReading();
      chunk = mustBeExact ? await restOfLine(room, delimiter, port.readByte!) : await input.read();
    }
    if (!chunk) return parts.length > 0 ? concat(parts) : null;
    const end = Math.min(chunk.subarray(0, room).indexOf(delimiter) + 1 || Infinity, room);
    if (end <= chunk.length) {
      input.unread(chunk.subarray(end));
      return parts.length > 0 ? concat([...parts, chunk.subarray(0, end)]) : chunk.subarray(0, end);
    }
    parts.push(chunk.slice());
    room -= chunk.length;
  }
}

/** The runner's own input, for the runner to read. */
export async function ownInput(): Promise<Descriptor> {
  const port = standardInput.descriptor?.port ?? await standardPort();
  return standardInput.descriptor ??= descriptorOf(port);
}

async function restOfLine(
  room: number,
  delimiter: number,
  readByte: NonNullable<Port["readByte"]>,
): Promise<Uint8Array | null> {
  const bytes: number[] = [];
  while (bytes.length < room && bytes.at(-1) !== delimiter) {
    const next = readByte();
    const byte = next instanceof Promise ? await next : next;
    if (byte === null) break;
    bytes.push(byte);
  }
  return bytes.length > 0 ? new Uint8Array(bytes) : null;
}

/** Deno can neither seek in the runner's own input nor say how much of it is there, but the C library can. */
async function standardPort(): Promise<Port> {
  const c = libc();
  const isFile = c
    ? Deno.statSync("/proc/self/fd/0").isFile
    : !Deno.stdin.isTerminal() && await isFileForNode();
  const byte = new Uint8Array(1);
  const byteOf = (count: number | null): number | null => count ? byte[0] : null;
  /** How many bytes are known to be there, so that to read them does not wait. */
  const known = new Int32Array(1);
  return {
    fd: 0,
    read: chunksOf(Deno.stdin),
    readByte(): number | null | Promise<number | null> {
      if (!isFile && known[0] <= 0) c?.ioctl(0, FIONREAD, known);
      return isFile || known[0]-- > 0
        ? byteOf(Deno.stdin.readSync(byte))
        : Deno.stdin.read(byte).then(byteOf);
    },
    canRewind: () => isFile && c !== undefined,
    share(unread): void {
      known[0] = 0;
      if (unread > 0) c!.lseek(0, BigInt(-unread), SEEK_CUR);
    },
    write: () => Promise.reject(new Deno.errors.BadResource()),
    close(): void {},
  };
}

async function isFileForNode(): Promise<boolean> {
  const fs = await import("node:fs").catch(() => undefined);
  return orNothing(() => fs?.fstatSync(0).isFile()) ?? false;
}
