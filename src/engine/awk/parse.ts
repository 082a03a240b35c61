/**
 * Reads the part of awk that touches nothing but its input and output: no `getline`, no redirection, no `system`.
 * What stands for `$0` is spelt out, as in a bare `print` or pattern.
 */
import { NotCertain } from "../program.ts";
import { type Token, tokensOf } from "./tokens.ts";

/** An expression or a statement. `text` is its value, name or operator. */
export interface Node {
  readonly kind:
    | ("number" | "string" | "regex" | "variable" | "element" | "field" | "call" | "unary" | "binary")
    | ("conditional" | "assign" | "block" | "if" | "for" | "forIn" | "print" | "jump" | "delete");
  readonly text: string;
  readonly parts: readonly Node[];
}

export interface AwkProgram {
  readonly begin: Node;
  /** What is done for each line. A rule with a pattern is an `if`. */
  readonly main: Node;
  readonly end: Node | undefined;
  /** The `BEGIN` and `END` rules as they were written. */
  readonly outerSource: string;
}

const MOST_TOKENS = 2000;
const MOST_NESTING = 60;
const CONCATENATION = " ";
/** The binary operators, loosest first. */
const LEVELS = [
  ["||"],
  ["&&"],
  ["in"],
  ["~", "!~"],
  ["<", "<=", "==", "!=", ">=", ">"],
  [CONCATENATION],
  ["+", "-"],
  ["*", "/", "%"],
];
const ASSIGNMENTS = ["=", "+=", "-=", "*=", "/=", "%=", "^="];

function node(kind: Node["kind"], text: string, ...parts: Node[]): Node {
  return { kind, text, parts };
}

const LINE = node("field", "$", node("number", "0"));
const NOTHING = node("block", "");

export function parseAwk(source: string): AwkProgram {
  const tokens = tokensOf(source);
  if (tokens.length > MOST_TOKENS) throw new NotCertain("its program is too large");
  return new Parser(tokens, source).program();
}

/** A node, and all that is in it. */
export function nodesIn(root: Node): Node[] {
  return [root, ...root.parts.flatMap(nodesIn)];
}

/** A pattern as a value says whether the line matches. */
function asValue(value: Node): Node {
  return value.kind === "regex" ? node("binary", "~", LINE, value) : value;
}

class Parser {
  #at = 0;
  #depth = 0;
  /** Among the arguments of `print`, outside brackets, `>` redirects. */
  #isPrinting = false;

  constructor(private readonly tokens: readonly Token[], private readonly source: string) {}

  program(): AwkProgram {
    const rules: Record<"BEGIN" | "END" | "main", Node[]> = { BEGIN: [], END: [], main: [] };
    let outerSource = "";
    for (this.#skipNewlines(); this.#token.kind !== "end"; this.#skipNewlines()) {
      const { start, text } = this.#token;
      if (this.#takes("BEGIN", "END")) {
        rules[text as "BEGIN" | "END"].push(this.#block());
        outerSource += `${this.source.slice(start, this.tokens[this.#at - 1].start + 1)}\n`;
      } else if (this.#sees("{")) rules.main.push(this.#block());
      else {
        const pattern = this.#value();
        if (!this.#sees("{", "\n", ";") && !this.#isAtEnd) this.#refuse();
        const action = this.#sees("{") ? this.#block() : node("print", "print", LINE);
        rules.main.push(node("if", "", pattern, action, NOTHING));
      }
      this.#takes(";");
    }
    const [begin, main, end] = [rules.BEGIN, rules.main, rules.END].map((each) => node("block", "", ...each));
    return { begin, main, end: rules.END.length > 0 ? end : undefined, outerSource };
  }

  get #token(): Token {
    return this.tokens[this.#at];
  }

  get #isAtEnd(): boolean {
    return this.#token.kind === "end";
  }

  #refuse(): never {
    const { start } = this.#token;
    throw new NotCertain(
      `its program has \`${this.source.slice(Math.max(0, start - 4), start + 6).trim()}\``,
    );
  }

  #sees(...symbols: string[]): boolean {
    return this.#token.kind === "symbol" && symbols.includes(this.#token.text);
  }

