/** A table's lines on their way to the real commands, and their rows on the way back. */
import { type LineBuffer, NEWLINE } from "./line_buffer.ts";
import type { Table } from "./table.ts";

const BATCH = 64 * 1024;
const SPACE = 32;
const ZERO = 48;

/** The table's lines, each once or as often as it came. A batch is valid until the next is asked for. */
export function* batchesOf(table: Table, copies: "one" | "all"): Generator<Uint8Array> {
  const batch = new Uint8Array(BATCH);
  let length = 0;
  for (const { line, count } of table) {
    for (let left = copies === "one" ? 1 : count; left > 0;) {
      const fit = Math.min(left, Math.floor((BATCH - length) / line.length));
      if (fit > 0) {
        const start = length;
        length += fit * line.length;
        batch.set(line, start);
        for (let done = line.length; start + done < length; done *= 2) {
          batch.copyWithin(start + done, start, Math.min(start + done, length - done));
        }
        left -= fit;
      } else if (length > 0) {
        yield batch.subarray(0, length);
        length = 0;
      } else {
        yield line;
        left--;
      }
    }
  }
  if (length > 0) yield batch.subarray(0, length);
}

/**
 * The whole rows of `uniq -c` in `rows`, with the table's counts put in. A row's own count gives the
 * column's width: 7 in GNU's, 4 in BSD's. A batch is valid until the next is asked for.
 */
export function* recount(rows: LineBuffer, table: Table): Generator<Uint8Array> {
  const { bytes } = rows;
  // Most counts fit their column and are written in place. `from` is the first byte not yet given out.
  let from = 0;
  for (let start = 0; start < rows.whole;) {
    const end = bytes.indexOf(NEWLINE, start) + 1;
    let digit = start;
    while (bytes[digit] === SPACE) digit++;
    // Any other row is of passed lines, which the real commands have counted.
    if (bytes[digit] === ZERO + 1 && bytes[digit + 1] === SPACE) {
      let count = table.countAt(rows, digit + 2);
      for (; count > 0 && digit >= start; count = Math.floor(count / 10)) bytes[digit--] = ZERO + count % 10;
      if (count > 0) {
        if (start > from) yield bytes.subarray(from, start);
        yield new TextEncoder().encode(String(count));
        from = start;
      }
    }
    start = end;
  }
  if (rows.whole > from) yield bytes.subarray(from, rows.whole);
}
