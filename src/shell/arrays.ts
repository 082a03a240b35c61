/** Subscripts: what `${name[i]}`, `${name[@]}` and their like take from a value. */
import { Fault, isUnknown, type Span } from "../syntax/source.ts";
import type { Scope } from "./scope.ts";
import type { Expression, Variable } from "./tree.ts";
import { asItems, textValue, type Value } from "./value.ts";

type Calculate = (expression: Expression) => Promise<string>;

/** The place that an index means among so many. One below 0 counts from the end. */
export function placeOf(index: string, length: number, span: Span): number {
  const place = Number(index) + (index[0] === "-" ? length : 0);
  if (place < 0) throw new Fault(`the index ${index} lies before the first item`, span);
  return place;
}

/** The items of a value in their places, with any holes. Text is an array of one. */
function placesOf(value: Value): readonly string[] {
  return value.kind === "array" ? value.items : asItems(value);
}

/**
 * The name of the array in which the dry run has bash keep a value, if a rehearsal cannot work out what a subscript
 * takes from it. Bash has every array of a def under its own name, and is given a copy of anything else.
 */
function nameInBash(name: string, value: Value, scope: Scope, numbers = ""): string | undefined {
  if (!scope.placeholder) return undefined;
  if (value.kind === "unknown") return name;
  if (value.kind === "array") return isUnknown(numbers) ? name : undefined;
  return isUnknown(numbers + asItems(value).join()) ? scope.keepArray?.(asItems(value)) ?? name : undefined;
}

/** One item, or the list of all; `undefined` for an item that is not set. */
export async function select(
  { name, subscript, span }: Variable,
  value: Value,
  scope: Scope,
  calculate: Calculate,
): Promise<Value | undefined> {
  if (typeof subscript === "string") {
    if (value.kind === "unknown") {
      return { kind: "list", items: [scope.placeholder!({ kind: "words", name })] };
    }
    return value.kind === "list" ? value : { kind: "list", items: asItems(value) };
  }
  const index = subscript ? await calculate(subscript) : "0";
  const held = nameInBash(name, value, scope, index);
  if (held) return textValue(scope.placeholder!({ kind: "variable", name: `${held}[${index}]` }));
  const places = placesOf(value);
  const text = places[placeOf(index, value.kind === "text" ? 0 : places.length, span)];
  return text === undefined ? text : textValue(text);
}

/** `${#name[@]}`, `${!name[@]}` and `${name[@]:1:2}`; `undefined` for a form that works on each item. */
export async function ofWhole(
  { name, form, span }: Variable,
  value: Value,
  scope: Scope,
  calculate: Calculate,
): Promise<Value | undefined> {
  const list = (items: readonly string[]): Value => ({ kind: "list", items });
  const words = (name: string): string => scope.placeholder!({ kind: "words", name });
  const pending = (held: string, operator: string): string =>
    scope.placeholder!({ kind: "operation", value: words(held), operator });
  if (form?.operator === "length" || form?.operator === "indices") {
    const held = nameInBash(name, value, scope);
    if (form.operator === "indices") return list(held ? [words(`!${held}`)] : Object.keys(placesOf(value)));
    if (held) return textValue(pending(held, "length"));
    return textValue(String("count" in value ? value.count : asItems(value).length));
  }
  if (form?.operator !== "slice") return undefined;
  if (value.kind === "text") {
    throw new Fault(`\`${name}\` is text, and has no items to take a slice of`, span);
  }
  const offset = await calculate(form.offset);
  const length = form.length && await calculate(form.length);
  const operator = `: ${offset}${length === undefined ? "" : `: ${length}`}`;
  const held = nameInBash(name, value, scope, operator);
  if (held) return list([pending(held, operator)]);
  const places = placesOf(value);
  const start = Number(offset) + (offset[0] === "-" ? places.length : 0);
  const rest = start < 0 ? [] : Object.values(places.slice(start));
  if (length?.[0] === "-") throw new Fault("a slice of an array cannot have a negative length", span);
  return list(rest.slice(0, length === undefined ? length : Number(length)));
}

/** `"${name[*]}"`: the items with the first character of `IFS` between them. */
export function joinItems(items: readonly string[], scope: Scope): string {
  const separators = scope.assigned("IFS") ?? " ";
  const held = scope.keepArray && isUnknown(separators + items.join()) && scope.keepArray(items);
  return held
    ? scope.placeholder!({ kind: "variable", name: `${held}[*]` })
    : items.join([...separators][0] ?? "");
}
