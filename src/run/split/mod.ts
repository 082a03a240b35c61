/** Runs a `: split` def: several copies work on blocks of whole lines, and the output keeps their order. */
import { fork } from "../../plan/frame.ts";
import { type Outcome, SUCCESS } from "../../plan/outcome.ts";
import { filesOf, type Pipeline, type Redirect, type SplitStage, type Stage } from "../../plan/plan.ts";
import { LIMITS } from "../../syntax/limits.ts";
import { reasonOf, withFlag } from "../../system/errors.ts";
import { ProcessGroup } from "../../process/process_group.ts";
import { kindOf, type Streams, writeTo } from "../../system/streams.ts";
import type { System } from "../../system/system.ts";
import type { Executor } from "../executor.ts";
import { newDelimiter } from "../../process/delimiter.ts";
import { settlesWithin, unlessStuck } from "../../process/waiting.ts";
import { type Block, LastingCopy, type Running, takingBlocks, wholeBlock } from "./copies.ts";
import { type BlockSource, FileBlocks, type Input, inputOf, SplitInput } from "./input.ts";
import { failedWrite } from "../status.ts";

type RunPipeline = (pipeline: Pipeline, executor: Executor) => Promise<Outcome>;

const MB = 1024 * 1024;
/** The bytes in the blocks of all copies together. A stream's are in memory, with as much again read ahead. */
const [ALL_BLOCKS_OF_FILE, ALL_BLOCKS_OF_STREAM] = [16 * MB, 8 * MB];
const LARGEST_BLOCK = 4 * MB;
/** The output that may wait for its turn. */
const HELD_OUTPUT = 32 * MB;
/** How long a few lines wait for more, before a process is started for them. */
const GATHER_MS = 20;

/** Makes one stage of the stages of each split def. Those for which that is not safe run once, as written. */
export function gatherSplits(stages: readonly Stage[], system: System): Stage[] {
  const gathered: Stage[] = [];
  for (let start = 0, end; start < stages.length; start = end) {
    const { split, span } = stages[start];
    for (end = start + 1; split && stages[end]?.split === split;) end++;
    const own = stages.slice(start, end).map((stage) => split ? { ...stage, split: undefined } : stage);
    const { inner, redirects } = withoutOuterRedirects(own);
    const words = [
      ...split?.args ?? [],
      ...inner.flatMap((stage) => stage.kind === "process" ? stage.argv : []),
    ];
    // Each copy would open a file anew, and the pipe of a `<(…)` can be read only once.
    const isUnsafe = !split || inner.some((stage) => filesOf(stage).length > 0) ||
      words.some((word) => typeof word === "string" && isPipe(word, system));
    if (isUnsafe) gathered.push(...own);
    else {
      const copies = Math.min(
        split.copies ?? navigator.hardwareConcurrency,
        Math.floor(LIMITS.stages / own.length),
      );
      gathered.push({ kind: "split", span, def: split.def, redirects, stages: inner, copies });
    }
  }
  return gathered;
}

/** Takes away the redirections that hold for the stages as a whole. */
function withoutOuterRedirects(stages: readonly Stage[]): { inner: Stage[]; redirects: Redirect[] } {
  const redirects: Redirect[] = [];
  const inner = stages.map((stage, index) => {
    const isPlain = stage.redirects.every(({ kind }) => kind === "file");
    const isOuter = ({ stream }: Redirect): boolean =>
      stages.length === 1 ||
      (isPlain && (stream === 0 ? index === 0 : stream === 1 && index === stages.length - 1));
    redirects.push(...stage.redirects.filter(isOuter));
    return { ...stage, redirects: stage.redirects.filter((each) => !isOuter(each)) };
  });
  return { inner, redirects };
}

function isPipe(word: string, system: System): boolean {
  const path = /(?:^|=)(\/.*)/s.exec(word)?.[1];
  const info = path === undefined || /^\/dev\/std/.test(path) ? undefined : system.stat(path, true);
  return typeof info === "object" && info.isFifo === true;
}

export async function runSplit(
  stage: SplitStage,
  executor: Executor,
  runPipeline: RunPipeline,
): Promise<Outcome> {
  // What is read ahead from a terminal would be missing for the next command.
  if (stage.copies === 1 || kindOf(executor.streams[0]) === "terminal") {
    return await runPipeline({ stages: stage.stages, isCopy: true }, executor);
  }
  const split = new SplitRun(stage, executor, runPipeline, await inputOf(executor.streams[0]));
  try {
    return await split.run();
  } catch (error) {
    throw withFlag(error, stage.span);
  } finally {
    await split.close();
  }
}

