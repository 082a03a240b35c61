/** Cutting a stream into whole lines, so that those of tasks that run side by side do not mix. */
import { concat } from "../../system/streams.ts";
import { settlesWithin } from "../../process/waiting.ts";
import type { Consumer } from "./tap.ts";

/** A line longer than this is passed on in parts, so that memory stays bounded. */
const LONGEST_LINE = 16 * 1024 * 1024;
const NEWLINE = 10;

export class Lines implements Consumer {
  /** The start of a line, and how long it has waited for its end. */
  #held: Uint8Array[] = [];
  #heldBytes = 0;
  #heldMs = 0;
  /** The last that was passed on has no line end. */
  #isOpen = false;

  /** A line that lacks its end for `pauseMs`, such as a prompt, is given to `take` as it is. */
  constructor(readonly pauseMs: number, readonly take: (bytes: Uint8Array) => void | Promise<void>) {}

  async write(bytes: Uint8Array): Promise<void> {
    const end = bytes.lastIndexOf(NEWLINE) + 1;
    if (end > 0) await this.#pass(bytes.subarray(0, end));
    if (end < bytes.length) this.#held.push(new Uint8Array(bytes.subarray(end)));
    this.#heldBytes += bytes.length - end;
    if (this.#heldBytes >= LONGEST_LINE) await this.#pass();
  }

  /** Only time spent waiting for the task counts toward the pause, and not that spent on a slow reader. */
  async waitFor(reading: Promise<unknown>): Promise<void> {
    if (this.#heldBytes === 0) return;
    const start = performance.now();
    const hasCome = await settlesWithin(reading, Math.max(1, this.pauseMs - this.#heldMs));
    this.#heldMs += performance.now() - start;
    if (!hasCome) await this.#pass();
  }

  async end(): Promise<void> {
    if (this.#heldBytes > 0 || this.#isOpen) await this.#pass(Uint8Array.of(NEWLINE));
  }

  /** Passes on what was held, and then `more`. */
  async #pass(more: Uint8Array = new Uint8Array()): Promise<void> {
    const bytes = this.#heldBytes === 0 ? more : concat([...this.#held, more]);
    this.#held = [];
    this.#heldBytes = this.#heldMs = 0;
    this.#isOpen = bytes.at(-1) !== NEWLINE;
    await this.take(bytes);
  }
}
