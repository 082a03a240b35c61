/**
 * Line pipelines from small functions: {@link pmap} changes values, {@link pgrep} keeps some, and
 * {@link psink} takes them. Parts join with `pipe`, and a pipeline runs once it has both ends.
 *
 * ```ts
 * import { from, pgrep, pmap } from "@x/unliner/pipeline";
 *
 * const alerts = pgrep((line) => line.includes("ALERT")).pipe(pmap((line) => `[ops] ${line}`));
 * await from("one\nALERT two\n").pipe(alerts).pipe(Deno.stdout.writable);
 * ```
 *
 * @module
 */
import { concurrent } from "./concurrent.ts";
import { FilterPart, SinkPart, SourcePart } from "./parts.ts";
import type { Input } from "./read.ts";
import { type Callback, calling, keeping, mapping } from "./steps.ts";

// A key that exists only for the type checker, so that a part's inner workings are not API.
declare const takes: unique symbol;

/**
 * A pipeline that has its source, and gives values of type `T`.
 *
 * ```ts
 * import { from, pmap, psink, type Source } from "@x/unliner/pipeline";
 *
 * const numbers: Source<number> = from("1\n2\n").pipe(pmap(Number));
 * await numbers.pipe(psink((n) => console.log(n.toFixed(1))));
 * ```
 */
export interface Source<T> {
  /** A longer pipeline. This one is unchanged. */
  pipe<U>(next: Filter<T, U>): Source<U>;
  /** Runs the pipeline. A stream gets each value as a line, non-strings as JSON, and is left open. */
  pipe(end: Sink<T> | WritableStream<Uint8Array>): Promise<void>;
}

/**
 * A pipeline with neither end, which takes values of type `I` and gives values of type `O`.
 *
 * ```ts
 * import { type Filter, from, pgrep, pmap } from "@x/unliner/pipeline";
 *
 * const lengths: Filter<string, number> = pgrep((line) => line !== "").pipe(pmap((line) => line.length));
 * await from("one\n\nthree\n").pipe(lengths).pipe(Deno.stdout.writable);
 * ```
 */
export interface Filter<I, O> {
  /** For the type checker alone. */
  readonly [takes]: (value: I) => void;
  /** A longer pipeline. This one is unchanged. */
  pipe<U>(next: Filter<O, U>): Filter<I, U>;
  /** A pipeline that lacks only its source. */
  pipe(end: Sink<O> | WritableStream<Uint8Array>): Sink<I>;
}

/**
 * A pipeline that has its end, and takes values of type `T`.
 *
 * ```ts
 * import { from, pmap, type Sink } from "@x/unliner/pipeline";
 *
 * const shout: Sink<string> = pmap((line) => line.toUpperCase()).pipe(Deno.stdout.writable);
 * await from("one").pipe(shout);
 * await from("two").pipe(shout);
 * ```
 */
export interface Sink<T> {
  /** For the type checker alone. */
  readonly [takes]: (value: T) => void;
  /** Nothing can follow an end. */
  readonly pipe?: undefined;
}

/** The values that follow from a `pmap` function's result. */
type Given<R> = R extends IterableIterator<infer T> | AsyncIterableIterator<infer T> ? NonNullable<T>
  : Exclude<R, null | undefined | void>;

/**
 * The lines of a string, of UTF-8 bytes, or of a stream of either. They come without their `\n` or `\r\n`.
 * With `keepEnds` they keep it, and a writable stream at the other end adds none.
 *
 * ```ts
 * import { from } from "@x/unliner/pipeline";
 *
 * await from(new Blob(["one\r\ntwo"]).stream()).pipe(Deno.stdout.writable);
 * await from("one\r\ntwo\n", { keepEnds: true }).pipe(Deno.stdout.writable);
 * ```
 */
