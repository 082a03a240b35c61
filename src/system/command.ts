/** Starting a process with `Deno.Command`. */
import type { Child, Descriptor, Spawn } from "./streams.ts";

/**
 * Whether `Deno.Command` is known to take a descriptor's number for a stream. That is not documented, so
 * other versions go through `node:child_process`, which is slower to load.
 */
export const TAKES_NUMBERS = Deno.version.deno.startsWith("2.9.");

/** Starts a process. `numbers` finds the descriptors of its pipes, for those who will pass them on. */
export function startCommand(
  { argv: [program, ...args], cwd, env, stdio, detached }: Spawn,
  numbers: () => { stdin?: number; stdout?: number } = () => ({}),
): Child {
  const [stdin, stdout, stderr] = stdio.map((end, stream) =>
    (end === stream ? "inherit" : end === "pipe" ? "piped" : end) as "inherit" | "piped" | "null"
  );
  const child = new Deno.Command(program, { args, cwd, env, stdin, stdout, stderr, detached }).spawn();
  const found = numbers();
  let killed = false;
  return {
    pid: child.pid,
    // Deno rejects when it has no name for the signal that ended the process.
    status: child.status.then(
      ({ code, signal }) => (killed = signal !== null, code),
      (error: Error) => 128 + Number(/\d+/.exec(error.message) ?? 0),
    ),
    wasKilled: () => killed,
    stdin: stdin === "piped" ? writing(child.stdin, found.stdin) : undefined,
    stdout: stdout === "piped" ? reading(child.stdout, found.stdout) : undefined,
    kill(signal: Deno.Signal): void {
      try {
        child.kill(signal);
      } catch {
        // It has ended.
      }
    },
  };
}

function reading(stream: ReadableStream<Uint8Array>, fd = -1): Descriptor {
  const reader = stream.getReader();
  return {
    fd,
    read: async () => (await reader.read()).value ?? null,
    write: () => Promise.reject(new Deno.errors.BadResource()),
    close: () => void reader.cancel().catch(() => {}),
  };
}

function writing(stream: WritableStream<Uint8Array>, fd = -1): Descriptor {
  const writer = stream.getWriter();
  return {
    fd,
    read: () => Promise.resolve(null),
    write: (bytes) => writer.write(bytes),
    close: () => void writer.close().catch(() => {}),
  };
}
