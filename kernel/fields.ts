// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no `import type`.
/** Fields, and the steps of `cut` and `tr`. */
import { Doubt, FIELDS, FIELDS_SIZE, Treatment } from "../src/engine/scan/layout";
import {
  bitsBefore,
  bitsOf,
  endOf,
  endStep,
  firstLine,
  give,
  giveIf,
  giveUp,
  join,
  lastLine,
  lengthOf,
  NEWLINE,
  placesOf,
  reserve,
  SPACE,
  startOf,
  TAB,
  Text,
  textOf,
} from "./text";

function blanksAt(at: usize): v128 {
  const bytes = v128.load(at);
  return v128.or(i8x16.eq(bytes, i8x16.splat(SPACE)), i8x16.eq(bytes, i8x16.splat(TAB)));
}

/**
 * Lists a text's fields at `list`, and gives their number. It may stop once it has the `wanted` ones.
 * `separators` holds up to four bytes, each of which ends a field; 0 stands for runs of blanks.
 */
export function splitFields(text: Text, separators: u32, wanted: i32, list: usize): i32 {
  const end = endOf(text);
  const full = list + (usize(min(wanted, FIELDS_SIZE / 8 - 128)) << 3);
  let to = list;
  let at = startOf(text);
  if (separators == 0) {
    // A field starts or ends wherever a blank and another byte meet.
    for (let carry: u64 = 0; at <= end && to < full; at += 64) {
      const filled = ~bitsOf(blanksAt(at), blanksAt(at + 16), blanksAt(at + 32), blanksAt(at + 48)) &
        bitsBefore(end, at);
      for (
        let edges = filled ^ ((filled << 1) | carry);
        edges != 0 && to < full;
        edges &= edges - 1, to += 4
      ) {
        store<usize>(to, at + usize(ctz(edges)));
      }
      carry = filled >> 63;
    }
  } else {
    store<usize>(to, at);
    for (; at < end && to < full; at += 64) {
      let bits: u64 = 0;
      for (let rest = separators; rest != 0; rest >>= 8) bits |= placesOf(i8x16.splat(i8(rest)), at);
      for (bits &= bitsBefore(end, at); bits != 0 && to < full; bits &= bits - 1, to += 8) {
        store<usize>(to, at + usize(ctz(bits)), 4);
        store<usize>(to, at + usize(ctz(bits)) + 1, 8);
      }
    }
    store<usize>(to, end, 4);
    if (lengthOf(text) > 0) to += 8;
  }
  const count = i32(to - list) >> 3;
  if (to >= full && count < wanted) giveUp(Doubt.Room);
  return count;
}

/** Field `number` of the `count` in a list; one past the last is empty. */
export function fieldOf(list: usize, count: i32, number: i32): Text {
  return number <= count ? load<Text>(list + (usize(number - 1) << 3)) : textOf(list, list);
}

/** The key of `sort -k FIRST,LAST`. Without `-t`, the blanks before a field are part of it. */
export function sortKey(line: Text, separator: u32, first: i32, last: i32): Text {
  if (first == 1 && last == 0) return line;
  const count = splitFields(line, separator, max(first, last), FIELDS);
  let start = startOf(line);
  if (first > 1 && separator == 0) {
    start = first - 1 > count ? endOf(line) : endOf(fieldOf(FIELDS, count, first - 1));
  } else if (first > 1) start = first > count ? endOf(line) : startOf(fieldOf(FIELDS, count, first));
  return textOf(start, last == 0 || last > count ? endOf(line) : endOf(fieldOf(FIELDS, count, last)));
}

/**
 * `cut -f`. `ranges` has the first and last number of each, in order, up to a zero; `wanted` is the highest
 * number that must be looked for.
 */
export function cutFields(ranges: usize, wanted: i32, delimiter: u32, dropsOthers: bool): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    const count = splitFields(line, delimiter, wanted, FIELDS);
    let result = count < 2 ? line : textOf(FIELDS, FIELDS);
    for (let range = ranges; count >= 2 && load<i32>(range) != 0 && load<i32>(range) <= count; range += 8) {
      // A later range is taken with the delimiter before it.
      const start = startOf(fieldOf(FIELDS, count, load<i32>(range))) - usize(range > ranges);
      const last = load<i32>(range, 4);
      result = join(result, textOf(start, last >= count ? endOf(line) : endOf(fieldOf(FIELDS, count, last))));
    }
    giveIf(result, count >= 2 || !dropsOthers);
  }
  endStep();
}

function requireAscii(at: usize, end: usize): void {
  for (; at < end; at += 16) {
    const wide = i8x16.bitmask(v128.load(at));
    if (wide != 0 && at + ctz(wide) < end) giveUp(Doubt.Character);
  }
}

/** `cut -b`. With `isOnlyAscii` it gives up where to count characters would give something else. */
export function cutBytes(ranges: usize, isOnlyAscii: bool): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    const start = startOf(line);
    let result = textOf(start, start);
    for (let range = ranges; load<usize>(range) != 0 && load<usize>(range) <= lengthOf(line); range += 8) {
      const end = start + min(load<usize>(range, 4), lengthOf(line));
      const isOpen = load<i32>(range, 4) == i32.MAX_VALUE;
      if (isOnlyAscii) requireAscii(start, isOpen ? start + load<usize>(range) - 1 : end);
      result = join(result, textOf(start + load<usize>(range) - 1, end));
    }
    giveIf(result, true);
  }
  endStep();
}

/** `tr`. The table has 256 bytes for what each becomes, and then 256 for their treatment. */
export function translate(table: usize): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    let start = reserve(lengthOf(line));
    let to = start;
    let last: usize = NEWLINE;
    for (let at = startOf(line); at < endOf(line); at++) {
      const byte = usize(load<u8>(at));
      if (load<u8>(table + byte, 256) & Treatment.Delete) continue;
      const changed = usize(load<u8>(table + byte));
      if (changed == last && load<u8>(table + changed, 256) & Treatment.Squeeze) continue;
      store<u8>(to++, last = changed);
      if (changed != NEWLINE) continue;
      give(textOf(start, to - 1));
      start = to;
    }
    give(textOf(start, to));
  }
  endStep();
}

/** Puts a text before each line, as grep does with the name of one of several files. */
export function addPrefix(start: usize, end: usize): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    giveIf(join(textOf(start, end), load<Text>(each)), true);
  }
  endStep();
}
