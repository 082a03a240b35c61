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
const PLAIN = /[^{}#[\\$'"<\n]+/y;
const HERE_DOCUMENT = /(?<!<)<<-?[ \t]*(['"\\]?)([\w.-]+)['"]?/y;
const COUNTED = "on one line, or with lines at the margin, a body ends where its braces balance";
const LAY_OUT = "indent the body, and end it with a `}` in the column of `def`";
const FOREIGN_HINT = `${COUNTED}, even those in a string or a here-document; ${LAY_OUT}`;

function endByCounting(scanner: Scanner, { shell, template }: BodyStyle): number {
  const { text, at: open } = scanner;
  const documents: string[] = [];
  let depth = 0;
  // A `${...}` ends at its first `}`, so in `${x:-{a,b}}` the last one is plain text that closes the inner `{`.
  let inExpansions = 0;
  for (let at = open; at < text.length;) {
    PLAIN.lastIndex = at;
    if (PLAIN.test(text)) at = PLAIN.lastIndex;
    const start = at;
    if (text[at] === "{") depth++;
    else if (text[at] === "}" && depth > 1) depth--;
    else if (text[at] === "}") {
      if (inExpansions-- === 0 || isBeforeItem(text, at)) return checkedEnd(scanner, at, shell);
    }
    if (!shell) at = (template && afterDirective(text, at)) || at + 1;
    else if (text[at] === "#" && (at === open + 1 || /[\s;|&]/.test(text[at - 1]))) at = lineEnd(text, at);
    else at = afterDocuments(text, at, documents) ?? afterUnit(scanner, at, template, 0);
    if (shell && text.startsWith("${", start)) {
      inExpansions += text.slice(start, at).match(/(?<!\$)\{/g)?.length ?? 0;
    }
  }
  throw new Fault("this `{` is never closed", scanner.span(open, open + 1), {
    hint: shell ? LAY_OUT : FOREIGN_HINT,
  });
}

const BETWEEN_ITEMS = /[\s;]+|#[^\n]*|\/\*[^]*?\*\//y;
/** An `export` on the line of the `}` is taken for Shell's. */
const ITEM = /$|(?:def|let|include|dotenv|path|(?<=\n[ \t]*)(?:export|secret|workspace))(?![\w-])/y;

/** Whether the `}` at `close` is followed by what may follow a def. */
function isBeforeItem(text: string, close: number): boolean {
  let at = close + 1;
  for (BETWEEN_ITEMS.lastIndex = at; BETWEEN_ITEMS.test(text);) at = BETWEEN_ITEMS.lastIndex;
  ITEM.lastIndex = at;
  return ITEM.test(text);
}

/** The end of a body, unless what follows shows that its `}` was meant as part of it. */
function checkedEnd(scanner: Scanner, close: number, shell: boolean): number {
  const { text } = scanner;
  if (shell && text[close + 1] === "\n") return close;
  const body = text.slice(scanner.at, close);
  const next = /^\s*(\S*)/.exec(text.slice(close + 1, close + 200))![1];
  if (/^([;#]|\/\*|(def|let|include|dotenv|export|path|secret|workspace)\b|$)/.test(next)) return close;
  const hasAnother = text.slice(close + 1, lineEnd(text, close)).includes("}");
  if (shell ? !hasAnother : !(hasAnother && /["'`/]/.test(body)) && !body.includes("<<")) return close;
  throw new Fault("this `}` ends the body, but more follows", scanner.span(close, close + 1), {
    hint: shell ? `${COUNTED}; quote this one, or ${LAY_OUT}` : FOREIGN_HINT,
  });
}

/** Notes the `<<WORD` at `at` in `pending`; or at a newline, passes the here-documents that were noted. */
function afterDocuments(text: string, at: number, pending: string[]): number | undefined {
  if (text[at] === "<") {
    HERE_DOCUMENT.lastIndex = at;
    const match = HERE_DOCUMENT.exec(text);
    if (match) pending.push(match[2]);
    return match ? HERE_DOCUMENT.lastIndex : undefined;
  }
  if (text[at] !== "\n" || pending.length === 0) return undefined;
  for (const mark of pending.splice(0)) {
    const last = new RegExp(`\\n[^\\S\\n]*${mark.replaceAll(".", "\\.")}[^\\S\\n]*(?=\\n)`, "g");
    last.lastIndex = at;
    if (last.test(text)) at = last.lastIndex;
  }
  return at + 1;
}

/**
 * The end of the Shell word at the scanner. In a modifier it also ends before a `{` that stands last,
 * which opens the body; in the `call` of a need, before `)` too; in a `let`, before `;`.
 */
export function wordEnd(scanner: Scanner, place: "modifier" | "call" | "let"): number {
  const { text } = scanner;
  let at = scanner.at;
  while (at < text.length && !/\s/.test(text[at])) {
    if (place === "let" ? text[at] === ";" : text[at] === "{" && !/\S/.test(text[at + 1] ?? "")) break;
    if (place === "call" && text[at] === ")") break;
    at = afterUnit(scanner, at, false, 0);
  }
  return Math.min(at, text.length);
}

function afterDirective(text: string, at: number): number | undefined {
  if (!text.startsWith("[%", at)) return undefined;
  const end = text.indexOf("%]", at + 2);
  return end < 0 ? text.length : end + 2;
}

const BACKTICKS = /`(?:[^`\\\n]|\\.)*`/y;
/** What changes the meaning of the next `)` inside a `$(...)`. */
const IN_CAPTURE = /[()]|(?<=(?:[(;|&\n]|\b(?:do|then|else))\s{0,80})(?:case(?=\s[^\n;]*\sin\s)|esac\b)/y;
const CLOSERS: ReadonlyMap<string, string> = new Map([["'", "'"], ['"', '"'], ["$(", ")"], ["${", "}"]]);

/** The offset after the character, escape, quote or substitution at `start`, which stands in `within`. */
function afterUnit(scanner: Scanner, start: number, template: boolean, depth: number, within = ""): number {
  const { text } = scanner;
  const directive = template && afterDirective(text, start);
  if (directive) return directive;
  if (text[start] === "\\") return start + 2;
  if (text[start] === "`" && within !== "'") {
    BACKTICKS.lastIndex = start;
    if (BACKTICKS.test(text)) return BACKTICKS.lastIndex;
  }
  const opener = text[start] === "$" ? text.slice(start, start + 2) : text[start];
  const closer = CLOSERS.get(opener);
  if (!closer || within === "'" || (within === '"' && opener === "'")) return start + 1;
  const span = scanner.span(start, start + opener.length);
  if (depth > LIMITS.shellNesting * 2) {
    throw new Fault(`substitutions are nested deeper than the limit of ${LIMITS.shellNesting}`, span);
  }
  // Within "${x:-...}" an apostrophe is still plain text.
  const inside = within === '"' && opener === "${" ? within : opener;
  const documents: string[] = [];
  const open: string[] = [];
  for (let at = span.end; at < text.length;) {
    if (text[at] === closer && open.length === 0) return at + 1;
    if (opener !== "$(") {
      at = afterUnit(scanner, at, template, depth + 1, inside);
      continue;
    }
    IN_CAPTURE.lastIndex = at;
    const token = IN_CAPTURE.exec(text)?.[0];
    // The `)` after a pattern of a `case` closes nothing.
    if (token === "(" || token === "case") open.push(token);
    else if (token && open.at(-1) === (token === ")" ? "(" : "case")) open.pop();
    at = text[at] === "#" && /\s/.test(text[at - 1])
      ? lineEnd(text, at)
      : afterDocuments(text, at, documents) ?? afterUnit(scanner, at, template, depth + 1, inside);
  }
  throw neverClosed(opener, span);
}
