/** One run of a plan: its streams, and its ways to write and to start the real programs. */
import { Failed, type Outcome, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import type { Pipeline, Stage } from "../plan/plan.ts";
import type { Executor } from "../run/executor.ts";
import { runPipeline } from "../run/pipeline.ts";
import { failedWrite } from "../run/status.ts";
import { isDescriptor, writeTo } from "../system/streams.ts";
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
export const MOST_HELD = 24 * 1024 * 1024;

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
  async *input(): AsyncGenerator<Uint8Array> {
    const [from] = this.executor.streams;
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
   * Runs stages on some input, and has `take` read their output. It gives up if they fail or complain, as the words
   * of that would name a place in an input that is not the user's.
   */
  async runQuietly(
    input: Chunks,
    stages: readonly Stage[],
    take: (output: Chunks) => Promise<void>,
  ): Promise<void> {
    const { executor } = this;
    const errors = await executor.run.launcher.pipe();
    const complaint = errors.reader.read().finally(() => errors.reader.close());
    let failure: { error: unknown } | undefined;
    const feeder = this.stage((session) =>
      session.write(input).catch((error) => void (error instanceof Failed || (failure ??= { error })))
    );
    const reader = this.stage((session) => {
      // What the programs say of an input that was cut short is not their real output.
      const output = async function* (): AsyncGenerator<Uint8Array> {
        for await (const chunk of session.input()) if (!failure) yield chunk;
      };
      return take(output()).catch((error) => void (failure ??= { error }));
    });
    const inner = executor.inner(["null", "null", errors.writer], executor.processes);
    const { status } = await runPipeline({ stages: [feeder, ...stages, reader], isCopy: true }, inner)
      .finally(() => errors.writer.close());
    const hasComplained = await this.unlessHalted(complaint) !== null;
    if (failure) throw failure.error;
    if (hasComplained || status !== 0) throw new NotCertain("a program has complained");
  }

  /** The same, for an output that is held until the programs have ended well. */
  async outputOf(input: Chunks, stages: readonly Stage[]): Promise<Uint8Array[]> {
    let output: Uint8Array[] | undefined;
    await this.runQuietly(input, stages, async (chunks) => void (output = await gathered(chunks)));
    if (!output) throw new NotCertain("a program gives too much");
    return output;
  }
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
