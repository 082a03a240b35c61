/**
 * Lays out a Shell body. Its tree says where each word is, and words are copied as they are. Between them
 * stand only white space, comments, keywords and operators, which are spaced and indented anew.
 */
import type { Block, Chain, Command, Word } from "../../shell/tree.ts";
import { linesOf, partsIn, wordsOf } from "../../shell/walk.ts";
import { isBlank } from "../../syntax/scanner.ts";
import type { Span } from "../../syntax/source.ts";
import { Page, STEP } from "./page.ts";

/** The indent of a line that starts here, by what it starts with. */
interface Indents {
  readonly word: number;
  /** `|`, `&&` and `||`. */
  readonly operator?: number;
  /** The words that divide or close the block: `then`, `done`, `)`. */
  readonly keyword?: number;
}

const BETWEEN_WORDS =
  /[ \t\u00a0\u202f]*(\n|#[^\n]*|\\(?=[ \t\u00a0\u202f]*\n)|[12]?>&[ \t]*[12]|[012&]?(?:<<<|<|>>?)|&&|\|\||;;|[|;()]|[^ \t\n\u00a0\u202f|&;<>()]+?(?=[ \t\n\u00a0\u202f|&;<>()]|\\[ \t]*\n|$))/y;
const KEYWORD = /^(then|elif|else|fi|do|done|esac|[)}]|\]\])$/;
const OPERATOR = /^(\|\|?|&&)$/;

/** The body at `span` with its braces. `movesDocuments` lets here-documents take the new indent. */
export function layOutShell(span: Span, chains: readonly Chain[], movesDocuments: boolean): string {
  return new ShellWriter(span, movesDocuments).body(chains);
}

class ShellWriter {
  readonly #page = new Page();
  readonly #text: string;
  /** How far the source is written. */
  #at: number;
  /** The last keyword or operator, if no word has followed it. */
  #last = "{";
  /** The indent that the current line counts as having for the lines that continue its command. */
  #margin = STEP;
  /** The here-documents that are not written yet, by where their lines start. */
  readonly #documents = new Map<number, { readonly span: Span; readonly indent: number }>();
  #isEmpty = true;

  constructor(readonly span: Span, readonly movesDocuments: boolean) {
    this.#text = span.source.text;
    this.#at = span.start;
  }

  /** The indent of the current line, from which what opens on it counts. */
  get #indent(): number {
    return Math.max(this.#page.indent, STEP);
  }

  body(chains: readonly Chain[]): string {
    const page = this.#page;
    page.write("{", 0);
    this.#chains(chains, STEP, undefined);
    this.#pass(this.span.end, { word: STEP });
    page.indentComments(STEP);
    page.breaks = Math.min(page.breaks, 1);
    page.write("}", 0, this.#isEmpty);
    return page.text();
  }

  #chains(chains: readonly Chain[], indent: number, keyword: number | undefined): void {
    for (const chain of chains) {
      let indents: Indents = { word: indent, keyword };
      for (const command of chain.flatMap(({ commands }) => commands)) {
        this.#pass(command.span.start, indents);
        // An empty text opens the command's line, so that its indent is known.
        this.#put("", indents);
        this.#command(command, Math.max(this.#margin, indent));
        indents = { word: indent + STEP, operator: indent };
      }
    }
  }

  #command(command: Command, margin: number): void {
    const { block, deferred, redirections, span } = command;
    const inner = deferred ?? command;
    for (const each of inner.redirections) {
      if (each.kind === "text" && each.document) this.#documents.set(each.document.span.start, each.document);
    }
    if (block?.kind === "((") return this.#copy(span.end, { word: margin });
    const outer = this.#indent;
    const targets = redirections.flatMap((each) => each.kind === "copy" ? [] : each.target);
    if (block) this.#block(block, command, outer, wordsOf(command).filter((word) => !targets.includes(word)));
    const indents = block ? { word: outer + STEP, keyword: outer } : { word: margin + STEP };
    const assignments = inner.assignments.map((each) => ({ ...each, parts: each.value?.parts ?? [] }));
    const words: (Word & { items?: readonly Word[] })[] = block
      ? targets
      : [...assignments, ...wordsOf({ ...inner, assignments: [] })];
    for (const word of words.sort((a, b) => a.span.start - b.span.start)) {
      if (word.items && this.#text[word.span.end - 1] === ")") this.#array(word.span, word.items, indents);
      // The `cat` that `$(< FILE)` stands for has no text.
      else if (word.span.end > word.span.start) this.#word(word, indents);
    }
    this.#pass(span.end, indents);
  }

