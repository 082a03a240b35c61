/** `{a,b}` and `{1..5}`: finding the choices in a word, and multiplying them out. */
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { literalText, type Part } from "./tree.ts";

const SEQUENCE = /^(-?\d+\.\.-?\d+|[A-Za-z]\.\.[A-Za-z])(\.\.-?\d+)?$/;

function bare(text: string): Part {
  return { kind: "text", text, quoted: false };
}

/** Turns the bare braces of a word that hold a comma or a range into choices. Other braces stay text. */
export function findBraces(parts: readonly Part[], span: Span): readonly Part[] {
  if (!parts.some((part) => part.kind === "text" && !part.quoted && part.text.includes("{"))) return parts;
  // One entry for each open brace, and the word itself below them.
  const open: Part[][][] = [[[]]];
  const add = (part: Part): void => append(open.at(-1)!.at(-1)!, part);
  const addAsText = (choices: Part[][]): void => {
    choices.forEach((choice, index) => [bare(index === 0 ? "{" : ","), ...choice].forEach(add));
  };
  for (const part of parts) {
    if (part.kind !== "text" || part.quoted) {
      add(part);
      continue;
    }
    for (const [token] of part.text.matchAll(/[{,}]|[^{,}]+/g)) {
      if (token === "{") {
        if (open.push([[]]) > LIMITS.shellNesting + 1) {
          throw new Fault(`braces are nested deeper than the limit of ${LIMITS.shellNesting}`, span);
        }
      } else if (token === "," && open.length > 1) open.at(-1)!.push([]);
      else if (token === "}" && open.length > 1) {
        const choices = open.pop()!;
        const [only, more] = choices[0];
        if (choices.length > 1) add({ kind: "braces", choices });
        else if (!more && only?.kind === "text" && !only.quoted && SEQUENCE.test(only.text)) {
          const words = range(only.text, span);
          add({ kind: "braces", choices: words.map((text) => [{ kind: "text", text, quoted: true }]) });
        } else {
          addAsText(choices);
          add(bare("}"));
        }
      } else add(bare(token));
    }
  }
  while (open.length > 1) addAsText(open.pop()!);
  const word = open[0][0];
  const words = countWords(word);
  if (words > LIMITS.braceWords || words * word.length > LIMITS.valueLength) throw tooMany(span);
  return word;
}

function tooMany(span: Span): Fault {
  return new Fault(`these braces give more words than the limit of ${LIMITS.braceWords}`, span, {
    hint: "to count further, write `for ((i = 1; i <= N; i++))`",
  });
}

/** The words of `1..5`, `01..10..3` or `a..e`. */
function range(text: string, span: Span): string[] {
  const [from, to, by = "1"] = text.split("..");
  if ([from, to, by].some((number) => number.length > 18)) throw tooMany(span);
  const isLetter = /[A-Za-z]/.test(from);
  const [first, last] = [from, to].map((end) => BigInt(isLetter ? end.charCodeAt(0) : end));
  if (isLetter && (from < "a") !== (to < "a")) {
    throw new Fault("both ends of a range of letters must be of one case", span);
  }
  const step = (BigInt(by.replace("-", "")) || 1n) * (first <= last ? 1n : -1n);
  const length = Number((last - first) / step) + 1;
  if (length > LIMITS.braceWords) throw tooMany(span);
  const width = [from, to].some((end) => /^-?0\d/.test(end)) ? Math.max(from.length, to.length) : 0;
  return Array.from({ length }, (_, index) => {
    const value = first + BigInt(index) * step;
    if (isLetter) return String.fromCharCode(Number(value));
    return value < 0n ? `-${String(-value).padStart(width - 1, "0")}` : String(value).padStart(width, "0");
  });
}

function append(parts: Part[], part: Part): void {
  const last = parts.at(-1);
  if (last?.kind === "text" && part.kind === "text" && !last.quoted && !part.quoted) {
    parts[parts.length - 1] = bare(last.text + part.text);
  } else parts.push(part);
}

function countWords(parts: readonly Part[]): number {
  let words = 1;
  for (const part of parts) {
    if (part.kind === "braces") words *= part.choices.reduce((sum, choice) => sum + countWords(choice), 0);
  }
  return words;
}

/** Each word that the choices in `parts` give, in bash's order. */
export function* spellings(parts: readonly Part[]): Generator<readonly Part[]> {
  const index = parts.findIndex((part) => part.kind === "braces");
  const braces = parts[index];
  if (braces?.kind !== "braces") return yield parts;
  for (const choice of braces.choices) {
    const word = parts.slice(0, index);
    for (const part of [...choice, ...parts.slice(index + 1)]) append(word, part);
    yield* spellings(word);
  }
}

/** The patterns that the `{a,b}` in a text stand for. */
export function braceWords(text: string, span: Span): string[] {
  const words = spellings(findBraces([{ kind: "text", text, quoted: false }], span));
  return [...words].map((parts) => literalText({ parts, span })!);
}
