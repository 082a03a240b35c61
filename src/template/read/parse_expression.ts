/** Expressions. Operators bind as they do in the Perl that Template Toolkit compiles them to. */
import { Fault, type Span } from "../../syntax/source.ts";
import type {
  Arguments,
  Assignment,
  Comparison,
  Computation,
  Expression,
  Operation,
  Pair,
  Step,
  Variable,
} from "./ast.ts";
import type { Cursor } from "./cursor.ts";
import { numberLiteral, singleQuoted, splitDoubleQuoted } from "./literals.ts";
import type { Token } from "./tokens.ts";
import { number, text } from "../values/value.ts";

const STARTS = ["name", "number", "single", "double", "$", "${", "[", "{", "(", "!", "\\"];

function literal(value: string, span: Span): Expression {
  return { kind: "literal", value: text(value), span };
}

export function parseExpression(cursor: Cursor): Expression {
  return cursor.nested((): Expression => {
    const test = logical(cursor, "or");
    if (!cursor.accept("?")) return test;
    const yes = parseExpression(cursor);
    cursor.expect(":");
    return { kind: "choice", test, yes, no: parseExpression(cursor), span: cursor.since(test.span) };
  });
}

function logical(cursor: Cursor, kind: "and" | "or"): Expression {
  const operand = (): Expression => kind === "or" ? logical(cursor, "and") : comparison(cursor, ["==", "!="]);
  const operands = [operand()];
  while (cursor.accept(kind === "or" ? "||" : "&&")) operands.push(operand());
  return operands.length === 1 ? operands[0] : { kind, operands, span: cursor.since(operands[0].span) };
}

function comparison(cursor: Cursor, operators: Comparison[]): Expression {
  const operand = (): Expression =>
    operators[0] === "==" ? comparison(cursor, ["<", "<=", ">", ">="]) : computation(cursor, ["+", "-", "_"]);
  const first = operand();
  const rest: Operation<Comparison>[] = [];
  while (cursor.at(...operators)) {
    rest.push({ operator: cursor.next().type as Comparison, operand: operand() });
  }
  return rest.length === 0 ? first : { kind: "compare", first, rest, span: cursor.since(first.span) };
}

function computation(cursor: Cursor, operators: Computation[]): Expression {
  const sum = operators[0] === "+";
  const operands = (): Run =>
    sum ? { first: computation(cursor, ["*", "/", "%"]), rest: [] } : factors(cursor);
  const run = operands();
  while (cursor.at(...operators)) {
    const operator = cursor.next().type as Computation;
    const { first, rest } = operands();
    run.rest.push({ operator, operand: first });
    for (const operation of rest) run.rest.push(operation);
  }
  return close(run, cursor);
}

/** Operations that apply from left to right. */
interface Run {
  readonly first: Expression;
  readonly rest: Operation<Computation>[];
}

function close({ first, rest }: Run, cursor: Cursor): Expression {
  return rest.length === 0 ? first : { kind: "compute", first, rest, span: cursor.since(first.span) };
}

/**
 * Operands joined by `div` and `mod`. `div` binds tighter than `*` and takes in every `mod` beside it:
 * `2 * 7 div 2` is `2 * int(7 / 2)`. Without one, `mod` is `%`.
 */
function factors(cursor: Cursor): Run {
  const signs: Token[] = [];
  while (cursor.at("!", "-")) {
    cursor.deepen();
    signs.push(cursor.next());
  }
  const run: Run = { first: term(cursor), rest: [] };
  let divided = false;
  while (cursor.at("DIV", "MOD")) {
    const operator = cursor.next().type === "DIV" ? "/" : "%";
    const sign = cursor.at("!", "-") ? [cursor.next()] : [];
    const operand = signed(term(cursor), sign, cursor);
    divided ||= operator === "/";
    run.rest.push({ operator, operand, whole: divided && !cursor.at("MOD") });
  }
  cursor.depth -= signs.length;
  if (divided) return { first: signed(close(run, cursor), signs, cursor), rest: [] };
  return { first: signed(run.first, signs, cursor), rest: run.rest };
}

function signed(operand: Expression, signs: readonly Token[], cursor: Cursor): Expression {
  return signs.reduceRight((operand: Expression, sign): Expression => {
    const span = cursor.since(sign.span);
    if (sign.type === "!") return { kind: "not", operand, span };
    const zero: Expression = { kind: "literal", value: number(0), span };
    return { kind: "compute", first: zero, rest: [{ operator: "-", operand }], span };
  }, operand);
}

function term(cursor: Cursor): Expression {
  if (cursor.at("name", "$", "${")) return parseVariable(cursor);
  const start = cursor.peek().span;
  const of = primary(cursor);
  if (!cursor.at(".")) return of;
  return { kind: "member", of, path: dotted(cursor, []), span: cursor.since(start) };
}

function primary(cursor: Cursor): Expression {
  if (cursor.at("single", "double")) return parseString(cursor);
  if (!cursor.at("number", "\\", "(", "[", "{")) cursor.unexpected("a value");
  const token = cursor.next();
  switch (token.type) {
    case "number":
      return { kind: "literal", value: number(numberLiteral(token)), span: token.span };
    case "\\":
      return { kind: "reference", to: parseVariable(cursor), span: cursor.since(token.span) };
    case "[":
      return listOrRange(cursor, token.span);
    case "{":
      return hashLiteral(cursor, token.span);
  }
  const inner = parseExpression(cursor);
  const assignment = cursor.at("=") ? finishAssignment(cursor, inner) : undefined;
  cursor.expect(")");
  return assignment ? { kind: "assign", assignment, span: cursor.since(token.span) } : inner;
}

