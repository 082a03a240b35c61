/** Changes to an object in JSON with comments, which keep the comments and the layout of all else. */
import type { JsonEntry, JsonNode } from "../../workspace/json.ts";

export interface Edit {
  readonly offset: number;
  readonly length: number;
  readonly content: string;
}

type Property = readonly [name: string, value: unknown];

/** The line ends that a text has, and one level of its indent. */
export function styleOf(text: string): { lineEnd: string; indent: string } {
  return { lineEnd: /\r\n|\r|\n/.exec(text)?.[0] ?? "\n", indent: /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  " };
}

/** The edits that take `removed` out of `object` and put `added` at its end. */
export function changeProperties(
  object: JsonNode,
  removed: ReadonlySet<JsonEntry>,
  added: readonly Property[],
): Edit[] {
  const properties = object.entries!;
  const edits = [...removed].flatMap(removal);
  const trailingComma = properties.length > 0 && properties.at(-1)!.comma !== undefined;
  const last = properties.findLast((property) => !removed.has(property));
  if (last) {
    const { comma } = last;
    const wanted = added.length > 0 || trailingComma;
    if (wanted && comma === undefined) edits.push({ offset: last.end, length: 0, content: "," });
    if (!wanted && comma !== undefined) edits.push({ offset: comma, length: 1, content: "" });
  }
  if (added.length === 0) return edits;
  return [...edits, ...unfolding(object, removed), addition(object, added, trailingComma ? "," : "")];
}

/** An object that was one line gets a line for each property, as the new ones have. */
function unfolding(object: JsonNode, removed: ReadonlySet<JsonEntry>): Edit[] {
  const { text } = object.source;
  const { lineEnd, indent } = styleOf(text);
  if (/[\r\n]/.test(text.slice(object.start, object.end))) return [];
  const content = lineEnd + indentAt(text, object.start) + indent;
  return object.entries!.filter((property) => !removed.has(property)).map((property) => {
    const offset = spaceBefore(text, property.start, /\s/);
    return { offset, length: property.start - offset, content };
  });
}

/** The text after some edits. Of two at one place, the earlier in the list comes first. */
export function applyEdits(text: string, edits: readonly Edit[]): string {
  let result = "";
  let at = 0;
  for (const { offset, length, content } of edits.toSorted((a, b) => a.offset - b.offset)) {
    result += text.slice(at, offset) + content;
    at = Math.max(at, offset + length);
  }
  return result + text.slice(at);
}

function removal(property: JsonEntry): Edit[] {
  const { comma, source: { text } } = property;
  const end = property.end + (comma === property.end ? 1 : 0);
  // The line end before it goes too, unless what follows would then join a comment on the line above.
  const endsLine = /^[ \t]*[\r\n]/.test(text.slice(end, end + 200));
  const start = spaceBefore(text, property.start, endsLine ? /\s/ : /[ \t]/);
  const edits = [{ offset: start, length: end - start, content: "" }];
  return comma !== undefined && comma >= end ? [...edits, { offset: comma, length: 1, content: "" }] : edits;
}

function addition(object: JsonNode, added: readonly Property[], trailingComma: string): Edit {
  const { text } = object.source;
  const { lineEnd, indent } = styleOf(text);
  const outer = indentAt(text, object.start);
  const first = object.entries![0];
  const inner = first && indentAt(text, first.start) !== outer ? indentAt(text, first.start) : outer + indent;
  const lines = added.map(([name, value]) =>
    `\n${JSON.stringify(name)}: ${JSON.stringify(value, null, indent)}`
  );
  const close = object.end - 1;
  const offset = spaceBefore(text, close, /\s/);
  const space = text.slice(offset, close);
  const tail = /[\r\n]/.test(space) ? space : lineEnd + outer;
  const content = lines.join(",").replaceAll("\n", lineEnd + inner) + trailingComma + tail;
  return { offset, length: space.length, content };
}

function spaceBefore(text: string, offset: number, space: RegExp): number {
  while (offset > 0 && space.test(text[offset - 1])) offset--;
  return offset;
}

/** The indent of the line that holds `offset`. */
function indentAt(text: string, offset: number): string {
  return /^[ \t]*/.exec(text.slice(spaceBefore(text, offset, /[^\r\n]/), offset))![0];
}
