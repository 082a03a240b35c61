/** The grammar of a def: its doc comment, name, options and modifiers. Its body is only passed over. */
import { bodyEnd, type BodyStyle, wordEnd } from "./extent.ts";
import { commentsIn, indentAt, isBlank, LETTER, lineEnd, Scanner } from "./scanner.ts";
import { Fault, type Source, type Span, textOf } from "./source.ts";
import type { DefNode, Literal, Modifier, OptionNode } from "./tree.ts";

/** `def main:perl` has always named a language, so these end a bare name. A new modifier must not join them. */
const FIRST_MODIFIERS = "sh|perl|python|bash|exec|ts|pmap|pgrep|template|env|pass[-_]through|" +
  "needs|sources|outputs|confirm|dir|here|private";
const DEF_NAME = new RegExp(
  `${LETTER}+(?:(?:\\.|:+(?!(?:${FIRST_MODIFIERS})(?!${LETTER}))(?=${LETTER}|\\.))${LETTER}*)*`,
  "y",
);
const SPEC = /[^\s,()'"\u201c\u201d\u2018\u2019]+/y;

export class FileScanner extends Scanner {
  /** The option list that was parsed last, with its parentheses. */
  lastOptions = "()";

  constructor(source: Source, readonly isForeign: (modifier: string) => boolean) {
    super(source);
  }
}

/**
 * A def as parsed. A run uses few of a file's defs, and collecting what the others allocate would cost more
 * than parsing them. So it holds offsets, and makes its doc comment, options and body when they are asked for.
 */
class ParsedDef implements DefNode {
  readonly kind = "def";
  modifiers: readonly Modifier[] = NONE;
  optionText = "";
  /** Where its `(`, `{` and `}` stand. */
  parenthesis = 0;
  open = 0;
  close = 0;
  parsedOptions: readonly OptionNode[] | undefined;

  /** `gap` is where the white space and comments before `def` begin, and `start` where they end. */
  constructor(readonly gap: number, readonly start: number, readonly name: Literal) {}

  get options(): readonly OptionNode[] {
    if (this.optionText === "") return NONE;
    return this.parsedOptions ??= optionList(new Scanner(this.name.span.source, this.parenthesis + 1));
  }

  get body(): Span {
    return { source: this.name.span.source, start: this.open + 1, end: this.close };
  }

  get span(): Span {
    const { source } = this.name.span;
    const comments = commentsIn({ source, start: this.gap, end: this.start });
    return { source, start: docStart(source.text, this.start, comments), end: this.close + 1 };
  }
}

const NONE: readonly never[] = [];
const PLAIN_SHELL: BodyStyle = { column: 0, shell: true, template: false };

/** The def whose keyword is at `start`. What stands between the item before and that begins at `gap`. */
export function parseDef(scanner: FileScanner, gap: number, start: number): DefNode {
  const { text } = scanner;
  const node = new ParsedDef(gap, start, defName(scanner));
  if (scanner.skip() === "(") {
    const at = node.parenthesis = scanner.at++;
    // A generated file has the same list in def after def.
    if (text.startsWith(scanner.lastOptions, at)) scanner.at = at + scanner.lastOptions.length;
    else {
      node.parsedOptions = optionList(scanner);
      scanner.lastOptions = text.slice(at, scanner.at);
    }
    node.optionText = scanner.lastOptions;
  }
  if (scanner.skip() === ":") {
    const modifiers: Modifier[] = node.modifiers = [];
    while (scanner.eat(":")) modifiers.push(modifier(scanner));
  }
  node.open = scanner.at;
  if (text[node.open] !== "{") throw scanner.expected("`{` to open the body");
  const column = text[start - 1] === "\n" ? 0 : indentBefore(text, start) ?? 0;
  const isPlain = column === 0 && node.modifiers === NONE;
  node.close = bodyEnd(scanner, isPlain ? PLAIN_SHELL : styleOf(column, node.modifiers, scanner.isForeign));
  scanner.at = node.close + 1;
  return node;
}

function styleOf(
  column: number,
  modifiers: readonly Modifier[],
  isForeign: (modifier: string) => boolean,
): BodyStyle {
  return {
    column,
    shell: !modifiers.some((each) => isForeign(each.name)),
    template: modifiers.some((each) => each.name === "template"),
  };
}

function defName(scanner: Scanner): Literal {
  const char = scanner.skip();
  if (char !== '"' && char !== "'") {
    const first = scanner.name("a name after `def`");
    // The longer pattern is slow to compile, and most files have no use for it.
    const next = scanner.text[scanner.at];
    if (next !== ":" && next !== ".") return first;
    scanner.at = first.span.start;
    return scanner.name("a name", DEF_NAME);
  }
  const start = scanner.at++;
  const name = { text: scanner.quoted(char), span: scanner.span(start) };
  const fault = faultOfName(name);
  if (fault) throw fault;
  return name;
}

/** Why a text cannot be the name of a def, if it cannot. */
export function faultOfName({ text, span }: Literal): Fault | undefined {
  const why = text === ""
    ? "be empty"
    : text[0] === "-"
    ? "start with `-`"
    : text.includes("/")
    ? "hold `/`"
    : /[\s\p{Cc}]/u.test(text) && "hold white space or a control character";
  return why ? new Fault(`a name cannot ${why}`, span) : undefined;
}

/** A modifier's word without its quotes, for those in which nothing expands. */
export function literalOf(span: Span): Literal {
  const written = textOf(span);
  if (!/['"\\]/.test(written)) return { text: written, span };
  const scanner = new Scanner(span.source, span.start);
  return { text: scanner.literal(span.end).text, span };
}

/** The width of the indent before `at`, if nothing else stands before it on its line. */
function indentBefore(text: string, at: number): number | undefined {
  while (isBlank(text[at - 1])) at--;
  return at === 0 || text[at - 1] === "\n" ? indentAt(text, at).width : undefined;
}

/** Where the comment lines directly above `start` begin. */
function docStart(text: string, start: number, comments: readonly Span[]): number {
  for (let index = comments.length - 1; index >= 0; start = comments[index--].start) {
    const comment = comments[index];
    const shebang = comment.start === 0 && text[1] === "!";
    const adjacent = indentAt(text, comment.end + 1).end === start;
    if (shebang || !adjacent || indentBefore(text, comment.start) === undefined) break;
  }
  return start;
}

/** A def's doc comment. */
export function docOf({ span, name }: DefNode): string {
  const [lines] = /^(\s*#[^\n]*\n)*/.exec(span.source.text.slice(span.start, name.span.start))!;
  return lines.split("\n").map(commentText).join("\n").trim();
}

function commentText(comment: string): string {
  return comment.replace(/^\s*#+\s?/, "").trimEnd();
}

function optionList(scanner: Scanner): OptionNode[] {
  const options: OptionNode[] = [];
  let char = scanner.skip();
  while (char !== ")") {
    const node = option(scanner, char);
    options.push(node);
    // The help may stand before the comma or after it.
    char = passHelp(scanner, node);
    if (char === ",") {
      scanner.at++;
      char = passHelp(scanner, node);
    } else if (char !== ")") {
      throw scanner.expected("`,` or `)`", "an option with a default is written `(name=s default)`");
    }
  }
  scanner.at++;
  return options;
}

/** Goes to the next token and gives its first character. A comment on the same line is the option's help. */
function passHelp(scanner: Scanner, node: OptionNode): string | undefined {
  const start = scanner.at;
  const char = scanner.skip();
  if (scanner.at - start < 2) return char;
  const [comment] = commentsIn(scanner.span(start));
  if (comment && comment.start < lineEnd(scanner.text, start)) node.help ||= commentText(textOf(comment));
  return char;
}

/** The option that starts here, with `char`. */
function option(scanner: Scanner, char: string | undefined): OptionNode {
  const wrapped = char === "(";
  if (wrapped) {
    scanner.at++;
    scanner.skip();
  }
  const start = scanner.at;
  if (!scanner.match(SPEC)) throw scanner.expected("an option such as `name|n=s`");
  const spec = { source: scanner.source, start, end: scanner.at };
  if (!wrapped || scanner.eat(")")) return { spec, wrapped, fallback: undefined, help: "" };
  const fallback = scanner.literal();
  if (!scanner.eat(")")) throw scanner.expected("`)`", "a default with spaces needs quotes");
  return { spec, wrapped, fallback, help: "" };
}

function modifier(scanner: Scanner): Modifier {
  const { text: name, span } = scanner.name("a modifier after `:`");
  const words: Span[] = [];
  for (let char; (char = scanner.skip()) !== undefined && char !== ":" && char !== "{";) {
    const start = scanner.at;
    scanner.refuseTypographic();
    if (char === "(" && namesDefs(name)) passCall(scanner);
    else scanner.at = wordEnd(scanner, "modifier");
    words.push(scanner.span(start));
  }
  return { name, span, words };
}

/** Whether a modifier's words are calls of defs, which have parentheses if they have arguments. */
export function namesDefs(modifier: string): boolean {
  return modifier === "needs" || modifier === "ready";
}

/** The words that one word of a modifier stands for: itself, or those inside a call such as `(build --release)`. */
export function wordsIn(modifier: string, word: Span): Span[] {
  const isCall = word.source.text[word.start] === "(" && namesDefs(modifier);
  return isCall ? passCall(new Scanner(word.source, word.start)) : [word];
}

/** Passes the `(...)` at the scanner, and gives its words. */
function passCall(scanner: Scanner): Span[] {
  const open = scanner.span(scanner.at, ++scanner.at);
  const words: Span[] = [];
  while (!scanner.eat(")")) {
    const start = scanner.at;
    scanner.refuseTypographic();
    if (!scanner.text.startsWith("{}", start)) scanner.at = wordEnd(scanner, "call");
    if (scanner.at === start) {
      throw new Fault("this `(` is never closed", open, {
        hint: "put quotes round a `{` that is an argument",
      });
    }
    words.push(scanner.span(start));
  }
  if (words.length === 0) {
    throw new Fault("this `()` names no def", open, { hint: "write `(NAME ARGUMENT\u2026)`" });
  }
  return words;
}
