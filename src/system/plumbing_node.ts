/** Plumbing through Node's modules, for narrow permissions and for systems without `/proc`. */
import { type ChildProcess, spawn as nodeSpawn } from "node:child_process";
import type { Socket } from "node:net";
import process from "node:process";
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

/** Importing `node:fs` would load its streams and watchers too. */
const fs = (): typeof import("node:fs") => process.getBuiltinModule("node:fs");

async function spawn({ argv: [program, ...args], cwd, env, stdio, detached }: Spawn): Promise<Child> {
  const options = {
    cwd,
    detached,
    env: { ...Deno.env.toObject(), ...env },
    stdio: stdio.map((end) => end === "null" ? "ignore" : end),
  };
  // Deno takes a command that holds its own path for a call of Node, and rewrites the arguments.
  const { execPath } = Deno;
  let child: ChildProcess;
  try {
    Deno.execPath = () => "\0";
    child = nodeSpawn(program, args, options);
  } finally {
    Deno.execPath = execPath;
  }
  if (child.pid === undefined) throw await new Promise((resolve) => child.once("error", resolve));
  const [stdin, stdout] = [child.stdin, child.stdout].map((socket) =>
    socket ? held(socket as Socket) : undefined
  );
  // Node drains and closes these when the process ends, but other processes may still be due to use them.
  child.stdin = child.stdout = null;
  Object.assign(child.stdio, [null, null]);
  const status = new Promise<number>((resolve) =>
    child.once(
      "exit",
      (code, signal) => resolve(code ?? 128 + process.getBuiltinModule("node:os").constants.signals[signal!]),
    )
  );
  const kill = (signal: Deno.Signal): void => {
    // Node sends only one signal to a child, and reports that one as the cause of its end.
    Object.assign(child, { killed: false });
    child.kill(signal as NodeJS.Signals);
    Object.assign(child, { signalCode: null });
  };
  return { pid: child.pid, status, wasKilled: () => child.exitCode === null, stdin, stdout, kill };
}

/** Our end of a child's pipe. Node starts to read it at once; what it read would be lost to the next stage. */
function held(socket: Socket): Descriptor {
  const handle =
    (socket as unknown as { _handle: { fd: number; reading: boolean; readStop(): void; readStart(): void } })
      ._handle;
  handle.readStop();
  socket.on("error", () => {});
  let chunks: AsyncIterator<Uint8Array> | undefined;
  return {
    fd: handle.fd,
    async read(): Promise<Uint8Array | null> {
      if (!chunks) handle.readStart();
      return (await (chunks ??= socket[Symbol.asyncIterator]()).next()).value ?? null;
    },
    write: (bytes) =>
      new Promise((resolve, reject) => socket.write(bytes, (error) => error ? reject(error) : resolve())),
    close: () => void socket.destroy(),
  };
}

function settle<T>(call: (done: (error: Error | null, result: T) => void) => void): Promise<T> {
  return new Promise((resolve, reject) => call((error, result) => error ? reject(error) : resolve(result)));
}

function descriptorOf(fd: number): Descriptor {
  let isOpen = true;
  return {
    fd,
    read: chunksOf({
      read: (buffer) => settle((done) => fs().read(fd, buffer, 0, buffer.length, null, done)),
    }),
    write: (all) => writeAll({ write: (bytes) => settle((done) => fs().write(fd, bytes, done)) }, all),
    close(): void {
      if (isOpen) fs().closeSync(fd);
      isOpen = false;
    },
  };
}

async function open(path: string, mode: OpenMode): Promise<Descriptor> {
  return descriptorOf(await settle<number>((done) => fs().open(path, mode[0], done)));
}

async function pipe(folder: () => string): Promise<{ reader: Descriptor; writer: Descriptor }> {
  const path = `${folder()}/pipe`;
  const made = await startCommand({ argv: ["mkfifo", path], cwd: "/", env: {}, stdio: ["null", "null", 2] })
    .status;
  if (made !== 0) throw new Error(`mkfifo failed with status ${made}`);
  // While both ends are open in one descriptor, opening each alone does not wait.
  const both = fs().openSync(path, "r+");
  const [reader, writer] = ["r", "w"].map((flags) => descriptorOf(fs().openSync(path, flags)));
  fs().closeSync(both);
  return { reader, writer };
}

export const plumbing: Plumbing = { spawn, open, pipe };
