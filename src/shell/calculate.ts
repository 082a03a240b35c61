/** Arithmetic on 64-bit integers, which wrap round as bash's do. */
import { Fault, isUnknown, type Span } from "../syntax/source.ts";
import { integerOf, notAnInteger } from "./parse/arithmetic.ts";
import type { Expand, Scope } from "./scope.ts";
import type { Expression } from "./tree.ts";

const truth = (test: boolean): bigint => test ? 1n : 0n;
const wrap = (value: bigint): bigint => BigInt.asIntN(64, value);

const UNARY: Readonly<Record<string, (a: bigint) => bigint>> = {
  "-": (a) => -a,
  "+": (a) => a,
  "~": (a) => ~a,
  "!": (a) => truth(a === 0n),
};

const BINARY: Readonly<Record<string, (a: bigint, b: bigint) => bigint>> = {
  ",": (_, b) => b,
  "||": (_, b) => truth(b !== 0n),
  "&&": (_, b) => truth(b !== 0n),
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "&": (a, b) => a & b,
  "==": (a, b) => truth(a === b),
  "!=": (a, b) => truth(a !== b),
  "<": (a, b) => truth(a < b),
  ">": (a, b) => truth(a > b),
  "<=": (a, b) => truth(a <= b),
  ">=": (a, b) => truth(a >= b),
  "<<": (a, b) => a << (b & 63n),
  ">>": (a, b) => a >> (b & 63n),
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "**": power,
};

function power(base: bigint, exponent: bigint): bigint {
  let result = 1n;
  for (; exponent > 0n; exponent >>= 1n, base = wrap(base * base)) {
    if (exponent & 1n) result = wrap(result * base);
  }
  return result;
}

export function integer(text: string, span: Span): bigint {
  const value = integerOf(text);
  if (value === undefined) throw notAnInteger(text, span);
  return value;
}

/** The value of an expression; in a rehearsal that cannot know it, a placeholder. */
export async function arithmeticText(expression: Expression, scope: Scope, expand: Expand): Promise<string> {
  const text = scope.placeholder && await spell(expression, scope, expand);
  if (text && isUnknown(text)) return scope.placeholder!({ kind: "arithmetic", text });
  return String(await calculate(expression, scope, expand));
}

/** It gives a promise only where an operand has to be waited for. */
function calculate(node: Expression, scope: Scope, expand: Expand): bigint | Promise<bigint> {
  switch (node.kind) {
    case "number":
      return node.value;
    case "operand":
      return then(expand(node.parts, node.span, "value"), (text) => integer(text, node.span));
    case "unary":
      return then(calculate(node.operand, scope, expand), (value) => wrap(UNARY[node.operator](value)));
    case "choice":
      return then(
        calculate(node.test, scope, expand),
        (test) => calculate(test ? node.yes : node.no, scope, expand),
      );
    case "assign":
      return then(calculate(node.value, scope, expand), (value) => {
        scope.assign(node.name, String(value));
        return wrap(value - (node.step ?? 0n));
      });
  }
  const { operator, span } = node;
  return then(calculate(node.left, scope, expand), (left) => {
    if (operator === "&&" ? left === 0n : operator === "||" && left !== 0n) return truth(left !== 0n);
    return then(calculate(node.right, scope, expand), (right) => {
      if (right === 0n && (operator === "/" || operator === "%")) {
        throw new Fault("this divides by zero", span);
      }
      if (right < 0n && operator === "**") throw new Fault("this exponent is less than 0", span);
      return wrap(BINARY[operator](left, right));
    });
  });
}

/** Goes on at once unless the value must be waited for, which keeps a counting loop quick. */
function then<T>(
  value: T | Promise<T>,
  next: (value: T) => bigint | Promise<bigint>,
): bigint | Promise<bigint> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** An expression as bash reads it, with the values that are known put in. */
async function spell(node: Expression, scope: Scope, expand: Expand): Promise<string> {
  const inner = async (operand: Expression): Promise<string> => {
    const text = await spell(operand, scope, expand);
    return /^[\d\0]+$/.test(text) ? text : `(${text})`;
  };
  switch (node.kind) {
    case "number":
      return String(node.value);
    case "operand": {
      const text = await expand(node.parts, node.span, "value");
      if (isUnknown(text) && /^-?[\w#\0]*$/.test(text)) return text;
      // What is not an integer is never printed as code. It becomes something that fails in bash too.
      return String(integerOf(text) ?? `${/\0\d+\0/.exec(text)?.[0] ?? 1} / 0`);
    }
    case "unary":
      return node.operator + await inner(node.operand);
    case "binary":
      return `${await inner(node.left)} ${node.operator} ${await inner(node.right)}`;
    case "choice":
      return `${await inner(node.test)} ? ${await inner(node.yes)} : ${await inner(node.no)}`;
    case "assign": {
      // The rehearsal has given the variable a placeholder, unless the expression stands outside any body.
      const held = scope.assigned(node.name) ?? "";
      const target = isUnknown(held) ? held : node.name;
      if (node.step) return target + (node.step > 0n ? "++" : "--");
      return `${target} = ${await spell(node.value, scope, expand)}`;
    }
  }
}
