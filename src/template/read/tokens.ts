/** The words and symbols inside a directive. */
import { lineEnd, TextCursor } from "../../syntax/scanner.ts";
import { Fault, type Span } from "../../syntax/source.ts";
import { skipSpace } from "../values/strings.ts";

export interface Token {
  /**
   * `text`, `space` (left by a `=` mark), `name`, `number`, `single` or `double` (the inside of quotes),
   * `eof`, or the usual spelling of a keyword or symbol.
   */
  readonly type: string;
  /** As written. */
  readonly value: string;
  readonly span: Span;
}

/** Keywords of Template Toolkit that have no meaning here, and what to do instead. */
export const UNSUPPORTED: ReadonlyMap<string, string> = new Map([
  ["USE", "there are no plugins; compute the value in a `let`"],
  ["PLUGIN", "there are no plugins; compute the value in a `let`"],
  ["PERL", "write a `: perl` def and read its output in a `let`"],
  ["RAWPERL", "write a `: perl` def and read its output in a `let`"],
  ["INSERT", "a template reads no files; use `let text = $(cat FILE)`"],
  ["WRAPPER", "capture the text with `content = BLOCK`, then INCLUDE the wrapper"],
  ["TRY", "test with IF; an error always ends the rendering"],
  ["CATCH", "test with IF; an error always ends the rendering"],
  ["FINAL", "test with IF; an error always ends the rendering"],
  ["RETURN", "use IF, or STOP to end the whole template"],
  ["CLEAR", "put the text inside an IF"],
  ["META", "set a variable"],
  ["VIEW", "use BLOCK or MACRO"],
  ["DEBUG", "`--dry-run` shows what a template gives; the environment's variable is `env.DEBUG`"],
]);

const KEYWORDS = new Set(
  ("GET CALL SET DEFAULT INCLUDE PROCESS BLOCK END MACRO IF UNLESS ELSE ELSIF FOREACH IN NEXT LAST WHILE " +
    "SWITCH CASE THROW STOP FILTER DIV MOD _").split(" "),
);

const SPELLINGS: ReadonlyMap<string, string> = new Map(Object.entries({
  FOR: "FOREACH",
  BREAK: "LAST",
  AND: "&&",
  and: "&&",
  OR: "||",
  or: "||",
  NOT: "!",
  not: "!",
  div: "DIV",
  mod: "MOD",
  TO: "..",
  "|": "FILTER",
  "=>": "=",
}));

const NUMBER = /-?\d+(?:\.\d+)?/y;
const SYMBOL = /\$\{|=>|[=!<>]=|&&|\|\||\.\.|[-+*/%(){}[\]:;,\\$=!<>|.?]/y;

/** The end of the run of letters, digits and `_` at `start`. */
export function wordEnd(text: string, start: number): number {
  let at = start;
  while (at < text.length) {
    const code = text.codePointAt(at)!;
    const character = String.fromCodePoint(code);
    if (!(code < 0x80 ? /\w/ : /[\p{L}\p{M}\p{Nd}]/u).test(character)) break;
    at += character.length;
  }
  return at;
}

/** Places a range of a directive's text in the source. */
type Place = (start: number, end: number) => Span;

/** Gives each token of `text` to `add`. */
export function tokenize(
  text: string,
  span: Place,
  add: (token: Token) => void,
): void {
  const cursor = new TextCursor(text);
  while ((cursor.at = skipSpace(text, cursor.at, text.length)) < text.length) {
    const { at, char } = cursor;
    if (char === "#") cursor.at = lineEnd(text, at);
    else {
      const { type, value } = char === "'" || char === '"'
        ? takeString(cursor, span)
        : takeWord(cursor, span);
      add({ type, value, span: span(at, cursor.at) });
    }
  }
}

function takeString(cursor: TextCursor, span: Place): Omit<Token, "span"> {
  const { text, at, char: quote } = cursor;
  let end = at + 1;
  while (end < text.length && text[end] !== quote) end += text[end] === "\\" ? 2 : 1;
  if (end >= text.length) {
    throw new Fault("this string has no closing quote", span(at, at + 1), {
      hint: "a directive ends at the first `%]`, inside quotes too",
    });
  }
  cursor.at = end + 1;
  return { type: quote === "'" ? "single" : "double", value: text.slice(at + 1, end) };
}

/** A number, a symbol, a keyword or a name. */
function takeWord(cursor: TextCursor, span: Place): Omit<Token, "span"> {
  const { text, at } = cursor;
  const digits = cursor.take(NUMBER)?.[0];
  if (digits) return { type: "number", value: digits };
  const symbol = cursor.take(SYMBOL)?.[0];
  const value = symbol ?? text.slice(at, cursor.at = wordEnd(text, at));
  if (value === "") {
    const character = String.fromCodePoint(text.codePointAt(at)!);
    throw new Fault(`unexpected \`${character}\` in a directive`, span(at, at + character.length), {
      hint: "‘’“”".includes(character) ? "that is a curly quote; write a straight one" : undefined,
    });
  }
  const isReserved = symbol !== undefined || KEYWORDS.has(value) || UNSUPPORTED.has(value);
  return { type: SPELLINGS.get(value) ?? (isReserved ? value : "name"), value };
}
