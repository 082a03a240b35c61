// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no `import type`.
/** From bytes to lines and back, and the check for bytes that the real programs treat in ways of their own. */
import { Doubt, INPUT, OUTPUT, SLOTS } from "../src/engine/scan/layout";
import { Literal, search, setKnown } from "./literals";
import {
  beginPiece,
  bitsBefore,
  copy,
  endOf,
  endStep,
  firstLine,
  giveIf,
  giveUp,
  isContinuation,
  lastLine,
  lengthOf,
  NEWLINE,
  placesOf,
  SLACK,
  SPACE,
  startOf,
  TAB,
  Text,
  textOf,
} from "./text";

/** The piece's input has only printable ASCII and newlines before this place, so `check` can pass over it. */
let plainEnd: usize = 0;

function findPlainEnd(at: usize, end: usize): void {
  for (; at + 64 <= end; at += 64) {
    const first = i8x16.min_s(shifted(v128.load(at)), shifted(v128.load(at, 16)));
    const second = i8x16.min_s(shifted(v128.load(at, 32)), shifted(v128.load(at, 48)));
    if (i8x16.bitmask(i8x16.lt_s(i8x16.min_s(first, second), i8x16.splat(SPACE + 1))) != 0) break;
  }
  plainEnd = at;
}

/** Adding one moves DEL among the negative bytes, and a newline is moved among the printable ones. */
function shifted(bytes: v128): v128 {
  return v128.or(
    i8x16.add(bytes, i8x16.splat(1)),
    v128.and(i8x16.eq(bytes, i8x16.splat(NEWLINE)), i8x16.splat(64)),
  );
}

/** Begins a piece with all the lines from `start` up to `end`, which follows a newline. */
export function splitLines(start: usize, end: usize): void {
  beginPiece();
  findPlainEnd(start, end);
  const newline = i8x16.splat(NEWLINE);
  for (let at = start; at < end; at += 64) {
    for (let bits = placesOf(newline, at) & bitsBefore(end, at); bits != 0; bits &= bits - 1) {
      const found = at + usize(ctz(bits));
      giveIf(textOf(start, found), true);
      start = found + 1;
    }
  }
  endStep();
}

/** Begins a piece with only the lines that hold one of some literals. The others are never told apart. */
export function findLines(start: usize, end: usize, literals: Literal): void {
  beginPiece();
  findPlainEnd(start, end);
  setKnown(literals);
  // After a NUL in any line, grep takes its input to be binary.
  if (hasNul(plainEnd, end)) giveUp(Doubt.Nul);
  const newline = i8x16.splat(NEWLINE);
  for (let each: Literal | null = literals; each; each = each.next) each.found = 0;
  for (let at = start; at < end;) {
    let found = end;
    for (let each: Literal | null = literals; each; each = each.next) {
      if (each.found < at) each.found = search(each, at, end);
      found = min(found, each.found);
    }
    if (found == end) break;
    let before = found;
    let bits: u64 = 0;
    while (bits == 0 && before > at) bits = placesOf(newline, before -= 64);
    const lineStart = bits == 0 ? at : max(at, before + 64 - usize(clz(bits)));
    while ((bits = placesOf(newline, found)) == 0) found += 64;
    at = found + usize(ctz(bits)) + 1;
    giveIf(textOf(lineStart, at - 1), true);
  }
  endStep();
}

function hasNul(at: usize, end: usize): bool {
  let least = i8x16.splat(1);
  for (; at + 64 <= end; at += 64) {
    const first = i8x16.min_u(v128.load(at), v128.load(at, 16));
    least = i8x16.min_u(least, i8x16.min_u(first, i8x16.min_u(v128.load(at, 32), v128.load(at, 48))));
  }
  return !i8x16.all_true(least) || (placesOf(i8x16.splat(0), at) & bitsBefore(end, at)) != 0;
}

export function countNewlines(at: usize, end: usize): i32 {
  let count = 0;
  for (; at < end; at += 64) count += i32(popcnt(placesOf(i8x16.splat(NEWLINE), at) & bitsBefore(end, at)));
  return count;
}

/** The length of the character that `decode` read. */
export let width: usize = 1;

/** The code point of a character that is not ASCII, or -1 if it is not valid UTF-8. */
export function decode(at: usize, end: usize): i32 {
  const lead = i32(load<u8>(at));
  width = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
  if (lead < 0xc2 || lead > 0xf4 || at + width > end) return -1;
  let point = lead & (0x7f >> i32(width));
  for (let index: usize = 1; index < width; index++) {
    if (!isContinuation(load<u8>(at + index))) return -1;
    point = (point << 6) | (load<u8>(at + index) & 0x3f);
  }
  const isOverlong = point < (width == 4 ? 0x10000 : width == 3 ? 0x800 : 0x80);
  return isOverlong || point > 0x10ffff || (point >= 0xd800 && point < 0xe000) ? -1 : point;
}

/**
 * Gives up at a NUL, and at whatever `doubts` names. `sortable` lists the ranges of code points that no locale
 * sorts as equal to others, and ends with a zero.
 */
export function check(doubts: i32, sortable: usize): void {
  const one = i8x16.splat(1);
  const lowest = i8x16.splat(SPACE + 1);
  for (let line = firstLine; line < lastLine; line += 8) {
    const end = endOf(load<Text>(line));
    if (end <= plainEnd && end >= usize(INPUT)) continue;
    for (let at = startOf(load<Text>(line)); at < end;) {
      // Adding one moves DEL among the negative bytes, so that one comparison finds all but printable ASCII.
      const odd = i8x16.bitmask(i8x16.lt_s(i8x16.add(v128.load(at), one), lowest));
      if (odd == 0) at += 16;
      else if ((at += ctz(odd)) < end) at += checkCharacter(at, end, doubts, sortable);
    }
  }
}

function checkCharacter(at: usize, end: usize, doubts: i32, sortable: usize): usize {
  const byte = load<u8>(at);
  if (byte == 0) giveUp(Doubt.Nul);
  if (byte < 0x80) {
    if (doubts & Doubt.Space && byte >= 11 && byte <= 13) giveUp(Doubt.Space);
    if (doubts & Doubt.Collation && byte != TAB && byte != 13) giveUp(Doubt.Collation);
    return 1;
  }
  if ((doubts & (Doubt.Encoding | Doubt.Collation)) == 0) return 1;
  const point = decode(at, end);
  if (point < 0) giveUp(Doubt.Encoding);
  if (doubts & Doubt.Collation) {
    while (load<i32>(sortable) != 0 && point > load<i32>(sortable, 4)) sortable += 8;
    if (load<i32>(sortable) == 0 || point < load<i32>(sortable)) giveUp(Doubt.Collation);
  }
  return width;
}

let output: usize = OUTPUT;

/** Adds the lines to the output. */
export function writeLines(): void {
  let to = output;
  for (let line = firstLine; line < lastLine; line += 8) {
    const text = load<Text>(line);
    if (to + lengthOf(text) > usize(SLOTS) - SLACK) giveUp(Doubt.Room);
    to = copy(text, to);
    store<u8>(to++, NEWLINE);
  }
  output = to;
}

/** Gives the end of the output, and starts it anew. */
export function takeOutput(): usize {
  const end = output;
  output = OUTPUT;
  return end;
}
