/** A place in a list of tokens, with the depth of nesting reached there. */
import { LIMITS } from "../../syntax/limits.ts";
import { Fault, type Span } from "../../syntax/source.ts";
import { type Token, tokenize, UNSUPPORTED } from "./tokens.ts";

/** A token takes about the memory of five steps. */
const MOST_TOKENS = LIMITS.templateSteps / 5;

export class Cursor {
  depth: number;
  readonly #tokens: Token[] = [];
  /** Of the whole template, shared with the cursors inside its strings. */
  readonly #total: { tokens: number };
  readonly #eof: Token;
  #index = 0;

  /** `end` is blamed when the tokens run out. */
  constructor(end: Span, outer?: Cursor) {
    this.#eof = { type: "eof", value: "", span: end };
    this.#total = outer ? outer.#total : { tokens: 0 };
    this.depth = outer?.depth ?? 0;
  }

  add(token: Token): void {
    this.#tokens.push(token);
    if (++this.#total.tokens <= MOST_TOKENS) return;
    throw new Fault(`the template has more than ${MOST_TOKENS} tokens`, token.span);
  }

  /** A cursor over the code that is interpolated in the string at `span`. */
  inside(code: string, span: Span): Cursor {
    const inner = new Cursor(span, this);
    tokenize(code, () => span, (token) => inner.add(token));
    return inner;
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#index + ahead] ?? this.#eof;
  }

  at(...types: string[]): boolean {
    return types.includes(this.peek().type);
  }

  next(): Token {
    return this.#tokens[this.#index++] ?? this.#eof;
  }

  accept(type: string): Token | undefined {
    return this.peek().type === type ? this.next() : undefined;
  }

  expect(type: string, wanted = `\`${type}\``): Token {
    return this.accept(type) ?? this.unexpected(wanted);
  }

  /** From `start` to the end of the last token taken. */
  since(start: Span): Span {
    const { end } = this.peek(-1).span;
    return end <= start.end ? start : { source: start.source, start: start.start, end };
  }

  /** Goes one level down; the caller restores `depth`. */
  deepen(): void {
    if (this.depth++ <= LIMITS.templateNesting) return;
    throw new Fault(
      `the template is nested more than ${LIMITS.templateNesting} levels deep`,
      this.peek().span,
    );
  }

  nested<T>(parse: () => T): T {
    const depth = this.depth;
    this.deepen();
    const result = parse();
    this.depth = depth;
    return result;
  }

  unexpected(wanted: string): never {
    const { type, value, span } = this.peek();
    if (UNSUPPORTED.has(type)) {
      throw new Fault(`${type} is not supported in templates`, span, { hint: UNSUPPORTED.get(type) });
    }
    const found = type === "eof"
      ? "nothing"
      : type === "single" || type === "double"
      ? "a string"
      : `\`${value.slice(0, 40)}\``;
    throw new Fault(`expected ${wanted} in this directive, found ${found}`, span, { hint: this.#hint() });
  }

  #hint(): string | undefined {
    const [before, token] = [this.peek(-1), this.peek()];
    if (token.type === "number" && token.value.startsWith("-")) {
      return "to subtract, put a space after the `-`";
    }
    if (token.type === "=") return "`==` compares; an assignment inside an expression needs parentheses";
    const keyword = [before, token].find(({ type, value }) => {
      return type === "name" &&
        /^(if|unless|elsif|foreach|for|in|while|switch|case|set|filter|block|macro)$/i.test(value);
    });
    if (keyword) return `keywords are in capitals: ${keyword.value.toUpperCase()}`;
    if (before.type === "ELSE" && token.type === "IF") return "write ELSIF";
    if (/^(eq|ne)$/.test(token.value)) return "`==` and `!=` compare text";
  }
}
