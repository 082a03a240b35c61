/** Starting a process with `Deno.Command`. */
import {
  type Child,
  descriptorOf,
  environmentWith,
  readingPort,
  REMOVED,
  type Spawn,
  writingPort,
} from "./streams.ts";

/**
 * Whether `Deno.Command` is known to take a descriptor's number for a stream. That is not documented, so
 * other versions go through `node:child_process`, which is slower to load.
 */
export const TAKES_NUMBERS = Deno.version.deno.startsWith("2.9.");

/** Starts a process. */
export function startCommand(spawn: Spawn): Child {
  const { argv: [program, ...args], cwd, env, stdio, detached, isQuoted: windowsRawArguments } = spawn;
  const [stdin, stdout, stderr] = stdio.map((end, stream) =>
    (end === stream ? "inherit" : end === "pipe" ? "piped" : end) as "inherit" | "piped" | "null"
  );
  const clearEnv = Object.values(env).includes(REMOVED);
  const options = { args, cwd, clearEnv, env: clearEnv ? environmentWith(env) : env, detached };
  const child = new Deno.Command(program, { ...options, windowsRawArguments, stdin, stdout, stderr }).spawn();
  let killed: boolean | undefined;
  return {
    pid: child.pid,
    status: child.status.then(
      ({ code, signal }) => (killed = signal !== null, code),
      (error: Error) => (killed = true, statusOfUnnamedSignal(error) ?? 128),
    ),
    wasKilled: () => killed ?? false,
    stdin: stdin === "piped" ? descriptorOf(writingPort(child.stdin)) : undefined,
    stdout: stdout === "piped" ? descriptorOf(readingPort(child.stdout)) : undefined,
    stderr: stderr === "piped" ? descriptorOf(readingPort(child.stderr)) : undefined,
    kill(signal: Deno.Signal): void {
      try {
        if (killed === undefined) child.kill(signal);
      } catch {
        // It has ended.
      }
    },
  };
}

/** Deno throws in place of giving a status when it has no name for the signal that ended a process. */
export function statusOfUnnamedSignal(error: unknown): number | undefined {
  const number = error instanceof Error ? /^Invalid signal\D*(\d+)/.exec(error.message)?.[1] : undefined;
  return number === undefined ? undefined : 128 + Number(number);
}
