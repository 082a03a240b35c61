/** A place in a Shell body, and the way back from it to the file. */
import { LIMITS } from "../../syntax/limits.ts";
import { TextCursor } from "../../syntax/scanner.ts";
import { Fault, lastAtOrBelow, type Piece, type Source, type Span } from "../../syntax/source.ts";
import type { Chain } from "../tree.ts";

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
  /** The indent of the body's own lines; absent for a word that stands outside any body. */
  readonly bodyIndent?: number;
  /** Parses the commands of a `$(...)`. It is passed in because words and commands contain each other. */
  commands(cursor: Cursor): Chain[];
}

/** What is learnt of a body while it is parsed. */
interface Findings {
  readsArguments: boolean;
  captures: boolean;
  scripted: boolean;
}

export class Cursor extends TextCursor {
  /** How many substitutions enclose this place. */
  depth = 0;
  /** How many substitutions, blocks and parentheses of any kind enclose it. */
  nesting = 0;
  /** How many loops a `break` here can leave. */
  loops = 0;
  /** The names that `local` has declared so far. */
  readonly locals = new Set<string>();
  /** For each newline that a here-document follows and that is not passed yet: where the document ends. */
  readonly documents = new Map<number, { readonly end: number; readonly span: Span }>();
  /** Where each piece starts in the text. */
  readonly #starts: number[] = [];

  constructor(
    readonly source: Source,
    readonly pieces: readonly Piece[],
    readonly setting: Setting,
    readonly findings: Findings = { readsArguments: false, captures: false, scripted: false },
  ) {
    super(pieces.map((piece) => piece.kind === "code" ? piece.text : OUTSIDE).join(""));
    let start = 0;
    for (const piece of pieces) {
      if (piece.kind === "code" && piece.text.includes(OUTSIDE)) {
        throw new Fault("a command cannot hold a NUL character", { source, start: piece.at, end: piece.at });
      }
      this.#starts.push(start);
      start += piece.kind === "code" ? piece.text.length : OUTSIDE.length;
    }
  }

  /** The outside text that stands here: as words when bare, and as it would be printed when in quotes. */
  outside(inQuotes: boolean): { text: string; quoted: boolean } {
    const piece = this.pieces[lastAtOrBelow(this.#starts, this.at)];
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

  /** The span of the next `length` characters. */
  ahead(length = 1): Span {
    return this.span(this.at, this.at + length);
  }

  /** A fault about the next `length` characters. */
  fault(message: string, length = 1, hint?: string): Fault {
    return new Fault(message, this.ahead(length), { hint });
  }

  /** Parses something that opens here and may hold more of its kind. */
  nested<T>(parse: () => T, what = "substitutions"): T {
    if (++this.nesting > LIMITS.shellNesting) {
      throw this.fault(`${what} are nested deeper than the limit of ${LIMITS.shellNesting}`, 2);
    }
    const result = parse();
    this.nesting--;
    return result;
  }

  /** Passes the here-documents that follow the newline at the cursor, and stops at the newline after them. */
  skipDocuments(): void {
    const document = this.documents.get(this.at);
    if (!document) return;
    this.documents.delete(this.at);
    this.at = document.end;
  }

  /** A cursor on some ranges of this text, joined: what backticks or a here-document hold. */
  excerpt(ranges: readonly (readonly [start: number, end: number])[]): Cursor {
    const origin = this.#offset(ranges[0]?.[0] ?? this.at);
    const pieces: Piece[] = [{ kind: "code", text: "", at: origin, verbatim: true }];
    for (const [start, end] of ranges) {
      for (let at = start; at < end;) {
        const index = lastAtOrBelow(this.#starts, at);
        const piece = this.pieces[index];
        const stop = Math.min(end, this.#starts[index + 1] ?? end);
        pieces.push(
          piece.kind === "code" ? { ...piece, text: this.text.slice(at, stop), at: this.#offset(at) } : piece,
        );
        at = stop;
      }
    }
    const inner = new Cursor(this.source, pieces, this.setting, this.findings);
    inner.depth = this.depth;
    inner.nesting = this.nesting;
    return inner;
  }

  /** Once all is parsed: refuses a here-document whose lines were taken for something else. */
  checkDocuments(): void {
    for (const { span } of this.documents.values()) {
      throw new Fault("this here-document would start inside a string or a substitution", span, {
        hint: "its text starts on the next line, so close what is open on this one",
      });
    }
  }

  #offset(at: number): number {
    const index = lastAtOrBelow(this.#starts, at);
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
