/** The virtual methods of lists. Those that only choose or move items leave each as it is, code or not. */
import type { Meter } from "../values/meter.ts";
import { looksLikeNumber, type Numeric, toInteger } from "../values/number.ts";
import { matches } from "../regex/operations.ts";
import { compareText, lower } from "../values/strings.ts";
import type { Method } from "./text_methods.ts";
import {
  concatenate,
  EMPTY,
  isTrue,
  join,
  keyOf,
  type List,
  list,
  newHash,
  number,
  text,
  toNumber,
  toText,
  truth,
  type Value,
} from "../values/value.ts";

function integer(value: Value, meter: Meter): number {
  return toInteger(toNumber(value, meter));
}

/** A new list that was made from `self` and `args`. */
function derived(items: Value[], self: List, args: readonly Value[], meter: Meter): List {
  meter.step(items.length / 2);
  return list(items, self.outside || args.some((arg) => arg && "outside" in arg && arg.outside));
}

/** Perl's `@list[from..to]`: an index may count from the end, and one beyond the list gives undefined. */
function between({ items }: List, from: number, to: number, meter: Meter): Value[] {
  const length = Math.max(0, to - from + 1);
  meter.items(length);
  return Array.from({ length }, (_, index) => items.at(from + index));
}

/** Not `push(...)`, which overflows the stack for a long list. */
function append(items: Value[], more: readonly Value[], meter: Meter): Value[] {
  meter.items(more.length);
  for (const item of more) items.push(item);
  return items;
}

function itemsOfLists(args: readonly Value[], meter: Meter): Value[] {
  const items: Value[] = [];
  for (const arg of args) if (arg?.kind === "list") append(items, arg.items, meter);
  return items.filter((item) => item !== undefined);
}

function splice({ items }: List, start: number, end: number, added: readonly Value[], meter: Meter): Value[] {
  // The engine's own is quick, but takes what is added on the stack.
  const few = added.length <= 100;
  meter.step(items.length / (few ? 256 : 2));
  if (few) {
    meter.items(added.length);
    return items.splice(start, end - start, ...added);
  }
  const removed = items.splice(start, end - start);
  const after = items.splice(start);
  append(items, added, meter);
  for (const item of after) items.push(item);
  return removed;
}

/** A stable sort by the text of each item's keys, in any letter case, or by their numbers. */
export function sortBy<Item>(
  items: readonly Item[],
  keys: (item: Item) => Value[],
  numeric: boolean,
  meter: Meter,
): Item[] {
  const fold = (value: Value): string | Numeric => {
    if (numeric) return toNumber(value, meter);
    const key = toText(value, meter).text;
    meter.write(key.length);
    return lower(key, meter);
  };
  const compare = (a: string | Numeric, b: string | Numeric): number => {
    if (typeof a === "string" && typeof b === "string") return compareText(a, b, meter);
    meter.step(0.2);
    return a < b ? -1 : a > b ? 1 : 0;
  };
  const rows = items.map((item) => {
    const values = keys(item);
    meter.items(values.length);
    return { item, keys: values.map(fold) };
  });
  return rows.sort((a, b) => {
    let order = 0;
    for (let at = 0; order === 0 && at < a.keys.length; at++) order = compare(a.keys[at], b.keys[at]);
    return order;
  }).map((row) => row.item);
}

function sorter(numeric: boolean): Method<List> {
  return (self, fields, meter) => {
    const keys = (item: Value): Value[] =>
      fields.length === 0
        ? [item]
        : fields.map((field) => item?.kind === "hash" ? item.entries.get(keyOf(field, meter))?.value : item);
    return derived(sortBy(self.items, keys, numeric, meter), self, [], meter);
  };
}

