/** What the runner was started with: its arguments, and the folder of whoever called it. */
import { Fault } from "../syntax/source.ts";
import { hasProc, isGranted, optionalEnv } from "../system/access.ts";
import { orNothing, REPLACEMENT } from "../system/errors.ts";
import { basename, portable } from "../system/paths.ts";

/** The `INIT_CWD` that a runner passed on, by which another one knows it to be inherited. */
const PASSED_ON = "UNLINER_INIT_CWD";

export function currentFolder(): string {
  try {
    return portable(Deno.cwd());
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) throw new Fault("the current folder no longer exists");
    if (!(error instanceof Deno.errors.InvalidData)) throw error;
    throw new Fault("the path of the current folder is not UTF-8, and Deno can work in no such folder");
  }
}

/**
 * The folder in which `deno task` was called; `undefined` if there is no way to know. It starts us in the
 * project's folder and tells the caller's in `INIT_CWD`, but only if that variable was not set already.
 */
export function denoTaskCaller(): string | undefined {
  // It stays in the caller's folder itself.
  const parent = `/proc/${Deno.ppid}`;
  if (
    hasProc() && orNothing(() => Deno.readTextFileSync(`${parent}/cmdline`))?.split("\0").includes("task")
  ) {
    const folder = orNothing(() => Deno.realPathSync(`${parent}/cwd`));
    if (folder) return folder;
  }
  const told = optionalEnv("INIT_CWD");
  if (!told) return currentFolder();
  // Not every inherited value shows it, so Linux is asked wherever that is allowed.
  return folderOfDeno(parent) ?? (isInherited(told) ? undefined : portable(told));
}

/** The current folder of a process in `/proc`, if that process is a Deno. */
function folderOfDeno(process: string): string | undefined {
  if (Deno.build.os !== "linux" || !isGranted({ name: "run", command: "readlink" })) return undefined;
  const args = [`${process}/exe`, `${process}/cwd`];
  const answer = orNothing(() => new Deno.Command("readlink", { args }).outputSync());
  return answer && /^.*\/deno[^/\n]*\n([^]+)\n$/.exec(new TextDecoder().decode(answer.stdout))?.[1];
}

function isInherited(told: string): boolean {
  const passedOn = optionalEnv(PASSED_ON);
  // The shell of an outer `deno task` exports `$?` once it has run a command, such as a `cd`.
  if (passedOn === told || optionalEnv("?")) return true;
  // A package manager sets it for each script, which may then `cd`. npx runs its command where it was called.
  const script = optionalEnv("npm_lifecycle_event");
  return passedOn !== "" && script !== undefined && script !== "npx";
}

/** The variables that let a runner below this process find its own caller. */
export function callerVariables(
  { argv, cwd, env }: { argv: readonly string[]; cwd: string; env: Readonly<Record<string, string>> },
): Record<string, string> {
  const isDenoTask = /^deno(\.exe)?$/.test(basename(portable(argv[0]))) &&
    argv.slice(1).find((arg) => arg[0] !== "-") === "task";
  if (isDenoTask) return { INIT_CWD: cwd, [PASSED_ON]: "", ...(optionalEnv("?") ? { "?": "" } : {}) };
  const passedOn = env.INIT_CWD ?? optionalEnv("INIT_CWD");
  return passedOn === undefined ? {} : { [PASSED_ON]: passedOn };
}

/**
 * Refuses an argument that is not UTF-8, in which Deno has replaced some bytes. Where the bytes cannot be
 * seen, the replacement character may have been meant, so it gives a warning instead.
 */
export function checkArguments(args: readonly string[]): string | undefined {
  const suspects = args.filter((arg) => arg.includes(REPLACEMENT));
  if (suspects.length === 0) return undefined;
  const cannot = "Deno can pass on no other";
  if (!hasProc()) {
    return `the argument \`${suspects[0]}\` may have been changed: if it was not UTF-8, ${cannot}`;
  }
  const bytes = Deno.readFileSync("/proc/self/cmdline");
  for (let start = 0, end; (end = bytes.indexOf(0, start)) >= 0; start = end + 1) {
    const given = bytes.subarray(start, end);
    const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(given);
    if (suspects.includes(text) && new TextEncoder().encode(text).join() !== given.join()) {
      throw new Fault(`the argument \`${text}\` is not UTF-8 text, and ${cannot}`);
    }
  }
}
