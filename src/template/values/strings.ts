/** Perl's string operations. They count code points, and take time in proportion to the text. */
import type { Meter } from "./meter.ts";

const OTHER_SPACES = [0x85, 0xa0, 0x1680, 0x2028, 0x2029, 0x202f, 0x205f, 0x3000];

/** What Perl's `\s` matches. */
export function isSpace(code: number): boolean {
  if (code < 0x80) return code === 32 || (code >= 9 && code <= 13);
  return (code >= 0x2000 && code <= 0x200a) || OTHER_SPACES.includes(code);
}

/** The first offset from `start` that is not white space, or `end`. */
export function skipSpace(text: string, start: number, end: number): number {
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  return start;
}

/** Where the white space before `end` starts, but not before `start`. */
export function skipSpaceBack(text: string, start: number, end: number): number {
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return end;
}

export function trim(text: string): string {
  const start = skipSpace(text, 0, text.length);
  return text.slice(start, skipSpaceBack(text, start, text.length));
}

export function collapse(text: string, meter: Meter): string {
  return substitute(trim(text), /(?:[^\S\ufeff]|\x85){1,1000}/g, meter, ({ index, input }) => {
    return isSpace(input.charCodeAt(index - 1)) ? "" : " ";
  });
}

/** The offset `count` characters after `start`, or the end. */
export function advance(text: string, start: number, count: number): number {
  for (; count > 0 && start < text.length; count--) start += text.codePointAt(start)! > 0xffff ? 2 : 1;
  return start;
}

export function lengthOf(text: string): number {
  if (!/[\ud800-\udbff]/.test(text)) return text.length;
  let count = 0;
  for (let at = 0; at < text.length; at = advance(text, at, 1)) count++;
  return count;
}

export function slice(text: string, from: number, to: number): string {
  const start = advance(text, 0, from);
  return text.slice(start, advance(text, start, to - from));
}

/** Perl's `cmp`, by code point. */
export function compareText(a: string, b: string, meter: Meter): number {
  let at = 0;
  while (at < a.length && a.charCodeAt(at) === b.charCodeAt(at)) at++;
  meter.step(0.2 + at / 16);
  return (a.codePointAt(at) ?? -1) - (b.codePointAt(at) ?? -1);
}

export function lower(text: string, meter: Meter): string {
  // Perl has no rule for a sigma that ends a word.
  return (text.includes("Σ") ? substitute(text, /Σ/g, meter, () => "σ") : text).toLowerCase();
}

export function upperFirst(text: string): string {
  const end = advance(text, 0, 1);
  const [first = "", ...rest] = text.slice(0, end).toUpperCase();
  return first + rest.join("").toLowerCase() + text.slice(end);
}

export function lowerFirst(text: string): string {
  const end = advance(text, 0, 1);
  return text.slice(0, end).toLowerCase() + text.slice(end);
}

export function repeat(text: string, count: number, meter: Meter): string {
  if (count <= 0 || text === "") return "";
  meter.fits(text.length * count);
  return text.repeat(count);
}

/** Perl's `++` on up to 1000 letters and then digits: `az` gives `ba`. Undefined for any other text. */
export function successor(text: string): string | undefined {
  if (text === "" || text.length > 1000 || !/^[a-zA-Z]*\d*$/.test(text)) return undefined;
  let at = text.length - 1;
  while (at >= 0 && "zZ9".includes(text[at])) at--;
  const wrapped = text.slice(at + 1).replaceAll("z", "a").replaceAll("Z", "A").replaceAll("9", "0");
  if (at < 0) return (wrapped[0] === "0" ? "1" : wrapped[0]) + wrapped;
  return text.slice(0, at) + String.fromCharCode(text.charCodeAt(at) + 1) + wrapped;
}

/** `replaceAll` with one of our own global patterns, that stops at the limits rather than after them. */
export function substitute(
  text: string,
  pattern: RegExp,
  meter: Meter,
  replacement: (match: RegExpExecArray) => string,
): string {
  meter.read(text.length);
  return edited(text, text.matchAll(pattern), meter, (match) => {
    meter.step(2);
    return [match.index, match.index + match[0].length, replacement(match)];
  });
}

/** `text` with an edit made for each match, in order. The length is checked as the result grows. */
export function edited<Match>(
  text: string,
  matches: Iterable<Match>,
  meter: Meter,
  edit: (match: Match) => [start: number, end: number, replacement: string],
): string {
  let result = "";
  let done = 0;
  for (const match of matches) {
    const [start, end, replacement] = edit(match);
    result += text.slice(done, start) + replacement;
    meter.fits(result.length);
    done = end;
  }
  return result + text.slice(done);
}