  #takes(...symbols: string[]): string | undefined {
    return this.#sees(...symbols) ? this.tokens[this.#at++].text : undefined;
  }

  #expect(symbol: string): void {
    if (!this.#takes(symbol)) this.#refuse();
  }

  #skipNewlines(): void {
    while (this.#takes("\n"));
  }

  #nested<T>(read: () => T, isPrinting = this.#isPrinting): T {
    const was = this.#isPrinting;
    if (++this.#depth > MOST_NESTING) this.#refuse();
    this.#isPrinting = isPrinting;
    const result = read();
    this.#isPrinting = was;
    this.#depth--;
    return result;
  }

  #between<T>(open: string, close: string, read: () => T): T {
    this.#expect(open);
    const result = this.#nested(read, false);
    this.#expect(close);
    return result;
  }

  #block(): Node {
    return this.#between("{", "}", () => {
      const statements: Node[] = [];
      while (!this.#sees("}")) if (!this.#takes("\n", ";")) statements.push(this.#statement());
      return node("block", "", ...statements);
    });
  }

  #body(): Node {
    this.#skipNewlines();
    return this.#nested(() => this.#statement());
  }

  #statement(): Node {
    if (this.#sees("{")) return this.#block();
    const condition = (): Node => this.#between("(", ")", () => this.#value());
    if (this.#takes("if")) {
      const [test, then] = [condition(), this.#body()];
      this.#skipNewlines();
      return node("if", "", test, then, this.#takes("else") ? this.#body() : NOTHING);
    }
    if (this.#takes("while")) return node("for", "", NOTHING, condition(), this.#body(), NOTHING);
    if (this.#takes("for")) return this.#for();
    const statement = this.#simpleStatement();
    if (!this.#takes(";", "\n") && !this.#sees("}")) this.#refuse();
    return statement;
  }

  #for(): Node {
    const [first, test, last] = this.#between("(", ")", () => {
      const parts = [this.#value()];
      while (parts.length < 3 && this.#takes(";")) parts.push(this.#value());
      return parts;
    });
    if (last) return node("for", "", first, test, this.#body(), last);
    const isForIn = !test && first.kind === "binary" && first.text === "in" &&
      first.parts[0].kind === "variable";
    return isForIn ? node("forIn", "", ...first.parts, this.#body()) : this.#refuse();
  }

  #simpleStatement(): Node {
    const word = this.#takes("print", "printf", "next", "break", "continue", "exit", "delete");
    const isBare = this.#sees(";", "\n", "}");
    if (word === undefined) return this.#value();
    if (word === "delete") return node("delete", "", this.#primary());
    if (!word.startsWith("print")) {
      return node("jump", word, ...word === "exit" && !isBare ? [this.#value()] : []);
    }
    if (isBare) return word === "print" ? node("print", word, LINE) : this.#refuse();
    const values = this.#enclosesArguments()
      ? this.#between("(", ")", () => this.#list())
      : this.#nested(() => this.#list(), true);
    return node("print", word, ...values.map(asValue));
  }

  /** Whether a bracket opens here that closes at the end of the statement. */
  #enclosesArguments(): boolean {
    if (!this.#sees("(")) return false;
    const start = this.#at;
    let depth = 0;
    do {
      depth += this.#sees("(") ? 1 : this.#sees(")") ? -1 : 0;
      this.#at++;
    } while (depth > 0 && !this.#isAtEnd);
    const result = this.#sees(";", "\n", "}");
    this.#at = start;
    return result;
  }

  #list(): Node[] {
    const values = [this.#expression()];
    while (this.#takes(",")) {
      this.#skipNewlines();
      values.push(this.#expression());
    }
    return values;
  }

  #value(): Node {
    return asValue(this.#expression());
  }

  #expression(): Node {
    const left = this.#binary(0);
    const value = (): Node => this.#nested(() => this.#value());
    const operator = this.#takes(...ASSIGNMENTS);
    if (operator) return node("assign", operator, this.#target(left), value());
    if (!this.#takes("?")) return left;
    const then = value();
    this.#expect(":");
    return node("conditional", "", asValue(left), then, value());
  }

  #target(target: Node): Node {
    return ["variable", "element", "field"].includes(target.kind) ? target : this.#refuse();
  }

  #binary(level: number): Node {
    if (level === LEVELS.length) return this.#unary();
    let left = this.#binary(level + 1);
    for (let count = 0, operator; (operator = this.#operator(LEVELS[level])); count++) {
      // The awks differ on a chain of comparisons or matches.
      if (count > 0 && /[<>=~]/.test(operator)) this.#refuse();
      if (operator === "&&" || operator === "||") this.#skipNewlines();
      const right = this.#binary(level + 1);
      left = node("binary", operator, asValue(left), operator.endsWith("~") ? right : asValue(right));
    }
    return left;
  }

  #operator(operators: readonly string[]): string | undefined {
    if (operators[0] === CONCATENATION) {
      const startsValue = ["number", "string", "name", "call"].includes(this.#token.kind) ||
        this.#sees("$", "(");
      return startsValue ? CONCATENATION : undefined;
    }
    const isComparison = operators.includes(">") && this.#sees(...operators);
    if (this.#isPrinting && isComparison) throw new NotCertain("it may print to a file");
    return this.#takes(...operators);
  }

  #unary(): Node {
    const operand = (): Node => asValue(this.#nested(() => this.#unary()));
    const sign = this.#takes("!", "-", "+");
    if (sign) return node("unary", sign, operand());
    const prefix = this.#takes("++", "--");
    const value = this.#primary();
    const change = prefix ?? this.#takes("++", "--");
    if (change) return node("assign", `${change[0]}=`, this.#target(value), node("number", "1"));
    return this.#takes("^") ? node("binary", "^", asValue(value), operand()) : value;
  }

  #primary(): Node {
    if (this.#sees("(")) return this.#between("(", ")", () => this.#value());
    if (this.#takes("$")) return node("field", "$", asValue(this.#nested(() => this.#primary())));
    const { kind, text } = this.#token;
    if (kind === "symbol" || kind === "end") this.#refuse();
    this.#at++;
    if (kind === "call") return this.#call(text);
    if (kind !== "name") return node(kind, text);
    if (!this.#sees("[")) return node("variable", text);
    return node("element", text, ...this.#between("[", "]", () => this.#list()).map(asValue));
  }

  #call(name: string): Node {
    if (name === "length" && !this.#sees("(")) return node("call", name, LINE);
    const list = (): Node[] => name === "length" && this.#sees(")") ? [LINE] : this.#list();
    const values = this.#between("(", ")", list);
    const patternAt = { match: 1, split: 2, sub: 0, gsub: 0, gensub: 0 }[name];
    const takesLine = values.length === { sub: 2, gsub: 2, gensub: 3 }[name];
    const parts = values.map((value, index) => index === patternAt ? value : asValue(value));
    return node("call", name, ...parts, ...takesLine ? [LINE] : []);
  }
}