export const LIST_METHODS: ReadonlyMap<string, Method<List>> = new Map(Object.entries<Method<List>>({
  list: (self) => self,
  item: (self, [index], meter) => self.items.at(integer(index, meter)),
  size: (self) => number(self.items.length, self.outside),
  max: (self) => number(self.items.length - 1, self.outside),
  empty: (self) => number(self.items.length === 0 ? 1 : 0, self.outside),
  pop: (self) => self.items.pop(),
  sort: sorter(false),
  nsort: sorter(true),
  reverse: (self, _, meter) => derived(self.items.toReversed(), self, [], meter),
  merge: (self, args, meter) => derived(self.items.concat(itemsOfLists(args, meter)), self, args, meter),
  import(self, args, meter): Value {
    append(self.items, itemsOfLists(args, meter), meter);
    return self;
  },
  push(self, args, meter): Value {
    append(self.items, args, meter);
    return EMPTY;
  },
  unshift(self, args, meter): Value {
    splice(self, 0, 0, args, meter);
    return EMPTY;
  },
  shift(self, _, meter): Value {
    meter.step(self.items.length / 256);
    return self.items.shift();
  },
  defined(self, args, meter): Value {
    if (args.length === 0) return number(1, self.outside);
    if (!looksLikeNumber(keyOf(args[0], meter))) return undefined;
    const found = self.items.at(integer(args[0], meter)) !== undefined;
    return truth(found, self.outside || toText(args[0], meter).outside);
  },
  first(self, args, meter): Value {
    if (args.length === 0) return self.items[0];
    return derived(between(self, 0, integer(args[0], meter) - 1, meter), self, args, meter);
  },
  last(self, args, meter): Value {
    if (args.length === 0) return self.items.at(-1);
    return derived(between(self, -integer(args[0], meter), -1, meter), self, args, meter);
  },
  slice(self, args, meter): Value {
    const place = (index: number): number => index < 0 ? index + self.items.length : index;
    const to = args[1] ? integer(args[1], meter) : self.items.length - 1;
    return derived(between(self, place(integer(args[0], meter)), place(to), meter), self, args, meter);
  },
  splice(self, args, meter): Value {
    const [offset, length, ...added] = args;
    const size = self.items.length;
    const from = integer(offset, meter);
    if (from < -size) meter.fail("`splice` starts before the list");
    const start = from < 0 ? size + from : Math.min(from, size);
    const count = length ? integer(length, meter) : size;
    const items = added.length === 1 && added[0]?.kind === "list" ? [...added[0].items] : added;
    const end = count < 0 ? size + count : start + count;
    return derived(splice(self, start, end, items, meter), self, args, meter);
  },
  join(self, [joint = text(" ")], meter): Value {
    const glue = toText(joint, meter);
    const joined = join(self.items.map((item) => toText(item, meter)), glue, meter);
    const outside = glue.outside || (self.outside && self.items.length === 0);
    return outside && !joined.outside ? concatenate([joined, text("", true)], meter) : joined;
  },
  grep(self, args, meter): Value {
    const pattern = isTrue(args[0]) ? toText(args[0], meter).text : "";
    const kept = self.items.filter((item) =>
      !matches(toText(item, meter).text, pattern, false, meter).next().done
    );
    return derived(kept, self, args, meter);
  },
  unique(self, _, meter): Value {
    const seen = new Set<Value | string>();
    meter.items(self.items.length);
    const kept = self.items.filter((item) => {
      const key = item === undefined || item.kind === "text" ? keyOf(item, meter) : item;
      return !seen.has(key) && seen.add(key);
    });
    return derived(kept, self, [], meter);
  },
  hash({ items, outside }, args, meter): Value {
    const pairs: [Value, Value][] = [];
    if (args.length === 0) {
      for (let at = 0; at < items.length; at += 2) pairs.push([items[at], items[at + 1]]);
    } else {
      const first = integer(args[0], meter);
      const computed = toText(args[0], meter).outside;
      meter.items(items.length);
      for (const item of items) pairs.push([number(first + pairs.length, computed), item]);
    }
    return newHash(pairs, meter, outside);
  },
}));
