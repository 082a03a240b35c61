/**
 * Changes to an object in JSON with comments. jsonc-parser's own `modify` drops the comments beside what it
 * removes, and reformats the lines that it touches.
 */
import type * as Jsonc from "./jsonc.ts";

export interface Document {
  readonly jsonc: Jsonc.Parser;
  readonly text: string;
  readonly lineEnd: string;
  /** One level of indent. */
  readonly indent: string;
}

/** A document with the line ends and indent that `text` has. */
export function documentOf(jsonc: Jsonc.Parser, text: string): Document {
  const lineEnd = /\r\n|\r|\n/.exec(text)?.[0] ?? "\n";
  return { jsonc, text, lineEnd, indent: /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  " };
}

/** An error of the parser in words, and where it is. */
export function problemOf(
  jsonc: Jsonc.Parser,
  { error, offset }: Jsonc.ParseError,
): { problem: string; offset: number } {
  const words = jsonc.printParseErrorCode(error).replace(/\B[A-Z]/g, " $&").toLowerCase();
  return { problem: `this is not valid JSON: ${words}`, offset };
}

/** The properties of an object by name. As in JSON, the last of one name counts. */
export function propertiesOf(object: Jsonc.Node): Map<string, Jsonc.Node> {
  return new Map(object.children!.map((property) => [property.children![0].value!, property]));
}

export function valueOf(property: Jsonc.Node): Jsonc.Node {
  return property.children![1];
}

/** The edits that take `removed` out of `object` and put `added` at its end. */
export function changeProperties(
  document: Document,
  object: Jsonc.Node,
  removed: ReadonlySet<Jsonc.Node>,
  added: readonly (readonly [string, unknown])[],
): Jsonc.Edit[] {
  const properties = object.children!;
  const edits = [...removed].flatMap((property) => removal(document, property));
  const trailingComma = properties.length > 0 && commaAfter(document, properties.at(-1)!) !== undefined;
  const last = properties.findLast((property) => !removed.has(property));
  if (last) {
    const comma = commaAfter(document, last);
    const wanted = added.length > 0 || trailingComma;
    if (wanted && comma === undefined) edits.push({ offset: endOf(last), length: 0, content: "," });
    if (!wanted && comma !== undefined) edits.push({ offset: comma, length: 1, content: "" });
  }
  if (added.length === 0) return edits;
  return [
    ...edits,
    ...unfolding(document, object, removed),
    addition(document, object, added, trailingComma ? "," : ""),
  ];
}

/** An object that was one line gets a line for each property, as the new ones have. */
function unfolding(
  { text, lineEnd, indent }: Document,
  object: Jsonc.Node,
  removed: ReadonlySet<Jsonc.Node>,
): Jsonc.Edit[] {
  if (/[\r\n]/.test(text.slice(object.offset, endOf(object)))) return [];
  const content = lineEnd + indentAt(text, object.offset) + indent;
  return object.children!.filter((property) => !removed.has(property)).map((property) => {
    const offset = spaceBefore(text, property.offset, /\s/);
    return { offset, length: property.offset - offset, content };
  });
}

/** The text after some edits. Of two at one place, the earlier in the list comes first. */
export function applyEdits(text: string, edits: readonly Jsonc.Edit[]): string {
  let result = "";
  let at = 0;
  for (const { offset, length, content } of edits.toSorted((a, b) => a.offset - b.offset)) {
    result += text.slice(at, offset) + content;
    at = Math.max(at, offset + length);
  }
  return result + text.slice(at);
}

function removal(document: Document, property: Jsonc.Node): Jsonc.Edit[] {
  const { text } = document;
  const comma = commaAfter(document, property);
  const end = endOf(property) + (comma === endOf(property) ? 1 : 0);
  // The line end before it goes too, unless what follows would then join a comment on the line above.
  const start = spaceBefore(
    text,
    property.offset,
    /^[ \t]*[\r\n]/.test(text.slice(end, end + 200)) ? /\s/ : /[ \t]/,
  );
  const edits = [{ offset: start, length: end - start, content: "" }];
  return comma !== undefined && comma >= end ? [...edits, { offset: comma, length: 1, content: "" }] : edits;
}

function addition(
  { text, lineEnd, indent }: Document,
  object: Jsonc.Node,
  added: readonly (readonly [string, unknown])[],
  trailingComma: string,
): Jsonc.Edit {
  const outer = indentAt(text, object.offset);
  const first = object.children![0];
  const inner = first && indentAt(text, first.offset) !== outer
    ? indentAt(text, first.offset)
    : outer + indent;
  const lines = added.map(([name, value]) =>
    `\n${JSON.stringify(name)}: ${JSON.stringify(value, null, indent)}`
  );
  const close = endOf(object) - 1;
  const offset = spaceBefore(text, close, /\s/);
  const space = text.slice(offset, close);
  const tail = /[\r\n]/.test(space) ? space : lineEnd + outer;
  return {
    offset,
    length: space.length,
    content: lines.join(",").replaceAll("\n", lineEnd + inner) + trailingComma + tail,
  };
}

function commaAfter({ jsonc, text }: Document, property: Jsonc.Node): number | undefined {
  const scanner = jsonc.createScanner(text, true);
  scanner.setPosition(endOf(property));
  scanner.scan();
  return text[scanner.getTokenOffset()] === "," ? scanner.getTokenOffset() : undefined;
}

function endOf(node: Jsonc.Node): number {
  return node.offset + node.length;
}

function spaceBefore(text: string, offset: number, space: RegExp): number {
  while (offset > 0 && space.test(text[offset - 1])) offset--;
  return offset;
}

/** The indent of the line that holds `offset`. */
function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(spaceBefore(text, offset, /[^\r\n]/), offset))![0];
}
