/** The file grammar, but for what def.ts has: includes, lets, exports, and dotenv, path, secret and workspace lines. */
import { FileScanner, parseDef } from "./def.ts";
import { wordEnd } from "./extent.ts";
import type { Scanner } from "./scanner.ts";
import { didYouMean, Fault, type Source } from "./source.ts";
import type { IncludeNode, Item, LetNode, Literal } from "./tree.ts";

const KEYWORDS = ["def", "include", "let", "export", "dotenv", "path", "secret", "workspace"];
const AS = /as(?![\w-])/y;
const ITEM_LINE = new RegExp(`^(${KEYWORDS.join("|")})\\b`, "gm");
/** Lines of make, just and shells, and what to write for them. */
const OTHER_RUNNERS = [
  [/^set dotenv/, "write `dotenv`"],
  [/^[\w-]+ *[:?]?=/, "a variable is written `let NAME = VALUE`"],
] as const;
/** Faults after which the rest of a file is not worth reading. */
const MOST_FAULTS = 100;

/**
 * Parses a file. After a fault it goes on at the next item, so that `--check` can report them all.
 * `isForeign` tells the modifiers that name a language other than Shell.
 */
export function parseFile(
  source: Source,
  isForeign: (modifier: string) => boolean,
): { items: Item[]; faults: Fault[] } {
  const scanner = new FileScanner(source, isForeign);
  const items: Item[] = [];
  const faults: Fault[] = [];
  while (faults.length < MOST_FAULTS) {
    let start = source.text.length;
    try {
      const char = scanner.skip();
      if (char === undefined) break;
      start = scanner.at;
      if (char === ";" && items.length > 0) scanner.at++;
      else items.push(item(scanner));
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      faults.push(error);
      ITEM_LINE.lastIndex = start + 1;
      scanner.at = ITEM_LINE.exec(source.text)?.index ?? source.text.length;
    }
  }
  return { items, faults };
}

function item(scanner: FileScanner): Item {
  const { at, gap } = scanner;
  if (scanner.text.startsWith("def ", at)) {
    scanner.at += 4;
    return parseDef(scanner, gap, at);
  }
  const what = "`def`, `include`, `let`, `export`, `dotenv` or `path`";
  const keyword = scanner.name(what);
  switch (keyword.text) {
    case "def":
      return parseDef(scanner, gap, at);
    case "include":
      return include(scanner);
    case "let":
    case "export":
      return letItem(scanner, keyword.text);
    case "path":
      return { kind: "path", path: string(scanner) };
    case "workspace":
      return { kind: "workspace", span: keyword.span };
    case "secret":
      return { kind: "secret", names: secretNames(scanner, keyword) };
    case "dotenv": {
      const named = peek(scanner, () => /['"\u201c\u201d\u2018\u2019.]/.test(scanner.char ?? ""));
      return { kind: "dotenv", path: named ? string(scanner) : { text: ".env", span: keyword.span } };
    }
  }
  scanner.at = keyword.span.start;
  const hint =
    OTHER_RUNNERS.find(([pattern]) => pattern.test(scanner.text.slice(scanner.at, scanner.at + 200)))?.[1] ??
      didYouMean(keyword.text, KEYWORDS) ??
      "a task is written `def NAME { COMMAND }`, and a value with spaces needs quotes";
  throw scanner.expected(what, hint);
}

/** Tests the next token. If it fails nothing is passed, so a doc comment stays with the next def. */
function peek(scanner: Scanner, test: () => boolean): boolean {
  const start = scanner.at;
  scanner.skip();
  if (test()) return true;
  scanner.at = start;
  return false;
}

function string(scanner: Scanner): Literal {
  const char = scanner.skip();
  if (char !== '"' && char !== "'") throw scanner.expected("a path in quotes");
  return scanner.literal();
}

/** The names of a `secret` line, which ends with its line. */
function secretNames(scanner: Scanner, keyword: Literal): Literal[] {
  const names: Literal[] = [];
  while (scanner.match(/[ \t]+(?=[\w-])/y)) names.push(scanner.name("a name"));
  if (names.length > 0 && scanner.match(/(?=[ \t]*([\n;#]|\/\*|$))/y)) return names;
  throw new Fault("`secret` takes bare names, with no `$`, quotes, commas or value", keyword.span, {
    hint: "write `secret DEPLOY_TOKEN DB_PASSWORD`",
  });
}

function include(scanner: Scanner): IncludeNode {
  const path = string(scanner);
  const named = peek(scanner, () => scanner.match(AS));
  if (!named) return { kind: "include", path, namespace: undefined };
  const namespace = scanner.eat("*")
    ? { text: "*", span: scanner.span(scanner.at - 1) }
    : scanner.name("a name or `*` after `as`");
  return { kind: "include", path, namespace };
}

function letItem(scanner: Scanner, keyword: string): LetNode {
  const name = scanner.name(`a name after \`${keyword}\``);
  const exported = keyword === "export";
  if (exported && !/^[A-Za-z_]\w*$/.test(name.text)) {
    throw new Fault(`\`${name.text}\` cannot be the name of an environment variable`, name.span, {
      hint: "use letters, `_`, and after the first character digits",
    });
  }
  if (!scanner.eat("=")) throw scanner.expected("`=`", `write \`${keyword} ${name.text} = VALUE\``);
  scanner.skip();
  const start = scanner.at;
  scanner.refuseTypographic();
  scanner.at = wordEnd(scanner, "let");
  if (scanner.at === start) throw scanner.expected("a value");
  return { kind: "let", name, word: scanner.span(start), exported };
}

/** Whether a name would be read whole if it stood after `def` without quotes. */
export function isBareName(name: string): boolean {
  const [item] = parseFile({ name: "", text: `def ${name} {}` }, () => false).items;
  return item?.kind === "def" && item.name.text === name;
}
