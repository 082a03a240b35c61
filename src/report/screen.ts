/** The runner's two output streams, shared by tasks that run side by side. Nothing lands inside another's line. */
import type { ProcessGroup } from "../process/process_group.ts";
import { settlesWithin } from "../process/waiting.ts";
import { mask } from "../system/secrets.ts";
import { concat, print } from "../system/streams.ts";

/** Once the run is halted, a reader that takes nothing for this long is given up. */
const STALLED_MS = 2000;
const BLOCK = 64 * 1024;
const CLEAR_LINE = "\x1b[K";
const NEWLINE = Uint8Array.of(10);

class Screen {
  #last: Promise<boolean> = Promise.resolve(true);
  #queued = 0;
  #isStalled = false;
  /** The line that has no end yet, and whose it is. */
  #open: { readonly stream: 1 | 2; readonly writer: unknown } | undefined;
  /** The live line, which stays below all else, and as much of it as the terminal shows now. */
  #status = "";
  #drawn = "";
  #questions = 0;

  setStatus(status: string): void {
    this.#status = status;
    if (this.#queued === 0) this.#draw();
  }

  /** Keeps the live line off the screen until it is disposed. */
  forQuestion(): Disposable {
    this.#questions++;
    this.#draw("");
    return { [Symbol.dispose]: () => void this.#questions-- };
  }

  /** The cursor is left at the start of the line, so that what others write there replaces it. */
  #draw(status = this.#open || this.#questions > 0 ? "" : this.#status): void {
    if (status !== this.#drawn) print(2, `${CLEAR_LINE}${status}${status && "\r"}`);
    this.#drawn = status;
  }

  /** Whether the next bytes of `writer` go on with its unfinished line. */
  continues(stream: 1 | 2, writer: unknown): boolean {
    return this.#open?.stream === stream && this.#open.writer === writer;
  }

  /** Writes whole lines of the runner's own. */
  say(stream: 1 | 2, text: string, processes: ProcessGroup): void | Promise<void> {
    if (this.#queued > 0 || this.#open || this.#isStalled) {
      return this.write(stream, new TextEncoder().encode(mask(text)), undefined, processes).then(() => {});
    }
    this.#draw("");
    print(stream, text);
    this.#draw();
  }

  /**
   * Writes after all that was given before, and says whether the stream is still open. It does not block, so
   * that signals and time limits are heard while the reader is slow.
   */
  write(stream: 1 | 2, bytes: Uint8Array, writer: unknown, processes: ProcessGroup): Promise<boolean> {
    const broken = this.continues(stream, writer) ? undefined : this.#open;
    this.#open = bytes.at(-1) === 10 ? undefined : { stream, writer };
    this.#queued++;
    return this.#last = this.#last.then(async () => {
      this.#draw("");
      if (broken && broken.stream !== stream) await this.#send(broken.stream, NEWLINE, processes);
      const isOpen = await this.#send(
        stream,
        broken?.stream === stream ? concat([NEWLINE, bytes]) : bytes,
        processes,
      );
      if (--this.#queued === 0) this.#draw();
      return isOpen;
    });
  }

  async #send(stream: 1 | 2, bytes: Uint8Array, processes: ProcessGroup): Promise<boolean> {
    while (bytes.length > 0 && !this.#isStalled) {
      // A block ends with a line, as a task without a label may write between two.
      const end = bytes.length <= BLOCK ? bytes.length : bytes.lastIndexOf(10, BLOCK - 1) + 1 || BLOCK;
      const writing = (stream === 1 ? Deno.stdout : Deno.stderr).write(bytes.subarray(0, end));
      try {
        const written = await processes.unlessHalted(writing) ??
          (await settlesWithin(writing, STALLED_MS) ? await writing : undefined);
        if (written === undefined) this.#giveUpUntil(writing);
        bytes = bytes.subarray(written ?? bytes.length);
      } catch {
        // It knows which errors to wait out, and which to tell.
        return print(stream, bytes);
      }
    }
    return true;
  }

  /** A program that uses the library goes on, and may start another run. */
  #giveUpUntil(writing: Promise<unknown>): void {
    this.#isStalled = true;
    writing.catch(() => {}).then(() => this.#isStalled = false);
  }
}

/** There is one for all runs, as there is one pair of streams. */
export const screen = new Screen();
