/**
 * A command line of another shell, read by Shell's parser. What that parser refuses, or reads in another way
 * than the other shell, is {@link Untranslatable}, and is left to that shell.
 */
import { parseBody, parseWord } from "../../shell/parse/parse.ts";
import { type Assignment, type Chain, type Command, literalText, type Word } from "../../shell/tree.ts";
import { commandsIn } from "../../shell/walk.ts";
import { Fault, spanOf } from "../../syntax/source.ts";
import { Untranslatable } from "../draft.ts";
import { indented } from "../quoting.ts";

/** A command without a block. If it is a call of a def, it `replaces` the stages that the def spells. */
export type Simple = Command & { readonly replaces?: readonly Simple[] };

export interface Script {
  readonly chains: readonly Chain[];
  readonly comments: readonly string[];
  /** The command that words would join if they were put at the end of the text. */
  readonly open: Command | undefined;
}

/** Only Shell goes on with a command after these line ends, drops these pipes, and takes these for spaces. */
const SHELLS_OWN_LAYOUT = /(?<!\\)\n\s*[-|&]|\\[ \t]+\n|\\\n\s*[#\n]|^\s*\||\|\s*$|[\u00a0\u202f]/;
const OPENER = /^(if|for|while|until|case|\{|\[\[)$/;

/** What stands in a line for the value of just's `{{…}}`. The parser takes it for a variable. */
export function holeMark(index: number): string {
  return `\${__hole_${index}}`;
}
export const HOLE = /\$\{__hole_(\d+)\}/;

/** The lines of a body of Shell. */
function parseShell(text: string, isDef: (name: string) => boolean): readonly Chain[] {
  try {
    return parseBody(spanOf(text), isDef).chains;
  } catch (error) {
    throw error instanceof Fault ? new Untranslatable(error.message) : error;
  }
}

/** Refuses a body that Shell cannot read. */
export function checkShell(body: string, isDef: (name: string) => boolean): void {
  parseShell(`\n${indented(body)}\n`, isDef);
}

/** Whether a command line has `$1`, `$@` or their like outside single quotes. */
export function readsArguments(text: string): boolean {
  return /\$\{?[1-9@*#]/.test(text.replace(/'[^']*'/g, ""));
}

export function parseScript(text: string): Script {
  if (SHELLS_OWN_LAYOUT.test(text)) throw new Untranslatable("Shell would lay its lines out in another way");
  // With every name taken for a def, a built-in keeps its words as they were written.
  const chains = parseShell(text, (name) => !OPENER.test(name));
  const simple = commandsIn(chains).filter(({ block }) => !block);
  const assignments = simple.flatMap(({ assignments }) => assignments);
  if (assignments.some(({ items, subscript, appends }) => items ?? subscript ?? appends)) {
    throw new Untranslatable("arrays and `+=` depend on the shell");
  }
  const gaps = [...simple, undefined].map((command, at) =>
    text.slice(simple[at - 1]?.span.end ?? 0, command?.span.start)
  );
  const comments = [...gaps.join("\n").matchAll(/(?<![^\s;&|(])#+ ?(.*)/g)]
    .map(([, comment]) => comment.replace(new RegExp(HOLE, "g"), "…"));
  return { chains, comments, open: /^[ \t]*$/.test(gaps.at(-1)!) ? simple.at(-1) : undefined };
}

/** The word that some text of Shell is. */
export function wordFrom(text: string): Word {
  return parseWord(spanOf(text), () => false);
}

/** The text of a word in which nothing expands. */
export function textOf(word: Word | undefined): string | undefined {
  const expands = word?.parts.some((part) =>
    part.kind === "text" && !part.quoted && /[*?~]|\[./.test(part.text)
  );
  return word && !expands ? spelling(word) : undefined;
}

/** The text of a word that has no variable or command in it, with its wildcards as they stand. */
export function spelling(word: Word): string | undefined {
  const text = literalText(word);
  return text !== undefined && HOLE.test(text) ? undefined : text;
}

/** Whether the text that is written out in a word holds a match. */
export function holds({ parts }: Word, pattern: RegExp): boolean {
  const text = (all: string): string => all.replace(new RegExp(HOLE, "g"), "");
  return parts.some((part) =>
    part.kind === "braces" || (part.kind === "text" && pattern.test(text(part.text)))
  );
}

/** A word such as `NAME=value` as an assignment. */
export function assignmentOf({ parts: [first, ...rest], span }: Word): Assignment | undefined {
  if (first.kind !== "text" || first.quoted) return undefined;
  const [, name, text] = /^([A-Za-z_]\w*)=(.*)$/s.exec(first.text) ?? [];
  if (name === undefined) return undefined;
  const parts = text === "" ? rest : [{ ...first, text }, ...rest];
  return { name, span, value: { parts, span } };
}
