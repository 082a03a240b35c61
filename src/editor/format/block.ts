/** Templates and bodies in other languages, which are only ever moved as a block. */
import { bodyText } from "../../languages/body.ts";
import { noting } from "../../plan/program.ts";
import { asWritten } from "../../shell/parse/parse.ts";
import { wordEnd } from "../../syntax/extent.ts";
import { indentAt, lineStart, Scanner } from "../../syntax/scanner.ts";
import { type Fault, type Span, textOf } from "../../syntax/source.ts";
import { STEP } from "./page.ts";

/** A `{` that ends its line, and a `}` that starts its own. */
const BLOCK = /^[ \t]*\n(?:(.*)\n)?[ \t]*$/s;

function indented(lines: readonly string[]): string {
  return `{\n${lines.map((line) => `${line && " ".repeat(STEP) + line}\n`).join("")}}`;
}

/** The text that a language is given. */
export function scriptOf(body: Span): string {
  return bodyText(body, asWritten(body)).body;
}

/** A body in another language, with its braces; `undefined` if it shares several lines with them. */
export function layOutScript(body: Span): string | undefined {
  const text = textOf(body);
  if (!text.includes("\n")) return text.trim() === "" ? "{}" : `{ ${text.trim()} }`;
  if (text.trim() === "") return "{\n}";
  return BLOCK.test(text) ? indented(scriptOf(body).split("\n").slice(0, -1)) : undefined;
}

/** A template, with its braces; `undefined` if its indent might show in what it runs. */
export function layOutTemplate(body: Span, isShell: boolean): string | undefined {
  const lines = movableLines(body, isShell);
  return lines && indented(lines);
}

/** Directives that choose or repeat lines, and those that print a value. None looks at the template's text. */
const CONTROL =
  /\[% *(?:(?:IF|ELSIF|UNLESS|FOREACH|FOR) (?:[\w .!=<>&|,()[\]]|'[\w .-]*'|"[\w .-]*")+|ELSE|END) *%\]/g;
const VALUE = /\[% *[a-z_]\w*(?:\.\w+)*(?: *\| *(?:quote|json))? *%\]/g;

/**
 * The lines of a template without their common indent, if every rendering is sure to mean the same with
 * another. Chomp marks, filters on blocks, `raw` and strings that make code can all carry an indent into a value.
 */
export function movableLines(body: Span, isShell: boolean): string[] | undefined {
  const lines = BLOCK.exec(textOf(body))?.[1]?.split("\n");
  const full = lines?.filter((line) => line.trim() !== "") ?? [];
  if (!lines || full.length === 0 || full.some((line) => !isPlainLine(line, isShell))) return undefined;
  if (!isShell && !alwaysPrints(full.join("\n"))) return undefined;
  const indents = full.map((line) => line.slice(0, indentAt(line, 0).end));
  const least = indents.reduce((a, b) => b.length < a.length ? b : a);
  const { text } = body.source;
  // Tabs compare with spaces by the column that they reach, which a move would change.
  const isUniform = least !== "" && /^( +|\t+)$/.test(indents.join(""));
  if (!isUniform || indentAt(text, lineStart(text, body.start)).width >= indentAt(least, 0).width) {
    return undefined;
  }
  return lines.map((line) => line.slice(least.length));
}

/** A script of nothing but white space has no common indent to lose. */
function alwaysPrints(text: string): boolean {
  const directives = text.match(CONTROL) ?? [];
  let depth = 0;
  return text.split(CONTROL).some((between, index) => {
    if (depth === 0 && between.trim() !== "") return true;
    const [keyword] = /\w+/.exec(directives[index] ?? "") ?? [""];
    depth += keyword === "END" ? -1 : keyword.startsWith("ELS") ? 0 : 1;
  });
}

function isPlainLine(line: string, isShell: boolean): boolean {
  const rest = line.replace(CONTROL, "").replace(VALUE, "x");
  const directives = line.match(CONTROL)?.join("\n") ?? "";
  if (rest.includes("[%") || /\b(FILTER|raw|IF.*IF)\b|[^|]\|[^|]/.test(directives)) return false;
  if (!isShell) return true;
  // In Shell an indent is data inside a string or a here-document that goes on over a line's end.
  if (/<<|`|\\\s*$/.test(rest) || (directives !== "" && /['"$\\#]/.test(rest))) return false;
  const scanner = new Scanner({ name: "", text: rest });
  const faults: Fault[] = [];
  noting(faults, () => {
    while (scanner.match(/\s*(?=[^\s#])/y)) scanner.at = Math.max(wordEnd(scanner, "let"), scanner.at + 1);
  });
  return faults.length === 0;
}
