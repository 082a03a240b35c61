/** What a def's text means, apart from its comments, its layout and its place in the file. */
import { bodyText } from "../languages/body.ts";
import { bodyOf, piecesOf, writtenBody } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import { type Def, noting } from "../plan/program.ts";
import { asWritten } from "../shell/parse/parse.ts";
import { wordsIn } from "../syntax/def.ts";
import { Fault, type Span, textOf } from "../syntax/source.ts";

/** These only say how a def is listed and named. */
const LISTING_MODIFIERS = ["alias", "group", "private"];

/** A syntax tree as JSON, without the places of its parts. `texts` gets each text that the author wrote. */
export function placeless(tree: unknown, texts?: string[]): string {
  return JSON.stringify(tree, (key, value) => {
    // With empty fields left out, a new field of the tree changes no meaning that was stored.
    if (key === "span" || key === "document" || value === false) return undefined;
    if (typeof value === "string" && key !== "kind" && key !== "role") texts?.push(value);
    if (typeof value !== "object" || value === null) return typeof value === "bigint" ? `${value}` : value;
    if (Array.isArray(value)) return value.length > 0 || key === "" ? value : undefined;
    if (value instanceof RegExp) return String(value);
    return "source" in value ? textOf(value as Span) : Symbol.iterator in value ? [...value] : value;
  });
}

interface Written {
  readonly meaning: string;
  readonly names: ReadonlySet<string>;
}

const written = new WeakMap<Def, Written>();

function writtenOf(def: Def): Written {
  return written.getOrInsertComputed(def, () => {
    const texts: string[] = [];
    const meaning = placeless([headerOf(def), unrenderedBody(def)], texts);
    const text = texts.join(" ");
    const names = [/[A-Za-z]\w*|_\w+/g, /[\p{L}_][\p{L}\w]+|\p{L}/gu].flatMap((each) =>
      text.match(each) ?? []
    );
    return { meaning, names: new Set(text.includes("~") ? [...names, "HOME"] : names) };
  });
}

function headerOf({ node, modifiers }: Def): unknown {
  const names = [...modifiers.keys()].filter((name) => !LISTING_MODIFIERS.includes(name)).sort();
  return [
    node.options.map(({ spec, fallback }) => [textOf(spec), fallback?.text]),
    names.map((name) => [name, modifiers.get(name)!.words.map((word) => wordsIn(name, word).map(textOf))]),
  ];
}

/** Only Shell's comments are known to be comments. */
function unrenderedBody(def: Def): unknown {
  const { body } = def.node;
  if (def.modifiers.has("template")) return textOf(body);
  if (def.script) return [def.script.settings, textOf(body)];
  if (def.language) return bodyText(body, asWritten(body)).body;
  return noting([], () => writtenBody(def).chains) ?? textOf(body);
}

/** The words of a def's text that may be names of variables, in whatever language. A `~` stands for `HOME`. */
export function namesIn(def: Def): ReadonlySet<string> {
  return writtenOf(def).names;
}

/** The meaning of a def, as a text to compare. */
export function meaningOfDef(def: Def): string {
  return writtenOf(def).meaning;
}

/** The same for one call. A template means what it renders to, if that can be known. */
export async function meaningOfCall(frame: Frame, context: Context): Promise<string> {
  const def = frame.owner;
  if (!def.modifiers.has("template") || frame.guessed) return meaningOfDef(def);
  try {
    const body = def.language
      ? bodyText(def.node.body, await piecesOf(frame, context)).body
      : (await bodyOf(frame, context)).chains;
    return placeless([headerOf(def), body]) + (frame.guessed ? meaningOfDef(def) : "");
  } catch (error) {
    // The call stands in a branch, which the run may pass over.
    if (!(error instanceof Fault)) throw error;
    return meaningOfDef(def);
  }
}
