/** A template's values. Each string knows whether any of it came from outside the file. */
import { LIMITS } from "../../syntax/limits.ts";
import type { Piece } from "../../syntax/source.ts";
import type { Meter } from "./meter.ts";
import { formatNumber, type Numeric, parseNumber } from "./number.ts";

export type Value = Text | List | Hash | Loop | Callable | undefined;

/** A piece of output. A quoted word is `own` if the template wrote all of it. */
export type Part = Piece & { readonly own?: boolean };

/** Perl's scalar: a string, which may have been made as a number. */
export interface Text {
  readonly kind: "text";
  readonly text: string;
  readonly outside: boolean;
  readonly number?: Numeric;
  /** The pieces of captured output, kept apart until something changes the text. */
  readonly parts?: readonly Part[];
}

export interface List {
  readonly kind: "list";
  readonly items: Value[];
  /** Its size depends on outside text. Each item answers for itself. */
  readonly outside: boolean;
}

export interface Hash {
  readonly kind: "hash";
  readonly entries: Map<string, { readonly key: Text; readonly value: Value }>;
  /** As for a list. */
  readonly outside: boolean;
}

/** The `loop` variable of a FOREACH. */
export interface Loop {
  readonly kind: "loop";
  readonly list: List;
  readonly size: number;
  index: number;
}

/** A macro, or a reference made with `\`. Reading it calls it. */
interface Callable {
  readonly kind: "callable";
  readonly call: (args: readonly Value[]) => Value;
}

export function text(value: string, outside = false): Text {
  return { kind: "text", text: value, outside };
}

export function number(value: Numeric, outside = false): Text {
  return { kind: "text", text: formatNumber(value), outside, number: value };
}

export const EMPTY: Text = text("");

/** Perl's true and false. */
export function truth(value: boolean, outside = false): Text {
  return value ? number(1, outside) : text("", outside);
}

export function list(items: Value[], outside = false): List {
  return { kind: "list", items, outside };
}

export function hash(pairs: Iterable<readonly [Text, Value]>, outside = false): Hash {
  const made: Hash = { kind: "hash", entries: new Map(), outside };
  for (const [key, value] of pairs) made.entries.set(key.text, { key, value });
  return made;
}

/** A hash of the template's making, paid for. */
export function newHash(pairs: readonly (readonly [Value, Value])[], meter: Meter, outside = false): Hash {
  meter.step(8);
  const made = hash([], outside);
  for (const [key, value] of pairs) store(made, toText(key, meter), value, meter);
  return made;
}

export function store(target: Hash, key: Text, value: Value, meter: Meter): void {
  meter.items(1);
  target.entries.set(keyOf(key, meter), { key, value });
}

/** A value as the name of a key or variable. */
export function keyOf(value: Value, meter: Meter): string {
  const key = toText(value, meter).text;
  // V8 hashes longer strings by their length alone, so a map of them would take quadratic time.
  if (key.length > 16_000) meter.fail("a name or hash key is longer than 16000 characters");
  meter.read(key.length);
  return key;
}

/** Text that is captured output. */
export function fromParts(parts: readonly Part[]): Text {
  let joined = "";
  for (const part of parts) joined += part.text;
  const outside = parts.some((part) => part.kind !== "code" && !part.own);
  return { kind: "text", text: joined, outside, parts };
}

export function isTrue(value: Value): boolean {
  return value !== undefined && (value.kind !== "text" || isTrueText(value.text));
}

export function isTrueText(value: string | undefined): boolean {
  return value !== undefined && value !== "" && value !== "0";
}

export function toNumber(value: Value, meter: Meter): Numeric {
  const scalar = toText(value, meter);
  if (scalar.number !== undefined) return scalar.number;
  meter.step(1 + scalar.text.length / 16);
  return parseNumber(scalar.text);
}

/** Call on the way into a list or hash, which may hold itself. */
export function checkDepth(depth: number, meter: Meter): void {
  meter.step();
  if (depth <= LIMITS.templateNesting) return;
  meter.fail(`a list or hash holds itself, or is nested more than ${LIMITS.templateNesting} levels deep`);
}

/** A list is its values with spaces between, and a hash its `key=value` pairs. */
export function toText(value: Value, meter: Meter, depth = 0): Text {
  if (value?.kind === "text") return value;
  if (value?.kind !== "list" && value?.kind !== "hash") return EMPTY;
  checkDepth(depth, meter);
  const items = value.kind === "list"
    ? value.items.map((item) => toText(item, meter, depth + 1))
    : Array.from(value.entries.values(), (entry) => {
      return concatenate([entry.key, text("="), toText(entry.value, meter, depth + 1)], meter);
    });
  return items.length === 0 ? text("", value.outside) : join(items, text(" "), meter);
}

export function join(items: readonly Text[], between: Text, meter: Meter): Text {
  const all: Text[] = [];
  meter.step(items.length / 2);
  for (const item of items) {
    if (all.length > 0) all.push(between);
    all.push(item);
  }
  return concatenate(all, meter);
}

/** With any outside part, none of the result is code. A quoted word stays one word either way. */
export function concatenate(items: readonly Text[], meter: Meter): Text {
  let joined = "";
  let outside = false;
  let words = false;
  for (const item of items) {
    meter.fits(joined.length + item.text.length);
    meter.step(0.25 + (item.parts?.length ?? 0) / 4);
    // The engine links the two without copying; whatever reads the result pays for its length.
    joined += item.text;
    outside ||= item.outside;
    words ||= item.parts?.some((part) => part.kind === "word") ?? false;
  }
  if (!words) return text(joined, outside);
  const at = meter.span.start;
  const parts: Part[] = [];
  for (const item of items) {
    for (const part of item.parts ?? [plainPart(item, at)]) {
      if (!outside || part.kind !== "code") parts.push(part);
      else if (part.text !== "") parts.push({ kind: "outside", text: part.text, at });
    }
  }
  meter.step(items.length);
  return { kind: "text", text: joined, outside, parts };
}

/** Text without parts of its own, as output of the directive at `at`. */
export function plainPart({ text, outside }: Text, at: number): Part {
  return outside ? { kind: "outside", text, at } : { kind: "code", text, at, verbatim: false };
}

/** A copy in which nothing is code: the result of a call that outside text chose. */
export function asOutside(value: Value, meter: Meter, depth = 0): Value {
  checkDepth(depth, meter);
  const inner = (item: Value): Value => asOutside(item, meter, depth + 1);
  switch (value?.kind) {
    case "text":
      return value.parts ? concatenate([value, text("", true)], meter) : { ...value, outside: true };
    case "list":
      return list(value.items.map(inner), true);
    case "hash":
      return newHash(
        Array.from(value.entries.values(), (entry) => [inner(entry.key), inner(entry.value)]),
        meter,
        true,
      );
    default:
      return undefined;
  }
}
