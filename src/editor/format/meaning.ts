/** What an item means, as text to compare. The formatter gives out no layout that means something else. */
import { placeless } from "../../analysis/meaning.ts";
import { LANGUAGES } from "../../languages/table.ts";
import { parseBody } from "../../shell/parse/parse.ts";
import { docOf, wordsIn } from "../../syntax/def.ts";
import { textOf } from "../../syntax/source.ts";
import type { DefNode, Item } from "../../syntax/tree.ts";
import { movableLines, scriptOf } from "./block.ts";

export type DefTest = (name: string) => boolean;

export function isTemplate({ modifiers }: DefNode): boolean {
  return modifiers.some(({ name }) => name === "template");
}

export function isShell({ modifiers }: DefNode): boolean {
  return !modifiers.some(({ name }) => LANGUAGES.has(name));
}

/** It throws the fault of a Shell body that cannot be read. */
export function meaningOfBody(def: DefNode, isDef: DefTest): string {
  const { body } = def;
  if (isTemplate(def)) {
    return placeless(movableLines(body, isShell(def)) ?? textOf(body).replace(/\n[ \t]*$/, "\n"));
  }
  return isShell(def) ? placeless(parseBody(body, isDef)) : scriptOf(body).replace(/^\s+$/, "");
}

/** All of an item but a def's body. */
export function meaningOfHeader(item: Item): string {
  if (item.kind === "let") return placeless({ ...item, word: textOf(item.word) });
  if (item.kind === "secret" || item.kind === "workspace") return placeless(item);
  // The quotes of a path decide whether its variables expand.
  if (item.kind !== "def") return placeless([item, textOf(item.path.span)]);
  return placeless([
    item.name,
    docOf(item),
    item.options.map((option) => ({ ...option, spec: textOf(option.spec) })),
    item.modifiers.map(({ name, words }) => [name, words.map((word) => wordsIn(name, word).map(textOf))]),
  ]);
}
