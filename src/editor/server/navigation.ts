/** Definitions, references and the outline. */
import type { File, Program } from "../../plan/program.ts";
import { docOf } from "../../syntax/file.ts";
import type { Span } from "../../syntax/source.ts";
import { dirname, resolve } from "../../system/paths.ts";
import type { Position, Range } from "./document.ts";
import { extentOf } from "./mend.ts";
import {
  covers,
  declarationsOf,
  mendProgram,
  type Mention,
  mentionAt,
  mentionsOf,
  readingOf,
} from "./mentions.ts";
import type { Place, Snapshot } from "./snapshot.ts";

/** A position in an open file. */
export interface Cursor {
  readonly path: string;
  readonly position: Position;
}

/** The file that a cursor is in, the cursor's offset in its source, and the mention there. */
export async function lookAt(
  snapshot: Snapshot,
  { path, position }: Cursor,
): Promise<{ file: File; offset: number; mention: Mention | undefined } | undefined> {
  const member = await snapshot.memberAt(path);
  if (!member) return undefined;
  const { program, file } = member;
  mendProgram(program);
  const offset = snapshot.documentOf(file.source).offsetAt(position);
  return { file, offset, mention: mentionAt(file, offset) };
}

/** What tells one place from another, in whichever program it was read. */
export function keyOf(snapshot: Snapshot, { source, start }: Span): string {
  return `${start} ${snapshot.identityOf(source)}`;
}

export async function definitions(snapshot: Snapshot, cursor: Cursor): Promise<Place[]> {
  const look = await lookAt(snapshot, cursor);
  if (!look) return [];
  const { file, offset, mention } = look;
  if (mention) return declarationsOf(mention).map((span) => snapshot.placeOf(span));
  const line = readingOf(file).items.find((item) => covers(extentOf(item), offset));
  const path = line && "path" in line && resolve(dirname(file.path), line.path.text);
  const top = { line: 0, character: 0 };
  return path && snapshot.system.kind(path) === "file"
    ? [{ path: snapshot.pathOf(path), range: { start: top, end: top } }]
    : [];
}

/** The mended programs that hold the file of a span. */
export async function programsWith(snapshot: Snapshot, { source }: Span): Promise<Program[]> {
  const members = await Array.fromAsync(snapshot.membersAt(snapshot.documentOf(source).path));
  return members.map(({ program }) => (mendProgram(program), program));
}

export function allMentions(programs: readonly Program[]): Mention[] {
  return programs.flatMap(({ files }) => files).flatMap((file) => readingOf(file).owners).flatMap(mentionsOf);
}

/** The mentions that a declaration gives their meaning, each place once. */
export function mentionsOfDeclaration(
  snapshot: Snapshot,
  programs: readonly Program[],
  declaration: Span,
): Mention[] {
  const key = keyOf(snapshot, declaration);
  const isIt = (span: Span): boolean => span.start === declaration.start && keyOf(snapshot, span) === key;
  const all = allMentions(programs).filter((mention) => declarationsOf(mention).some(isIt));
  return [...new Map(all.map((mention) => [keyOf(snapshot, mention.span), mention])).values()];
}

export async function references(
  snapshot: Snapshot,
  cursor: Cursor,
  withDeclaration: boolean,
): Promise<Place[]> {
  const mention = (await lookAt(snapshot, cursor))?.mention;
  const [declaration] = mention ? declarationsOf(mention) : [];
  if (!declaration) return [];
  const declares = ({ kind, span }: Mention): boolean =>
    kind === "name" || (span.source.name === declaration.source.name && covers(declaration, span.start));
  return mentionsOfDeclaration(snapshot, await programsWith(snapshot, declaration), declaration)
    .filter((each) => withDeclaration || !declares(each)).map(({ span }) => snapshot.placeOf(span));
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

export async function outline(snapshot: Snapshot, path: string): Promise<Heading[]> {
  const member = await snapshot.memberAt(path);
  if (!member) return [];
  mendProgram(member.program);
  const document = snapshot.documentOf(member.file.source);
  const heading = (
    kind: Heading["kind"],
    name: Span,
    whole: Span,
    detail = "",
    children: Heading[] = [],
  ): Heading => ({
    kind,
    name: name.source.text.slice(name.start, name.end).replace(/^(["'])(\S.*)\1$/, "$2"),
    detail,
    range: document.rangeOf(whole),
    selectionRange: document.rangeOf(name),
    children,
  });
  return readingOf(member.file).items.flatMap((item) => {
    if (item.kind === "let") return heading("let", item.name.span, extentOf(item));
    if (item.kind === "include") {
      return heading("include", item.path.span, item.path.span, item.namespace?.text);
    }
    if (item.kind !== "def") return [];
    const options = item.options.map(({ spec, help }) => heading("option", spec, spec, help));
    return heading("def", item.name.span, item.span, docOf(item).split("\n")[0], options);
  });
}
