/** A program: the defs and lets of its files, checked and arranged in namespaces. */
import { checkSpecs, type OptionSpec, parseSpec } from "../getopt/spec.ts";
import { LANGUAGES } from "../languages/table.ts";
import { parseFile } from "../syntax/file.ts";
import { didYouMean, Fault, fileAndLine, type Source, type Span, textOf } from "../syntax/source.ts";
import type { DefNode, IncludeNode, Item, LetNode, Modifier } from "../syntax/tree.ts";
import { dirname, join } from "../system/paths.ts";
import { milliseconds, modifiersOf } from "./modifiers.ts";

/** The root file with its plain includes, or a file included `as` a name with its own. */
export interface Namespace {
  /** `web:`, or empty at the root. */
  readonly prefix: string;
  readonly parent: Namespace | undefined;
  /** The folder that its defs run in. */
  readonly home: string;
  /** By the names under which its own defs call them. */
  readonly defs: Map<string, Def>;
  readonly lets: Map<string, Let>;
  readonly dotenvs: { readonly path: string; readonly span: Span }[];
}

/** A file, as part of one namespace. */
export interface File {
  /** Absolute. */
  readonly path: string;
  readonly source: Source;
  readonly namespace: Namespace;
  readonly lets: Map<string, Let>;
}

export interface Let {
  readonly kind: "let";
  readonly name: string;
  readonly node: LetNode;
  readonly file: File;
}

export class Def {
  readonly kind = "def";
  /** With its namespace: `web:build`. */
  readonly name: string;
  /** Absent for Shell. */
  readonly language: Modifier | undefined;
  #specs: readonly OptionSpec[] | undefined;

  constructor(
    readonly node: DefNode,
    readonly file: File,
    readonly modifiers: ReadonlyMap<string, Modifier>,
  ) {
    this.name = file.namespace.prefix + node.name.text;
    this.language = node.modifiers.find(namesLanguage);
  }

  /** Read on first use: a run uses few of a file's defs. */
  get specs(): readonly OptionSpec[] {
    return this.#specs ??= specsOf(this, []);
  }
}

export interface Program {
  readonly root: File;
  readonly files: File[];
  /** The folders in which the globs of includes start. */
  readonly searches: string[];
  /** A program with faults can be checked, but not run. */
  readonly faults: Fault[];
}

export function newNamespace(home: string, parent?: Namespace, name?: string): Namespace {
  const prefix = parent ? `${parent.prefix}${name}:` : "";
  return { prefix, parent, home, defs: new Map(), lets: new Map(), dotenvs: [] };
}

/** A program with nothing in it yet, whose defs will run in `home`. */
export function newProgram(path: string, source: Source, home: string): Program {
  const root = { path, source, namespace: newNamespace(home), lets: new Map() };
  return { root, files: [root], searches: [], faults: [] };
}

/** The items of a file; its faults go to the program. */
export function itemsOf(program: Program, source: Source): Item[] {
  const { items, faults } = parseFile(source, (modifier) => LANGUAGES.has(modifier));
  program.faults.push(...faults);
  return items;
}

/** Adds an item of a file to the program. */
export function addItem(program: Program, file: File, item: Exclude<Item, IncludeNode>): void {
  if (item.kind === "def") addDef(file, item, program.faults);
  else if (item.kind === "dotenv") {
    file.namespace.dotenvs.push({ path: join(dirname(file.path), item.path.text), span: item.path.span });
  } else {
    const name = item.name.text;
    const earlier = file.lets.get(name);
    if (earlier) program.faults.push(twice("let", name, item.name.span, earlier.node.name.span));
    const binding: Let = { kind: "let", name, node: item, file };
    file.lets.set(name, binding);
    if (!file.namespace.lets.has(name)) file.namespace.lets.set(name, binding);
  }
}

