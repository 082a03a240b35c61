/** What a pipeline is compiled to: steps, which are calls of the kernel, and the data that they point to. */
import { type Doubt, INPUT, PROGRAM } from "./scan/layout.ts";

/** Thrown to leave some work to the real programs. The message says why. */
export class NotCertain extends Error {
  constructor(message: string, readonly doubt?: Doubt) {
    super(message);
  }
}

/** A call of one of the kernel's functions that turn a list of lines into the next. */
export interface Step {
  readonly name:
    | "check"
    | "keepMatches"
    | "extractMatches"
    | "substitute"
    | "addPrefix"
    | "cutFields"
    | "cutBytes"
    | "translate"
    | "runAwk"
    | "keepBest"
    | "keepNew"
    | "keepRuns"
    | "recount"
    | "countLines"
    | "writeLines";
  readonly args: readonly number[];
  /** It is only for the source's file of this index. */
  readonly file?: number;
}

export function step(name: Step["name"], ...args: (number | boolean)[]): Step {
  return { name, args: args.map(Number) };
}

/** The data of the steps, as it will lie in the kernel's memory. Each method gives an address there. */
export class Program {
  readonly #bytes = new Uint8Array(INPUT - PROGRAM - 128);
  #length = 0;

  /** The address of whatever is added next. It is a multiple of 8. */
  get next(): number {
    return PROGRAM + this.#length;
  }

  add({ buffer, byteOffset, byteLength }: ArrayBufferView): number {
    const address = this.next;
    if (this.#length + byteLength > this.#bytes.length) throw new NotCertain("it is too large");
    this.#bytes.set(new Uint8Array(buffer, byteOffset, byteLength), this.#length);
    this.#length += (byteLength + 7) & ~7;
    return address;
  }

  words(words: readonly number[]): number {
    return this.add(Int32Array.from(words));
  }

  text(text: string): [start: number, end: number] {
    const bytes = new TextEncoder().encode(text);
    const start = this.add(bytes);
    return [start, start + bytes.length];
  }

  image(): Uint8Array {
    return this.#bytes.slice(0, this.#length);
  }
}
