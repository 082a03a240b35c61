/** Words: bare text, quotes, variables and substitutions. */
import { isBlank, neverClosed } from "../syntax/scanner.ts";
import type { Fault } from "../syntax/source.ts";
import { bashOnly, type Cursor, OUTSIDE } from "./cursor.ts";
import type { Part, Variable } from "./tree.ts";

/** Where bare text stands, which decides what ends it. */
export type Place = "command" | "alone" | "braced";

const PLAIN: Readonly<Record<Place | "double" | "bracedDouble" | "single", RegExp>> = {
  command: /[^ \t\n\u00a0\u202f|&;<>()\\'"$`\0]+/y,
  alone: /[^\\'"$`\0]+/y,
  braced: /[^}\\'"$`\0]+/y,
  double: /[^\\"$`\0]+/y,
  bracedDouble: /[^}\\"$`\0]+/y,
  single: /[^\\'\0]+/y,
};
/** A backslash that ends its line. */
export const CONTINUATION = /\\[ \t\u00a0\u202f]*\n/y;
const NAME = /[A-Za-z_]\w*|[1-9@#?$]/y;
const BRACED = /\{(?:([A-Za-z_](?:[\w-]*\w)?|[1-9])(?:\}|:([-+?]))|([@#?$])\})/y;

/** The parts of the word at the cursor; none if no word starts here. */
export function parseParts(cursor: Cursor, place: Place): Part[] {
  const parts: Part[] = [];
  for (;;) {
    const plain = cursor.take(PLAIN[place]);
    if (plain) addText(parts, plain[0], false);
    if (cursor.char === "'") singleQuoted(cursor, parts);
    else if (cursor.char === '"') doubleQuoted(cursor, parts);
    else if (cursor.char === "\\") {
      if (!backslash(cursor, parts, place)) return parts;
    } else if (!expansion(cursor, parts, false)) return parts;
  }
}

function addText(parts: Part[], text: string, quoted: boolean): void {
  const last = parts.at(-1);
  if (last?.kind === "text" && last.quoted === quoted) {
    parts[parts.length - 1] = { ...last, text: last.text + text };
  } else parts.push({ kind: "text", text, quoted });
}

/** Reads a bare backslash, unless it ends both the line and the word. */
function backslash(cursor: Cursor, parts: Part[], place: Place): boolean {
  const continuation = cursor.peek(CONTINUATION);
  if (continuation) {
    const end = cursor.at + continuation[0].length;
    const next = cursor.text[end] ?? "\n";
    if (place === "command" && (isBlank(next) || next === "\n" || next === "#")) return false;
    cursor.at = end;
    return true;
  }
  const next = cursor.text[++cursor.at];
  const escapes = next !== undefined && next !== OUTSIDE;
  addText(parts, escapes ? cursor.text[cursor.at++] : "\\", true);
  return true;
}

function singleQuoted(cursor: Cursor, parts: Part[]): void {
  const start = cursor.at++;
  addText(parts, "", true);
  for (let char; (char = cursor.char) !== "'";) {
    if (char === undefined) throw neverClosed("'", cursor.span(start, start + 1));
    if (char === OUTSIDE) expansion(cursor, parts, true);
    else if (char !== "\\") addText(parts, cursor.take(PLAIN.single)![0], true);
    else {
      const escape = cursor.take(/\\['\\]?/y)![0];
      addText(parts, escape === "\\'" ? "'" : escape, true);
    }
  }
  cursor.at++;
}

function doubleQuoted(cursor: Cursor, parts: Part[]): void {
  const start = cursor.at++;
  const before = parts.length;
  quotedText(cursor, parts, "double");
  if (cursor.char !== '"') throw neverClosed('"', cursor.span(start, start + 1));
  cursor.at++;
  // Only empty quotes add an empty text: "$@" with no arguments must stay no word.
  if (parts.length === before) addText(parts, "", true);
}

function quotedText(cursor: Cursor, parts: Part[], place: "double" | "bracedDouble"): void {
  for (;;) {
    const plain = cursor.take(PLAIN[place]);
    if (plain) addText(parts, plain[0], true);
    if (cursor.char === "\\") {
      if (cursor.take(CONTINUATION)) continue;
      const escape = cursor.take(place === "double" ? /\\([\\"$`]?)/y : /\\([\\"$`}]?)/y)!;
      addText(parts, escape[1] || "\\", true);
    } else if (cursor.char === '"' && place === "bracedDouble") doubleQuoted(cursor, parts);
    else if (!expansion(cursor, parts, true)) return;
  }
}

/** Reads outside text or what a `$` starts, if either stands here. */
function expansion(cursor: Cursor, parts: Part[], quoted: boolean): boolean {
  const start = cursor.at;
  if (cursor.char === "`") throw bashOnly("a backtick", cursor.span(start, start + 1), "write `$(…)`");
  if (cursor.char === OUTSIDE) {
    parts.push({ kind: "outside", ...cursor.outside(quoted) });
    cursor.at++;
    return true;
  }
  if (cursor.char !== "$") return false;
  const refused = cursor.peek(quoted ? /\$(\(\(|[*0!])/y : /\$(\(\(|[*0!'])/y)?.[0];
  if (refused) {
    const shown = { "$((": "$((…))", "$'": "$'…'" }[refused] ?? refused;
    throw bashOnly(
      `\`${shown}\``,
      cursor.span(start, start + refused.length),
      refused === "$*" ? "write `$@`" : "",
    );
  }
  if (cursor.sees("$(")) parts.push(cursor.nested(() => capture(cursor)));
  else if (cursor.sees("${")) parts.push(cursor.nested(() => braced(cursor, quoted)));
  else {
    cursor.at++;
    const name = cursor.take(NAME)?.[0];
    if (name) parts.push(variable(cursor, start, name, quoted, undefined));
    else addText(parts, "$", quoted);
  }
  return true;
}

function variable(
  cursor: Cursor,
  start: number,
  name: string,
  quoted: boolean,
  form: Variable["form"],
): Variable {
  if (/^[1-9@#]$/.test(name)) cursor.readsArguments = true;
  return { kind: "variable", name, quoted, form, span: cursor.span(start) };
}

function braced(cursor: Cursor, quoted: boolean): Variable {
  const start = cursor.at++;
  const unclosed = (): Fault => neverClosed("${", cursor.span(start, start + 2));
  const match = cursor.take(BRACED);
  if (!match) {
    const end = cursor.text.indexOf("}", start);
    if (end < 0) throw unclosed();
    const forms = "use `${name}`, `${name:-default}`, `${name:+word}` or `${name:?message}`";
    throw bashOnly("this form of `${…}`", cursor.span(start, end + 1), forms);
  }
  const operator = match[2] as "-" | "+" | "?" | undefined;
  if (!operator) return variable(cursor, start, match[1] ?? match[3], quoted, undefined);
  const parts = quoted ? [] : parseParts(cursor, "braced");
  if (quoted) quotedText(cursor, parts, "bracedDouble");
  if (cursor.char !== "}") throw unclosed();
  cursor.at++;
  return variable(cursor, start, match[1], quoted, { operator, parts });
}

function capture(cursor: Cursor): Part {
  const start = cursor.at;
  cursor.at += 2;
  cursor.captures = true;
  if (cursor.peek(/\s*</y)) throw bashOnly("`$(<FILE)`", cursor.span(start), "write `$(cat FILE)`");
  const chains = cursor.commands(cursor);
  if (cursor.char !== ")") throw neverClosed("$(", cursor.span(start, start + 2));
  cursor.at++;
  return { kind: "capture", chains, span: cursor.span(start) };
}
