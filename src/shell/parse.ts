/** A Shell body: chains of pipelines. */
import { indentAt, lineStart } from "../syntax/scanner.ts";
import { Fault, type Piece, type Span, textOf } from "../syntax/source.ts";
import { parseCommand } from "./command.ts";
import { bashOnly, Cursor } from "./cursor.ts";
import { beginChain, type Layout, skipGap, skipLines } from "./lines.ts";
import { type Body, type Chain, type Command, isBuiltin, type PipelineNode, type Word } from "./tree.ts";
import { parseParts } from "./words.ts";

const PIPE = /\|(?![|&])/y;

/** A span of the file as the one piece of a body. */
export function asWritten(span: Span): Piece[] {
  return [{ kind: "code", text: textOf(span), at: span.start, verbatim: true }];
}

/** Parses the body at `span`, or what its template gave. */
export function parseBody(span: Span, isDef: (name: string) => boolean, rendered?: readonly Piece[]): Body {
  const { text } = span.source;
  const written = textOf(span);
  const flowing = written.includes("|") && /^\s*\|(?!\|)/.test(written.replace(/^[^\S\n]*#.*/gm, ""));
  const indent = written.includes("\n") ? indentAt(text, lineStart(text, span.start)).width : 0;
  const setting = { isDef, flowing, indent, template: rendered !== undefined };
  const cursor = new Cursor(span.source, rendered ?? asWritten(span), setting, parseChains);
  const chains = parseChains(cursor);
  if (cursor.char !== undefined) {
    throw bashOnly("a bare `)`", cursor.span(cursor.at, cursor.at + 1), "quote it");
  }
  return { chains, readsArguments: cursor.readsArguments, captures: cursor.captures };
}

/** Parses a word that stands outside a body: a `let`'s value, or a word of a modifier. */
export function parseWord(span: Span, isDef: (name: string) => boolean): Word & { readsArguments: boolean } {
  const setting = { isDef, flowing: false, indent: 0, template: false };
  const cursor = new Cursor(span.source, asWritten(span), setting, parseChains);
  return { parts: parseParts(cursor, "alone"), span, readsArguments: cursor.readsArguments };
}

function atEnd(cursor: Cursor): boolean {
  return cursor.char === undefined || cursor.char === ")";
}

function parseChains(cursor: Cursor): Chain[] {
  const chains: Chain[] = [];
  let onNewLine = skipLines(cursor);
  // A template may leave several pipes at the start, each on its own line.
  for (let first = true; cursor.depth === 0 && (first || onNewLine) && cursor.take(PIPE); first = false) {
    onNewLine = skipLines(cursor);
  }
  let layout: Layout | undefined;
  for (; !atEnd(cursor); onNewLine = skipLines(cursor)) {
    layout = beginChain(cursor, layout, onNewLine);
    chains.push(parseChain(cursor, layout));
    if (cursor.char === "&" || cursor.sees("|&") || cursor.sees(";;")) {
      const operator = cursor.peek(/&|../y)![0];
      const instead = operator === "|&" ? "write `2>&1 |`" : "";
      throw bashOnly(`\`${operator}\``, cursor.span(cursor.at, cursor.at + operator.length), instead);
    }
    if (cursor.char === ";") cursor.at++;
  }
  return chains;
}

function parseChain(cursor: Cursor, layout: Layout): Chain {
  const chain = [parsePipeline(cursor, layout, undefined)];
  for (let operator; (operator = cursor.take(/&&|\|\|/y)?.[0] as PipelineNode["after"]);) {
    const span = cursor.span(cursor.at - 2);
    skipLines(cursor);
    if (atEnd(cursor)) throw new Fault(`expected a command after \`${operator}\``, span);
    chain.push(parsePipeline(cursor, layout, operator));
  }
  return chain;
}

function parsePipeline(cursor: Cursor, layout: Layout, after: PipelineNode["after"]): PipelineNode {
  let negated = false;
  for (; cursor.take(/!(?=\s)/y); skipGap(cursor, layout)) negated = !negated;
  const commands: Command[] = [];
  do {
    layout.dashed = false;
    const command = parseCommand(cursor, layout);
    if (!command) {
      const found = cursor.peek(/&&|\|\||\S/y)?.[0];
      throw cursor.fault(
        found ? `expected a command before \`${found}\`` : "expected a command",
        found?.length,
      );
    }
    commands.push(command);
  } while (takePipe(cursor));
  const builtin = commands.length > 1 && commands.find(isBuiltin);
  if (builtin) {
    const what = builtin.role === "assign" ? "a stage with no command" : `\`${builtin.role}\` in a pipeline`;
    throw bashOnly(what, builtin.span);
  }
  const { span } = commands[0];
  return { after, negated, commands, span: { ...span, end: Math.max(span.end, commands.at(-1)!.span.end) } };
}

/** Passes a `|`, and says whether a stage follows. One at the very end of a body is dropped. */
function takePipe(cursor: Cursor): boolean {
  if (!cursor.take(PIPE)) return false;
  while (skipLines(cursor) && cursor.take(PIPE));
  return cursor.char !== undefined;
}
