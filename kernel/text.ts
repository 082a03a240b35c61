/** Texts, the list of lines, and the room for new text. */
import { Doubt, LINES, LINES_SIZE, OUTPUT, SCRATCH } from "../src/engine/scan/layout";

/** The engine's function, which throws. */
export declare function giveUp(reason: Doubt): void;

/** A start and an end in one value. Up to 64 bytes past the end of any text may be read. */
export type Text = u64;

export const NEWLINE: u8 = 10;
export const SPACE: u8 = 32;
export const TAB: u8 = 9;
export const SLACK: usize = 128;

export function textOf(start: usize, end: usize): Text {
  return u64(start) | (u64(end) << 32);
}

export function startOf(text: Text): usize {
  return usize(text);
}

export function endOf(text: Text): usize {
  return usize(text >> 32);
}

export function lengthOf(text: Text): usize {
  return endOf(text) - startOf(text);
}

export function isBlank(byte: u32): bool {
  return byte == SPACE || byte == TAB;
}

export function isDigit(byte: u32): bool {
  return byte - 48 < 10;
}

/** In UTF-8, whether a byte is not the first of its character. */
export function isContinuation(byte: u32): bool {
  return (byte & 0xc0) == 0x80;
}

/** The current lines lie from `firstLine` up to `lastLine`. A step gives new ones, and then calls `endStep`. */
export let firstLine: usize = LINES;
export let lastLine: usize = LINES;
let given: usize = LINES + LINES_SIZE;
let scratch: usize = SCRATCH;

function otherList(): usize {
  return firstLine == LINES ? LINES + LINES_SIZE : LINES;
}

export function beginPiece(): void {
  scratch = SCRATCH;
  given = otherList();
}

/** For a step that gives no more lines than it got. It has no branch, which would often be mispredicted. */
export function giveIf(line: Text, isKept: bool): void {
  store<Text>(given, line);
  given += usize(isKept) << 3;
}

export function give(line: Text): void {
  if (given - otherList() >= usize(LINES_SIZE) - SLACK) giveUp(Doubt.Room);
  giveIf(line, true);
}

export function endStep(): void {
  firstLine = otherList();
  lastLine = given;
  given = otherList();
}

export function lineCount(): i32 {
  return i32(lastLine - firstLine) >> 3;
}

/** Copies a text, and gives the end of the copy. It may write 15 bytes more. */
export function copy(text: Text, to: usize): usize {
  const from = startOf(text);
  const length = lengthOf(text);
  for (let at: usize = 0; at < length; at += 16) v128.store(to + at, v128.load(from + at));
  return to + length;
}

export function reserve(size: usize): usize {
  const start = scratch;
  if (start + size > usize(OUTPUT) - SLACK) giveUp(Doubt.Room);
  scratch += size;
  return start;
}

export function join(left: Text, right: Text): Text {
  if (lengthOf(left) == 0) return right;
  if (endOf(left) == startOf(right)) return textOf(startOf(left), endOf(right));
  // A text that ends the scratch area can grow where it is.
  let start = startOf(left);
  if (endOf(left) != scratch) copy(left, start = reserve(lengthOf(left)));
  return textOf(start, copy(right, reserve(lengthOf(right))));
}

/** The number of bytes with which two texts begin alike, up to `length`. */
export function commonLength(left: usize, right: usize, length: usize): usize {
  for (let at: usize = 0; at < length; at += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(left + at), v128.load(right + at)));
    if (differing != 0) return min(at + ctz(differing), length);
  }
  return length;
}

export function areEqual(left: Text, right: Text): bool {
  const length = lengthOf(left);
  return length == lengthOf(right) && commonLength(startOf(left), startOf(right), length) == length;
}

/** A whole number in decimal, with spaces before it up to `width`. */
export function digitsOf(value: i64, width: usize): Text {
  const end = reserve(24) + 24;
  let at = end;
  let rest = u64(abs(value));
  do {
    store<u8>(--at, 48 + u8(rest % 10));
    rest /= 10;
  } while (rest > 0);
  if (value < 0) store<u8>(--at, 45);
  while (end - at < width) store<u8>(--at, SPACE);
  return textOf(at, end);
}

/** A row of `uniq -c`. */
export function rowOf(count: f64, width: usize, line: Text): Text {
  const start = startOf(digitsOf(i64(count), width));
  store<u8>(reserve(1), SPACE);
  return textOf(start, copy(line, reserve(lengthOf(line))));
}

/** One bit for each of 64 bytes that equals `byte`. */
export function placesOf(byte: v128, at: usize): u64 {
  return bitsOf(
    i8x16.eq(v128.load(at), byte),
    i8x16.eq(v128.load(at, 16), byte),
    i8x16.eq(v128.load(at, 32), byte),
    i8x16.eq(v128.load(at, 48), byte),
  );
}

export function bitsOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = u32(i8x16.bitmask(a) | (i8x16.bitmask(b) << 16));
  const high = u32(i8x16.bitmask(c) | (i8x16.bitmask(d) << 16));
  return u64(low) | (u64(high) << 32);
}

/** The bits for those of the 64 bytes at `at` that lie before `end`. */
export function bitsBefore(end: usize, at: usize): u64 {
  return end - at >= 64 ? u64(-1) : (u64(1) << u64(end - at)) - 1;
}

/** Where `readDecimal` stopped, and how many digits it read. Its result is exact for up to 15. */
export let decimalEnd: usize = 0;
export let decimalDigits: i32 = 0;

/** Reads a minus sign, digits and a fraction, as far as they are there. */
export function readDecimal(at: usize, end: usize): f64 {
  const isNegative = at < end && load<u8>(at) == 45;
  let whole: i64 = 0;
  let scale: f64 = 1;
  let digits = 0;
  for (at += usize(isNegative); at < end && isDigit(load<u8>(at)); at++, digits++) {
    whole = whole * 10 + (load<u8>(at) - 48);
  }
  if (at < end && load<u8>(at) == 46) {
    for (at++; at < end && isDigit(load<u8>(at)); at++, digits++, scale *= 10) {
      whole = whole * 10 + (load<u8>(at) - 48);
    }
  }
  decimalEnd = at;
  decimalDigits = digits;
  const value = scale == 1 ? f64(whole) : f64(whole) / scale;
  return isNegative && digits > 0 ? -value : value;
}
