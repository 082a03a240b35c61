/**
 * Inside the child Deno: runs `: pmap` and `: pgrep` defs over standard input. The steps are the library's;
 * the two ends are not, because a line that comes through unchanged must keep its bytes.
 */
import {
  asText,
  type Callback,
  isGenerator,
  keeping,
  type Link,
  mapping,
  type Step,
} from "../pipeline/steps.ts";
import { prepare } from "./body.ts";
import { supervise } from "./errors.ts";
import { flush, flushWhenIdle, print, whenReady, write } from "./output.ts";
import type { Body, Program } from "./program.ts";

const LF = 10;
const CR = 13;
const REPLACEMENT = "\ufffd";
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The line being worked on. `bytes` is set if its text may not encode back to what was read. */
const current = { number: 0, line: "", end: "", bytes: undefined as Uint8Array | undefined, unended: false };

/** Some line has had to wait. */
let isAsync = false;

export function run(program: Program): void {
  supervise(program, async () => {
    await prepare(program);
    const links: Link[] = [];
    for (const body of program.bodies) links.push(await load(body));
    const step = links.reduceRight<Step>((next, link) => link(next), output);

    for (const block of blocks()) {
      for (const text of decode(block)) {
        for (let at = 0; at < text.length;) {
          at = advance(text, at);
          const waiting = step(current.line);
          if (!waiting) continue;
          isAsync = true;
          flushWhenIdle();
          await waiting;
        }
      }
      flush();
    }
  }, () => current.number > 0 ? `on line ${current.number} of the input` : undefined);
}

async function load(body: Body): Promise<Link> {
  const make = (await body.load()).default as (options: unknown, args: unknown) => Callback;
  const fn = make(body.options, body.args);
  if (body.language === "pgrep") return keeping(fn);
  // A body that yields may also return, and the library takes only what is yielded.
  if (fn.constructor.name === "GeneratorFunction") {
    return mapping(function* (value) {
      const last = yield* fn(value) as Generator;
      yield* isGenerator(last) ? last as Generator : [last];
    });
  }
  if (fn.constructor.name === "AsyncGeneratorFunction") {
    return mapping(async function* (value) {
      const last = yield* fn(value) as AsyncGenerator;
      yield* isGenerator(last) ? last : [last];
    });
  }
  return mapping(fn);
}

/** Standard input as it arrives, in blocks of whole lines. A block is valid until the next is asked for. */
function* blocks(): Generator<Uint8Array> {
  let buffer = new Uint8Array(64 * 1024);
  let held = 0;
  for (let count; (count = whenReady(() => Deno.stdin.readSync(buffer.subarray(held)))) !== null;) {
    const last = buffer.subarray(held, held + count).lastIndexOf(LF);
    const whole = last < 0 ? 0 : held + last + 1;
    held += count;
    if (whole > 0) {
      yield buffer.subarray(0, whole);
      buffer.copyWithin(0, whole, held);
      held -= whole;
    } else if (held === buffer.length) {
      buffer = new Uint8Array(buffer.buffer.transfer(held * 2));
    }
  }
  if (held > 0) yield buffer.subarray(0, held);
}

/** A block as one text; or, if it is not all UTF-8, line by line with each line's bytes kept. */
function* decode(block: Uint8Array): Generator<string> {
  const whole = decoder.decode(block);
  if (!whole.includes(REPLACEMENT)) return yield whole;
  for (let start = 0, end; start < block.length; start = end) {
    end = block.indexOf(LF, start) + 1 || block.length;
    const text = decoder.decode(block.subarray(start, end));
    current.bytes = text.includes(REPLACEMENT) ? block.subarray(start, end) : undefined;
    yield text;
    current.bytes = undefined;
  }
}

/** Makes the line at `start` the current one, and gives the start of the next. */
function advance(text: string, start: number): number {
  const newline = text.indexOf("\n", start);
  const end = newline < 0 ? "" : text.charCodeAt(newline - 1) === CR ? "\r\n" : "\n";
  const next = newline < 0 ? text.length : newline + 1;
  current.number++;
  current.line = text.slice(start, next - end.length);
  current.end = end;
  return next;
}

function output(value: unknown): undefined {
  if (typeof value === "function") {
    throw new TypeError("the body gave a function: write it without `line =>`");
  }
  if (current.unended) print("\n");
  const unchanged = value === current.line;
  current.unended = unchanged && current.end === "";
  if (!unchanged) print(asText(value) + "\n");
  else if (current.bytes) write(current.bytes);
  else print(current.line + current.end);
  if (isAsync) flushWhenIdle();
}
