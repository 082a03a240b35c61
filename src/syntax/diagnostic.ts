/** A fault as the user reads it: place, message, the source line and a caret. */
import { lineEnd, lineStart } from "./scanner.ts";
import { type Fault, locate, type Span } from "./source.ts";

/** Characters of a long line that are shown on each side of the caret. */
const CONTEXT = 80;

/** Dresses the parts of a message; plain text passes through. */
export type Paint = (style: "error" | "warning" | "bold" | "dim" | "name" | "good", text: string) => string;

/** The lines of a fault's report, without a last newline. */
export function describe(fault: Fault, paint: Paint, level: "error" | "warning" = "error"): string {
  const { span, hint } = fault;
  const message = printable(fault.message);
  const lines: string[] = [];
  if (span) {
    const { line, column } = locate(span);
    lines.push(
      `${paint("bold", `${span.source.name}:${line}:${column}:`)} ${paint(level, `${level}:`)} ${message}`,
    );
    if (span.source.text !== "") {
      const { text, lead, width } = excerpt(span);
      const gutter = " ".repeat(String(line).length);
      lines.push(`${paint("dim", ` ${line} |`)} ${text}`);
      lines.push(`${paint("dim", ` ${gutter} |`)} ${lead}${paint(level, "^".repeat(width))}`);
    }
  } else {
    lines.push(`unliner: ${paint(level, `${level}:`)} ${message}`);
  }
  if (hint) lines.push(`${paint("name", "hint:")} ${printable(hint)}`);
  return lines.join("\n");
}

function excerpt({ source: { text }, start, end }: Span): { text: string; lead: string; width: number } {
  const [first, last] = [lineStart(text, start), lineEnd(text, start)];
  const from = Math.max(first, start - CONTEXT);
  const to = Math.min(last, start + CONTEXT);
  const before = printable((from > first ? "…" : "") + text.slice(from, start));
  return {
    text: before + printable(text.slice(start, to)) + (to < last ? "…" : ""),
    lead: [...before].map((char) => char === "\t" ? char : " ".repeat(columns(char))).join(""),
    width: Math.max(1, columns(text.slice(start, Math.min(end, to)))),
  };
}

/** How many columns of a terminal a text takes. */
export function columns(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  const wide = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{1faff}]/gu;
  return [...text.replace(/\p{M}/gu, "").replace(wide, "  ")].length;
}

/** `text` with the control characters that could steer a terminal made visible. */
export function printable(text: string): string {
  // deno-lint-ignore no-control-regex
  return text.replace(/[\x00-\x08\x0b-\x1f\x7f-\x9f]/g, "\ufffd");
}

/** The columns that the widest of some texts takes. */
export function widest(texts: readonly string[]): number {
  return texts.reduce((most, text) => Math.max(most, columns(text)), 0);
}
