/** Definitions, references and the outline. */
import type { File, Program } from "../../plan/program.ts";
import { docOf } from "../../syntax/def.ts";
import { type Span, textOf } from "../../syntax/source.ts";
import { dirname, resolve } from "../../system/paths.ts";
import type { Position, Range } from "../document.ts";
import { extentOf } from "./mend.ts";
import {
  covers,
  declarationsOf,
  mendProgram,
  type Mention,
  mentionAt,
  mentionsOf,
  type Owner,
  readingOf,
} from "./mentions.ts";
import type { EditorFiles, Place } from "../editor_files.ts";

/** A position in an open file. */
export interface Cursor {
  readonly path: string;
  readonly position: Position;
}

/** The file that a cursor is in, the cursor's offset in its source, and the mention there. */
export async function lookAt(
  editor: EditorFiles,
  { path, position }: Cursor,
): Promise<{ file: File; offset: number; mention: Mention | undefined } | undefined> {
  const member = await editor.memberAt(path);
  if (!member) return undefined;
  const { program, file } = member;
  mendProgram(program);
  const offset = editor.documentOf(file.source).offsetAt(position);
  return { file, offset, mention: mentionAt(file, offset) };
}

/** What tells one place from another, in whichever program it was read. */
function keyOf(editor: EditorFiles, { source, start }: Span): string {
  return `${start} ${editor.identityOf(source)}`;
}

export async function definitions(editor: EditorFiles, cursor: Cursor): Promise<Place[]> {
  const look = await lookAt(editor, cursor);
  if (!look) return [];
  const { file, offset, mention } = look;
  if (mention) return declarationsOf(mention).map((span) => editor.placeOf(span));
  const line = readingOf(file).items.find((item) => covers(extentOf(item), offset));
  const path = line && "path" in line && resolve(dirname(file.path), line.path.text);
  const top = { line: 0, character: 0 };
  return path && editor.system.kind(path) === "file"
    ? [{ path: editor.pathOf(path), range: { start: top, end: top } }]
    : [];
}

/** The mended programs that hold the file of a span. */
export async function programsWith(editor: EditorFiles, { source }: Span): Promise<Program[]> {
  const members = await Array.fromAsync(editor.membersAt(editor.documentOf(source).path));
  return members.map(({ program }) => (mendProgram(program), program));
}

export function ownersIn(programs: readonly Program[]): Owner[] {
  return programs.flatMap(({ files }) => files).flatMap((file) => readingOf(file).owners);
}

/** The mentions that a declaration gives their meaning, each place once. */
export function mentionsOfDeclaration(
  editor: EditorFiles,
  programs: readonly Program[],
  declaration: Span,
): Mention[] {
  const key = keyOf(editor, declaration);
  const isIt = (span: Span): boolean => span.start === declaration.start && keyOf(editor, span) === key;
  const all = ownersIn(programs).flatMap(mentionsOf).filter((mention) => declarationsOf(mention).some(isIt));
  return [...new Map(all.map((mention) => [keyOf(editor, mention.span), mention])).values()];
}

export async function references(
  editor: EditorFiles,
  cursor: Cursor,
  withDeclaration: boolean,
): Promise<Place[]> {
  const mention = (await lookAt(editor, cursor))?.mention;
  const [declaration] = mention ? declarationsOf(mention) : [];
  if (!declaration) return [];
  const declares = ({ kind, span }: Mention): boolean =>
    kind === "name" || (span.source.name === declaration.source.name && covers(declaration, span.start));
  return mentionsOfDeclaration(editor, await programsWith(editor, declaration), declaration)
    .filter((each) => withDeclaration || !declares(each)).map(({ span }) => editor.placeOf(span));
}

export interface Heading {
  readonly kind: "def" | "let" | "include" | "option";
  readonly name: string;
  readonly detail: string;
  readonly range: Range;
  /** That of its name. */
  readonly selectionRange: Range;
  readonly children: readonly Heading[];
}

export async function outline(editor: EditorFiles, path: string): Promise<Heading[]> {
  const member = await editor.memberAt(path);
  if (!member) return [];
  mendProgram(member.program);
  const document = editor.documentOf(member.file.source);
  const heading = (kind: Heading["kind"], name: Span, detail = "", whole = name): Heading => ({
    kind,
    name: textOf(name).replace(/^(["'])(\S.*)\1$/, "$2"),
    detail,
    range: document.rangeOf(whole),
    selectionRange: document.rangeOf(name),
    children: [],
  });
  return readingOf(member.file).items.flatMap((item) => {
    if (item.kind === "let") return heading("let", item.name.span, "", extentOf(item));
    if (item.kind === "include") return heading("include", item.path.span, item.namespace?.text);
    if (item.kind !== "def") return [];
    const children = item.options.map(({ spec, help }) => heading("option", spec, help));
    return { ...heading("def", item.name.span, docOf(item).split("\n")[0], item.span), children };
  });
}
