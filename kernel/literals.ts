// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no `import type`.
/** The search for a pattern's literal text, 64 places at a time. */
import { bitsOf, endOf, startOf, Text } from "./text";

/** One of a list of texts, of which every match holds at least one. */
@unmanaged
export class Literal {
  next: Literal | null;
  start: usize;
  length: usize;
  /** For each byte, 32 if it is a small letter that stands for both cases, else 0. */
  folds: usize;
  /** The offsets of its two rarest bytes. Only a place that has both is compared in full. */
  rarest: usize;
  second: usize;
  /** Where `findLines` last found it. */
  found: usize;
}

/** The first place from `at` where the literal lies before `end`; `end` if there is none. */
export function search(literal: Literal, at: usize, end: usize): usize {
  const isFolded = load<u8>(literal.folds + literal.rarest) | load<u8>(literal.folds + literal.second);
  return isFolded ? searchWith(literal, at, end, true) : searchWith(literal, at, end, false);
}

function equalsAt(place: usize, byte: v128, fold: v128, isFolded: bool): v128 {
  return i8x16.eq(isFolded ? v128.or(v128.load(place), fold) : v128.load(place), byte);
}

function searchWith(literal: Literal, at: usize, end: usize, isFolded: bool): usize {
  const rarest = literal.rarest;
  const second = literal.second;
  const a = v128.load8_splat(literal.start + rarest);
  const b = v128.load8_splat(literal.start + second);
  const foldA = v128.load8_splat(literal.folds + rarest);
  const foldB = v128.load8_splat(literal.folds + second);
  for (const latest = end - literal.length; at <= latest; at += 64) {
    const x = at + rarest;
    const y = at + second;
    const one = v128.and(equalsAt(x, a, foldA, isFolded), equalsAt(y, b, foldB, isFolded));
    const two = v128.and(equalsAt(x + 16, a, foldA, isFolded), equalsAt(y + 16, b, foldB, isFolded));
    const three = v128.and(equalsAt(x + 32, a, foldA, isFolded), equalsAt(y + 32, b, foldB, isFolded));
    const four = v128.and(equalsAt(x + 48, a, foldA, isFolded), equalsAt(y + 48, b, foldB, isFolded));
    if (i8x16.bitmask(v128.or(v128.or(one, two), v128.or(three, four))) == 0) continue;
    for (let bits = bitsOf(one, two, three, four); bits != 0; bits &= bits - 1) {
      const place = at + usize(ctz(bits));
      if (place > latest) return end;
      if (isAt(literal, place)) return place;
    }
  }
  return end;
}

function isAt(literal: Literal, place: usize): bool {
  for (let at: usize = 0; at < literal.length; at += 16) {
    const bytes = v128.or(v128.load(place + at), v128.load(literal.folds + at));
    const differing = i8x16.bitmask(i8x16.ne(bytes, v128.load(literal.start + at)));
    if (differing != 0) return at + ctz(differing) >= literal.length;
  }
  return true;
}

/** The literals by which `findLines` has chosen the lines for the first step, whose pattern they belong to. */
let known: Literal | null = null;

export function setKnown(literals: Literal): void {
  known = literals;
}

export function isKnown(literals: Literal | null): bool {
  return changetype<usize>(literals) == changetype<usize>(known);
}

export function holdsAny(literals: Literal, text: Text): bool {
  if (isKnown(literals)) return true;
  for (let each: Literal | null = literals; each; each = each.next) {
    if (search(each, startOf(text), endOf(text)) < endOf(text)) return true;
  }
  return false;
}

/** The first place from `at` where one of the literals lies before `end`; `end` if there is none. */
export function firstLiteral(literals: Literal, at: usize, end: usize): usize {
  let first = end;
  for (let each: Literal | null = literals; each; each = each.next) first = min(first, search(each, at, end));
  return first;
}
