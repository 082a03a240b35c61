/** What the operators do to values. */
import type { Comparison, Computation } from "../read/ast.ts";
import type { Meter } from "./meter.ts";
import { calculate, looksLikeNumber, toInteger, truncate } from "./number.ts";
import { successor } from "./strings.ts";
import { concatenate, type List, list, number, type Text, text, toNumber } from "./value.ts";

/** `whole` drops the fraction. */
export function compute(a: Text, operator: Computation, b: Text, whole: boolean, meter: Meter): Text {
  if (operator === "_") return concatenate([a, b], meter);
  const result = calculate(toNumber(a, meter), operator, toNumber(b, meter)) ??
    meter.fail("division by zero");
  // Printing a fraction is slow.
  if (!Number.isSafeInteger(result)) meter.step(8);
  return number(whole ? truncate(result) : result, a.outside || b.outside);
}

/** `==` and `!=` compare text; the others compare numbers. */
export function compare(a: Text, operator: Comparison, b: Text, meter: Meter): boolean {
  if (operator === "==" || operator === "!=") {
    if (a.text.length === b.text.length) meter.step(a.text.length / 16);
    return (a.text === b.text) === (operator === "==");
  }
  const [x, y] = [toNumber(a, meter), toNumber(b, meter)];
  return operator === "<" ? x < y : operator === "<=" ? x <= y : operator === ">" ? x > y : x >= y;
}

/** Perl's `..`, which counts in text too: `'a'..'e'`, `'08'..'11'`. */
export function range(from: Text, to: Text, meter: Meter): List {
  const outside = from.outside || to.outside;
  meter.write(from.text.length + to.text.length);
  const numeric = from.number !== undefined || to.number !== undefined ||
    (looksLikeNumber(from.text) && !/^0./.test(from.text) && looksLikeNumber(to.text));
  if (numeric) {
    const [first, last] = [from, to].map((end) => toInteger(toNumber(end, meter)));
    const length = Math.max(0, last - first + 1);
    meter.items(length);
    if (Math.max(Math.abs(first), Math.abs(last)) >= 1e15) meter.fail("a range must stay below 1e15");
    return list(Array.from({ length }, (_, index) => number(first + index, outside)), outside);
  }
  const items: Text[] = [];
  let at: string | undefined = from.text;
  for (; at !== undefined && at.length <= to.text.length; at = successor(at)) {
    meter.items(2 + at.length / 8);
    items.push(text(at, outside));
    if (at === to.text) break;
  }
  return list(items, outside);
}
