/** The text of a pattern as it is read, and the parts of it that stand for one character. */
import { TextCursor } from "../../syntax/scanner.ts";
import type { Meter } from "../values/meter.ts";
import { type CharacterSet, ESCAPED_SETS, fold, inAnyCase, opposite, POSIX_SETS, property } from "./sets.ts";

const CONTROLS: ReadonlyMap<string, number> = new Map(
  Object.entries({ t: 9, n: 10, r: 13, f: 12, e: 27, a: 7 }),
);

export class Reader extends TextCursor {
  /** The letters of the flags that are on here. */
  flags = "";

  constructor(pattern: string, private readonly meter: Meter) {
    super(pattern);
  }

  get done(): boolean {
    return this.at >= this.text.length;
  }

  fail(problem: string): never {
    const shown = this.text.length > 60 ? `${this.text.slice(0, 60)}…` : this.text;
    return this.meter.fail(`in the pattern \`${shown}\`: ${problem}`);
  }

  /** One character, or an escape that stands for one or for a set. */
  character(): number | CharacterSet {
    const [, escape, character] = this.take(/(\\?)([^])/uy)!;
    if (character === "\\" && !escape) this.fail("it ends with a backslash");
    if (!escape || !/[a-zA-Z0-7]/.test(character)) return character.codePointAt(0)!;
    const named = /p/i.test(character) ? this.#property() : ESCAPED_SETS.get(character.toLowerCase());
    if (named) {
      const set = /p/i.test(character) ? this.#cased(named) : this.#narrowed(named, /[dws]/i.test(character));
      return character < "a" ? opposite(set) : set;
    }
    const code = CONTROLS.get(character) ?? this.#numbered(character);
    if (code === undefined || code > 0x10ffff) this.fail(`\`\\${character}\` is not supported here`);
    return code;
  }

  #numbered(letter: string): number | undefined {
    if (/\d/.test(letter)) return parseInt(letter + this.take(/[0-7]{0,2}/y)![0], 8);
    const read = (pattern: RegExp, radix: number): number | undefined => {
      const match = this.take(pattern);
      return match ? parseInt(`0${match[1] ?? match[2]}`, radix) : undefined;
    };
    if (letter === "x") return read(/\{([\da-f]+)\}|(?!\{)([\da-f]{0,2})/iy, 16);
    if (letter === "o") return read(/\{([0-7]+)\}/y, 8);
    if (letter === "N") return read(/\{U\+([\da-fA-F]+)\}/y, 16);
    const control = letter === "c" && this.take(/[?-_a-z]/y);
    return control ? control[0].toUpperCase().charCodeAt(0) ^ 64 : undefined;
  }

  #property(): CharacterSet {
    const [, negated, braced, letter] = this.take(/\{(\^?)([^}]*)\}|(\w)/y) ??
      this.fail("`\\p` needs a name");
    const set = property(braced ?? letter) ??
      this.fail(`the property \`${braced ?? letter}\` is not supported`);
    return negated ? opposite(set) : set;
  }

  #cased(set: CharacterSet): CharacterSet {
    return this.flags.includes("i") ? inAnyCase(set) : set;
  }

  /** Under the `a` flag, only the ASCII part. */
  #narrowed(set: CharacterSet, applies = true): CharacterSet {
    return applies && this.flags.includes("a") ? (code) => code < 0x80 && set(code) : set;
  }

  /** The set of one character, in any case if the flags say so. */
  single(code: number): CharacterSet {
    if (!this.flags.includes("i")) return (other) => other === code;
    const character = String.fromCodePoint(code);
    if (character.toLowerCase().toUpperCase().length > character.length) {
      this.fail(`\`${character}\` cannot be matched in any case, as its capital is several letters`);
    }
    const folded = fold(code);
    return (other) => fold(other) === folded;
  }

  /** After a `[`: the set up to its `]`, and how many tests that is. */
  bracketed(): { set: CharacterSet; cost: number } {
    const negated = this.take(/\^/y);
    const members: CharacterSet[] = [];
    while (members.length === 0 || !this.take(/\]/y)) {
      const low = this.#member();
      if (typeof low !== "number") members.push(low);
      else if (!this.take(/-(?!\])/y)) members.push(this.single(low));
      else {
        const high = this.#member();
        if (typeof high !== "number") members.push(this.single(low), this.single(45), high);
        else if (high < low) this.fail("a range runs backwards");
        else members.push(this.#cased((code) => code >= low && code <= high));
      }
    }
    const set: CharacterSet = (code) => members.some((member) => member(code));
    return { set: negated ? opposite(set) : set, cost: members.length };
  }

  #member(): number | CharacterSet {
    if (this.done) this.fail("a `[` has no `]`");
    if (this.take(/\\b/y)) return 8;
    const [all, negated, name] = this.take(/\[:(\^?)([a-z]+):\]/y) ?? [];
    if (!all) return this.character();
    const set = this.#cased(this.#narrowed(POSIX_SETS.get(name) ?? this.fail(`\`${all}\` is not a class`)));
    return negated ? opposite(set) : set;
  }
}
