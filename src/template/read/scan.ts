/** Cuts a body into text and directives, and applies the chomp marks. */
import { Fault, type Span } from "../../syntax/source.ts";
import { isSpace, skipSpace, skipSpaceBack } from "../values/strings.ts";
import { type Token, tokenize } from "./tokens.ts";

/** Gives each token of a body to `add`. The end of a directive is a `;`. */
export function scan(body: Span, add: (token: Token) => void): void {
  const text = body.source.text.slice(body.start, body.end);
  const span = (start: number, end: number): Span => ({
    source: body.source,
    start: body.start + start,
    end: body.start + end,
  });
  let after = "";
  for (let at = 0;;) {
    const open = text.indexOf("[%", at);
    const close = open < 0 ? -1 : text.indexOf("%]", open + 2);
    const tag = close < 0 ? undefined : readTag(text, open + 2, close);
    const stop = tag ? open : text.length;
    const { start, end, spaceBefore, spaceAfter } = chomp(text, at, stop, after, tag?.before ?? "");
    if (spaceBefore) add({ type: "space", value: " ", span: span(at, at) });
    if (start < end) add({ type: "text", value: text.slice(start, end), span: span(start, end) });
    if (spaceAfter) add({ type: "space", value: " ", span: span(end, end) });
    if (!tag) {
      // `printf '[%s]'` is text, but `[% name` was surely meant as a directive.
      const unclosed = open < 0 ? -1 : text.slice(open).search(/\[%[-+=~]?\s/);
      if (unclosed < 0) return;
      throw new Fault("this `[%` has no `%]`", span(open + unclosed, open + unclosed + 2));
    }
    tokenize(text.slice(tag.start, tag.end), (from, to) => span(tag.start + from, tag.start + to), add);
    add({ type: ";", value: "%]", span: span(close, close + 2) });
    after = tag.after;
    at = close + 2;
  }
}

/** What stands between `[%` and `%]`, apart from its chomp marks. */
function readTag(
  text: string,
  start: number,
  end: number,
): { start: number; end: number; before: string; after: string } {
  const mark = (at: number): string => at >= start && at < end && "-+=~".includes(text[at]) ? text[at] : "";
  if (text[start] === "#") return { start, end: start, before: "", after: mark(end - 1) };
  const before = mark(start);
  start += before.length;
  end = skipSpaceBack(text, start, end);
  const after = mark(end - 1);
  return { start, end: end - after.length, before, after };
}

/** What is left of the text between two marks, and on which sides `=` puts a space. */
function chomp(
  text: string,
  start: number,
  end: number,
  left: string,
  right: string,
): { start: number; end: number; spaceBefore?: boolean; spaceAfter?: boolean } {
  const isBlank = (at: number): boolean => text[at] !== "\n" && isSpace(text.charCodeAt(at));
  let spaceBefore = false;
  let spaceAfter = false;
  if (left === "-") {
    let at = start;
    while (at < end && isBlank(at)) at++;
    if (at < end && text[at] === "\n") start = at + 1;
  } else if (left === "=" || left === "~") {
    const at = skipSpace(text, start, end);
    spaceBefore = left === "=" && at > start;
    start = at;
  }
  if (start === end && (right === "-" || right === "~")) return { start, end };
  if (right === "-") {
    let at = end;
    while (at > start && isBlank(at - 1)) at--;
    if (at === start) end = at;
    else if (text[at - 1] === "\n") end = at - 1;
  } else if (right === "=" || right === "~") {
    const at = skipSpaceBack(text, start, end);
    spaceAfter = right === "=" && at < end;
    end = at;
  }
  return { start, end, spaceBefore, spaceAfter };
}
