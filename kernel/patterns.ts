// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no `import type`.
/** Regular expressions, by the tables that src/engine/regex/ makes: the steps of `grep` and `sed`. */
import { Doubt, Item, Member, Transition, Wide } from "../src/engine/scan/layout";
import { decode, width } from "./lines";
import { firstLiteral, holdsAny, isKnown, Literal } from "./literals";
import {
  endOf,
  endStep,
  firstLine,
  give,
  giveIf,
  giveUp,
  isContinuation,
  join,
  lastLine,
  lengthOf,
  NEWLINE,
  startOf,
  Text,
  textOf,
} from "./text";

@unmanaged
export class Pattern {
  literals: Literal | null;
  /** For each character, the offset of its column in a state. The end of a line has that of a newline. */
  columns: usize;
  /** In UTF-8, the code points that the pattern names, up to a zero. Otherwise 0. */
  named: usize;
  /**
   * Two automata: one finds a match anywhere, the other only where it is started. Each has a first state for
   * each column, that of the character before. Without `anywhere`, to hold a literal is to match.
   */
  anywhere: usize;
  here: usize;
  /** If its groups are wanted. */
  items: PatternItem | null;
  /** Any match is of the whole line. */
  isWholeLine: i32;
  /** Any match begins with one of the literals, so the automaton need not read up to there. */
  startsWithLiteral: i32;
}

@unmanaged
export class PatternItem {
  kind: Item;
  next: PatternItem | null;
  /** The other way of `Either`, the slot of `Save`, or the members of a `Set`, by column. 0 is the set of all. */
  detail: usize;
  least: i32;
  most: i32;
  /** The byte that must come after a set, or -1. */
  follower: i32;
}

/** Where the match and its groups start and end. */
const groups = memory.data(10 * 8, 8);
/** The steps left for this line. A search that would take more than linear time is left to the real program. */
let effort = 0;
/** The end of the character that `columnAt` read. */
let after: usize = 0;

function columnAt(pattern: Pattern, at: usize, end: usize): usize {
  let symbol = usize(load<u8>(at));
  after = at + 1;
  if (symbol >= 0x80 && pattern.named != 0) symbol = wideSymbol(pattern.named, at, end);
  return load<u16>(pattern.columns + (symbol << 1));
}

function wideSymbol(named: usize, at: usize, end: usize): usize {
  const point = decode(at, end);
  after = at + width;
  for (let index = 0; load<i32>(named + (index << 2)) != 0; index++) {
    if (load<i32>(named + (index << 2)) == point) return Wide.Named + index;
  }
  if (point == 0x130 || point == 0x131 || point == 0x17f || point == 0x212a) return Wide.CaseOfAscii;
  const isLatin = point >= 0xc0 && point < 0x17f && point != 0xd7 && point != 0xf7;
  const isLetter = isLatin || (point >= 0x400 && point < 0x460) || (point >= 0x4e00 && point <= 0x9fa5);
  return isLetter ? Wide.Letter : Wide.Other;
}

function endColumn(pattern: Pattern): usize {
  return load<u16>(pattern.columns, NEWLINE * 2);
}

function firstState(pattern: Pattern, automaton: usize, line: Text, at: usize): usize {
  if (at == startOf(line)) return load<usize>(automaton + endColumn(pattern));
  do at--; while (pattern.named != 0 && isContinuation(load<u8>(at)));
  return load<usize>(automaton + columnAt(pattern, at, endOf(line)));
}

/** Whether a match starts at `at` or later. */
function matchesFrom(pattern: Pattern, line: Text, at: usize): bool {
  const end = endOf(line);
  const columns = pattern.columns;
  if (pattern.startsWithLiteral) at = firstLiteral(changetype<Literal>(pattern.literals), at, end);
  if (pattern.startsWithLiteral && at == end) return false;
  let state = firstState(pattern, pattern.anywhere, line, at);
  while ((state & 7) == 0 && at < end) {
    const byte = usize(load<u8>(at));
    if (byte < 0x80) {
      state = load<usize>(state + load<u16>(columns + (byte << 1)));
      at++;
    } else {
      state = load<usize>(state + columnAt(pattern, at, end));
      at = after;
    }
  }
  if ((state & 7) == 0) state = load<usize>(state + endColumn(pattern));
  if (state & Transition.Matched) return true;
  if (state & Transition.Unsure) giveUp(Doubt.Character);
  return false;
}

export function matches(pattern: Pattern, text: Text): bool {
  const literals = pattern.literals;
  const isSearchedAnyway = pattern.anywhere != 0 && pattern.startsWithLiteral;
  if (literals && !isSearchedAnyway && !holdsAny(literals, text)) return false;
  return pattern.anywhere == 0 || matchesFrom(pattern, text, startOf(text));
}

