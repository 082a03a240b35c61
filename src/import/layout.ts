/** Drafts as the text of an Unlinerfile. */
import { loneProgram } from "../load/find.ts";
import { isBareName } from "../syntax/file.ts";
import { textOf } from "../syntax/source.ts";
import type { LetNode } from "../syntax/tree.ts";
import { type Draft, type Need, newDraft, type Setting, type Task, Untranslatable } from "./draft.ts";
import { comment, indented, literal, quoted, word } from "./quoting.ts";
import { filled, WIDTH } from "./sh/lines.ts";
import { checkShell } from "./sh/read.ts";

/** Modifiers that may be given again, and whose words then add up. */
const LISTS = /^(sources|reads|outputs|varies|sees) /;
const WORD = /(?:[^ '"]|'[^']*'|"(?:[^"\\]|\\.)*")+/g;

export function defText(draft: Draft): string {
  const { parameters, body, foreign } = draft;
  const list = parameters.some(({ help }) => help)
    ? `\n${parameters.map(({ text, help }) => `  ${text},${help ? `  ${comment(help)[0]}` : ""}\n`).join("")}`
    : parameters.map(({ text }) => text).join(", ");
  const start = `def ${nameText(draft.name)}${list && `(${list})`}`;
  const needs = [...new Set(draft.needs.map(needText))].filter(Boolean);
  const modifiers = [
    ...draft.modifiers.flatMap((each) => LISTS.test(each) ? listLines(each.match(WORD)!) : each),
    ...draft.parallel ? ["parallel"] : [],
    ...listLines(["needs", ...needs]),
  ].map((each) => `: ${each}`);
  const oneLine = [start, ...modifiers].join(" ");
  const head = oneLine.length <= WIDTH + 10 ? oneLine : [start, ...modifiers.map(indented)].join("\n");
  const todos = draft.lost?.map((each) => `TODO: ${each}.`) ?? [];
  const doc = [...draft.doc, ...todos].flatMap(comment).map((line) => `${line}\n`).join("");
  if (body.length === 0) return `${doc}${head} {}`;
  const short = `${head} { ${body[0]} }`;
  // Braces are counted to find the end of a short body, so one with any of its own gets lines.
  const isPlain = !/[{}#`\n]|^\||\\$/.test(body[0].replace(/\$\{[^{}#]*\}/g, ""));
  if (body.length === 1 && !foreign && isPlain && short.length <= WIDTH) return doc + short;
  return `${doc}${head} {\n${indented(body.join("\n"))}\n}`;
}

/** A modifier's name and its words. A long list takes several lines, and an empty one none. */
function listLines([name, ...words]: readonly string[]): string[] {
  return filled(words, WIDTH, `${name} `);
}

function needText({ name, args, pattern }: Need): string {
  const text = pattern ?? word(name);
  return args.length === 0 ? text : `(${text} ${args.join(" ")})`;
}

/** A def's name, in quotes only where it would not be read whole. */
function nameText(name: string): string {
  return /^[\w:.-]+$/.test(name) && isBareName(name) ? name : literal(name, true);
}

/** A `let` or an `export`, as it is written. */
export function letText(name: string, { exported, word }: LetNode): string {
  return `${exported ? "export" : "let"} ${name} = ${textOf(word)}`;
}

export function dotenvText(path: string): string {
  return path === ".env" ? "dotenv" : `dotenv ${literal(path, true)}`;
}

export function settingsText(settings: readonly Setting[]): string {
  return settings.map(({ text, doc = [] }, at) =>
    [...doc.length > 0 && at > 0 ? [""] : [], ...doc.flatMap(comment), text].join("\n")
  ).join("\n");
}

/** Refuses a draft that would not load. */
export function checkDraft(draft: Draft, isDef: (name: string) => boolean): void {
  const { program, items } = loneProgram({ name: "", text: `${defText(draft)}\n` });
  const fault = program.faults[0]?.message ?? (items.length === 1 ? undefined : "it is not one def");
  if (fault) throw new Untranslatable(fault);
  if (!draft.foreign) checkShell(draft.body.join("\n"), (name) => name !== draft.name && isDef(name));
}

/** The def of a task that cannot be carried over. */
export function todoDraft(name: string, task: Task, reason: string, isDef: (name: string) => boolean): Draft {
  const call = (command: string): string => isDef(command) ? `command ${command}` : command;
  const message = `${name} was not imported: ${reason}`.replaceAll("\0", "");
  return newDraft(name, {
    doc: [...task.doc, `TODO: ${reason}. It was:`, indented(task.original)],
    modifiers: ["pass-through"],
    body: [`${call("echo")} ${quoted(message)} \${1:+"(given: $@)"} >&2`, `${call("exit")} 1`],
    todo: reason,
  });
}
