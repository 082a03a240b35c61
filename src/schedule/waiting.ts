/** Waiting for a limited time. */
import type { ProcessGroup } from "../process/process_group.ts";

/** As for the program `timeout`. */
export const TIMEOUT_STATUS = 124;

/** Whether some work is over within a time. It leaves no timer behind. */
export function settlesWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), milliseconds);
    const settled = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(settled, settled);
  });
}

/** Waits for a time, or until the processes are halted. */
export async function pause(milliseconds: number, processes: ProcessGroup): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, milliseconds);
  await processes.unlessHalted(promise);
  clearTimeout(timer);
}
