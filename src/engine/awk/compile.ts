/** From the rules of an awk program to the kernel's nodes. The type of each value is known here. */
import { NotCertain, type Program } from "../program.ts";
import { compileRegex } from "../regex/compile.ts";
import { type Dialect, parseRegex } from "../regex/parse.ts";
import { Op, Order } from "../scan/layout.ts";
import { type Node, nodesIn } from "./parse.ts";
import type { State } from "./state.ts";

interface Value {
  /** `input` is text that counts as a number if it looks like one, as a field does. */
  readonly type: "text" | "input" | "number" | "truth";
  readonly address: number;
}

/** A value that `-v` or `BEGIN` gives a variable. */
export interface Constant {
  readonly type: "text" | "input" | "number";
  readonly text: string;
}

/** A statement that adds to a variable or to an element, or only makes an element. The kernel adds up for it. */
export interface Total {
  readonly name: string;
  /** The type of its subscript, if it has one. */
  readonly key?: Value["type"];
  /** The number that it sets the element to, if it does not add. */
  readonly constant?: string;
}

const ARITHMETIC: Readonly<Record<string, Op>> = {
  "+": Op.Add,
  "-": Op.Subtract,
  "*": Op.Multiply,
  "/": Op.Divide,
  "%": Op.Remainder,
};
const { Less, Equal, Greater } = Order;
const ORDERS: Readonly<Record<string, number>> = {
  "<": Less,
  "<=": Less | Equal,
  "==": Equal,
  "!=": Less | Greater,
  ">=": Greater | Equal,
  ">": Greater,
};
const ALL_FIELDS = 2 ** 31 - 1;
/** A variable is worked out anew wherever it is read, so a chain of them could double the work at each link. */
const MOST_VARIABLES = 8;
const MOST_TOTALS = 26;

/** The kernel's form of a field separator: up to four bytes, or 0 for runs of blanks. */
export function separatorsOf(separator: string): number {
  if (separator === " ") return 0;
  const members = /^\[(?!\^|:.*:\])(\]?(?:(?![-\]\\]|\[[:.=])[\t -~])*)\]$/.exec(separator)?.[1] ||
    (/^[\t!-[\]-~]$/.test(separator) && separator !== "t" ? separator : "");
  if (members === "" || members.length > 4) throw new NotCertain("its field separator is a pattern");
  return [...members].reduce((bytes, member) => (bytes << 8) | member.charCodeAt(0), 0);
}

export class AwkCompiler {
  /** In the kernel's table, a key starts with a letter for its total: `a` for the first. */
  readonly totals: Total[] = [];
  /** The highest field that may be asked for. */
  wantedFields = 0;
  prints = false;
  /** It takes parts of texts, which in bytes may be parts of characters. */
  takesParts = false;
  readonly #variables = new Map<string, Value>();
  /** For each array that `split` fills, its text and separators. */
  readonly #arrays = new Map<string, [number, number]>();

  constructor(
    private readonly program: Program,
    private readonly dialect: Dialect,
    private readonly constants: ReadonlyMap<string, Constant>,
    private readonly state: State,
  ) {}

  /** The address of a statement; 0 if it does nothing. */
  statement(node: Node): number {
    const { kind, text, parts } = node;
    if (kind === "block") {
      return parts.map((part) => this.statement(part))
        .reduce((all, next) => all && next ? this.#node(Op.Both, all, next) : all || next, 0);
    }
    if (kind === "if") {
      return this.#node(Op.If, this.#truth(parts[0]), this.statement(parts[1]), this.statement(parts[2]));
    }
    if (kind === "jump" && text === "next") return this.#node(Op.Next);
    if (kind === "print") {
      this.prints = true;
      const line = text === "print" ? this.#joined(parts, this.#separator("OFS")) : this.#format(parts);
      return this.#node(Op.Print, line);
    }
    if (kind === "assign" && this.state.carried.has(parts[0].text)) return this.#total(node);
    if (kind === "assign" && text === "=") {
      this.#variables.set(this.#local(parts[0], parts[1]), this.#value(parts[1]));
    } else if (kind === "call" && text === "split" && (parts.length === 2 || parts[2]?.kind === "string")) {
      const separators = separatorsOf(parts[2]?.text ?? this.#separator("FS"));
      if (parts.length > 3 || parts.length < 2) this.#refuse(node);
      this.#arrays.set(this.#local(parts[1], parts[0]), [this.#text(parts[0]), separators]);
    } else this.#refuse(node);
    return 0;
  }

  #refuse({ kind, text }: Node): never {
    throw new NotCertain(
      `its program has \`${text.trim() || (kind === "conditional" ? "?" : kind.replace("In", ""))}\``,
    );
  }

  #node(op: Op, ...operands: number[]): number {
    return this.program.words([op, ...operands, 0, 0, 0].slice(0, 4));
  }

