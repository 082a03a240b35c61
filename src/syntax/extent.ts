/** Where a body or a Shell word ends, found without parsing it. */
import { LIMITS } from "./limits.ts";
import { indentAt, lineEnd, neverClosed, type Scanner } from "./scanner.ts";
import { Fault } from "./source.ts";

/** How the braces of a body are counted when its layout does not show where it ends. */
export interface BodyStyle {
  /** The column of `def`. */
  readonly column: number;
  readonly shell: boolean;
  readonly template: boolean;
}

/** The offset of the `}` that closes the `{` at the scanner. */
export function bodyEnd(scanner: Scanner, style: BodyStyle): number {
  return endByLayout(scanner.text, scanner.at + 1, style.column) ?? endByCounting(scanner, style);
}

/** The usual layout, passed in one step: indented lines up to a `}` at the margin. */
const AT_MARGIN = /[ \t]*\n(?:[ \t][^\n]*\n|\n){0,500}(?=\})/y;

function endByLayout(text: string, start: number, column: number): number | undefined {
  AT_MARGIN.lastIndex = start;
  if (column === 0 && AT_MARGIN.test(text)) return AT_MARGIN.lastIndex;
  let at = indentAt(text, start).end;
  if (text[at] !== "\n") return undefined;
  while (at < text.length) {
    const { width, end } = indentAt(text, at + 1);
    if (width === column && text[end] === "}") return end;
    if (width <= column && text[end] !== "\n") return undefined;
    at = lineEnd(text, end);
  }
}

/** Characters that neither open nor close anything. */
const PLAIN = /[^{}#[\\$'"]+/y;

function endByCounting(scanner: Scanner, { shell, template }: BodyStyle): number {
  const { text, at: open } = scanner;
  let depth = 0;
  for (let at = open; at < text.length;) {
    PLAIN.lastIndex = at;
    if (PLAIN.test(text)) at = PLAIN.lastIndex;
    if (text[at] === "{") depth++;
    else if (text[at] === "}" && --depth === 0) return at;
    if (!shell) at = (template && afterDirective(text, at)) || at + 1;
    else if (text[at] === "#" && (at === open + 1 || /[\s;|&]/.test(text[at - 1]))) at = lineEnd(text, at);
    else at = afterUnit(scanner, at, template, 0);
  }
  throw new Fault("this `{` is never closed", scanner.span(open, open + 1), {
    hint: "indent the body, and end it with a `}` in the column of `def`",
  });
}

/**
 * The end of the Shell word at the scanner. In a modifier it also ends before a `{` that stands last,
 * which opens the body; in a `let`, before `;`.
 */
export function wordEnd(scanner: Scanner, place: "modifier" | "let"): number {
  const { text } = scanner;
  let at = scanner.at;
  while (at < text.length && !/\s/.test(text[at])) {
    if (place === "let" ? text[at] === ";" : text[at] === "{" && !/\S/.test(text[at + 1] ?? "")) break;
    at = afterUnit(scanner, at, false, 0);
  }
  return Math.min(at, text.length);
}

function afterDirective(text: string, at: number): number | undefined {
  if (!text.startsWith("[%", at)) return undefined;
  const end = text.indexOf("%]", at + 2);
  return end < 0 ? text.length : end + 2;
}

const CLOSERS: ReadonlyMap<string, string> = new Map([["'", "'"], ['"', '"'], ["$(", ")"], ["${", "}"]]);

/** The offset after the character, escape, quote or substitution at `start`, which stands in `within`. */
function afterUnit(scanner: Scanner, start: number, template: boolean, depth: number, within = ""): number {
  const { text } = scanner;
  const directive = template && afterDirective(text, start);
  if (directive) return directive;
  if (text[start] === "\\") return start + 2;
  const opener = text[start] === "$" ? text.slice(start, start + 2) : text[start];
  const closer = CLOSERS.get(opener);
  if (!closer || within === "'" || (within === '"' && opener === "'")) return start + 1;
  const span = scanner.span(start, start + opener.length);
  if (depth > LIMITS.shellNesting * 2) {
    throw new Fault(`substitutions are nested deeper than the limit of ${LIMITS.shellNesting}`, span);
  }
  // Within "${x:-…}" an apostrophe is still plain text.
  const inside = within === '"' && opener === "${" ? within : opener;
  for (let at = span.end; at < text.length;) {
    if (text[at] === closer) return at + 1;
    const comment = opener === "$(" && text[at] === "#" && /\s/.test(text[at - 1]);
    at = comment ? lineEnd(text, at) : afterUnit(scanner, at, template, depth + 1, inside);
  }
  throw neverClosed(opener, span);
}
