/** One simple command: assignments, words and redirections, and what its name means. */
import { Fault } from "../../syntax/source.ts";
import { checkAssignments, declared, parseAssignment, parseItem } from "./assignments.ts";
import { bashOnly, type Cursor } from "./cursor.ts";
import { type Layout, skipGap } from "./lines.ts";
import { parseCommandWord, parseRedirection, REDIRECTION } from "./redirections.ts";
import {
  type Assignment,
  BUILTINS,
  type Command,
  isBuiltin,
  literalText,
  plainWord,
  type Redirection,
  SYNONYMS,
  type Word,
} from "../tree.ts";

/** Bash's built-ins that would do nothing or something else as programs, and our own way where there is one. */
const BASH_WORDS: ReadonlyMap<string, string> = new Map([
  ["function", "write a def"],
  ["wait coproc disown", "run defs together with `: parallel`"],
  ["trap", "clean up with `defer COMMAND`"],
  ["source .", "load variables with `dotenv`, and call a def for commands"],
  ["eval", "write a def; `${=name}` splits a value into words"],
  ["exec", "write the command last in its def"],
  [
    "declare typeset readonly",
    "write `NAME=value` or `NAME=(\u2026)`, which lasts only to the end of its def",
  ],
  ["let", "write `NAME=$((\u2026))`"],
  ["type hash", "write `command -v NAME`"],
  ["pushd popd", "write `(cd FOLDER; \u2026)`"],
  ["getopts", "declare the def's options"],
  ["alias unalias", "write a def"],
  ["select shopt ulimit builtin", ""],
].flatMap(([names, instead]) => names.split(" ").map((name) => [name, instead] as const)));
const OPENING_KEYWORD = /^(if|for|while|until|case|time|[{!]|\[\[)$/;
const CLOSING_KEYWORD = /^(then|elif|else|fi|do|done|esac|\}|\]\])$/;
/** The operands of `set` that Shell has. */
const SET_FLAGS = /^((-[eEux]*o (pipefail|errexit|errtrace|nounset|xtrace)|-[eEux]+|\+x|\+o xtrace)( |$))+$/;
const NAME = /^[A-Za-z_]\w*$/;

/** The command at the cursor; `undefined` if none starts here. */
export function parseCommand(cursor: Cursor, layout: Layout): Command | undefined {
  const start = cursor.at;
  const assignments: Assignment[] = [];
  const words: Word[] = [];
  const redirections: Redirection[] = [];
  let role: Command["role"] = "assign";
  let makesArrays = false;
  let end = start;
  for (;; end = cursor.at, skipGap(cursor, layout)) {
    const declares = role === "export" || role === "local";
    const assignment = role === "assign" || declares
      ? parseAssignment(cursor, declares)
      : role === "unset" && parseItem(cursor);
    if (assignment) assignments.push(assignment);
    else if (cursor.peek(REDIRECTION)) redirections.push(...parseRedirection(cursor, layout));
    else if (role === "local" && assignments.length === 0 && cursor.take(/-a(?!\S)/y)) makesArrays = true;
    else {
      const next = parseCommandWord(cursor);
      if (!next) break;
      if (declares) assignments.push(declared(next, role, makesArrays));
      else {
        if (role === "assign") role = roleOf(next, cursor, assignments);
        if (role === "defer") return deferral(cursor, layout, start, redirections.length > 0);
        if (role !== "export" && role !== "local") words.push(next);
      }
    }
  }
  if (cursor.char === "(") throw strayParenthesis(cursor, words.length);
  if (end === start) return undefined;
  const command = {
    role,
    assignments: checkAssignments(assignments, role, cursor),
    words,
    redirections,
    span: cursor.span(start, end),
  };
  const isPrefixed = role === "program" && literalText(words[0]) === "command";
  return checked(isPrefixed ? withoutCommandWord(command) : command, cursor);
}

function strayParenthesis(cursor: Cursor, words: number): Fault {
  if (words === 1 && cursor.peek(/\(\s*\)/y)) return bashOnly("a function", cursor.ahead(), "write a def");
  return bashOnly("a `(` inside a command", cursor.ahead(), "quote it");
}

function builtinNamed(name: string | undefined): Command["role"] | undefined {
  return BUILTINS.find((each) => each === name) ?? SYNONYMS.get(name!);
}

function roleOf(first: Word, cursor: Cursor, assignments: readonly Assignment[]): Command["role"] {
  const name = literalText(first);
  if (name === undefined) return "program";
  if (cursor.setting.isDef(name)) return "def";
  if (BASH_WORDS.has(name)) throw bashOnly(`\`${name}\``, first.span, BASH_WORDS.get(name));
  if (CLOSING_KEYWORD.test(name)) {
    throw new Fault(`no block is open that this \`${name}\` could belong to`, first.span);
  }
  if (OPENING_KEYWORD.test(name)) {
    throw new Fault(`\`${name}\` must stand bare at the start of a command`, first.span, {
      hint: name === "time" ? "write `command time` for the program" : undefined,
    });
  }
  const role = builtinNamed(name);
  if (role && assignments.some((each) => role !== "read" || each.name !== "IFS" || each.appends)) {
    throw bashOnly(`an assignment before \`${name}\``, first.span);
  }
  return role ?? "program";
}

