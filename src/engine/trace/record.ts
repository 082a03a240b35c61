/** What `--trace` knows of a pipeline. Every run of one place in the text adds to the same record. */
import type { BodyCall } from "../../languages/language.ts";
import type { Stage } from "../../plan/plan.ts";
import { type Span, textOf } from "../../syntax/source.ts";
import { NEWLINE } from "../scan/layout.ts";

export const SAMPLE_LINES = 3;
/** How much is kept of a line of a sample, in bytes, and of a command, in characters. */
const LONGEST = 500;

/** A stage, or one of the line functions that share it. */
export interface Row {
  readonly def: string;
  readonly command: string;
  /** `undefined` if its output was not seen, as that of a lone command on a terminal. */
  lines: number | undefined;
  bytes: number | undefined;
  /** The first that was not 0; `undefined` until it has ended. */
  status: number | undefined;
  /** From its start to its end. */
  seconds: number;
  /** How long it had input and room for output, so that only its own work held the pipeline up. */
  busy: number;
  sample: string[];
  /** Its reader went away first, so it may have had more to give. */
  wasCutOff: boolean;
}

export interface PipelineRecord {
  /** The file and line of its first stage. */
  readonly place: string;
  readonly rows: Row[];
  runs: number;
}

/** The same for every run of a pipeline, whatever its words expand to. */
export function keyOf(stages: readonly Stage[]): string {
  return stages.flatMap<{ span: Span }>((stage) =>
    stage.kind === "process" && stage.functions ? stage.functions : [stage]
  )
    .map(({ span }) => `${span.source.name}:${span.start}`).join();
}

export function rowsOf(stage: Stage): Row[] {
  const bodies = stage.kind === "process" && stage.body ? stage.functions ?? [stage.body] : undefined;
  if (bodies) return bodies.map((call) => emptyRow(call.name, textOfBody(call)));
  if (stage.kind !== "split") return [emptyRow(stage.def, textOf(stage.span))];
  const [{ def, command }] = rowsOf(stage.stages[0]);
  return [emptyRow(def, `${command} (split ${stage.copies})`)];
}

function textOfBody({ language, words, body }: BodyCall): string {
  return `: ${[language, ...words].join(" ")} { ${body.trim()} }`;
}

function emptyRow(def: string, text: string): Row {
  const command = text.slice(0, LONGEST).replace(/\s*\n\s*/g, " ") + (text.length > LONGEST ? "…" : "");
  const nothing = { lines: undefined, bytes: undefined, status: undefined };
  return { def, command, ...nothing, seconds: 0, busy: 0, sample: [], wasCutOff: false };
}

/** The first row that gave nothing, and not just because nobody was reading. */
export function firstEmpty({ rows }: PipelineRecord): Row | undefined {
  if (rows.length < 2) return undefined;
  return rows.find(({ bytes, status, wasCutOff }) => bytes === 0 && status !== undefined && !wasCutOff);
}

/** In less time than this, nobody has waited. */
const NOTICEABLE_SECONDS = 0.25;

/** The row that the others waited for. */
export function slowest({ rows }: PipelineRecord): Row | undefined {
  const row = rows.reduce((most, each) => each.busy > most.busy ? each : most);
  return rows.length > 1 && row.busy >= NOTICEABLE_SECONDS ? row : undefined;
}

/** Adds one run's output to a row. A last line counts though it has no newline. */
export class Meter {
  #isInLine = false;
  /** The start of the line that is being sampled, and its place in the sample. */
  #line: number[] = [];
  #place: number | undefined;

  constructor(readonly row: Row) {
    row.lines ??= 0;
    row.bytes ??= 0;
  }

  add(bytes: Uint8Array): void {
    const { row } = this;
    const isInLine = bytes.at(-1) !== NEWLINE;
    row.lines! += newlinesIn(bytes) + Number(isInLine) - Number(this.#isInLine);
    row.bytes! += bytes.length;
    this.#isInLine = isInLine;
    for (let at = 0; at < bytes.length && (this.#place !== undefined || row.sample.length < SAMPLE_LINES);) {
      const newline = bytes.indexOf(NEWLINE, at);
      const end = newline < 0 ? bytes.length : newline;
      this.#line.push(...bytes.subarray(at, Math.min(end, at + LONGEST - this.#line.length)));
      this.#place ??= row.sample.length;
      row.sample[this.#place] = new TextDecoder("utf-8", { ignoreBOM: true }).decode(
        Uint8Array.from(this.#line),
      );
      if (newline >= 0) [this.#line, this.#place] = [[], undefined];
      at = end + 1;
    }
  }
}

/** It counts four bytes at a time, as all of a traced pipeline's data passes here. */
function newlinesIn(bytes: Uint8Array): number {
  const head = Math.min(-bytes.byteOffset & 3, bytes.length);
  const words = head === bytes.length
    ? new Int32Array()
    : new Int32Array(bytes.buffer, bytes.byteOffset + head, (bytes.length - head) >> 2);
  let count = 0;
  for (let at = 0; at < head; at++) count += Number(bytes[at] === NEWLINE);
  for (let at = head + 4 * words.length; at < bytes.length; at++) count += Number(bytes[at] === NEWLINE);
  for (let start = 0; start < words.length; start += 127) {
    // Each of the four bytes of `sums` counts the newlines in its own place of the words.
    let sums = 0;
    for (let at = start, end = Math.min(start + 127, words.length); at < end; at++) {
      const zeroed = words[at] ^ 0x0a0a0a0a;
      sums = sums + ((~((zeroed & 0x7f7f7f7f) + 0x7f7f7f7f | zeroed) >>> 7) & 0x01010101) | 0;
    }
    count += (sums & 0xff) + (sums >> 8 & 0xff) + (sums >> 16 & 0xff) + (sums >> 24);
  }
  return count;
}
