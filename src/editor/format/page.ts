/** Formatted text in the making: lines with an indent, and comments that line up. */
import { columns } from "../../syntax/diagnostic.ts";

/** One level of indent, in spaces. */
export const STEP = 2;

interface Line {
  indent: number;
  /** It holds newlines where a string or a body goes over several lines. */
  code: string;
  comment?: string;
}

export class Page {
  readonly #lines: Line[] = [];
  /** Comments on lines of their own, which take the indent of what follows them. */
  #waiting: Line[] = [];
  /** The newlines before the next text. More than two give one blank line. */
  breaks = 0;

  /** The indent of the line that was last written on. */
  get indent(): number {
    return this.#lines.at(-1)?.indent ?? 0;
  }

  get atLineStart(): boolean {
    return this.breaks > 0 || this.#lines.length === 0;
  }

  /** Whether a comment stands alone on the line directly above the next text. */
  get isBelowComment(): boolean {
    return this.breaks === 1 && this.#waiting.length > 0;
  }

  /** Adds text after a space, or with none if it is `joined`. If it starts a line, that gets `indent`. */
  write(text: string, indent: number, joined = false): void {
    if (this.atLineStart) {
      this.indentComments(indent);
      this.#add({ indent, code: text });
    } else {
      this.#lines.at(-1)!.code += joined ? text : ` ${text}`;
    }
  }

  comment(text: string): void {
    if (this.atLineStart) this.#waiting.push(this.#add({ indent: 0, code: "", comment: text.trimEnd() }));
    else this.#lines.at(-1)!.comment = text.trimEnd();
  }

  /** Settles the indent of the comments that wait for one. */
  indentComments(indent: number): void {
    for (const line of this.#waiting) line.indent = indent;
    this.#waiting = [];
  }

  /** Adds whole lines as they are. */
  verbatim(text: string): void {
    this.#add({ indent: 0, code: text });
  }

  #add(line: Line): Line {
    if (this.breaks > 1 && this.#lines.length > 0) this.#lines.push({ indent: 0, code: "" });
    this.breaks = 0;
    this.#lines.push(line);
    return line;
  }

  /** The lines, without a last newline. Comments at the ends of neighbouring lines start in one column. */
  text(): string {
    const texts = this.#lines.map(({ indent, code }) => " ".repeat(indent) + code);
    const linesUp = (line?: Line): boolean => !!line?.comment && !!line.code && !line.code.includes("\n");
    let column = 0;
    return this.#lines.map((line, index) => {
      if (!line.comment) return texts[index];
      if (!linesUp(line)) return texts[index] + (line.code ? "  " : "") + line.comment;
      if (!linesUp(this.#lines[index - 1])) {
        column = 0;
        for (let at = index; linesUp(this.#lines[at]); at++) column = Math.max(column, columns(texts[at]));
      }
      return texts[index] + " ".repeat(column - columns(texts[index]) + 2) + line.comment;
    }).join("\n");
  }
}
