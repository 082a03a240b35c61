/** Finds the stages of a pipeline whose work the engine can do, and makes their plans. */
import { isSpecialPath, standardDevice } from "../plan/folders.ts";
import { type Pipeline, type ProcessStage, type Stage, wiresOf } from "../plan/plan.ts";
import { join } from "../system/paths.ts";
import type { OpenFile } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { cut } from "./commands/cut.ts";
import { grep } from "./commands/grep.ts";
import { commandOf, nameOf } from "./commands/identify.ts";
import { extentOf, type Sort, sortOf, uniqCounts } from "./commands/order.ts";
import { type Command, optionsOf, type Reading, requireGnu } from "./commands/reading.ts";
import { awk } from "./commands/awk.ts";
import { sed } from "./commands/sed.ts";
import { tr } from "./commands/tr.ts";
import type { Plan, Sink, Source } from "./plan.ts";
import { NotCertain, Program, type Step, step } from "./program.ts";
import { Doubt } from "./scan/layout.ts";

const READERS: ReadonlyMap<string, (command: Command) => Reading> = new Map(
  Object.entries({ grep, egrep: grep, fgrep: grep, cut, sed, tr, awk, gawk: awk, mawk: awk }),
);
/** The room for the lines that a thread has seen, before `sort -u`. */
const SEEN_BYTES = 16 * 1024 * 1024;
const LINES: Sink = { kind: "lines", steps: [], commands: [] };

export interface Setting {
  readonly system: System;
  /** The pipeline's standard input: a regular file, a pipe, or something that must be left alone. */
  readonly input: OpenFile | "pipe" | undefined;
  /** Told why a stage is left to its program. */
  miss(stage: Stage, reason: string): void;
}

/** Makes the plan for as many stages as it can, from one index on. */
export class Planner {
  readonly #program = new Program();
  readonly #steps: Step[] = [];
  #literals = 0;
  /** The doubts for which the lines have been checked as they now are; `undefined` before any check. */
  #checked: number | undefined;
  #endsLines: boolean | undefined;
  /** The index of the first stage that is not yet in the plan. */
  #at: number;
  /** A stage sends its output elsewhere, so none after it can join. */
  #isClosed = false;

  constructor(
    private readonly pipeline: Pipeline,
    private readonly start: number,
    private readonly setting: Setting,
  ) {
    this.#at = start;
  }

  plan(): Plan | undefined {
    const { pipeline: { stages, feed }, start } = this;
    const source = this.#attempt(start, () => this.#source());
    if (!source) return undefined;
    const canRestart = source.kind !== "pipe";
    const sink = this.#takeSteps(canRestart) ?? this.#attempt(this.#at, () => this.#sink()) ?? LINES;
    const isIdle = this.#steps.length === 0 &&
      (sink.kind === "lines" || (sink.kind === "number" && source.kind !== "gzip"));
    // What comes through a pipe may be a stream, so there the engine works only for a sink that waits for the end.
    if (!canRestart && !isIdle && (sink.kind === "lines" || sink.kind === "runs")) {
      this.setting.miss(stages[start], "its input is a pipe, and no count or sort follows");
      return undefined;
    }
    if (isIdle || (!canRestart && sink.kind === "runs")) return undefined;
    return {
      written: { stages: stages.slice(start, this.#at), feed: start === 0 ? feed : undefined },
      source,
      image: this.#program.image(),
      literals: this.#literals,
      steps: this.#steps,
      endsLines: this.#endsLines ?? sink.kind !== "number",
      sink,
    };
  }

  /** Gives `undefined` if `work` is not certain, and blames the stage at `index`. */
  #attempt<T>(index: number, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof NotCertain)) throw error;
      this.setting.miss(this.pipeline.stages[index], error.message);
    }
  }

