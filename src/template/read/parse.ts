/** Directives: tokens → syntax tree. */
import { Fault, type Span } from "../../syntax/source.ts";
import {
  type Assignment,
  type Block,
  type Branch,
  type Expression,
  type FilterCall,
  literalText,
  type Statement,
  type Template,
} from "./ast.ts";
import { Cursor } from "./cursor.ts";
import { isFilter, noSuchBlock, noSuchFilter, SAFE_FILTERS } from "../methods/names.ts";
import {
  asTarget,
  finishAssignment,
  parseCallArguments,
  parseCalledName,
  parseExpression,
  parseString,
  parseVariable,
  skipCommas,
} from "./parse_expression.ts";
import { scan } from "./scan.ts";
import type { Token } from "./tokens.ts";

interface Parser {
  readonly cursor: Cursor;
  readonly blocks: Map<string, Block>;
  /** Names that can be checked only once the whole template is read. */
  readonly blockNames: Expression[];
  readonly filterNames: Expression[];
  readonly aliases: Set<string>;
  /** The names of the blocks around this place, each with a `/` after it. */
  prefix: string;
  inLoop: boolean;
}

/** The directives that may have others after them, those that may not, and those that may follow. */
const SIMPLE = "GET CALL SET DEFAULT INCLUDE PROCESS THROW NEXT LAST STOP FILTER".split(" ");
const COMPOUND = ["IF", "UNLESS", "SWITCH", "FOREACH", "WHILE", "BLOCK", "MACRO"];
const POSTFIX = ["FILTER", "IF", "UNLESS", "FOREACH", "WHILE"];

/** Parses the body of a `: template` def. */
export function parseTemplate(span: Span): Template {
  const cursor = new Cursor({ ...span, start: span.end });
  scan(span, (token) => cursor.add(token));
  const blocks = new Map<string, Block>();
  const parser: Parser = {
    cursor,
    blocks,
    blockNames: [],
    filterNames: [],
    aliases: new Set(),
    prefix: "",
    inLoop: false,
  };
  const body = statements(parser);
  if (!cursor.at("eof")) {
    const stray = cursor.next();
    throw new Fault(`this ${stray.type} belongs to no open directive`, stray.span);
  }
  for (const expression of parser.blockNames) {
    const name = literalText(expression);
    if (name !== undefined && !blocks.has(name)) throw noSuchBlock(name, blocks.keys(), expression.span);
  }
  for (const expression of parser.filterNames) {
    const name = literalText(expression);
    if (name !== undefined && !isFilter(name) && !parser.aliases.has(name)) {
      throw noSuchFilter(name, expression.span);
    }
  }
  return { span, body, blocks };
}

function statements(parser: Parser): Block {
  const { cursor } = parser;
  const block: Statement[] = [];
  while (!cursor.at("eof", "END", "ELSE", "ELSIF", "CASE")) {
    if (cursor.at("text", "space")) {
      const { type, value, span } = cursor.next();
      const piece = { kind: "code", text: value, at: span.start, verbatim: type === "text" } as const;
      block.push({ kind: "text", piece, span });
    } else if (!cursor.accept(";")) {
      block.push(statement(parser));
      endOfStatement(cursor);
    }
  }
  return block;
}

function endOfStatement(cursor: Cursor): void {
  cursor.expect(";", "`;` or `%]`");
}

/** The statements after the head of a directive. */
function body(parser: Parser): Block {
  endOfStatement(parser.cursor);
  return statements(parser);
}

function end({ cursor }: Parser, opener: Token): void {
  if (cursor.at("eof")) throw new Fault(`this ${opener.value} has no END`, opener.span);
  cursor.expect("END", `the END of ${opener.value}`);
}

function bodyToEnd(parser: Parser, opener: Token, inLoop = parser.inLoop): Block {
  const outer = parser.inLoop;
  parser.inLoop = inLoop;
  const block = body(parser);
  end(parser, opener);
  parser.inLoop = outer;
  return block;
}

