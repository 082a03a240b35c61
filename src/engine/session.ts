/** One run of a plan: its streams, and its ways to write and to start the real programs. */
import { Failed, type Outcome, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import type { Pipeline, Stage } from "../plan/plan.ts";
import type { Executor } from "../run/executor.ts";
import { runPipeline } from "../run/pipeline.ts";
import { failedWrite } from "../run/status.ts";
import { type Descriptor, type Endpoint, isDescriptor, writeTo } from "../system/streams.ts";
import { nameOf } from "./commands/identify.ts";
import type { Plan } from "./plan.ts";
import { NotCertain } from "./program.ts";

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** What all sessions of one plan share. */
export interface Context {
  /** The stage that is blamed for a failed write: the last that the plan stands for. */
  readonly last: Stage;
  readonly blockSize: number;
  /** Says something under `UNLINER_DEBUG`. */
  debug(note: string): Promise<void>;
}

/** The most output that is kept in memory for a real program, or from one. */
export const MOST_HELD = 32 * 1024 * 1024;

/** The engine's own work, as a stage of a pipeline. */
export function ownStage(
  context: Context,
  isInner: boolean,
  work: (session: Session) => Promise<Outcome | void>,
): Stage {
  const { span, def } = context.last;
  const run = (executor: Executor): Promise<Outcome> =>
    outcomeOf(async () => await work(new Session(context, executor, isInner)) ?? SUCCESS);
  return { kind: "engine", span, def, redirects: [], run };
}

export class Session {
  /** `isInner` says that another stage reads its output. */
  constructor(readonly context: Context, readonly executor: Executor, readonly isInner: boolean) {}

  /** Says what became of a plan. */
  tell({ written }: Plan, note: string): Promise<void> {
    return this.context.debug(`${written.stages.map(nameOf).join(" | ")}: the engine ${note}`);
  }

  /** Waits for something, but ends the stage if the run is stopped first. */
  async unlessHalted<T>(work: Promise<T>): Promise<T> {
    const { processes } = this.executor;
    const result = await processes.unlessHalted(work);
    if (processes.status !== undefined) throw new Failed({ status: processes.status });
    return result as T;
  }

  async write(chunks: Chunks): Promise<void> {
    const fail = (error: unknown): Promise<never> =>
      Promise.reject(new Failed(failedWrite(this.context.last, error)));
    for await (const bytes of chunks) {
      if (bytes.length > 0) await this.unlessHalted(writeTo(this.executor.streams[1], bytes).catch(fail));
    }
  }

  /** The stage's input, if that is a pipe of the engine's own. A chunk is valid until the next is asked for. */
  async *input(from: Endpoint = this.executor.streams[0]): AsyncGenerator<Uint8Array> {
    for (let chunk; isDescriptor(from) && (chunk = await this.unlessHalted(from.read()));) yield chunk;
  }

  /** A stage for the middle or the start of a pipeline that this session runs. */
  stage(work: (session: Session) => Promise<Outcome | void>): Stage {
    return ownStage(this.context, true, work);
  }

  /** Runs stages on this session's streams, just as they are. */
  run(pipeline: Pipeline): Promise<Outcome> {
    return runPipeline({ ...pipeline, isInner: this.isInner, isCopy: true }, this.executor);
  }

  /** Runs stages on some input of ours. With none, the input is the output. */
  async feed(input: Chunks, stages: readonly Stage[]): Promise<Outcome | void> {
    if (stages.length === 0) return await this.write(input);
    return await this.run({ stages: [this.stage((session) => session.write(input)), ...stages] });
  }

  /**
   * Runs stages on some input, and gives their output. It gives up if they fail or complain, as the words of that
   * would name a place in an input that is not the user's.
   */
  async outputOf(input: Chunks, stages: readonly Stage[]): Promise<Uint8Array[]> {
    const { executor } = this;
    const errors = await executor.run.launcher.pipe();
    const complaint = firstChunk(errors.reader);
    let output: Uint8Array[] | undefined;
    const feeder = this.stage((session) => session.write(input));
    const keeper = this.stage(async (session) => void (output = await gathered(session.input())));
    const inner = executor.inner(["null", "null", errors.writer], executor.processes);
    const { status } = await runPipeline({ stages: [feeder, ...stages, keeper], isCopy: true }, inner)
      .finally(() => errors.writer.close());
    if (await this.unlessHalted(complaint) || status !== 0) throw new NotCertain("a program has complained");
    if (!output) throw new NotCertain("a program gives too much");
    return output;
  }
}

async function firstChunk(reader: Descriptor): Promise<Uint8Array | null> {
  return await reader.read().finally(() => reader.close());
}

/** Copies of some chunks; `undefined` if they are too many to hold. */
export async function gathered(chunks: Chunks): Promise<Uint8Array[] | undefined> {
  const all: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > MOST_HELD) return undefined;
    if (chunk.length > 0) all.push(chunk.slice());
  }
  return all;
}
