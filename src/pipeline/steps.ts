/** How one value moves through the parts. No promise is made on the way unless something has to wait. */

/** Takes one value. The next must not come until the promise, if there is one, has settled. */
export type Step = (value: unknown) => Promise<void> | undefined;

/** A user's function, with its types forgotten. */
export type Callback = (value: unknown) => unknown;

/** A part in the middle: given the step after it, its own step. */
export type Link = (next: Step) => Step;

/** Passes on what `fn` gives: one value, nothing, or all that a generator yields. */
export function mapping(fn: Callback): Link {
  return (next) => {
    const give: Step = (value) => value === undefined || value === null ? undefined : next(value);
    const spread: Step = (result) => {
      if (typeof result !== "object" || result === null) return give(result);
      if (isThenable(result)) return Promise.resolve(result).then(spread);
      return isGenerator(result) ? feed(result, give) : next(result);
    };
    return (value) => spread(fn(value));
  };
}

/** Passes on the values for which `fn` is true. */
export function keeping(fn: Callback): Link {
  return (next) => (value) => {
    const keep = fn(value);
    if (!keep) return undefined;
    if (!isThenable(keep)) return next(value);
    return Promise.resolve(keep).then((kept) => kept ? next(value) : undefined);
  };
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