function twice(what: string, name: string, span: Span, first: Span): Fault {
  return new Fault(`${what} \`${name}\` is defined twice`, span, {
    hint: `the first is at ${fileAndLine(first)}`,
  });
}

/** Runs `check`, and notes the fault that it throws. */
export function noting<T>(faults: Fault[], check: () => T): T | undefined {
  try {
    return check();
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    faults.push(error);
  }
}

const NO_MODIFIERS: Def["modifiers"] = new Map();
/** Option lists, as written, that are known to have no fault. The same one stands in def after def. */
const soundLists = new WeakMap<File, Set<string>>();

function namesLanguage({ name }: Modifier): boolean {
  return LANGUAGES.has(name);
}

function specsOf({ name, node }: Def, faults: Fault[]): OptionSpec[] {
  const specs = node.options.map(({ spec, fallback, help }) =>
    noting(faults, () => parseSpec(name, spec, fallback, help))
  )
    .filter((spec) => spec !== undefined);
  noting(faults, () => checkSpecs(name, specs));
  return specs;
}

function checkOptions(def: Def, faults: Fault[]): void {
  const { file, node: { options } } = def;
  const last = options[options.length - 1];
  const written = file.source.text.slice(options[0].spec.start, (last.fallback?.span ?? last.spec).end);
  const sound = soundLists.get(file) ?? new Set();
  if (sound.has(written)) return;
  const before = faults.length;
  specsOf(def, faults);
  if (faults.length === before) soundLists.set(file, sound.add(written));
}

/** The number after a modifier such as `: concurrent`. */
export function countOf(def: Def, modifier: string): number | undefined {
  const [word] = def.modifiers.get(modifier)?.words ?? [];
  return word && Number(textOf(word));
}

/** The milliseconds of a def's `: timeout`. */
export function timeoutOf(def: Def): number | undefined {
  const [word] = def.modifiers.get("timeout")?.words ?? [];
  return word && milliseconds(textOf(word));
}

function addDef(file: File, node: DefNode, faults: Fault[]): void {
  const def = new Def(node, file, node.modifiers.length > 0 ? modifiersOf(node, faults) : NO_MODIFIERS);
  const { name } = def;
  if (node.options.length > 0) checkOptions(def, faults);
  const earlier = file.namespace.defs.get(node.name.text);
  if (earlier) return void faults.push(twice("def", name, node.name.span, earlier.node.name.span));
  for (let space: Namespace | undefined = file.namespace; space; space = space.parent) {
    space.defs.set(name.slice(space.prefix.length), def);
  }
}

/** Whether a def is left out of lists and completions. */
function isPrivate(def: Def): boolean {
  return def.modifiers.has("private") || /(^|:)_/.test(def.name);
}

export function publicDefs(program: Program): Def[] {
  return [...program.root.namespace.defs.values()].filter((def) => !isPrivate(def));
}

/** Whether some of a def's text looks as if it reads the arguments, in Shell or in a template. */
export function mentionsArguments(text: string): boolean {
  return /\$\{?[@#1-9]|\bargv\b/.test(text);
}

/** Whether a def may be skipped as fresh. */
export function isTracked(def: Def): boolean {
  return def.modifiers.has("sources") || def.modifiers.has("outputs");
}

/** The def of this name. It throws the program's first fault, if it has one. */
export function defNamed(program: Program, name: string, isScript = false): Def {
  if (program.faults.length > 0) throw program.faults[0];
  const def = program.root.namespace.defs.get(name);
  if (def) return def;
  const { source } = program.root;
  if (isScript) {
    throw new Fault("a script needs a def called `main`", { source, start: 0, end: 0 }, {
      hint: `to run another of its defs, write \`unliner -f ${source.name.replace("<stdin>", "-")} NAME\``,
    });
  }
  const hint = didYouMean(name, publicDefs(program).map((each) => each.name)) ??
    "`unliner --list` shows the tasks";
  throw new Fault(`there is no task \`${name}\` in ${source.name}`, undefined, { hint });
}
