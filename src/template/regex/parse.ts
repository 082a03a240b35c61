/** A Perl pattern → its syntax tree. What is not understood is an error, never read some other way. */
import { LIMITS } from "../../syntax/limits.ts";
import type { Reader } from "./reader.ts";
import { type CharacterSet, isVertical, isWord } from "./sets.ts";

/** A test of a place between characters. */
export type Anchor = (text: string, at: number) => boolean;

export type Node =
  | { readonly kind: "set"; readonly set: CharacterSet; readonly cost: number }
  | { readonly kind: "anchor"; readonly test: Anchor }
  | { readonly kind: "sequence" | "either"; readonly items: readonly Node[] }
  | { readonly kind: "group"; readonly index: number; readonly body: Node }
  | {
    readonly kind: "repeat";
    readonly body: Node;
    readonly min: number;
    readonly max: number;
    readonly lazy: boolean;
  }
  | { readonly kind: "atomic"; readonly body: Node }
  | { readonly kind: "look"; readonly body: Node; readonly behind: boolean; readonly negated: boolean }
  | { readonly kind: "again"; readonly index: number; readonly anyCase: boolean }
  | { readonly kind: "keep" };

interface Parser {
  readonly reader: Reader;
  readonly names: Map<string, number>;
  groups: number;
  highestReference: number;
  depth: number;
  /** The look-aheads and look-behinds around this place. */
  looks: number;
}

const atStart: Anchor = (_, at) => at === 0;
const atEnd: Anchor = (text, at) => at === text.length;
const atLastLineEnd: Anchor = (text, at) =>
  at === text.length || (at === text.length - 1 && text[at] === "\n");
const atLineStart: Anchor = (text, at) => at === 0 || (at < text.length && text[at - 1] === "\n");
const atLineEnd: Anchor = (text, at) => at === text.length || text[at] === "\n";

/** The offset of the character before `at`. */
export function back(text: string, at: number): number {
  return at - (at > 1 && text.codePointAt(at - 2)! > 0xffff ? 2 : 1);
}

function boundary(wanted: boolean, ascii: boolean): Anchor {
  const word = (code: number | undefined): boolean =>
    code !== undefined && (!ascii || code < 0x80) && isWord(code);
  return (text, at) => (word(text.codePointAt(back(text, at))) !== word(text.codePointAt(at))) === wanted;
}

function one(set: CharacterSet): Node {
  return { kind: "set", set, cost: 1 };
}

export function parsePattern(reader: Reader): { root: Node; groups: number } {
  const parser: Parser = { reader, names: new Map(), groups: 0, highestReference: 0, depth: 0, looks: 0 };
  const root = alternatives(parser);
  if (!reader.done) reader.fail("a `)` has no `(`");
  if (parser.highestReference > parser.groups) reader.fail(`there is no group ${parser.highestReference}`);
  return { root, groups: parser.groups };
}

function alternatives(parser: Parser): Node {
  const { reader } = parser;
  const choices: Node[] = [];
  do {
    const items: Node[] = [];
    while (skipIgnored(reader), !reader.done && !"|)".includes(reader.char!)) {
      const flags = reader.take(/\(\?(\^?[a-z]*(?:-[a-z]*)?)\)/y);
      if (flags) setFlags(reader, flags[1]);
      else items.push(quantified(reader, atom(parser)));
    }
    choices.push(items.length === 1 ? items[0] : { kind: "sequence", items });
  } while (reader.take(/\|/y));
  return choices.length === 1 ? choices[0] : { kind: "either", items: choices };
}

