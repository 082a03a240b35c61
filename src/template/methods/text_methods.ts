/** The virtual methods of text. */
import { integerOf, PLAIN_FILTERS } from "./filters.ts";
import type { Meter } from "../values/meter.ts";
import { type Groups, matches, replace, split } from "../regex/operations.ts";
import { advance, lengthOf, repeat, slice, substitute } from "../values/strings.ts";
import { isTrueText, list, newHash, number, type Text, text, toText, type Value } from "../values/value.ts";

type Plain = string | number | Groups | undefined;
type PlainMethod = (self: string, args: readonly (string | undefined)[], meter: Meter) => Plain;

/** They see only plain strings; `callPlain` alone decides what is outside, so none of them can get that wrong. */
const PLAIN_METHODS: ReadonlyMap<string, PlainMethod> = new Map([
  ...PLAIN_FILTERS,
  ...Object.entries<PlainMethod>({
    length: lengthOf,
    size: () => 1,
    defined: () => 1,
    empty: (self) => self === "" ? 1 : 0,
    repeat: (self, [count = ""], meter) => repeat(self, integerOf(count), meter),
    squote: (self, _, meter) => substitute(self, /['\\]/g, meter, ([found]) => `\\${found}`),
    dquote: (self, _, meter) =>
      substitute(self, /["\\\n]/g, meter, ([found]) => found === "\n" ? "\\n" : `\\${found}`),
    split: (self, [pattern, limit = ""], meter) => split(self, pattern, integerOf(limit), meter),
    chunk: (self, [size = ""], meter) => chunk(self, integerOf(size) || 1, meter),
    substr,
    match(self, [pattern, global], meter): Plain {
      if (pattern === undefined) return self;
      const all = isTrueText(global);
      const found: Groups = [];
      for (const { groups } of matches(self, pattern, all, meter)) {
        for (const group of groups.length > 1 ? groups.slice(1) : all ? groups : ["1"]) found.push(group);
      }
      return found.length > 0 ? found : "";
    },
    search(self, [pattern], meter): Plain {
      if (pattern === undefined) return self;
      const [match] = matches(self, pattern, false, meter);
      if (!match) return undefined;
      const groups = match.groups.slice(1);
      return groups.length === 0 ? 1 : groups.length === 1 ? groups[0] : groups;
    },
    replace(self, [pattern = "", replacement = "", global = "1"], meter): Plain {
      // Backslashes are escapes only in a replacement that names a group.
      const expands = /\$\d/.test(replacement);
      return replace(self, pattern, isTrueText(global), meter, (groups) => {
        if (!expands) return replacement;
        return substitute(replacement, /\\([\\$])|\$(\d+)/g, meter, ([, escaped, index]) => {
          return escaped ?? (Number(index) > 0 ? groups[Number(index)] ?? "" : "");
        });
      });
    },
  }),
]);

function substr(
  self: string,
  [offset = "", length, replacement]: readonly (string | undefined)[],
  meter: Meter,
): Plain {
  const size = lengthOf(self);
  const from = integerOf(offset);
  const start = from < 0 ? size + from : from;
  const count = length === undefined ? Infinity : integerOf(length);
  const end = count < 0 ? size + count : start + count;
  if (start > size || (start < 0 && end < 0)) {
    return replacement === undefined ? undefined : meter.fail("`substr` cannot replace beyond the text");
  }
  const first = Math.max(start, 0);
  meter.step(Math.min(Math.max(first, end), size) / 32);
  if (replacement === undefined) return slice(self, first, end);
  return slice(self, 0, first) + replacement + slice(self, Math.max(first, end), size);
}

/** Each line in pieces of `size` characters, counted from its end if `size` is negative. */
function chunk(self: string, size: number, meter: Meter): string[] {
  const chunks: string[] = [];
  meter.write(self.length);
  for (const [line] of self.matchAll(/[^\n]+/g)) {
    let count = size > 0 ? size : lengthOf(line) % -size || -size;
    for (let at = 0; at < line.length; count = Math.abs(size)) {
      meter.step();
      chunks.push(line.slice(at, at = advance(line, at, count)));
    }
  }
  return chunks;
}

/** Calls a function of plain strings. If the text or any argument is outside, so is all of the result. */
export function callPlain(method: PlainMethod, self: Text, args: readonly Value[], meter: Meter): Value {
  let outside = self.outside;
  const strings = args.map((arg) => {
    const scalar = toText(arg, meter);
    outside ||= scalar.outside;
    meter.step(scalar.text.length / 16);
    return arg && scalar.text;
  });
  meter.step(1 + self.text.length / 32);
  const result = method(self.text, strings, meter);
  if (typeof result === "number") return number(result, outside);
  if (typeof result === "string") {
    meter.write(result.length);
    return text(result, outside);
  }
  if (result === undefined) return undefined;
  meter.items(result.length);
  return list(result.map((item) => item === undefined ? item : text(item, outside)), outside);
}

export type Method<Self> = (self: Self, args: readonly Value[], meter: Meter) => Value;

export function textMethod(name: string): Method<Text> | undefined {
  if (name === "item") return (self) => self;
  if (name === "list") return (self) => list([self]);
  if (name === "hash") return (self, _, meter) => newHash([[text("value"), self]], meter);
  const method = PLAIN_METHODS.get(name);
  return method && ((self, args, meter) => callPlain(method, self, args, meter));
}
