/** From what a scan has added up to the output. The real programs have the last word on order and form. */
import type { Outcome } from "../plan/outcome.ts";
import type { ProcessStage } from "../plan/plan.ts";
import type { Totals } from "./commands/reading.ts";
import type { Plan } from "./plan.ts";
import { NotCertain, step } from "./program.ts";
import { Entry, Listing } from "./scan/layout.ts";
import { Scanner } from "./scan/scanner.ts";
import { setupOf } from "./scan/sources.ts";
import type { Chunks, Session } from "./session.ts";

const encoder = new TextEncoder();

/** Writes the output of a sink that waits for the end of its input. `held` has the lines that its steps gave. */
export async function finish(
  plan: Plan,
  scanner: Scanner,
  held: Chunks,
  session: Session,
): Promise<Outcome | void> {
  const { sink, written: { stages } } = plan;
  if (sink.kind === "number") return await session.write([encoder.encode(`${scanner.lines}\n`)]);
  if (sink.kind === "totals") {
    const awk = withTotals(stages.at(-1) as ProcessStage, sink.totals, scanner.records);
    return await session.write(await session.outputOf([totalsInput(scanner.entries(), sink.totals)], [awk]));
  }
  if (sink.kind !== "counts") return await session.feed(held, sink.commands);
  if (sink.rowSteps) return await session.write(scanner.list(Listing.Row, sink.rowSteps));
  const recount = session.stage((last) => {
    // `sort` writes nothing before the listing has ended, so the two never use the scanner at once.
    scanner.switchTo([step("recount"), step("writeLines")]);
    return last.write(through(scanner, last.input()));
  });
  return await session.feed(scanner.list(Listing.Once), [...sink.commands, recount]);
}

async function* through(scanner: Scanner, chunks: Chunks): AsyncGenerator<Uint8Array> {
  for await (let bytes of chunks) {
    while (bytes.length > 0) {
      bytes = scanner.write(bytes);
      yield scanner.output();
    }
  }
}

/** `uniq` on lines that come in order. */
export async function* runsOf(plan: Plan, isCounted: boolean, lines: Chunks): AsyncGenerator<Uint8Array> {
  const scanner = new Scanner(setupOf(plan));
  scanner.switchTo([step("keepRuns", isCounted), step("writeLines")]);
  yield* through(scanner, lines);
  yield scanner.lastRun(isCounted);
}

/** Copies of the real programs at a time, and the bytes of input that they have together. */
const COPIES = Math.min(navigator.hardwareConcurrency, 8);
const BLOCKS_IN_SLICES = 8;

/** Runs the real programs on slices of some lines, and gives their outputs in order. */
export async function* slicesOf(plan: Plan, lines: Chunks, session: Session): AsyncGenerator<Uint8Array> {
  const sliceSize = session.context.blockSize * BLOCKS_IN_SLICES / (COPIES + 1);
  const running: Promise<Uint8Array[]>[] = [];
  const start = (slice: Uint8Array[]): void => {
    running.push(session.outputOf(slice, plan.sink.commands));
    running.at(-1)!.catch(() => {});
  };
  try {
    let [slice, size] = [[] as Uint8Array[], 0];
    for await (const chunk of lines) {
      slice.push(chunk);
      if ((size += chunk.length) < sliceSize) continue;
      // One more than the cores, so that none is idle while the oldest slice is waited for.
      if (running.length > COPIES) yield* await running.shift()!;
      start(slice);
      [slice, size] = [[], 0];
    }
    // Even without input a program may have something to say, as of a faulty pattern.
    start(slice);
    while (running.length > 0) yield* await running.shift()!;
  } finally {
    await Promise.allSettled(running);
  }
}

/**
 * The user's awk, with its rules replaced by one that reads the totals. Each takes two lines: its letter and
 * amount, and its key. The keys come in the input's order, on which that of `for (key in array)` depends.
 */
function withTotals(
  stage: ProcessStage,
  { totals, options, outerSource }: Totals,
  records: number,
): ProcessStage {
  if (outerSource.includes("unliner_")) throw new NotCertain("its program has a name of ours");
  const cases = totals.map(({ name, key, constant }, index) => {
    const target = key ? `${name}[${key === "number" ? "$0 + 0" : key === "text" ? '$0 ""' : "$0"}]` : name;
    const change = constant === undefined ? "+= substr(unliner_total, 2)" : `= ${constant}`;
    return `if (unliner_total ~ /^${String.fromCharCode(97 + index)}/) ${target} ${change}\n`;
  });
  const rule = `{ unliner_total = $0; getline\n${cases.join("else ")} }`;
  const program = `${rule}\nEND { NR = ${records} }\n${outerSource}`;
  const redirects = stage.redirects.filter(({ stream }) => stream === 2);
  return { ...stage, argv: [stage.argv[0], ...options, "--", program], redirects };
}

function totalsInput(entries: Uint8Array, { remembersUse }: Totals): Uint8Array {
  const view = new DataView(entries.buffer, entries.byteOffset, entries.length);
  const lengthAt = (entry: number): number => view.getUint32(entry + Entry.Length, true);
  const all: number[] = [];
  for (let at = 0; at < entries.length; at += Entry.LongHeader + (lengthAt(at) & ~15) + 16) all.push(at);
  // An entry's header is longer than the lines' other bytes.
  const input = new Uint8Array(entries.length * (remembersUse ? 2 : 1));
  let end = 0;
  for (const place of remembersUse ? [Entry.First, Entry.Last] : [Entry.First]) {
    all.sort((a, b) => view.getFloat64(a + place, true) - view.getFloat64(b + place, true));
    for (const entry of all) {
      const key = entry + Entry.LongHeader;
      const amount = `${place === Entry.First ? view.getFloat64(entry + Entry.Value, true) : 0}\n`;
      input[end++] = entries[key];
      for (let at = 0; at < amount.length; at++) input[end++] = amount.charCodeAt(at);
      for (let at = key + 1, stop = key + lengthAt(entry); at < stop; at++) input[end++] = entries[at];
      input[end++] = 10;
    }
  }
  return input.subarray(0, end);
}
