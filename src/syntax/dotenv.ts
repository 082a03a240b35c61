/** The text of a `.env` file → its variables. Messages never quote a value, which may be a secret. */
import { LIMITS } from "./limits.ts";
import { lineEnd, TextCursor } from "./scanner.ts";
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
/** dotenv passes over any line that it cannot read, so its files hold comments of other kinds too. */
const COMMENT_LINE = /(?:#|;|\/\/)[^\n]*/y;
const EXPORT = /export[^\S\n]+(?=[\p{L}\p{N}_.[\]-])/uy;
const KEY = /[\p{L}\p{N}_.[\]-]+/uy;
const NAME = /[A-Za-z_]\w*/y;
const BRACED_NAME = /[\p{L}\p{N}_.]+/uy;
const OPERATOR = /:?[-+?]/y;
const QUOTE = /["'`]/;
/** What may follow a closing quote, or a name with no value. */
const LINE_END = /[^\S\n]*(?:#[^\n]*)?(?=\n|$)/y;
const CURLY_QUOTES = /[“”„‘’‚]/;
const ESCAPES = new Map([["n", "\n"], ["r", "\r"], ["t", "\t"], ['"', '"'], ["\\", "\\"], ["$", "$"]]);

class Reader extends TextCursor {
  /** Characters that variables have added, over the whole file: each line could double the last. */
  private growth = 0;
  /** Inside a word of `${…}` that is not used, such as the default of a variable that is set. */
  private unused = false;

  constructor(
    private readonly source: Source,
    private readonly lookup: (name: string) => string | undefined,
  ) {
    super(source.text);
    const nul = this.text.indexOf("\0");
    if (nul >= 0) throw this.fault("a dotenv file cannot hold a NUL character", nul, "save it as UTF-8 text");
  }

  entry(): { name: string; value: string } | undefined {
    for (;;) {
      do this.take(WHITE_SPACE); while (this.take(COMMENT_LINE));
      if (this.at === this.text.length) return undefined;
      this.take(EXPORT);
      const name = this.take(KEY)?.[0];
      if (!name) throw this.fault("expected `NAME=value`", this.at);
      // A name alone passes on the environment's value, which a command gets in any case.
      if (this.endsLine(this.at)) continue;
      this.take(BLANKS);
      if (!this.take(/[=:]/y)) {
        throw this.fault("expected `=` after the name", this.at, "a value over several lines needs quotes");
      }
      this.take(BLANKS);
      return { name, value: QUOTE.test(this.text.charAt(this.at)) ? this.quoted() : this.bare() };
    }
  }

  private bare(): string {
    const start = this.at;
    const end = lineEnd(this.text, start);
    // From one character earlier: in `A= #x` the blank before the comment has been skipped.
    const line = this.text.slice(start - 1, end);
    const written = line.slice(1, line.search(/\s#|$/)).trimEnd();
    if (CURLY_QUOTES.test(written.charAt(0)) && /[“”‘’"']$/.test(written.length > 1 ? written : "")) {
      throw this.curlyFault(start);
    }
    const value = this.expand(start + written.length, false, 0);
    this.at = end;
    return value;
  }

  /** The tools differ on where a quoted value ends. The first reading that reaches a line's end is taken. */
  private quoted(): string {
    const open = this.at;
    const mark = this.text[open];
    const stop = mark === "`" ? undefined : this.endOfParts(open);
    if (stop !== undefined && this.endsLine(stop)) return this.joinedParts(stop);

    const close = [this.closingQuote(open, true), this.lastQuote(open)]
      .find((at) => at !== undefined && this.endsLine(at + 1));
    if (close !== undefined) {
      this.at++;
      const value = mark === "'" ? this.text.slice(this.at, close) : this.expand(close, mark === '"', 0);
      this.at = lineEnd(this.text, close);
      return mark === '"' ? value : value.replaceAll(`\\${mark}`, mark);
    }
    if (stop === undefined) return this.bare();
    throw this.quoteFault(stop);
  }

  /** Quoted parts join as in a shell, so that `'it'\''s'` works. Stops at a quote that is never closed. */
  private endOfParts(at: number): number {
    for (;;) {
      const mark = this.text[at];
      const close = mark === "'" || mark === '"' ? this.closingQuote(at, mark === '"') : undefined;
      if (close !== undefined) at = close + 1;
      else if (this.text.startsWith("\\'", at)) at += 2;
      else return at;
    }
  }

  private joinedParts(end: number): string {
    let value = "";
    while (this.at < end) {
      const mark = this.text[this.at];
      if (mark === "\\") {
        value += "'";
        this.at += 2;
        continue;
      }
      const close = this.closingQuote(this.at++, mark === '"')!;
      value += mark === "'" ? this.text.slice(this.at, close) : this.expand(close, true, 0);
      this.at = close + 1;
    }
    return value;
  }

  private closingQuote(open: number, escapes: boolean): number | undefined {
    const { text } = this;
    let at = open + 1;
    while (at < text.length && text[at] !== text[open]) at += escapes && text[at] === "\\" ? 2 : 1;
    return at < text.length ? at : undefined;
  }

  /** As dotenv reads `"{"a": 1}"` and `"C:\dir\"`: the last quote before the line's end or comment closes. */
  private lastQuote(open: number): number | undefined {
    const line = this.text.slice(open, lineEnd(this.text, open));
    const written = line.slice(0, line.search(/\s#|$/)).trimEnd();
    // To Compose, `A="1" B="2"` is two variables.
    const isOne = written.length > 1 && written.at(-1) === line[0] && !/["']\s+\w+=["']/.test(written);
    return isOne ? open + written.length - 1 : undefined;
  }

  /** What is wrong with a quoted value whose parts end at `stop`. */
  private quoteFault(stop: number): Fault {
    const mark = this.text[stop];
    if (mark === "'" || mark === '"') {
      const line = this.text.slice(stop, lineEnd(this.text, stop)).trimEnd();
      if (CURLY_QUOTES.test(line.slice(-1))) return this.curlyFault(stop + line.length - 1);
      return this.fault(`this ${mark} is never closed`, stop);
    }
    this.at = stop;
    this.take(BLANKS);
    const hint = "look for a missing quote above, or put the whole value in one pair of quotes";
    return this.fault("expected the end of the line after the closing quote", this.at, hint);
  }

  /** Reads up to `end`, or inside `${…}` (`depth` above 0) up to its `}`. */
  private expand(end: number, quoted: boolean, depth: number): string {
    let value = "";
    let from = this.at;
    let braces = 0;
    while (this.at < end) {
      const char = this.text[this.at];
      if (char === "{") braces++;
      // A default may hold pairs of braces, as JSON does.
      if (char === "}" && depth > 0 && (braces-- === 0 || !this.text.slice(this.at + 1, end).includes("}"))) {
        break;
      }
      if (char !== "$" && char !== "\\") {
        this.at++;
        continue;
      }
      value += this.text.slice(from, this.at);
      value += char === "$" ? this.variable(end, quoted, depth) : this.escape(end, quoted);
      from = this.at;
    }
    return value + this.text.slice(from, this.at);
  }

  /** Outside quotes only `\$` is an escape, so that `C:\new` stays a path. */
  private escape(end: number, quoted: boolean): string {
    const char = this.text[++this.at];
    const escaped = this.at < end && (quoted || char === "$") ? ESCAPES.get(char) : undefined;
    if (escaped !== undefined) this.at++;
    return escaped ?? "\\";
  }

  private variable(end: number, quoted: boolean, depth: number): string {
    const start = this.at++;
    const next = this.text[this.at];
    if (next !== "{" && next !== "$") {
      const name = this.take(NAME)?.[0];
      // A name that is not set is more likely part of a password.
      return name ? this.grow(this.lookup(name) ?? `$${name}`, start) : "$";
    }
    this.at++;
    return next === "$" ? "$$" : this.braced(start, end, quoted, depth);
  }

  /** The rest of a `${…}` that opens at `start`. */
  private braced(start: number, end: number, quoted: boolean, depth: number): string {
    if (depth === LIMITS.shellNesting) {
      throw this.fault(`\`\${…}\` is nested more than ${LIMITS.shellNesting} deep`, start);
    }
    const name = this.take(BRACED_NAME)?.[0];
    const operator = this.take(OPERATOR)?.[0] ?? "";
    const value = name ? this.lookup(name) : undefined;
    const isSet = value !== undefined && !(value === "" && operator.startsWith(":"));
    const takesWord = operator.endsWith("+") ? isSet : !isSet;

    const { unused, at: wordStart } = this;
    this.unused ||= !takesWord;
    const word = operator ? this.expand(end, quoted, depth + 1) : "";
    this.unused = unused;
    if (!name || this.at >= end || this.text[this.at] !== "}") {
      const hint = "for a plain `$`, write `\\$` or put the value in single quotes";
      throw this.fault("expected `${NAME}` or `${NAME:-default}`", start, hint);
    }
    // As written, since what it expands to may be a secret.
    const complaint = this.text.slice(wordStart, this.at++);
    if (takesWord && operator.endsWith("?") && !unused) {
      const problem = `\`${name}\` is ${value === undefined ? "not set" : "empty"}`;
      throw this.fault(complaint ? `${problem}: ${complaint}` : problem, start);
    }
    return takesWord ? word : this.grow(value ?? "", start);
  }

  private grow(value: string, at: number): string {
    this.growth += value.length;
    if (this.growth <= LIMITS.valueLength) return value;
    throw this.fault(`variables add more than ${LIMITS.valueLength} characters to this file`, at);
  }

  private endsLine(at: number): boolean {
    LINE_END.lastIndex = at;
    return LINE_END.test(this.text);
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
