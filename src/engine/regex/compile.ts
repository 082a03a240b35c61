/** From a pattern to the kernel's `Pattern`. */
import { NotCertain, type Program } from "../program.ts";
import { Item, Member, NEWLINE, Wide } from "../scan/layout.ts";
import { type Column, writeAutomaton } from "./automaton.ts";
import { literalsOf, shortest, writeLiterals } from "./literals.ts";
import { hasAnchor, nodesOf, type Regex } from "./parse.ts";
import { type Alphabet, type CharacterSet, wordCharacters } from "./sets.ts";

interface CompiledPattern {
  readonly address: number;
  /** The list of its literals, or 0. */
  readonly literals: number;
}

const MOST_NAMED = 100;
const MOST_PARTS = 1000;

/** `wanted` is what must be known of a match: that there is one, where it is, or where its groups are too. */
export function compileRegex(
  regex: Regex,
  alphabet: Alphabet,
  wanted: "whether" | "where" | "groups",
  program: Program,
): CompiledPattern {
  const nodes = nodesOf(regex);
  if (nodes.length > MOST_PARTS) throw new NotCertain("its pattern is too large");
  const found = literalsOf(regex);
  const literals = found && (found.isExact || shortest(found) > 1)
    ? writeLiterals(found, alphabet, program)
    : 0;
  if (wanted === "whether" && found?.isExact) {
    return { address: program.words([literals, 0, 0, 0]), literals };
  }

  const sets = nodes.flatMap((node) => node.kind === "set" ? [node.set] : []);
  const named = [...new Set(sets.flatMap(({ codes }) => [...codes]))].filter((code) => code >= 128);
  if (named.length > MOST_NAMED) throw new NotCertain("its pattern is too large");
  const seesWords = nodes.some((node) => node.kind === "anchor" && !node.anchor.startsWith("line"));
  const words = seesWords ? wordCharacters(alphabet) : undefined;
  const { columns, offsets } = columnsOf(sets, words, named, alphabet);
  const isWholeLine = wanted === "groups" && coversLine(regex);
  const address = program.words([
    literals,
    program.add(offsets),
    alphabet.isUtf8 ? program.words([...named, 0]) : 0,
    isWholeLine ? 0 : writeAutomaton(regex, columns, true, program),
    isWholeLine || wanted === "whether" ? 0 : writeAutomaton(regex, columns, false, program),
    wanted === "groups" ? writeItems(regex, { address: 0, byte: -1 }, columns, program).address : 0,
    Number(isWholeLine),
    Number(literals !== 0 && found!.isFirst),
  ]);
  return { address, literals };
}

/** Groups the symbols that no set tells apart, and gives each symbol the offset of its column in a state. */
function columnsOf(
  sets: readonly CharacterSet[],
  words: CharacterSet | undefined,
  named: readonly number[],
  { isUtf8 }: Alphabet,
): { columns: Column[]; offsets: Uint16Array } {
  const columns: Column[] = [];
  const known = new Map<string, number>();
  const listed = new Set([NEWLINE, ...words?.codes ?? [], ...sets.flatMap(({ codes }) => [...codes])]);
  let unlisted: number | undefined;
  const offsetOf = (symbol: number): number => {
    const isWord = words?.has(symbol, named) ?? Member.No;
    const side = symbol === NEWLINE ? "edge" : (["other", "word", undefined] as const)[isWord];
    const members = sets.map((set) => set.has(symbol, named));
    const key = side + members.join("");
    return known.getOrInsertComputed(key, () => {
      columns.push({ side, members: new Map(sets.map((set, index) => [set, members[index]])) });
      return 4 * (columns.length - 1);
    });
  };
  const offsets = new Uint16Array(isUtf8 ? Wide.Named + named.length : 256).map((_, symbol) =>
    listed.has(symbol) || (isUtf8 && symbol >= Wide.Letter) ? offsetOf(symbol) : unlisted ??= offsetOf(symbol)
  );
  return { columns, offsets };
}

/** Whether any match is of the whole line: it starts with `^` or `.*`, and ends with `$` or `.*`. */
function coversLine(regex: Regex): boolean {
  const reaches = (node: Regex, index: 0 | -1): boolean => {
    if (node.kind === "sequence" || node.kind === "group") return reaches(node.parts.at(index)!, index);
    if (node.kind === "anchor") return node.anchor === (index === 0 ? "lineStart" : "lineEnd");
    const [part] = node.kind === "repeat" && node.most === Infinity ? node.parts : [];
    return part?.kind === "set" && part.set.isEverything;
  };
  return reaches(regex, 0) && reaches(regex, -1);
}

/** An item, and the ASCII byte that it must take first, or -1. */
interface Written {
  readonly address: number;
  readonly byte: number;
}

/**
 * Writes the items that find a match's groups. POSIX, the C library and plain backtracking agree on where those are
 * as long as only single characters are repeated, and no two ways of a choice can both be taken.
 */
function writeItems(regex: Regex, next: Written, columns: readonly Column[], program: Program): Written {
  const item = (kind: Item, then: Written, ...rest: number[]): number =>
    program.words([kind, then.address, ...rest]);
  const write = (part: Regex, then: Written): Written => writeItems(part, then, columns, program);
  if (regex.kind === "sequence") return regex.parts.reduceRight((then, part) => write(part, then), next);
  if (regex.kind === "group" && regex.number <= 9) {
    const inner = write(regex.parts[0], { ...next, address: item(Item.Save, next, 8 * regex.number + 4) });
    return { ...inner, address: item(Item.Save, inner, 8 * regex.number) };
  }
  if (regex.kind === "anchor" && regex.anchor.startsWith("line")) {
    return { ...next, address: item(regex.anchor === "lineStart" ? Item.LineStart : Item.LineEnd, next) };
  }
  if (regex.kind === "choice" && isChoiceOfTexts(regex)) {
    return regex.parts.map((part) => write(part, next))
      .reduce((one, other) => ({ address: item(Item.Either, one, other.address), byte: -1 }));
  }
  const { parts: [part], least, most } = regex.kind === "repeat"
    ? regex
    : { parts: [regex], least: 1, most: 1 };
  if (part.kind !== "set") throw new NotCertain("the groups of its pattern may match in several ways");
  const { set } = part;
  const members = set.isEverything ? 0 : program.words(columns.map(({ members }) => members.get(set)!));
  const byte = least > 0 && set.codes.size === 1 ? set.literal ?? -1 : -1;
  return {
    address: item(Item.Set, next, members, least, Math.min(most, 2 ** 31 - 1), next.byte),
    byte: byte < 128 ? byte : -1,
  };
}

/** Whether a choice is among plain texts, none of which begins another. */
function isChoiceOfTexts(regex: Regex): boolean {
  const literals = literalsOf(regex);
  if (!literals?.isExact || hasAnchor(regex) || nodesOf(regex).some(({ kind }) => kind === "group")) {
    return false;
  }
  const texts = literals.texts.map((codes) => String.fromCodePoint(...codes));
  return texts.every((text, index) => texts.every((other, at) => at === index || !other.startsWith(text)));
}
