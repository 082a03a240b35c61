/** Renaming a def. The edits are tried first, and refused if any word would then mean something else. */
import { faultOfName } from "../../syntax/def.ts";
import { isBareName } from "../../syntax/file.ts";
import { quote } from "../../syntax/quote.ts";
import { Fault, fileAndLine, textOf } from "../../syntax/source.ts";
import type { Program } from "../../plan/program.ts";
import { edited, type Range, type TextEdit } from "../document.ts";
import { mendProgram, type Mention, mentionsOf, readingOf } from "./mentions.ts";
import { type Cursor, lookAt, mentionsOfDeclaration, ownersIn, programsWith } from "./navigation.ts";
import type { EditorFiles, Place } from "../editor_files.ts";

type Naming = Extract<Mention, { readonly defs: unknown }>;

/** The def's own name or the alias that a mention spells, without any namespace. */
function ownName({ name, defs: [def] }: Naming): string | undefined {
  const names = def && name !== undefined
    ? [...def.file.namespace.defs.own].filter(([, each]) => each === def)
    : [];
  return names.map(([own]) => own).sort((a, b) => b.length - a.length).find((own) =>
    `:${name}`.endsWith(`:${own}`)
  );
}

async function namingAt(editor: EditorFiles, cursor: Cursor): Promise<{ mention: Naming; name: string }> {
  const mention = (await lookAt(editor, cursor))?.mention;
  const name = mention && "defs" in mention ? ownName(mention) : undefined;
  if (name === undefined) throw new Fault("only the name of a def can be renamed");
  const [def] = (mention as Naming).defs;
  if (def.modifiers.has("each")) {
    throw new Fault(`\`${name}\` also names the members' scripts, which a rename would not reach`);
  }
  return { mention: mention as Naming, name };
}

/** The word at the cursor, and the name in it that a rename would change. */
export async function renameTarget(
  editor: EditorFiles,
  cursor: Cursor,
): Promise<{ range: Range; placeholder: string }> {
  const { mention, name } = await namingAt(editor, cursor);
  return { range: editor.placeOf(mention.span).range, placeholder: name };
}

/** It throws a fault that says why, if the def cannot have that name. */
export async function rename(
  editor: EditorFiles,
  cursor: Cursor,
  wanted: string,
): Promise<(Place & TextEdit)[]> {
  const { mention, name } = await namingAt(editor, cursor);
  const [def] = mention.defs;
  const declaration = def.node.name.span;
  // An editor that starts from the word at the cursor offers it with its namespace.
  const prefix = mention.name!.slice(0, -name.length);
  const text = wanted.startsWith(prefix) ? wanted.slice(prefix.length) : wanted;
  const fault = faultOfName({ text, span: declaration });
  if (fault) throw fault;
  if (text !== name && def.file.namespace.defs.has(text)) {
    throw new Fault(`there is a def \`${text}\` already`);
  }

  const programs = await programsWith(editor, declaration);
  const mentions = mentionsOfDeclaration(editor, programs, declaration)
    .filter((each): each is Naming => "defs" in each && ownName(each) === name);
  refuseUnread(programs, name);
  const edits = mentions.map(({ span, name: written, owner }) => {
    const full = written!.slice(0, -name.length) + text;
    const isHeader = span.start === owner.node.name.span.start;
    return { span, edit: { ...editor.placeOf(span), newText: isHeader ? inHeader(full) : inShell(full) } };
  });
  const texts = new Map<string, string>();
  // The last edit comes first, so that the others keep their places.
  for (const { span, edit } of edits.toSorted((a, b) => b.span.start - a.span.start)) {
    texts.set(edit.path, edited(texts.get(edit.path) ?? editor.documentOf(span.source).text, edit));
  }
  const after = editor.with(texts);
  const renamed = await Promise.all(programs.map(async ({ root }) => (await after.programAt(root.path))!));
  renamed.forEach(mendProgram);
  refuseChanges(programs, renamed, text);
  return edits.map(({ edit }) => edit);
}

/** A name as `def` takes it: bare if it is read back whole. */
function inHeader(name: string): string {
  return isBareName(name) ? name : `"${name.replace(/["\\$`]/g, "\\$&")}"`;
}

/** A name as the first word of a command or a need, where `a=b` would be an assignment and `:a` a modifier. */
export function inShell(name: string): string {
  if (/^:|=/.test(name) && quote(name) === name) return `'${name}'`;
  return /^[\p{L}\w.:-]+$/u.test(name) ? name : quote(name);
}

/** A call that the parser has not seen would keep the old name. */
function refuseUnread(programs: readonly Program[], name: string): void {
  const word = new RegExp(`^[ \\t]*#.*|(?<![\\w.$-])(${RegExp.escape(name)})(?![\\w.:-])`, "gm");
  for (const file of programs.flatMap(({ files }) => files)) {
    for (const span of readingOf(file).unread) {
      const found = textOf(span).matchAll(word).find((match) => match[1]);
      if (!found) continue;
      const place = fileAndLine({ ...span, start: span.start + found.index });
      throw new Fault(
        `\`${name}\` at ${place} may be a call, in text that is unfinished or made by a template`,
      );
    }
  }
}

/** Each call and need must reach the defs that it did: no program may be hidden, and no pattern may lose or gain one. */
function refuseChanges(before: readonly Program[], after: readonly Program[], name: string): void {
  const reach = (programs: readonly Program[]): [Mention, string][] => {
    const owners = ownersIn(programs);
    const numbers = new Map(owners.map((owner, index) => [owner, index]));
    return owners.flatMap(mentionsOf).filter((each) => "defs" in each)
      .map((each) => [each, `${each.kind} ${each.defs.map((def) => numbers.get(def))}`]);
  };
  const [old, fresh] = [reach(before), reach(after)];
  const changed = old.find(([, defs], index) => defs !== fresh[index]?.[1])?.[0];
  if (changed) {
    const what = `\`${textOf(changed.span)}\` at ${fileAndLine(changed.span)}`;
    throw new Fault(`with the name \`${name}\`, ${what} would mean something else`);
  }
  const gained = after.find(({ faults }, index) => faults.length > before[index].faults.length);
  if (gained) throw gained.faults.at(-1);
  if (fresh.length !== old.length) throw new Fault(`\`${name}\` is a word of Shell that these files use`);
}
