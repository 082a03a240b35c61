/** The system's and Deno's errors in the user's terms. */
import { quote } from "../syntax/quote.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { permissionPath, resolve } from "./paths.ts";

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
