/** What a body printed, as frames: a byte for the stream, four for the length, and then that many bytes. */
import type { Job } from "../run/step.ts";
import { hasher, sha256 } from "../system/digest.ts";
import { concat, type Endpoint, isDescriptor, kindOf } from "../system/streams.ts";
import { type Chunks, chunksOf, verify, writeWhole } from "./store/contents.ts";
import type { Content, Entry } from "./store/entry.ts";
import type { Store } from "./store/store.ts";

export interface LogFrame {
  readonly stream: 1 | 2;
  readonly bytes: Uint8Array;
}

const HEAD = 5;
/** The most that a frame holds, and the most of a log that is kept in memory. */
const LONGEST: number = 1024 * 1024;

export class LogRecorder implements Disposable {
  readonly #held: Uint8Array[] = [];
  #size = 0;
  #spilled: { file: Deno.FsFile; hash: ReturnType<typeof hasher> } | undefined;
  /** Why the log is not whole. */
  failure: unknown;

  /** `folder` gives a temporary folder, for a long log. */
  constructor(readonly folder: () => string) {}

  record = (bytes: Uint8Array, stream: 1 | 2): void => {
    for (let start = 0; start < bytes.length && !this.failure; start += LONGEST) {
      const part = bytes.subarray(start, start + LONGEST);
      const frame = new Uint8Array(HEAD + part.length);
      frame[0] = stream;
      new DataView(frame.buffer).setUint32(1, part.length);
      frame.set(part, HEAD);
      this.#held.push(frame);
      if ((this.#size += frame.length) > LONGEST) this.#spill();
    }
  };

  /** The whole log; `undefined` if it is empty. */
  async finish(): Promise<{ content: Content; chunks: Chunks } | undefined> {
    const size = this.#size;
    if (this.#spilled) {
      const { file, hash } = this.#spilled;
      file.seekSync(0, Deno.SeekMode.Start);
      return { content: { digest: hash.digest("hex"), size }, chunks: chunksOf(file, size) };
    }
    const bytes = concat(this.#held);
    return size === 0 ? undefined : { content: { digest: await sha256(bytes), size }, chunks: [bytes] };
  }

  [Symbol.dispose](): void {
    this.#spilled?.file.close();
  }

  #spill(): void {
    try {
      const options = { read: true, write: true, createNew: true };
      this.#spilled ??= { file: Deno.openSync(`${this.folder()}/log`, options), hash: hasher() };
      for (const frame of this.#held.splice(0)) {
        writeWhole(this.#spilled.file, frame);
        this.#spilled.hash.update(frame);
      }
    } catch (error) {
      this.failure = error;
    }
  }
}

/** The frames of a log, up to the first that is not one. */
export function* framesOf(file: Pick<Deno.FsFile, "readSync">): Generator<LogFrame> {
  const read = (size: number): Uint8Array | undefined => {
    const bytes = new Uint8Array(size);
    for (let at = 0, count; at < size; at += count) if (!(count = file.readSync(bytes.subarray(at)))) return;
    return bytes;
  };
  for (let head; (head = read(HEAD));) {
    const [stream, size] = [head[0], new DataView(head.buffer).getUint32(1)];
    const bytes = size <= LONGEST ? read(size) : undefined;
    if (!bytes || (stream !== 1 && stream !== 2)) return;
    yield { stream, bytes };
  }
}

/** A log that was made for a terminal, without the colours of those streams that now lead to none. */
function* withoutColors(
  frames: Iterable<LogFrame>,
  isPlain: (stream: 1 | 2) => boolean,
): Generator<LogFrame> {
  // Latin-1 keeps every byte as it is.
  const { Buffer } = globalThis.process.getBuiltinModule("node:buffer");
  const unfinished = ["", "", ""];
  for (const frame of frames) {
    const { stream, bytes } = frame;
    if (!isPlain(stream)) {
      yield frame;
      continue;
    }
    const text = unfinished[stream] + Buffer.from(bytes).toString("latin1");
    // deno-lint-ignore no-control-regex
    const plain = text.replace(/\x1b\[[\d;:]*m/g, "");
    // deno-lint-ignore no-control-regex
    unfinished[stream] = /\x1b(?:\[[\d;:]{0,64})?$/.exec(plain)?.[0] ?? "";
    yield { stream, bytes: Buffer.from(plain.slice(0, plain.length - unfinished[stream].length), "latin1") };
  }
}

/** Whether programs that write to a stream are asked for colour. */
export function showsColor(stream: Endpoint): boolean {
  return isDescriptor(stream) ? stream.wantsColor === true : kindOf(stream) === "terminal";
}

/** Checks the log of an entry, then does `work`, and then shows the log as the call's output. */
export async function withLog<T>({ log }: Entry, store: Store, job: Job, work: () => Promise<T>): Promise<T> {
  if (!log) return await work();
  using file = store.open(log);
  await verify(chunksOf(file, log.size), log);
  const result = await work();
  file.seekSync(0, Deno.SeekMode.Start);
  const isPlain = (stream: 1 | 2): boolean => !showsColor(job.executor.streams[stream]);
  await job.replay(log.isColored ? withoutColors(framesOf(file), isPlain) : framesOf(file));
  return result;
}