function statement(parser: Parser): Statement {
  const { cursor } = parser;
  return cursor.nested(() => {
    const first = cursor.peek();
    if (cursor.at(...COMPOUND)) return compoundStatement(parser);
    if (cursor.at(...SIMPLE)) return postfix(parser, simpleStatement(parser));
    if (first.value === "TAGS" && first.type === "name" && !["=", ";", "."].includes(cursor.peek(1).type)) {
      throw new Fault("TAGS is not supported in templates", first.span, {
        hint: "`[% '[' _ '%' %]` gives `[%`",
      });
    }
    const value = parseExpression(cursor);
    return cursor.at("=")
      ? assignment(parser, value)
      : postfix(parser, { kind: "get", value, span: value.span });
  });
}

/** After `name`, at a `=`. If a directive follows, its output is the value: `a = b | upper`, and `a = 1 IF b`. */
function assignment(parser: Parser, name: Expression): Statement {
  const { cursor } = parser;
  const target = asTarget(name);
  cursor.next();
  if (cursor.at(";")) cursor.unexpected("a value");
  const right = statement(parser);
  const span = cursor.since(name.span);
  const bare = right.kind === "get" && right.span === right.value.span;
  if (!bare) return { kind: "capture", target, body: [right], span };
  return { kind: "set", assignments: assignments(cursor, [{ target, value: right.value }]), span };
}

function assignments(cursor: Cursor, list: Assignment[]): Assignment[] {
  skipCommas(cursor);
  while (list.length === 0 || cursor.at("name", "$", "${", "single", "double")) {
    const target = cursor.at("single", "double") ? parseString(cursor) : parseVariable(cursor);
    list.push(finishAssignment(cursor, target));
    skipCommas(cursor);
  }
  return list;
}

function simpleStatement(parser: Parser): Statement {
  const { cursor } = parser;
  const token = cursor.next();
  const { type, span } = token;
  switch (type) {
    case "GET":
    case "CALL":
      return {
        kind: type === "GET" ? "get" : "call",
        value: parseExpression(cursor),
        span: cursor.since(span),
      };
    case "SET":
    case "DEFAULT":
      return { kind: type === "SET" ? "set" : "default", assignments: assignments(cursor, []), span };
    case "INCLUDE":
    case "PROCESS": {
      const names = [parseCalledName(cursor)];
      while (cursor.accept("+")) names.push(parseCalledName(cursor));
      for (const name of names) parser.blockNames.push(name);
      return {
        kind: type === "INCLUDE" ? "include" : "process",
        names,
        args: parseCallArguments(cursor),
        span: cursor.since(span),
      };
    }
    case "THROW":
      return {
        kind: "throw",
        type: parseCalledName(cursor),
        args: parseCallArguments(cursor),
        span: cursor.since(span),
      };
    case "FILTER":
      return { kind: "filter", filter: filterCall(parser), body: bodyToEnd(parser, token), span };
    case "STOP":
      return { kind: "stop", span };
  }
  if (!parser.inLoop) throw new Fault(`this ${token.value} is not inside a FOREACH or WHILE`, span);
  return { kind: type === "NEXT" ? "next" : "last", span };
}

/** Any number of filters, then at most one condition or loop. */
function postfix(parser: Parser, inner: Statement): Statement {
  const { cursor } = parser;
  while (cursor.at(...POSTFIX)) {
    cursor.deepen();
    const { type } = cursor.next();
    const body = [inner];
    if (type === "FILTER") {
      inner = { kind: "filter", filter: filterCall(parser), body, span: cursor.since(inner.span) };
      continue;
    }
    if (type === "FOREACH") {
      return { kind: "foreach", ...loopHead(cursor), body, span: cursor.since(inner.span) };
    }
    const test = condition(cursor, type);
    const span = cursor.since(inner.span);
    return type === "WHILE"
      ? { kind: "while", test, body, span }
      : { kind: "if", branches: [{ test, body }], otherwise: [], span };
  }
  return inner;
}

