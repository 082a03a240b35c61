/**
 * The back end on Deno's own API: `Deno.Command`, and pipes that exist only in the runner's memory. None of its
 * pipes and files has a known number, so a process gets them through copying.ts.
 */
import { hasProc } from "../../system/access.ts";
import { orNothing } from "../../system/errors.ts";
import { findProgram, loadedFiles, mayRead, programsToTry, searchPathOf } from "../../system/locate.ts";
import {
  type Child,
  type Descriptor,
  descriptorOf,
  filePort,
  openOptions,
  type Pipe,
  print,
  REMOVED,
} from "../../system/streams.ts";
import type { Backend, Command, Stdio } from "../backend.ts";
import { checkProgram } from "../binaries.ts";

const PIPE_BYTES = 64 * 1024;

export const portable = {
  find(command): Command[] {
    const { argv: [name, ...args], env, cwd } = command;
    // Deno gives whatever the system refuses to /bin/sh, and does not say so. So that must be foreseen.
    const file = findProgram(name, searchPathOf(env)?.path, cwd);
    if (file !== undefined) checkProgram(file, false);
    return programsToTry(name, env, cwd).map((program) => ({ ...command, argv: [program, ...args] }));
  },
  start,
  open: async (path, mode) => descriptorOf(filePort(await Deno.open(path, openOptions(mode)))),
  pipe: (_folder) => Promise.resolve(memoryPipe()),
} satisfies Backend;

export function memoryPipe(): Pipe {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>(
    // The writer may use its buffer again.
    { transform: (chunk, controller) => controller.enqueue(chunk.slice()) },
    undefined,
    new ByteLengthQueuingStrategy({ highWaterMark: PIPE_BYTES }),
  );
  return { reader: readerOf(readable), writer: writerOf(writable) };
}

/** What `Deno.Command` is given beside the program. */
export function commandOptions(command: Command, stdio: Stdio): Deno.CommandOptions {
  const { argv: [, ...args], cwd, detached, isQuoted: windowsRawArguments } = command;
  const [stdin, stdout, stderr] = stdio.map((end, stream) =>
    (end === stream ? "inherit" : end === "pipe" ? "piped" : end) as "inherit" | "piped" | "null"
  );
  const clearEnv = Object.values(command.env).includes(REMOVED);
  const env = clearEnv ? wholeEnvironment(command) : command.env;
  return { args, cwd, clearEnv, env, detached, windowsRawArguments, stdin, stdout, stderr };
}

function start(command: Command, stdio: Stdio): Child {
  const options = commandOptions(command, stdio);
  const { stdin, stdout, stderr } = options;
  const child = new Deno.Command(command.argv[0], options).spawn();
  let killed: boolean | undefined;
  return {
    pid: child.pid,
    status: child.status.then(
      ({ code, signal }) => (killed = signal !== null, code),
      (error: Error) => (killed = true, statusOfUnnamedSignal(error) ?? 128),
    ),
    wasKilled: () => killed ?? false,
    stdin: stdin === "piped" ? writerOf(child.stdin) : undefined,
    stdout: stdout === "piped" ? readerOf(child.stdout) : undefined,
    stderr: stderr === "piped" ? readerOf(child.stderr) : undefined,
    kill(signal: Deno.Signal): void {
      try {
        if (killed === undefined) child.kill(signal);
      } catch {
        // It has ended.
      }
    },
  };
}

function readerOf(stream: ReadableStream<Uint8Array>): Descriptor {
  const reader = stream.getReader();
  return descriptorOf({
    fd: -1,
    read: async () => (await reader.read()).value ?? null,
    write: () => Promise.reject(new Deno.errors.BadResource()),
    close: () => void reader.cancel(new Deno.errors.BrokenPipe()).catch(() => {}),
  });
}

function writerOf(stream: WritableStream<Uint8Array>): Descriptor {
  const writer = stream.getWriter();
  return descriptorOf({
    fd: -1,
    read: () => Promise.resolve(null),
    write: (bytes) => writer.write(bytes),
    close: () => void writer.close().catch(() => {}),
  });
}

/** All the variables of a process, for where Deno cannot be told only those that differ from its own. */
export function wholeEnvironment(command: Command): Record<string, string> {
  const all = Object.entries({ ...Deno.env.toObject(), ...command.env });
  warnOfLostVariables(command);
  return Object.fromEntries(all.filter(([, value]) => value !== REMOVED));
}

/** The variables that are the likeliest to hold a path or a name in another encoding. */
const USUAL = "HOME USER LOGNAME OLDPWD TMPDIR SHELL EDITOR PAGER PS1 LS_COLORS";
/** The names that have been tried. */
const tried = new Set<string>();

/**
 * A process that is given its whole environment lacks each variable that is not UTF-8. Deno does not even list
 * those, so without `/proc` they are found only by trying names: the usual ones, and those that the user wrote.
 */
function warnOfLostVariables({ argv, env }: Command): void {
  const textOf = (path: string): string =>
    orNothing(() => Deno.statSync(path).isFile && Deno.readTextFileSync(path)) || "";
  const files = hasProc() ? ["/proc/self/environ"] : [...loadedFiles].filter(mayRead);
  const texts = tried.size > 0 ? [] : [USUAL, ...files.map(textOf)];
  for (const name of [...texts, ...argv.slice(1, 20)].join(" ").match(/\b[A-Z]\w*|(?<=\$\{?|\0)\w+/g) ?? []) {
    if (tried.has(name) || Object.hasOwn(env, name)) continue;
    tried.add(name);
    try {
      Deno.env.get(name);
    } catch (error) {
      if (!(error instanceof Deno.errors.InvalidData)) continue;
      const which = "that is piped, redirected or follows an `unset`";
      print(2, `unliner: warning: \`$${name}\` is not UTF-8 text, so a command ${which} does not get it\n`);
    }
  }
}

/** Deno throws in place of giving a status when it has no name for the signal that ended a process. */
export function statusOfUnnamedSignal(error: unknown): number | undefined {
  const number = error instanceof Error ? /^Invalid signal\D*(\d+)/.exec(error.message)?.[1] : undefined;
  return number === undefined ? undefined : 128 + Number(number);
}
