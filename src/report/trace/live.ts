/**
 * The live table of `--trace`. It has the terminal's last rows, which are taken out of the region that
 * scrolls, so that whatever the stages write goes by above it and is never drawn over.
 */
import type { Trace } from "../../engine/trace/mod.ts";
import type { Paint } from "../../syntax/diagnostic.ts";
import { isInForeground } from "../../process/process_tree.ts";
import { print } from "../../system/streams.ts";
import { progressBar, tableOf } from "./table.ts";

const FRAME_MS = 125;
/** A pipeline that ends sooner would only flash by. */
const SHOWN_AFTER_MS = 250;
const [SAVE, RESTORE, DOWN, CLEAR_LINE] = ["\x1b7", "\x1b8", "\x1bD", "\x1b[2K"];
/** Any escape sequence but those for colours, links and the rest of a line: its writer draws on the screen. */
// deno-lint-ignore no-control-regex
const DRAWS = /\x1b\[[?\d;]*[A-JLMfhr]/;

/** Shows the table until the function that it gives is called. */
export function showLive(trace: Trace, paint: Paint): () => void {
  /** The rows that are taken, of a screen of this size. */
  let taken = { count: 0, rows: 0, columns: 0 };

  function release(): void {
    // A terminal that was resized has given up the region, and may have moved the table up.
    if (taken.count > 0) print(2, `${SAVE}\x1b[r${RESTORE}\x1b[J`);
    taken = { ...taken, count: 0 };
  }

  function draw(): void {
    const { rows, columns } = Deno.consoleSize();
    const display = { paint, width: columns - 1 };
    const shown = [...trace.running].filter(({ record, startedAt }) =>
      record.rows.length > 1 && performance.now() - startedAt > SHOWN_AFTER_MS
    );
    const lines = shown.flatMap((probe) => {
      probe.account();
      const progress = probe.progress();
      const [title, ...table] = tableOf(probe.record, display, true);
      return [title, ...progress ? [progressBar(progress, display)] : [], ...table];
    }).slice(0, Math.max(0, rows - 4));
    if (lines.length !== taken.count || rows !== taken.rows || columns !== taken.columns) release();
    if (lines.length === 0 || !isInForeground()) return release();
    const top = rows - lines.length;
    // Going down past the last row scrolls, which makes the room. The cursor keeps its column.
    const taking = taken.count > 0
      ? ""
      : `${DOWN.repeat(lines.length)}\x1b[${lines.length}A${SAVE}\x1b[1;${top}r${RESTORE}`;
    taken = { count: lines.length, rows, columns };
    const table = lines.map((line, index) => `\x1b[${top + 1 + index};1H${CLEAR_LINE}${line}`).join("");
    print(2, `${taking}${SAVE}\x1b[0m${table}${RESTORE}`);
  }

  const timer = setInterval(() => {
    try {
      draw();
    } catch {
      // The terminal has gone.
      clearInterval(timer);
    }
  }, FRAME_MS);
  const stop = (): void => {
    clearInterval(timer);
    release();
  };
  trace.onTerminal = (bytes) => {
    if (bytes.includes(0x1b) && DRAWS.test(new TextDecoder().decode(bytes))) stop();
  };
  return stop;
}
