/** A part that works on several values at a time, and passes them on in their order. */
import { type Backlog, type Callback, isGenerator, type Link, type Register, type Step } from "./steps.ts";

/** How many values an async generator may yield before its turn. */
const READ_AHEAD = 256;

/** A value for which the function has been called. */
interface Call {
  readonly value: unknown;
  readonly origin: unknown;
  readonly result: Promise<unknown>;
}

/** `part(fn)`, with up to `limit` calls of `fn` under way. */
export function concurrent(part: (fn: Callback) => Link, fn: Callback, limit: number): Link {
  if (!Number.isSafeInteger(limit) || limit < 1) {
    throw new RangeError(`\`concurrency\` must be a whole number from 1 up, not ${String(limit)}`);
  }
  if (limit === 1) return part(fn);
  return (next, register) => {
    const queue = new CallQueue(fn, limit, (replay) => part(replay)(next, register), register);
    return (value, origin) => queue.add(value, origin);
  };
}

/** Starts each call early. At its turn, the ordinary part is handed the result in place of making the call. */
class CallQueue implements Backlog {
  readonly #calls: Call[] = [];
  readonly #passOn: Step;
  readonly #report: (error: unknown) => void;
  /** A call has failed, so no later one is worth starting. */
  #doomed = false;
  #failure: { readonly error: unknown } | undefined;
  /** Resolved when a call leaves the queue, or the queue fails. */
  #change = Promise.withResolvers<void>();

  constructor(
    readonly fn: Callback,
    readonly limit: number,
    ordinary: (replay: Callback) => Step,
    register: Register,
  ) {
    this.#passOn = ordinary(() => this.#calls[0].result);
    this.#report = register(this);
  }

  add(value: unknown, origin: unknown): Promise<void> | undefined {
    if (this.#doomed || this.#failure) return this.drained();
    const result = this.#start(value);
    result.catch(() => this.#doomed = true);
    if (this.#calls.push({ value, origin, result }) === 1) this.#work();
    return this.#calls.length < this.limit ? undefined : this.#fewerThan(this.limit);
  }

  drained(): Promise<void> {
    return this.#fewerThan(1);
  }

  abandon(error: unknown): void {
    this.#failure ??= { error };
    this.#change.resolve();
    // The first is in the hands of the ordinary part, which closes it.
    for (const { result } of this.#calls.splice(1)) {
      result.then((given) => isGenerator(given) && given.return?.(undefined)).catch(() => {});
    }
  }

  async #start(value: unknown): Promise<unknown> {
    const { fn } = this;
    const result = await fn(value);
    return isGenerator(result) && Symbol.asyncIterator in result ? readAhead(result) : result;
  }

  async #work(): Promise<void> {
    try {
      while (this.#calls.length > 0 && !this.#failure) {
        await this.#passOn(this.#calls[0].value, this.#calls[0].origin);
        this.#calls.shift();
        this.#change.resolve();
        this.#change = Promise.withResolvers();
      }
    } catch (error) {
      if (this.#failure) return;
      this.abandon(error);
      this.#report(error);
    }
  }

  async #fewerThan(count: number): Promise<void> {
    while (this.#calls.length >= count && !this.#failure) await this.#change.promise;
    if (this.#failure) throw this.#failure.error;
  }
}

/** The same values. A generator does nothing until it is asked, so it is asked now. */
function readAhead(values: AsyncIterator<unknown>): AsyncIterableIterator<unknown> {
  const early: Promise<IteratorResult<unknown>>[] = [];
  let isAhead = true;
  const pull = async (): Promise<void> => {
    while (isAhead && early.length < READ_AHEAD) {
      const item = values.next();
      early.push(item);
      const { done, value } = await item;
      // If it went on, it might change an object that it has yielded, before that is passed on.
      if (done || Object(value) === value) return;
    }
  };
  // An error stays in `early`, and is met in its turn.
  pull().catch(() => {});
  return {
    next() {
      isAhead = false;
      return early.shift() ?? values.next();
    },
    async return() {
      isAhead = false;
      const closing = values.return?.();
      // It may be in the middle of an early value, which nobody will wait for.
      if (early.length > 0) closing?.catch(() => {});
      else await closing;
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
