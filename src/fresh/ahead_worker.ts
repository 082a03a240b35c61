/** The thread that reads files ahead of a run. */
import { smallReader } from "../system/small_files.ts";
import { realSystem } from "../system/system.ts";
import { type AheadJob, readNext } from "./ahead.ts";
import { Ignores } from "../files/ignore.ts";

const worker = globalThis as unknown as Pick<Worker, "onmessage">;

worker.onmessage = async ({ data: job }: MessageEvent<AheadJob>): Promise<void> => {
  const system = realSystem(job.caller);
  const lookup = { system, ignores: new Ignores(job.home, system) };
  const readSmall = smallReader();
  // Each set is listed and read while the one before is being hashed.
  const work = async (): Promise<void> => {
    while (await readNext(job, lookup, readSmall));
  };
  await Promise.all([work(), work(), work(), work()]);
};