  /** `name=(…)`, whose items may have lines and comments of their own. */
  #array({ start, end }: Span, items: readonly Word[], indents: Indents): void {
    this.#pass(start, indents);
    this.#copy(this.#text.indexOf("(", start) + 1, indents);
    this.#last = "(";
    const outer = this.#indent;
    for (const item of items) this.#word(item, { word: outer + STEP });
    this.#pass(end, { word: outer + STEP, keyword: outer });
  }

  /** All of a block up to its last command. What closes it is passed on the way to the next thing. */
  #block(block: Block, { span }: Command, outer: number, header: readonly Word[]): void {
    const inner = outer + STEP;
    if (block.kind === "case") {
      this.#word(block.subject, { word: inner });
      for (const [index, { patterns, body }] of block.clauses.entries()) {
        if (index > 0) this.#pass(patterns[0].span.start, { word: inner + STEP }, /;;/);
        for (const pattern of patterns) this.#word(pattern, { word: inner });
        this.#chains(body, inner + STEP, inner);
      }
      if (block.clauses.length > 0) this.#pass(span.end, { word: inner + STEP, keyword: outer }, /;;|esac/);
      return;
    }
    if (block.kind === "counted") {
      const open = this.#text.indexOf("((", span.start);
      this.#pass(open, { word: inner });
      this.#copy(afterParentheses(this.#text, open), { word: inner });
    } else if (block.kind === "[[" || block.kind === "for") {
      // `for name` has a word that nobody wrote, at the place of its name.
      for (const word of header) this.#word(word, { word: inner + STEP });
    }
    for (const chains of linesOf(block)) this.#chains(chains, inner, outer);
  }

  /** A word as it is, but for the commands of its `$(…)` and `<(…)`. */
  #word({ parts, span }: Word, indents: Indents): void {
    this.#pass(span.start, indents);
    const substitutions = partsIn(parts).filter((part) => "chains" in part)
      .filter(({ span: { start, end } }) =>
        this.#text[start + 1] === "(" && start >= span.start && end <= span.end
      )
      .sort((a, b) => a.span.start - b.span.start);
    let joined = false;
    for (const { span: { start, end }, chains } of substitutions) {
      if (start < this.#at) continue;
      this.#copy(start + 2, indents, joined);
      this.#last = "(";
      const outer = this.#indent;
      this.#chains(chains, outer + STEP, outer);
      this.#pass(end, { word: outer + STEP, keyword: outer });
      joined = true;
    }
    // A word may end with a backslash and a newline that add nothing to it.
    let end = span.end;
    while (this.#text[end - 1] === "\n") end = this.#text.lastIndexOf("\\", end - 1);
    this.#copy(end, indents, joined);
  }

  #copy(end: number, indents: Indents, joined = false): void {
    const text = this.#text.slice(this.#at, end);
    if (joined) this.#page.write(text, 0, true);
    else this.#put(text.replace(/^(0?<<-?)[ \t]+(?!-)/, "$1"), { word: indents.word });
    this.#at = end;
    this.#last = "word";
  }

  /** Writes what stands between words, up to `end` or through the first token that `last` matches. */
  #pass(end: number, indents: Indents, last?: RegExp): void {
    const page = this.#page;
    const gap = this.#text.slice(this.#at, end);
    const start = this.#at;
    for (;;) {
      BETWEEN_WORDS.lastIndex = this.#at - start;
      const token = this.#at < end ? BETWEEN_WORDS.exec(gap)?.[1] : undefined;
      if (token === undefined) break;
      this.#at = start + BETWEEN_WORDS.lastIndex;
      if (token === "\n") this.#newline();
      else if (token[0] === "#") page.comment(token);
      else this.#put(token.replace(/>&[ \t]+/, ">&"), indents);
      this.#isEmpty &&= token === "\n";
      if (last && token.match(last)?.[0] === token) return;
    }
    this.#at = Math.max(this.#at, end);
  }

  #newline(): void {
    const page = this.#page;
    for (let document; (document = this.#documents.get(this.#at));) {
      const { span, indent } = document;
      const text = this.#text.slice(span.start, span.end);
      page.verbatim(
        this.movesDocuments ? text.split("\n").map((line) => moved(line, indent)).join("\n").trimEnd() : text,
      );
      this.#at = Math.min(span.end + 1, this.span.end);
    }
    page.breaks = this.#isEmpty ? 1 : page.breaks + 1;
  }

  #put(text: string, { word, operator = word, keyword }: Indents): void {
    const page = this.#page;
    const last = this.#last;
    const leads = OPERATOR.test(text);
    let indent = leads && last !== "\\" ? operator : word;
    if (keyword !== undefined && KEYWORD.test(text)) {
      page.indentComments(word);
      indent = keyword;
    }
    if (page.atLineStart) this.#margin = leads ? indent + STEP : indent;
    // A subshell first in parentheses keeps its distance, since `((` opens arithmetic.
    const opens = last === "(" && !(text === "" && this.#text[this.#at] === "(");
    page.write(text, indent, opens || last === "" || text === ";" || text === ")");
    this.#last = text;
    this.#isEmpty = false;
  }
}

/** A line of a here-document, with one step of indent in place of the `width` that it loses. */
function moved(line: string, width: number): string {
  let at = 0;
  for (let passed = 0; passed < width && isBlank(line[at]); at++) {
    passed += line[at] === "\t" ? 8 - passed % 8 : 1;
  }
  return at === line.length ? "" : " ".repeat(STEP) + line.slice(at);
}

function afterParentheses(text: string, at: number): number {
  let depth = 0;
  do depth += text[at] === "(" ? 1 : text[at] === ")" ? -1 : 0; while (++at < text.length && depth > 0);
  return at;
}
