/** The grammar of `$((...))` and `((...))`. */
import { LIMITS } from "../../syntax/limits.ts";
import { neverClosed } from "../../syntax/scanner.ts";
import { Fault, type Span } from "../../syntax/source.ts";
import { bashOnly, type Cursor } from "./cursor.ts";
import { type Expression, literalText, type Part } from "../tree.ts";

/** Reads a `$...`, a string in quotes or outside text into `parts`, if one stands at the cursor. */
type ReadExpansion = (cursor: Cursor, parts: Part[]) => boolean;

/** Binary operators, from the loosest to the tightest. */
const LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< > <= >=", "<< >>", "+ -", "* / %", "**"];
const BINARY = /\|\||&&|[=!]=|<<(?!=)|>>(?!=)|[<>]=?(?![<>])|\*\*|[-+*/%|^&](?!=)/y;
const ASSIGNS = /([A-Za-z_]\w*)\s*(?:(<<|>>|[-+*/%|^&])?=(?!=))/y;
const DIGITS = "0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ@_";

/** The integer that bash reads in `12`, `-3`, `0x1f`, `017` or `2#101`; `undefined` for anything else. */
export function integerOf(text: string): bigint | undefined {
  // The usual case, and much the quickest by way of a number.
  if (/^(-?[1-9]\d{0,14}|0)$/.test(text)) return BigInt(Number(text));
  const match = /^[ \t\n]*([-+]?)(?:(0[xX])|([1-9]\d?)#|(?=\d))([\w@]{1,200})[ \t\n]*$/.exec(text);
  if (!match) return undefined;
  const [, sign, hex, given, digits] = match;
  const base = hex ? 16 : Number(given ?? (digits[0] === "0" ? 8 : 10));
  let value = 0n;
  for (const char of base <= 36 ? digits.toLowerCase() : digits) {
    const digit = DIGITS.indexOf(char);
    if (digit >= base || base < 2 || base > 64) return undefined;
    value = value * BigInt(base) + BigInt(digit);
  }
  return BigInt.asIntN(64, sign === "-" ? -value : value);
}

export function notAnInteger(text: string, span: Span): Fault {
  const shown = text === ""
    ? "an empty value"
    : `\`${text.length > 40 ? `${text.slice(0, 40)}\u2026` : text}\``;
  const hint = /^\s*0\d+\s*$/.test(text)
    ? "a leading 0 makes a number octal; `10#$name` reads it as decimal"
    : text === ""
    ? "`${name:-0}` gives 0 for an empty value"
    : "a value is never read as an expression";
  return new Fault(`${shown} is not an integer`, span, { hint });
}

/** Whether the `((` at `at` is closed by `))`. If not it opens two parentheses, as in `((a; b) | c)`. */
export function isArithmetic(text: string, at: number): boolean {
  for (let depth = 0, index = at + 2; index < text.length; index++) {
    if (text[index] === "(") depth++;
    else if (text[index] === ")" && depth-- === 0) return text[index + 1] === ")";
  }
  return true;
}

/** Parses arithmetic up to the first thing that cannot go on with it. If there is nothing, its value is `empty`. */
export function parseArithmetic(cursor: Cursor, expansion: ReadExpansion, empty = 0n): Expression {
  const take = (pattern: RegExp): RegExpExecArray | null => (skip(), cursor.take(pattern));
  const skip = (): void => void cursor.take(/(?:\s|\\\n)+/y);
  const nested = (parse: () => Expression): Expression => cursor.nested(parse, "expressions");
  let operators = 0;

  function binary(operator: string, left: Expression, right: Expression, start: number): Expression {
    if (++operators > LIMITS.arithmeticOperators) {
      throw cursor.fault(
        `this expression has more operators than the limit of ${LIMITS.arithmeticOperators}`,
      );
    }
    return { kind: "binary", operator, left, right, span: cursor.span(start) };
  }

  function named(name: string, start: number, subscript?: Expression): Expression {
    const span = cursor.span(start);
    if (name === "RANDOM") cursor.findings.scripted = true;
    return {
      kind: "operand",
      parts: [{ kind: "variable", name, subscript, quoted: true, form: undefined, span }],
      span,
    };
  }

  function assign(name: string, value: Expression, step?: bigint): Expression {
    cursor.findings.scripted = true;
    return { kind: "assign", name, value, step };
  }

  function list(): Expression {
    const start = cursor.at;
    let left = assignment();
    while (take(/,/y)) left = binary(",", left, assignment(), start);
    return left;
  }

  function assignment(): Expression {
    skip();
    const start = cursor.at;
    const [, name, operator] = cursor.take(ASSIGNS) ?? [];
    if (!name) return choice();
    const old = named(name, start);
    const value = nested(assignment);
    return assign(name, operator ? binary(operator, old, value, start) : value);
  }

  function choice(): Expression {
    const test = operation(0);
    if (!take(/\?/y)) return test;
    const yes = nested(list);
    if (!take(/:/y)) throw cursor.fault("expected the `:` of `a ? b : c`");
    return { kind: "choice", test, yes, no: nested(choice) };
  }

  function operation(loosest: number): Expression {
    skip();
    const start = cursor.at;
    for (let left = unary();;) {
      skip();
      const operator = cursor.peek(BINARY)?.[0] ?? "";
      const level = LEVELS.findIndex((each) => each.split(" ").includes(operator));
      if (level < loosest) return left;
      cursor.at += operator.length;
      const right = operator === "**" ? nested(() => operation(level)) : operation(level + 1);
      left = binary(operator, left, right, start);
    }
  }

  function unary(): Expression {
    skip();
    const start = cursor.at;
    const [, before, first, second, after] =
      cursor.take(/(\+\+|--)\s*([A-Za-z_]\w*)|([A-Za-z_]\w*)\s*(\+\+|--)/y) ?? [];
    if (before ?? after) {
      const step = (before ?? after) === "++" ? 1n : -1n;
      const sum = binary("+", named(first ?? second, start), { kind: "number", value: step }, start);
      return assign(first ?? second, sum, after ? step : undefined);
    }
    const operator = cursor.take(/[-+!~]/y)?.[0];
    if (operator) return { kind: "unary", operator, operand: nested(unary) };
    if (!cursor.take(/\(/y)) return operand();
    const inner = nested(list);
    if (!take(/\)/y)) throw new Fault("this `(` is never closed", cursor.span(start, start + 1));
    return inner;
  }

  function operand(): Expression {
    const start = cursor.at;
    const name = cursor.take(/[A-Za-z_]\w*/y)?.[0];
    const subscript = name && cursor.char === "[" ? inBrackets(cursor, list) : undefined;
    if (subscript && cursor.peek(/\s*(\+\+|--|(<<|>>|[-+*/%|^&])?=(?!=))/y)) {
      throw bashOnly("setting an item in arithmetic", cursor.span(start), `write \`${name}[i]=$((\u2026))\``);
    }
    if (name) return named(name, start, subscript);
    const parts: Part[] = [];
    for (let text; (text = cursor.take(/[\w#@.]+/y)?.[0]) || expansion(cursor, parts);) {
      if (text) parts.push({ kind: "text", text, quoted: true });
    }
    if (parts.length === 0) throw cursor.fault("expected a number or a name");
    const span = cursor.span(start);
    const written = literalText({ parts, span });
    if (written === undefined) return { kind: "operand", parts, span };
    const value = integerOf(written);
    if (value === undefined) throw new Fault(`\`${written}\` is not an integer`, span);
    return { kind: "number", value };
  }

  skip();
  const expression: Expression = cursor.peek(/[);:}]/y) ? { kind: "number", value: empty } : list();
  skip();
  return expression;
}

/** Parses the subscript whose `[` is at the cursor. */
export function inBrackets(cursor: Cursor, parse: () => Expression): Expression {
  cursor.at++;
  cursor.findings.scripted = true;
  const subscript = cursor.nested(parse, "subscripts");
  if (!cursor.take(/\s*\]/y)) throw cursor.fault("expected an operator or `]`");
  return subscript;
}

/** Passes the `))` of the arithmetic that opened at `start`. */
export function closeArithmetic(cursor: Cursor, start: number): void {
  if (cursor.take(/\)\)/y)) return;
  if (cursor.text.includes("))", cursor.at)) throw cursor.fault("expected an operator or `))`");
  const opener = cursor.text[start] === "$" ? "$((" : "((";
  throw neverClosed(opener, cursor.span(start, start + opener.length));
}
