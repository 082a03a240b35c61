/**
 * Reads a command line as another shell does. Shell's own parser cannot do this, since it gives some of the
 * same text another meaning. What this does not know is {@link Untranslatable}, and is left to that shell.
 */
import { Untranslatable } from "../draft.ts";
import {
  type Assignment,
  assignmentOf,
  type Block,
  type Chain,
  type Command,
  type Dialect,
  type List,
  type Part,
  type Pipeline,
  type Quote,
  type Redirection,
  type Script,
  type Simple,
  type Word,
} from "./tree.ts";

const DEEPEST = 20;
const CLOSER = /(?:then|elif|else|fi|do|done|\})(?=[\s;&|)<>]|$)|\)/y;
const OPENER = /(?:if|for|while|until|case|select|function|time|coproc|esac|\[\[|\{|!)(?=[\s(]|$)|\(\(?/y;
const REDIRECTION = /\d*(?:<<<?|[<>]&[\w-]*|>>|>\||<>|[<>]\(?)|&>>?/y;
/** `${name}`, or a form of it whose word is so plain that every shell reads it alike. */
const BRACED = /\$\{([A-Za-z_]\w*|[1-9@])((?::[-+?]|##?|%%?)[\w./:*?@=+,-]*)?\}/y;

export function parseScript(text: string, dialect: Dialect): Script {
  const parser = new Parser(text, dialect, 0);
  const list = parser.whole();
  const isOpen = text.slice(parser.lastEnd).replace(/[ \t]/g, "") === "";
  return { list, comments: parser.comments, open: isOpen ? parser.last : undefined };
}

class Parser {
  readonly comments: string[] = [];
  /** The simple command that was completed last, and where it ends. */
  last: Simple | undefined;
  lastEnd = 0;
  #at = 0;

  constructor(readonly text: string, readonly dialect: Dialect, public depth: number) {}

  whole(): List {
    const list = this.#list();
    if (this.#at < this.text.length) this.#refuse();
    return list;
  }

  #refuse(): never {
    throw new Untranslatable(`Shell has nothing for \`${this.text.slice(this.#at, this.#at + 12)}\``);
  }

  #sees(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.text);
  }

  #take(pattern: RegExp): RegExpExecArray | null {
    const match = this.#sees(pattern);
    if (match) this.#at += match[0].length;
    return match;
  }

  #skip(newlines: boolean): void {
    do {
      this.#take(/(?:[ \t]|\\\n)*/y);
      const comment = this.#take(/#+ ?([^\n]*)/y);
      if (comment) this.comments.push(comment[1]);
    } while (newlines && this.#take(/\n/y));
  }

  #expect(closer: string): void {
    this.#skip(true);
    if (this.#sees(CLOSER)?.[0] !== closer) this.#refuse();
    this.#at += closer.length;
  }

  #list(): List {
    if (++this.depth > DEEPEST) this.#refuse();
    const chains: Chain[] = [];
    for (this.#skip(true); this.#at < this.text.length && !this.#sees(CLOSER); this.#skip(true)) {
      const pipelines = [this.#pipeline(undefined)];
      for (let operator; (operator = this.#take(/&&|\|\|/y)?.[0]);) {
        this.#skip(true);
        pipelines.push(this.#pipeline(operator === "&&" ? "&&" : "||"));
      }
      const end = this.#take(/[;&\n]/y)?.[0];
      chains.push({ pipelines, background: end === "&" });
      if (!end) break;
    }
    this.depth--;
    return chains;
  }

  #body(closer?: string): List {
    const list = this.#list();
    if (list.length === 0) this.#refuse();
    if (closer) this.#expect(closer);
    return list;
  }

  #pipeline(after: Pipeline["after"]): Pipeline {
    const negated = this.#take(/![ \t]+/y) !== null;
    const commands = [this.#command()];
    while (this.#take(/\|(?![|&])/y)) {
      this.#skip(true);
      commands.push(this.#command());
    }
    return { after, negated, commands };
  }

  #command(): Command {
    const opener = this.#sees(OPENER)?.[0];
    if (this.#sees(CLOSER) || (opener && opener !== "(" && this.dialect === "deno")) this.#refuse();
    if (!opener) return this.#simple();
    const block = this.#block(opener);
    const redirections: Redirection[] = [];
    for (this.#skip(false); this.#sees(REDIRECTION); this.#skip(false)) {
      redirections.push(this.#redirection());
    }
    return { ...block, redirections };
  }

  #block(opener: string): Block {
    if (!/^(if|for|while|until|[({])$/.test(opener)) this.#refuse();
    this.#at += opener.length;
    if (opener === "(" || opener === "{") {
      return { kind: opener, body: this.#body(opener === "(" ? ")" : "}") };
    }
    if (opener === "while" || opener === "until") {
      return { kind: opener, condition: this.#body("do"), body: this.#body("done") };
    }
    if (opener === "for") {
      const name = this.#take(/[ \t]+([A-Za-z_]\w*)[ \t]+in(?=\s)/y)?.[1] ?? this.#refuse();
      const words: Word[] = [];
      for (let word; this.#skip(false), (word = this.#word()).length > 0;) words.push(word);
      if (!this.#take(/[;\n]/y)) this.#refuse();
      this.#expect("do");
      return { kind: "for", name, words, body: this.#body("done") };
    }
    const clauses = [];
    do clauses.push({ condition: this.#body("then"), body: this.#body() }); while (this.#take(/elif\b/y));
    const otherwise = this.#take(/else\b/y) ? this.#body() : undefined;
    this.#expect("fi");
    return { kind: "if", clauses, otherwise };
  }

  #simple(): Simple {
    const assignments: Assignment[] = [];
    const words: Word[] = [];
    const redirections: Redirection[] = [];
    let end = this.#at;
    for (;; end = this.#at, this.#skip(false)) {
      if (this.#sees(REDIRECTION)) {
        redirections.push(this.#redirection());
        continue;
      }
      const word = this.#word();
      if (word.length === 0) break;
      const assignment = words.length === 0 && assignmentOf(word);
      if (assignment) assignments.push(assignment);
      else words.push(word);
    }
    if (this.#sees(/\(/y) || words.length + assignments.length === 0) this.#refuse();
    this.lastEnd = end;
    return this.last = { kind: "simple", assignments, words, redirections };
  }

  #redirection(): Redirection {
    const [operator] = this.#sees(REDIRECTION)!;
    const isCopy = /^[12]?>&[12]$/.test(operator);
    const isFile = /^([12]?>>?|<)$/.test(operator) || (operator[0] === "&" && this.dialect !== "sh");
    if (!isCopy && !isFile) this.#refuse();
    this.#at += operator.length;
    if (isCopy) return { operator, target: undefined };
    this.#take(/[ \t]*/y);
    const target = this.#sees(/#/y) ? [] : this.#word();
    return target.length > 0 ? { operator, target } : this.#refuse();
  }

  #word(): Word {
    const parts: Part[] = [];
    for (;;) {
      const plain = this.#take(/[^ \t\n|&;<>()\\'"$`\0]+/y);
      if (plain) parts.push({ kind: "text", text: plain[0], quote: "" });
      else if (this.#take(/'/y)) this.#quoted(parts, "'");
      else if (this.#take(/"/y)) this.#quoted(parts, '"');
      else if (!this.#special(parts, "")) return parts;
    }
  }

  #quoted(parts: Part[], quote: "'" | '"'): void {
    // `deno task` expands a `~` that opens double quotes.
    if (this.dialect === "deno" && quote === '"' && this.#sees(/~/y)) this.#refuse();
    const before = parts.length;
    while (this.text[this.#at] !== quote) {
      const plain = this.#take(quote === "'" ? /[^'\0]+/y : /[^"\\$`\0]+/y);
      if (plain) parts.push({ kind: "text", text: plain[0], quote });
      else if (!this.#special(parts, quote)) this.#refuse();
    }
    this.#at++;
    if (parts.length === before) parts.push({ kind: "text", text: "", quote });
  }

  /** Reads a hole, an escape or an expansion, if one is next. */
  #special(parts: Part[], quote: Quote): boolean {
    const hole = this.#take(/\0(\d+)\0/y);
    if (hole) parts.push({ kind: "hole", index: Number(hole[1]), quote });
    else if (this.#take(/\\\n/y)) return true;
    else if (this.#take(/\\/y)) {
      parts.push({ kind: "text", text: this.#escaped(quote), quote: quote || "\\" });
    } else if (this.#sees(/`/y)) parts.push({ kind: "capture", list: this.#backticks(), quote });
    else if (this.#sees(/\$/y)) parts.push(this.#dollar(quote));
    else return false;
    return true;
  }

  #escaped(quote: Quote): string {
    const isDeno = this.dialect === "deno";
    if (this.#sees(/\0|$/y) || (isDeno && this.#sees(/\\["$`]/y))) this.#refuse();
    const escapable = isDeno ? (quote ? /[$~`"()']/y : /[$~`"() ]/y) : quote ? /[$`"\\]/y : /./suy;
    const char = this.#take(escapable)?.[0];
    // To `deno task`, a backslash before a wildcard is plain text, and the wildcard still counts.
    if (char === undefined && !quote && this.#sees(/[*?[{]/y)) this.#refuse();
    return char ?? "\\";
  }

  #backticks(): List {
    const inside = this.#take(/`([^`\\]+)`/y)?.[1] ?? this.#refuse();
    return new Parser(inside, this.dialect, this.depth).whole();
  }

  #dollar(quote: Quote): Part {
    const isDeno = this.dialect === "deno";
    if (this.#take(/\$\((?!\()/y)) return { kind: "capture", list: this.#body(")"), quote };
    const match = isDeno
      ? this.#take(/\$(\w+)/y)
      : this.#take(/\$([A-Za-z_]\w*|[1-9@#])/y) ?? this.#take(BRACED);
    if (match && !(match[0].at(-1) !== "}" && this.#sees(/\0|\\\n/y))) {
      return { kind: "variable", name: match[1], form: match[2] ?? "", quote };
    }
    if (match || !this.#take(quote ? /\$(?![\w{([$?!*@#\0\\-])/y : /\$(?=[\s/.,:|)]|$)/y)) this.#refuse();
    return { kind: "text", text: "$", quote: quote || "\\" };
  }
}
