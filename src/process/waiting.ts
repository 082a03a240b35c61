/** Waiting for a limited time. */
import type { ProcessGroup } from "./process_group.ts";

/** Once the run is halted, a read or write that takes this long is given up. */
const STUCK_MS = 1000;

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

/**
 * Waits for a read or a write. After a halt, what a command says as it ends is still passed on, but only until
 * {@link STUCK_MS} after it has `ended`.
 */
export async function unlessStuck<T>(
  work: Promise<T>,
  processes: ProcessGroup,
  ended?: Promise<unknown>,
): Promise<T | undefined> {
  const result = await processes.unlessHalted(work);
  if (processes.status === undefined) return result;
  await Promise.race([work, Promise.allSettled([ended])]);
  return await settlesWithin(work, STUCK_MS) ? await work : undefined;
}