  #typed(type: Value["type"], op: Op, ...operands: number[]): Value {
    return { type, address: this.#node(op, ...operands) };
  }

  #separator(name: "FS" | "OFS"): string {
    return this.constants.get(name)?.text ?? " ";
  }

  /** The name of a variable that is set in one place, to a value that cannot fail and so need not be worked out. */
  #local(target: Node, value: Node): string {
    const { written } = this.state;
    const mayFail = nodesIn(value).some(({ kind, parts }) =>
      kind === "field" && parts[0].kind !== "number" && parts[0].text !== "NF"
    );
    const isPlain = target.kind === "variable" && target.text !== "NF" && !this.constants.has(target.text) &&
      written.filter((name) => name === target.text).length === 1;
    const hasRoom = this.#variables.size + this.#arrays.size < MOST_VARIABLES;
    if (!isPlain || mayFail || !hasRoom) throw new NotCertain(`its program changes \`${target.text}\``);
    return target.text;
  }

  #total(node: Node): number {
    const { text: operator, parts: [{ kind, text: name, parts: subscripts }, amount] } = node;
    const sets = operator === "=" && kind === "element" && amount.kind === "number" &&
      this.state.written.filter((each) => each === name).length === 1;
    const isMixed = this.totals.some((other) => other.name === name && !other.key !== (kind === "variable"));
    const startsWhole = /^\d{1,9}$/.test(this.constants.get(name)?.text ?? "0");
    if ((!sets && operator !== "+=") || isMixed || !startsWhole || this.totals.length === MOST_TOTALS) {
      throw new NotCertain(`its program keeps \`${name}\` from line to line`);
    }
    const letter = this.#string(String.fromCharCode(97 + this.totals.length));
    const key = subscripts.length > 1 ? "text" : subscripts[0] && this.#value(subscripts[0]).type;
    this.totals.push({ name, key, constant: sets ? amount.text : undefined });
    const entry = key ? this.#node(Op.Join, letter, this.#joined(subscripts, "\x1c")) : letter;
    return this.#node(Op.Total, entry, sets ? this.#numeral(0) : this.#number(amount));
  }

  #string(text: string): number {
    if (/[\0\n]/.test(text)) throw new NotCertain("its program has a newline in a text");
    return this.#node(Op.Text, ...this.program.text(text));
  }

  #numeral(value: number): number {
    return this.#node(Op.Number, this.program.add(Float64Array.of(value)));
  }

  #join(texts: readonly number[]): number {
    return texts.reduce((left, right) => this.#node(Op.Join, left, right));
  }

  #joined(values: readonly Node[], separator: string): number {
    const between = this.#string(separator);
    return this.#join(values.flatMap((value) => [between, this.#text(value)]).slice(1));
  }

  /** A `printf` of one whole line, with only `%s` and `%d`. */
  #format([format, ...values]: readonly Node[]): number {
    const isPlain = format.kind === "string" && /^([^%\n]|%[sd])*\n$/.test(format.text);
    const pieces = format.text.slice(0, -1).split(/%([sd])/);
    if (!isPlain || pieces.length !== 2 * values.length + 1) {
      throw new NotCertain("its program has such a `printf`");
    }
    return this.#join(pieces.map((piece, index) => {
      const value = values[index >> 1];
      if (index % 2 === 0) return this.#string(piece);
      return piece === "s"
        ? this.#text(value)
        : this.#node(Op.Digits, this.#node(Op.Truncate, this.#number(value)));
    }));
  }

  #text(node: Node, { type, address } = this.#value(node)): number {
    if (type === "truth") this.#refuse(node);
    return type === "number" ? this.#node(Op.Digits, address) : address;
  }

  #number(node: Node, { type, address } = this.#value(node)): number {
    if (type === "truth") this.#refuse(node);
    return type === "number" ? address : this.#node(Op.ValueOf, address);
  }

  #truth(node: Node): number {
    const { type, address } = this.#value(node);
    if (type === "truth") return address;
    if (type === "number") return this.#node(Op.CompareNumbers, address, this.#numeral(0), ORDERS["!="]);
    const isFilled = this.#node(Op.CompareTexts, address, this.#string(""), ORDERS["!="]);
    if (type === "text") return isFilled;
    const isNotZero = this.#node(Op.CompareInputToNumber, address, this.#numeral(0), ORDERS["!="]);
    return this.#node(Op.And, isFilled, isNotZero);
  }

  #value(node: Node): Value {
    const { kind, text, parts } = node;
    if (kind === "number") return this.#constant({ type: kind, text });
    if (kind === "string") return this.#constant({ type: "text", text });
    if (kind === "field") return { type: "input", address: this.#field(parts[0]) };
    if (kind === "binary") return this.#binary(node);
    if (kind === "call") return this.#call(node);
    if (kind === "unary" && text === "!") return this.#typed("truth", Op.Not, this.#truth(parts[0]));
    if (kind === "unary") {
      const sign = this.#numeral(text === "-" ? -1 : 1);
      return this.#typed("number", Op.Multiply, sign, this.#number(parts[0]));
    }
    if (this.state.carried.has(text)) throw new NotCertain(`its program keeps \`${text}\` from line to line`);
    if (kind === "variable" && text === "NF") {
      this.wantedFields = ALL_FIELDS;
      return this.#typed("number", Op.FieldCount);
    }
    if (kind === "variable") {
      const constant = this.constants.get(text);
      return this.#variables.get(text) ?? (constant ? this.#constant(constant) : this.#refuse(node));
    }
    const array = kind === "element" && parts.length === 1 && parts[0].kind === "number" &&
      this.#arrays.get(text);
    if (!array || !/^[1-9]\d{0,3}$/.test(parts[0].text)) this.#refuse(node);
    return this.#typed("input", Op.Part, ...array, Number(parts[0].text));
  }

  #constant({ type, text }: Constant): Value {
    return { type, address: type === "number" ? this.#numeral(Number(text)) : this.#string(text) };
  }

  #field(index: Node): number {
    const number = index.kind === "number" && /^\d{1,4}$/.test(index.text) ? Number(index.text) : ALL_FIELDS;
    this.wantedFields = Math.max(this.wantedFields, number);
    if (number === ALL_FIELDS) return this.#node(Op.FieldAt, this.#number(index));
    return number === 0 ? this.#node(Op.Line) : this.#node(Op.Field, number);
  }

  #binary(node: Node): Value {
    const { text: operator, parts: [left, right] } = node;
    const truth = (op: Op, ...operands: number[]): Value => this.#typed("truth", op, ...operands);
    if (operator === " ") return { type: "text", address: this.#join([this.#text(left), this.#text(right)]) };
    if (operator === "&&" || operator === "||") {
      return truth(operator === "&&" ? Op.And : Op.Or, this.#truth(left), this.#truth(right));
    }
    if (operator.endsWith("~") && (right.kind === "regex" || right.kind === "string")) {
      const { dialect, program } = this;
      const pattern = compileRegex(parseRegex(right.text, dialect), dialect, "whether", program);
      const matches = truth(Op.Matches, this.#text(left), pattern.address);
      return operator === "~" ? matches : truth(Op.Not, matches.address);
    }
    if (operator in ARITHMETIC) {
      if ("/%".includes(operator) && !(right.kind === "number" && Number(right.text) > 0)) this.#refuse(node);
      return this.#typed("number", ARITHMETIC[operator], this.#number(left), this.#number(right));
    }
    const order = ORDERS[operator] ?? this.#refuse(node);
    const [a, b] = [this.#value(left), this.#value(right)];
    if (a.type === "text" || b.type === "text") {
      return truth(Op.CompareTexts, this.#text(left, a), this.#text(right, b), order);
    }
    if (a.type === "input" && b.type === "input") return truth(Op.CompareInputs, a.address, b.address, order);
    if (a.type === "input") return truth(Op.CompareInputToNumber, a.address, this.#number(right, b), order);
    if (b.type !== "input") {
      return truth(Op.CompareNumbers, this.#number(left, a), this.#number(right, b), order);
    }
    const mirrored = (order & Equal) | (order & Less && Greater) | (order & Greater && Less);
    return truth(Op.CompareInputToNumber, b.address, this.#number(left, a), mirrored);
  }

  #call(node: Node): Value {
    const { text: name, parts: [first, ...rest] } = node;
    if (name === "length" && rest.length === 0) return this.#typed("number", Op.Length, this.#text(first));
    if (name === "int" && rest.length === 0) return this.#typed("number", Op.Truncate, this.#number(first));
    if (name !== "substr" || rest.length < 1 || rest.length > 2) this.#refuse(node);
    this.takesParts = true;
    return this.#typed("text", Op.Substring, this.#text(first), ...rest.map((each) => this.#number(each)));
  }
}
