/** `picture.ts FILE ARGS…` runs unliner with ARGS on a terminal, and draws the screen that it leaves as SVG. */
import xterm from "npm:@xterm/headless@6.0.0";
import { fileURLToPath } from "node:url";
import { quote } from "../src/syntax/quote.ts";

const [COLUMNS, ROWS] = [100, 60];
const [CELL_WIDTH, LINE_HEIGHT, MARGIN] = [8.4, 19, 14];
const COLOURS = ["#5c6370", "#f07178", "#98c379", "#e5c07b", "#61afef", "#c678dd", "#56b6c2", "#dcdfe4"];
const MAIN = fileURLToPath(import.meta.resolve("../mod.ts"));

const [file, ...args] = Deno.args;
const command = [Deno.execPath(), "run", "-A", MAIN, ...args].map(quote).join(" ");
// util-linux's `script` gives the command a terminal.
const { stdout, success } = await new Deno.Command("script", {
  args: ["-qec", `stty cols ${COLUMNS} rows ${ROWS}; env -u NO_COLOR TERM=xterm ${command}`, "/dev/null"],
  stdin: "null",
}).output();
if (!success) throw new Error(`the run failed:\n${new TextDecoder().decode(stdout)}`);

const terminal = new xterm.Terminal({ cols: COLUMNS, rows: ROWS, allowProposedApi: true });
terminal.write(`\x1b[32m$\x1b[0m unliner ${args.map(quote).join(" ")}\r\n`);
await new Promise<void>((resolve) => terminal.write(stdout, resolve));

/** The words of one row. Each has its own place, so the columns hold in any font. */
function wordsOf(row: number): string[] {
  const line = terminal.buffer.active.getLine(row)!;
  const words: { column: number; text: string; style: string }[] = [];
  for (let column = 0; column < COLUMNS; column++) {
    const cell = line.getCell(column)!;
    if (cell.getChars().trim() === "") continue;
    const colour = COLOURS[cell.isFgPalette() ? cell.getFgColor() % 8 : 7];
    const style = `fill="${colour}"${cell.isBold() ? ' font-weight="bold"' : ""}${
      cell.isDim() ? ' opacity="0.6"' : ""
    }`;
    const last = words.at(-1);
    if (last?.style === style && last.column + last.text.length === column) last.text += cell.getChars();
    else words.push({ column, text: cell.getChars(), style });
  }
  return words.map(({ column, text, style }) => {
    const escaped = text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);
    return `<tspan x="${(MARGIN + column * CELL_WIDTH).toFixed(1)}" ${style}>${escaped}</tspan>`;
  });
}

const rows = Array.from({ length: terminal.buffer.active.cursorY }, (_, row) => wordsOf(row));
const [width, height] = [COLUMNS * CELL_WIDTH + 2 * MARGIN, rows.length * LINE_HEIGHT + 2 * MARGIN];
await Deno.writeTextFile(
  file,
  [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="Menlo, Consolas, DejaVu Sans Mono, monospace" font-size="14">`,
    `<rect width="100%" height="100%" rx="6" fill="#21252b"/>`,
    ...rows.map((words, row) => `<text y="${MARGIN + 14 + row * LINE_HEIGHT}">${words.join("")}</text>`),
    "</svg>\n",
  ].join("\n"),
);
