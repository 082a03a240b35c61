/** What a variable holds. */
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";

/** A switch that is off, or an option that was not given. `${name:+...}` takes either as unset. */
type Lacking = "off" | "absent";

export type Value =
  | { readonly kind: "text"; readonly text: string; readonly lacking?: Lacking }
  /** The arguments, or a list option: as a word of its own it gives one word for each item. */
  | { readonly kind: "list"; readonly items: readonly string[]; readonly lacking?: Lacking }
  | ArrayValue
  /** A rehearsal has lost track of it, and the dry run leaves it to bash. `text` is its placeholder. */
  | { readonly kind: "unknown"; readonly text: string; readonly isArray?: boolean };

/** As in bash, its name alone means its first item. It is changed in place, so that a loop can fill it quickly. */
export interface ArrayValue {
  readonly kind: "array";
  /** It may have holes, but none at its end. */
  readonly items: string[];
  /** Without the holes. */
  count: number;
  /** A subshell has it too, so it must be copied before it is changed. */
  isShared: boolean;
}

export function checkSize(size: number, span: Span, what = "this value"): void {
  if (size > LIMITS.valueLength) {
    throw new Fault(`${what} is longer than the limit of ${LIMITS.valueLength >> 20} MB`, span);
  }
}

export function textValue(text: string): Value {
  return { kind: "text", text };
}

/** A value inside a longer word, or in the environment. */
export function asText(value: Value): string {
  if (value.kind === "array") return value.items[0] ?? "";
  return value.kind === "list" ? value.items.join(" ") : value.text;
}

export function asItems(value: Value): readonly string[] {
  if (value.kind === "array") return Object.values(value.items);
  return value.kind === "list" ? value.items : lackingOf(value) === "absent" ? [] : [value.text];
}

export function lackingOf(value: Value): Lacking | undefined {
  return "lacking" in value ? value.lacking : undefined;
}

/** Whether `${name:-word}` takes the value, and not the word. */
export function isFilled(value: Value | undefined): value is Value {
  return value !== undefined && !lackingOf(value) && asText(value) !== "";
}
