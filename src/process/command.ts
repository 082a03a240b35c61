/** Starting a process with `Deno.Command`. */
import { hasProc } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";
import { loadedFiles, mayRead } from "../system/locate.ts";
import {
  type Child,
  descriptorOf,
  environmentWith,
  print,
  readingPort,
  REMOVED,
  type Spawn,
  writingPort,
} from "../system/streams.ts";

/**
 * Whether `Deno.Command` is known to take a descriptor's number for a stream. That is not documented, so
 * other versions go through `node:child_process`, which is slower to load.
 */
export const TAKES_NUMBERS = Deno.version.deno.startsWith("2.9.");

/** What `Deno.Command` is given beside the program. */
export function commandOptions({ argv, cwd, env, stdio, detached, isQuoted }: Spawn): Deno.CommandOptions {
  const [stdin, stdout, stderr] = stdio.map((end, stream) =>
    (end === stream ? "inherit" : end === "pipe" ? "piped" : end) as "inherit" | "piped" | "null"
  );
  const clearEnv = Object.values(env).includes(REMOVED);
  const variables = { clearEnv, env: clearEnv ? environmentWith(env) : env };
  return {
    args: argv.slice(1),
    cwd,
    ...variables,
    detached,
    windowsRawArguments: isQuoted,
    stdin,
    stdout,
    stderr,
  };
}

/** Starts a process. */
export function startCommand(spawn: Spawn): Child {
  const options = commandOptions(spawn);
  const { stdin, stdout, stderr } = options;
  if (options.clearEnv) warnOfLostVariables(spawn);
  const child = new Deno.Command(spawn.argv[0], options).spawn();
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

/** The variables that are the likeliest to hold a path or a name in another encoding. */
const USUAL = "HOME USER LOGNAME OLDPWD TMPDIR SHELL EDITOR PAGER PS1 LS_COLORS";
/** The names that have been tried. */
const tried = new Set<string>();

/**
 * A process that is given its whole environment lacks each variable that is not UTF-8. Deno does not even list
 * those, so without `/proc` they are found only by trying names: the usual ones, and those that the user wrote.
 */
export function warnOfLostVariables({ argv, env }: Spawn): void {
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
