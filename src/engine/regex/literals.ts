/** The literal texts of which each match of a pattern holds one. To look for them is far quicker than to match. */
import type { Program } from "../program.ts";
import type { Regex } from "./parse.ts";
import type { Alphabet } from "./sets.ts";

interface Literals {
  /** Each as its characters' codes. */
  readonly texts: readonly (readonly number[])[];
  /** The pattern matches these texts and no others. */
  readonly isExact: boolean;
  /** Each match begins with one of them. */
  readonly isFirst: boolean;
}

/** Each takes a search of its own. */
const MOST_TEXTS = 8;
/** The bytes of a log, commonest first. Any other is taken to be rare. */
const COMMON = ' 0/1.2"e-:oi5at3l46789nrsxc+TpmMGHPE[]()hdgukfbwyv;_=';

export function literalsOf(regex: Regex): Literals | undefined {
  if (regex.kind === "anchor") return undefined;
  if (regex.kind === "set") {
    const { literal } = regex.set;
    return literal === undefined ? undefined : { texts: [[literal]], isExact: true, isFirst: true };
  }
  const parts = regex.parts.map(literalsOf);
  const isExact = parts.every((part) => part?.isExact);
  if (regex.kind === "repeat") {
    return regex.least > 0 && parts[0] ? { ...parts[0], isExact: false } : undefined;
  }
  if (regex.kind === "choice") {
    const texts = parts.flatMap((part) => part?.texts ?? []);
    return parts.includes(undefined) || texts.length > MOST_TEXTS
      ? undefined
      : { texts, isExact, isFirst: parts.every((part) => part!.isFirst) };
  }
  // Neighbours that are exact join into longer texts.
  const runs: Literals[] = [];
  for (const [index, part] of parts.entries()) {
    const last = parts[index - 1]?.isExact ? runs.at(-1)! : undefined;
    if (last && part?.isExact && last.texts.length * part.texts.length <= MOST_TEXTS) {
      const texts = last.texts.flatMap((left) => part.texts.map((right) => [...left, ...right]));
      runs[runs.length - 1] = { ...last, texts };
    } else if (part) runs.push({ ...part, isFirst: part.isFirst && index === 0 });
  }
  const [best] = runs.toSorted((a, b) => shortest(b) - shortest(a));
  return best && { ...best, isExact: isExact && runs.length === 1 };
}

export function shortest({ texts }: Literals): number {
  return Math.min(...texts.map(({ length }) => length));
}

/** Writes the kernel's list of `Literal`. */
export function writeLiterals(
  { texts }: Literals,
  { isUtf8, ignoresCase }: Alphabet,
  program: Program,
): number {
  return texts.reduce((next, codes) => {
    const bytes = isUtf8 ? new TextEncoder().encode(String.fromCodePoint(...codes)) : Uint8Array.from(codes);
    const folds = bytes.map((byte) => ignoresCase && byte >= 97 && byte <= 122 ? 32 : 0);
    const rarity = (at: number): number => COMMON.indexOf(String.fromCharCode(bytes[at])) >>> 0;
    const byRarity = [...bytes.keys()].sort((a, b) => rarity(b) - rarity(a));
    // Neighbours tend to come together, as in `GET`, so the second of two says little.
    const second = byRarity.find((at) => Math.abs(at - byRarity[0]) > 2) ?? byRarity.at(-1)!;
    const [start, foldsStart] = [program.add(bytes), program.add(folds)];
    return program.words([next, start, bytes.length, foldsStart, byRarity[0], second, 0]);
  }, 0);
}
