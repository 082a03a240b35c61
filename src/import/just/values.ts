/** just's expressions, as words of Shell. */
import { attempt, Untranslatable } from "../draft.ts";
import { doubleQuoted, merged, type Piece, quoted, word, wordOf } from "../quoting.ts";
import type { Context } from "../sh/context.ts";
import { branchHead } from "../sh/lines.ts";
import { parseScript } from "../sh/read.ts";
import { translate } from "../sh/translate.ts";
import type { Expression } from "./dump.ts";
import { mayFail, operandsOf } from "./facts.ts";
import {
  callOf,
  failure,
  isCommonRegex,
  orFailure,
  printed,
  type Site,
  textIn,
  variableIn,
} from "./functions.ts";

/** Where an expression stands. */
export interface Scope extends Site {
  variable(name: string): readonly Piece[];
  /** It is the value of a let, which may take several lines. */
  readonly isLet: boolean;
  /** How the text of a backtick is read; `undefined` if just's shell is not one that is known. */
  readonly backticks: Context | undefined;
}

/** The branches of a conditional. The last has no condition. */
export interface Branch {
  readonly condition?: string;
  readonly value: Expression;
}

export function isCall(expression: Expression, name: string): boolean {
  return typeof expression !== "string" && expression[0] === "call" && expression[1] === name;
}

export function isConditional(expression: Expression): boolean {
  return typeof expression !== "string" && expression[0] === "if";
}

export function piecesOf(expression: Expression, scope: Scope): Piece[] {
  return merged(unmerged(expression, scope));
}

/** The strings of an expression that only joins, and between them its other operands. */
export function flattened(expression: Expression): Expression[] {
  if (typeof expression === "string") return [expression];
  const operands = operandsOf(expression).map(flattened);
  if (expression[0] === "concatenate" || expression[0] === "format") return operands.flat();
  return expression[0] === "join" ? [...operands.at(-2) ?? [], "/", ...operands.at(-1)!] : [expression];
}

function unmerged(expression: Expression, scope: Scope): readonly Piece[] {
  if (typeof expression === "string") return [{ text: expression }];
  const [operator, name] = expression as readonly [string, string];
  const operands = operandsOf(expression);
  switch (operator) {
    case "variable":
      return scope.variable(name);
    case "concatenate":
    case "format":
    case "join":
      return flattened(expression).flatMap((each) => unmerged(each, scope));
    case "evaluate":
      return backtick(name, scope);
    case "call":
      return callOf(name, operands.map((each) => piecesOf(each, scope)), scope);
    case "assert": {
      const message = piecesOf(operands[1] ?? "assertion failed", scope);
      return [{ code: `$(${orFailure(conditionOf(operands[0], scope), message, scope)})` }];
    }
    case "if": {
      const short = shortForm(expression, scope);
      if (short) return short;
      const branches = branchesOf(expression, scope);
      // An `else` that gives nothing is left out.
      if (branches.at(-1)!.value === "") branches.pop();
      const lines = branches.map(({ condition, value }, at) => {
        const command = isCall(value, "error")
          ? failure(piecesOf(operandsOf(value)[0], scope), scope)
          : printed(piecesOf(value, scope), scope);
        return `${branchHead(condition, at)} ${command}`;
      });
      const line = `$(${lines.join("; ")}; fi)`;
      if (line.length <= 90 || !scope.isLet) return [{ code: line }];
      return [{ code: `$(\n${lines.map((each) => `  ${each}\n`).join("")}  fi\n)` }];
    }
  }
  throw new Untranslatable(`Shell has nothing for just's \`${operator}\``);
}

function backtick(text: string, scope: Scope): readonly Piece[] {
  if (text === "pwd") return scope.workingFolder();
  const context = scope.backticks;
  const lines = context && !text.includes("\0") &&
    attempt(() => translate({ ...parseScript(text), comments: [] }, context).lines);
  const isPlain = lines && lines.length > 0 && !lines.some((line) => line.includes("\n"));
  return scope.capture(isPlain ? lines.join("; ") : `${scope.shell} ${quoted(text)}`);
}

/** An older just writes the two sides and the operator of a condition among the operands of its `if`. */
function partsOf(expression: Expression): [condition: Expression, then: Expression, otherwise: Expression] {
  const [, ...parts] = expression as readonly (Expression | null)[];
  const condition = parts.length > 3 ? parts.slice(0, 3) as unknown as Expression : parts[0]!;
  return [condition, parts.at(-2)!, parts.at(-1) ?? ""];
}

