/** One command: assignments, words and redirections, and what its name means. */
import { typographic } from "../syntax/scanner.ts";
import { Fault } from "../syntax/source.ts";
import { findBraces } from "./braces.ts";
import { bashOnly, type Cursor } from "./cursor.ts";
import { type Layout, skipGap } from "./lines.ts";
import {
  type Assignment,
  type Command,
  literalText,
  type Redirection,
  type Stream,
  type Word,
} from "./tree.ts";
import { parseParts } from "./words.ts";

/** Bash's keywords, and its built-ins that would do nothing or something else as programs. */
const BASH_WORDS = new Set(
  (
    "if then elif else fi for while until do done case esac select function coproc time { } [[ ]] ! " +
    ": . source eval exec set unset shift return break continue trap wait read readarray mapfile local declare " +
    "typeset readonly let alias unalias shopt umask ulimit pushd popd getopts builtin type hash disown"
  ).split(" "),
);
const REDIRECTION = /(?:\d+|&)?(?:<<<?|<[(&>]?|>>|>[(&|]?)/y;
const ASSIGNMENT = /([A-Za-z_]\w*)(\+?)=/y;

/** The command at the cursor; `undefined` if none starts here. */
export function parseCommand(cursor: Cursor, layout: Layout): Command | undefined {
  const start = cursor.at;
  const assignments: Assignment[] = [];
  const words: Word[] = [];
  const redirections: Redirection[] = [];
  let role: Command["role"] = "assign";
  let end = start;
  for (;; end = cursor.at, skipGap(cursor, layout)) {
    if (cursor.peek(REDIRECTION)) redirections.push(...redirection(cursor, layout));
    else if ((role === "assign" || role === "export") && cursor.peek(ASSIGNMENT)) {
      assignments.push(assignment(cursor));
    } else {
      const next = word(cursor);
      if (!next) break;
      if (role === "export") assignments.push(exported(next));
      else {
        if (role === "assign") role = roleOf(next, cursor, assignments.length > 0);
        if (role !== "export") words.push(next);
      }
    }
  }
  if (cursor.char === "(") throw bashOnly("a bare `(`", cursor.span(cursor.at, cursor.at + 1), "quote it");
  if (end === start) return undefined;
  const command = { role, assignments, words, redirections, span: cursor.span(start, end) };
  return role === "program" && literalText(words[0]) === "command" ? withoutCommandWord(command) : command;
}

function word(cursor: Cursor): Word | undefined {
  const start = cursor.at;
  if (cursor.peek(/[–—][A-Za-z]/y)) throw typographic(cursor.char, cursor.span(start, start + 1));
  const parts = parseParts(cursor, "command");
  if (parts.length === 0) return undefined;
  const span = cursor.span(start);
  const [first] = parts;
  if (first.kind === "text" && !first.quoted && /^~([a-z_][\w-]*|[+-])(\/|$)/.test(first.text)) {
    throw bashOnly("`~NAME`", span, "quote it if it is plain text");
  }
  return { parts: findBraces(parts, span), span };
}

function roleOf(first: Word, cursor: Cursor, hasAssignments: boolean): Command["role"] {
  const name = literalText(first);
  if (name === undefined) return "program";
  if (cursor.setting.isDef(name)) return "def";
  if (BASH_WORDS.has(name)) {
    throw bashOnly(`\`${name}\``, first.span, name === "time" ? "write `command time` for the program" : "");
  }
  if (name !== "cd" && name !== "exit" && name !== "export") return "program";
  if (hasAssignments) throw bashOnly(`an assignment before \`${name}\``, first.span);
  return name;
}

function withoutCommandWord(command: Command): Command {
  const words = command.words.slice(literalText(command.words[1] ?? command.words[0]) === "--" ? 2 : 1);
  if (words.length === 0) throw new Fault("`command` needs the name of a program", command.span);
  const name = literalText(words[0]);
  if (name?.startsWith("-")) throw bashOnly(`\`command ${name}\``, words[0].span, "use `which`");
  return { ...command, words, role: name === "cd" || name === "exit" ? name : "program" };
}

function assignment(cursor: Cursor): Assignment {
  const start = cursor.at;
  const [, name, appends] = cursor.take(ASSIGNMENT)!;
  if (appends) throw bashOnly("`+=`", cursor.span(start), `write \`${name}=\${${name}}…\``);
  const parts = parseParts(cursor, "command");
  const span = cursor.span(start);
  return { name, value: { parts, span }, span };
}

function exported(operand: Word): Assignment {
  const [, name, value] = /^([A-Za-z_]\w*)(?:=(.*))?$/s.exec(literalText(operand) ?? "") ?? [];
  const { span } = operand;
  if (name === undefined) {
    throw bashOnly("this form of `export`", span, "write `export NAME` or `export NAME=value`");
  }
  return {
    name,
    span,
    value: value === undefined ? value : { parts: [{ kind: "text", text: value, quoted: true }], span },
  };
}

function redirection(cursor: Cursor, layout: Layout): Redirection[] {
  const start = cursor.at;
  const [operator] = cursor.take(REDIRECTION)!;
  if (/^[12]?>&$/.test(operator)) {
    const from = cursor.take(/[ \t]*([12])(?![^\s|&;<>)])/y);
    if (from) return [{ kind: "copy", stream: operator[0] === "2" ? 2 : 1, from: Number(from[1]) as Stream }];
  }
  const span = cursor.span(start);
  if (!/^(0?<|[12&]?>>?)$/.test(operator)) {
    throw bashOnly(operator.endsWith("<<") ? `a here-document (\`${operator}\`)` : `\`${operator}\``, span);
  }
  skipGap(cursor, layout);
  if (cursor.peek(/[<>]\(/y)) throw bashOnly("process substitution", cursor.span(cursor.at, cursor.at + 2));
  const target = word(cursor);
  if (!target) throw new Fault(`\`${operator}\` needs a file name`, span);
  const stream = operator.endsWith("<") ? 0 : operator[0] === "2" ? 2 : 1;
  const file: Redirection = { kind: "file", stream, append: operator.endsWith(">>"), target };
  return operator[0] === "&" ? [file, { kind: "copy", stream: 2, from: 1 }] : [file];
}
