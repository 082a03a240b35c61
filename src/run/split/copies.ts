/** The copies of a `: split` stage. Most take one block each, since only their end shows where its output ends. */
import { type Outcome, SUCCESS } from "../../plan/outcome.ts";
import type { ProcessStage } from "../../plan/plan.ts";
import { isBrokenPipe } from "../../system/errors.ts";
import type { Pipe } from "../../system/streams.ts";
import type { ProcessGroup } from "../../process/process_group.ts";
import { cutter } from "../../process/delimiter.ts";
import { withPauses } from "../../process/pacing.ts";
import { unlessStuck } from "../../process/waiting.ts";
import type { Piece } from "./input.ts";

/** A copy that has been started. */
export interface Running {
  readonly input: Pipe;
  readonly output: Pipe;
  readonly outcome: Promise<Outcome>;
  /** Its input could not be given to it, though it was reading. */
  cannotFeed(error: unknown): void;
}

/** One block on its way through a copy. */
export interface Block {
  /** It never fails: a copy that has stopped reading tells so by its result. */
  write(pieces: readonly Piece[]): Promise<void>;
  /** Ends the input after what has been written. */
  close(): void;
  /** Gives `take` all the output. */
  read(take: (bytes: Uint8Array) => Promise<void>): Promise<BlockResult>;
}

interface BlockResult {
  readonly outcome: Outcome;
  /** The copy ended before its input did, as `head` does. So would the plain run have. */
  readonly stopsShort: boolean;
}

/** A copy's only block. */
export function wholeBlock(copy: Running, processes: ProcessGroup): Block {
  const { input, outcome } = copy;
  let isClosed = false;
  let writing: Promise<void> | undefined;
  // The runner keeps the pipe's reading end too, to see whether anything is left in it.
  const stopsShort = Promise.allSettled([outcome]).then(async () => {
    const wasOpen = !isClosed;
    input.writer.close();
    const isLeft = wasOpen ||
      (writing !== undefined && Boolean(await unlessStuck(input.reader.read(), processes)));
    input.reader.close();
    return isLeft;
  });
  return {
    write: (pieces) => writing = writeAll(copy, pieces),
    async close(): Promise<void> {
      await writing;
      isClosed = true;
      input.writer.close();
    },
    async read(take): Promise<BlockResult> {
      const next = withPauses(reader(copy, processes), copy.output);
      try {
        for (let chunk; (chunk = await next());) await take(chunk);
      } finally {
        copy.output.reader.close();
      }
      return { outcome: await outcome, stopsShort: await stopsShort };
    },
  };
}

/**
 * A child Deno with line functions, which is slow to start and so takes one block after another. It gets
 * each piece after its length, and a length of 0 at the end of a block. That it answers with a delimiter.
 */
export class LastingCopy {
  /** The blocks that it has been given and has not ended. */
  blocks = 0;
  #writing: Promise<void> = Promise.resolve();
  #reading: Promise<unknown> = Promise.resolve();
  readonly #pieces: AsyncGenerator<Uint8Array | "delimiter">;

  constructor(readonly copy: Running, delimiter: string, processes: ProcessGroup) {
    const [next, cut] = [reader(copy, processes), cutter(delimiter)];
    this.#pieces = (async function* (): AsyncGenerator<Uint8Array | "delimiter"> {
      for (let chunk; (chunk = await next());) yield* cut(chunk);
      yield* cut(null);
    })();
    Promise.allSettled([copy.outcome]).then(() => copy.input.reader.close());
  }

  block(): Block {
    this.blocks++;
    const send = (pieces: readonly Piece[]): Promise<void> =>
      this.#writing = this.#writing.then(() => writeAll(this.copy, pieces));
    const length = (bytes: number): Uint8Array => new Uint8Array(Uint32Array.of(bytes).buffer);
    return {
      write: (pieces) => send([length(pieces.reduce((sum, piece) => sum + piece.length, 0)), ...pieces]),
      close: () => void send([length(0)]),
      read: (take) => this.#read(take).finally(() => this.blocks--),
    };
  }

  /** Ends its input, and gives `take` whatever it writes after the last block. */
  async finish(take: (bytes: Uint8Array) => Promise<void>): Promise<Outcome> {
    await this.#writing;
    this.copy.input.writer.close();
    return (await this.#read(take)).outcome;
  }

  #read(take: (bytes: Uint8Array) => Promise<void>): Promise<BlockResult> {
    const reading = this.#reading.then(async () => {
      for (let piece; !(piece = await this.#pieces.next()).done;) {
        if (piece.value === "delimiter") return { outcome: SUCCESS, stopsShort: false };
        await take(piece.value);
      }
      return { outcome: await this.copy.outcome, stopsShort: true };
    });
    this.#reading = reading;
    return reading;
  }
}

/**
 * The copies have all the cores, so V8's helper threads would only take turns with them. And as each line is
 * soon done with, a young generation that fits the processor's cache is the quickest.
 */
const COPY_FLAGS = "--v8-flags=--single-threaded-gc,--max-semi-space-size=2";

/** The stage of a {@link LastingCopy}. */
export function takingBlocks(stage: ProcessStage, delimiter: string): ProcessStage {
  const [deno, run, ...rest] = stage.argv;
  return { ...stage, argv: [deno, run, COPY_FLAGS, ...rest, `--blocks=${delimiter}`] };
}

async function writeAll({ input, cannotFeed }: Running, pieces: readonly Piece[]): Promise<void> {
  try {
    for (const piece of pieces) {
      if (piece instanceof Uint8Array) await input.writer.write(piece);
      else await (input.send?.(piece) ?? Promise.reject(new Error("Too many open files")));
    }
  } catch (error) {
    if (!isBrokenPipe(error)) cannotFeed(error);
  }
}

function reader(
  { output, outcome }: Running,
  processes: ProcessGroup,
): () => Promise<Uint8Array | null | undefined> {
  return () => unlessStuck(output.reader.read(), processes, outcome);
}