/** The end of the longest match that starts at `at`, or 0. */
function longestAt(pattern: Pattern, line: Text, at: usize): usize {
  const end = endOf(line);
  let found: usize = 0;
  let state = firstState(pattern, pattern.here, line, at);
  while ((state & (Transition.Dead | Transition.Unsure)) == 0) {
    state = load<usize>((state & ~7) + (at < end ? columnAt(pattern, at, end) : endColumn(pattern)));
    if (state & Transition.Matched) found = at;
    at = after;
    effort--;
  }
  if (state & Transition.Unsure) giveUp(Doubt.Character);
  if (effort < 0) giveUp(Doubt.Effort);
  return found;
}

/** The leftmost longest match from `at` on, or 0. */
function find(pattern: Pattern, line: Text, at: usize): Text {
  if (!matchesFrom(pattern, line, at)) return 0;
  if (pattern.startsWithLiteral) at = firstLiteral(changetype<Literal>(pattern.literals), at, endOf(line));
  for (; at <= endOf(line); at++) {
    if (pattern.named != 0 && at < endOf(line) && isContinuation(load<u8>(at))) continue;
    const end = longestAt(pattern, line, at);
    if (end != 0) return textOf(at, end);
  }
  return 0;
}

/** Whether the items match from `at` up to just `end`. Each set takes as much as it can. */
function capture(pattern: Pattern, first: PatternItem | null, line: Text, at: usize, end: usize): bool {
  if (--effort < 0) giveUp(Doubt.Effort);
  while (first) {
    const item: PatternItem = first;
    first = item.next;
    if (item.kind == Item.Save) store<usize>(groups + item.detail, at);
    else if (item.kind == Item.Either) {
      if (capture(pattern, changetype<PatternItem | null>(item.detail), line, at, end)) return true;
    } else if (item.kind != Item.Set) {
      if (at != (item.kind == Item.LineStart ? startOf(line) : endOf(line))) return false;
    } else {
      let count = 0;
      for (; count < item.least; count++, at = after) if (!takes(pattern, item, at, end)) return false;
      const earliest = at;
      if (item.detail == 0 && item.most == i32.MAX_VALUE) at = end;
      else for (; count < item.most && takes(pattern, item, at, end); count++) at = after;
      effort -= i32(at - earliest);
      for (const follower = item.follower; at > earliest; at--) {
        if (at < end && follower >= 0 && i32(load<u8>(at)) != follower) continue;
        if (at < end && pattern.named != 0 && isContinuation(load<u8>(at))) continue;
        if (capture(pattern, item.next, line, at, end)) return true;
      }
    }
  }
  return at == end;
}

function takes(pattern: Pattern, item: PatternItem, at: usize, end: usize): bool {
  if (at == end) return false;
  const column = columnAt(pattern, at, end);
  if (item.detail == 0) return true;
  const member = load<Member>(item.detail + column);
  if (member == Member.Unsure) giveUp(Doubt.Character);
  return member == Member.Yes;
}

/** Allows a line its effort, and says whether it may match. */
function beginLine(pattern: Pattern, line: Text): bool {
  effort = 4096 + 256 * i32(lengthOf(line));
  const literals = pattern.literals;
  return !literals || holdsAny(literals, line);
}

/** `grep`, and with `inverts` `grep -v`. */
export function keepMatches(pattern: Pattern, inverts: bool): void {
  if (pattern.anywhere == 0 && isKnown(pattern.literals)) return;
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    giveIf(line, matches(pattern, line) != inverts);
  }
  endStep();
}

/** `grep -o`, for a pattern whose matches are never empty. */
export function extractMatches(pattern: Pattern): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    if (!beginLine(pattern, line)) continue;
    for (let match = find(pattern, line, startOf(line)); match; match = find(pattern, line, endOf(match))) {
      give(match);
    }
  }
  endStep();
}

/** The next match, with its groups in `groups`; or 0. */
function findGroups(pattern: Pattern, line: Text, at: usize): Text {
  const match = pattern.isWholeLine ? line : find(pattern, line, at);
  store<Text>(groups, match);
  return match && (!pattern.items || capture(pattern, pattern.items, line, startOf(match), endOf(match)))
    ? match
    : 0;
}

/** sed's `s`. The replacement is a list up to a zero, of texts and of the numbers of groups plus one. */
export function substitute(pattern: Pattern, replacement: usize, isGlobal: bool, dropsOthers: bool): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const line = load<Text>(each);
    let at = startOf(line);
    let result = textOf(at, at);
    let match = beginLine(pattern, line) ? findGroups(pattern, line, at) : 0;
    const isKept = match != 0 || !dropsOthers;
    for (; match; match = isGlobal && at < endOf(line) ? findGroups(pattern, line, at) : 0) {
      result = join(result, textOf(at, startOf(match)));
      for (let part = replacement; load<Text>(part) != 0; part += 8) {
        const text = load<Text>(part);
        result = join(result, text <= 10 ? load<Text>(groups + (usize(text - 1) << 3)) : text);
      }
      at = endOf(match);
    }
    giveIf(at < endOf(line) ? join(result, textOf(at, endOf(line))) : result, isKept);
  }
  endStep();
}
