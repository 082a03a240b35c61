/** The system's and Deno's errors in the user's terms. */
import { quote } from "../syntax/quote.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { permissionPath, portable, resolve } from "./paths.ts";
import { IS_WINDOWS } from "./platform.ts";

/** What Deno puts in a name for each byte that is not UTF-8. */
export const REPLACEMENT = "\ufffd";

/** Why a system call failed, as in `No such file or directory`. */
export function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  const reason = /([^:]+) \(os error \d+\)/.exec(message)?.[1] ?? /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ??
    message;
  // Windows ends its reasons with a full stop.
  return (IS_WINDOWS ? reason.replace(/\.$/, "") : reason).trim().replace(
    /^./,
    (first) => first.toUpperCase(),
  );
}

/** Whether Deno, not the system, refused something. */
export function isDenied(error: unknown): error is Error {
  return error instanceof Error &&
    (error.name === "NotCapable" || /run again with the --allow-/.test(error.message));
}

function isOutOfDescriptors(error: unknown): boolean {
  return error instanceof Error && /too many open files|\bE[MN]FILE\b/i.test(reasonOf(error));
}

/** Whether an error says nothing of the file or program that was asked for, but stops the runner itself. */
export function isFatal(error: unknown): boolean {
  if (error instanceof Deno.errors.NotFound) return false;
  return error instanceof Fault || isDenied(error) || isOutOfDescriptors(error);
}

/** What `attempt` gives, or `undefined` if the system refuses. An error that {@link isFatal} is thrown. */
export function orNothing<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (isFatal(error)) throw error;
  }
}

export function isNotFound(error: unknown): boolean {
  const { name, code } = error as { name?: string; code?: string };
  return name === "NotFound" || code === "ENOENT";
}

/** Whether a write failed because nobody reads any more. */
export function isBrokenPipe(error: unknown): boolean {
  const { name, code } = error as { name?: string; code?: string };
  return name === "BrokenPipe" || code === "EPIPE";
}

/** A refusal of Deno's, or a lack of descriptors, as a fault that says what to change; any other error as it is. */
export function withFlag(error: unknown, span?: Span): unknown {
  if (!(error instanceof Fault) && isOutOfDescriptors(error)) {
    return new Fault("this run needs more open files than the system allows", span, {
      hint: "raise the limit with `ulimit -n`, or run less at once",
      status: 126,
      isFatal: true,
    });
  }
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
    isFatal: true,
  });
}

function listed(subject: string): string {
  return subject.includes(",")
    ? permissionPath(resolve(portable(Deno.cwd()), subject), portable(Deno.cwd()))
    : portable(subject);
}