function withoutCommandWord(command: Command): Command {
  const flag = literalText(command.words[1] ?? command.words[0]);
  const skipped = flag === "-v" && literalText(command.words[2] ?? command.words[0]) === "--" ? 3 : 2;
  const words = command.words.slice(flag === "--" || flag === "-v" ? skipped : 1);
  if (words.length === 0) throw new Fault("`command` needs the name of a program", command.span);
  const name = literalText(words[0]);
  if (name?.startsWith("-")) throw bashOnly(`\`command ${name}\``, words[0].span, "write `command -v`");
  if (flag === "-v") return { ...command, words, role: "which" };
  const role = name === "export" || name === "local" || name === "defer" ? undefined : builtinNamed(name);
  return { ...command, words, role: role ?? "program", external: true };
}

function deferral(cursor: Cursor, layout: Layout, start: number, isRedirected: boolean): Command {
  const keyword = cursor.span(start);
  if (cursor.setting.bodyIndent === undefined) {
    throw new Fault("`defer` works only in the body of a def", keyword);
  }
  skipGap(cursor, layout);
  const words = cursor.peek(/--/y) ? [parseCommandWord(cursor)!] : [];
  if (words.some((flag) => literalText(flag) !== "--on-failure")) {
    throw new Fault("`defer` takes no flag but `--on-failure`", words[0].span);
  }
  skipGap(cursor, layout);
  const deferred = cursor.peek(/[({]\s|\(/y)
    ? undefined
    : cursor.nested(() => parseCommand(cursor, layout), "commands");
  if (!deferred || isBuiltin(deferred) || isRedirected) {
    throw new Fault("`defer` takes one command: a program or a def", keyword, {
      hint: "for several steps, write a def and defer that",
    });
  }
  cursor.findings.scripted = true;
  const span = { ...keyword, end: Math.max(keyword.end, deferred.span.end) };
  return { role: "defer", assignments: [], words, redirections: [], deferred, span };
}

/** Refuses the forms of a built-in that Shell does not have, and reads the names that it is given. */
function checked(command: Command, cursor: Cursor): Command {
  const { role, words, span } = command;
  if (
    role === "program" && words.length > 2 && literalText(words[0]) === "printf" &&
    literalText(words[1]) === "-v"
  ) {
    throw bashOnly("`printf -v`", span, "write `NAME=$(printf \u2026)`");
  }
  if (/^(def|program|assign|cd|exit|export)$/.test(role)) return command;
  cursor.findings.scripted = true;
  if (role === "read") return checkedRead(command);
  if (role === "shift") cursor.findings.readsArguments = true;
  const operands = words.slice(1).map((word) => literalText(word) ?? "\0").join(" ");
  if (role === "unset") {
    return { ...command, names: words.slice(/^-v( |$)/.test(operands) ? 2 : 1).map(nameOf) };
  }
  if (role === "set" && !SET_FLAGS.test(operands)) {
    const instead = operands.startsWith("+")
      ? "to go on after a failure, write `COMMAND || true`"
      : "`set` takes `-e`, `-E`, `-u`, `-x`, `+x` and `-o pipefail`";
    throw bashOnly("this form of `set`", span, instead);
  }
  if (role === "break" || role === "continue") {
    if (!/^([1-9]\d{0,8})?$/.test(operands)) {
      throw new Fault(`\`${role}\` takes only a number of loops, written out`, span);
    }
    if (cursor.loops < Number(operands || 1)) {
      throw new Fault(`there is no ${cursor.loops > 0 ? "such " : ""}loop for this \`${role}\``, span, {
        hint: "it cannot leave a def, a `( \u2026 )` or a `$(\u2026)`",
      });
    }
  }
  return command;
}

/** The options of `read` and of `mapfile`. A colon follows one that takes a value. */
const READ_FLAGS = "rsa:d:n:p:t:";
const MAPFILE_FLAGS = "td:";

function checkedRead(command: Command): Command {
  const [first, ...rest] = command.words;
  const builtin = literalText(first);
  const readsAll = builtin !== "read";
  const known = readsAll ? MAPFILE_FLAGS : READ_FLAGS;
  const flags: Record<string, number | true> = {};
  const words: Word[] = [];
  let array: Word | undefined;
  for (let text; (text = rest[0] && literalText(rest[0]))?.startsWith("-");) {
    const { span } = rest.shift()!;
    if (text === "--") break;
    for (let at = 1; at < Math.max(2, text.length);) {
      const letter = text[at++] ?? "";
      if (!/^[a-z]$/.test(letter) || !known.includes(letter)) {
        const options = known.match(/\w/g)!.map((each) => `\`-${each}\``).join(", ");
        throw bashOnly(`\`${builtin} -${letter}\``, span, `\`${builtin}\` takes ${options}`);
      }
      flags[letter] = true;
      if (!known.includes(`${letter}:`)) continue;
      const value = at < text.length ? plainWord(text.slice(at), span) : rest.shift();
      if (!value) {
        throw new Fault(`\`-${letter}\` needs ${letter === "p" ? "the text of a prompt" : "a value"}`, span);
      }
      if (letter === "a") array = value;
      else flags[letter] = words.push(value) - 1;
      break;
    }
  }
  const names = [array ?? [], rest].flat().map(nameOf);
  if ((array || readsAll) && names.length > 1) {
    throw new Fault("this fills one array, and no more", rest.at(-1)!.span);
  }
  return { ...command, words, flags, readsAll, names: readsAll && names.length === 0 ? ["MAPFILE"] : names };
}

function nameOf(word: Word): string {
  const name = literalText(word);
  if (name !== undefined && NAME.test(name)) return name;
  throw new Fault("expected the name of a variable, written out", word.span);
}
