/** Where a command ends: comments, continuation lines, and the layouts that are refused. */
import { indentAt, isBlank, lineEnd } from "../../syntax/scanner.ts";
import { type Cursor, OUTSIDE } from "./cursor.ts";
import { CONTINUATION } from "./words.ts";

/** The layout of the chain that is being read. */
export interface Layout {
  /** The indent of the line on which it began. */
  readonly indent: number;
  /** It began on the line that opens its body or block. */
  readonly onFirstLine: boolean;
  /** Its last command went on over a line that starts with `-`. */
  dashed: boolean;
}

/** The next line that is neither blank nor a comment, after the newline at `at`. */
function nextLine(text: string, at: number): { width: number; end: number; skipped: boolean } {
  for (let skipped = false;; skipped = true) {
    const { width, end } = indentAt(text, at + 1);
    if (text[end] !== "\n" && text[end] !== "#") return { width, end: Math.min(end, text.length), skipped };
    at = lineEnd(text, end);
  }
}

/** Indents mean nothing inside `$(...)` or in a body that opens with `|`. */
function isChecked(cursor: Cursor): boolean {
  return cursor.depth === 0 && !cursor.setting.flowing;
}

/** Passes the white space between two words, with the newlines over which the command goes on. */
export function skipGap(cursor: Cursor, layout: Layout): void {
  for (;;) {
    while (isBlank(cursor.char)) cursor.at++;
    if (cursor.char === "#") cursor.at = lineEnd(cursor.text, cursor.at);
    if (cursor.char === "\\" ? !afterBackslash(cursor, layout) : !afterNewline(cursor, layout)) return;
  }
}

function afterBackslash(cursor: Cursor, layout: Layout): boolean {
  const continuation = cursor.peek(CONTINUATION);
  if (!continuation) return false;
  const line = nextLine(cursor.text, cursor.at + continuation[0].length - 1);
  if (line.skipped && line.end < cursor.text.length && line.width <= layout.indent && isChecked(cursor)) {
    const hint = "indent that line to continue the command, or remove the `\\`";
    throw cursor.fault(
      "this `\\` is followed by a blank or comment line, and then one that is not indented",
      1,
      hint,
    );
  }
  cursor.at = line.end;
  return true;
}

function afterNewline(cursor: Cursor, layout: Layout): boolean {
  if (cursor.char !== "\n") return false;
  cursor.skipDocuments();
  const { width, end } = nextLine(cursor.text, cursor.at);
  const dash = cursor.text[end] === "-" && (width > layout.indent || !isChecked(cursor));
  const operator = cursor.text[end] === "|" || cursor.text.startsWith("&&", end);
  if (!dash && !operator && !cursor.setting.flowing) return false;
  layout.dashed = dash;
  cursor.at = end;
  return true;
}

/** Passes white space, comments and newlines where a command must follow. Says whether a line ended. */
export function skipLines(cursor: Cursor): boolean {
  const start = cursor.at;
  const blank = /[ \t\u00a0\u202f]+|\n|#[^\n]*/y;
  do cursor.skipDocuments(); while (cursor.take(blank) || cursor.take(CONTINUATION));
  return cursor.text.slice(start, cursor.at).includes("\n");
}

/** The layout of the chain that starts here, once it is clear that it cannot be half of the one above. */
export function beginChain(cursor: Cursor, above: Layout | undefined, onNewLine: boolean): Layout {
  const { text, at, setting } = cursor;
  if (cursor.char === "-") {
    const goOn = "to go on after a failure, write `COMMAND || true`";
    const hint = above ? `to continue the command above, indent this line deeper than it; ${goOn}` : goOn;
    throw cursor.fault("a command cannot start with `-`", cursor.peek(/\S+/y)![0].length, hint);
  }
  if (cursor.char === OUTSIDE && cursor.outside(false).text.trimStart().startsWith("-")) {
    const hint = "outside text never continues a command by itself: end the line above with `\\`";
    throw cursor.fault("a command cannot start with `-`", 1, hint);
  }
  if (!onNewLine) return { indent: setting.indent, onFirstLine: true, ...above, dashed: false };
  let start = at;
  while (isBlank(text[start - 1])) start--;
  const indent = indentAt(text, start).width;
  const checked = above && isChecked(cursor) && !above.onFirstLine && (!setting.template || above.dashed);
  if (checked && indent > above.indent) {
    const hint = "end the line above with `\\` or `|` to continue it, or indent both lines alike";
    throw cursor.fault(
      "this line is indented deeper than the command above, but does not continue it",
      1,
      hint,
    );
  }
  return { indent, onFirstLine: false, dashed: false };
}
