/**
 * Plumbing for Linux with all permissions: Deno's own API opens things, and `/proc` tells their numbers.
 * It spares the import of Node's modules, which takes as long as Deno's own start.
 */
import { denoProgram } from "../system/access.ts";
import { startCommand } from "./command.ts";
import { isFatal } from "../system/errors.ts";
import { loadLibc } from "./linux/libc.ts";
import {
  byteReader,
  type Child,
  chunksOf,
  type Descriptor,
  descriptorOf,
  filePort,
  type OpenMode,
  openOptions,
  type Plumbing,
  type Port,
  type Spawn,
  writeAll,
} from "../system/streams.ts";

const FDS = "/proc/self/fd";

/** What each descriptor of the runner leads to. */
function descriptors(): Map<string, string> {
  const links = new Map<string, string>();
  for (const { name } of [...Deno.readDirSync(FDS)]) {
    try {
      links.set(name, Deno.readLinkSync(`${FDS}/${name}`));
    } catch {
      // The listing's own descriptor, closed by now.
    }
  }
  return links;
}

/** The descriptor that is new since `before`, is open for writing or not, and passes the test. */
function findNew(
  before: ReadonlyMap<string, string>,
  writes: boolean,
  test: (link: string, path: string) => boolean,
): number {
  for (const [name, link] of descriptors()) {
    const path = `${FDS}/${name}`;
    if (before.get(name) === link || !test(link, path)) continue;
    if (((Deno.lstatSync(path).mode! & 0o200) !== 0) === writes) return Number(name);
  }
  throw new Error(`a new descriptor is missing from ${FDS}`);
}

function spawn(request: Spawn): Child {
  const libc = loadLibc();
  const started = libc?.spawn(request);
  if (!libc || !started) return spawnByDeno(request);
  const [stdin, stdout] = [0, 1].map((stream) => {
    const fd = started.pipes[stream];
    return fd === undefined ? undefined : pipeEnd(fd, stream === 0, () => libc.close(fd));
  });
  return { ...started, stdin, stdout };
}

function spawnByDeno(request: Spawn): Child {
  if (!request.stdio.includes("pipe")) return startCommand(request);
  const before = descriptors();
  const child = startCommand(request);
  const [stdin, stdout] = [child.stdin, child.stdout].map((end, stream) => {
    if (!end) return undefined;
    const fd = findNew(before, stream === 0, (link) => link.startsWith("pipe:"));
    return pipeEnd(fd, stream === 0, () => end.close(), end.port);
  });
  return { ...child, stdin, stdout };
}

/**
 * Our end of a pipe. Deno's `stream` needs no thread to wait, but would stop the whole runner once a process
 * has made the descriptor blocking. So from then on, or with no stream, the pipe is opened again as a file.
 */
function pipeEnd(fd: number, writes: boolean, close: () => void, stream?: Port): Descriptor {
  let file: Deno.FsFile | undefined;
  const again = (): Deno.FsFile => file ??= Deno.openSync(`${FDS}/${fd}`, { read: !writes, write: writes });
  const chunks = chunksOf({ read: (buffer) => again().read(buffer) });
  const bytes = byteReader(again, () => loadLibc()?.available(fd) ?? 0);
  return descriptorOf({
    fd,
    read: async () => (bytes.forget(), await (stream ? stream.read() : chunks())),
    readByte: bytes.next,
    write: async (all) => await (stream ? stream.write(all) : writeAll(again(), all)),
    share(): void {
      stream = undefined;
      bytes.forget();
    },
    close(): void {
      file?.close();
      close();
    },
  });
}

function isFifo(path: string): boolean {
  try {
    return Deno.statSync(path).isFifo === true;
  } catch {
    return false;
  }
}

/** Opening a FIFO `waits` for its other end. Anything else is opened at once, so that no other open comes between. */
async function open(path: string, mode: OpenMode, waits = isFifo(path)): Promise<Descriptor> {
  const writes = mode !== "read";
  const options = openOptions(mode);
  const before = descriptors();
  const file = waits ? await Deno.open(path, options) : Deno.openSync(path, options);
  const { ino, dev } = file.statSync();
  const fd = findNew(before, writes, (_, candidate) => {
    try {
      const found = Deno.statSync(candidate);
      return found.ino === ino && found.dev === dev;
    } catch {
      return false;
    }
  });
  return descriptorOf(filePort(file, fd));
}

/** A pipe that Deno can wait for comes only with a process. Any will do that writes nothing. */
function startDonor(): Child {
  const start = (...argv: string[]): Child =>
    spawnByDeno({ argv, cwd: "/", env: {}, stdio: ["null", "pipe", "null"] });
  for (const argv of [["/usr/bin/env", "-i"], ["/bin/sh", "-c", ""]]) {
    try {
      return start(...argv);
    } catch (error) {
      if (isFatal(error)) throw error;
    }
  }
  return start(denoProgram(), "eval", "--no-config", "0");
}

async function pipe(): Promise<{ reader: Descriptor; writer: Descriptor }> {
  const donor = startDonor();
  // Opened again through /proc, the read end gives a write end.
  // At once: if the event loop ever saw the pipe without a writer, Deno would spin on each later read of it.
  const writer = await open(`${FDS}/${donor.stdout!.fd}`, "write", false);
  await donor.status;
  return { reader: donor.stdout!, writer };
}

export const plumbing: Plumbing = { spawn, open, pipe };
