/** A further thread of the one pass. */
import { type PassJob, scanShare } from "./pass_blocks.ts";

const worker = globalThis as unknown as Pick<Worker, "onmessage" | "postMessage">;

worker.onmessage = async ({ data }: MessageEvent<PassJob>): Promise<void> => {
  const share = await scanShare(data);
  worker.postMessage(share, "entries" in share ? [share.entries.buffer] : []);
};
