/** A def's body as the text of a script. */
import { basename } from "../system/paths.ts";
import { indentAt } from "../syntax/scanner.ts";
import { locate, type Piece, type Span } from "../syntax/source.ts";
import type { BodyCall, Script } from "./language.ts";

/** The body without its common indent, and the line on which it starts. Outside text stays as it is. */
export function bodyText(span: Span, pieces: readonly Piece[]): { body: string; line: number } {
  const outside = pieces.filter((piece) => piece.kind !== "code");
  const code = pieces.map((piece) => piece.kind === "code" ? piece.text : "\0").join("");
  const [first, ...rest] = code.split("\n");
  const startsBelow = first.trim() === "" && rest.length > 0;
  const lines = startsBelow ? dedent(rest) : [first.trimStart(), ...dedent(rest)];
  const last = lines.pop()!.trimEnd();
  let next = 0;
  const body = [...lines, ...(last === "" ? [] : [last]), ""].join("\n")
    // Spaces after a closing backslash cannot be seen, and no language wants them.
    .replace(/\\[ \t\u00a0]+$/gm, "\\")
    .replaceAll("\0", () => outside[next++]?.text ?? "");
  return { body: body || "\n", line: locate(span).line + (startsBelow ? 1 : 0) };
}

function dedent(lines: readonly string[]): string[] {
  const indents = lines.filter((line) => line.trim() !== "").map((line) =>
    line.slice(0, indentAt(line, 0).end)
  );
  const width = (indent: string): number => indentAt(indent, 0).width;
  const least = indents.reduce((a, b) => width(b) < width(a) ? b : a, indents[0] ?? "");
  if (indents.every((indent) => indent.startsWith(least))) {
    return lines.map((line) => line.startsWith(least) ? line.slice(least.length) : "");
  }
  // Tabs and spaces are mixed, so only their width can be compared.
  return lines.map((line) => {
    const indent = indentAt(line, 0);
    return " ".repeat(Math.max(0, indent.width - width(least))) + line.slice(indent.end);
  });
}

/** A script named after the def's file, with the body on the same lines as there. `top` fills line 1. */
export function onItsLines(call: BodyCall, body: string, top = ""): Script {
  return { name: basename(call.file), text: top + "\n".repeat(call.line - 1) + body, shown: body };
}

/** `body` with plain spaces for the no-break ones outside the strings and comments that `kept` matches. */
export function withPlainSpaces(body: string, kept: RegExp): string {
  if (!/[\u00a0\u202f]/.test(body)) return body;
  const pattern = new RegExp(`${kept.source}|[\u00a0\u202f]`, "gms");
  return body.replace(pattern, (text) => text === "\u00a0" || text === "\u202f" ? " " : text);
}