function compoundStatement(parser: Parser): Statement {
  const { cursor } = parser;
  const token = cursor.next();
  const { type, span } = token;
  switch (type) {
    case "FOREACH":
      return { kind: "foreach", ...loopHead(cursor), body: bodyToEnd(parser, token, true), span };
    case "WHILE":
      return { kind: "while", test: parseExpression(cursor), body: bodyToEnd(parser, token, true), span };
    case "SWITCH":
      return switchStatement(parser, token);
    case "BLOCK":
      return {
        kind: "block",
        body: cursor.at(";") ? bodyToEnd(parser, token) : defineBlock(parser, token),
        span,
      };
    case "MACRO":
      return macro(parser, span);
  }
  const branches: Branch[] = [{ test: condition(cursor, type), body: body(parser) }];
  while (cursor.accept("ELSIF")) branches.push({ test: parseExpression(cursor), body: body(parser) });
  const otherwise = cursor.accept("ELSE") ? body(parser) : [];
  end(parser, token);
  return { kind: "if", branches, otherwise, span };
}

function condition(cursor: Cursor, keyword: string): Expression {
  const operand = parseExpression(cursor);
  return keyword === "UNLESS" ? { kind: "not", operand, span: operand.span } : operand;
}

function loopHead(cursor: Cursor): { name?: string; list: Expression } {
  if (!cursor.at("name") || !["IN", "="].includes(cursor.peek(1).type)) {
    return { list: parseExpression(cursor) };
  }
  const name = cursor.next().value;
  cursor.next();
  return { name, list: parseExpression(cursor) };
}

function switchStatement(parser: Parser, opener: Token): Statement {
  const { cursor } = parser;
  const value = parseExpression(cursor);
  // What stands before the first CASE is never rendered.
  body(parser);
  const branches: Branch[] = [];
  let otherwise: Block | undefined;
  while (!otherwise && cursor.accept("CASE")) {
    if (cursor.accept("DEFAULT") || cursor.at(";")) otherwise = body(parser);
    else branches.push({ test: parseExpression(cursor), body: body(parser) });
  }
  end(parser, opener);
  return { kind: "switch", value, branches, otherwise: otherwise ?? [], span: opener.span };
}

/** Records a named block, and gives what its definition renders: nothing. */
function defineBlock(parser: Parser, opener: Token): Block {
  const named = parseCalledName(parser.cursor);
  const own = literalText(named);
  if (own === undefined) throw new Fault("the name of a BLOCK cannot be computed", named.span);
  const outer = parser.prefix;
  if (outer.length + own.length > 1000) {
    throw new Fault("this name is longer than 1000 characters", named.span);
  }
  parser.prefix += `${own}/`;
  parser.blocks.set(outer + own, bodyToEnd(parser, opener, false));
  parser.prefix = outer;
  return [];
}

function macro(parser: Parser, span: Span): Statement {
  const { cursor, inLoop } = parser;
  const name = cursor.expect("name", "the macro's name").value;
  const params: string[] = [];
  if (cursor.accept("(")) {
    for (; !cursor.accept(")"); skipCommas(cursor)) params.push(cursor.expect("name", "a name or `)`").value);
  }
  parser.inLoop = false;
  const body = [statement(parser)];
  parser.inLoop = inLoop;
  return { kind: "macro", name, params, body, span };
}

function filterCall(parser: Parser): FilterCall {
  const { cursor } = parser;
  let alias: string | undefined;
  if (cursor.at("name", "single") && cursor.peek(1).type === "=") {
    const { value, span } = cursor.next();
    if (SAFE_FILTERS.has(value)) throw new Fault(`the filter \`${value}\` cannot be redefined`, span);
    parser.aliases.add(alias = value);
    cursor.next();
  }
  const name = parseCalledName(cursor);
  parser.filterNames.push(name);
  return { name, args: parseCallArguments(cursor), alias };
}
