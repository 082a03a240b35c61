/** One thread's kernel: pieces of input go through the steps, and into its output or its table. */
import { NotCertain, type Step } from "../program.ts";
import {
  Doubt,
  ENTRIES,
  Entry,
  INPUT,
  type Listing,
  LONGEST_LINE,
  MEMORY_END,
  NEWLINE,
  OUTPUT,
  PIECE,
  PROGRAM,
} from "./layout.ts";

/** All that a thread needs to make its scanner. */
export interface Setup {
  readonly module: WebAssembly.Module;
  readonly image: Uint8Array;
  readonly literals: number;
  readonly steps: readonly Step[];
  /** The table holds awk's totals. */
  readonly hasTotals: boolean;
}

/** What a scanner has added up. */
export interface Tally {
  readonly lines: number;
  readonly records: number;
  readonly entries: Uint8Array<ArrayBuffer>;
}

/** The exports of kernel/mod.ts. */
type Kernel = Record<
  Step["name"] | LineFunction | TableFunction | "recordCount",
  (...args: number[]) => number
>;
type LineFunction = "splitLines" | "findLines" | "countNewlines" | "lineCount" | "takeOutput" | "listLastRun";
type TableFunction =
  | "setUpTable"
  | "setPosition"
  | "entryCount"
  | "tableEnd"
  | "mergeEntries"
  | "listEntries";

/** A table is judged once it has this many entries. With almost no repeats, counting costs more than it saves. */
const TRIAL_ENTRIES = 100_000;
const LINES_AN_ENTRY = 1.05;
/** The real awk must take in each total, so with more keys it may as well do the adding. */
const MOST_TOTALS = 150_000;

const REASONS: Readonly<Record<Doubt, string>> = {
  [Doubt.Encoding]: "a line is not UTF-8",
  [Doubt.Space]: "a line has white space that not every awk splits at",
  [Doubt.Collation]: "a line has a character that the locale may sort as equal to another",
  [Doubt.Nul]: "a line has a NUL",
  [Doubt.Character]: "a line has a character whose kind depends on the system",
  [Doubt.Number]: "a line has a number that awk may read or write in a way of its own",
  [Doubt.Effort]: "a pattern takes too many steps on a line",
  [Doubt.Room]: "the lines take too much room",
  [Doubt.Table]: "too many lines are distinct",
};

function giveUp(doubt: Doubt): never {
  throw new NotCertain(REASONS[doubt], doubt);
}

export class Scanner {
  /** The lines that have come out of the steps. */
  lines = 0;
  #mergedRecords = 0;
  /** The bytes of a line that has not ended yet. They lie at the start of the input's area. */
  #held = 0;
  readonly #bytes: Uint8Array<ArrayBuffer>;
  readonly #kernel: Kernel;
  readonly #hasTotals: boolean;
  #literals: number;
  #steps: readonly Step[];

  constructor(setup: Setup) {
    const { exports } = new WebAssembly.Instance(setup.module, { text: { giveUp } });
    this.#kernel = exports as Kernel;
    this.#bytes = new Uint8Array((exports.memory as WebAssembly.Memory).buffer as ArrayBuffer);
    this.#bytes.set(setup.image, PROGRAM);
    this.#kernel.setUpTable(setup.hasTotals ? Entry.LongHeader : Entry.ShortHeader, Math.random() * 2 ** 32);
    this.#hasTotals = setup.hasTotals;
    this.#literals = setup.literals;
    this.#steps = setup.steps;
  }

  /** Where the next bytes of input are to be put. */
  room(): Uint8Array<ArrayBuffer> {
    if (this.#held > LONGEST_LINE) throw new NotCertain("a line is too long");
    const counts = this.#steps.at(-1)?.name === "countLines";
    if (counts && this.#kernel.entryCount() > Math.max(TRIAL_ENTRIES, this.lines / LINES_AN_ENTRY)) {
      throw new NotCertain("most lines are distinct", Doubt.Table);
    }
    if (this.#hasTotals && this.#kernel.entryCount() > MOST_TOTALS) giveUp(Doubt.Table);
    return this.#bytes.subarray(INPUT + this.#held, INPUT + this.#held + PIECE);
  }

  /** Takes the `count` bytes that were put in the room. If it gives up, none of them has been written or counted. */
  take(count: number, file = 0): void {
    const kernel = this.#kernel;
    const from = INPUT + this.#held;
    const end = from + this.#bytes.subarray(from, from + count).lastIndexOf(NEWLINE) + 1;
    if (end === from) return void (this.#held += count);
    if (this.#literals) kernel.findLines(INPUT, end, this.#literals);
    else kernel.splitLines(INPUT, end);
    this.#run(this.#steps, file);
    this.lines += kernel.lineCount();
    this.#bytes.copyWithin(INPUT, end, from + count);
    this.#held = from + count - end;
  }

  /** Takes up to a piece of `bytes`, and gives the rest. */
  write(bytes: Uint8Array, file = 0): Uint8Array {
    const piece = bytes.subarray(0, PIECE);
    this.room().set(piece);
    this.take(piece.length, file);
    return bytes.subarray(piece.length);
  }

  /** Ends the input, or one file of it. */
  endInput(mayEndLine: boolean, file = 0): void {
    if (this.#held === 0) return;
    if (!mayEndLine) throw new NotCertain("a last line has no newline");
    this.room()[0] = NEWLINE;
    this.take(1, file);
  }

  /** The input that it has taken but not yet put through the steps. */
  held(): Uint8Array {
    return this.#bytes.slice(INPUT, INPUT + this.#held);
  }

  /** What has been written since the last call. */
  output(): Uint8Array<ArrayBuffer> {
    return this.#bytes.slice(OUTPUT, this.#kernel.takeOutput());
  }

  /** Says where in the input the next lines are, for the order of awk's totals. */
  beginBlock(number: number): void {
    this.#kernel.setPosition(number * 2 ** 28);
  }

  /** The lines that awk has read. */
  get records(): number {
    return this.#kernel.recordCount() + this.#mergedRecords;
  }

  /** The table's entries, valid until it changes. */
  entries(): Uint8Array<ArrayBuffer> {
    return this.#bytes.subarray(ENTRIES, this.#kernel.tableEnd());
  }

  merge({ lines, records, entries }: Tally): void {
    const end = this.#kernel.tableEnd();
    if (end + entries.length + PIECE > MEMORY_END) giveUp(Doubt.Table);
    this.#bytes.set(entries, end);
    this.#kernel.mergeEntries(entries.length);
    this.lines += lines;
    this.#mergedRecords += records;
  }

  /** The table as lines, which go through some steps first. */
  *list(listing: Listing, steps: readonly Step[] = []): Generator<Uint8Array> {
    for (let entry = ENTRIES; entry < this.#kernel.tableEnd();) {
      entry = this.#kernel.listEntries(entry, listing);
      this.#run(steps, 0);
      this.#kernel.writeLines();
      yield this.output();
    }
  }

  /** From now on, input goes through other steps. The table stays. */
  switchTo(steps: readonly Step[]): void {
    this.#literals = 0;
    this.#steps = steps;
  }

  lastRun(isCounted: boolean): Uint8Array {
    this.#kernel.listLastRun(Number(isCounted));
    this.#kernel.writeLines();
    return this.output();
  }

  /** The number of newlines in the first `count` bytes of the room. */
  countNewlines(count: number): number {
    return this.#kernel.countNewlines(INPUT, INPUT + count);
  }

  #run(steps: readonly Step[], file: number): void {
    for (const step of steps) if ((step.file ?? file) === file) this.#kernel[step.name](...step.args);
  }
}
