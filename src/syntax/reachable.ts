/** The starts and all that they lead to, the nearest first. It uses no recursion, as a chain may be long. */
export function reachable<T>(starts: Iterable<T>, next: (from: T) => Iterable<T>): Set<T> {
  const all = new Set(starts);
  for (const each of all) for (const other of next(each)) all.add(other);
  return all;
}
