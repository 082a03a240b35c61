/** The output of needs that run side by side: whole lines. */
import type { Outcome } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import type { Executor } from "../run/executor.ts";
import { Interpreter } from "../run/interpreter.ts";
import { concat, type Descriptor, drain } from "../system/streams.ts";

/** A line longer than this is written in parts, so that memory stays bounded. */
const LONGEST_LINE = 16 * 1024 * 1024;
const NEWLINE = new Uint8Array([10]);

/** Runs `body` with pipes of its own for output and errors, whose lines become events. */
export async function withOwnOutput(
  def: Def,
  { run, streams, processes }: Executor,
  body: (executor: Executor) => Promise<Outcome>,
): Promise<Outcome> {
  const { launcher, reporter } = run;
  const plumbing = await launcher.plumbing();
  const pipes = [await plumbing.pipe(launcher.folder), await plumbing.pipe(launcher.folder)];
  const copiers = ([1, 2] as const).map((stream) =>
    new Copier(pipes[stream - 1], (lines) => reporter.emit({ kind: "output", def, stream, lines }))
  );
  try {
    return await body(new Interpreter(run, [streams[0], pipes[0].writer, pipes[1].writer], processes));
  } finally {
    await processes.unlessHalted(Promise.all(copiers.map((copier) => copier.finish())));
  }
}

/** Copies a pipe, in whole lines. */
class Copier {
  #partial: Uint8Array[] = [];
  #waiting = 0;
  #mark: Uint8Array | undefined;
  readonly #copied = Promise.withResolvers<void>();

  constructor(
    readonly pipe: { reader: Descriptor; writer: Descriptor },
    readonly take: (lines: Uint8Array[]) => unknown,
  ) {
    drain(pipe.reader, (chunk) => this.#take(chunk)).then(() => {
      if (this.#waiting > 0) this.#take(NEWLINE);
      this.#copied.resolve();
    }, this.#copied.reject);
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

  #take(chunk: Uint8Array): boolean {
    const lines: Uint8Array[] = [];
    let start = 0;
    for (let end; (end = chunk.indexOf(10, start) + 1) > 0; start = end) {
      const line = this.#withoutMark([...this.#partial, chunk.subarray(start, end)]);
      if (line.length > 0) lines.push(line.length === 1 ? line[0] : concat(line));
      [this.#partial, this.#waiting] = [[], 0];
    }
    if (start < chunk.length) this.#partial.push(new Uint8Array(chunk.subarray(start)));
    this.#waiting += chunk.length - start;
    if (lines.length > 0) this.take(lines);
    return this.#waiting < LONGEST_LINE || this.#take(NEWLINE);
  }

  #withoutMark(parts: Uint8Array[]): Uint8Array[] {
    if (!this.#mark) return parts;
    const line = concat(parts);
    const at = line.length - this.#mark.length;
    if (!this.#mark.every((byte, index) => line[at + index] === byte)) return parts;
    this.#mark = undefined;
    this.#copied.resolve();
    return at > 0 ? [line.subarray(0, at), NEWLINE] : [];
  }
}