export function branchesOf(expression: Expression, scope: Scope): Branch[] {
  if (!isConditional(expression)) return [{ value: expression }];
  const [condition, value, otherwise] = partsOf(expression);
  return [{ condition: conditionOf(condition, scope), value }, ...branchesOf(otherwise, scope)];
}

/** `${x:+…}` or `${x:-…}`, for a conditional that only asks whether a variable is empty. */
export function shortForm(expression: Expression, scope: Scope): Piece[] | undefined {
  const [condition, then, otherwise] = partsOf(expression);
  const [left, right] = operandsOf(condition);
  const name = right === "" && !mayFail(left) && /^[=!]=$/.test(String(condition[0]))
    ? variableIn(piecesOf(left, scope))
    : undefined;
  if (!name) return undefined;
  const [set, empty] = (condition[0] === "!=" ? [then, otherwise] : [otherwise, then]).map((each) =>
    piecesOf(each, scope)
  );
  const other = empty.length === 0 ? set : variableIn(set) === name ? empty : undefined;
  const isPlain = (piece: Piece): boolean =>
    "code" in piece ? /^\$\w+$/.test(piece.code) : /^[\w @%+=:,./-]*$/.test(piece.text);
  if (!other?.every(isPlain)) return undefined;
  // In quotes it is one word even where it is empty.
  const text = wordOf(other).startsWith("'") ? doubleQuoted(other) : wordOf(other);
  return [{ code: `\${${name}:${other === set ? "+" : "-"}${text}}` }];
}

function conditionOf(condition: Expression, scope: Scope): string {
  // A failure inside `[[ … ]]` would only make the condition false, so such an operand is assigned first.
  const before: string[] = [];
  const assigned = (text: string): string => {
    const name = `_operand${before.length + 1}`;
    before.push(`${name}=${text} || ${scope.program("exit")}`);
    return `$${name}`;
  };
  const operand = (expression: Expression): string => {
    const pieces = piecesOf(expression, scope);
    if (mayFail(expression)) return assigned(wordOf(pieces));
    return /^(-|=|\]\])/.test(wordOf(pieces)) ? doubleQuoted(pieces) : wordOf(pieces);
  };
  const test = comparison(condition, scope, operand);
  return [...before, test].join("; ");
}

function comparison(
  condition: Expression,
  scope: Scope,
  operand: (expression: Expression) => string,
): string {
  const operator = String(condition[0]);
  const [left, right] = operandsOf(condition);
  if (typeof condition === "string" || !/^[=!][=~]$/.test(operator)) {
    throw new Untranslatable("a condition is not a comparison");
  }
  const isNegated = operator.startsWith("!");
  const test = (a: string, b: string): string => `[[ ${a} ${isNegated ? "!=" : "=="} ${b} ]]`;
  if (operator.endsWith("=")) {
    if (isCall(left, "os") && typeof right === "string") {
      return test("$UNLINER_OS", word(right === "macos" ? "darwin" : right === "darwin" ? "macos" : right));
    }
    if (isCall(left, "path_exists") && /^(true|false)$/.test(String(right)) && isPlainCapture(scope)) {
      return `[[ ${(right === "true") === isNegated ? "! " : ""}-e ${operand(operandsOf(left)[0])} ]]`;
    }
    return test(operand(left), operand(right));
  }
  const pattern = textIn(piecesOf(right, scope));
  if (pattern === undefined || !isCommonRegex(pattern)) {
    throw new Untranslatable(
      "the pattern after `=~` is computed, is not valid, or has a form that only Rust knows",
    );
  }
  const [, start, text, end] = /^(\^?)([\w/ ,:=-]+)(\$?)$/.exec(pattern) ?? [];
  if (!text) {
    const subject = operand(left);
    const argument = subject.startsWith("$") ? `${subject}""` : subject;
    return test(`$(${scope.helper("matches")} -- ${argument} ${quoted(pattern)})`, "true");
  }
  const middle = /^[\w/][\w/-]*$/.test(text) ? text : quoted(text);
  return test(operand(left), `${start ? "" : "*"}${middle}${end ? "" : "*"}`);
}

/** Whether commands here run in the folder in which just evaluates. */
function isPlainCapture(scope: Scope): boolean {
  return wordOf(scope.capture("")) === "$()";
}