  #name(index: number): string {
    return this.#isClosed ? "" : nameOf(this.pipeline.stages[index]);
  }

  #stage(index: number): ProcessStage {
    return this.pipeline.stages[index] as ProcessStage;
  }

  /** The command at an index, if its streams are those of a plain pipeline. */
  #command(index: number): Command {
    const stage = this.#stage(index);
    const [input, output, errors] = wiresOf(stage);
    const isFed = input === 0 || (index === 0 && typeof input === "object" && !this.pipeline.feed);
    const isPlain = isFed && output !== 0 && output !== 2 && (errors === 2 || errors === "null") &&
      new Set(stage.redirects.map(({ stream }) => stream)).size === stage.redirects.length &&
      stage.redirects.every(({ kind }) => kind === "file");
    if (!isPlain) throw new NotCertain("it has such a redirection");
    return commandOf(stage, this.setting.system);
  }

  /** The same, for a command that must read what the stage before it gives. */
  #piped<T extends { readonly files: readonly string[] }>(index: number, read: (command: Command) => T): T {
    const result = read(this.#command(index));
    if (index > 0 && result.files.length > 0) {
      throw new NotCertain("it reads a file beside the pipeline's input");
    }
    return result;
  }

  #take(): void {
    this.#isClosed = wiresOf(this.#stage(this.#at++))[1] !== 1;
  }

  #source(): Source | undefined {
    const { pipeline: { feed }, setting: { input, system }, start } = this;
    const name = this.#name(start);
    const isOnlySource = start === 0 && /^(cat|zcat|gzip|tail)$/.test(name);
    if (!isOnlySource && !READERS.has(name) && name !== "sort" && name !== "uniq") return undefined;
    if (start > 0) return { kind: "pipe" };

    const stage = this.#stage(0);
    const command = this.#command(0);
    const tail = name === "tail" ? extentOf(command) : undefined;
    const options = isOnlySource && !tail
      ? optionsOf(command, name === "cat" ? "u" : "cstdout ddecompress")
      : undefined;
    const isGzip = command.name === "gzip";
    if (isGzip && options!.given.size < 2) return undefined;
    const reader = name === "sort" ? sortOf : READERS.get(name);
    const names = tail?.files ?? options?.operands ?? reader?.(command).files ?? [];
    const [redirected] = wiresOf(stage);
    const given = typeof redirected === "object" ? redirected : feed;
    if (names.length > 0 && given) throw new NotCertain("it has both files and an input");
    if (tail && names.length > 1) throw new NotCertain("it has several files");
    const paths = given
      ? [given.path]
      : names.map((each) => each === "-" ? "/dev/stdin" : join(stage.cwd, each));
    for (const path of paths) {
      const [info, real] = [system.stat(path, true), system.realPath(path)];
      if (info === "denied" || !system.mayRead(path)) {
        throw new NotCertain("the runner may not read its input");
      }
      if (!info?.isFile || !real || [path, real].some(isSpecialPath) || standardDevice(path, system)) {
        throw new NotCertain("its input is not a regular file");
      }
    }
    if (paths.length === 0 && (redirected !== 0 || input === undefined || isGzip || tail)) return undefined;
    if (isOnlySource) this.#take();
    if (paths.length > 0) return { kind: isGzip ? "gzip" : "files", paths, tail };
    return typeof input === "object" ? { kind: "files", paths: [input.path], input } : { kind: "pipe" };
  }

  /** Takes the stages that treat each line alone. It gives a sink if one of them ends the plan. */
  #takeSteps(canRestart: boolean): Sink | undefined {
    for (let reading; (reading = this.#reading());) {
      const stage = this.#stage(this.#at);
      const compiled = this.#attempt(this.#at, () => reading!.compile(this.#program));
      if (!compiled) return canRestart ? this.#slices(reading) : undefined;
      const { steps, doubts, literals = 0, cutsCharacters, counts, totals } = compiled;
      if ((counts || totals) && !canRestart) return void this.setting.miss(stage, "its input is a pipe");
      if (this.#steps.length === 0) this.#literals = literals;
      if (doubts !== undefined) this.#steps.push(...this.#check(doubts));
      this.#steps.push(...steps);
      if (cutsCharacters) this.#checked = undefined;
      // Only grep is sure to bring no white space of its own.
      else if (this.#checked && steps[0].name !== "keepMatches") this.#checked &= Doubt.Encoding;
      this.#endsLines ??= reading.endsLines;
      this.#take();
      if (counts) return { ...LINES, kind: "number" };
      if (totals) return { ...LINES, kind: "totals", totals };
    }
  }

  #reading(): Reading | undefined {
    const reader = READERS.get(this.#name(this.#at));
    return reader && this.#attempt(this.#at, () => this.#piped(this.#at, reader));
  }

  #check(doubts: number): Step[] {
    if (this.#checked !== undefined && (doubts & ~this.#checked) === 0) return [];
    this.#checked = doubts | (this.#checked ?? 0);
    return [step("check", doubts, 0)];
  }

  /** Takes the stages that only their programs can do, as long as each treats a line alone. */
  #slices(first: Reading): Sink | undefined {
    const commands: ProcessStage[] = [];
    const isForProgram = (reading: Reading): boolean =>
      !this.#attempt(this.#at, () => reading.compile(new Program()));
    for (
      let reading: Reading | undefined = first;
      reading?.onSlices && isForProgram(reading);
      reading = this.#reading()
    ) {
      commands.push(this.#alone(this.#at, reading.onSlices));
      this.#endsLines ??= reading.endsLines;
      this.#take();
      // Its output may end within a line, which the next program must not see in two slices.
      if (reading.onSlices.some((word) => word.includes("printf"))) break;
    }
    if (commands.length === 0) return undefined;
    // What grep and gawk make of odd bytes depends on what came before them.
    const isUtf8 = commands.some((stage) => commandOf(stage, this.setting.system).locale.isUtf8);
    this.#steps.push(...this.#check(isUtf8 ? Doubt.Encoding : 0));
    return { kind: "slices", steps: [], commands };
  }

  /** A stage with other words, and with no redirection but that of its errors. */
  #alone(index: number, words: readonly string[]): ProcessStage {
    const stage = this.#stage(index);
    const name = /^[ef]grep$/.test(nameOf(stage)) ? "grep" : nameOf(stage);
    return {
      ...stage,
      argv: [name, ...words],
      redirects: stage.redirects.filter(({ stream }) => stream === 2),
    };
  }

  /** Takes stages as a sink's commands. */
  #commands(...words: (readonly string[])[]): ProcessStage[] {
    return words.map((each) => (this.#take(), this.#alone(this.#at - 1, each)));
  }

  #sink(): Sink | undefined {
    const at = this.#at;
    const name = this.#name(at);
    if (name === "sort") return this.#sorted(this.#piped(at, sortOf));
    if (name !== "wc" && name !== "uniq") return undefined;
    const command = this.#command(at);
    requireGnu(command);
    if (name === "uniq") {
      const isCounted = uniqCounts(command);
      return {
        kind: "runs",
        isCounted,
        steps: this.#sortable(command),
        commands: this.#commands(command.words),
      };
    }
    if (!/^(-l|--lines)$/.test(command.words.join())) throw new NotCertain("it counts more than lines");
    return { kind: "number", steps: [], commands: this.#commands(command.words) };
  }

  /** The check that no two different lines are equal to these commands. */
  #sortable(...commands: Command[]): Step[] {
    const ranges = commands.map(({ locale }) => locale.sortable).filter((each) => each !== "all");
    if (ranges.includes("none")) throw new NotCertain("the locale sorts different lines as equal");
    if (ranges.length === 0) return this.#check(0);
    const [fewest] = (ranges as (readonly number[])[]).sort((a, b) => a.length - b.length);
    return [step("check", Doubt.Collation, this.#program.words([...fewest, 0]))];
  }

  /** The name of the stage after this one, if that gets this one's output. */
  #nameAfter(index: number): string {
    return wiresOf(this.#stage(index))[1] === 1 ? this.#name(index + 1) : "";
  }

  /** The step that spares the `sort` at `index` the lines which a `head` or `tail` after it would drop. */
  #best(sort: Sort, index: number): Step | undefined {
    const name = this.#nameAfter(index);
    if (name !== "head" && name !== "tail") return undefined;
    const extent = this.#attempt(index + 1, () => this.#piped(index + 1, extentOf));
    return extent && !extent.isFrom ? sort.keepBest(extent.count, name === "tail") : undefined;
  }

  #sorted(sort: Sort): Sink {
    const at = this.#at;
    const fewer = (...steps: Step[]): Sink => ({
      kind: "fewer",
      steps,
      commands: this.#commands(sort.words),
    });
    if (sort.isUnique) return fewer(step("keepNew", SEEN_BYTES));
    const best = this.#best(sort, at);
    if (best) return fewer(best);
    if (this.#nameAfter(at) !== "uniq" || !sort.isTotal) throw new NotCertain("all its lines must be sorted");
    const uniq = this.#command(at + 1);
    const isCounted = uniqCounts(uniq);
    const checks = this.#sortable(this.#command(at), uniq);
    if (!isCounted) return fewer(...checks, step("keepNew", SEEN_BYTES));

    const resort = this.#nameAfter(at + 1) === "sort" && uniq.isGnu
      ? this.#attempt(at + 2, () => this.#piped(at + 2, sortOf))
      : undefined;
    const steps = resort?.isTotal ? this.#sortable(this.#command(at), uniq, this.#command(at + 2)) : checks;
    // The first `sort` is then never started, so it must be one that cannot fail.
    const skipsSort = resort?.isTotal && sort.words.every((word) => /^-[nr]+$/.test(word));
    return {
      kind: "counts",
      steps: [...steps.length > 0 ? steps : checks, step("countLines")],
      rowSteps: skipsSort ? [this.#best(resort, at + 2) ?? []].flat() : undefined,
      commands: this.#commands(sort.words, uniq.words),
    };
  }
}
