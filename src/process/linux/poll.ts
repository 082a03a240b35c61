/** Waiting until a descriptor can be read or written. One thread waits for them all, since Deno has few. */
import { libc, O_CLOEXEC, O_NONBLOCK } from "../../system/libc.ts";

export const [POLLIN, POLLOUT, POLLERR] = [1, 4, 8];
/** With no descriptor to spare for the alarm, the thread has to look up this often. */
const NO_ALARM_MS = 10;

/** The events that are there now. C's `struct pollfd` is two words: the descriptor, and the events asked and come. */
export function stateOf(fd: number, events: number): number {
  const request = Int32Array.of(fd, events);
  libc()!.poll(request, 1, 0);
  return request[1] >>> 16;
}

const waiters = new Set<{ readonly fd: number; readonly events: number; wake(): void }>();
/** The thread starts afresh when this descriptor is written to. */
let alarm: number | undefined;
let isPolling = false;
/** The thread is waiting, and the alarm has not rung yet. */
let isListening = false;

export function until(fd: number, events: number): Promise<void> {
  return new Promise((wake) => {
    waiters.add({ fd, events, wake });
    if (isPolling) ring();
    else poll();
  });
}

/** To be called before a descriptor is closed: while the thread waits for it, it would stay open. */
export function stopWaiting(fd: number): void {
  for (const waiter of waiters) {
    if (waiter.fd !== fd) continue;
    waiters.delete(waiter);
    waiter.wake();
    ring();
  }
}

/** Lets signals and timers have their turn. A timer would do, but the first takes 10 ms to load. */
export function yieldToOthers(): Promise<unknown> {
  return libc()!.pollInThread(null, 0, 0);
}

function ring(): void {
  if (!isListening) return;
  isListening = false;
  libc()!.write(alarm!, BigUint64Array.of(1n), 8);
}

async function poll(): Promise<void> {
  const c = libc()!;
  isPolling = true;
  alarm ??= c.eventfd(0, O_NONBLOCK | O_CLOEXEC);
  while (waiters.size > 0) {
    const all = [...waiters];
    const requests = Int32Array.from([...all.flatMap(({ fd, events }) => [fd, events]), alarm, POLLIN]);
    isListening = true;
    await c.pollInThread(requests, all.length + 1, alarm < 0 ? NO_ALARM_MS : -1);
    isListening = false;
    if (requests.at(-1)! >>> 16) c.read(alarm, new BigUint64Array(1), 8);
    for (const [index, waiter] of all.entries()) {
      if (requests[2 * index + 1] >>> 16 && waiters.delete(waiter)) waiter.wake();
    }
  }
  isPolling = false;
}
