/** Finds the filter that a directive names, and applies it. `raw` is the only way from outside text to code. */
import { quote } from "../../syntax/quote.ts";
import type { FilterCall } from "../read/ast.ts";
import { evaluateArguments, evaluateText } from "./evaluate.ts";
import { TEXT_FILTERS } from "../methods/filters.ts";
import { toJson } from "../methods/json.ts";
import { isFilter, noSuchFilter } from "../methods/names.ts";
import type { BoundFilter, Rendering } from "./rendering.ts";
import { callPlain } from "../methods/text_methods.ts";
import { fromParts, keyOf, type Text, text, toText, type Value } from "../values/value.ts";

export function bindFilter(call: FilterCall, state: Rendering): BoundFilter {
  const name = evaluateText(call.name, state);
  const args = evaluateArguments(call.args, state);
  const key = keyOf(name, state.meter);
  const alias = args.length === 0 ? state.aliases.get(key) : undefined;
  if (!alias && !isFilter(key)) throw noSuchFilter(key, call.name.span);
  const filter = alias
    ? { name: text(alias.name.text, alias.name.outside || name.outside), args: alias.args }
    : { name, args };
  if (call.alias !== undefined) state.aliases.set(call.alias, filter);
  return filter;
}

export function applyFilter({ name, args }: BoundFilter, input: Value, state: Rendering): Text {
  const { meter } = state;
  if (name.text === "json") {
    const json = toJson(input, meter);
    return text(json.text, json.outside || name.outside);
  }
  const given = toText(input, meter);
  const outside = given.outside || name.outside;
  if (name.text === "raw") {
    if (name.outside || state.chosenOutside) {
      meter.fail(
        "text from outside the file chose a call that reaches `raw`",
        "choose with IF or SWITCH instead",
      );
    }
    return text(given.text);
  }
  const filter = TEXT_FILTERS.get(name.text);
  meter.step(args.length);
  if (filter) return toText(callPlain(filter, text(given.text, outside), args, meter), meter);
  meter.write(given.text.length);
  const quoted = quote(given.text);
  meter.write(quoted.length);
  return fromParts([{ kind: "word", text: quoted, word: given.text, at: meter.span.start, own: !outside }]);
}
