/**
 * Inside the child Deno: runs `: pmap` and `: pgrep` defs over standard input. The steps are the library's;
 * the two ends are not, because a line that comes through unchanged must keep its bytes.
 */
import { concurrent } from "../pipeline/concurrent.ts";
import {
  asText,
  type Callback,
  isGenerator,
  keeping,
  type Link,
  mapping,
  runLinks,
  type Step,
} from "../pipeline/steps.ts";
import { blockDelimiter, delimiterNamed, endBlock, readBlock } from "./blocks.ts";
import { prepare } from "./body.ts";
import { type Circumstances, supervise } from "./errors.ts";
import { accessOf, Mistake } from "./hints.ts";
import { encodeBatch, flush, flushWhenIdle, print, write } from "./output.ts";
import type { Body, Program } from "./program.ts";
import { tallied } from "./tally.ts";

/** A line of the input. It goes through the steps as the origin of each value that stems from it. */
interface Line {
  number: number;
  text: string;
  end: string;
  /** Set if the text may not encode back to what was read. */
  bytes: Uint8Array | undefined;
}

const LF = 10;
const CR = 13;
const REPLACEMENT = "\ufffd";
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** The bytes that are made text at a time. V8 is slower with a much longer string. */
const TEXT_BYTES = 64 * 1024;
/** How long output may wait for more, while there is input at hand. Each write wakes the next stage. */
const HOLD_MS = 20;
/** A copy empties its pipe in one read, which wakes the runner only once. */
let buffer = new Uint8Array(1024 * 1024);
let linesRead = 0;
/** The last thing written was a line with no end. */
let unended = false;
/** Some line has had to wait. */
let isAsync = false;
/** The body that is loading, or that the run has failed in. */
let suspect: Circumstances | undefined;
/** Where each error that has come out of a step came from. */
const blamed = new Map<unknown, Circumstances>();
/** The line for which each body's step has not settled. */
const awaited = new Map<Body, Line>();
/** Set under `--trace`. */
let tellTallies: (() => void) | undefined;

export function run(program: Program): void {
  const { bodies } = program;
  const overlaps = bodies.some((body) => body.concurrency > 1);
  supervise(program, async () => {
    await prepare(program);
    Object.defineProperty(globalThis, "__unlinerField", { value: checkField });
    let links: Link[] = [];
    for (const body of bodies) links.push(await load(body));
    const tallyDelimiter = delimiterNamed("tally");
    if (tallyDelimiter) {
      ({ links, tell: tellTallies } = tallied(links, tallyDelimiter, endOf));
      addEventListener("unload", tellTallies);
    }
    // A value that cannot be written was made by the last body that makes any.
    const end = blaming(bodies.findLast(({ language }) => language === "pmap") ?? bodies[0], output);
    isAsync = overlaps;
    suspect = undefined;
    try {
      const source = async (step: Step): Promise<void> => {
        do await feedInput(step, overlaps); while (!overlaps && endBlock());
      };
      // Calls that overlap are all done only when `runLinks` is.
      do await runLinks(links, end, source); while (overlaps && endBlock());
    } catch (error) {
      suspect = blamed.get(error);
      throw error;
    }
    flush();
  }, () => suspect ?? stuck(bodies));
}

function during(body: Body, line: Line): Circumstances {
  // A copy sees only some of the lines, and cannot number them.
  const start = JSON.stringify(line.text.length > 60 ? `${line.text.slice(0, 60)}…` : line.text);
  return {
    body,
    note: blockDelimiter ? `on the line ${start} of the input` : `on line ${line.number} of the input`,
  };
}

/** A step waits for those after it, so the last that waits is the one that holds up the rest. */
function stuck(bodies: readonly Body[]): Circumstances {
  const body = bodies.findLast((each) => awaited.has(each));
  return body ? during(body, awaited.get(body)!) : {};
}

async function load(body: Body): Promise<Link> {
  suspect = { body };
  const make = (await body.load()).default as (options: unknown, args: unknown) => Callback;
  const fn = make(body.options, body.args);
  const part = body.language === "pgrep" ? keeping : mapping;
  const blamedPart = (given: Callback): Link => (next, register) =>
    blaming(body, part(given)(next, register));
  return concurrent(blamedPart, withReturnedValue(fn), body.concurrency);
}

/** A body that yields may also return, and the library takes only what is yielded. */
function withReturnedValue(fn: Callback): Callback {
  if (fn.constructor.name === "GeneratorFunction") {
    return function* (value) {
      const last = yield* fn(value) as Generator;
      yield* isGenerator(last) ? last as Generator : [last];
    };
  }
  if (fn.constructor.name === "AsyncGeneratorFunction") {
    return async function* (value) {
      const last = yield* fn(value) as AsyncGenerator;
      yield* isGenerator(last) ? last : [last];
    };
  }
  return fn;
}

/**
 * `step`, with a note of each error that starts in it. Those of later steps pass through it, noted already.
 */
