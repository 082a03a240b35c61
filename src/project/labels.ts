/** The output of needs that run side by side: whole lines, each with its task's name. */
import type { Host } from "../run/host.ts";
import type { Place } from "../run/interpreter.ts";
import { type Outcome, SIGPIPE_STATUS } from "../run/outcome.ts";
import { type Descriptor, drain, print, type Sink } from "../run/streams.ts";

/** A line longer than this is written in parts, so that memory stays bounded. */
const LONGEST_LINE = 16 * 1024 * 1024;
const NEWLINE = new Uint8Array([10]);

/** Runs `body` in a place whose output and errors reach the runner's with `label` before each line. */
export async function labelled(
  label: string,
  host: Host,
  place: Place,
  body: (place: Place) => Promise<Outcome>,
): Promise<Outcome> {
  const plumbing = await host.plumbing();
  const pipes = [await plumbing.pipe(host.folder), await plumbing.pipe(host.folder)];
  const prefix = new TextEncoder().encode(`${label} `);
  const output = new Copier(pipes[0], prefix, (bytes) => {
    const isOpen = print(1, bytes);
    if (!isOpen) place.crew.end(SIGPIPE_STATUS, "SIGTERM");
    return isOpen;
  });
  const errors = new Copier(pipes[1], prefix, (bytes) => print(2, bytes));
  try {
    return await body({ streams: [place.streams[0], pipes[0].writer, pipes[1].writer], crew: place.crew });
  } finally {
    await place.crew.unlessHalted(Promise.all([output.finish(), errors.finish()]));
  }
}

/** Copies a pipe to a sink, line by line. */
class Copier {
  #partial: Uint8Array[] = [];
  #waiting = 0;
  #mark: Uint8Array | undefined;
  readonly #copied = Promise.withResolvers<void>();

  constructor(
    readonly pipe: { reader: Descriptor; writer: Descriptor },
    readonly prefix: Uint8Array,
    readonly sink: Sink,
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
      if (line.length > 0) lines.push(this.prefix, ...line);
      [this.#partial, this.#waiting] = [[], 0];
    }
    if (start < chunk.length) this.#partial.push(new Uint8Array(chunk.subarray(start)));
    this.#waiting += chunk.length - start;
    return this.sink(concat(lines)) && (this.#waiting < LONGEST_LINE || this.#take(NEWLINE));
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

function concat(chunks: readonly Uint8Array[]): Uint8Array {
  const all = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0));
  chunks.reduce((at, chunk) => (all.set(chunk, at), at + chunk.length), 0);
  return all;
}
