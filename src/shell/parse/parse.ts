/** A Shell body: chains of pipelines. */
import { indentAt, lineStart } from "../../syntax/scanner.ts";
import { Fault, type Piece, type Span, textOf } from "../../syntax/source.ts";
import { opensBlock, parseBlock } from "./blocks.ts";
import { parseCommand } from "./command.ts";
import { bashOnly, Cursor } from "./cursor.ts";
import { beginChain, type Layout, skipGap, skipLines } from "./lines.ts";
import { parseRedirection, REDIRECTION } from "./redirections.ts";
import type { Body, Chain, Command, PipelineNode, Redirection, Word } from "../tree.ts";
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
  const bodyIndent = indentOf(written);
  const template = rendered !== undefined;
  const setting = { isDef, flowing, indent, bodyIndent, template, commands: parseChains };
  const cursor = new Cursor(span.source, rendered ?? asWritten(span), setting);
  const chains = parseChains(cursor);
  if (cursor.char !== undefined) {
    throw cursor.fault("this `)` closes nothing", 1, "quote it if it is plain text");
  }
  cursor.checkDocuments();
  return { chains, ...cursor.findings };
}

/** The indent of the first line of commands below the one that opens a body. */
function indentOf(body: string): number {
  const line = /\n[^\S\n]*[^\s#]/.exec(body);
  return line ? indentAt(body, line.index + 1).width : 0;
}

/** Parses a word that stands outside a body: a `let`'s value, or a word of a modifier. */
export function parseWord(span: Span, isDef: (name: string) => boolean): Word & { readsArguments: boolean } {
  const setting = { isDef, flowing: false, indent: 0, template: false, commands: parseChains };
  const cursor = new Cursor(span.source, asWritten(span), setting);
  const parts = parseParts(cursor, "alone");
  cursor.checkDocuments();
  return { parts, span, readsArguments: cursor.findings.readsArguments };
}

function atEnd(cursor: Cursor): boolean {
  return cursor.char === undefined || cursor.char === ")";
}

function parseChains(cursor: Cursor): Chain[] {
  let onNewLine = skipLines(cursor);
  // A template may leave several pipes at the start, each on its own line.
  for (let first = true; cursor.depth === 0 && (first || onNewLine) && cursor.take(PIPE); first = false) {
    onNewLine = skipLines(cursor);
  }
  return parseLines(cursor, onNewLine);
}

/** In a block, `stop` matches what ends the lines, and `opening` is the layout of the line that opens it. */
function parseLines(cursor: Cursor, onNewLine: boolean, stop?: RegExp, opening?: Layout): Chain[] {
  const chains: Chain[] = [];
  let layout = opening && { ...opening, onFirstLine: true };
  for (; !atEnd(cursor) && !(stop && cursor.peek(stop)); onNewLine = skipLines(cursor)) {
    layout = beginChain(cursor, layout, onNewLine);
    chains.push(parseChain(cursor, layout));
    if (stop && cursor.peek(stop)) break;
    if (cursor.sees(";;")) throw cursor.fault("`;;` belongs in a `case`", 2);
    if (cursor.char === "&" || cursor.sees("|&")) {
      const operator = cursor.peek(/&|../y)![0];
      const instead = operator === "|&"
        ? "write `2>&1 |`"
        : "run defs together with `: parallel`, or keep one up as a `: service`";
      throw bashOnly(`\`${operator}\``, cursor.ahead(operator.length), instead);
    }
    if (cursor.char === ";") cursor.at++;
    else if (cursor.char !== "\n" && !atEnd(cursor)) {
      throw cursor.fault("expected `;` or a new line after the block");
    }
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
  let [negated, timed] = [false, false];
  for (let prefix; (prefix = cursor.peek(/!(?=\s)|time(?=[ \t])/y)?.[0]); skipGap(cursor, layout)) {
    if (prefix === "time" && cursor.setting.isDef(prefix)) break;
    cursor.at += prefix.length;
    if (prefix === "!") negated = !negated;
    else timed = cursor.findings.scripted = true;
  }
  if (timed && cursor.char === "-") {
    throw bashOnly("an option of `time`", cursor.ahead(), "write `command time`");
  }
  const commands: Command[] = [];
  do {
    layout.dashed = false;
    const command = opensBlock(cursor)
      ? blockCommand(cursor, layout, commands.length > 0)
      : parseCommand(cursor, layout);
    if (!command) {
      const found = cursor.peek(/&&|\|\||\S/y)?.[0];
      throw cursor.fault(
        found ? `expected a command before \`${found}\`` : "expected a command",
        found?.length,
      );
    }
    commands.push(command);
  } while (takePipe(cursor));
  const builtin = commands.length > 1 &&
    commands.find(({ role }) => !/^(def|program|block|which|umask|:)$/.test(role));
  if (builtin) throw notInPipeline(builtin);
  const [{ span: first }, { span: last }] = [commands[0], commands.at(-1)!];
  return { after, negated, timed, commands, span: { ...first, end: Math.max(first.end, last.end) } };
}

function notInPipeline({ role, readsAll, span }: Command): Fault {
  const name = readsAll ? "mapfile" : role;
  const what = role === "assign" ? "a stage with no command" : `\`${name}\` in a pipeline`;
  if (role === "read") return bashOnly(what, span, `write \`${name} \u2026 < <(COMMAND)\``);
  return bashOnly(what, span, role === "defer" ? "defer a def that holds the pipeline" : "");
}

function blockCommand(cursor: Cursor, layout: Layout, isPiped: boolean): Command {
  const start = cursor.at;
  const block = parseBlock(cursor, (stop) => parseLines(cursor, skipLines(cursor), stop, layout));
  const redirections: Redirection[] = [];
  let end = cursor.at;
  for (skipGap(cursor, layout); cursor.peek(REDIRECTION); skipGap(cursor, layout)) {
    redirections.push(...parseRedirection(cursor, layout));
    end = cursor.at;
  }
  const ownsInput = isPiped || redirections.some(({ stream }) => stream === 0);
  const span = cursor.span(start, end);
  return { role: "block", block, ownsInput, assignments: [], words: [], redirections, span };
}

/** Passes a `|`, and says whether a stage follows. One at the very end of a body is dropped. */
function takePipe(cursor: Cursor): boolean {
  if (!cursor.take(PIPE)) return false;
  while (skipLines(cursor) && cursor.take(PIPE));
  return cursor.char !== undefined;
}
