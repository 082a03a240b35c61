/** Reads the patterns of grep, sed and awk. It refuses whatever they may read in more than one way. */
import { NotCertain } from "../program.ts";
import { type Alphabet, CharacterSet, wordCharacters } from "./sets.ts";

export type Anchor =
  | "lineStart"
  | "lineEnd"
  | "boundary"
  | "wordStart"
  | "wordEnd"
  | "noWordBefore"
  | "noWordAfter";

export type Regex =
  | { readonly kind: "set"; readonly set: CharacterSet }
  | { readonly kind: "anchor"; readonly anchor: Anchor }
  | { readonly kind: "sequence" | "choice"; readonly parts: readonly Regex[] }
  | {
    readonly kind: "repeat";
    readonly parts: readonly [Regex];
    readonly least: number;
    readonly most: number;
  }
  | { readonly kind: "group"; readonly parts: readonly [Regex]; readonly number: number };

export interface Dialect extends Alphabet {
  readonly syntax: "fixed" | "basic" | "extended";
  /** `gnu` is GNU grep, and `posix` any other. */
  readonly program: "gnu" | "posix" | "sed" | "gawk" | "mawk";
}

/** A backslash before punctuation that has no meaning. GNU grep and sed ignore it, but grep may warn. */
export const NEEDLESS_ESCAPE = /\\[-/" :=,#@!%;~_]/;

const MOST_REPEATS = 255;
const MOST_NESTING = 50;
const WORD_ANCHORS: Readonly<Record<string, Anchor>> = { "b": "boundary", "<": "wordStart", ">": "wordEnd" };

export function parseRegex(source: string, dialect: Dialect): Regex {
  if (/[\0\n\ufffd]/.test(source) || !source.isWellFormed()) {
    throw new NotCertain("its pattern is not plain text");
  }
  const characters = dialect.isUtf8
    ? [...source]
    : Array.from(new TextEncoder().encode(source), (byte) => String.fromCharCode(byte));
  return new Parser(characters, dialect).parse();
}

/** A pattern's nodes, each before its parts. */
export function nodesOf(regex: Regex): Regex[] {
  return [regex, ..."parts" in regex ? regex.parts.flatMap(nodesOf) : []];
}

export function mayBeEmpty(regex: Regex): boolean {
  if (!("parts" in regex)) return regex.kind === "anchor";
  if (regex.kind === "repeat" && regex.least === 0) return true;
  return regex.kind === "choice" ? regex.parts.some(mayBeEmpty) : regex.parts.every(mayBeEmpty);
}

export function hasAnchor(regex: Regex): boolean {
  return nodesOf(regex).some(({ kind }) => kind === "anchor");
}

class Parser {
  #at = 0;
  #groups = 0;
  #depth = 0;

  constructor(private readonly characters: readonly string[], private readonly dialect: Dialect) {}

  parse(): Regex {
    const { characters, dialect } = this;
    if (characters.length === 0) throw new NotCertain("its pattern is empty");
    if (dialect.syntax === "fixed") {
      return {
        kind: "sequence",
        parts: characters.map((each) => this.#literal(each)),
      };
    }
    const regex = this.#choice();
    return this.#at < characters.length ? this.#refuse() : regex;
  }

  #refuse(): never {
    const near = this.characters.slice(Math.max(0, this.#at - 2), this.#at + 2).join("");
    throw new NotCertain(`its pattern has \`${near}\``);
  }

  #sees(text: string): boolean {
    return this.characters[this.#at] === text[0] &&
      (text.length < 2 || this.characters[this.#at + 1] === text[1]);
  }

  #takes(text: string): boolean {
    if (!this.#sees(text)) return false;
    this.#at += text.length;
    return true;
  }

  /** How an operator is written: in a basic pattern, after a backslash. */
  #spelling(operator: string): string {
    return this.dialect.syntax === "basic" ? `\\${operator}` : operator;
  }

  #takesOperator(operator: string): boolean {
    if (!this.#takes(this.#spelling(operator))) return false;
    const { syntax, program } = this.dialect;
    const isAbsent = operator === "{"
      ? program === "mawk"
      : program === "posix" && syntax === "basic" && "|+?".includes(operator);
    return isAbsent ? this.#refuse() : true;
  }

  #endsBranch(): boolean {
    return this.#at === this.characters.length || this.#sees(this.#spelling("|")) ||
      this.#sees(this.#spelling(")"));
  }

  #choice(): Regex {
    const parts = [this.#branch()];
    while (this.#takesOperator("|")) parts.push(this.#branch());
    return parts.length === 1 ? parts[0] : { kind: "choice", parts };
  }

  #branch(): Regex {
    const parts: Regex[] = [];
    do parts.push(this.#repeated(this.#atom(parts.length === 0))); while (!this.#endsBranch());
    return { kind: "sequence", parts };
  }

  #repeated(atom: Regex): Regex {
    let [least, most] = [0, Infinity];
    if (this.#takesOperator("+")) least = 1;
    else if (this.#takesOperator("?")) most = 1;
    else if (this.#takesOperator("{")) {
      least = most = this.#number() ?? this.#refuse();
      if (this.#takes(",")) most = this.#number() ?? Infinity;
      if (!this.#takesOperator("}") || most < Math.max(least, 1)) this.#refuse();
    } else if (!this.#takes("*")) return atom;
    // The programs differ on a repeated anchor, and mawk loops on a repeated nothing.
    const isOdd = hasAnchor(atom) || (this.dialect.program === "mawk" && mayBeEmpty(atom));
    return isOdd ? this.#refuse() : { kind: "repeat", parts: [atom], least, most };
  }

  #number(): number | undefined {
    let digits = "";
    while (/^\d$/.test(this.characters[this.#at] ?? "")) digits += this.characters[this.#at++];
    return digits === "" ? undefined : Number(digits) > MOST_REPEATS ? this.#refuse() : Number(digits);
  }

  #atom(isFirst: boolean): Regex {
    const seesRepeat = this.#sees("*") || [..."+?{"].some((each) => this.#sees(this.#spelling(each)));
    if (seesRepeat || this.#endsBranch()) this.#refuse();
    if (this.#takesOperator("(")) {
      const number = ++this.#groups;
      if (++this.#depth > MOST_NESTING) this.#refuse();
      const inner = this.#choice();
      this.#depth--;
      return this.#takesOperator(")") ? { kind: "group", parts: [inner], number } : this.#refuse();
    }
    const character = this.characters[this.#at++];
    if (character === "^") return isFirst ? { kind: "anchor", anchor: "lineStart" } : this.#refuse();
    if (character === "$") return this.#endsBranch() ? { kind: "anchor", anchor: "lineEnd" } : this.#refuse();
    if (character === ".") return { kind: "set", set: this.#set().negate() };
    if (character === "[") return { kind: "set", set: this.#bracket() };
    return character === "\\"
      ? this.#escape(this.characters[this.#at++] ?? this.#refuse())
      : this.#literal(character);
  }

  #escape(character: string): Regex {
    const { syntax, program } = this.dialect;
    const special = syntax === "basic" ? ".[]*^$\\" : ".[]*^$\\+?(){}|";
    const isGrep = program === "gnu" || program === "posix";
    if (special.includes(character) || (character === "/" && !isGrep)) return this.#literal(character);
    if (character === "t" && !isGrep) return this.#literal("\t");
    if (program !== "gnu" && program !== "sed") this.#refuse();
    if (NEEDLESS_ESCAPE.test(`\\${character}`)) return this.#literal(character);
    if (character in WORD_ANCHORS) return { kind: "anchor", anchor: WORD_ANCHORS[character] };
    if (!"wWsS".includes(character)) this.#refuse();
    const set = "wW".includes(character) ? wordCharacters(this.dialect) : this.#set().addClass("space");
    return { kind: "set", set: "WS".includes(character) ? set.negate() : set };
  }

  #bracket(): CharacterSet {
    const { characters, dialect: { program } } = this;
    const set = this.#takes("^") ? this.#set().negate() : this.#set();
    const start = this.#at;
    const member = (): number => {
      const isEscape = this.#sees("\\") && program !== "gnu" && program !== "posix";
      if (isEscape && program !== "sed" && this.#takes("\\/")) return 47;
      if (isEscape || this.#sees("[.") || this.#sees("[=") || this.#sees("[:")) this.#refuse();
      return (characters[this.#at++] ?? this.#refuse()).codePointAt(0)!;
    };
    const startsRange = (): boolean => this.#sees("-") && !this.#sees("-]");
    // grep takes `[:digit:]` for a mistake.
    if (this.#sees(":") && characters[characters.indexOf("]", start) - 1] === ":" && !this.#sees(":]")) {
      this.#refuse();
    }
    while (this.#at === start || !this.#takes("]")) {
      if (this.#at > start && startsRange()) this.#refuse();
      if (this.#takes("[:")) {
        const end = characters.indexOf(":", this.#at);
        set.addClass(characters.slice(this.#at, Math.max(end, this.#at)).join(""));
        this.#at = end;
        if (!this.#takes(":]")) this.#refuse();
        continue;
      }
      const from = member();
      if (!startsRange()) set.add(from);
      else {
        this.#at++;
        set.addRange(from, member());
      }
    }
    return set;
  }

  #set(): CharacterSet {
    return new CharacterSet(this.dialect);
  }

  #literal(character: string): Regex {
    return { kind: "set", set: this.#set().add(character.codePointAt(0)!) };
  }
}
