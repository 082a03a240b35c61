/** The grammar of blocks: `if`, loops, `case`, `( ... )`, `{ ...; }`, `[[ ... ]]` and `((...))`. */
import { Fault, locate } from "../../syntax/source.ts";
import { closeArithmetic, isArithmetic } from "./arithmetic.ts";
import { bashOnly, type Cursor, OUTSIDE } from "./cursor.ts";
import { skipGap, skipLines } from "./lines.ts";
import { splitting } from "./assignments.ts";
import { parseCommandWord, parsePlainWord } from "./redirections.ts";
import type { Block, Chain, Condition, Expression, Word } from "../tree.ts";
import { parseExpression, parseRegex } from "./words.ts";

/** Parses chains up to a `)`, the end of the text, or a command's place where `stop` matches. */
type ParseLines = (stop: RegExp) => Chain[];

/** A keyword is one only when it is bare, and a whole word. */
const END = String.raw`(?![^\s;&|<>()])`;
const OPENER = new RegExp(String.raw`(?:if|for|while|until|case|\{|\[\[)${END}|\(`, "y");
const CLOSER = new RegExp(String.raw`(?:then|elif|else|fi|do|done|esac|\})${END}|;;&?|;&`, "y");
const UNARY = /^-[abcdefghknprstuwxzGLNOS]$/;
const BINARY = new RegExp(String.raw`(?:==?|!=|=~|-(?:eq|ne|lt|le|gt|ge|nt|ot|ef))${END}|[<>](?!\()`, "y");

/** Whether a block opens at the cursor. A def that has the name of a keyword wins. */
export function opensBlock(cursor: Cursor): boolean {
  const opener = cursor.peek(OPENER)?.[0];
  return opener !== undefined && (opener === "(" || !cursor.setting.isDef(opener));
}

export function parseBlock(cursor: Cursor, lines: ParseLines): Block {
  cursor.findings.scripted = true;
  return cursor.nested(() => new BlockParser(cursor, lines).parse(), "blocks");
}

class BlockParser {
  readonly #start: number;
  readonly #opener: string;

  constructor(readonly cursor: Cursor, readonly lines: ParseLines) {
    this.#start = cursor.at;
    this.#opener = cursor.take(OPENER)![0];
  }

  parse(): Block {
    const { cursor } = this;
    const kind = this.#opener;
    switch (kind) {
      case "if":
        return this.#if();
      case "for":
        return this.#for();
      case "case":
        return this.#case();
      case "while":
      case "until": {
        cursor.loops++;
        const block = { kind, condition: this.#upTo("do").chains, body: this.#upTo("done").chains };
        cursor.loops--;
        return block;
      }
      case "{":
        return { kind, body: this.#upTo("}").chains };
      case "[[": {
        const condition = this.#joined("||");
        this.#expect(/\]\]/y, "]]");
        return { kind, condition };
      }
    }
    if (cursor.char === "(" && isArithmetic(cursor.text, this.#start)) {
      cursor.at++;
      const expression = parseExpression(cursor);
      closeArithmetic(cursor, this.#start);
      return { kind: "((", expression };
    }
    const { loops } = cursor;
    cursor.loops = 0;
    const { chains } = this.#upTo(")");
    cursor.loops = loops;
    return { kind: "(", body: chains };
  }

  /** The fault for something else in place of `wanted`. It points at the block's start, where the reader must look. */
  #missing(wanted: string): Fault {
    const { cursor } = this;
    const span = cursor.span(this.#start, this.#start + this.#opener.length);
    const found = cursor.peek(/[^\s;]{1,20}|;+/y)?.[0].replaceAll(OUTSIDE, "\u2026");
    const closes = /^(fi|done|esac|[)}]|\]\])$/.test(wanted);
    const message = closes
      ? `this \`${this.#opener}\` is never closed`
      : `this \`${this.#opener}\` lacks its \`${wanted}\``;
    const hint = found
      ? `expected \`${wanted}\`, but line ${locate(cursor.span(cursor.at)).line} has \`${found}\``
      : `it needs \`${wanted}\`${/^[a-z}]/.test(wanted) ? ", after a `;` or on a new line" : ""}`;
    return new Fault(message, span, { hint });
  }

