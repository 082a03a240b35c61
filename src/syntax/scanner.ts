/** The tokens of the file grammar: white space, comments, names and literals. */
import { Fault, type Source, type Span } from "./source.ts";
import type { Literal } from "./tree.ts";

/** White space and `#` comments. The bound keeps a file of comments off the pattern's stack. */
const GAP = /\s*(?:#[^\n]*\s*){0,100}/y;
/** It holds no curly quote or long dash, so that those get their own message. */
const BARE = /[^\s);'"\\\u201c\u201d\u201e\u2018\u2019\u2013\u2014]+(?=[\s);])/y;
/** A character of a bare name, as a pattern. */
export const LETTER = String.raw`[\w\u00c0-\u1fff\u3040-\ud7ff-]`;
const NAME = new RegExp(`${LETTER}+`, "y");

/** Whether a character is white space within a line. No-break spaces count: web pages are full of them. */
export function isBlank(char: string | undefined): boolean {
  return char === " " || char === "\t" || char === "\u00a0" || char === "\u202f";
}

/** The width of the white space at `at`, with a tab stop every eight columns, and where it ends. */
export function indentAt(text: string, at: number): { width: number; end: number } {
  let width = 0;
  for (; isBlank(text[at]); at++) width += text[at] === "\t" ? 8 - width % 8 : 1;
  return { width, end: at };
}

export function lineStart(text: string, at: number): number {
  return at === 0 ? 0 : text.lastIndexOf("\n", at - 1) + 1;
}

export function lineEnd(text: string, at: number): number {
  const end = text.indexOf("\n", at);
  return end < 0 ? text.length : end;
}

/** The fault for a typographic character that stands where its plain twin was meant, if `char` is one. */
export function typographic(char: string | undefined, span?: Span): Fault | undefined {
  if (char && "\u201c\u201d\u201e\u2018\u2019".includes(char)) {
    return new Fault(`${char} is a curly quote, which does not quote`, span, {
      hint: `use a straight " or '`,
    });
  }
  if (char === "\u2013" || char === "\u2014") {
    return new Fault(`${char} is a long dash`, span, {
      hint: "write `--` or `-`, or quote the dash if you mean it",
    });
  }
}

/** The fault for a quote, a `$(` or a `${`. */
export function neverClosed(opener: string, span: Span): Fault {
  const { source: { text }, start } = span;
  const afterEscape = opener === "'" &&
    text.slice(lineStart(text, start), lineEnd(text, start)).includes("\\'");
  return new Fault(`this ${opener.length === 1 ? "quote" : `\`${opener}\``} is never closed`, span, {
    hint: afterEscape
      ? 'unlike in bash, `\\\'` does not end single quotes; a lone backslash is `"\\\\"`'
      : undefined,
  });
}

/** The `#` comments in a stretch of white space and comments. */
export function commentsIn({ source, start, end }: Span): Span[] {
  const comments: Span[] = [];
  for (const { 0: text, index } of source.text.slice(start, end).matchAll(/#[^\n]*|\/\*[^]*?\*\//g)) {
    if (text[0] === "#") comments.push({ source, start: start + index, end: start + index + text.length });
  }
  return comments;
}

/** A place in a text, which is read with sticky patterns. */
export class TextCursor {
  constructor(readonly text: string, public at = 0) {}

  get char(): string | undefined {
    return this.text[this.at];
  }

  sees(text: string): boolean {
    return this.text.startsWith(text, this.at);
  }

  /** What a pattern matches here. */
  peek(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  /** Passes what a pattern matches here. */
  take(pattern: RegExp): RegExpExecArray | null {
    const match = this.peek(pattern);
    if (match) this.at += match[0].length;
    return match;
  }
}

/** A place in a file. */
export class Scanner extends TextCursor {
  /** Where the last {@link skip} began. */
  gap = 0;

  constructor(readonly source: Source, at = 0) {
    super(source.text, at);
  }

  span(start: number, end = this.at): Span {
    return { source: this.source, start, end };
  }

  /** Passes white space and comments, and gives the next character. */
  skip(): string | undefined {
    const { text } = this;
    let at = this.gap = this.at;
    // Most tokens follow at once or after one space, and a file may hold many thousands.
    let char = text[at];
    if (char === " ") char = text[this.at = ++at];
    if (char > "#" && char <= "~" && char !== "/") return char;
    for (;;) {
      GAP.lastIndex = at;
      GAP.test(text);
      char = text[this.at = at = GAP.lastIndex];
      if (char === "#") continue;
      if (char !== "/" || text[at + 1] !== "*") return char;
      const end = text.indexOf("*/", at + 2);
      if (end < 0) {
        this.at = text.length;
        throw new Fault("this comment has no closing `*/`", this.span(at, at + 2));
      }
      at = end + 2;
    }
  }

  /** {@link take} for where only the answer matters. It allocates nothing. */
  match(pattern: RegExp): boolean {
    pattern.lastIndex = this.at;
    if (!pattern.test(this.text)) return false;
    this.at = pattern.lastIndex;
    return true;
  }

  /** Passes `char` if it is the next token. */
  eat(char: string): boolean {
    if (this.skip() !== char) return false;
    this.at++;
    return true;
  }

  name(what: string, pattern = NAME): Literal {
    this.skip();
    const start = this.at;
    if (!this.match(pattern)) throw this.expected(what);
    return { text: this.text.slice(start, this.at), span: this.span(start) };
  }

  /** Quoted and bare text up to white space, `)` or `;`, or else up to `end`. Nothing in it expands. */
  literal(end?: number): Literal {
    const start = this.at;
    if (!end && this.match(BARE)) return { text: this.text.slice(start, this.at), span: this.span(start) };
    this.refuseTypographic();
    let text = "";
    for (let char; (char = this.char) !== undefined && (end ? this.at < end : !/[\s);]/.test(char));) {
      this.at++;
      if (char === "'" || char === '"') text += this.quoted(char);
      else text += char === "\\" && this.char !== undefined ? this.text[this.at++] : char;
    }
    return { text, span: this.span(start) };
  }

  /** The text from here, which is just after an opening quote, to the closing one. */
  quoted(mark: string): string {
    const start = this.at;
    for (; this.char !== mark; this.at += this.char === "\\" ? 2 : 1) {
      if (this.char === undefined) throw neverClosed(mark, this.span(start - 1, start));
    }
    const inside = this.text.slice(start, this.at++);
    const escapes = mark === "'" ? "'" : '"\\$`';
    return inside.replace(/\\(.)/gs, (pair, char: string) => escapes.includes(char) ? char : pair);
  }

  /** Refuses a curly quote or a long dash at the start of a word. */
  refuseTypographic(): void {
    const fault = typographic(this.char, this.span(this.at, this.at + 1));
    if (fault) throw fault;
  }

  /** The fault for finding something else than `what` here. */
  expected(what: string, hint?: string): Fault {
    if (this.char === undefined) {
      const end = this.text.trimEnd().length;
      return new Fault(`expected ${what}, but the file ends`, this.span(end, end), { hint });
    }
    const found = /^([\w-]{1,40}|.)/su.exec(this.text.slice(this.at, this.at + 40))![0];
    const span = this.span(this.at, this.at + found.length);
    return typographic(found, span) ?? new Fault(`expected ${what}, found \`${found}\``, span, { hint });
  }
}
