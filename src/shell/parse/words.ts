/** Words: bare text, quotes, variables and substitutions. */
import { isBlank, neverClosed } from "../../syntax/scanner.ts";
import { Fault } from "../../syntax/source.ts";
import { closeArithmetic, inBrackets, isArithmetic, parseArithmetic } from "./arithmetic.ts";
import { bashOnly, type Cursor, OUTSIDE } from "./cursor.ts";
import { takeEscapes } from "../escapes.ts";
import {
  type Chain,
  type Expression,
  type Form,
  type Lines,
  type Part,
  plainWord,
  type Substitution,
  type Variable,
  type Word,
} from "../tree.ts";

/** Where bare text stands, which decides what ends it. A `pattern` is the first of `${x/pattern/text}`. */
export type Place = "command" | "alone" | "braced" | "pattern";
type Quoting = "double" | "bracedDouble" | "document";

const PLAIN: Readonly<Record<Place | Quoting | "single", RegExp>> = {
  command: /[^ \t\n\u00a0\u202f|&;<>()\\'"$`\0]+/y,
  alone: /[^\\'"$`\0]+/y,
  braced: /[^}\\'"$`\0]+/y,
  pattern: /[^/}\\'"$`\0]+/y,
  double: /[^\\"$`\0]+/y,
  bracedDouble: /[^}\\'"$`\0]+/y,
  document: /[^\\$`\0]+/y,
  single: /[^\\'\0]+/y,
};
const ESCAPED: Readonly<Record<Quoting, RegExp>> = {
  double: /\\([\\"$`]?)/y,
  bracedDouble: /\\([\\"$`}]?)/y,
  document: /\\([\\$`]?)/y,
};
/** A backslash that ends its line. */
export const CONTINUATION = /\\[ \t\u00a0\u202f]*\n/y;
const NAME = /[A-Za-z_](?:\w|\\\n(?=\w))*|[\d@*#?$]/y;
const BRACED_NAME = /[A-Za-z_](?:[\w-]*\w)?|[1-9]\d*|[0@*#?$]/y;
const OPERATOR = /:[-+?=]|##?|%%?|\/[/#%]?|\^\^?|,,?|:|(?=\})/y;
/** Bash's expansions that Shell lacks, and what to write for them. */
const LACKING: Readonly<Record<string, string>> = {
  "[": "write `$((\u2026))`, or `\\$[` for plain text",
  "-": "write `\\$-` for plain text",
  "_": "write the word again",
  "!": "",
};

/** The parts of the word at the cursor; none if no word starts here. */
export function parseParts(cursor: Cursor, place: Place): Part[] {
  const parts: Part[] = [];
  if (cursor.char === "~") refuseTilde(cursor);
  for (;;) {
    const plain = cursor.take(PLAIN[place]);
    if (plain) addText(parts, plain[0], false);
    if (cursor.char === "'" || cursor.sees("$'")) singleQuoted(cursor, parts);
    else if (cursor.char === '"' || cursor.take(/\$(?=")/y)) doubleQuoted(cursor, parts);
    else if (place === "command" && cursor.sees("<(")) parts.push(substitution(cursor, "process", false));
    else if (cursor.char === "\\") {
      if (!backslash(cursor, parts, place)) return parts;
    } else if (!expansion(cursor, parts, false)) return parts;
  }
}

/** Refuses `~NAME`, `~+` and `~-`, which bash would expand here. */
function refuseTilde(cursor: Cursor): void {
  const found = cursor.peek(/~(?:[a-z_][\w-]*|[+-]0?|0)(?=[/:}\s|&;<>)]|$)/y)?.[0];
  if (found) throw bashOnly("`~NAME`", cursor.ahead(found.length), "quote it if it is plain text");
}

/** The text of a here-document, which is all that `cursor` holds. */
export function parseDocument(cursor: Cursor, expands: boolean): Part[] {
  const parts: Part[] = [];
  if (expands) quotedText(cursor, parts, "document");
  while (cursor.char !== undefined) {
    if (cursor.char === OUTSIDE) expansion(cursor, parts, true);
    else addText(parts, cursor.take(/[^\0]+/y)![0], true);
  }
  cursor.checkDocuments();
  return parts;
}

export function parseExpression(cursor: Cursor, empty?: bigint): Expression {
  return parseArithmetic(cursor, (_, parts) => {
    if (cursor.char !== '"') return expansion(cursor, parts, true);
    doubleQuoted(cursor, parts);
    return true;
  }, empty);
}

/** The `[...]` at the cursor. */
export function parseSubscript(cursor: Cursor): Expression {
  return inBrackets(cursor, () => parseExpression(cursor));
}

/** The pattern after `=~`. As in bash, `|` and parentheses are part of it, and inside those so is white space. */
export function parseRegex(cursor: Cursor): Word {
  const start = cursor.at;
  if (cursor.peek(/~(?![^/\s])/y)) throw cursor.fault("bash would take this `~` for a folder", 1, "quote it");
  const parts: Part[] = [];
  for (let depth = 0;; addText(parts, cursor.text[cursor.at++], false)) {
    parts.push(...parseParts(cursor, "command"));
    const { char } = cursor;
    if (char === undefined || (depth === 0 && char !== "(" && char !== "|")) {
      return { parts, span: cursor.span(start) };
    }
    depth += char === "(" ? 1 : char === ")" ? -1 : 0;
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
  const hasEscapes = cursor.take(/\$/y) !== null;
  const start = cursor.at++;
  addText(parts, "", true);
  for (let char; (char = cursor.char) !== "'";) {
    if (char === undefined) throw neverClosed("'", cursor.span(start, start + 1));
    if (char === OUTSIDE) expansion(cursor, parts, true);
    else if (char !== "\\") addText(parts, cursor.take(PLAIN.single)![0], true);
    else if (hasEscapes) addText(parts, takeEscapes(cursor), true);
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

function quotedText(cursor: Cursor, parts: Part[], place: Quoting): void {
  // In "${x:-'}'}" apostrophes are plain text, and yet a `}` between a pair of them closes nothing.
  let inPair = false;
  for (;;) {
    const plain = cursor.take(PLAIN[place]);
    if (plain) addText(parts, plain[0], true);
    if (cursor.char === "\\") {
      if (!cursor.take(CONTINUATION)) addText(parts, cursor.take(ESCAPED[place])![1] || "\\", true);
    } else if (cursor.char === "'" || (cursor.char === "}" && inPair)) {
      if (cursor.char === "'") inPair = !inPair && cursor.peek(/'[^'"\n]*'[^"\n]*\}/y) !== null;
      addText(parts, cursor.text[cursor.at++], true);
    } else if (place === "bracedDouble" && !inPair && cursor.sees("$'")) singleQuoted(cursor, parts);
    else if (place === "bracedDouble" && (cursor.char === '"' || cursor.take(/\$(?=")/y))) {
      doubleQuoted(cursor, parts);
    } else if (!expansion(cursor, parts, true, place === "double")) return;
  }
}

/** Reads outside text, backticks or what a `$` starts, if one of them stands here. */
function expansion(cursor: Cursor, parts: Part[], quoted: boolean, inQuotes = false): boolean {
  const start = cursor.at;
  if (cursor.char === "`") parts.push(backticks(cursor, quoted, inQuotes));
  else if (cursor.char === OUTSIDE) {
    parts.push({ kind: "outside", ...cursor.outside(quoted) });
    cursor.at++;
  } else if (cursor.char !== "$") return false;
  else if (cursor.sees("$((") && isArithmetic(cursor.text, start + 1)) {
    cursor.at += 3;
    parts.push({ kind: "arithmetic", expression: cursor.nested(() => parseExpression(cursor)) });
    closeArithmetic(cursor, start);
  } else if (cursor.sees("$(")) parts.push(substitution(cursor, "capture", quoted));
  else if (cursor.sees("${")) parts.push(cursor.nested(() => braced(cursor, quoted)));
  else {
    cursor.take(/\$(?:\\\n)*/y);
    const lacking = cursor.take(/[-![]|_(?!\w)/y)?.[0];
    if (lacking) throw bashOnly(`\`$${lacking}\``, cursor.span(start), LACKING[lacking]);
    if (cursor.peek(/[({]/y)) {
      throw new Fault("a line cannot end between `$` and its bracket", cursor.span(start));
    }
    const name = cursor.take(NAME)?.[0].replaceAll("\\\n", "");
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
  form: Form | undefined,
  subscript?: Variable["subscript"],
): Variable {
  if (name === "*") return variable(cursor, start, "@", quoted, form, "*");
  if (/^[1-9@#]/.test(name)) cursor.findings.readsArguments = true;
  if (subscript || name === "RANDOM") cursor.findings.scripted = true;
  return { kind: "variable", name, subscript, quoted, form, span: cursor.span(start) };
}

function braced(cursor: Cursor, quoted: boolean): Part {
  const start = cursor.at;
  cursor.at += 2;
  const splits = cursor.take(/=/y) !== null;
  const refuse = (): Fault => {
    const end = cursor.text.indexOf("}", cursor.at);
    if (end < 0) return neverClosed("${", cursor.span(start, start + 2));
    const [, name, operator] = /^\$\{(\w+)([-+?=])/.exec(cursor.text.slice(start, end)) ?? [];
    const instead = operator ? `write \`\${${name}:${operator}\u2026}\`` : "";
    return bashOnly("this form of `${\u2026}`", cursor.span(start, end + 1), instead);
  };
  let part: Variable | Substitution;
  if (splits && cursor.sees("$(")) part = substitution(cursor, "capture", quoted);
  else {
    const prefix = cursor.take(/#(?=[\w@*])|!(?=[\w-]+\[[@*]\]\})/y)?.[0];
    const name = cursor.take(BRACED_NAME)?.[0];
    const subscript = /^[A-Za-z_]/.test(name ?? "") && cursor.char === "["
      ? cursor.take(/\[([@*])\]/y)?.[1] as "@" | "*" | undefined ?? parseSubscript(cursor)
      : undefined;
    const operator = cursor.take(OPERATOR)?.[0];
    if (!name || name === "_" || operator === undefined || (operator && (prefix || /[#?$]/.test(name)))) {
      throw refuse();
    }
    if (operator === ":=" && (subscript || !/^[A-Za-z_]\w*$/.test(name))) throw refuse();
    const form: Form | undefined = prefix
      ? { operator: prefix === "#" ? "length" : "indices" }
      : formOf(cursor, operator, quoted);
    part = variable(cursor, start, name, quoted, form, subscript);
  }
  if (!cursor.take(/\}/y)) throw refuse();
  part = { ...part, span: cursor.span(start) };
  if (splits) cursor.findings.scripted = true;
  return splits ? { kind: "split", part } : part;
}

/** What follows the operator of a `${name...}`. Patterns are read as bare text, even inside double quotes. */
function formOf(cursor: Cursor, operator: string, quoted: boolean): Form | undefined {
  switch (operator) {
    case "":
      return undefined;
    case ":": {
      if (cursor.char === "}") throw cursor.fault("expected a number, or one of `-`, `+`, `?` and `=`");
      const offset = parseExpression(cursor);
      return { operator: "slice", offset, length: cursor.take(/:/y) ? parseExpression(cursor) : undefined };
    }
    case "^":
    case "^^":
    case ",":
    case ",,":
      return { operator };
    case "#":
    case "##":
    case "%":
    case "%%":
      return { operator, pattern: parseParts(cursor, "braced") };
    case "/":
    case "//":
    case "/#":
    case "/%": {
      const slash: Part[] = operator === "//" && cursor.take(/\//y)
        ? [{ kind: "text", text: "/", quoted: true }]
        : [];
      const pattern = [...slash, ...parseParts(cursor, "pattern")];
      const start = cursor.at;
      const parts = cursor.take(/\//y) ? parseParts(cursor, "braced") : [];
      // It is the matched text since bash 5.2, and itself before.
      if (parts.some((part) => part.kind === "text" && !part.quoted && part.text.includes("&"))) {
        throw bashOnly("a bare `&` in a replacement", cursor.span(start), "write `\\&` for the character");
      }
      return { operator, pattern, parts };
    }
  }
  if (operator === ":=") cursor.findings.scripted = true;
  const parts = quoted ? [] : parseParts(cursor, "braced");
  if (quoted) quotedText(cursor, parts, "bracedDouble");
  return { operator: operator[1] as "-" | "+" | "?" | "=", parts };
}

/** The commands at the cursor, as lines of their own: no `break` leads out of them. */
function linesAt(cursor: Cursor): Lines {
  const { findings, loops } = cursor;
  const outer = findings.scripted;
  findings.captures = true;
  findings.scripted = false;
  cursor.loops = 0;
  cursor.depth++;
  const chains = withFileRead(cursor.nested(() => cursor.setting.commands(cursor)));
  const lines = { chains, scripted: findings.scripted };
  cursor.depth--;
  cursor.loops = loops;
  findings.scripted ||= outer;
  return lines;
}

/** A lone `< FILE` in a substitution gives the file's text: it stands for `cat < FILE`. */
function withFileRead(chains: Chain[]): Chain[] {
  const [node, another] = chains.flat();
  if (!node || another || node.negated || node.commands.length > 1) return chains;
  const [command] = node.commands;
  const { role, assignments, redirections: [input, more], span } = command;
  const isLone = role === "assign" && assignments.length === 0 && !more;
  if (!isLone || input.kind !== "file" || input.stream !== 0) return chains;
  const cat = plainWord("cat", { ...span, end: span.start });
  return [[{ ...node, commands: [{ ...command, role: "program", words: [cat] }] }]];
}

function substitution(cursor: Cursor, kind: Substitution["kind"], quoted: boolean): Substitution {
  const start = cursor.at;
  cursor.at += 2;
  const lines = linesAt(cursor);
  if (cursor.char !== ")") {
    throw neverClosed(cursor.text.slice(start, start + 2), cursor.span(start, start + 2));
  }
  cursor.at++;
  return { kind, ...lines, quoted, span: cursor.span(start) };
}

/** Inside backticks a backslash before `$`, a backtick or itself is dropped before the commands are read. */
function backticks(cursor: Cursor, quoted: boolean, inQuotes: boolean): Substitution {
  const start = cursor.at++;
  const ranges: [number, number][] = [[cursor.at, cursor.at]];
  for (; cursor.char !== "`"; ranges.at(-1)![1] = ++cursor.at) {
    if (cursor.char === undefined) {
      throw new Fault("this backtick is never closed", cursor.span(start, start + 1));
    }
    if (cursor.take(inQuotes ? /\\(?=[$`\\"])/y : /\\(?=[$`\\])/y)) ranges.push([cursor.at, cursor.at]);
  }
  cursor.at++;
  const inner = cursor.excerpt(ranges);
  const lines = linesAt(inner);
  if (inner.char !== undefined) throw inner.fault("this `)` closes nothing");
  inner.checkDocuments();
  return { kind: "capture", ...lines, quoted, span: cursor.span(start) };
}