  #expect(pattern: RegExp, wanted: string): void {
    skipLines(this.cursor);
    if (!this.cursor.take(pattern)) throw this.#missing(wanted);
  }

  /** At least one command, and the one of `closers` that follows. The last of them is the one to ask for. */
  #upTo(...closers: string[]): { chains: Chain[]; closer: string } {
    const { cursor } = this;
    const chains = this.lines(CLOSER);
    const closer = cursor.char === ")" ? ")" : cursor.peek(CLOSER)?.[0] ?? "";
    if (!closers.includes(closer)) throw this.#missing(closers.at(-1)!);
    if (chains.length === 0) {
      throw cursor.fault(`expected a command before \`${closer}\``, closer.length, "`:` does nothing");
    }
    cursor.at += closer.length;
    return { chains, closer };
  }

  #if(): Block {
    const clauses = [];
    for (;;) {
      const condition = this.#upTo("then").chains;
      const { chains, closer } = this.#upTo("elif", "else", "fi");
      clauses.push({ condition, body: chains });
      if (closer !== "elif") {
        return { kind: "if", clauses, otherwise: closer === "else" ? this.#upTo("fi").chains : undefined };
      }
    }
  }

  #for(): Block {
    const { cursor } = this;
    skipLines(cursor);
    const start = cursor.at;
    if (cursor.take(/\(\(/y)) {
      const clause = (empty: bigint): Expression => {
        const expression = parseExpression(cursor, empty);
        if (!cursor.take(/;/y)) throw cursor.fault("expected `;`, as in `for ((i = 0; i < 5; i++))`");
        return expression;
      };
      const header = [clause(0n), clause(1n), parseExpression(cursor)] as const;
      closeArithmetic(cursor, start);
      return { kind: "counted", header, body: this.#loopBody() };
    }
    const name = cursor.take(/[A-Za-z_]\w*(?![^\s;])/y)?.[0];
    if (!name) throw cursor.fault("expected the name of a variable after `for`");
    const span = cursor.span(start);
    const words: Word[] = [];
    skipLines(cursor);
    if (cursor.take(/in(?![^\s;])/y)) {
      const layout = { indent: cursor.setting.indent, onFirstLine: true, dashed: false };
      for (let word; skipGap(cursor, layout), (word = parseCommandWord(cursor));) {
        words.push({ ...word, parts: splitting(word.parts, true) });
      }
    } else {
      cursor.findings.readsArguments = true;
      words.push({ parts: [{ kind: "variable", name: "@", quoted: true, form: undefined, span }], span });
    }
    return { kind: "for", name, words, body: this.#loopBody() };
  }

  #loopBody(): Chain[] {
    const { cursor } = this;
    cursor.take(/[ \t]*;/y);
    this.#expect(/do(?![^\s(])/y, "do");
    cursor.loops++;
    const { chains } = this.#upTo("done");
    cursor.loops--;
    return chains;
  }

  #word(what: string): Word {
    const { cursor } = this;
    skipLines(cursor);
    if (cursor.char === undefined) throw this.#missing(this.#opener === "case" ? "esac" : "]]");
    const word = cursor.peek(/\]\](?![^\s;&|<>()])/y) ? undefined : parsePlainWord(cursor);
    if (!word) throw cursor.fault(`expected ${what}`);
    if (cursor.char === "(") {
      throw bashOnly("an extended pattern", cursor.ahead(), "quote the `(`");
    }
    skipLines(cursor);
    return word;
  }

  #case(): Block {
    const { cursor } = this;
    const subject = this.#word("a word after `case`");
    this.#expect(/in(?!\S)/y, "in");
    const clauses = [];
    for (skipLines(cursor); !cursor.take(/esac(?![^\s;&|<>()])/y); skipLines(cursor)) {
      cursor.take(/\(/y);
      const patterns = [this.#word("a pattern")];
      while (cursor.take(/\|/y)) patterns.push(this.#word("a pattern"));
      if (!cursor.take(/\)/y)) throw this.#missing("esac");
      clauses.push({ patterns, body: this.lines(CLOSER) });
      const closer = cursor.peek(CLOSER)?.[0];
      if (closer === ";&" || closer === ";;&") {
        throw bashOnly(`\`${closer}\``, cursor.ahead(closer.length));
      }
      if (cursor.char === ")") throw cursor.fault("expected `;;` before this pattern");
      if (closer !== "esac" && !cursor.take(/;;/y)) throw this.#missing("esac");
    }
    return { kind: "case", subject, clauses };
  }

  #joined(kind: "&&" | "||"): Condition {
    const operands = [];
    do {
      operands.push(kind === "||" ? this.#joined("&&") : this.#test());
      skipLines(this.cursor);
    } while (this.cursor.take(kind === "||" ? /\|\|/y : /&&/y));
    return operands.length === 1 ? operands[0] : { kind, operands };
  }

  #test(): Condition {
    const { cursor } = this;
    skipLines(cursor);
    if (cursor.take(/!(?=[\s(])/y)) {
      return { kind: "!", operand: cursor.nested(() => this.#test(), "conditions") };
    }
    if (cursor.take(/\(/y)) {
      const inner = cursor.nested(() => this.#joined("||"), "conditions");
      this.#expect(/\)/y, ")");
      return inner;
    }
    const first = this.#word("a test");
    const [part, more] = first.parts;
    const flag = !more && part.kind === "text" && !part.quoted ? part.text : "";
    if (/^-[ovR]$/.test(flag)) throw bashOnly(`\`[[ ${flag}\``, first.span, "write `[[ -n ${name:-} ]]`");
    const after = (operator: string): Word => this.#word(`a word after \`${operator}\``);
    if (UNARY.test(flag)) {
      return { kind: "test", operator: flag === "-a" ? "-e" : flag, words: [after(flag)] };
    }
    const operator = cursor.take(BINARY)?.[0];
    if (operator === "=~") {
      skipLines(cursor);
      const pattern = cursor.peek(/\]\](?!\S)/y) ? undefined : parseRegex(cursor);
      if (!pattern?.parts.length) throw cursor.fault("expected a regular expression after `=~`");
      return { kind: "test", operator, words: [first, pattern] };
    }
    if (!operator) return { kind: "test", operator: "-n", words: [first] };
    return { kind: "test", operator: operator === "=" ? "==" : operator, words: [first, after(operator)] };
  }
}
