/** A tap takes a stage's output through a pipe of its own, looks at it, and passes it on. */
import { ProcessGroup } from "../../process/process_group.ts";
import { type Endpoint, isDescriptor, type Pipe, writeTo } from "../../system/streams.ts";
import { pacer, sleep } from "../../process/pacing.ts";

/** `reading` waits for the stage, and `writing` for what follows it. */
export type TapState = "reading" | "writing" | "done";

/** The last output of a stage that has ended is looked for this often. */
const TICK_MS = 20;
/** Where the pipe cannot be looked into, it counts as empty after this many ticks with nothing from it. */
const QUIET_TICKS = 15;
/** After a halt, a reader that takes nothing is waited for this many. */
const STUCK_TICKS = 50;
/** More than any pipe holds. */
const MOST_LEFT = 4 * 1024 * 1024;

export class Tap {
  state: TapState = "reading";
  /** Why the output could not be passed on. */
  failure: { error: unknown } | undefined;
  /** It was stopped before the end of the output. */
  wasCutOff = false;
  readonly done: Promise<void>;
  /** A group without processes, for its waits that can be ended. */
  readonly #stop = new ProcessGroup();
  #bytes = 0;

  /** `look` gives what is to be passed on of a chunk, or at the end. */
  constructor(
    private readonly pipe: Pipe,
    to: Endpoint,
    private readonly look: (chunk: Uint8Array | null) => Iterable<Uint8Array>,
    private readonly changing: () => void,
  ) {
    const release = isDescriptor(to) ? to.hold() : undefined;
    this.done = this.#copy(to).catch((error) => void (this.failure = { error })).finally(() => {
      this.#become("done");
      pipe.reader.close();
      release?.();
    });
  }

  /** Closes the pipe, as the stage after it has done. */
  stop(): void {
    this.#stop.halt(0);
  }

  /**
   * Resolves when all that an ended stage wrote has been passed on. The pipe may stay open, if the stage has
   * left a daemon behind.
   */
  async drained(processes: ProcessGroup): Promise<void> {
    const most = this.#bytes + MOST_LEFT;
    for (let ticks = 0, seen = this.#bytes; this.state !== "done" && this.#bytes < most; seen = this.#bytes) {
      await Promise.race([this.done, sleep(TICK_MS)]);
      ticks = seen === this.#bytes ? ticks + 1 : 0;
      if (this.state === "reading" && (this.pipe.isEmpty?.() ?? ticks >= QUIET_TICKS)) return;
      if (processes.status !== undefined && ticks >= STUCK_TICKS) return;
    }
  }

  async #copy(to: Endpoint): Promise<void> {
    const [stop, { reader }, pace] = [this.#stop, this.pipe, pacer(this.pipe)];
    while (stop.status === undefined && await stop.unlessHalted(reader.ready())) {
      const chunk = reader.take()!;
      this.#bytes += chunk.length;
      await this.#pass(chunk, to);
      await pace(chunk.length);
    }
    if (stop.status === undefined) return await this.#pass(null, to);
    // What the stage has written by now still counts as given.
    const last = await Promise.race([reader.read(), sleep(0)]);
    this.wasCutOff = last !== null;
    if (last) Array.from(this.look(last));
  }

  async #pass(chunk: Uint8Array | null, to: Endpoint): Promise<void> {
    for (const piece of this.look(chunk)) {
      this.#become("writing");
      await this.#stop.unlessHalted(writeTo(to, piece));
    }
    this.#become("reading");
  }

  #become(state: TapState): void {
    if (state !== this.state) this.changing();
    this.state = state;
  }
}
