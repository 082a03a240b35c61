/** The end of a pipeline that is a writable stream. */
import { asText, type Step } from "./steps.ts";

/** The end of one run. */
export interface Outlet {
  readonly step: Step;
  /** Called once, however the run ends. */
  close?(): Promise<void>;
}

const BATCH_CHARACTERS = 64 * 1024;

/**
 * Writes each value and `end` to a stream, which it leaves open. Values go in batches: when one is full,
 * or as soon as the run has to wait for something else. `stop` is aborted when a write fails.
 */
export function writing(stream: WritableStream<Uint8Array>, end: string, stop: AbortController): Outlet {
  const writer = stream.getWriter();
  const encoder = new TextEncoder();
  let batch = "";
  let timer: ReturnType<typeof setTimeout> | undefined;
  let pending: Promise<void> | undefined;

  const flush = (): void => {
    clearTimeout(timer);
    timer = undefined;
    if (batch === "") return;
    pending = writer.write(encoder.encode(batch));
    pending.catch((error) => stop.abort(error));
    batch = "";
  };

  return {
    step(value) {
      batch += asText(value) + end;
      if (batch.length >= BATCH_CHARACTERS) flush();
      else timer ??= setTimeout(flush);
      const waiting = pending;
      pending = undefined;
      return waiting;
    },
    async close() {
      try {
        flush();
        await pending;
      } finally {
        writer.releaseLock();
      }
    },
  };
}
