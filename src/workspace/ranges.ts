/**
 * A range of package.json as a version that an `npm:` specifier can hold: that takes no `>=`, `||` or space.
 */

type Version = readonly [major: number, minor: number, patch: number];

/** The versions from `low` up to, but not including, `high`. */
interface Interval {
  readonly low: Version;
  readonly high: Version;
}

const ANY: Interval = { low: [0, 0, 0], high: [Infinity, 0, 0] };
const TAKEN_AS_IT_IS = /^(?:[~^]?\d[\w.*+-]*|\*|(?!v\d)[a-z][\w.-]*)$/i;
const COMPARATOR = /^([<>]=?|[=^]|~>?)?v?((?:\d+|[x*])(?:\.(?:\d+|[x*])){0,2})(?:[-+][\w.+-]+)?$/i;

/**
 * `inUse` gives the versions that the project has locked or installed, and the first in the range is taken.
 * It is `undefined` if only the registry can tell.
 */
export function specifierVersion(range: string, inUse: () => readonly string[]): string | undefined {
  const text = tidied(range);
  return TAKEN_AS_IT_IS.test(text) ? text : inUse().find((version) => isInRange(version, range));
}

/** A part of the range, for Deno to fail on when the registry has nothing in it, or gives no answer. */
export function lastSeries(range: string): string {
  const newest = intervalsOf(range).sort((a, b) => compare(a.high, b.high)).at(-1);
  // Deno reports a range that makes no sense.
  return newest ? topOf(newest) : encodeURI(tidied(range));
}

/** A pre-release counts as the version that it leads up to. */
export function isInRange(version: string, range: string): boolean {
  const point = comparator(version)?.low;
  return point !== undefined &&
    intervalsOf(range).some(({ low, high }) => compare(low, point) <= 0 && compare(point, high) < 0);
}

function tidied(range: string): string {
  return range.trim().replace(/([<>=^~])\s+/g, "$1").replace(/^=?v?(?=\d)/, "") || "*";
}

function intervalsOf(range: string): Interval[] {
  return tidied(range).split("||").map(intervalOf).filter((interval) => interval !== undefined);
}

function intervalOf(alternative: string): Interval | undefined {
  let { low, high } = ANY;
  for (const word of alternative.replace(/(\S+)\s+-\s+(\S+)/, ">=$1 <=$2").match(/\S+/g) ?? []) {
    const interval = comparator(word);
    if (!interval) return undefined;
    if (compare(interval.low, low) > 0) low = interval.low;
    if (compare(interval.high, high) < 0) high = interval.high;
  }
  return compare(low, high) < 0 ? { low, high } : undefined;
}

function comparator(word: string): Interval | undefined {
  const [, operator, digits] = COMPARATOR.exec(word) ?? [];
  if (digits === undefined) return undefined;
  const given = digits.replace(/[x*].*/i, "").match(/\d+/g)?.map(Number) ?? [];
  if (given.length === 0) return ANY;
  const filled = ([major, minor = 0, patch = 0]: readonly number[]): Version => [major, minor, patch];
  /** The first version that differs in the first `count` numbers. */
  const after = (count: number): Version => filled([...given.slice(0, count - 1), given[count - 1] + 1]);
  const low = filled(given);
  switch (operator) {
    case ">=":
      return { ...ANY, low };
    case ">":
      return { ...ANY, low: after(given.length) };
    case "<":
      return { ...ANY, high: low };
    case "<=":
      return { ...ANY, high: after(given.length) };
    case "^":
      return { low, high: after(given.findIndex((number) => number > 0) + 1 || given.length) };
    case "~":
    case "~>":
      return { low, high: after(Math.min(given.length, 2)) };
    default:
      return { low, high: after(given.length) };
  }
}

/** The newest series of an interval; the oldest, if it has no end. */
function topOf({ low, high: [major, minor, patch] }: Interval): string {
  const from = (start: Version): string => (compare(low, start) > 0 ? low : start).join(".");
  if (major === Infinity) return `^${low.join(".")}`;
  if (patch > 0) return `${major}.${minor}.${patch - 1}`;
  if (minor > 0) return `~${from([major, minor - 1, 0])}`;
  return major === 1 ? "0" : `^${from([major - 1, 0, 0])}`;
}

function compare(a: Version, b: Version): number {
  const at = a.findIndex((number, index) => number !== b[index]);
  return at < 0 ? 0 : Math.sign(a[at] - b[at]);
}
