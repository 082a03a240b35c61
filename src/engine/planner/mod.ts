/** Makes the plan for as many stages of a pipeline as it can, from one index on. */
import type { Pipeline, ProcessStage } from "../../plan/plan.ts";
import type { Compiled, Reading } from "../commands/reading.ts";
import type { Plan, Sink } from "../plan.ts";
import { Program, type Step, step } from "../program.ts";
import { Doubt } from "../scan/layout.ts";
import { Cursor, READERS, type Setting } from "./cursor.ts";
import { sinkAt } from "./sink.ts";
import { sourceAt } from "./source.ts";

export const LINES: Sink = { kind: "lines", steps: [], commands: [] };

export function planAt(pipeline: Pipeline, start: number, setting: Setting): Plan | undefined {
  const cursor = new Cursor(pipeline, start, setting);
  const source = cursor.attempt(() => sourceAt(cursor));
  if (!source) return undefined;
  const isPipe = source.kind === "pipe";
  const chain = new Chain(cursor);
  const sink = chain.takeSteps(!isPipe) ?? cursor.attempt(() => sinkAt(cursor, chain.program)) ?? LINES;
  const { steps, literals, probes, program } = chain;
  // The real `cat` and `wc` are as quick.
  const isIdle = steps.length === 0 &&
    (sink.kind === "lines" || (sink.kind === "number" && source.kind !== "gzip"));
  // What comes through a pipe may be a stream, so there the engine works only for a sink that waits for the end.
  const mayHoldBack = isPipe && (sink.kind === "lines" || sink.kind === "runs");
  if (mayHoldBack && steps.length > 0) {
    setting.miss(cursor.taken[0], "it reads a pipe, and no count or sort follows");
  }
  if (isIdle || mayHoldBack) return undefined;
  const written = { stages: cursor.taken, feed: start === 0 ? pipeline.feed : undefined };
  const endsLines = chain.endsLines ?? sink.kind !== "number";
  return { written, source, image: program.image(), literals, steps, probes, endsLines, sink };
}

/** The stages that treat each line alone, as steps. */
class Chain {
  readonly program = new Program();
  readonly steps: Step[] = [];
  readonly probes: ProcessStage[] = [];
  literals = 0;
  /** Whether the first stage ends a last line that has no newline. */
  endsLines: boolean | undefined;
  /** The doubts for which the lines have been checked as they now are; `undefined` before any check. */
  #checked: number | undefined;

  constructor(private readonly cursor: Cursor) {}

  /** Gives a sink if a stage ends the plan. Each of those may give up late, so the source must be one that restarts. */
  takeSteps(canRestart: boolean): Sink | undefined {
    const { cursor } = this;
    for (let reading; (reading = this.#reading());) {
      const compiled = this.#compile(reading);
      if (cursor.isSplit && !(compiled && reading.onSlices && reading.files.length === 0)) return undefined;
      if (!compiled) return canRestart ? this.#realPrograms(reading) : undefined;
      const { steps, literals = 0, cutsCharacters, counts, totals, probe } = compiled;
      if ((counts || totals) && !canRestart) {
        return void cursor.setting.miss(cursor.stage(), "it reads a pipe");
      }
      this.endsLines ??= reading.endsLines;
      if (totals) {
        const otherwise = this.#narrowed(reading);
        cursor.take();
        return { kind: "totals", steps: this.#checkedSteps(compiled), commands: [], totals, otherwise };
      }
      if (this.steps.length === 0) this.literals = literals;
      if (probe) this.probes.push(cursor.withWords(probe));
      this.steps.push(...this.#checkedSteps(compiled));
      if (compiled.doubts !== undefined) this.#checked = compiled.doubts | (this.#checked ?? 0);
      if (cutsCharacters) this.#checked = undefined;
      // Only a filter is sure to bring no white space of its own.
      else if (this.#checked && steps[0].name !== "keepMatches") this.#checked &= Doubt.Encoding;
      cursor.take();
      if (counts) return { ...LINES, kind: "number" };
    }
  }

  #reading(): Reading | undefined {
    const { cursor } = this;
    const reader = READERS.get(cursor.name());
    return reader && cursor.attempt(() => cursor.read(reader));
  }

  #compile(reading: Reading): Compiled | undefined {
    return this.cursor.attempt(() => reading.compile(this.program));
  }

  #checkedSteps({ steps, doubts }: Pick<Compiled, "steps" | "doubts">): readonly Step[] {
    const isChecked = doubts === undefined ||
      (this.#checked !== undefined && (doubts & ~this.#checked) === 0);
    return isChecked ? steps : [step("check", doubts, 0), ...steps];
  }

  /** The sink that gives the next stage's program only what it looks at. */
  #narrowed(reading: Reading): Sink | undefined {
    const narrowed = this.cursor.attempt(() => reading.narrow?.(this.program));
    if (!narrowed) return undefined;
    const commands = [this.cursor.withWords(narrowed.words)];
    return { kind: "program", steps: this.#checkedSteps(narrowed), commands };
  }

  /** Takes the stages that only their programs can do: one with a state, or any number without. */
  #realPrograms(first: Reading): Sink | undefined {
    const { cursor } = this;
    const narrowed = this.#narrowed(first);
    if (!narrowed && !first.onSlices) return undefined;
    this.endsLines ??= first.endsLines;
    // What grep and gawk make of odd bytes depends on what came before them.
    const doubts = cursor.command().locale.isUtf8 ? Doubt.Encoding : 0;
    const plain = cursor.take(first.onSlices);
    if (!first.onSlices) return narrowed;
    const commands = [narrowed?.commands[0] ?? plain];
    // After a `printf` the output may end within a line, which the next program must not see in two slices.
    for (let next; !commands.at(-1)!.argv.join().includes("printf") && (next = this.#reading())?.onSlices;) {
      if (cursor.isSplit || this.#compile(next)) break;
      commands.push(cursor.take(next.onSlices));
    }
    return { kind: "slices", steps: narrowed?.steps ?? this.#checkedSteps({ steps: [], doubts }), commands };
  }
}
