/** `--trace`: each stage's output goes through a tap, and what passes is added to the pipeline's record. */
import type { Tally } from "../../child/tally.ts";
import type { Outcome } from "../../plan/outcome.ts";
import { type Stage, wiresOf } from "../../plan/plan.ts";
import type { Probe, Tracer } from "../../plan/tracer.ts";
import { fileAndLine } from "../../syntax/source.ts";
import { isGranted } from "../../system/access.ts";
import { orNothing } from "../../system/errors.ts";
import type { Launcher } from "../../process/launcher.ts";
import { exactPath } from "../../system/locate.ts";
import { join } from "../../system/paths.ts";
import { pseudoTerminal } from "../../process/linux/pipes.ts";
import type { ProcessGroup } from "../../process/process_group.ts";
import { progressOf } from "../../process/read_progress.ts";
import { concat, type Descriptor, type Endpoint, isDescriptor, kindOf } from "../../system/streams.ts";
import { cutter, newDelimiter } from "../../process/delimiter.ts";
import { failedWrite } from "../../run/status.ts";
import { keyOf, Meter, type PipelineRecord, type Row, rowsOf, SAMPLE_LINES } from "./record.ts";
import { Tap } from "./tap.ts";

/** A template may write ever new pipelines. */
const MOST_RECORDS = 1000;

export class Trace implements Tracer {
  readonly records = new Map<string, PipelineRecord>();
  /** The runs of pipelines that found no room among the records. */
  omitted = 0;
  readonly running = new Set<PipelineProbe>();
  /** Told of what is about to be written to the terminal. */
  onTerminal: (bytes: Uint8Array) => void = () => {};

  watch(stages: readonly Stage[], launcher: Launcher, processes: ProcessGroup): Probe {
    const probe = new PipelineProbe(this, stages.flatMap(withRowsApart), launcher, processes);
    this.running.add(probe);
    return probe;
  }

  recordOf(stages: readonly Stage[]): PipelineRecord {
    const key = keyOf(stages);
    const record = this.records.get(key) ??
      { place: fileAndLine(stages[0].span), rows: stages.flatMap(rowsOf), runs: 0 };
    if (this.records.has(key) || this.records.size < MOST_RECORDS) this.records.set(key, record);
    else this.omitted++;
    record.runs++;
    return record;
  }
}

/** A split def of several stages or line functions runs as one copy, so that each has its row. */
function withRowsApart(stage: Stage): readonly Stage[] {
  if (stage.kind !== "split" || stage.stages.flatMap(rowsOf).length === 1) return [stage];
  const last = stage.stages.length - 1;
  return stage.stages.map((each, index) => {
    const own = stage.redirects.filter(({ stream }) => last === 0 || index === (stream === 0 ? 0 : last));
    return { ...each, redirects: [...own, ...each.redirects] };
  });
}

/** The writing ends of pseudo-terminals. */
const terminals = new WeakSet<Descriptor>();

/** One stage in one run. */
interface Watched {
  readonly stage: Stage;
  readonly rows: readonly Row[];
  /** Set for joined line functions, which put a tally of each in their output. */
  readonly delimiter: string | undefined;
  tallies: readonly Tally[];
  tap?: Tap;
  /** A file that it writes to directly, and the size that this had at first. */
  file?: { readonly path: string; readonly start: number };
  pid?: number;
  hasEnded: boolean;
}

class PipelineProbe implements Probe {
  readonly stages: readonly Stage[];
  readonly record: PipelineRecord;
  readonly startedAt = performance.now();
  readonly #watched: Watched[];
  #accountedAt = this.startedAt;
  #progress: { done: number; size: number } | undefined;

