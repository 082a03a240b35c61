/** Mistakes in the body of a line function that would otherwise give a wrong result without a word. */
import { Fault } from "../../syntax/source.ts";
import type { Edit } from "./module.ts";
import { closing, isName, type Token } from "./tokens.ts";
import type { BodyCall } from "../language.ts";

/** Methods whose result is truthy when nothing was found, and what to write in their place. */
const NOT_TESTS: readonly (readonly [methods: RegExp, what: string, hint: string])[] = [
  [
    /^(?:indexOf|lastIndexOf|search|findIndex|findLastIndex)$/,
    "a position, where -1 is true and 0 is false",
    "add `>= 0`",
  ],
  [
    /^(?:filter|map|flatMap|split)$/,
    "an array, which is true even when empty",
    "test its `.length`, or use `.some(…)`",
  ],
];

/** Each is tried on a body's tokens, with a space after every one. */
const EXPECTS_TEXT = [
  /\btypeof line /,
  // line = JSON.parse(line)
  /(?:^|[;{}] )line = (?!=)/,
  // line.message ?? line, line.message || JSON.parse(line).message
  /(?:\? \?|\| \|) (?:[\w$ .]+ \( )?line (?![.?[!])/,
  // line.message ? line.message : line, and the same with two returns
  /(?:\? line \..* :|return line \..* return) line (?:; )?$/,
];

/** Refuses a body that is one expression, if that plainly cannot be what was meant. */
export function refuseExpression(call: BodyCall, tokens: readonly Token[]): void {
  const outer = outermost(tokens);
  const arrow = outer.findIndex(({ text }) => text === "=>");
  const parameters = arrow < 0 ? [] : tokens.slice(0, tokens.indexOf(outer[arrow]));
  if (
    parameters.some((token) => isName(token, "line")) &&
    /^(?:async )?(?:line|\( \))(?: :.*)?$/.test(spelling(outer.slice(0, arrow)))
  ) {
    throw mistake(
      call,
      tokens[0],
      `the body of \`${call.name}\` gives a function`,
      "write it without `line =>`",
    );
  }
  if (call.language !== "pgrep") return;
  const [first] = outer;
  if (/^(?:\[ \]|\{ \})$/.test(spelling(outer)) || (outer.length === 1 && isWrittenText(call, first))) {
    const hint = first.kind === "string"
      ? `write \`line.includes(${first.text})\``
      : "a `: pmap` changes lines";
    throw notATest(call, first, "a value that is true for every line", hint);
  }
  if (/^line = (?!=)/.test(spelling(outer))) throw notATest(call, outer[1], "an assignment", "write `===`");
  refuseResult(call, tokens);
}

/** Refuses the last `return` of a `: pgrep` that is written as statements, if it is plainly not a test. */
export function refuseReturn(call: BodyCall, tokens: readonly Token[]): void {
  const start = tokens.findLastIndex((token) => token.depth === 0 && isName(token, "return")) + 1;
  if (call.language === "pgrep" && start > 0) refuseResult(call, tokens.slice(start));
}

function refuseResult(call: BodyCall, tokens: readonly Token[]): void {
  const outer = outermost(tokens);
  for (const [at, token] of outer.entries()) {
    const isLiteral = token.kind === "other" && token.text.startsWith("/");
    const isNew = isName(token, "new") && spelling(outer.slice(at + 1, at + 4)) === "RegExp ( )";
    const after = outer[at + (isNew ? 4 : 1)]?.text ?? "&";
    if ((isLiteral || isNew) && /^[&|]$/.test(after) && /^[&|!]$/.test(outer[at - 1]?.text ?? "&")) {
      throw notATest(call, token, "a regular expression, which is true for every line", "add `.test(line)`");
    }
  }
  // Only a chain of calls, with no operator that could make a test of it.
  const isChain = outer.every(({ kind, text }, at) =>
    kind === "mark" ? ".()[]".includes(text) : kind !== "name" || at === 0
  );
  const method = outer.at(-3);
  if (!isChain || method?.kind !== "property" || outer.at(-1)!.text !== ")") return;
  const [, what, hint] = NOT_TESTS.find(([methods]) => methods.test(method.text)) ?? [];
  if (what && hint) throw notATest(call, method, what, hint);
}

function outermost(tokens: readonly Token[]): Token[] {
  return tokens.filter((token, at) => token.depth === 0 && (token.text !== ";" || at < tokens.length - 1));
}

function spelling(tokens: readonly Token[]): string {
  return tokens.map(({ text }) => text).join(" ");
}

/** A string that a template has put in may well be empty on another call. */
function isWrittenText(call: BodyCall, { kind, text }: Token): boolean {
  return kind === "string" && text.length > 2 && call.span.source.text.includes(text, call.span.end);
}

function notATest(call: BodyCall, token: Token, what: string, hint: string): Fault {
  return mistake(call, token, `\`${call.name}\` must give a test, but this is ${what}`, hint);
}

/** Points at the token where the def's file has the body's line as it is, and else at the modifier. */
function mistake({ body, line, span }: BodyCall, token: Token, message: string, hint: string): Fault {
  const before = body.slice(0, token.start).split("\n");
  const text = body.split("\n")[before.length - 1];
  const lines = span.source.text.split("\n");
  const index = line + before.length - 2;
  const column = lines[index]?.lastIndexOf(text) ?? -1;
  if (column < 0) return new Fault(message, span, { hint });
  const start = lines.slice(0, index).reduce(
    (sum, each) => sum + each.length + 1,
    column + before.at(-1)!.length,
  );
  return new Fault(message, { source: span.source, start, end: start + token.text.length }, { hint });
}

/**
 * The edits that show each field that a body reads of `line` to the function named `check`, which gives its
 * last argument back unless `line` is text. Only a run can tell: the body may have given that name to an
 * object.
 */
export function fieldChecks(tokens: readonly Token[], check: string): Edit[] {
  if (expectsText(tokens)) return [];
  return tokens.flatMap((token, at): Edit[] => {
    if (!isName(token, "line")) return [];
    const field = fieldRead(tokens, at);
    if (field !== undefined) {
      const text = `${check}(line, ${JSON.stringify(field)}, line)`;
      return field in Object("") ? [] : [{ start: token.start, end: token.end, text }];
    }
    if (tokens[at + 1]?.text !== "[" || /^\d/.test(tokens[at + 2]?.text)) return [];
    const [open, close] = [tokens[at + 1], tokens[closing(tokens, at + 1)]];
    if (close?.text !== "]") return [];
    return [
      { start: open.end, end: open.end, text: `${check}(line, ` },
      { start: close.start, end: close.start, text: ")" },
    ];
  });
}

/** The field that is read of the `line` at `at`, if it is written out. `...` stands for all of them. */
function fieldRead(tokens: readonly Token[], at: number): string | undefined {
  const isCast = tokens[at - 1]?.text === "(" && isName(tokens[at + 1], "as") &&
    tokens[at - 2]?.kind !== "property" &&
    (tokens[at - 2]?.kind !== "name" || isName(tokens[at - 2], "return", "yield", "await"));
  let next = (isCast ? closing(tokens, at - 1) : at) + 1;
  if (tokens[next + 1]?.text === "." && /^[?!]$/.test(tokens[next].text)) next++;
  if (tokens[next]?.text === ".") {
    return tokens[next + 1]?.kind === "property" ? tokens[next + 1].text : undefined;
  }
  if (tokens[next]?.text === "[") return undefined;

  const opening = (depth: number): number =>
    tokens.findLastIndex((token, index) => index < at && token.depth === depth && "([{".includes(token.text));
  if (tokens[at - 1]?.text === "...") {
    return tokens[opening(tokens[at].depth - 1)]?.text === "{" ? "..." : undefined;
  }
  if (spelling(tokens.slice(Math.max(0, at - 2), at)) !== "} =" || /^[?&|=]$/.test(tokens[next]?.text)) {
    return undefined;
  }
  const firstKey = tokens[opening(tokens[at].depth) + 1];
  return firstKey.kind === "name" ? firstKey.text : undefined;
}

/** Whether a body is written for both text and objects. */
function expectsText(tokens: readonly Token[]): boolean {
  const code = `${spelling(tokens)} `;
  return EXPECTS_TEXT.some((pattern) => pattern.test(code));
}
