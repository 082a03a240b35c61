/** The items of files are checked, and added to a program. */
import { variableName } from "../../getopt/spec.ts";
import { LANGUAGES } from "../../languages/table.ts";
import { faultOfName } from "../../syntax/def.ts";
import { parseFile } from "../../syntax/file.ts";
import { Fault, fileAndLine, type Source, type Span } from "../../syntax/source.ts";
import type { DefNode, IncludeNode, Item, LetNode, Literal } from "../../syntax/tree.ts";
import { dirname, join } from "../../system/paths.ts";
import { modifiersOf } from "../modifiers.ts";
import {
  aliasesOf,
  Def,
  DefTable,
  type File,
  type Let,
  type Namespace,
  type Program,
  specsOf,
} from "./model.ts";

export function newNamespace(home: string, parent?: Namespace, name?: string): Namespace {
  const prefix = parent ? `${parent.prefix}${name}:` : "";
  const secrets = parent?.secrets ?? new Set();
  return {
    prefix,
    parent,
    home,
    defs: new DefTable(),
    lets: new Map(),
    exports: [],
    dotenvs: [],
    paths: [],
    secrets,
  };
}

/** A program with nothing in it yet, whose defs will run in `home`. */
export function newProgram(path: string, source: Source, home: string): Program {
  const root = { path, source, namespace: newNamespace(home), lets: new Map() };
  return {
    root,
    files: [root],
    searches: [],
    includeVariables: new Set(),
    each: [],
    current: root.namespace,
    faults: [],
  };
}

/** Parses a file, knowing the languages that there are. */
export function parseSource(source: Source): { items: Item[]; faults: Fault[] } {
  return parseFile(source, (modifier) => LANGUAGES.has(modifier));
}

/** The items of a file; its faults go to the program. */
export function itemsOf(program: Program, source: Source): Item[] {
  const { items, faults } = parseSource(source);
  program.faults.push(...faults);
  return items;
}

/** Adds an item of a file to the program. */
export function addItem(program: Program, file: File, item: Exclude<Item, IncludeNode>): void {
  if (item.kind === "def") addDef(program, file, item);
  else if (item.kind === "let") addLet(file, item, program.faults);
  else if (item.kind === "secret") {
    for (const { text } of item.names) file.namespace.secrets.add(variableName(text));
  } else if (item.kind === "workspace") {
    if (file !== program.root) {
      program.faults.push(new Fault("`workspace` belongs in the root's own file", item.span));
    }
  } else {
    const line = { path: join(dirname(file.path), item.path.text), span: item.path.span, file };
    (item.kind === "dotenv" ? file.namespace.dotenvs : file.namespace.paths).push(line);
  }
}

function addLet(file: File, node: LetNode, faults: Fault[]): void {
  const { lets, exports } = file.namespace;
  const name = node.name.text;
  const first = lets.get(name);
  // Each file may have its own let of a name, but there is only one environment.
  const earlier = node.exported || first?.node.exported ? first : file.lets.get(name);
  if (earlier) faults.push(twice("let", name, node.name.span, earlier.node.name.span));
  const binding: Let = { kind: "let", name, node, file };
  file.lets.set(name, binding);
  if (!first) lets.set(name, binding);
  if (!first && node.exported) exports.push(binding);
}

export function twice(what: string, name: string, span: Span, first: Span): Fault {
  return new Fault(`${what} \`${name}\` is defined twice`, span, {
    hint: `the first is at ${fileAndLine(first)}`,
  });
}

const NO_MODIFIERS: Def["modifiers"] = new Map();
/** Option lists, as written, that are known to have no fault. The same one stands in def after def. */
const soundLists = new WeakMap<File, Set<string>>();

function checkOptions(def: Def, faults: Fault[]): void {
  const { file, node: { optionText } } = def;
  const sound = soundLists.get(file) ?? new Set();
  if (sound.has(optionText)) return;
  const before = faults.length;
  specsOf(def, faults);
  if (faults.length === before) soundLists.set(file, sound.add(optionText));
}

function addDef({ faults, each }: Program, file: File, node: DefNode): void {
  const def = new Def(node, file, node.modifiers.length > 0 ? modifiersOf(node, faults) : NO_MODIFIERS);
  if (node.optionText !== "") checkOptions(def, faults);
  addName(def, node.name, faults);
  if (def.modifiers === NO_MODIFIERS) return;
  if (def.modifiers.has("each")) each.push(def);
  for (const alias of aliasesOf(def)) {
    const fault = faultOfName(alias);
    if (fault) faults.push(fault);
    else addName(def, alias, faults);
  }
}

function addName(def: Def, { text, span }: Literal, faults: Fault[]): void {
  const { own } = def.file.namespace.defs;
  const earlier = own.get(text);
  if (earlier) faults.push(twice("def", def.file.namespace.prefix + text, span, placeOfName(earlier, text)));
  else own.set(text, def);
}

/** Where a def is given the name or alias that `name` ends with. */
export function placeOfName(def: Def, name: string): Span {
  const names = [def.node.name, ...aliasesOf(def)];
  return (names.find(({ text }) => `:${name}`.endsWith(`:${text}`)) ?? names[0]).span;
}