class SplitRun {
  readonly #processes: ProcessGroup;
  /** It is halted once no further block is wanted. */
  readonly #dealing: ProcessGroup;
  readonly #input: BlockSource;
  readonly #stages: readonly Stage[];
  /** Set if the copies last. */
  readonly #delimiter: string | undefined;
  readonly #lasting: LastingCopy[] = [];
  readonly #running = new Set<Running>();
  readonly #largestBlock: number;
  readonly #refund: () => void;
  /** The blocks whose copy is still at work, and those whose output is not all written. */
  #working = 0;
  #unwritten = 0;
  /** Blocks get smaller towards the end, so that the copies end together, but not smaller than this. */
  #smallestBlock = 0;
  #wake = (): void => {};
  /** Settles when the output of every block so far is written. */
  #turn: Promise<void> = Promise.resolve();
  /** How the stage ends, if a block has decided that. */
  #verdict: Outcome | undefined;
  #thrown: { error: unknown } | undefined;
  /** The outcome of a grep, as long as no block has matched. */
  #noMatch: Outcome | undefined;

  constructor(
    readonly stage: SplitStage,
    readonly executor: Executor,
    readonly runPipeline: RunPipeline,
    input: Input,
  ) {
    const { stages, copies } = stage;
    const [first] = stages;
    const lasts = stages.length === 1 && first.kind === "process" && first.functions !== undefined;
    this.#delimiter = lasts ? newDelimiter() : undefined;
    this.#stages = lasts ? [takingBlocks(first, this.#delimiter!)] : stages;
    const allBlocks = "file" in input ? ALL_BLOCKS_OF_FILE : ALL_BLOCKS_OF_STREAM;
    // A copy that lasts has two blocks at a time.
    this.#largestBlock = Math.min(LARGEST_BLOCK, Math.floor(allBlocks / copies / (lasts ? 2 : 1)));
    this.#processes = new ProcessGroup(executor.processes);
    this.#dealing = new ProcessGroup(this.#processes);
    this.#input = "file" in input
      ? new FileBlocks(input.file)
      : new SplitInput(input, copies * this.#largestBlock, this.#dealing);
    this.#refund = executor.budget.refund();
  }

  async run(): Promise<Outcome> {
    const { stage } = this;
    // The first copy starts at once: it may have something to say of no input, or not read any.
    for (let isFirst = true; isFirst || await this.#wantsBlock(); isFirst = false) {
      const idle = Math.max(1, stage.copies - this.#working);
      const block = this.#delimiter ? await this.#lastingBlock(this.#delimiter) : await this.#wholeBlock();
      this.#working++;
      this.#unwritten++;
      this.#turn = this.#deliver(block, this.#turn, isFirst);
      await this.#deal(block, idle);
    }
    await this.#turn;
    for (const copy of this.#lasting) {
      if (this.#verdict || this.#thrown) break;
      const outcome = await copy.finish((bytes) => this.#write(bytes));
      if (outcome.status !== 0) this.#decide(outcome);
    }
    if (this.#thrown) throw this.#thrown.error;
    const { status } = this.executor.processes;
    if (status !== undefined) return { status };
    const { error } = this.#input;
    return this.#verdict ?? (error === undefined ? this.#noMatch ?? SUCCESS : this.#readFailure(error));
  }

  #readFailure(error: unknown): Outcome {
    return { status: 2, culprit: this.stage, reason: `read error: ${reasonOf(error)}` };
  }

  /** Ends the copies that are still there. */
  async close(): Promise<void> {
    this.#dealing.halt(0);
    if (this.#running.size > 0) this.#decide(SUCCESS);
    for (const { input, output } of [...this.#running, ...this.#lasting.map(({ copy }) => copy)]) {
      input.writer.close();
      output.reader.close();
    }
    await Promise.allSettled([...this.#running].map(({ outcome }) => outcome));
    await this.#processes.ended();
  }

  /** Waits for a free copy and for input, and says whether there is to be another block. */
  async #wantsBlock(): Promise<boolean> {
    const [input, dealing, { copies }] = [this.#input, this.#dealing, this.stage];
    // A copy that lasts has its next block at hand, so that it never waits for the runner.
    const most = this.#delimiter ? 2 * copies : copies;
    while (dealing.status === undefined && (this.#working >= most || this.#unwritten >= most + copies)) {
      await dealing.unlessHalted(new Promise<void>((resolve) => this.#wake = resolve));
    }
    const waited = input.size === 0;
    if (!await input.has(1)) return false;
    if (
      !this.#delimiter && (waited || this.#working >= copies - 1) && input.size < this.#largestBlock &&
      !input.hasEnded
    ) {
      await settlesWithin(input.has(this.#largestBlock), GATHER_MS);
    }
    return dealing.status === undefined;
  }

  /** Gives a block its lines. Little input is shared out among the `idle` copies, and so is the end of much. */
  async #deal(block: Block, idle: number): Promise<void> {
    const input = this.#input;
    for (let isOpen = false; await input.has(1) && this.#dealing.status === undefined; isOpen = true) {
      const share = idle > 1
        ? input.size / idle
        : Math.max(input.size / this.stage.copies, this.#smallestBlock);
      const size = Math.ceil(Math.min(share, this.#largestBlock));
      this.#smallestBlock = Math.min(Math.max(this.#smallestBlock, size), this.#largestBlock / 16);
      const { pieces, endsLine } = input.take(isOpen ? 1 : size);
      const writing = block.write(pieces);
      if (endsLine) break;
      // A line that is longer than what is read ahead goes through in parts.
      await this.#dealing.unlessHalted(writing);
    }
    block.close();
  }

  async #start(): Promise<Running> {
    const { executor } = this;
    const [input, output] = [await executor.run.launcher.pipe(), await executor.run.launcher.pipe()];
    // A block of Shell changes the variables of its frame.
    const stages = this.#stages.map((each) =>
      each.kind === "group" ? { ...each, frame: fork(each.frame) } : each
    );
    const streams: Streams = [input.reader, output.writer, executor.streams[2]];
    this.#refund();
    const outcome = this.runPipeline({ stages, isCopy: true }, executor.inner(streams, this.#processes))
      .finally(() => {
        output.writer.close();
        this.#running.delete(running);
      });
    const running: Running = {
      input,
      output,
      outcome,
      cannotFeed: (error) => this.#decide(this.#readFailure(error)),
    };
    this.#running.add(running);
    return running;
  }

  async #wholeBlock(): Promise<Block> {
    const running = await this.#start();
    Promise.allSettled([running.outcome]).then(() => this.#free());
    return wholeBlock(running, this.#processes);
  }

  async #lastingBlock(delimiter: string): Promise<Block> {
    const copies = this.#lasting;
    if (copies.length < this.stage.copies && copies.every(({ blocks }) => blocks > 0)) {
      copies.push(new LastingCopy(await this.#start(), delimiter, this.#processes));
    }
    return copies.reduce((best, copy) => copy.blocks < best.blocks ? copy : best).block();
  }

  #free(): void {
    this.#working--;
    this.#wake();
  }

  /** Writes a block's output once those before it have had their `turn`, and takes its outcome then. */
  async #deliver(block: Block, turn: Promise<void>, isFirst: boolean): Promise<void> {
    const held: Uint8Array[] = [];
    let room = HELD_OUTPUT / (2 * this.stage.copies);
    let isTurn = false;
    const flushed = turn.then(async () => {
      for (let bytes; (bytes = held.shift());) await this.#write(bytes);
      isTurn = true;
    });
    try {
      const { outcome, stopsShort } = await block.read(async (bytes) => {
        if (room <= 0) await flushed;
        if (isTurn) return await this.#write(bytes);
        held.push(bytes.slice());
        room -= bytes.length;
      });
      const ends = stopsShort || (outcome.status !== 0 && !outcome.noMatch);
      if (ends) this.#dealing.halt(0);
      if (this.#delimiter) this.#free();
      await flushed;
      this.#noMatch = outcome.noMatch && (isFirst || this.#noMatch) ? outcome : undefined;
      if (ends) this.#decide(outcome.noMatch ? this.#noMatch ?? SUCCESS : outcome);
    } catch (error) {
      await flushed;
      if (!this.#verdict) this.#thrown ??= { error };
      this.#decide(SUCCESS);
    }
    this.#unwritten--;
    this.#wake();
  }

  async #write(bytes: Uint8Array): Promise<void> {
    if (this.#verdict) return;
    try {
      const writing = writeTo(this.executor.streams[1], bytes).then(() => true);
      if (!await unlessStuck(writing, this.executor.processes)) this.#decide(SUCCESS);
    } catch (error) {
      this.#decide(failedWrite(this.stage, error));
    }
  }

  /** The first verdict holds, and what the copies do after it no longer counts. */
  #decide(verdict: Outcome): void {
    if (this.#verdict) return;
    this.#verdict = verdict;
    // After a signal to the run, the copies have had theirs.
    if (this.#processes.status === undefined) this.#processes.end(verdict.status, "SIGTERM");
  }
}
