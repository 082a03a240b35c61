/**
 * `sort | uniq -c` with the repeats counted in a hash table. Each distinct line still goes through the real
 * commands once, so order, locale and column width are the system's own. Where counting would not pay, or
 * would not be exact, the real commands get the whole input.
 */
import { judgeFor } from "./collation.ts";
import { LineBuffer } from "./line_buffer.ts";
import { batchesOf, recount } from "./rows.ts";
import { Table, type TableLimits } from "./table.ts";

/** The running `sort | uniq -c`. */
export interface RealCommands {
  /** Writes all of `bytes`, which may change once it resolves. */
  write(bytes: Uint8Array): Promise<void>;
  close(): Promise<void>;
  read(): Promise<Uint8Array | null>;
}

/** What counting needs of the world. */
export interface CountIo {
  /** The next chunk of the stage's input, valid only until the next call; null at the end. */
  read(): Promise<Uint8Array | null>;
  /** Writes all of it to the stage's output. Rejects if the output is closed. */
  write(bytes: Uint8Array): Promise<void>;
  /** Starts the real commands, once. Their output goes straight to the stage's, or is read here. */
  start(output: "direct" | "captured"): Promise<RealCommands>;
  /**
   * The locale that `sort` collates in: `LC_ALL || LC_COLLATE || LANG || "C"` of its environment. In C every
   * line without a NUL can be counted. If not given, it is taken to be one like en_US.UTF-8.
   */
  readonly locale?: string;
}

/** When to leave the work to the real commands. */
export interface Thresholds extends TableLimits {
  /** Input of fewer bytes is not worth counting. */
  readonly smallInput: number;
  /** Bytes in a line. */
  readonly longLine: number;
  /** A run of this many new entries, or bytes, must come with some repeats. */
  readonly trialEntries: number;
  readonly trialBytes: number;
}

const MB = 1024 * 1024;

/** At most 80 MB of lines, 32 MB of slots (outgrown ones included) and two buffers of 8 MB. */
export const THRESHOLDS: Thresholds = {
  smallInput: MB,
  longLine: 8 * MB,
  trialEntries: 64 * 1024,
  trialBytes: 8 * MB,
  entries: MB,
  bytes: 80 * MB,
  probes: 200,
};

/** Does the work of a `sort | uniq -c` stage. */
export async function countLines(io: CountIo, thresholds: Thresholds = THRESHOLDS): Promise<void> {
  const judge = judgeFor(io.locale ?? "en_US.UTF-8");
  if (!judge) return await handOver(io, [], true);

  const input = new LineBuffer(thresholds.longLine);
  const isMostlyDistinct = watchForDistinct(thresholds);
  let table: Table | undefined;
  for (let chunk; (chunk = await io.read());) {
    while (chunk.length > 0) {
      chunk = input.fill(chunk);
      if (!table && input.length < Math.min(thresholds.smallInput, input.capacity)) continue;
      table ??= new Table(thresholds, judge);
      input.drop(table.add(input, input.whole));
      if (input.whole > 0 || input.length === input.capacity || isMostlyDistinct(table)) {
        return await handOver(io, [batchesOf(table, "all"), [input.held(), chunk]], true);
      }
    }
  }
  if (!table) return await handOver(io, [[input.held()]], false);

  input.finish();
  input.drop(table.add(input, input.whole));
  // With so few repeats, putting the counts back would cost more than `sort` saves.
  if (input.length > 0 || table.lines < 2 * table.entries) {
    return await handOver(io, [batchesOf(table, "all"), [input.held()]], false);
  }
  await writeCounts(io, table, thresholds);
}

/**
 * A test, to run after each chunk, of whether the table has stopped paying. Any input looks distinct at
 * first, so the table is judged each time that it has grown by one trial's size.
 */
function watchForDistinct({ trialEntries, trialBytes }: Thresholds): (table: Table) => boolean {
  let last = { lines: 0, entries: 0, bytes: 0 };
  return ({ lines, entries, bytes }) => {
    if (entries - last.entries < trialEntries && bytes - last.bytes < trialBytes) return false;
    const latelyAllNew = lines - last.lines < 1.06 * (entries - last.entries);
    last = { lines, entries, bytes };
    // Many repeats in hand are worth waiting for; but the larger the table, the more it must have saved.
    const linesPerEntry = lines / entries;
    return (latelyAllNew && linesPerEntry < 16) || linesPerEntry < entries / trialEntries / 4;
  };
}

/**
 * Gives the real commands all that was read, then any `more` input. Repeats arrive together and out of
 * their order, which `sort` cannot show: a counted line is equal to no other line before the hand-over.
 */
async function handOver(io: CountIo, read: Iterable<Uint8Array>[], more: boolean): Promise<void> {
  const real = await io.start("direct");
  try {
    for (const batches of read) {
      for (const batch of batches) if (batch.length > 0) await real.write(batch);
    }
    for (let chunk; more && (chunk = await io.read());) await real.write(chunk);
  } finally {
    await real.close();
  }
}

/** Does the work of the stage for an input that is in `table` already. */
export async function writeCounts(
  io: CountIo,
  table: Table,
  { longLine }: Thresholds = THRESHOLDS,
): Promise<void> {
  const real = await io.start("captured");
  try {
    // `sort` writes nothing before its input ends, so this cannot block on an unread output.
    for (const batch of batchesOf(table, "one")) await real.write(batch);
  } finally {
    await real.close();
  }
  const rows = new LineBuffer(longLine + 64);
  for (let chunk; (chunk = await real.read());) {
    while (chunk.length > 0) {
      chunk = rows.fill(chunk);
      for (const batch of recount(rows, table)) await io.write(batch);
      rows.drop(rows.whole);
      if (rows.length === rows.capacity) {
        throw new Error("`sort | uniq -c` gave a longer line than it was given");
      }
    }
  }
  // Only commands that were cut short leave half a row, and its count would be wrong.
}
