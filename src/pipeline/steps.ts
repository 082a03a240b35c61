/** How one value moves through the parts. No promise is made on the way unless something has to wait. */

/**
 * Takes one value. The next must not come until the promise, if there is one, has settled. `origin` is passed
 * along untouched: it lets the end know which line a value stems from.
 */
export type Step = (value: unknown, origin?: unknown) => Promise<void> | undefined;

/** A user's function, with its types forgotten. */
export type Callback = (value: unknown) => unknown;

/** A part that lets the source run ahead of it, and so holds values that it has not passed on. */
export interface Backlog {
  /** Settles once all of them are passed on, or the run has failed here or further on. */
  drained(): Promise<void>;
  /** Drops them, since the run has failed further on. */
  abandon(error: unknown): void;
}

/** Makes a backlog known to the run, and gives the function by which it reports a failure. */
export type Register = (backlog: Backlog) => (error: unknown) => void;

/** A part in the middle: given the step after it, its own step. */
export type Link = (next: Step, register: Register) => Step;

/** Passes on what `fn` gives: one value, nothing, or all that a generator yields. */
export function mapping(fn: Callback): Link {
  return (next) => {
    const give: Step = (value, origin) =>
      value === undefined || value === null ? undefined : next(value, origin);
    const spreadLater = (result: PromiseLike<unknown>, origin: unknown): Promise<void> =>
      Promise.resolve(result).then((value) => spread(value, origin));
    const giveEach = (
      values: Generator<unknown> | AsyncGenerator<unknown>,
      origin: unknown,
    ): ReturnType<Step> => feed(values, (value) => give(value, origin));
    const spread: Step = (result, origin) => {
      if (typeof result !== "object" || result === null) return give(result, origin);
      if (isThenable(result)) return spreadLater(result, origin);
      return isGenerator(result) ? giveEach(result, origin) : next(result, origin);
    };
    return (value, origin) => spread(fn(value), origin);
  };
}

/** Passes on the values for which `fn` is true. */
export function keeping(fn: Callback): Link {
  return (next) => {
    const decideLater = (result: PromiseLike<unknown>, value: unknown, origin: unknown): Promise<void> =>
      Promise.resolve(result).then((settled) => decide(settled, value, origin));
    const decide = (result: unknown, value: unknown, origin: unknown): ReturnType<Step> => {
      if (!result) return undefined;
      if (result === true) return next(value, origin);
      if (isThenable(result)) return decideLater(result, value, origin);
      refuseNonTest(result);
      return next(value, origin);
    };
    return (value, origin) => decide(fn(value), value, origin);
  };
}

/** These are truthy whatever the value was, so everything would be kept. */
function refuseNonTest(result: unknown): void {
  if (typeof result === "function") {
    throw new TypeError("a pgrep gave a function, which is not a test: call it, or put `!!` before it");
  }
  if (isGenerator(result)) {
    throw new TypeError(
      "a pgrep gave an iterator, which is not a test: ask it something, as with `.some(…)`",
    );
  }
}

/**
 * Joins `links` before `end`, and lets `source` feed them. After a failure, what came before it in the input
 * still goes through, and the error that is thrown is the one that a run of one value at a time would meet.
 * `stop` is told if the source should give up.
 */
export async function runLinks(
  links: readonly Link[],
  end: Step,
  source: (step: Step) => Promise<void>,
  stop?: (error: unknown) => void,
): Promise<void> {
  // From the source to the end, though they are registered from the end.
  const backlogs: Backlog[] = [];
  const failure = Promise.withResolvers<never>();
  const register: Register = (backlog) => {
    backlogs.unshift(backlog);
    return (error) => {
      for (const earlier of backlogs.slice(0, backlogs.indexOf(backlog))) earlier.abandon(error);
      failure.reject(error);
      stop?.(error);
    };
  };
  const step = links.reduceRight((next, link) => link(next, register), end);
  const errors: unknown[] = [];
  // The source may be waiting for input that never comes.
  await Promise.race([source(step), failure.promise]).catch((error) => errors.push(error));
  for (const backlog of backlogs) await backlog.drained().catch((error) => errors.push(error));
  // A part further on works on an earlier value.
  if (errors.length > 0) throw errors.at(-1);
}

/** Hands each value to `fn`, and waits for it if it is async. */
export function calling(fn: Callback): Step {
  return (value) => {
    const result = fn(value);
    return isThenable(result) ? Promise.resolve(result).then(() => {}) : undefined;
  };
}

/** Gives `step` every value in turn. If it fails, the iterator is closed. */
export function feed(
  values: Iterable<unknown> | AsyncIterable<unknown>,
  step: Step,
): Promise<void> | undefined {
  if (Symbol.asyncIterator in values) return feedAsync(values, step);
  const iterator = values[Symbol.iterator]();
  try {
    const waiting = feedUntilWait(iterator, step);
    return waiting && feedRest(waiting, iterator, step);
  } catch (error) {
    iterator.return?.();
    throw error;
  }
}

function feedUntilWait(iterator: Iterator<unknown>, step: Step): Promise<void> | undefined {
  for (let item = iterator.next(); !item.done; item = iterator.next()) {
    const waiting = step(item.value);
    if (waiting) return waiting;
  }
  return undefined;
}

async function feedRest(first: Promise<void>, iterator: Iterator<unknown>, step: Step): Promise<void> {
  try {
    for (let waiting: Promise<void> | undefined = first; waiting; waiting = feedUntilWait(iterator, step)) {
      await waiting;
    }
  } catch (error) {
    iterator.return?.();
    throw error;
  }
}

async function feedAsync(values: AsyncIterable<unknown>, step: Step): Promise<void> {
  for await (const value of values) {
    const waiting = step(value);
    if (waiting) await waiting;
  }
}

/** Whether a value stands for many. An array does not: it is iterable, but not an iterator. */
export function isGenerator(value: unknown): value is Generator<unknown> | AsyncGenerator<unknown> {
  return typeof (value as Partial<Iterator<unknown>> | null | undefined)?.next === "function" &&
    (Symbol.iterator in (value as object) || Symbol.asyncIterator in (value as object));
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === "object" && typeof (value as { then?: unknown } | null)?.then === "function";
}

/** The text of a value at the end of a pipeline: a string as it is, anything else as JSON. */
export function asText(value: unknown): string {
  if (typeof value === "string") return value;
  const text: string | undefined = typeof value === "bigint" ? String(value) : JSON.stringify(value);
  if (text === undefined) throw new TypeError(`a value of type ${typeof value} cannot be written as a line`);
  return text;
}
