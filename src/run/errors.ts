/** The system's and Deno's errors in the user's terms. */
import type { ProcessStage } from "../plan/plan.ts";
import { permissionPath, resolve } from "../syntax/paths.ts";
import { quote } from "../syntax/quote.ts";
import { Fault, type Span } from "../syntax/source.ts";

/** Why a system call failed, as in `No such file or directory`. */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const reason = /([^:]+) \(os error \d+\)/.exec(message)?.[1] ?? /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ??
    message;
  return reason.trim().replace(/^./, (first) => first.toUpperCase());
}

/** Whether Deno, not the system, refused something. */
export function isDenied(error: unknown): error is Error {
  return error instanceof Error &&
    (error.name === "NotCapable" || /run again with the --allow-/.test(error.message));
}

/** A refusal of Deno's as a fault that names the flag to add; any other error as it is. */
export function withFlag(error: unknown, span?: Span): unknown {
  if (!isDenied(error)) return error;
  const [, kind = "all", subject] = /^Requires (\w+) access(?: to "(.*)")?,/s.exec(error.message) ?? [];
  const loader = /\b(?:LD|DYLD)_\w+/.exec(error.message)?.[0];
  const flag = loader && !subject
    ? "--allow-run"
    : `--allow-${kind}${subject && kind !== "all" ? `=${listed(subject)}` : ""}`;
  const why = flag === "--allow-run" && loader ? ` with no list, because ${loader} is set` : "";
  return new Fault(`this run lacks a permission: add ${quote(flag)}${why}`, span, {
    hint:
      "`unliner --permissions TASK` prints all that a run needs; `unliner --deno-tasks` updates deno.json",
    status: flag.startsWith("--allow-run") ? 126 : 2,
  });
}

function listed(subject: string): string {
  return subject.includes(",") ? permissionPath(resolve(Deno.cwd(), subject), Deno.cwd()) : subject;
}

/** Whether a permission is held already. It never prompts. */
export function isGranted(permission: Deno.PermissionDescriptor): boolean {
  try {
    return Deno.permissions.querySync(permission).state === "granted";
  } catch {
    // Deno cannot even parse some names, such as an empty one.
    return false;
  }
}

/** The status and the reason for a process that did not start. A missing permission is thrown as a fault. */
export function cannotStart(
  { argv, cwd, span }: ProcessStage,
  error: unknown,
): { status: number; reason: string } {
  if (error instanceof Fault || isDenied(error)) throw withFlag(error, span);
  const program = quote(String(argv[0]));
  const { code, name } = error as { code?: string; name?: string };
  if (code !== "ENOENT" && name !== "NotFound" && argv[0] !== "") {
    return {
      status: 126,
      reason: `${program}: cannot run: ${code === "EACCES" ? "Permission denied" : reasonOf(error)}`,
    };
  }
  if (isMissing(cwd)) {
    return { status: 126, reason: `${program}: cannot run in ${quote(cwd)}: No such folder` };
  }
  return { status: 127, reason: `${program}: command not found` };
}

function isMissing(folder: string): boolean {
  try {
    return isGranted({ name: "read", path: folder }) && !Deno.statSync(folder).isDirectory;
  } catch {
    return true;
  }
}
