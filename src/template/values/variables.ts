/** The variables of one rendering: the template's own, in nested scopes, and those from outside. */
import type { Meter } from "./meter.ts";
import { hash, keyOf, list, text, type Value } from "./value.ts";

/** The value of an option, a `let`, `argv` or `env`. */
export type TemplateInput = string | readonly string[] | ReadonlyMap<string, string>;

export type Lookup = (name: string) => TemplateInput | undefined;

/** A copy, so that the template may change it. */
function fromInput(input: TemplateInput | undefined): Value {
  if (input === undefined) return undefined;
  if (typeof input === "string") return text(input, true);
  if ("length" in input) return list(input.map((item) => text(item, true)), true);
  return hash(Array.from(input, ([key, value]) => [text(key, true), text(value, true)] as const), true);
}

export class Variables {
  readonly #scopes: Map<string, Value>[] = [new Map()];
  readonly #inputs = new Map<string, Value>();

  constructor(private readonly lookup: Lookup, private readonly meter: Meter) {}

  get(name: string): Value {
    for (let at = this.#scopes.length - 1; at >= 0; at--) {
      if (this.#scopes[at].has(name)) return this.#scopes[at].get(name);
      this.meter.step(0.1);
    }
    return this.#inputs.getOrInsertComputed(name, () => {
      this.meter.items(4);
      // `global` is the one hash that every scope shares.
      return fromInput(this.lookup(name)) ?? (name === "global" ? hash([]) : undefined);
    });
  }

  set(name: string, value: Value): void {
    this.#scopes.at(-1)!.set(name, value);
  }

  /** Sets a variable for each key, if `value` is a hash. */
  import(value: Value): void {
    if (value?.kind !== "hash") return;
    this.meter.items(value.entries.size);
    for (const entry of value.entries.values()) this.set(keyOf(entry.key, this.meter), entry.value);
  }

  /** Sets a variable, and gives the function that undoes that. */
  shadow(name: string, value: Value): () => void {
    const scope = this.#scopes.at(-1)!;
    const [had, old] = [scope.has(name), scope.get(name)];
    scope.set(name, value);
    return () => had ? scope.set(name, old) : scope.delete(name);
  }

  /** Until `close`, assignments hide the variables outside and do not change them. */
  open(): void {
    this.meter.step(2);
    this.#scopes.push(new Map());
  }

  close(): void {
    this.#scopes.pop();
  }
}
