/** One simple command of another shell, in Shell. */
import type { Assignment, Part, Redirection, Word } from "../../shell/tree.ts";
import { textOf as sourceOf } from "../../syntax/source.ts";
import { Untranslatable } from "../draft.ts";
import { quoted } from "../quoting.ts";
import type { Context, State } from "./context.ts";
import { assignmentOf, holds, type Simple, textOf } from "./read.ts";
import { checkName, type WordContext, writeWord } from "./words.ts";

/** Built-ins that Shell lacks, or has with other options. */
const OTHER_BUILTINS = new RegExp(
  "^(\\.|source|eval|exec|set|shift|trap|wait|return|local|declare|typeset|readonly|let|type|hash|pushd|popd|" +
    "dirs|getopts|alias|unalias|readarray|mapfile|shopt|umask|ulimit|builtin|jobs|fg|bg|disown|history|times|" +
    "compgen|enable|help|time|chdir|fc|logout|caller|bind)$",
);
/** Built-ins that act on the shell that runs them. */
const OWN_BUILTINS = /^(cd|export|unset|exit|read|break|continue|command|:)$/;

export function isBuiltin(name: string): boolean {
  return OTHER_BUILTINS.test(name) || OWN_BUILTINS.test(name);
}

/** A program's name, as it must be written where a def may have it too. */
export function program(name: string, { isDef }: Pick<Context, "isDef">): string {
  if (!isDef(name) && name !== "defer") return name;
  if (isDef("command") || name === "export") throw new Untranslatable(`a def has the name \`${name}\``);
  return `command ${name}`;
}

/** The commands that stand for it, each to run if the one before has succeeded, as lists of words. */
export function writeSimple(given: Simple, appended: boolean, around: WordContext): string[][] {
  const { context, state } = around;
  const command = context.unwrap?.(given) ?? given;
  const { words } = command;
  const name = textOf(words[0]);
  const prefix = command.assignments.map((each) => assignment(each, name === "read", around));
  const suffix = writeRedirections(command.redirections, around);
  if (words.length === 0) {
    if (prefix.length === 0) throw new Untranslatable("it has a redirection with no command");
    command.assignments.forEach((each) => note(each, state, context));
    return [[...prefix, ...suffix]];
  }
  const written = (some: readonly Word[]): string[] =>
    some.map((word) => writeWord(word, "argument", around)).filter(Boolean);
  if (command.replaces) return [written(words)];
  const withVariables = state.exported || prefix.length > 0;
  const place = { folder: state.folder, inLoop: state.inLoop, withVariables, appended, written };
  const replaced = context.replace?.(command, place);
  if (replaced) {
    if (replaced.length === 1 || suffix.length === 0) {
      return replaced.map((each) => [...prefix, each, ...suffix]);
    }
    return [[`{ ${replaced.map((each) => [...prefix, each].join(" ")).join(" && ")}; }`, ...suffix]];
  }
  if (OTHER_BUILTINS.test(name ?? "")) throw new Untranslatable(`Shell has no \`${name}\``);
  const first = writeWord(words[0], "command", around);
  if (first === "" || /^\w+\+=/.test(first)) throw new Untranslatable("its command is not a name");
  const start = name === undefined || program(name, context) === name ? first : `command ${first}`;
  const rest = OWN_BUILTINS.test(name ?? "")
    ? builtin(name!, words.slice(1), around)
    : written(words.slice(1));
  const text = name === "echo" ? echoed(words.slice(1), context) : undefined;
  if (text === undefined) return [[...prefix, start, ...rest, ...(appended ? ["$@"] : []), ...suffix]];
  const line = quoted(text) + (appended ? `"\${1:+ }$(${program("echo", context)} $@)"` : "");
  return [[...prefix, program("printf", context), `'%s\\n'`, line, ...suffix]];
}

