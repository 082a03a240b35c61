/** The search for a pattern's literal text, 32 places at a time. */
import { endOf, startOf, Text } from "./text";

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
  const rarest = literal.rarest;
  const second = literal.second;
  const a = v128.load8_splat(literal.start + rarest);
  const b = v128.load8_splat(literal.start + second);
  const foldA = v128.load8_splat(literal.folds + rarest);
  const foldB = v128.load8_splat(literal.folds + second);
  for (const latest = end - literal.length; at <= latest; at += 32) {
    const low = v128.and(
      i8x16.eq(v128.or(v128.load(at + rarest), foldA), a),
      i8x16.eq(v128.or(v128.load(at + second), foldB), b),
    );
    const high = v128.and(
      i8x16.eq(v128.or(v128.load(at + rarest, 16), foldA), a),
      i8x16.eq(v128.or(v128.load(at + second, 16), foldB), b),
    );
    if (!v128.any_true(v128.or(low, high))) continue;
    for (let bits = i8x16.bitmask(low) | (i8x16.bitmask(high) << 16); bits != 0; bits &= bits - 1) {
      const place = at + ctz(bits);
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

export function holdsAny(literals: Literal, text: Text): bool {
  for (let each: Literal | null = literals; each; each = each.next) {
    if (search(each, startOf(text), endOf(text)) < endOf(text)) return true;
  }
  return false;
}
