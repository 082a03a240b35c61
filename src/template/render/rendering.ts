/** The state of one rendering: its variables, its output so far, and the calls in progress. */
import { LIMITS } from "../../syntax/limits.ts";
import type { Piece } from "../../syntax/source.ts";
import type { Template } from "../read/ast.ts";
import { Meter } from "../values/meter.ts";
import { asOutside, fromParts, type Part, plainPart, type Text, type Value } from "../values/value.ts";
import { type Lookup, Variables } from "../values/variables.ts";

/** A filter with its arguments. */
export interface BoundFilter {
  readonly name: Text;
  readonly args: readonly Value[];
}

export class Rendering {
  readonly meter: Meter;
  readonly variables: Variables;
  readonly aliases = new Map<string, BoundFilter>();
  /** Inside a call that outside text chose. */
  chosenOutside = false;
  readonly #parts: Part[] = [];
  #length = 0;
  #calls = 0;

  constructor(readonly template: Template, lookup: Lookup) {
    this.meter = new Meter(template.span);
    this.variables = new Variables(lookup, this.meter);
  }

  add(part: Part): void {
    if (part.text === "" && part.kind === "code") return;
    this.meter.step();
    this.meter.fits(this.#length += part.text.length);
    this.#parts.push(part);
  }

  /** Outputs text for the directive at `at`. */
  write(value: Text, at: number): void {
    for (const part of value.parts ?? [plainPart(value, at)]) this.add(part);
  }

  /** Where the output stands, for `takeSince`. */
  mark(): number {
    return this.#parts.length;
  }

  /** Takes back what was output after a mark. */
  takeSince(mark: number): Text {
    const taken = fromParts(this.#parts.splice(mark));
    this.#length -= taken.text.length;
    return taken;
  }

  pieces(): Piece[] {
    return this.#parts.map((part) => {
      return part.kind === "word" ? { kind: "word", text: part.text, word: part.word, at: part.at } : part;
    });
  }

  /** Calls a block, macro or method by `name`. If outside text chose it, nothing that it gives is code. */
  call(name: Text, run: () => Value): Value {
    if (++this.#calls > LIMITS.templateNesting) {
      this.meter.fail(`blocks and macros call each other more than ${LIMITS.templateNesting} levels deep`);
    }
    const outer = this.chosenOutside;
    this.chosenOutside ||= name.outside;
    const result = run();
    this.chosenOutside = outer;
    this.#calls--;
    return name.outside ? asOutside(result, this.meter) : result;
  }
}