/** The text of an `echo` to which Shell's own would give another meaning. */
function echoed(words: readonly Word[], { dialect }: Context): string | undefined {
  const hasOption = /^-[neE]+$/.test(textOf(words[0]) ?? "");
  const hasEscape = words.some((word) => holds(word, /\\/));
  if (dialect === "sh" && (hasOption || hasEscape)) {
    throw new Untranslatable("this `echo` depends on the shell");
  }
  if (dialect !== "deno" || !hasOption) return undefined;
  const texts = words.map(textOf);
  if (texts.includes(undefined)) throw new Untranslatable("the `echo` of `deno task` has no options");
  return texts.join(" ");
}

function assignment({ name, value, span }: Assignment, isForRead: boolean, around: WordContext): string {
  if (!/^\w+=(?!\()/.test(sourceOf(span))) throw new Untranslatable("its assignment depends on the shell");
  if (!(isForRead && name === "IFS")) checkName(name, around.context);
  const word = { parts: value!.parts, span: { ...span, start: span.start + name.length + 1 } };
  return `${name}=${writeWord(word, "value", around)}`;
}

function note({ name, value }: Assignment, state: State, context: Context): void {
  // The other shell would glob the value wherever it stands bare.
  if (holds(value!, /[*?[\\]/)) {
    throw new Untranslatable(`\`$${name}\` holds a pattern or a backslash`);
  }
  state.assigned.set(name, true);
  state.changed = true;
  state.exported ||= context.isSet?.(name) || /^[A-Z]/.test(name);
}

/** The operands of a built-in, whose effect is noted in the state. */
function builtin(name: string, words: readonly Word[], around: WordContext): string[] {
  const { context, state } = around;
  const texts = words.map(textOf);
  const refuse = (): never => {
    throw new Untranslatable(`this \`${name}\` is not Shell's`);
  };
  if (context.dialect === "deno" && (words.length === 0 || !/^(cd|export|exit|unset)$/.test(name))) refuse();
  const [first] = texts;
  if (name === "command" && (first === undefined || isBuiltin(first))) refuse();
  if (name !== "command" && name !== ":") state.changed = true;
  if (name === "export") {
    state.exported = true;
    if (words.length === 0) refuse();
    return words.map((word) => {
      const given = assignmentOf(word) ?? refuse();
      const text = assignment(given, false, around);
      note(given, state, context);
      return text;
    });
  }
  if (name === "exit" && (words.length !== 1 || !/^\d{1,3}$/.test(first ?? ""))) refuse();
  if (name === "cd") {
    if (words.length !== 1 || first?.startsWith("-") || first === "") refuse();
    const isKnown = state.folder !== undefined && first !== undefined && !first.startsWith("/");
    state.folder = isKnown ? `${state.folder}/${first}` : undefined;
  }
  if (name === "read" || name === "unset") {
    const names = texts.filter((text) => text !== "-r").map((text) =>
      /^\w+$/.test(text ?? "") ? text! : refuse()
    );
    if (names.length === 0 || (name === "unset" && names.some((each) => context.isSet?.(each)))) refuse();
    state.exported ||= name === "unset";
    for (const each of names) {
      checkName(each, context);
      state.assigned.set(each, name === "read");
    }
  }
  return words.map((word) => writeWord(word, "argument", around));
}

export function writeRedirections(redirections: readonly Redirection[], around: WordContext): string[] {
  return redirections.map((each) => {
    if (each.kind === "copy") return `${each.stream === 2 ? 2 : ""}>&${each.from}`;
    if (each.kind !== "file") throw new Untranslatable("it has a here-document");
    const { stream, append, target } = each;
    if (target.parts.some(isPattern)) throw new Untranslatable("it redirects to a pattern");
    const { source, start } = target.span;
    if (around.context.dialect === "sh" && /&>+\s*$/.test(source.text.slice(0, start))) {
      throw new Untranslatable("`&>` depends on the shell");
    }
    return `${["<", ">", "2>"][stream]}${append ? ">" : ""} ${writeWord(target, "value", around)}`;
  });
}

function isPattern(part: Part): boolean {
  return part.kind === "braces" || (part.kind === "text" && !part.quoted && /[*?[]/.test(part.text));
}
