/** What `${x%p}`, `${x/p/s}`, `${x:1:2}`, `${x^^}` and `${#x}` make of a value. All count in characters. */
import { Fault, isUnknown, type Span } from "../syntax/source.ts";
import { bashOnly } from "./parse/cursor.ts";
import { STAR, type Token, tokenize } from "../files/pattern.ts";
import type { Expand, Scope } from "./scope.ts";
import type { Expression, Variable } from "./tree.ts";
import { asItems, asText, checkSize, textValue, type Value } from "./value.ts";

/** The result of a form that is no test for being set. A list gives a list. */
export async function operate(
  { name, subscript, form, span }: Variable,
  value: Value,
  scope: Scope,
  expand: Expand,
  calculate: (expression: Expression) => Promise<string>,
): Promise<Value> {
  const isArguments = name === "@";
  const each = (change: (text: string) => string): Value =>
    value.kind === "list"
      ? { kind: "list", items: value.items.map(change) }
      : textValue(change(asText(value)));
  const pending = (text: string, operator: string, pattern?: string, word?: string): string | undefined =>
    isUnknown(text + operator + (pattern ?? "") + (word ?? ""))
      ? scope.placeholder?.({ kind: "operation", value: text, operator, pattern, word })
      : undefined;

  if (form!.operator === "length") {
    if (isArguments) return (await scope.value("#", span))!;
    return textValue(pending(asText(value), "length") ?? String([...asText(value)].length));
  }
  if (form!.operator === "slice") {
    const offset = await calculate(form!.offset);
    const length = form!.length && await calculate(form!.length);
    const operator = `: ${offset}${length === undefined ? "" : `: ${length}`}`;
    const unknown = pending(isArguments ? scope.assigned("@") ?? "" : asText(value), operator);
    if (unknown !== undefined) {
      return subscript === "*" ? { kind: "list", items: [unknown] } : textValue(unknown);
    }
    const count = length === undefined ? length : Number(length);
    if (!isArguments) return textValue(slice([...asText(value)], Number(offset), count, span).join(""));
    return { kind: "list", items: sliceArguments(asItems(value), Number(offset), count, span) };
  }
  const { operator } = form!;
  if (!("pattern" in form!)) return each((text) => pending(text, operator) ?? recase(text, operator));
  const pattern = await expand(form.pattern, span, "pattern");
  const word = "parts" in form ? await expand(form.parts, span, "value") : undefined;
  const tokens = tokenize(pattern);
  return each((text) =>
    pending(text, operator, pattern, word) ?? replace([...text], operator, tokens, word ?? "", span)
  );
}

function slice<T>(items: readonly T[], offset: number, length: number | undefined, span: Span): T[] {
  const start = offset < 0 ? items.length + offset : offset;
  if (start < 0 || start > items.length) return [];
  const end = length === undefined ? items.length : length < 0 ? items.length + length : start + length;
  if (end < start) throw new Fault("this slice ends before it starts", span);
  return items.slice(start, end);
}

function sliceArguments(
  args: readonly string[],
  offset: number,
  length: number | undefined,
  span: Span,
): string[] {
  if (offset === 0 || offset === -args.length - 1) {
    throw bashOnly("a slice that starts at `$0`", span, "start at 1");
  }
  if (length !== undefined && length < 0) {
    throw new Fault("a slice of `$@` cannot have a negative length", span);
  }
  return slice(args, offset > 0 ? offset - 1 : offset, length, span);
}

/** As in bash, a letter whose other case is several letters stays as it is. */
function recase(text: string, operator: string): string {
  return text.replace(operator.length === 2 ? /[^]/gu : /^[^]/u, (char) => {
    const other = operator[0] === "^" ? char.toUpperCase() : char.toLowerCase();
    return [...other].length === 1 ? other : char;
  });
}

/** Replaces what a pattern matches: at the start for `#`, at the end for `%`, or else anywhere. */
function replace(
  chars: readonly string[],
  operator: string,
  tokens: readonly Token[],
  word: string,
  span: Span,
): string {
  const longest = operator !== "#" && operator !== "%";
  if (operator.includes("#")) {
    const length = matchLength(tokens, chars, 0, longest);
    return length < 0 ? chars.join("") : word + chars.slice(length).join("");
  }
  if (operator.includes("%")) {
    const length = matchLength(tokens.toReversed(), chars.toReversed(), 0, longest);
    return length < 0 ? chars.join("") : chars.slice(0, chars.length - length).join("") + word;
  }
  if (chars.length === 0 && tokens.length > 0) return matchLength(tokens, chars, 0, true) === 0 ? word : "";
  // Once the text after a `*` is not found, no later start can match either.
  const head = tokens.includes(STAR) ? tokens.slice(0, tokens.indexOf(STAR)) : undefined;
  let result = "";
  let at = 0;
  while (at < chars.length) {
    const length = matchLength(tokens, chars, at, true);
    if (length < 0 && head && matchLength(head, chars, at, true) >= 0) break;
    result += length > 0 ? word : chars[at];
    at += Math.max(1, length);
    checkSize(result.length, span);
    if (length > 0 && operator === "/") break;
  }
  return result + chars.slice(at).join("");
}

/** How many characters from `start` a pattern matches, or -1. It follows all ways at once, and never goes back. */
function matchLength(
  tokens: readonly Token[],
  chars: readonly string[],
  start: number,
  longest: boolean,
): number {
  const reach = (places: number[], place: number): void => {
    if (place <= (places.at(-1) ?? -1)) return;
    places.push(place);
    while (tokens[place] === STAR) places.push(++place);
  };
  let places: number[] = [];
  let found = -1;
  reach(places, 0);
  for (let at = start; places.length > 0; at++) {
    if (places.at(-1) === tokens.length) found = at - start;
    if (at === chars.length || (found >= 0 && !longest)) break;
    const next: number[] = [];
    for (const place of places) {
      const token = tokens[place];
      if (token === STAR) reach(next, place);
      else if (typeof token === "function" ? token(chars[at]) : token === chars[at]) reach(next, place + 1);
    }
    places = next;
  }
  return found;
}
