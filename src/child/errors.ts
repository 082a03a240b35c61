/** Inside the child Deno: an error, told in terms of the def's file. */
import { leftOpen, neverClosed, tokenize } from "../languages/deno/tokens.ts";
import { isClosedOutput } from "./closed_output.ts";
import { Mistake, nameHint, permissionHint } from "./hints.ts";
import { CLOSED_PIPE, flush } from "./output.ts";
import type { Body, Program } from "./program.ts";

const OWN_MODULES = new URL("..", import.meta.url).href;
/** A chain of causes may be a circle. */
const MOST_CAUSES = 5;
const FRAME = /^ +at /;
/** Deno colours the place in an error from loading a module, even when no terminal is there. */
// deno-lint-ignore no-control-regex
const COLOUR = /\x1b\[[\d;]*m/g;
const DENIED = /Requires \w+ access(?: to "(.*)")?.*, run again with the (--allow-[a-z]+) flag/;

/** A line of the def's file, inside a body. */
interface Place {
  readonly body: Body;
  readonly line: number;
}

/** What was going on when an error came. */
export interface Circumstances {
  /** The body that was at work. A place in the error's stack counts for more. */
  readonly body?: Body;
  /** A line for the report. */
  readonly note?: string;
}

/** Reports what nothing else catches. */
export function failOnUncaught(program: Program): void {
  const failUnlessHandled = (event: Event, error: unknown): void => {
    // This listener is the first, so it waits to see whether one of the body's own takes the error.
    let handled = false;
    event.preventDefault();
    event.preventDefault = () => void (handled = true);
    queueMicrotask(() => handled || fail(program, error));
  };
  addEventListener("error", (event) => failUnlessHandled(event, event.error));
  addEventListener("unhandledrejection", (event) => {
    // Node's kind of listener is called only for an event that is left alone.
    if (globalThis.process.listenerCount("unhandledRejection") === 0) failUnlessHandled(event, event.reason);
  });
}

/** Runs the program's work. It is an error if that fails, or if the process would end before it does. */
export function supervise(
  program: Program,
  work: () => Promise<void>,
  circumstances: () => Circumstances = () => ({}),
): void {
  const stuck = (): never => fail(program, "it awaits a promise that nothing will resolve", circumstances());
  addEventListener("beforeunload", stuck);
  work().then(
    () => removeEventListener("beforeunload", stuck),
    (error) => fail(program, error, circumstances()),
  );
}

function fail(program: Program, error: unknown, { body: atWork, note }: Circumstances = {}): never {
  const place = describe(error).frames.map((frame) => placeOf(frame, program)).find(Boolean);
  if (isClosedOutput(error, codeAt(place))) Deno.exit(CLOSED_PIPE);
  const body = place?.body ?? atWork ?? program.bodies[0];
  const { name, exitCode } = Object(error);
  try {
    flush();
  } finally {
    console.error("%s", report(program, error, body, note));
    // A failed command of dax's passes its status on, as in a Shell def.
    Deno.exit(name === "ShellError" && exitCode > 1 ? exitCode : body.failureStatus);
  }
}

function codeAt(place: Place | undefined): string {
  return place?.body.text.split("\n")[place.line - place.body.line].trim() ?? "";
}

function report(program: Program, error: unknown, body: Body, note: string | undefined): string {
  const { message: said, frames } = describe(error);
  const places = frames.map((frame) => placeOf(frame, program));
  const first = places.find((found) => found !== undefined);
  const { message, place } = (isUnparsed(error, said) && first && withOpener(first)) ||
    { message: said, place: first };
  const denied = DENIED.exec(message);
  const shown = denied ? message.replace(/, run again with .*/, "") : message;
  const lines = [`${body.shown}:${place?.line ?? body.line}: ${shown}`];
  if (place) lines.push(`  ${place.line} | ${codeAt(place)}`);

  const temporary = new URL(".", program.meta.url).href;
  const trace = frames.flatMap((frame, index) => {
    const found = places[index];
    if (found) return [frame.replace(/file:\/\/.*:\d+/, () => `${found.body.shown}:${found.line}`)];
    // A frame shows a space in a path as it is, not as `%20`.
    const ours = [temporary, OWN_MODULES].some((url) =>
      frame.includes(url) || frame.includes(decodeURI(url))
    );
    return ours || !/(?:file|https?):\/\//.test(frame) || isDax(frame) ? [] : [frame];
  });
  if (trace.length > (place ? 1 : 0)) lines.push(...trace);
  let { cause } = Object(error);
  for (let count = 0; cause !== undefined && count < MOST_CAUSES; count++, cause = Object(cause).cause) {
    lines.push(`  caused by ${describe(cause).message}`);
  }
  if (note) lines.push(`  ${note}`);
  const hint = denied
    ? permissionHint(program, denied[2], denied[1], frames.some(isDax))
    : error instanceof Mistake
    ? error.hint
    : nameHint(message, codeAt(place), body);
  if (hint) lines.push(`  hint: ${hint}`);
  return lines.join("\n");
}

/** Whether a module could not be parsed, as opposed to a `JSON.parse` that failed while it ran. */
function isUnparsed(error: unknown, message: string): boolean {
  return Object(error).code === "ERR_MODULE_NOT_FOUND" && message.startsWith("SyntaxError");
}

/** Deno tells where it gave up. The cause may be a quote or a bracket before that place. */
function withOpener({ body, line: last }: Place): { message: string; place: Place } | undefined {
  const opener = leftOpen(tokenize(body.text));
  if (!opener) return undefined;
  const line = body.line + body.text.slice(0, opener.start).split("\n").length - 1;
  return line > last ? undefined : { message: `SyntaxError: ${neverClosed(opener)}`, place: { body, line } };
}

/** An error's message, and the places that it names from the innermost out. */
function describe(error: unknown): { message: string; frames: string[] } {
  if (!(error instanceof Error)) {
    return { message: typeof error === "string" ? error : Deno.inspect(error), frames: [] };
  }
  const frames = (error.stack ?? "").replace(COLOUR, "").split("\n").filter((line) => FRAME.test(line));
  // Errors from loading a module hold their place in the message, beside an excerpt of the generated code.
  const own = error.message.replace(COLOUR, "").split("\n").filter((line) =>
    !FRAME.test(line) && !/^ *\d* \|/.test(line)
  );
  const loading = Object(error).code === "ERR_MODULE_NOT_FOUND";
  const text = loading ? own.join("\n").trimEnd() : `${error.name}: ${error.message}`;
  const [, message, place] = /^([^]*?)(?: at (file:\/\/\S+:\d+:\d+))?$/.exec(text)!;
  return { message, frames: place ? [`    at ${place}`, ...frames] : frames };
}

/** `text` with the def's file in place of each body's temporary one. */
export function withDefFiles(text: string, program: Program): string {
  for (const body of program.bodies) {
    if (text.includes(body.script)) text = text.replaceAll(scriptUrl(body, program), () => body.shown);
  }
  return text;
}

function scriptUrl(body: Body, program: Program): string {
  return new URL(body.script, program.meta.url).href;
}

function placeOf(frame: string, program: Program): Place | undefined {
  for (const body of program.bodies) {
    const [, position] = frame.split(`${scriptUrl(body, program)}:`);
    if (position === undefined) continue;
    const last = body.line + body.text.trimEnd().split("\n").length - 1;
    return { body, line: Math.max(body.line, Math.min(parseInt(position), last)) };
  }
  return undefined;
}

function isDax(frame: string): boolean {
  return /\/npm\/[^/]+\/(?:dax|@dsherret)\//.test(frame);
}
