/** Assignments: `name=value`, `name+=value`, `name[i]=value`, `name=(...)`, and the operands of `export` and `local`. */
import { neverClosed } from "../../syntax/scanner.ts";
import { findBraces } from "../braces.ts";
import { type Assignment, type Command, literalText, type Part, plainWord, type Word } from "../tree.ts";
import { bashOnly, type Cursor } from "./cursor.ts";
import { skipLines } from "./lines.ts";
import { parseCommandWord } from "./redirections.ts";
import { parseParts, parseSubscript } from "./words.ts";

const OPERATOR = /\+?=/y;
/** Bash expands `~NAME` after each `:` of an assignment too. */
const NAMED_HOME = /:~([a-z_][\w-]*|[+-])([/:]|$)/;

/** The assignment at the cursor, if one stands there. `isOperand` says that it follows `export` or `local`. */
export function parseAssignment(cursor: Cursor, isOperand: boolean): Assignment | undefined {
  const start = cursor.at;
  const name = cursor.peek(/[A-Za-z_]\w*(?=\+?=|\[)/y)?.[0];
  if (!name || !isAssigned(cursor.text, start + name.length)) return undefined;
  cursor.at += name.length;
  const subscript = cursor.char === "[" ? parseSubscript(cursor) : undefined;
  const appends = cursor.take(OPERATOR)?.[0] === "+=" || undefined;
  if (subscript && (isOperand || cursor.char === "(")) {
    throw bashOnly("this assignment to an item", cursor.span(start));
  }
  if (appends || cursor.char === "(") cursor.findings.scripted = true;
  if (cursor.char === "(") {
    return { name, appends, value: undefined, items: parseItems(cursor), span: cursor.span(start) };
  }
  const parts = parseParts(cursor, "command");
  const span = cursor.span(start);
  if (parts.some((part) => part.kind === "text" && !part.quoted && NAMED_HOME.test(part.text))) {
    throw bashOnly("`~NAME`", span, "quote it if it is plain text");
  }
  if (isOperand && findBraces(parts, span).some((part) => part.kind === "braces")) {
    throw bashOnly("`{a,b}` in an `export` or a `local`", span, "quote it if it is plain text");
  }
  const assignment = { name, subscript, appends, value: { parts, span }, span };
  if (restartsClock(assignment)) cursor.findings.scripted = true;
  return assignment;
}

/** Whether `=` or `+=` stands at `at`, or after the subscript that opens there. */
function isAssigned(text: string, at: number): boolean {
  for (let depth = 0; at < text.length && text[at] !== "\n" && (depth > 0 || text[at] === "["); at++) {
    depth += text[at] === "[" ? 1 : text[at] === "]" ? -1 : 0;
  }
  OPERATOR.lastIndex = at;
  return OPERATOR.test(text);
}

/** `SECONDS=0` */
export function restartsClock({ name, value, subscript, appends }: Assignment): boolean {
  return name === "SECONDS" && !subscript && !appends && value !== undefined && literalText(value) === "0";
}

function parseItems(cursor: Cursor): Word[] {
  const open = cursor.span(cursor.at, ++cursor.at);
  const items: Word[] = [];
  for (skipLines(cursor); !cursor.take(/\)/y); skipLines(cursor)) {
    if (cursor.char === "[" && isAssigned(cursor.text, cursor.at)) {
      throw bashOnly(
        "`[i]=` in an array",
        cursor.ahead(),
        "write `name[i]=\u2026` after it",
      );
    }
    const word = parseCommandWord(cursor);
    if (!word) {
      throw cursor.char ? cursor.fault("expected a word, or the `)` of the array") : neverClosed("(", open);
    }
    items.push({ ...word, parts: splitting(word.parts, false) });
  }
  if (cursor.peek(/[^\s;&|<>)]/y)) throw cursor.fault("expected a space after the `)` of the array");
  return items;
}

/** In an array a bare `$(...)` is split at white space. In the list of a `for`, so are `variables`. */
export function splitting(parts: readonly Part[], variables: boolean): Part[] {
  return parts.map((part): Part => {
    if (part.kind === "braces") {
      return { ...part, choices: part.choices.map((each) => splitting(each, variables)) };
    }
    const splits =
      (part.kind === "capture" || (variables && part.kind === "variable" && part.name !== "@")) &&
      !part.quoted;
    return splits ? { kind: "split", part, keepsItems: true } : part;
  });
}

/** An item that `unset` names: `name[i]`, bare or in quotes. */
export function parseItem(cursor: Cursor): Assignment | undefined {
  const start = cursor.at;
  const [, quote, name] = cursor.take(/(['"]?)([A-Za-z_]\w*)(?=\[)/y) ?? [];
  if (!name) return undefined;
  const subscript = parseSubscript(cursor);
  if (!cursor.take(new RegExp(`${quote}(?![^\\s;&|<>)])`, "y"))) {
    throw cursor.fault("expected the end of the word");
  }
  return { name, subscript, value: undefined, span: cursor.span(start) };
}

/** An operand of `export` or `local` that is a name alone, or an assignment in quotes. */
export function declared(operand: Word, builtin: string, isArray: boolean): Assignment {
  const [, name, text] = /^([A-Za-z_]\w*)(?:=(?!\()(.*))?$/s.exec(literalText(operand) ?? "") ?? [];
  const { span } = operand;
  if (name === undefined) {
    const instead = `write \`${builtin} NAME\` or \`${builtin} NAME=value\``;
    throw bashOnly(`this form of \`${builtin}\``, span, instead);
  }
  if (text !== undefined) return { name, span, value: plainWord(text, span) };
  return isArray
    ? { name, span, value: undefined, items: [], appends: true }
    : { name, span, value: undefined };
}

/** A command's assignments, now that its role is known. */
export function checkAssignments(
  assignments: Assignment[],
  role: Command["role"],
  cursor: Cursor,
): Assignment[] {
  if (role === "local") {
    return assignments.map((each) => {
      const isFirst = cursor.loops === 0 && !cursor.locals.has(each.name);
      cursor.locals.add(each.name);
      return { ...each, isFirst };
    });
  }
  const array = role !== "assign" && role !== "unset" &&
    assignments.find(({ items, subscript }) => items ?? subscript);
  if (array) throw bashOnly("an array in the environment", array.span, "pass its items as arguments");
  return assignments;
}
