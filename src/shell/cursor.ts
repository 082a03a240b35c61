/** A place in a Shell body, and the way back from it to the file. */
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Piece, type Source, type Span } from "../syntax/source.ts";
import type { Chain } from "./tree.ts";

/** Stands in the text for a piece of outside text, which the parser therefore cannot mistake for syntax. */
export const OUTSIDE = "\0";

/** What the parser needs to know beside the text. */
export interface Setting {
  /** Whether a command of this name calls a def. */
  isDef(name: string): boolean;
  /** Newlines are plain white space. */
  readonly flowing: boolean;
  readonly template: boolean;
  /** The indent of the line that holds the body's `{`. */
  readonly indent: number;
}

export class Cursor {
  readonly text: string;
  at = 0;
  /** How many substitutions enclose this place. */
  depth = 0;
  readsArguments = false;
  captures = false;
  readonly #starts: number[] = [];

  constructor(
    readonly source: Source,
    readonly pieces: readonly Piece[],
    readonly setting: Setting,
    /** Parses the commands of a `$(…)`. It is passed in because words and commands contain each other. */
    readonly commands: (cursor: Cursor) => Chain[],
  ) {
    let text = "";
    for (const piece of pieces) {
      if (piece.kind === "code" && piece.text.includes(OUTSIDE)) {
        throw new Fault("a command cannot hold a NUL character", { source, start: piece.at, end: piece.at });
      }
      this.#starts.push(text.length);
      text += piece.kind === "code" ? piece.text : OUTSIDE;
    }
    this.text = text;
  }

  get char(): string | undefined {
    return this.text[this.at];
  }

  sees(text: string): boolean {
    return this.text.startsWith(text, this.at);
  }

  /** What a sticky pattern matches here. */
  peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  /** Passes what a sticky pattern matches here. */
  take(pattern: RegExp): RegExpExecArray | null {
    const match = this.peek(pattern);
    if (match) this.at += match[0].length;
    return match;
  }

  /** The outside text that stands here: as words when bare, and as it would be printed when in quotes. */
  outside(inQuotes: boolean): { text: string; quoted: boolean } {
    const piece = this.pieces[this.#pieceAt(this.at)];
    if (piece.kind === "word" && !inQuotes) return { text: piece.word, quoted: true };
    return { text: piece.text, quoted: inQuotes };
  }

  span(start: number, end = this.at): Span {
    const from = this.#offset(start);
    return {
      source: this.source,
      start: from,
      end: end > start ? Math.max(from, this.#offset(end - 1)) + 1 : from,
    };
  }

  /** A fault about the next `length` characters. */
  fault(message: string, length = 1, hint?: string): Fault {
    return new Fault(message, this.span(this.at, this.at + length), { hint });
  }

  /** Parses something that opens here and may hold more of its kind. */
  nested<T>(parse: () => T): T {
    if (++this.depth > LIMITS.shellNesting) {
      throw this.fault(`substitutions are nested deeper than the limit of ${LIMITS.shellNesting}`, 2);
    }
    const result = parse();
    this.depth--;
    return result;
  }

  #pieceAt(at: number): number {
    let low = 0;
    for (let high = this.#starts.length - 1; low < high;) {
      const middle = (low + high + 1) >> 1;
      if (this.#starts[middle] <= at) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #offset(at: number): number {
    const index = this.#pieceAt(at);
    const piece = this.pieces[index];
    return piece.kind === "code" && piece.verbatim ? piece.at + at - this.#starts[index] : piece.at;
  }
}

/** The fault for bash syntax that Shell leaves out. */
export function bashOnly(what: string, span: Span, instead?: string): Fault {
  const bash = "run the body with bash: add `: bash` to the def, and `: env` if it reads options";
  return new Fault(`${what} is bash syntax that Shell does not have`, span, {
    hint: instead ? `${instead}, or ${bash}` : bash,
  });
}
