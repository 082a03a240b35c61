/** The start of a pipeline: text, bytes, a stream or an iterable, as lines. */
import { feed, type Step } from "./steps.ts";

type Chunk = string | Uint8Array;

/** Anything that `from` takes. */
export type Input = Chunk | ReadableStream<Chunk> | Iterable<unknown> | AsyncIterable<unknown>;

const SLICE_BYTES = 64 * 1024;

/** Gives `step` each line of `input`. A stream is cancelled if that fails or `stop` is aborted. */
export async function read(input: Input, keepEnds: boolean, step: Step, stop: AbortSignal): Promise<void> {
  if (typeof input === "string" || input instanceof Uint8Array) await split([input], keepEnds, step);
  else if (input instanceof ReadableStream) await split(chunksOf(input, stop), keepEnds, step);
  else if (keepEnds) await feed(input, step);
  else await feed(input, (item) => step(typeof item === "string" ? withoutEnd(item) : item));
}

async function* chunksOf(stream: ReadableStream<Chunk>, stop: AbortSignal): AsyncGenerator<Chunk> {
  const reader = stream.getReader();
  // Not awaited: a source that is slow to cancel must not hold back the error that ended the run.
  const cancel = (): void => void reader.cancel().catch(() => {});
  stop.addEventListener("abort", cancel);
  try {
    for (let item = await reader.read(); !item.done; item = await reader.read()) yield item.value;
    stop.throwIfAborted();
  } finally {
    stop.removeEventListener("abort", cancel);
    cancel();
    reader.releaseLock();
  }
}

async function split(
  chunks: Iterable<Chunk> | AsyncIterable<Chunk>,
  keepEnds: boolean,
  step: Step,
): Promise<void> {
  let rest = "";
  for await (const text of decode(chunks)) {
    let start = 0;
    for (let end; (end = text.indexOf("\n", start) + 1) > 0; start = end) {
      const line = rest + text.slice(start, end);
      rest = "";
      const waiting = step(keepEnds ? line : withoutEnd(line));
      if (waiting) await waiting;
    }
    rest += text.slice(start);
  }
  if (rest !== "") await step(rest);
}

async function* decode(chunks: Iterable<Chunk> | AsyncIterable<Chunk>): AsyncGenerator<string> {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  for await (const chunk of chunks) {
    if (typeof chunk === "string") yield chunk;
    else if (chunk instanceof Uint8Array) {
      // In slices, since the bytes may be more than one string can hold.
      for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
        yield decoder.decode(chunk.subarray(at, at + SLICE_BYTES), { stream: true });
      }
    } else throw new TypeError("a stream must give bytes or text; for other values, pass `stream.values()`");
  }
  yield decoder.decode();
}

function withoutEnd(line: string): string {
  return line.endsWith("\n") ? line.slice(0, line.endsWith("\r\n") ? -2 : -1) : line;
}
