/**
 * Plumbing for Linux with all permissions: Deno's own API opens things, and `/proc` tells their numbers.
 * It spares the import of Node's modules, which takes as long as Deno's own start.
 */
import { startCommand } from "./command.ts";
import {
  type Child,
  chunksOf,
  type Descriptor,
  type OpenMode,
  type Plumbing,
  type Spawn,
  writeAll,
} from "./streams.ts";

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
  const [input, output] = request.stdio;
  if (input !== "pipe" && output !== "pipe") return startCommand(request);
  const before = descriptors();
  const pipe = (writes: boolean): number => findNew(before, writes, (link) => link.startsWith("pipe:"));
  return startCommand(request, () => ({
    stdin: input === "pipe" ? pipe(true) : undefined,
    stdout: output === "pipe" ? pipe(false) : undefined,
  }));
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
  const options = {
    read: !writes,
    write: writes,
    create: writes,
    append: mode === "append",
    truncate: mode === "write",
  };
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
  return {
    fd,
    read: chunksOf(file),
    write: (bytes) => writeAll(file, bytes),
    close: () => file[Symbol.dispose](),
  };
}

async function pipe(): Promise<{ reader: Descriptor; writer: Descriptor }> {
  // A pipe comes only with a process. Opened again through /proc, its read end gives a write end.
  const donor = spawn({ argv: ["/usr/bin/env", "-i"], cwd: "/", env: {}, stdio: ["null", "pipe", "null"] });
  // At once: if the event loop ever saw the pipe without a writer, Deno would spin on each later read of it.
  const writer = await open(`${FDS}/${donor.stdout!.fd}`, "write", false);
  await donor.status;
  return { reader: donor.stdout!, writer };
}

export const plumbing: Plumbing = { spawn, open, pipe };
