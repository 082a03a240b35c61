/** Two aligned columns, fitted to the terminal. */
import { columns, type Paint, printable } from "../syntax/diagnostic.ts";
import { paintFor } from "./paint.ts";

/** Where a screen is shown. Piped output has no width, so each of its rows stays one line. */
export interface Display {
  readonly paint: Paint;
  readonly width: number;
}

/** A name, the rest of its first column, and its description. */
export type Row = readonly [string, string, string];

/** A longer first column would push every description to the right, so its own goes on the next line. */
const WIDEST = 44;
/** The first column also leaves the descriptions this much of a terminal. */
const SHARE = 0.6;

export function standardDisplay(): Display {
  // A terminal that does not know its size says 0.
  const width = Deno.stdout.isTerminal() && Deno.consoleSize().columns;
  return { paint: paintFor(Deno.stdout), width: width || Infinity };
}

export function table(rows: readonly Row[], { paint, width }: Display): string[] {
  const widths = rows.map(([name, rest]) => columns(name + rest));
  const widest = Math.min(WIDEST, width * (1 - SHARE));
  const first = widths.reduce((most, each) => each <= widest ? Math.max(most, each) : most, 0);
  const nextLine = `\n${" ".repeat(first + 4)}`;
  return rows.map(([name, rest, text], index) => {
    const gap = widths[index] > first ? nextLine : " ".repeat(first - widths[index] + 2);
    const description = text && gap + wrap(printable(text), width - first - 4).join(nextLine);
    return `  ${paint("name", printable(name))}${paint("dim", printable(rest))}${description}`;
  });
}

function wrap(text: string, width: number): string[] {
  const lines: string[][] = [];
  let used = 0;
  for (const word of text.split(" ")) {
    used += 1 + columns(word);
    if (lines.length === 0 || used > width) {
      lines.push([]);
      used = columns(word);
    }
    lines.at(-1)!.push(word);
  }
  return lines.map((words) => words.join(" "));
}
