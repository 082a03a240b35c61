/** The `json` filter. */
import type { Meter } from "../values/meter.ts";
import { checkDepth, concatenate, join, type Text, text, toText, type Value } from "../values/value.ts";

/** Only what the template made as a number is written as one: an input's "5" stays a string. */
export function toJson(value: Value, meter: Meter, depth = 0): Text {
  checkDepth(depth, meter);
  const inner = (item: Value): Text => toJson(item, meter, depth + 1);
  const wrap = (open: string, items: Text[], close: string, outside: boolean): Text =>
    concatenate([text(open, outside), join(items, text(","), meter), text(close)], meter);
  if (value?.kind === "list") return wrap("[", value.items.map(inner), "]", value.outside);
  if (value?.kind === "hash") {
    const members = Array.from(value.entries.values(), ({ key, value }) => {
      return concatenate([inner(text(key.text, key.outside)), text(":"), inner(value)], meter);
    });
    return wrap("{", members, "}", value.outside);
  }
  const scalar = toText(value, meter);
  const written = Number.isFinite(Number(scalar.number)) ? scalar.text : JSON.stringify(scalar.text);
  meter.write(written.length);
  return text(written, scalar.outside);
}