  constructor(
    private readonly trace: Trace,
    written: readonly Stage[],
    private readonly launcher: Launcher,
    private readonly processes: ProcessGroup,
  ) {
    this.record = trace.recordOf(written);
    const rows = [...this.record.rows];
    this.#watched = written.map((stage) => {
      const count = stage.kind === "process" ? stage.functions?.length ?? 1 : 1;
      const delimiter = count > 1 && wiresOf(stage)[1] !== 2 ? newDelimiter() : undefined;
      if (delimiter && stage.kind === "process") {
        stage = { ...stage, argv: [...stage.argv, `--tally=${delimiter}`] };
      }
      return { stage, rows: rows.splice(0, count), delimiter, tallies: [], hasEnded: false };
    });
    this.stages = this.#watched.map(({ stage }) => stage);
  }

  async tap(index: number, output: Endpoint): Promise<Descriptor | undefined> {
    const watched = this.#watched[index];
    const { stage, rows, delimiter } = watched;
    const [, wire] = wiresOf(stage);
    if (wire === 2 || stage.kind === "empty") return undefined;
    // A program may seek in its file, or ask what it is. So that is read afterwards.
    if (typeof wire === "object" && !delimiter) {
      const path = exactPath(wire.path);
      const info = isGranted({ name: "read", path }) ? orNothing(() => Deno.statSync(path)) : undefined;
      if (info?.isFile) watched.file = { path, start: info.size };
      return undefined;
    }
    // A program may write otherwise to a terminal, and a lone one may be an editor, which must have the real one.
    const isTerminal = !delimiter &&
      (isDescriptor(output) ? terminals.has(output) : kindOf(output) === "terminal");
    const pipe = !isTerminal
      ? await this.launcher.pipe()
      : this.stages.length > 1
      ? pseudoTerminal()
      : undefined;
    if (!pipe) return undefined;
    const meter = new Meter(rows.at(-1)!);
    const data = delimiter
      ? this.#withoutTallies(watched, delimiter)
      : (chunk: Uint8Array | null) => chunk ? [chunk] : [];
    const { trace } = this;
    watched.tap = new Tap(pipe, output, function* (chunk): Generator<Uint8Array> {
      for (const piece of data(chunk)) {
        meter.add(piece);
        if (isTerminal) trace.onTerminal(piece);
        yield piece;
      }
    }, () => this.account());
    const writer = { ...pipe.writer, wantsColor: isDescriptor(output) && output.wantsColor };
    if (isTerminal) terminals.add(writer);
    return writer;
  }

  /** A tally stands between two delimiters. */
  #withoutTallies(watched: Watched, delimiter: string): (chunk: Uint8Array | null) => Iterable<Uint8Array> {
    const cut = cutter(delimiter);
    let tally: Uint8Array[] | undefined;
    return function* (chunk): Generator<Uint8Array> {
      for (const piece of cut(chunk)) {
        if (piece !== "delimiter") tally ? tally.push(piece.slice()) : yield piece;
        else if (!tally) tally = [];
        else {
          addTallies(watched, JSON.parse(new TextDecoder().decode(concat(tally))));
          tally = undefined;
        }
      }
    };
  }

  started(index: number, pid: number): void {
    this.#watched[index].pid = pid;
    // The time that the runner takes to start a stage is not the work of those before it.
    this.account(false);
  }

  async ended(index: number, ending: Promise<Outcome>): Promise<Outcome> {
    const watched = this.#watched[index];
    const { stage, rows, tap, file } = watched;
    let outcome = await ending.finally(() => {
      this.account();
      watched.hasEnded = true;
      // The stage before it must find its pipe closed, even if it only looks, as `tail -f` does.
      if (index > 0 && wiresOf(this.stages[index - 1])[1] === 1) this.#watched[index - 1].tap?.stop();
    });
    const isInner = index < this.stages.length - 1 && wiresOf(stage)[1] === 1;
    if (!isInner) await tap?.drained(this.processes);
    if (!isInner && tap?.failure && outcome.status === 0) outcome = failedWrite(stage, tap.failure.error);
    if (file) await measureFile(file, rows[0], this.processes);
    const blamed = rows.find(({ def }) => def === outcome.culprit?.def);
    for (const row of rows) row.status ||= row === (blamed ?? row) ? outcome.status : 0;
    return outcome;
  }

  async close(): Promise<void> {
    this.account();
    const inner = this.#watched.slice(0, -1).filter(({ stage }) => wiresOf(stage)[1] === 1);
    for (const { tap } of inner) tap?.stop();
    for (const { tap, rows } of inner) {
      await tap?.done;
      for (const row of rows) row.wasCutOff ||= tap !== undefined && (tap.wasCutOff || row.status === 141);
    }
    this.trace.running.delete(this);
  }

  /** Adds the time since the last call to each stage that is running. */
  account(isWork = true): void {
    const now = performance.now();
    const seconds = (now - this.#accountedAt) / 1000;
    this.#accountedAt = now;
    for (const [index, { rows, tap, tallies, hasEnded }] of this.#watched.entries()) {
      if (hasEnded) continue;
      const isBusy = (!tap || tap.state === "reading") && this.#watched[index - 1]?.tap?.state !== "reading";
      const total = totalTime(tallies);
      for (const [place, row] of rows.entries()) {
        row.seconds += seconds;
        if (isWork && isBusy) {
          row.busy += seconds * (total > 0 ? tallies[place].milliseconds / total : 1 / rows.length);
        }
      }
    }
  }

  /** How much of its file the first stage has read, if it reads one. */
  progress(): { done: number; size: number } | undefined {
    const [{ stage, pid, hasEnded }] = this.#watched;
    if (hasEnded) return this.#progress && { ...this.#progress, done: this.#progress.size };
    if (pid === undefined || stage.kind !== "process") return undefined;
    const paths = stage.argv.slice(1).filter((word) => typeof word === "string").map((word) =>
      join(stage.cwd, word)
    );
    return this.#progress = progressOf(pid, paths) ?? this.#progress;
  }
}

function totalTime(tallies: readonly Tally[]): number {
  return tallies.reduce((sum, { milliseconds }) => sum + milliseconds, 0);
}

/** A tally has the totals of its process so far. The last function's output is seen by the tap itself. */
function addTallies(watched: Watched, tallies: readonly Tally[]): void {
  const { rows, tallies: earlier } = watched;
  // Until the first tally, the process's time was shared out evenly.
  if (totalTime(earlier) === 0 && totalTime(tallies) > 0) {
    const even = Math.min(...rows.map(({ busy }) => busy));
    for (const [index, row] of rows.entries()) {
      row.busy += even * (rows.length * tallies[index].milliseconds / totalTime(tallies) - 1);
    }
  }
  for (const [index, row] of rows.slice(0, -1).entries()) {
    const [now, before] = [tallies[index], earlier[index]];
    row.lines = (row.lines ?? 0) + now.lines - (before?.lines ?? 0);
    row.bytes = (row.bytes ?? 0) + now.bytes - (before?.bytes ?? 0);
    row.sample = [...row.sample, ...now.sample].slice(0, SAMPLE_LINES);
  }
  watched.tallies = tallies;
}

async function measureFile(
  { path, start }: NonNullable<Watched["file"]>,
  row: Row,
  processes: ProcessGroup,
): Promise<void> {
  using file = orNothing(() => Deno.openSync(path));
  if (!file) return;
  const meter = new Meter(row);
  let left = file.statSync().size - file.seekSync(start, Deno.SeekMode.Start);
  const buffer = new Uint8Array(Math.max(0, Math.min(left, 1024 * 1024)));
  while (left > 0 && processes.status === undefined) {
    const count = await file.read(buffer);
    if (!count) break;
    meter.add(buffer.subarray(0, Math.min(count, left)));
    left -= count;
  }
}
