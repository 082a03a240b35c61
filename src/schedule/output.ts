/** The output of tasks that run side by side: it goes through pipes, and comes out as events of whole lines. */
import type { Outcome } from "../plan/outcome.ts";
import type { TaskCall } from "../plan/request.ts";
import type { Executor } from "../run/executor.ts";
import { Interpreter } from "../run/interpreter.ts";
import { concat, type Descriptor, kindOf } from "../system/streams.ts";
import type { TerminalMode } from "./terminal.ts";
import { settlesWithin } from "./timeout.ts";

/** A line longer than this is passed on in parts, so that memory stays bounded. */
const LONGEST_LINE = 16 * 1024 * 1024;
/** How long a line may lack its end before it shows. In a log, whole lines matter more than promptness. */
const PAUSE_MS = { terminal: 200, log: 1000 };
const NEWLINE = 10;

export interface OutputOptions {
  /** Programs are asked to keep their colours, if those end up on a terminal. */
  readonly wantsColor: boolean;
  readonly terminal: TerminalMode | undefined;
  /** Sees all that is written, as it comes. */
  readonly observe?: (chunk: Uint8Array, stream: 1 | 2) => void;
}

/** Runs `body` with pipes of its own for output and errors. */
export async function withOwnOutput(
  task: TaskCall,
  { run, streams, processes }: Executor,
  { wantsColor, terminal, observe }: OutputOptions,
  body: (executor: Executor) => Promise<Outcome>,
): Promise<Outcome> {
  const { launcher, reporter } = run;
  const isOnTerminal = (stream: 1 | 2): boolean => kindOf(stream) === "terminal";
  // One pipe keeps output and errors in their order, and on a terminal nobody can tell them apart.
  const isShared = isOnTerminal(1) && isOnTerminal(2);
  const copiers: Copier[] = [];
  const open = async (stream: 1 | 2): Promise<Descriptor> => {
    const pipe = await launcher.pipe();
    const take = async (bytes: Uint8Array): Promise<void> => {
      await terminal?.prompt();
      await reporter.emit({ kind: "output", task, stream, bytes });
    };
    const pause = isOnTerminal(stream) ? PAUSE_MS.terminal : PAUSE_MS.log;
    copiers.push(new Copier(pipe, pause, take, (chunk) => observe?.(chunk, stream)));
    const showsErrors = stream === 2 || isShared;
    return { ...pipe.writer, wantsColor: wantsColor && isOnTerminal(stream), showsErrors };
  };
  try {
    const output = await open(1);
    const errors = isShared ? output : await open(2);
    return await body(new Interpreter(run, [streams[0], output, errors], processes));
  } finally {
    await Promise.all(copiers.map((copier) => copier.finish()));
  }
}

/** Copies a pipe in whole lines. It reads no more until the last were taken, so a slow reader slows the task. */
class Copier {
  /** The start of a line, and how long it has waited for its end. */
  #held: Uint8Array[] = [];
  #heldBytes = 0;
  #heldMs = 0;
  /** The last that was passed on has no line end. */
  #isOpen = false;
  #mark: Uint8Array | undefined;
  readonly #copied = Promise.withResolvers<void>();

  constructor(
    readonly pipe: { reader: Descriptor; writer: Descriptor },
    readonly pauseMs: number,
    readonly take: (bytes: Uint8Array) => Promise<void>,
    readonly observe: (chunk: Uint8Array) => void,
  ) {
    this.#copy().then(this.#copied.resolve, this.#copied.reject).finally(() => pipe.reader.close());
    // A failure waits for `finish`.
    this.#copied.promise.catch(() => {});
  }

  /**
   * Resolves once all that was written so far is copied. A process left in the background may hold the
   * pipe open for ever, so a mark is sent through it.
   */
  async finish(): Promise<void> {
    this.#mark = new TextEncoder().encode(`\0${crypto.randomUUID()}\n`);
    // It fails only if the reader has given up.
    await this.pipe.writer.write(this.#mark).catch(() => {});
    this.pipe.writer.close();
    await this.#copied.promise;
  }

  async #copy(): Promise<void> {
    for (let chunk; (chunk = await this.#read());) {
      const end = chunk.lastIndexOf(NEWLINE) + 1;
      const markAt = this.#mark ? indexOf(chunk, this.#mark) : -1;
      if (end > 0) await this.#passLines(this.#release(chunk.subarray(0, end)));
      if (end < chunk.length) this.#held.push(new Uint8Array(chunk.subarray(end)));
      this.#heldBytes += chunk.length - end;
      if (this.#heldBytes >= LONGEST_LINE) await this.#pass(this.#release());
      this.observe(markAt < 0 ? chunk : chunk.subarray(0, markAt));
    }
    await this.#endLine(this.#release());
  }

  /** The next chunk. Only time spent waiting for it counts toward the pause. */
  async #read(): Promise<Uint8Array | null> {
    const reading = this.pipe.reader.read();
    if (this.#heldBytes > 0) {
      const start = performance.now();
      const hasCome = await settlesWithin(reading, Math.max(1, this.pauseMs - this.#heldMs));
      this.#heldMs += performance.now() - start;
      if (!hasCome && !this.#mark) await this.#pass(this.#release());
    }
    return await reading;
  }

  /** What was held, and then `more`. */
  #release(more: Uint8Array = new Uint8Array()): Uint8Array {
    const bytes = this.#heldBytes === 0 ? more : concat([...this.#held, more]);
    this.#held = [];
    this.#heldBytes = this.#heldMs = 0;
    return bytes;
  }

  async #passLines(lines: Uint8Array): Promise<void> {
    const mark = this.#mark;
    const at = mark ? indexOf(lines, mark) : -1;
    if (at < 0) return await this.#pass(lines);
    await this.#endLine(lines.subarray(0, at));
    this.#mark = undefined;
    this.#copied.resolve();
    await this.#pass(lines.subarray(at + mark!.length));
  }

  async #endLine(bytes: Uint8Array): Promise<void> {
    const lacksEnd = bytes.length > 0 ? bytes.at(-1) !== NEWLINE : this.#isOpen;
    await this.#pass(lacksEnd ? concat([bytes, Uint8Array.of(NEWLINE)]) : bytes);
  }

  async #pass(bytes: Uint8Array): Promise<void> {
    if (bytes.length === 0) return;
    this.#isOpen = bytes.at(-1) !== NEWLINE;
    await this.take(bytes);
  }
}

function indexOf(bytes: Uint8Array, part: Uint8Array): number {
  for (let at = -1; (at = bytes.indexOf(part[0], at + 1)) >= 0;) {
    if (part.every((byte, index) => bytes[at + index] === byte)) return at;
  }
  return -1;
}
