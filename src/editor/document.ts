/** A file as an editor holds it, and the way between its positions and the offsets of the parser's text. */
import type { Span } from "../syntax/source.ts";

/** Both count from 0, and `character` counts UTF-16 units. */
export interface Position {
  readonly line: number;
  readonly character: number;
}

export interface Range {
  readonly start: Position;
  readonly end: Position;
}

export interface TextEdit {
  readonly range: Range;
  readonly newText: string;
}

/** A text after an edit. */
export function edited(text: string, { range, newText }: TextEdit): string {
  const document = new Document("", text);
  return text.slice(0, document.indexAt(range.start)) + newText + text.slice(document.indexAt(range.end));
}

export class Document {
  #lineStarts: number[] | undefined;
  #origins: Uint32Array | undefined;

  /** `parsed` is `text` as the parser sees it, with its line ends and indents evened out. */
  constructor(readonly path: string, readonly text: string, readonly parsed = text) {}

  /** Where a position is in `text`. One beyond the end of its line is at that end. */
  indexAt({ line, character }: Position): number {
    const starts = this.#starts();
    if (line >= starts.length) return this.text.length;
    let end = starts[line + 1] ?? this.text.length;
    while (end > starts[line] && "\r\n".includes(this.text[end - 1])) end--;
    return Math.min(starts[line] + character, end);
  }

  positionAt(index: number): Position {
    const starts = this.#starts();
    const line = countBelow(starts, index + 1) - 1;
    return { line, character: index - starts[line] };
  }

  /** Where a position is in `parsed`. */
  offsetAt(position: Position): number {
    const index = this.indexAt(position);
    return this.text === this.parsed ? index : countBelow(this.#originsOfParsed(), index);
  }

  rangeOf({ start, end }: Pick<Span, "start" | "end">): Range {
    const [from, to] = [this.#indexOf(start), this.#indexOf(end)];
    // A fault may cover only the first half of a character outside the BMP.
    const splitsPair = (this.text.codePointAt(to - 1) ?? 0) > 0xffff;
    return { start: this.positionAt(from), end: this.positionAt(splitsPair ? to + 1 : to) };
  }

  /** What was dropped from a line's end, such as a CR, comes after the offset of that end. */
  #indexOf(offset: number): number {
    offset = Math.min(offset, this.parsed.length);
    if (this.text === this.parsed) return offset;
    const origins = this.#originsOfParsed();
    return offset === 0 ? Number(this.text[0] === "\ufeff") : origins[offset - 1] + 1;
  }

  #starts(): number[] {
    return this.#lineStarts ??= [
      0,
      ...this.text.matchAll(/\r\n?|\n/g).map(({ 0: end, index }) => index + end.length),
    ];
  }

  /** For each character of `parsed`, its index in `text`. Evening out only drops characters and swaps single ones. */
  #originsOfParsed(): Uint32Array {
    if (this.#origins) return this.#origins;
    const { text, parsed } = this;
    const standsFor = (index: number, char: string): boolean =>
      text[index] === char || (char === " " && "\u00a0\u202f".includes(text[index])) ||
      (char === "\n" && text[index] === "\r" && !/^\r?\n/.test(text.slice(index + 1, index + 3)));
    const origins = new Uint32Array(parsed.length);
    for (let offset = 0, index = 0; offset < parsed.length; origins[offset++] = index++) {
      while (index < text.length && !standsFor(index, parsed[offset])) index++;
    }
    return this.#origins = origins;
  }
}

/** How many of some ascending numbers are less than `limit`. */
function countBelow(numbers: ArrayLike<number>, limit: number): number {
  let low = 0;
  for (let high = numbers.length; low < high;) {
    const middle = (low + high) >> 1;
    if (numbers[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}
