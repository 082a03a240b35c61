/** The virtual methods of hashes. Keys come in the order in which they were added, where Perl has none. */
import { sortBy } from "./list_methods.ts";
import type { Meter } from "../values/meter.ts";
import { compareText } from "../values/strings.ts";
import type { Method } from "./text_methods.ts";
import {
  EMPTY,
  type Hash,
  keyOf,
  type List,
  list,
  newHash,
  number,
  store,
  type Text,
  text,
  toText,
  truth,
  type Value,
} from "../values/value.ts";

type Entry = { readonly key: Text; readonly value: Value };

function entries(self: Hash, meter: Meter): Entry[] {
  meter.items(self.entries.size);
  return [...self.entries.values()];
}

/** A `{ key, value }` for each entry, sorted by key. */
export function pairsOf(self: Hash, meter: Meter): List {
  const sorted = entries(self, meter).sort((a, b) => compareText(a.key.text, b.key.text, meter));
  const pairs = sorted.map(({ key, value }) => newHash([[text("key"), key], [text("value"), value]], meter));
  return list(pairs, self.outside);
}

function lister(pick: (entry: Entry) => Value[]): Method<Hash> {
  return (self, _, meter) => list(entries(self, meter).flatMap(pick), self.outside);
}

function sorter(numeric: boolean): Method<Hash> {
  return (self, _, meter) => {
    const sorted = sortBy(entries(self, meter), ({ value }) => [value], numeric, meter);
    return list(sorted.map(({ key }) => key), self.outside);
  };
}

const keys = lister(({ key }) => [key]);
const values = lister(({ value }) => [value]);
const each = lister(({ key, value }) => [key, value]);

export const HASH_METHODS: ReadonlyMap<string, Method<Hash>> = new Map(Object.entries<Method<Hash>>({
  keys,
  values,
  each,
  items: each,
  pairs: (self, _, meter) => pairsOf(self, meter),
  hash: (self) => self,
  item: (self, [key], meter) => self.entries.get(keyOf(key, meter))?.value,
  size: (self) => number(self.entries.size, self.outside),
  empty: (self) => number(self.entries.size === 0 ? 1 : 0, self.outside),
  sort: sorter(false),
  nsort: sorter(true),
  exists: (self, [key], meter) =>
    truth(self.entries.has(keyOf(key, meter)), self.outside || toText(key, meter).outside),
  defined(self, args, meter): Value {
    const found = args.length === 0 || self.entries.get(keyOf(args[0], meter))?.value !== undefined;
    return truth(found, self.outside || toText(args[0], meter).outside);
  },
  list(self, [what], meter): Value {
    const name = keyOf(what, meter);
    const method = name === "keys" ? keys : name === "values" ? values : name === "each" ? each : undefined;
    return method ? method(self, [], meter) : pairsOf(self, meter);
  },
  delete(self, args, meter): Value {
    for (const key of args) self.entries.delete(keyOf(key, meter));
    return undefined;
  },
  import(self, [other], meter): Value {
    if (other?.kind === "hash") {
      for (const { key, value } of entries(other, meter)) store(self, key, value, meter);
    }
    return EMPTY;
  },
}));
