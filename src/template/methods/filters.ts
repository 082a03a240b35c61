/** Template Toolkit's standard filters, as functions of plain strings. */
import { entity } from "./entities.ts";
import type { Meter } from "../values/meter.ts";
import { parseNumber, toInteger } from "../values/number.ts";
import { replace, split } from "../regex/operations.ts";
import { sprintf } from "./sprintf.ts";
import {
  collapse,
  lengthOf,
  lower,
  lowerFirst,
  repeat,
  slice,
  substitute,
  trim,
  upperFirst,
} from "../values/strings.ts";

export type TextFilter = (text: string, args: readonly (string | undefined)[], meter: Meter) => string;

export function integerOf(text: string): number {
  return toInteger(parseNumber(text));
}

function percentEncode(text: string, unsafe: RegExp, meter: Meter): string {
  return substitute(text.toWellFormed(), unsafe, meter, ([character]) => encodeURIComponent(character));
}

const paragraphBreaks: TextFilter = (text, _, meter) =>
  replace(text, "(\\r?\\n){2,}", true, meter, ([, end]) => `${end}<br />${end}<br />${end}`);

/** The filters that are also methods of text. */
export const PLAIN_FILTERS: ReadonlyMap<string, TextFilter> = new Map(Object.entries<TextFilter>({
  upper: (text) => text.toUpperCase(),
  lower: (text, _, meter) => lower(text, meter),
  ucfirst: upperFirst,
  lcfirst: lowerFirst,
  trim,
  collapse: (text, _, meter) => collapse(text, meter),
  html: (text, _, meter) => substitute(text, /[&<>"]/g, meter, ([found]) => entity(found)),
  xml: (text, _, meter) =>
    substitute(text, /[&<>"']/g, meter, ([found]) => found === "'" ? "&apos;" : entity(found)),
  remove: (text, [pattern], meter) =>
    pattern === undefined ? text : replace(text, pattern, true, meter, () => ""),
}));

export const TEXT_FILTERS: ReadonlyMap<string, TextFilter> = new Map([
  ...PLAIN_FILTERS,
  ...Object.entries<TextFilter>({
    null: () => "",
    uri: (text, _, meter) => percentEncode(text, /[^\w.!~*'()-]/gu, meter),
    url: (text, _, meter) => percentEncode(text, /[^\w.!~*'();/?:@&=+$,-]/gu, meter),
    html_entity: (text, _, meter) =>
      substitute(text, /[^\n\r\t !#$%(-;=?-~]/gu, meter, ([found]) => entity(found)),
    html_break: paragraphBreaks,
    html_para_break: paragraphBreaks,
    html_line_break: (text, _, meter) => substitute(text, /\r?\n/g, meter, ([end]) => `<br />${end}`),
    html_para: (text, _, meter) =>
      `<p>\n${split(text, "(?:\\r?\\n){2,}", 0, meter).join("\n</p>\n\n<p>\n")}</p>\n`,
    repeat: (text, [count], meter) => repeat(text, count ? integerOf(count) : 1, meter),
    replace: (text, [pattern = "", replacement = ""], meter) =>
      replace(text, pattern, true, meter, () => replacement),
    indent(text, [pad = "4"], meter): string {
      const prefix = /^\d+$/.test(pad) ? repeat(" ", integerOf(pad), meter) : pad;
      return prefix + substitute(text, /\n(?!$)/g, meter, () => `\n${prefix}`);
    },
    format(text, [format = "%s"], meter): string {
      let length = 0;
      return split(text, "\n", 0, meter).map((line = "") => {
        const formatted = sprintf(format, line, meter);
        meter.fits(length += formatted.length);
        return formatted;
      }).join("\n");
    },
    truncate(text, [limit = "32", dots = "..."]): string {
      const most = Math.max(0, integerOf(limit));
      const end = slice(dots, 0, most);
      return lengthOf(text) <= most ? text : slice(text, 0, most - lengthOf(end)) + end;
    },
  }),
]);