function listOrRange(cursor: Cursor, start: Span): Expression {
  const items: Expression[] = [];
  while (!cursor.accept("]")) {
    if (cursor.at(";", "eof")) cursor.unexpected("`]`");
    items.push(parseExpression(cursor));
    if (items.length === 1 && cursor.accept("..")) {
      const to = parseExpression(cursor);
      cursor.expect("]");
      return { kind: "range", from: items[0], to, span: cursor.since(start) };
    }
    skipCommas(cursor);
  }
  return { kind: "list", items, span: cursor.since(start) };
}

function hashLiteral(cursor: Cursor, start: Span): Expression {
  const pairs: Pair[] = [];
  while (!cursor.accept("}")) {
    if (cursor.at(";", "eof")) cursor.unexpected("`}`");
    const key = cursor.at("single", "double", "number") ? primary(cursor) : itemName(cursor, true);
    cursor.expect("=", "`=>`");
    pairs.push({ key, value: parseExpression(cursor) });
    skipCommas(cursor);
  }
  return { kind: "hash", pairs, span: cursor.since(start) };
}

export function skipCommas(cursor: Cursor): void {
  while (cursor.at(",")) cursor.next();
}

export function parseString(cursor: Cursor): Expression {
  const { type, value, span } = cursor.next();
  if (type === "single") return literal(singleQuoted(value), span);
  const parts = Array.from(splitDoubleQuoted(value, span), (part) => {
    if (!part.variable) return literal(part.text, span);
    const inner = cursor.inside(part.text, span);
    const expression = parseExpression(inner);
    inner.expect("eof", "`}`");
    return expression;
  });
  const [only] = parts;
  if (parts.length === 1 && only.kind === "literal") return only;
  return { kind: "interpolation", parts, span };
}

export function parseVariable(cursor: Cursor): Variable {
  const start = cursor.peek().span;
  return { kind: "variable", path: dotted(cursor, [step(cursor, false)]), span: cursor.since(start) };
}

function dotted(cursor: Cursor, path: Step[]): Step[] {
  while (cursor.accept(".")) {
    // In `rows.0.1`, the `0.1` is two indexes.
    const indexes = cursor.accept("number");
    if (!indexes) path.push(step(cursor, true));
    else for (const index of indexes.value.split(".")) path.push({ name: literal(index, indexes.span) });
  }
  return path;
}

function step(cursor: Cursor, isKey: boolean): Step {
  const name = itemName(cursor, isKey);
  if (!cursor.accept("(")) return { name };
  const args = parseArguments(cursor);
  cursor.expect(")");
  return { name, args };
}

/** `name`, `$name` or `${…}`. A key may be spelt like a keyword, as `env.DEBUG` is. */
function itemName(cursor: Cursor, isKey: boolean): Expression {
  if (cursor.accept("${")) {
    const name = parseExpression(cursor);
    cursor.expect("}");
    return name;
  }
  const dollar = cursor.accept("$");
  const keyword = isKey && !dollar && !cursor.at("single", "double") && /^\w+$/.test(cursor.peek().value);
  const { value, span } = keyword ? cursor.next() : cursor.expect("name", "a name");
  const name = literal(value, span);
  return dollar ? { kind: "variable", path: [{ name }], span: cursor.since(dollar.span) } : name;
}

/** As many arguments as follow. Commas between them are optional. */
function parseArguments(cursor: Cursor): Arguments {
  const args = { positional: [] as Expression[], named: [] as Pair[], assignments: [] as Assignment[] };
  for (skipCommas(cursor); cursor.at("-", ...STARTS); skipCommas(cursor)) {
    const expression = parseExpression(cursor);
    if (!cursor.at("=")) {
      args.positional.push(expression);
      continue;
    }
    const assignment = finishAssignment(cursor, expression);
    const [first, second] = assignment.target.path;
    if (second || first.args) args.assignments.push(assignment);
    else args.named.push({ key: first.name, value: assignment.value });
  }
  return args;
}

/** An expression that stands before a `=`, as the variable to set. */
export function asTarget(expression: Expression): Variable {
  if (expression.kind === "variable") return expression;
  if (expression.kind === "literal" && expression.value.number === undefined) {
    return { kind: "variable", path: [{ name: expression }], span: expression.span };
  }
  throw new Fault("only a variable can be assigned to", expression.span, { hint: "`==` compares" });
}

export function finishAssignment(cursor: Cursor, target: Expression): Assignment {
  cursor.expect("=");
  return { target: asTarget(target), value: parseExpression(cursor) };
}

/** The name of a block, filter or error: bare like `a/b.c`, a string, or `$variable`. */
export function parseCalledName(cursor: Cursor): Expression {
  if (cursor.accept("$")) return parseVariable(cursor);
  if (cursor.at("single", "double")) return parseString(cursor);
  if (!cursor.at("name", "number", "/")) cursor.unexpected("a name");
  const { value, span } = cursor.next();
  let name = value;
  const touches = (): boolean => cursor.peek().span.start === cursor.peek(-1).span.end;
  while (touches() && cursor.at("name", "number", ".", "/", ":")) name += cursor.next().value;
  return literal(name, cursor.since(span));
}

/** The arguments after such a name, in parentheses or not. */
export function parseCallArguments(cursor: Cursor): Arguments {
  if (!cursor.accept("(")) return parseArguments(cursor);
  const args = parseArguments(cursor);
  cursor.expect(")");
  return args;
}
