/** `{a,b}`: finding the choices in a word, and multiplying them out. */
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { bashOnly } from "./cursor.ts";
import type { Part } from "./tree.ts";

const SEQUENCE = /^(-?\d+\.\.-?\d+|[A-Za-z]\.\.[A-Za-z])(\.\.-?\d+)?$/;

function bare(text: string): Part {
  return { kind: "text", text, quoted: false };
}

/** Turns the bare braces of a word that hold a comma into choices. Other braces stay text. */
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
        if (choices.length > 1) add({ kind: "braces", choices });
        else {
          const [only, more] = choices[0];
          if (!more && only?.kind === "text" && !only.quoted && SEQUENCE.test(only.text)) {
            throw bashOnly(`\`{${only.text}}\``, span);
          }
          addAsText(choices);
          add(bare("}"));
        }
      } else add(bare(token));
    }
  }
  while (open.length > 1) addAsText(open.pop()!);
  const word = open[0][0];
  const words = countWords(word);
  if (words > LIMITS.braceWords || words * word.length > LIMITS.valueLength) {
    throw new Fault(`these braces give more words than the limit of ${LIMITS.braceWords}`, span);
  }
  return word;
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
