/** Text as it must be written in an Unlinerfile, so that it stays text. */
import { printable } from "../syntax/diagnostic.ts";
import { Untranslatable } from "./draft.ts";

/** Characters that do not survive in a saved file, or would end a line of it. */
export const UNSEEN = /[\p{Cc}\u00a0\u202f\u2028\u2029\ufeff]/u;
const PLAIN = /^[\w@%+=,./-][\w@%+=:,./^-]*$/;

/** Text, or an expansion such as `$name` or `$(…)`. */
export type Piece = { readonly text: string } | { readonly code: string };

/** `text` as one word of Shell. */
export function word(text: string): string {
  return PLAIN.test(text) ? text : quoted(text);
}

/** `text` as the first word of a command, where `a=b` would be an assignment. */
export function commandWord(text: string): string {
  return text.includes("=") ? quoted(text) : word(text);
}

/** `text` in the simplest quotes that hold it. */
export function quoted(text: string): string {
  if (UNSEEN.test(text)) return escaped(text);
  return text.includes("'") || text.endsWith("\\") ? doubleQuoted([{ text }]) : `'${text}'`;
}

function escaped(text: string): string {
  if (text.includes("\0")) throw new Untranslatable("it holds a NUL character");
  const short: Record<string, string> = { "\n": "\\n", "\t": "\\t", "\r": "\\r", "\x1b": "\\e" };
  const escape = (char: string): string =>
    short[char] ?? `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `$'${text.replace(/[\\']/g, "\\$&").replace(new RegExp(UNSEEN, "gu"), escape)}'`;
}

export function doubleQuoted(pieces: readonly Piece[]): string {
  const inside = joinCode(
    merged(pieces).map((piece) => {
      if ("code" in piece) return piece.code;
      if (UNSEEN.test(piece.text)) return `"${escaped(piece.text)}"`;
      return piece.text.replace(/["$`]|\\(?=[\\"$`]|$)/g, "\\$&");
    }),
  );
  return `"${inside}"`;
}

/** Pieces as one word of Shell. */
export function wordOf(all: readonly Piece[]): string {
  const pieces = merged(all);
  if (pieces.every((piece) => "text" in piece)) return word(pieces[0]?.text ?? "");
  const isBare = pieces.every((piece, at) =>
    "code" in piece || PLAIN.test(at > 0 ? `x${piece.text}` : piece.text)
  );
  return isBare
    ? joinCode(pieces.map((piece) => "code" in piece ? piece.code : piece.text))
    : doubleQuoted(pieces);
}

/** Pieces as an argument. A bare `${x:-}` or `${x:+…}` that gives nothing would be no word at all. */
export function argumentOf(all: readonly Piece[]): string {
  const pieces = merged(all);
  const mayVanish = pieces.length > 0 &&
    pieces.every((piece) => "code" in piece && /^\$\{\w+:[-+]/.test(piece.code));
  return mayVanish ? doubleQuoted(pieces) : wordOf(pieces);
}

/** Without empty texts, and with neighbouring texts as one. */
export function merged(pieces: readonly Piece[]): Piece[] {
  const result: Piece[] = [];
  for (const piece of pieces) {
    const last = result.at(-1);
    if ("text" in piece && last && "text" in last) {
      result[result.length - 1] = { text: last.text + piece.text };
    } else if ("code" in piece || piece.text !== "") result.push(piece);
  }
  return result;
}

/** Joins the parts of a word, with braces round a `$name` that would run into what follows. */
export function joinCode(parts: readonly string[]): string {
  return parts.map((part, at) =>
    /^\$\w+$/.test(part) && /^\w/.test(parts[at + 1] ?? "") ? `\${${part.slice(1)}}` : part
  ).join("");
}

/** `text` where nothing expands: a def's name, a default, or a path. */
export function literal(text: string, always = false): string {
  if (UNSEEN.test(text)) throw new Untranslatable("a name or a path holds a control character");
  return !always && /^[\w@%+=./-][\w@%+=:./-]*$/.test(text) ? text : `"${text.replace(/[\\"$`]/g, "\\$&")}"`;
}

/** Comment lines that hold any text. */
export function comment(text: string): string[] {
  return text.split(/\r\n|[\n\r\u2028\u2029]/).map((line) => `# ${printable(line)}`.trimEnd());
}

/** Whether a body in another language reaches its interpreter unchanged. */
export function survivesAsBody(text: string): boolean {
  return !UNSEEN.test(text.replace(/[\n\t]/g, "")) && !/\\[ \t]+$/m.test(text) && /^\S/m.test(text);
}

export function indented(text: string): string {
  return text.replace(/^(?=[^\n])/gm, "  ");
}