function skipIgnored(reader: Reader): void {
  const ignored = reader.flags.includes("x") ? /\(\?#[^)]*\)|[ \t-\r\x85]+|#[^\n]*/y : /\(\?#[^)]*\)/y;
  while (reader.take(ignored)) continue;
}

function setFlags(reader: Reader, change: string): void {
  const [on, off = ""] = change.replace("^", "").split("-");
  if (/[^imsxnau]|x.*x|a.*a/.test(on) || /[^imsxn]/.test(off)) {
    reader.fail(`the flags \`${change}\` are not supported`);
  }
  const kept = change.startsWith("^") ? "" : on.includes("u") ? reader.flags.replace("a", "") : reader.flags;
  reader.flags = [...new Set(kept + on)].filter((flag) => !off.includes(flag)).join("");
}

const QUANTIFIER = /([*+?])|\{ *(?=\d|, *\d)(\d*) *(?:(,) *(\d*) *)?\}/y;

function quantified(reader: Reader, body: Node): Node {
  skipIgnored(reader);
  const [all, symbol, low, comma, high] = reader.take(QUANTIFIER) ?? [];
  if (!all) return body;
  const min = symbol ? Number(symbol === "+") : Number(low);
  const max = symbol === "?" ? 1 : symbol || (comma && !high) ? Infinity : Number(comma ? high : low);
  if (min > max || Math.max(min, Number(high ?? 0)) > 65534) reader.fail(`\`${all}\` is out of range`);
  skipIgnored(reader);
  const mode = reader.take(/[?+]/y)?.[0];
  skipIgnored(reader);
  if (reader.take(QUANTIFIER)) reader.fail("one quantifier follows another");
  const repeat: Node = { kind: "repeat", body, min, max, lazy: mode === "?" };
  return mode === "+" ? { kind: "atomic", body: repeat } : repeat;
}

function atom(parser: Parser): Node {
  const { reader } = parser;
  const multiline = reader.flags.includes("m");
  const symbol = reader.take(/[(.[^$*+?]|\\[AzZKR]|\\[bB](?!\{)|\\N(?!\{[^\d,])/y)?.[0];
  switch (symbol) {
    case undefined:
      break;
    case "(":
      return group(parser);
    case "[":
      return { kind: "set", ...reader.bracketed() };
    case ".":
    case "\\N":
      return one(symbol === "." && reader.flags.includes("s") ? () => true : (code) => code !== 10);
    case "^":
    case "\\A":
      return { kind: "anchor", test: symbol === "^" && multiline ? atLineStart : atStart };
    case "$":
    case "\\Z":
      return { kind: "anchor", test: symbol === "$" && multiline ? atLineEnd : atLastLineEnd };
    case "\\z":
      return { kind: "anchor", test: atEnd };
    case "\\b":
    case "\\B":
      return { kind: "anchor", test: boundary(symbol === "\\b", reader.flags.includes("a")) };
    case "\\K":
      if (parser.looks > 0) reader.fail("`\\K` cannot stand in a look-ahead or look-behind");
      return { kind: "keep" };
    case "\\R": {
      const crlf: Node = { kind: "sequence", items: [one(reader.single(13)), one(reader.single(10))] };
      return { kind: "atomic", body: { kind: "either", items: [crlf, one(isVertical)] } };
    }
    default:
      reader.fail(`\`${symbol}\` follows nothing; write \`\\${symbol}\` for the character`);
  }
  const index = reference(parser);
  if (index !== undefined) return { kind: "again", index, anyCase: reader.flags.includes("i") };
  const character = reader.character();
  return one(typeof character === "number" ? reader.single(character) : character);
}

/** The group that a `\1`, `\g{-1}` or `\k<name>` here means. */
function reference(parser: Parser): number | undefined {
  const { reader } = parser;
  const match = reader.take(/\\(?:([1-9]\d*)|g(-?\d+)|[gk]\{(-?\w+)\}|k<(\w+)>|k'(\w+)')/y);
  if (!match) return undefined;
  const name = match.slice(1).join("");
  const index = /^-\d+$/.test(name)
    ? parser.groups + 1 + Number(name)
    : /^\d+$/.test(name)
    ? Number(name)
    : parser.names.get(name);
  if (index === undefined || index < 1) {
    return reader.fail(`there is no group \`${name}\` before \`${match[0]}\``);
  }
  parser.highestReference = Math.max(parser.highestReference, index);
  return index;
}

function group(parser: Parser): Node {
  const { reader } = parser;
  if (++parser.depth > LIMITS.templateNesting) {
    reader.fail(`groups are more than ${LIMITS.templateNesting} deep`);
  }
  const outer = reader.flags;
  const [head, look, name, flags] =
    reader.take(/\?(?:(<?[=!]|>)|P?[<']([A-Za-z_]\w*)[>']|(\^?[a-z]*(?:-[a-z]*)?):)/y) ?? [];
  const unknown = head ? undefined : reader.take(/[?*][^]?/y);
  if (unknown) reader.fail(`\`(${unknown[0]}\` is not supported`);
  if (flags) setFlags(reader, flags);
  const index = name || (!head && !outer.includes("n")) ? ++parser.groups : undefined;
  if (name && parser.names.has(name)) reader.fail(`two groups are named \`${name}\``);
  if (name) parser.names.set(name, parser.groups);
  const looks = parser.looks;
  if (look && look !== ">") parser.looks++;
  const body = alternatives(parser);
  parser.looks = looks;
  if (!reader.take(/\)/y)) reader.fail("a `(` has no `)`");
  reader.flags = outer;
  parser.depth--;
  if (look === ">") return { kind: "atomic", body };
  if (look) return { kind: "look", body, behind: look.startsWith("<"), negated: look.endsWith("!") };
  return index === undefined ? body : { kind: "group", index, body };
}