export function from(
  text: string | Uint8Array | ReadableStream<Uint8Array> | ReadableStream<string>,
  options?: { readonly keepEnds?: boolean },
): Source<string>;
/**
 * The items of an iterable, each as one line or value. For a stream of other values, pass `stream.values()`.
 *
 * ```ts
 * import { from } from "@x/unliner/pipeline";
 *
 * await from([{ id: 1 }, { id: 2 }]).pipe(Deno.stdout.writable);
 * ```
 */
export function from<T>(
  items: Iterable<T> | AsyncIterable<T>,
  options?: { readonly keepEnds?: boolean },
): Source<T>;
export function from(input: Input, options: { readonly keepEnds?: boolean } = {}): unknown {
  const object = Object(input);
  if (!(Symbol.iterator in object || Symbol.asyncIterator in object)) {
    throw new TypeError("`from` takes a string, bytes, a ReadableStream or an iterable");
  }
  return new SourcePart(input, options.keepEnds ?? false, []);
}

/**
 * Replaces each value with what `fn` gives: one value, nothing for `null` or `undefined`, or all that a
 * generator yields. An array is one value. `fn` may be async; with `concurrency` it works on that many
 * values at a time, and the results keep their order.
 *
 * A finished call counts toward that number until its result is passed on, so one slow call holds the rest back.
 * After a failure, later calls are not waited for. A generator that is not yet first in line pauses once it has
 * yielded an object, or 256 other values. The part before must not change an object that it has passed on.
 *
 * ```ts
 * import { from, pmap } from "@x/unliner/pipeline";
 *
 * const words = pmap(function* (line) {
 *   yield* line.split(" ");
 * });
 * await from("one two\n").pipe(words).pipe(pmap((word) => word.length)).pipe(Deno.stdout.writable);
 * ```
 */
export function pmap<I = string, R = unknown>(
  fn: (value: I) => R,
  options?: { readonly concurrency?: number },
): Filter<I, Given<Awaited<R>>>;
export function pmap(fn: Callback, options?: { readonly concurrency?: number }): unknown {
  return new FilterPart([concurrent(mapping, fn, options?.concurrency ?? 1)]);
}

/**
 * Keeps the values that pass a type guard, and narrows their type.
 *
 * ```ts
 * import { from, pgrep, psink } from "@x/unliner/pipeline";
 *
 * const numbers = pgrep((value: unknown) => typeof value === "number");
 * await from(["one", 2]).pipe(numbers).pipe(psink((n) => console.log(n.toFixed(1))));
 * ```
 */
export function pgrep<I = string, O extends I = I>(
  fn: (value: I) => value is O,
  options?: { readonly concurrency?: number },
): Filter<I, O>;
/**
 * Keeps the values for which `fn` is truthy; a function or an iterator is an error. `fn` may be async; with
 * `concurrency` it works on that many values at a time, and they keep their order.
 *
 * ```ts
 * import { from, pgrep } from "@x/unliner/pipeline";
 *
 * await from("# a comment\ncode\n").pipe(pgrep((line) => !line.startsWith("#"))).pipe(Deno.stdout.writable);
 * ```
 */
export function pgrep<I = string>(
  fn: (value: I) => unknown,
  options?: { readonly concurrency?: number },
): Filter<I, I>;
export function pgrep(fn: Callback, options?: { readonly concurrency?: number }): unknown {
  return new FilterPart([concurrent(keeping, fn, options?.concurrency ?? 1)]);
}

/**
 * Ends a pipeline by calling `fn` with each value. If it is async, the next value waits for it.
 *
 * ```ts
 * import { from, psink } from "@x/unliner/pipeline";
 *
 * const found: string[] = [];
 * await from("one\ntwo\n").pipe(psink((line) => found.push(line)));
 * console.log(found);
 * ```
 */
export function psink<T = string>(fn: (value: T) => unknown): Sink<T>;
export function psink(fn: Callback): unknown {
  return new SinkPart([], () => ({ step: calling(fn) }));
}
