/** Reading and setting one step of `a.b.c`: a variable, a key, an index or a method. */
import { HASH_METHODS } from "../methods/hash_methods.ts";
import { LIST_METHODS } from "../methods/list_methods.ts";
import type { Meter } from "../values/meter.ts";
import { calculate, looksLikeNumber } from "../values/number.ts";
import type { Rendering } from "./rendering.ts";
import { successor } from "../values/strings.ts";
import { type Method, textMethod } from "../methods/text_methods.ts";
import {
  asOutside,
  EMPTY,
  keyOf,
  list,
  type Loop,
  number,
  store,
  text,
  toNumber,
  toText,
  type Value,
} from "../values/value.ts";

/** What a step is taken from: a value, or the variables for the first step. */
export type Holder = Value | "variables";

const INDEX = /^-?\d+$/;

/** What is stored under a name, without calling anything. */
export function stored(holder: Holder, name: string, state: Rendering): Value {
  if (holder === "variables") return state.variables.get(name);
  if (holder?.kind === "hash") return holder.entries.get(name)?.value;
  if (holder?.kind === "list") return INDEX.test(name) ? holder.items.at(Number(name)) : undefined;
  return holder?.kind === "loop" ? loopField(holder, name) : undefined;
}

export function read(holder: Holder, item: Value, args: readonly Value[], state: Rendering): Value {
  const { meter } = state;
  if (holder === undefined) return undefined;
  if (item?.kind === "list" && holder !== "variables") {
    meter.items(item.items.length);
    return list(item.items.map((key) => stored(holder, keyOf(key, meter), state)), item.outside);
  }
  const name = toText(item, meter);
  const key = keyOf(name, meter);
  const value = stored(holder, key, state);
  if (value?.kind === "callable") return state.call(name, () => value.call(args));
  if (value !== undefined) return value;
  const result = holder === "variables" ? builtIn(key, args, state) : callMethod(holder, key, args, meter);
  // `table.$name` must not give away the whole table as code when the name is `values`.
  return name.outside ? asOutside(result, meter) : result;
}

function callMethod(self: NonNullable<Value>, name: string, args: readonly Value[], meter: Meter): Value {
  const call = <Self>(method: Method<Self> | undefined, on: Self): Value => method?.(on, args, meter);
  if (self.kind === "hash") return call(HASH_METHODS.get(name), self);
  if (self.kind === "list") return call(LIST_METHODS.get(name), self);
  if (self.kind !== "text") return undefined;
  // Text is also a list of one item.
  const method = textMethod(name);
  return method ? call(method, self) : call(LIST_METHODS.get(name), list([self]));
}

/** The three functions that need no dot. A variable of the same name hides them. */
function builtIn(name: string, args: readonly Value[], { meter, variables }: Rendering): Value {
  if (args.length === 0) return undefined;
  if (name === "import") {
    variables.import(args[0]);
    return EMPTY;
  }
  if (name !== "inc" && name !== "dec") return undefined;
  const from = toText(args[0], meter);
  meter.write(from.text.length + 1);
  const next = name === "inc" && !looksLikeNumber(from.text) ? successor(from.text) : undefined;
  if (next !== undefined) return text(next, from.outside);
  return number(calculate(toNumber(from, meter), name === "inc" ? "+" : "-", 1)!, from.outside);
}

function loopField({ list: { items, outside }, size, index }: Loop, name: string): Value {
  const flag = (on: boolean): Value => number(on ? 1 : 0, outside);
  switch (name) {
    case "size":
      return number(size, outside);
    case "max":
      return number(size - 1, outside);
    case "index":
      return number(index, outside);
    case "count":
    case "number":
      return number(index + 1, outside);
    case "first":
      return flag(index === 0);
    case "last":
      return flag(index === size - 1);
    case "odd":
      return flag(index % 2 === 0);
    case "even":
      return flag(index % 2 === 1);
    case "parity":
      return text(index % 2 === 0 ? "odd" : "even", outside);
    case "prev":
      return items[index - 1];
    case "next":
      return items[index + 1];
  }
}

export function write(holder: Holder, item: Value, value: Value, state: Rendering): void {
  const meter: Meter = state.meter;
  const key = keyOf(item, meter);
  if (holder === "variables") {
    meter.step();
    return state.variables.set(key, value);
  }
  if (holder?.kind === "hash") return store(holder, toText(item, meter), value, meter);
  if (holder?.kind !== "list" || !INDEX.test(key)) {
    meter.fail(`cannot set \`${key.slice(0, 40)}\`: what stands before it is not a hash`);
  }
  const { items } = holder;
  const index = Number(key) < 0 ? items.length + Number(key) : Number(key);
  if (index < 0) meter.fail(`cannot set item ${key.slice(0, 40)} of a list of ${items.length}`);
  meter.items(index + 1 - items.length);
  while (items.length < index) items.push(undefined);
  items[index] = value;
}
