/** The backslash escapes of `$'...'`. */
import { Fault } from "../syntax/source.ts";
import type { Cursor } from "./parse/cursor.ts";

const NAMED: Readonly<Record<string, number>> = {
  a: 7,
  b: 8,
  e: 27,
  E: 27,
  f: 12,
  n: 10,
  r: 13,
  t: 9,
  v: 11,
};
const ESCAPE =
  /\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|u([\da-fA-F]{1,4})|U([\da-fA-F]{1,8})|c([@-[\]-_a-z?])|([abeEfnrtv\\'"?]))/y;

/** The text of the escapes that stand in a row at the cursor. Several bytes may make one character. */
export function takeEscapes(cursor: Cursor): string {
  const start = cursor.at;
  const bytes: number[] = [];
  for (let match; (match = cursor.take(ESCAPE));) {
    const [, octal, hex, short, long, control, letter] = match;
    const point = parseInt(short ?? long, 16);
    if (point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff)) bytes.push(0xff);
    else if (point >= 0) bytes.push(...new TextEncoder().encode(String.fromCodePoint(point)));
    else if (control) bytes.push(control === "?" ? 127 : control.charCodeAt(0) & 31);
    else if (letter) bytes.push(NAMED[letter] ?? letter.charCodeAt(0));
    else bytes.push(octal ? parseInt(octal, 8) & 255 : parseInt(hex, 16));
  }
  if (cursor.sees("\\c")) throw cursor.fault("`\\c` needs a letter after it", 2);
  if (cursor.at === start) return cursor.text[cursor.at++];
  const hint = "`printf` can write such bytes into a pipe or a file, and `read -d ''` reads up to a NUL";
  if (bytes.includes(0)) throw new Fault("a word cannot hold a NUL character", cursor.span(start), { hint });
  try {
    return new TextDecoder("utf-8", { fatal: true, ignoreBOM: true }).decode(new Uint8Array(bytes));
  } catch {
    throw new Fault("these bytes are not UTF-8, and Deno can pass on no other", cursor.span(start), { hint });
  }
}
