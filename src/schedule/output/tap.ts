/** A stream that a body writes to and the runner reads. */
import type { Launcher } from "../../process/launcher.ts";
import type { LateDescriptor } from "../../run/executor.ts";
import { concat, type Descriptor, descriptorOf } from "../../system/streams.ts";

/** Takes what was written. No more is read until it has, so a slow consumer slows the body. */
export interface Consumer {
  /** The bytes are valid until it resolves. */
  write(bytes: Uint8Array): Promise<void>;
  /** Called while the next bytes are awaited. */
  waitFor?(reading: Promise<unknown>): Promise<void> | undefined;
  /** The body has ended. A process that it left in the background may still write. */
  end(): Promise<void>;
}

export class Tap {
  /** It gets its pipe only when a program needs one: `echo` writes straight to the consumer. */
  readonly descriptor: LateDescriptor;
  #opening: Promise<void> | undefined;
  #writer: Descriptor | undefined;
  /** A process in the background may hold the pipe open for ever, so the end is told by sending these bytes. */
  #marker: Uint8Array | undefined;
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
    this.#marker = new TextEncoder().encode(`\0${crypto.randomUUID()}`);
    // It fails only if the reader has given up.
    await this.#writer.write(this.#marker).catch(() => {});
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
    let carried: Uint8Array | undefined;
    while (true) {
      const reading = reader.read();
      await consumer.waitFor?.(reading);
      const chunk = await reading;
      if (!chunk) return await consumer.end();
      let bytes = carried ? concat([carried, chunk]) : chunk;
      carried = undefined;
      const at = this.#marker ? startOf(this.#marker, bytes) : -1;
      if (at >= 0) {
        const end = at + this.#marker!.length;
        if (at > 0) await consumer.write(bytes.subarray(0, at));
        if (end > bytes.length) carried = new Uint8Array(bytes.subarray(at));
        else {
          this.#marker = undefined;
          await consumer.end();
          this.#ended.resolve();
        }
        bytes = bytes.subarray(end);
      }
      if (bytes.length > 0) await consumer.write(bytes);
    }
  }
}

/** Where `marker` starts in `bytes`, which may end in the middle of it; -1 if nowhere. */
function startOf(marker: Uint8Array, bytes: Uint8Array): number {
  for (let at = -1; (at = bytes.indexOf(marker[0], at + 1)) >= 0;) {
    if (marker.every((byte, index) => (bytes[at + index] ?? byte) === byte)) return at;
  }
  return -1;
}
