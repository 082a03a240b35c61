/** A stream that a body writes to and the runner reads. */
import type { Launcher } from "../../process/launcher.ts";
import { cutter, newDelimiter } from "../../process/delimiter.ts";
import type { LateDescriptor } from "../../run/executor.ts";
import { type Descriptor, descriptorOf } from "../../system/streams.ts";

/** Takes what was written. No more is read until it has, so a slow consumer slows the body. */
export interface Consumer {
  /** The bytes are valid until it resolves. */
  write(bytes: Uint8Array): Promise<void>;
  /** Called while the next bytes are awaited. */
  waitFor(reading: Promise<unknown>): Promise<void> | undefined;
  /** The body has ended. A process that it left in the background may still write. */
  end(): Promise<void>;
}

export class Tap {
  /** It gets its pipe only when a program needs one: `echo` writes straight to the consumer. */
  readonly descriptor: LateDescriptor;
  #opening: Promise<void> | undefined;
  #writer: Descriptor | undefined;
  /** A process in the background may hold the pipe open for ever, so the body's end is told by a delimiter. */
  #cut: ReturnType<typeof cutter> | undefined;
  readonly #ended = Promise.withResolvers<void>();

  constructor(readonly launcher: Launcher, readonly consumer: Consumer, traits: Partial<Descriptor>) {
    const open = (): Promise<void> => this.#opening ??= this.#open();
    const write = async (bytes: Uint8Array): Promise<void> => {
      // Only the loop that reads the pipe shows a line that lacks its end after a while.
      if (!this.#opening && bytes.at(-1) === 10) return await consumer.write(bytes);
      await open();
      await this.#writer!.write(bytes);
    };
    const port = { fd: -1, read: () => Promise.resolve(null), write, close(): void {} };
    this.descriptor = { ...descriptorOf(port), ...traits, isTap: true, open };
  }

  /** Resolves once the consumer has taken all that was written so far. */
  async finish(): Promise<void> {
    await this.#opening?.catch(() => {});
    if (!this.#writer) return await this.consumer.end();
    const delimiter = newDelimiter();
    this.#cut = cutter(delimiter);
    // It fails only if the reader has given up.
    await this.#writer.write(Uint8Array.fromHex(delimiter)).catch(() => {});
    this.#writer.close();
    await this.#ended.promise;
  }

  async #open(): Promise<void> {
    const { reader, writer } = await this.launcher.pipe();
    Object.assign(this.descriptor, this.#writer = writer);
    this.#copy(reader).then(this.#ended.resolve, this.#ended.reject).finally(() => reader.close());
    // A failure waits for `finish`.
    this.#ended.promise.catch(() => {});
  }

  async #copy(reader: Descriptor): Promise<void> {
    const { consumer } = this;
    while (true) {
      const reading = reader.read();
      await consumer.waitFor(reading);
      const chunk = await reading;
      for (const piece of this.#cut?.(chunk) ?? (chunk ? [chunk] : [])) {
        if (piece === "delimiter") await consumer.end().then(this.#ended.resolve);
        else await consumer.write(piece);
      }
      if (!chunk) return await consumer.end();
    }
  }
}
