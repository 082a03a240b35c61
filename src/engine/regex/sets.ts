/** Sets of characters, and what is certain about their members outside ASCII. */
import { NotCertain } from "../program.ts";
import { Member, Wide } from "../scan/layout.ts";

/** How a program reads text. */
export interface Alphabet {
  /** Otherwise each byte is a character. */
  readonly isUtf8: boolean;
  /** What gives the order in a range. English locales agree with code points on ASCII's letters and digits. */
  readonly order: "code points" | "English" | "unknown";
  readonly ignoresCase?: boolean;
}

const { No, Yes, Unsure } = Member;

/** For each class: the ends of its ranges in ASCII, and whether it has the letters and the other characters beyond. */
const CLASSES: ReadonlyMap<string, readonly [string, Member, Member]> = new Map([
  ["alpha", ["AZaz", Yes, Unsure]],
  ["alnum", ["09AZaz", Yes, Unsure]],
  ["upper", ["AZ", Unsure, Unsure]],
  ["lower", ["az", Unsure, Unsure]],
  ["digit", ["09", No, No]],
  ["xdigit", ["09AFaf", No, No]],
  ["space", ["\t\r  ", No, Unsure]],
  ["blank", ["\t\t  ", No, Unsure]],
  ["punct", ["!/:@[`{~", No, Unsure]],
  ["print", [" ~", Yes, Unsure]],
  ["graph", ["!~", Yes, Unsure]],
]);

function isLetter(code: number): boolean {
  return code < 128 && (code | 32) >= 97 && (code | 32) <= 122;
}

export class CharacterSet {
  /** Its bytes, or in UTF-8 its code points. */
  readonly codes = new Set<number>();
  /** By kind, from {@link Wide.Letter} on. */
  readonly #wide: Member[] = [No, No, No];
  #isNegated = false;

  constructor(private readonly alphabet: Alphabet) {}

  add(code: number): this {
    this.codes.add(code);
    if (!this.alphabet.ignoresCase) return this;
    if (code >= 128) throw new NotCertain("it ignores the case of a letter outside ASCII");
    if (isLetter(code)) this.codes.add(code ^ 32);
    if (isLetter(code)) this.#widen(No, Unsure, No);
    return this;
  }

  addRange(from: number, to: number): this {
    const { order, ignoresCase } = this.alphabet;
    const isWithin = (low: number, high: number): boolean => from >= low && to <= high;
    const [isDigits, isLetters] = [isWithin(48, 57), isWithin(65, 90) || isWithin(97, 122)];
    const isCertain = isDigits || (isLetters && order !== "unknown") ||
      (order === "code points" && !ignoresCase && to < 128);
    if (from > to || !isCertain) throw new NotCertain("a range in its pattern depends on the locale");
    for (let code = from; code <= to; code++) this.add(code);
    if (order !== "code points") this.#widen(isDigits ? No : Unsure, Unsure, Unsure);
    return this;
  }

  addClass(name: string): this {
    const [ends, letters, others] = CLASSES.get(name) ?? [];
    if (!ends || (this.alphabet.ignoresCase && /upper|lower/.test(name))) {
      throw new NotCertain(`it has the class [:${name}:]`);
    }
    for (let at = 0; at < ends.length; at += 2) {
      for (let code = ends.charCodeAt(at); code <= ends.charCodeAt(at + 1); code++) this.codes.add(code);
    }
    this.#widen(letters!, others!, others!);
    return this;
  }

  negate(): this {
    this.#isNegated = true;
    return this;
  }

  get isEverything(): boolean {
    return this.#isNegated && this.codes.size === 0;
  }

  /** The one character that it stands for: if case is ignored, the small one. */
  get literal(): number | undefined {
    if (this.#isNegated || this.codes.size > 2) return undefined;
    const [first, second] = this.codes;
    if (second === undefined) return this.#wide.every((member) => member === No) ? first : undefined;
    // In Unicode, three letters have further cases.
    const hasMore = this.alphabet.isUtf8 && "iks".includes(String.fromCharCode(first | 32));
    const isPair = this.alphabet.ignoresCase && isLetter(first) && second === (first ^ 32);
    return isPair && !hasMore && this.#wide[0] === No ? first | 32 : undefined;
  }

  /** Whether it has a symbol, in a pattern that names these code points. */
  has(symbol: number, named: readonly number[]): Member {
    const wide = this.#wide;
    let member = this.codes.has(symbol) ? Yes : No;
    if (this.alphabet.isUtf8 && symbol >= Wide.Named) {
      const isListed = this.codes.has(named[symbol - Wide.Named]);
      member = isListed ? Yes : wide.every((each) => each === No) ? No : Unsure;
    } else if (this.alphabet.isUtf8 && symbol >= Wide.Letter) member = wide[symbol - Wide.Letter];
    return !this.#isNegated || member === Unsure ? member : member === Yes ? No : Yes;
  }

  #widen(...members: Member[]): void {
    for (const [kind, member] of members.entries()) {
      if (this.#wide[kind] !== Yes && member !== No) this.#wide[kind] = member;
    }
  }
}

export function wordCharacters(alphabet: Alphabet): CharacterSet {
  return new CharacterSet(alphabet).addClass("alnum").add(95);
}
