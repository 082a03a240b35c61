/**
 * Which lines can be counted without changing what `sort | uniq -c` prints.
 *
 * In a collating locale, different bytes can sort as equal: in glibc's en_US.UTF-8, all invalid bytes and
 * unlisted characters do, and so do `й` and `и` with a breve. GNU sort leaves such lines in input order.
 * GNU uniq then compares bytes, and gives `a b a` three rows; older and BSD ones collate, and give one.
 * A table of counts cannot reproduce either, so it holds only lines that are equal to no other.
 */

export type Treatment =
  /** Equal to no other line that is counted or passed. */
  | "count"
  /** May be equal to other passed lines: each occurrence goes to the real commands, in order. */
  | "pass"
  /** May be equal to a counted line: counting ends here. */
  | "stop";

/** Judges the line from `start` up to its newline at `end`. */
export type Judge = (bytes: Uint8Array, start: number, end: number) => Treatment;

/** ASCII, common punctuation, and precomposed Latin, Greek, Cyrillic, Hebrew, Arabic, kana and Han. */
const DISTINCT = new RegExp(
  "^[\t\r -~\xa0-\xac\xae-\xb4\xb6-ľŁ-žƠơƯưȘ-țẠ-ỹ–—‘-„•…€" +
    "\u0386\u0388-\u038a\u038c\u038e-\u03a1\u03a3-\u03ce\u0400-\u045f\u0490\u0491" +
    "\u05d0-\u05ea\u0621-\u063a\u0641-\u064a\u3001\u3002\u3041-\u3096\u30a1-\u30fa\u30fc\u4e00-\u9fa5]*$",
);

/**
 * What no collation ignores, and no spelling of the above holds: an invalid byte, an arrow, a box or a
 * symbol, a letter of another script, an emoji.
 */
const FOREIGN = new RegExp(
  "[\ufffd\u2190-\u21ff\u2500-\u25ff\u2600-\u2757\u0531-\u0556\u0561-\u0586\u0905-\u0939\u0e01-\u0e2e" +
    "\u10d0-\u10f0\uac00-\ud7a3\u{1f300}-\u{1faff}]",
  "u",
);

/** The judge for a locale's name, or `undefined` where nothing can be counted. */
export function judgeFor(locale: string): Judge | undefined {
  if (locale === "" || locale === "C" || locale === "POSIX") {
    return (bytes, start, end) => hasNul(bytes, start, end) ? "stop" : "count";
  }
  // These glibc locales have tables of their own, with fewer characters. Lao's has ties even in ASCII.
  if (/^(lo|th)_/.test(locale)) return undefined;
  const asciiOnly = /^(ja|km|ko)_/.test(locale) || !/utf-?8/i.test(locale);
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return (bytes, start, end) => {
    if (isPlain(bytes, start, end)) return "count";
    if (asciiOnly || hasNul(bytes, start, end)) return "stop";
    const text = decoder.decode(bytes.subarray(start, end));
    return DISTINCT.test(text) ? "count" : FOREIGN.test(text) ? "pass" : "stop";
  };
}

/** Busybox's sort ends a line at a NUL, so the pieces of such a line may be equal to others. */
function hasNul(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (bytes[at] === 0) return true;
  return false;
}

function isPlain(bytes: Uint8Array, start: number, end: number): boolean {
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte > 0x7e || (byte < 0x20 && byte !== 0x09 && byte !== 0x0d)) return false;
  }
  return true;
}
