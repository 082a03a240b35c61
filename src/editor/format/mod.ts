/** The formatter: a file's text in the one style, with the same meaning. */
import { loneProgram } from "../../load/find.ts";
import { parseSource } from "../../plan/program/build.ts";
import { type Namespace, noting } from "../../plan/program.ts";
import { parseBody, parseWord } from "../../shell/parse/parse.ts";
import { normalize } from "../../syntax/decode.ts";
import { wordsIn } from "../../syntax/def.ts";
import { Fault, type Source, type Span, textOf } from "../../syntax/source.ts";
import type { DefNode, Item } from "../../syntax/tree.ts";
import { parseTemplate } from "../../template/mod.ts";
import { layOutScript, layOutTemplate } from "./block.ts";
import { layOutItems } from "./items.ts";
import { type DefTest, isShell, isTemplate, meaningOfBody, meaningOfHeader } from "./meaning.ts";
import { layOutShell } from "./shell.ts";

/**
 * The formatted text of a source, with `\n` line ends. It throws the first fault of one that does not parse.
 * `outer` has the defs of other files that its own can call, since a def may have a keyword's name.
 */
export function formatSource(source: Source, outer?: Namespace): string {
  const isOuterDef = (name: string): boolean => outer?.defs.has(name) ?? false;
  const { program, items } = loneProgram(source);
  // After a slip such as `: pyhton`, Python would be laid out as Shell.
  if (program.faults.length > 0) throw program.faults[0];
  const { defs } = program.root.namespace;
  for (const item of items) {
    for (const word of headerWords(item)) parseWord(word, (name) => defs.has(name) || isOuterDef(name));
  }
  const testFor = (def: DefNode): DefTest => (name) =>
    defs.has(name) ? defs.get(name)!.node !== def : isOuterDef(name);

  const bodies = new Map<Item, string>();
  const text = layOutItems(source.text, items, (def, indent) => {
    bodies.set(def, layOutBody(def, indent, testFor(def)));
    return bodies.get(def)!;
  });
  if (text === source.text) return text;
  const after = parse(normalize(source.name, text));
  const changed = items.find((item, index) => {
    const other = after?.[index];
    return !other || meaningOfHeader(other) !== meaningOfHeader(item) ||
      (other.kind === "def" && `{${textOf(other.body)}}` !== bodies.get(item));
  });
  if (changed) {
    throw new Fault("this cannot be laid out without a change of meaning", placeOf(changed), {
      hint: "start each item at the margin, and end a body of several lines with a `}` there",
    });
  }
  return text;
}

function placeOf(item: Item): Span {
  if (item.kind === "def" || item.kind === "let") return item.name.span;
  if (item.kind === "secret") return item.names[0].span;
  return item.kind === "workspace" ? item.span : item.path.span;
}

function headerWords(item: Item): Span[] {
  if (item.kind !== "def") return item.kind === "let" ? [item.word] : [];
  return item.modifiers.flatMap(({ name, words }) =>
    name === "alias" || name === "group" ? [] : words.flatMap((word) => wordsIn(name, word))
  );
}

function parse(source: Source): Item[] | undefined {
  const { items, faults } = parseSource(source);
  return faults.length === 0 ? items : undefined;
}

/** The best layout of a body that is read back with the same meaning. The last resort is the author's own. */
function layOutBody(def: DefNode, indent: number, isDef: DefTest): string {
  const written = `{${textOf(def.body)}}`;
  const modifiers = `${isShell(def) ? "" : " : bash"}${isTemplate(def) ? " : template" : ""}`;
  const header = `def a${modifiers}\n${" ".repeat(indent)}`;
  let meaning: string | undefined;
  for (const body of layouts(def, isDef)) {
    if (body === undefined) continue;
    meaning ??= meaningOfBody(def, isDef);
    const [probe] = parse({ name: "", text: `${header}${body}\n` }) ?? [];
    const isWhole = probe?.kind === "def" && `{${textOf(probe.body)}}` === body;
    if (isWhole && noting([], () => meaningOfBody(probe, isDef)) === meaning) return body;
  }
  return written;
}

/** Ways to write a body, the best first. It throws the fault of one that cannot be read. */
function* layouts(def: DefNode, isDef: DefTest): Generator<string | undefined> {
  const { body } = def;
  if (isTemplate(def)) {
    parseTemplate(body);
    yield layOutTemplate(body, isShell(def));
  } else if (isShell(def)) {
    const { chains } = parseBody(body, isDef);
    yield layOutShell(body, chains, true);
    yield layOutShell(body, chains, false);
  } else yield layOutScript(body);
  yield `{${textOf(body).replace(/\n[ \t]*$/, "\n")}}`;
}
