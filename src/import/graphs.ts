/** Walks over names that lead to other names. */

type Next = (name: string) => readonly string[];

/** For each name, those among `names` that lead to it in one step. */
export function reversed(names: Iterable<string>, next: Next): Next {
  const edges = Map.groupBy(
    [...names].flatMap((from) => next(from).map((to) => ({ from, to }))),
    ({ to }) => to,
  );
  return (name) => edges.get(name)?.map(({ from }) => from) ?? [];
}

/** Each name after those of them that it leads to. One that leads into a circle is left out. */
export function inOrder(names: readonly string[], next: Next): string[] {
  const known = new Set(names);
  const waiting = new Map(names.map((name) => [name, next(name).filter((other) => known.has(other)).length]));
  const previous = reversed(names, next);
  const order = names.filter((name) => waiting.get(name) === 0);
  for (const name of order) {
    for (const other of previous(name)) {
      waiting.set(other, waiting.get(other)! - 1);
      if (waiting.get(other) === 0) order.push(other);
    }
  }
  return order;
}
