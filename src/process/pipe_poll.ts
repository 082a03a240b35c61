/** Waiting until a descriptor of the runner's own pipes can be read or written. */
import { c, O_CLOEXEC, O_NONBLOCK, POLLIN } from "./pipe_calls.ts";

/** How long reads and writes may follow each other before signals and timers get a turn. */
const BUSY_MS = 10;

let nextTurn = 0;

export function isTimeForOthers(): boolean {
  if (performance.now() < nextTurn) return false;
  nextTurn = performance.now() + BUSY_MS;
  return true;
}

/** C's `struct pollfd` is two words: the descriptor, and the events that are asked for and have come. */
export function stateOf(fd: number, events: number): number {
  const request = Int32Array.of(fd, events);
  c!.poll(request, 1n, 0);
  return request[1] >>> 16;
}

interface Waiter {
  readonly fd: number;
  readonly events: number;
  /** It only lets the event loop go round. */
  readonly isBrief: boolean;
  wake(): void;
}

/** One thread waits for them all, since Deno has few. It starts afresh when `alarm` is written to. */
const waiters = new Set<Waiter>();
let alarm: number | undefined;
let isPolling = false;

export function until(fd: number, events: number, isBrief = false): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  waiters.add({ fd, events, isBrief, wake: resolve });
  if (isPolling) ring();
  else poll();
  return promise;
}

export function stopWaiting(fd: number): void {
  for (const waiter of waiters) {
    if (waiter.fd !== fd) continue;
    waiters.delete(waiter);
    waiter.wake();
    // While the thread waits for a descriptor, that stays open.
    ring();
  }
}

function ring(): void {
  c!.write(alarm!, BigUint64Array.of(1n), 8);
}

async function poll(): Promise<void> {
  isPolling = true;
  alarm ??= c!.eventfd(0, O_NONBLOCK | O_CLOEXEC);
  while (waiters.size > 0) {
    const all = [...waiters];
    const requests = Int32Array.from([...all.flatMap(({ fd, events }) => [fd, events]), alarm, POLLIN]);
    // With no descriptor to spare for the alarm, it has to look up now and then.
    const timeout = all.some(({ isBrief }) => isBrief) ? 0 : alarm < 0 ? BUSY_MS : -1;
    await c!.pollAside(requests, BigInt(all.length + 1), timeout);
    if (requests.at(-1)! >>> 16) c!.read(alarm, new BigUint64Array(1), 8);
    nextTurn = performance.now() + BUSY_MS;
    for (const [index, waiter] of all.entries()) {
      if ((waiter.isBrief || requests[2 * index + 1] >>> 16) && waiters.delete(waiter)) waiter.wake();
    }
  }
  isPolling = false;
}
