/** Redirections: to files, to other streams, and from here-documents. */
import { indentAt, isBlank, lineEnd, lineStart, typographic } from "../../syntax/scanner.ts";
import { Fault } from "../../syntax/source.ts";
import { findBraces } from "../braces.ts";
import { bashOnly, type Cursor } from "./cursor.ts";
import { type Layout, skipGap } from "./lines.ts";
import type { Redirection, Stream, Word } from "../tree.ts";
import { parseDocument, parseParts } from "./words.ts";

export const REDIRECTION = /(?!<\()(?:\d+|&)?(?:<<[<-]?|<[(&>]?|>>|>[(&|]?)/y;

/** The word at the cursor, with its braces found; `undefined` if none starts here. */
export function parseCommandWord(cursor: Cursor): Word | undefined {
  if (cursor.peek(/[\u2013\u2014][A-Za-z]/y)) throw typographic(cursor.char, cursor.ahead());
  const word = parsePlainWord(cursor);
  return word && { ...word, parts: findBraces(word.parts, word.span) };
}

/** The same where braces are plain text. */
export function parsePlainWord(cursor: Cursor): Word | undefined {
  const start = cursor.at;
  const parts = parseParts(cursor, "command");
  return parts.length === 0 ? undefined : { parts, span: cursor.span(start) };
}

/** The redirection at the cursor. `&>` gives two. */
export function parseRedirection(cursor: Cursor, layout: Layout): Redirection[] {
  const start = cursor.at;
  const [operator] = cursor.take(REDIRECTION)!;
  if (/^[12]?>&$/.test(operator)) {
    const from = cursor.take(/[ \t]*([12])(?![^\s|&;<>)])/y);
    if (from) return [{ kind: "copy", stream: operator[0] === "2" ? 2 : 1, from: Number(from[1]) as Stream }];
  }
  const span = cursor.span(start);
  if (!/^(0?(<|<<[<-]?)|[12&]?>>?)$/.test(operator)) throw bashOnly(`\`${operator}\``, span);
  if (/^0?<<-?$/.test(operator)) return [hereDocument(cursor, start)];
  skipGap(cursor, layout);
  if (cursor.sees(">(")) throw bashOnly("`>(\u2026)`", cursor.ahead(2), "write a pipe");
  const isText = operator.endsWith("<<<");
  const target = isText ? parsePlainWord(cursor) : parseCommandWord(cursor);
  if (!target) throw new Fault(`\`${operator}\` needs ${isText ? "a word" : "a file name"}`, span);
  if (isText) return [{ kind: "text", stream: 0, target }];
  const stream = operator.endsWith("<") ? 0 : operator[0] === "2" ? 2 : 1;
  const file: Redirection = { kind: "file", stream, append: operator.endsWith(">>"), target };
  return operator[0] === "&" ? [file, { kind: "copy", stream: 2, from: 1 }] : [file];
}

/** Reads the lines below this one at once, and leaves word with the cursor to pass over them. */
function hereDocument(cursor: Cursor, start: number): Redirection {
  const { text } = cursor;
  const stripsTabs = text[cursor.at - 1] === "-";
  const written = cursor.take(
    /[ \t]*((?:'[^'\n\0]*'|"[^"\n\0\\]*"|\\[^\n\0]|[^\s|&;<>()'"\\$`\0])+)(?![^\s|&;<>)])/y,
  )?.[1];
  const span = cursor.span(start);
  if (!written) throw new Fault("`<<` needs a plain word that ends its text, such as END", span);
  const delimiter = written.replace(/'([^']*)'|"([^"]*)"|\\(.)/g, "$1$2$3");
  let newline = lineEnd(text, cursor.at);
  while (/\\[ \t]*$/.test(text.slice(lineStart(text, newline), newline)) && newline < text.length) {
    newline = lineEnd(text, newline + 1);
  }
  const bodyIndent = cursor.setting.bodyIndent ?? 0;
  const afterIndent = (at: number, width: number): number => {
    let end = at;
    for (let passed = 0; passed < width && isBlank(text[end]); end++) {
      passed += text[end] === "\t" ? 8 - passed % 8 : 1;
    }
    while (stripsTabs && text[end] === "\t") end++;
    return end;
  };
  const starts: number[] = [];
  let deeper = false;
  const first = (cursor.documents.get(newline)?.end ?? newline) + 1;
  for (let at = first; at < text.length; at = lineEnd(text, at) + 1) {
    const end = lineEnd(text, at);
    if (text.slice(afterIndent(at, bodyIndent), end).trimEnd() !== delimiter) {
      deeper ||= text.slice(at, end).trim() === delimiter;
      starts.push(at);
      continue;
    }
    cursor.documents.set(newline, { end, span });
    // A document that was pasted at the margin has no indent to lose.
    const width = Math.min(bodyIndent, indentAt(text, at).width);
    const ranges = starts.map((line) => [afterIndent(line, width), lineEnd(text, line) + 1] as const);
    const target = { parts: parseDocument(cursor.excerpt(ranges), delimiter === written), span };
    const document = { span: cursor.span(starts[0] ?? at, end), indent: width };
    return { kind: "text", stream: 0, target, document };
  }
  throw new Fault("this here-document is never closed", span, {
    hint: deeper
      ? `its \`${delimiter}\` is indented too deep: put it in the column of the body's first line`
      : `end it with a line that holds only \`${delimiter}\`; a \`}\` in the column of \`def\` ends the body`,
  });
}
