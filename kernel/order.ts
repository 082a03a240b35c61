// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no `import type`.
/** The steps that look at more than one line: those for `sort | head` and for `uniq`. */
import { Doubt, HELD, Key, LONGEST_LINE } from "../src/engine/scan/layout";
import { sortKey } from "./fields";
import {
  areEqual,
  beginPiece,
  commonLength,
  copy,
  decimalDigits,
  decimalEnd,
  endOf,
  endStep,
  firstLine,
  giveIf,
  giveUp,
  isBlank,
  lastLine,
  lengthOf,
  readDecimal,
  reserve,
  rowOf,
  startOf,
  Text,
  textOf,
} from "./text";

/** A rank is bytes that order lines as their keys do, as far as they tell them apart. The lowest is the best. */
const RANK: usize = 32;
const rank = memory.data(32, 16);
/** The ranks in the heap. The worst is at its root. */
let heapSize: usize = 0;

function isWorse(left: usize, right: usize): bool {
  const same = commonLength(left, right, RANK);
  return same < RANK && load<u8>(left + same) > load<u8>(right + same);
}

function heap(index: usize): usize {
  return index * RANK + HELD;
}

function move(from: usize, to: usize): void {
  copy(textOf(from, from + RANK), to);
}

/** Writes a key's rank, and says whether that is certain. */
function rankOf(key: Text, flags: i32): bool {
  let at = startOf(key);
  const end = endOf(key);
  if (flags & (Key.Numeric | Key.SkipsBlanks)) { while (at < end && isBlank(load<u8>(at))) at++; }
  v128.store(rank, i8x16.splat(0));
  v128.store(rank, i8x16.splat(0), 16);
  if (flags & Key.Numeric) {
    const bits = reinterpret<i64>(readDecimal(at, end) + 0);
    // A comma may group thousands, and outside ASCII are more blanks.
    const stop = decimalEnd < end ? load<u8>(decimalEnd) : 0;
    if (decimalDigits > 15 || stop == 44 || stop >= 0x80) return false;
    store<u64>(rank, bswap<u64>(bits < 0 ? ~bits : bits | i64.MIN_VALUE));
  } else {
    for (let index: usize = 0; index < RANK && at + index < end; index++) {
      if (load<i8>(at + index) <= 0) return false;
      store<u8>(rank + index, load<u8>(at + index));
    }
  }
  if (flags & Key.Descending) {
    v128.store(rank, v128.not(v128.load(rank)));
    v128.store(rank, v128.not(v128.load(rank, 16)), 16);
  }
  return true;
}

/** Adds the rank to the best `count`, and says whether it is among them or ties with one. */
function competes(count: usize): bool {
  let hole: usize = 0;
  if (heapSize < count) {
    for (hole = heapSize++; hole > 0 && isWorse(rank, heap((hole - 1) >> 1)); hole = (hole - 1) >> 1) {
      move(heap((hole - 1) >> 1), heap(hole));
    }
  } else {
    if (isWorse(rank, heap(0))) return false;
    for (let child: usize = 1; child < count; hole = child, child = 2 * child + 1) {
      if (child + 1 < count && isWorse(heap(child + 1), heap(child))) child++;
      if (!isWorse(heap(child), rank)) break;
      move(heap(child), heap(hole));
    }
  }
  move(rank, heap(hole));
  return true;
}

/** Drops each line that `count` earlier ones beat by the first key of a `sort`. The real one orders the rest. */
export function keepBest(count: usize, flags: i32, separator: u32, first: i32, last: i32): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    giveIf(line, !rankOf(sortKey(line, separator, first, last), flags) || competes(count));
  }
  endStep();
}

/** The line of the run that is not over yet, and how often it has come. */
let runLine: Text = 0;
let runLength: f64 = 0;

function endRun(isCounted: bool): void {
  if (runLength == 0) return;
  // The held line is about to be written over.
  const start = reserve(lengthOf(runLine));
  const line = textOf(start, copy(runLine, start));
  giveIf(isCounted ? rowOf(runLength, 7, line) : line, true);
  runLength = 0;
}

/** `uniq`, and with `isCounted` GNU's `uniq -c`. */
export function keepRuns(isCounted: bool): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    if (!areEqual(line, runLine)) endRun(isCounted);
    runLine = line;
    runLength += 1;
  }
  if (lengthOf(runLine) > usize(LONGEST_LINE)) giveUp(Doubt.Room);
  runLine = textOf(HELD, copy(runLine, HELD));
  endStep();
}

/** Begins a piece with the last run. */
export function listLastRun(isCounted: bool): void {
  beginPiece();
  endRun(isCounted);
  endStep();
}
