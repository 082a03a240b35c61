/** The text of a `.env` file → its variables. Messages never quote a value, which may be a secret. */
import { LIMITS } from "./limits.ts";
import { Fault, type Source } from "./source.ts";

/**
 * Reads a dotenv file. `$NAME` is the file's own earlier value, else what `lookup` finds in the real
 * environment and earlier files. For a name that `isReal`, the real environment wins here as it does later.
 */
export function parseDotenv(
  source: Source,
  lookup: (name: string) => string | undefined,
  isReal: (name: string) => boolean = () => false,
): Map<string, string> {
  const values = new Map<string, string>();
  const reader = new Reader(source, (name) => (isReal(name) ? undefined : values.get(name)) ?? lookup(name));
  for (let entry; (entry = reader.entry());) values.set(entry.name, entry.value);
  return values;
}

// `\s` takes in no-break spaces and a byte order mark.
const BLANKS = /[^\S\n]*/y;
const WHITE_SPACE = /\s*/y;
const COMMENT = /#[^\n]*/y;
const EXPORT = /export[^\S\n]+(?=\w)/y;
const KEY = /[A-Za-z_][\w.-]*/y;
const NAME = /[A-Za-z_]\w*/y;
const CURLY_QUOTES = /[“”„‘’‚]/;
const ESCAPES = new Map([["n", "\n"], ["r", "\r"], ["t", "\t"], ['"', '"'], ["\\", "\\"], ["$", "$"]]);

class Reader {
  private readonly text: string;
  private at = 0;
  /** Characters that variables have added, over the whole file: each line could double the last. */
  private growth = 0;

  constructor(
    private readonly source: Source,
    private readonly lookup: (name: string) => string | undefined,
  ) {
    this.text = source.text;
    const nul = this.text.indexOf("\0");
    if (nul >= 0) throw this.fault("a dotenv file cannot hold a NUL character", nul, "save it as UTF-8 text");
  }

  entry(): { name: string; value: string } | undefined {
    do this.match(WHITE_SPACE); while (this.match(COMMENT));
    if (this.at === this.text.length) return undefined;
    this.match(EXPORT);
    const name = this.match(KEY);
    if (!name) {
      throw this.fault("expected `NAME=value`, with a name that starts with a letter or `_`", this.at);
    }
    this.match(BLANKS);
    if (this.text[this.at] !== "=") {
      throw this.fault("expected `=` after the name", this.at, "a value over several lines needs quotes");
    }
    this.at++;
    this.match(BLANKS);
    return { name, value: /["']/.test(this.text.charAt(this.at)) ? this.quoted() : this.bare() };
  }

  private bare(): string {
    const start = this.at;
    const newline = this.text.indexOf("\n", start);
    const lineEnd = newline < 0 ? this.text.length : newline;
    // From one character earlier: in `A= #x` the blank before the comment has been skipped.
    const line = this.text.slice(start - 1, lineEnd);
    const written = line.slice(1, line.search(/\s#|$/)).trimEnd();
    if (CURLY_QUOTES.test(written.charAt(0)) && /[“”‘’"']$/.test(written.length > 1 ? written : "")) {
      throw this.curlyFault(start);
    }
    const value = this.expand(start + written.length, false, 0);
    this.at = lineEnd;
    return value;
  }

  /** Quoted parts join as in a shell, so that `'it'\''s'` works. */
  private quoted(): string {
    let value = "";
    for (;;) {
      const mark = this.text[this.at];
      if (mark === "'" || mark === '"') {
        const close = this.closingQuote(this.at++);
        value += mark === "'" ? this.text.slice(this.at, close) : this.expand(close, true, 0);
        this.at = close + 1;
      } else if (this.text.startsWith("\\'", this.at)) {
        value += "'";
        this.at += 2;
      } else break;
    }
    this.match(BLANKS);
    this.match(COMMENT);
    if (this.at === this.text.length || this.text[this.at] === "\n") return value;
    const hint = "look for a missing quote above, or put the whole value in one pair of quotes";
    throw this.fault("expected the end of the line after the closing quote", this.at, hint);
  }

  private closingQuote(open: number): number {
    const { text } = this;
    const mark = text[open];
    let at = open + 1;
    while (at < text.length && text[at] !== mark) at += mark === '"' && text[at] === "\\" ? 2 : 1;
    if (at < text.length) return at;
    const line = text.slice(open).split("\n", 1)[0].trimEnd();
    if (CURLY_QUOTES.test(line.slice(-1))) throw this.curlyFault(open + line.length - 1);
    throw this.fault(`this ${mark} is never closed`, open);
  }

  /** Reads up to `end`, or inside `${…}` (`depth` above 0) up to its `}`. */
  private expand(end: number, quoted: boolean, depth: number): string {
    let value = "";
    let from = this.at;
    while (this.at < end) {
      const char = this.text[this.at];
      if (char === "}" && depth > 0) break;
      if (char !== "$" && char !== "\\") {
        this.at++;
        continue;
      }
      value += this.text.slice(from, this.at);
      value += char === "$" ? this.variable(end, quoted, depth) : this.escape(quoted);
      from = this.at;
    }
    return value + this.text.slice(from, this.at);
  }

  /** Outside quotes only `\$` is an escape, so that `C:\new` stays a path. */
  private escape(quoted: boolean): string {
    const char = this.text[++this.at];
    const escaped = quoted || char === "$" ? ESCAPES.get(char) : undefined;
    if (escaped !== undefined) this.at++;
    return escaped ?? "\\";
  }

  private variable(end: number, quoted: boolean, depth: number): string {
    const start = this.at++;
    const next = this.text[this.at];
    if (next !== "{" && next !== "$") {
      const name = this.match(NAME);
      // A name that is not set is more likely part of a password.
      return name ? this.grow(this.lookup(name) ?? `$${name}`, start) : "$";
    }
    this.at++;
    if (next === "$") return "$$";

    const name = this.match(NAME);
    const operator = this.match(/:?-/y);
    if (depth === LIMITS.shellNesting) {
      throw this.fault(`\`\${…}\` is nested more than ${LIMITS.shellNesting} deep`, start);
    }
    const fallback = operator ? this.expand(end, quoted, depth + 1) : "";
    if (!name || this.at >= end || this.text[this.at] !== "}") {
      const hint = "for a plain `$`, write `\\$` or put the value in single quotes";
      throw this.fault("expected `${NAME}` or `${NAME:-default}`", start, hint);
    }
    this.at++;
    const value = this.lookup(name);
    return value === undefined || (value === "" && operator === ":-") ? fallback : this.grow(value, start);
  }

  private grow(value: string, at: number): string {
    this.growth += value.length;
    if (this.growth <= LIMITS.valueLength) return value;
    throw this.fault(`variables add more than ${LIMITS.valueLength} characters to this file`, at);
  }

  private match(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0] ?? "";
    this.at += found.length;
    return found;
  }

  private curlyFault(at: number): Fault {
    const hint =
      "use straight quotes, \" or '; to keep curly ones in the value, put straight ones round them";
    return this.fault(`this value is in curly quotes (${this.text[at]})`, at, hint);
  }

  private fault(message: string, start: number, hint?: string): Fault {
    const span = { source: this.source, start, end: Math.min(start + 1, this.text.length) };
    return new Fault(message, span, { hint });
  }
}
