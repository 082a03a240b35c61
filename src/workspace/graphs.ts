/** Walks over things that lead to other things: members, tasks or recipes. */

type Next<T> = (from: T) => readonly T[];

/** For each thing, those among `all` that lead to it in one step. */
export function reversed<T>(all: Iterable<T>, next: Next<T>): Next<T> {
  const edges = Map.groupBy(
    [...all].flatMap((from) => next(from).map((to) => ({ from, to }))),
    ({ to }) => to,
  );
  return (to) => edges.get(to)?.map(({ from }) => from) ?? [];
}

/** Each after those of them that it leads to. One that leads into a circle is left out. */
export function inOrder<T>(all: readonly T[], next: Next<T>): T[] {
  const known = new Set(all);
  const waiting = new Map(all.map((each) => [each, next(each).filter((other) => known.has(other)).length]));
  const previous = reversed(all, next);
  const order = all.filter((each) => waiting.get(each) === 0);
  for (const each of order) {
    for (const other of previous(each)) {
      waiting.set(other, waiting.get(other)! - 1);
      if (waiting.get(other) === 0) order.push(other);
    }
  }
  return order;
}
