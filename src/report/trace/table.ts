/** The record of a traced pipeline as a table for a person, and as JSON. */
import { firstEmpty, type PipelineRecord, type Row, slowest } from "../../engine/trace/record.ts";
import { columns, widest } from "../../syntax/diagnostic.ts";
import type { Display } from "../table.ts";

/** With less room than this beside the figures, a command gets a line of its own. */
const NARROWEST_COMMAND = 20;
const WIDEST_DEF = 20;
const HEADINGS = ["lines", "bytes", "status", "time", "busy"];

/** Each line fits the width. The live table has no samples. */
export function tableOf(record: PipelineRecord, { paint, width }: Display, isLive = false): string[] {
  const { rows, runs, place } = record;
  const [empty, slow] = [firstEmpty(record), slowest(record)];
  const figures = rows.map(figuresOf);
  const sizes = HEADINGS.map((heading, index) => widest([heading, ...figures.map((each) => each[index])]));
  const spaced = (cells: readonly string[], gap: string): string =>
    cells.map((cell, index) => cell.padStart(sizes[index])).join(gap);
  const figuresWidth = spaced(HEADINGS, "  ").length;
  const defWidth = Math.min(widest(["def", ...rows.map(({ def }) => visible(def))]), WIDEST_DEF);
  const room = width - figuresWidth - defWidth - 6;
  const commandWidth = Math.min(room, widest(["command", ...rows.map(({ command }) => visible(command))]));
  const isNarrow = room < NARROWEST_COMMAND;
  const indent = " ".repeat(isNarrow ? 4 : defWidth + 4);
  const under = (text: string): string => fit(indent + text, width);
  const narrow = (cells: readonly string[]): string =>
    fit(figuresWidth + 4 <= width ? `    ${spaced(cells, "  ")}` : `  ${spaced(cells, " ")}`, width);

  const title = fit(`trace of ${visible(place)}${runs > 1 ? `, ${withCommas(runs)} runs` : ""}`, width);
  const heading = isNarrow
    ? narrow(HEADINGS)
    : `  ${padded("def", defWidth)}  ${padded("command", commandWidth)}  ${spaced(HEADINGS, "  ")}`;
  const lines = [paint("bold", title), paint("dim", heading)];
  for (const [index, row] of rows.entries()) {
    const style = row === empty ? "error" : row === slow ? "warning" : undefined;
    const marked = (text: string): string => style ? paint(style, text) : text;
    const gutter = marked(row === empty ? "∅ " : row === slow ? "▶ " : "  ");
    const [def, command] = [visible(row.def), visible(row.command)];
    if (isNarrow) {
      const name = fit(def, Math.max(3, Math.floor(width / 3)));
      lines.push(`${gutter}${paint("name", name)} ${marked(fit(command, width - 3 - columns(name)))}`);
      lines.push(marked(narrow(figures[index])));
    } else {
      const rest = `${padded(command, commandWidth)}  ${spaced(figures[index], "  ")}`;
      lines.push(`${gutter}${paint("name", padded(def, defWidth))}  ${marked(rest)}`);
    }
    if (isLive) continue;
    if (row === empty) lines.push(paint("error", under("the first stage that gave nothing")));
    if (row === slow) lines.push(paint("warning", under("the others waited for this stage")));
    lines.push(...row.sample.map((line) => paint("dim", under(`│ ${visible(line)}`))));
  }
  return lines;
}

export function progressBar(
  { done, size }: { done: number; size: number },
  { paint, width }: Display,
): string {
  const share = Math.min(1, done / Math.max(size, 1));
  const text = ` ${String(Math.floor(100 * share)).padStart(3)}% of ${sizeOf(size)}`;
  const length = Math.max(0, Math.min(40, width - text.length - 2));
  const filled = Math.floor(share * length);
  return `  ${paint("good", "█".repeat(filled))}${paint("dim", "░".repeat(length - filled))}${
    fit(text, width - 2)
  }`;
}

export function jsonOf(record: PipelineRecord): unknown {
  const [empty, slow] = [firstEmpty(record), slowest(record)];
  const rounded = (seconds: number): number => Math.round(seconds * 1000) / 1000;
  const stages = record.rows.map((row) => ({
    def: row.def,
    command: row.command,
    lines: row.lines ?? null,
    bytes: row.bytes ?? null,
    status: row.status ?? null,
    seconds: rounded(row.seconds),
    sample: row.sample,
    busy: rounded(row.busy),
    firstEmpty: row === empty,
    slowest: row === slow,
  }));
  return { stages, place: record.place, runs: record.runs };
}

function figuresOf({ lines, bytes, status, seconds, busy }: Row): string[] {
  const counts = lines === undefined ? ["-", "-"] : [withCommas(lines), sizeOf(bytes!)];
  return [...counts, String(status ?? "-"), timeOf(seconds), timeOf(busy)];
}

function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ",");
}

function sizeOf(bytes: number): string {
  const units = ["B", "kB", "MB", "GB", "TB"];
  let unit = 0;
  for (; bytes >= 999.5 && unit < units.length - 1; unit++) bytes /= 1000;
  return `${bytes.toFixed(unit > 0 && bytes < 9.95 ? 1 : 0)} ${units[unit]}`;
}

function timeOf(seconds: number): string {
  if (seconds >= 600) return `${Math.round(seconds / 60)}m`;
  return seconds < 0.9995
    ? `${Math.round(seconds * 1000)}ms`
    : `${seconds.toFixed(seconds < 99.95 ? 1 : 0)}s`;
}

const ESCAPES: Readonly<Record<string, string>> = { "\t": "\\t", "\r": "\\r", "\n": "\\n", "\x1b": "\\e" };

/** Text with escapes for the characters that would steer a terminal, or not show. */
function visible(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => {
    const hex = character.codePointAt(0)!.toString(16);
    return ESCAPES[character] ?? (hex.length <= 2 ? `\\x${hex.padStart(2, "0")}` : `\\u{${hex}}`);
  });
}

function fit(text: string, width: number): string {
  if (columns(text) <= width) return text;
  let [kept, used] = ["", 0];
  for (const character of text) {
    if ((used += columns(character)) >= width) break;
    kept += character;
  }
  return `${kept}…`;
}

function padded(text: string, width: number): string {
  const fitted = fit(text, width);
  return fitted + " ".repeat(Math.max(0, width - columns(fitted)));
}
