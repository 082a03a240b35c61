/** Lays out all that stands outside bodies. As in Shell, the tree gives the words and the rest is punctuation. */
import { wordsIn } from "../../syntax/def.ts";
import { type Span, textOf } from "../../syntax/source.ts";
import type { DefNode, Item } from "../../syntax/tree.ts";
import { Page, STEP } from "./page.ts";

interface Token {
  readonly kind: "keyword" | "punctuation" | "comment" | "word" | "body";
  readonly text: string;
  readonly start: number;
  /** The newlines before it. */
  breaks: number;
}

const BETWEEN_WORDS = /#[^\n]*|\/\*.*?\*\/|[a-z]+|\S|\n/gs;

/** Gives a def's body with its braces, given the indent of the line on which it opens. */
type BodyLayout = (def: DefNode, indent: number) => string;

export function layOutItems(text: string, items: readonly Item[], layOutBody: BodyLayout): string {
  const page = new Page();
  let at = 0;
  let wasTall = false;
  for (const item of items) {
    const { tokens, end } = tokensOf(text, at, item);
    const first = tokens.findIndex(({ kind }) => kind === "keyword");
    const start = item.kind === "def" ? item.span.start : tokens[first].start;
    const isTall = item.kind === "def" && text.slice(tokens[first].start, end).includes("\n");
    const standsApart = isTall || start < tokens[first].start;
    writeAbove(page, tokens.slice(0, first + 1), wasTall, { start, standsApart });
    writeRest(page, withLastComma(tokens.slice(first + 1)), (indent) => layOutBody(item as DefNode, indent));
    [at, wasTall] = [end, isTall];
  }
  writeAbove(page, between(text, at, text.length).tokens, wasTall);
  const result = page.text();
  // A comment that was no `#!` line must not become one.
  const lead = result.startsWith("#!") && !text.startsWith("#!") ? "\n" : "";
  return result && `${lead}${result}\n`;
}

/** The comments before an item, and its keyword. A def with a doc comment or of several lines has a blank line above. */
function writeAbove(
  page: Page,
  tokens: readonly Token[],
  wasTall: boolean,
  item?: { start: number; standsApart: boolean },
): void {
  let previous: Token | undefined;
  let isOwnLine = page.atLineStart;
  for (const token of tokens) {
    page.breaks += token.breaks;
    if (token.text === ";") continue;
    if (token.kind === "keyword" && !isOwnLine) page.breaks ||= 1;
    if (token.start === item?.start && page.breaks === 1) {
      const isShebang = previous?.start === 0 && previous.text.startsWith("#!");
      // A comment that ended a line of `;` must not become a doc comment.
      if (isOwnLine ? page.isBelowComment && !isShebang && /^(#|def$)/.test(token.text) : item.standsApart) {
        page.breaks = 2;
      }
    }
    if (wasTall && !isOwnLine && page.breaks > 0) page.breaks = 2;
    isOwnLine ||= page.breaks > 0;
    if (token.text[0] === "#") page.comment(token.text);
    else page.write(token.text, 0);
    previous = token;
  }
}

/** An item after its keyword. */
function writeRest(page: Page, tokens: readonly Token[], layOutBody: (indent: number) => string): void {
  let depth = 0;
  let inModifiers = false;
  let last = "";
  for (const { kind, text, breaks } of tokens) {
    const mark = kind === "punctuation" ? text : "";
    page.breaks = Math.min(breaks, depth > 0 && last !== "(" && mark !== ")" ? 2 : 1);
    if (text[0] === "#" && kind === "comment") page.comment(text);
    else if (kind === "body") {
      page.indentComments(STEP);
      page.write(layOutBody(page.atLineStart ? 0 : page.indent), 0);
    } else if (mark === ")") {
      page.indentComments(depth * STEP);
      page.write(text, --depth * STEP, true);
    } else {
      const indent = inModifiers && mark !== ":" ? 2 * STEP : Math.max(depth, 1) * STEP;
      page.write(text, indent, last === "(" || mark === "," || (mark === "(" && depth === 0));
    }
    if (mark === "(") depth++;
    inModifiers ||= mark === ":";
    last = mark;
  }
}

/** A list of options ends with a comma just when its `)` starts a line. */
function withLastComma(tokens: Token[]): Token[] {
  const is = (index: number, mark: string): boolean =>
    tokens[index].kind === "punctuation" && tokens[index].text === mark;
  const close = tokens.findLastIndex((_, index) => is(index, ")"));
  const last = tokens.findLastIndex(({ kind }, index) => index < close && kind !== "comment");
  if (close < 0 || is(last, "(")) return tokens;
  if (tokens[close].breaks === 0) {
    return is(last, ",") && last === close - 1 && tokens[last].breaks === 0
      ? tokens.toSpliced(last, 1)
      : tokens;
  }
  return is(last, ",") ? tokens : tokens.toSpliced(last + 1, 0, { ...tokens[close], text: ",", breaks: 0 });
}

function tokensOf(text: string, at: number, item: Item): { tokens: Token[]; end: number } {
  const tokens: Token[] = [];
  const add = (span: Span, kind: Token["kind"], written = textOf(span)): void => {
    const gap = between(text, at, span.start);
    for (const token of gap.tokens) tokens.push(token);
    tokens.push({ kind, text: written, start: span.start, breaks: gap.breaks });
    at = span.end;
  };
  if (item.kind === "def") {
    const { name, options, modifiers, body } = item;
    add(name.span, "word");
    for (const { spec, fallback } of options) {
      add(spec, "word");
      if (fallback) add(fallback.span, "word");
    }
    for (const { name, span, words } of modifiers) {
      add(span, "word");
      for (const word of words) add(word, "word", spaced(name, word));
    }
    add({ ...body, start: body.start - 1, end: body.end + 1 }, "body");
  } else if (item.kind === "let") {
    add(item.name.span, "word");
    add(item.word, "word");
  } else if (item.kind === "workspace") add(item.span, "keyword");
  else if (item.kind === "secret") {
    for (const { span } of item.names) add(span, "word");
  } else {
    // A `dotenv` with no path has its keyword in the path's place.
    add(item.path.span, textOf(item.path.span) === "dotenv" ? "keyword" : "word");
    if (item.kind === "include" && item.namespace) add(item.namespace.span, "word");
  }
  return { tokens, end: at };
}

/** A call with arguments gets single spaces, unless it holds a comment or a line break. */
function spaced(modifier: string, word: Span): string {
  const written = textOf(word);
  const call = `(${wordsIn(modifier, word).map(textOf).join(" ")})`;
  return written.replace(/[ \t]/g, "") === call.replace(/[ \t]/g, "") ? call : written;
}

/** The tokens between two words, and the newlines after the last of them. */
function between(text: string, start: number, end: number): { tokens: Token[]; breaks: number } {
  const tokens: Token[] = [];
  let breaks = 0;
  for (const { 0: found, index } of text.slice(start, end).matchAll(BETWEEN_WORDS)) {
    if (found === "\n") breaks++;
    else {
      const kind = /^[#/]/.test(found) ? "comment" : /^[a-z]{3}/.test(found) ? "keyword" : "punctuation";
      tokens.push({ kind, text: found, start: start + index, breaks });
      breaks = 0;
    }
  }
  return { tokens, breaks };
}
