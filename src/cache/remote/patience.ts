/** How long a run waits for its server. One allowance serves all requests, so a slow server costs it only once. */

const TICK_MS = 250;
/** The allowance at first, and the most that can be saved up. */
const ALLOWANCE_MS = 4000;
/** What an answer earns. A server that usually takes longer is given up. */
const ANSWER_MS = 1000;
/** Likewise for one that moves fewer bytes than this in a millisecond. */
const SLOWEST_RATE = 64;
/** How fast a server is taken to put away what it has been sent. */
const SAVING_RATE = 20_000;

export class Patience {
  #leftMs = ALLOWANCE_MS;
  #waiting = 0;
  #timer: ReturnType<typeof setInterval> | undefined;

  /** `onTick` is called while something waits, and is told whether the allowance is spent. */
  constructor(readonly onTick: (isSpent: boolean) => void) {}

  /** Spends the allowance while `request` lasts. Ticks are counted, so that the runner's own busy time is free. */
  async during<T>(request: () => Promise<T>): Promise<T> {
    if (this.#waiting++ === 0) {
      this.#timer = setInterval(() => this.onTick((this.#leftMs -= TICK_MS) <= 0), TICK_MS);
    }
    try {
      return await request();
    } finally {
      this.#earn(ANSWER_MS);
      if (--this.#waiting === 0) clearInterval(this.#timer);
    }
  }

  moved(bytes: number): void {
    this.#earn(bytes / SLOWEST_RATE);
  }

  /** The last of an upload of this size has been sent. */
  sent(bytes: number): void {
    this.#leftMs += bytes / SAVING_RATE;
  }

  #earn(milliseconds: number): void {
    this.#leftMs = Math.max(this.#leftMs, Math.min(ALLOWANCE_MS, this.#leftMs + milliseconds));
  }
}