function blaming(body: Body, step: Step): Step {
  const rethrow = (error: unknown, origin: unknown): never => {
    if (!blamed.has(error)) blamed.set(error, during(body, origin as Line));
    throw error;
  };
  const watch = (waiting: Promise<void>, origin: unknown): Promise<void> => {
    awaited.set(body, origin as Line);
    return waiting.then(() => void awaited.delete(body), (error) => rethrow(error, origin));
  };
  return (value, origin) => {
    try {
      const waiting = step(value, origin);
      return waiting && watch(waiting, origin);
    } catch (error) {
      return rethrow(error, origin);
    }
  };
}

/** Called for each field that a body reads of `line`, where that came straight from the input. */
function checkField(line: unknown, key: unknown, ...result: unknown[]): unknown {
  if (typeof line !== "string" || typeof key !== "string" || key in Object("") || /^\d+$/.test(key)) {
    return result.length > 0 ? result[0] : key;
  }
  const read = key === "..." ? "" : accessOf(key);
  throw new Mistake(
    `\`line\` is text here, and has no ${key === "..." ? "fields" : `field \`${key}\``}`,
    "after a program, or at the start, `line` is text, and an object has become JSON: " +
      `write \`JSON.parse(line)${read}\`, or put this def directly after the \`: pmap\` that makes the object`,
  );
}

/** Gives `step` each line of standard input as it arrives. If calls `overlap`, they go on while it waits. */
async function feedInput(step: Step, overlap: boolean): Promise<void> {
  let held = 0;
  for (;;) {
    const room = buffer.subarray(held);
    const count = await readBlock(room, overlap);
    let due = Date.now() + HOLD_MS;
    if (count === null) return await feedBlock(buffer.subarray(0, held), step, overlap);
    const last = room.subarray(0, count).lastIndexOf(LF);
    const whole = last < 0 ? 0 : held + last + 1;
    held += count;
    if (whole > 0) {
      for (let start = 0, end; start < whole; start = end) {
        end = buffer.indexOf(LF, Math.min(start + TEXT_BYTES, whole - 1)) + 1;
        await feedBlock(buffer.subarray(start, end), step, overlap);
        // The rest of a copy's block is on its way, and the delimiter at its end takes the output along.
        if (blockDelimiter || (end < whole && Date.now() < due)) continue;
        flush();
        due = Date.now() + HOLD_MS;
      }
      buffer.copyWithin(0, whole, held);
      held -= whole;
    } else if (held === buffer.length) {
      buffer = new Uint8Array(buffer.buffer.transfer(held * 2));
    }
  }
}

async function feedBlock(block: Uint8Array, step: Step, overlap: boolean): Promise<void> {
  for (const { text, bytes } of decode(block)) {
    // One object serves for many lines, but not for long: V8 notes each young text that an old object is given.
    const line: Line = { number: linesRead, text: "", end: "", bytes };
    const cursor = { at: 0 };
    for (let waiting; (waiting = feedLines(text, cursor, line, step, overlap));) {
      isAsync = true;
      flushWhenIdle();
      await waiting;
    }
    linesRead = line.number;
  }
  tellTallies?.();
  encodeBatch();
}

/** Gives `step` the lines of `text` from the cursor on, until one has to wait. */
function feedLines(
  text: string,
  cursor: { at: number },
  line: Line,
  step: Step,
  overlap: boolean,
): ReturnType<Step> {
  for (let start = cursor.at; start < text.length;) {
    const newline = text.indexOf("\n", start);
    const isCrLf = newline > 0 && text.charCodeAt(newline - 1) === CR;
    const value = text.slice(start, newline < 0 ? text.length : isCrLf ? newline - 1 : newline);
    start = newline < 0 ? text.length : newline + 1;
    line.number++;
    line.text = value;
    line.end = newline < 0 ? "" : isCrLf ? "\r\n" : "\n";
    const waiting = step(value, overlap ? { ...line } : line);
    if (!waiting) continue;
    cursor.at = start;
    return waiting;
  }
}

/**
 * A block of whole lines as one text; or, if it is not all UTF-8, line by line with each line's bytes kept.
 */
function* decode(block: Uint8Array): Generator<{ text: string; bytes?: Uint8Array }> {
  const whole = decoder.decode(block);
  if (!whole.includes(REPLACEMENT)) return yield { text: whole };
  for (let start = 0, end; start < block.length; start = end) {
    end = block.indexOf(LF, start) + 1 || block.length;
    const text = decoder.decode(block.subarray(start, end));
    // A copy, since the block's memory may be used again before the line is written.
    yield { text, bytes: text.includes(REPLACEMENT) ? block.slice(start, end) : undefined };
  }
}

/** A line that has come through unchanged keeps its end. */
function endOf(value: unknown, origin: unknown): string {
  const { text, end } = origin as Line;
  return value === text ? end : "\n";
}

function output(value: unknown, origin: unknown): undefined {
  if (typeof value === "function") {
    throw new TypeError("the body gave a function: write it without `line =>`");
  }
  const { text, end, bytes } = origin as Line;
  if (unended) print("\n");
  const unchanged = value === text;
  unended = unchanged && end === "";
  if (!unchanged) print(asText(value) + "\n");
  else if (bytes) write(bytes);
  else print(text + end);
  if (isAsync) flushWhenIdle();
}
