/** A program: the defs and lets of its files, checked and arranged in namespaces. */
import { checkSpecs, type OptionSpec, parseSpec, variableName } from "../getopt/spec.ts";
import { type LanguageRow, LANGUAGES } from "../languages/table.ts";
import { faultOfName, literalOf, parseFile } from "../syntax/file.ts";
import { didYouMean, Fault, fileAndLine, type Source, type Span, textOf } from "../syntax/source.ts";
import type { DefNode, IncludeNode, Item, LetNode, Literal, Modifier } from "../syntax/tree.ts";
import { dirname, join } from "../system/paths.ts";
import { addSecret } from "../system/secrets.ts";
import type { Member } from "../workspace/member.ts";
import type { Workspace } from "../workspace/workspace.ts";
import { milliseconds, modifiersOf } from "./modifiers.ts";

/** The root file with its plain includes, or a file included `as` a name with its own. */
export interface Namespace {
  /** `web:`, or empty at the root. One that is included from several places has its shortest. */
  readonly prefix: string;
  /** The one that it has its prefix from. */
  readonly parent: Namespace | undefined;
  /** The folder that its defs run in. */
  readonly home: string;
  readonly defs: DefTable;
  readonly lets: Map<string, Let>;
  /** The lets that are exported, in order. */
  readonly exports: Let[];
  readonly dotenvs: PathLine[];
  readonly paths: PathLine[];
  /** The names that `secret` declares, as variables spell them. All namespaces of a program share the set. */
  readonly secrets: Set<string>;
  /** Set on the root's, if its file says `workspace`, and on each member's. */
  workspace?: ProgramWorkspace;
  readonly member?: Member;
}

export interface ProgramWorkspace extends Workspace {
  readonly namespaces: ReadonlyMap<Member, Namespace>;
  /** The members that `--filter` and `--affected` leave, if either is given. */
  selected?: ReadonlySet<Member>;
  /** `--affected` was given. */
  asksGit?: boolean;
}

/** A `dotenv` or `path` line. */
export interface PathLine {
  /** Absolute, but with its variables as they are written. */
  readonly path: string;
  readonly span: Span;
  readonly file: File;
}

/**
 * The defs that a namespace reaches, by the names under which its own defs call them. A name is followed
 * through the namespaces when it is asked for: packages that include each other have too many to store.
 */
export class DefTable {
  /** Those of its own files, by their names and aliases. */
  readonly own = new Map<string, Def>();
  /** The namespaces that it includes. `place` counts the entries of `own` that stand before each. */
  readonly inner = new Map<string, { namespace?: Namespace; readonly place: number }>();
  /** For a member of a workspace: the root's defs, which it reaches if it has none of the name. */
  outer: DefTable | undefined;
  #size: number | undefined;

  get(name: string): Def | undefined {
    return this.own.get(name) ?? this.included(name) ?? this.outer?.get(name);
  }

  /** The def that a name such as `web:build` reaches in another namespace. */
  included(name: string): Def | undefined {
    for (let inner = this.inner, colon; (colon = name.indexOf(":")) > 0;) {
      const table = inner.get(name.slice(0, colon))?.namespace?.defs;
      name = name.slice(colon + 1);
      if (!table || table.own.has(name)) return table?.own.get(name);
      inner = table.inner;
    }
  }

  has(name: string): boolean {
    return this.get(name) !== undefined;
  }

  /** Each def once, under its shortest name, in the order of the files. Aliases are left out. */
  entries(): [string, Def][] {
    const prefixes = new Map<DefTable, string>([[this, ""]]);
    for (const [table, prefix] of prefixes) {
      for (const [name, { namespace }] of table.inner) {
        if (namespace && !prefixes.has(namespace.defs)) prefixes.set(namespace.defs, `${prefix}${name}:`);
      }
    }
    const entries: [string, Def][] = [];
    const add = (table: DefTable, prefix: string): void => {
      const own = [...table.own];
      let next = 0;
      const addOwn = (end: number): void => {
        for (; next < end; next++) {
          const [name, def] = own[next];
          if (name === def.node.name.text) entries.push([prefix + name, def]);
        }
      };
      for (const [name, { namespace, place }] of table.inner) {
        addOwn(place);
        const inner = `${prefix}${name}:`;
        if (namespace && prefixes.get(namespace.defs) === inner) add(namespace.defs, inner);
      }
      addOwn(own.length);
    };
    add(this, "");
    return entries;
  }

  /** The entries that a name may be among if it starts with `start`, by whichever way that leads to them. */
  startingWith(start: string): [string, Def][] {
    const colon = start.indexOf(":");
    if (colon < 0) return this.entries().filter(([name]) => name.startsWith(start));
    const prefix = start.slice(0, colon + 1);
    const below =
      this.inner.get(start.slice(0, colon))?.namespace?.defs.startingWith(start.slice(colon + 1)) ?? [];
    return [
      ...[...this.own].filter(([name, def]) => name === def.node.name.text && name.startsWith(start)),
      ...below.map(([name, def]): [string, Def] => [prefix + name, def]),
    ];
  }

  [Symbol.iterator](): Iterator<[string, Def]> {
    return this.entries().values();
  }

  keys(): string[] {
    return this.entries().map(([name]) => name);
  }

  values(): Def[] {
    return this.entries().map(([, def]) => def);
  }

  /** To be read only once the program is loaded. */
  get size(): number {
    return this.#size ??= this.entries().length;
  }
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
  /** The value that the command line gives it. It is then never evaluated. */
  override?: string;
}

export class Def {
  readonly kind = "def";
  /** With its namespace: `web:build`. */
  readonly name: string;
  /** Absent for Shell. */
  readonly language: Modifier | undefined;
  // The rest is set by load/each.ts, on the defs that it makes.
  /** The `: each` def, as it is written, that this one stands for. */
  declare readonly written?: Def;
  /** At the root: the def of each member. They are its needs, and get its arguments. */
  declare readonly instances?: readonly Def[];
  /** Its body was left empty, and so means the script of its name. */
  declare readonly isForScripts?: boolean;
  /** The language of a body that is such a script, with the package manager's settings that give it its meaning. */
  declare readonly script?: LanguageRow & { readonly settings: string };
  /** False if its member has no such script. */
  declare readonly runs?: false;
  #specs: readonly OptionSpec[] | undefined;

  constructor(
    readonly node: DefNode,
    readonly file: File,
    readonly modifiers: ReadonlyMap<string, Modifier>,
  ) {
    this.name = file.namespace.prefix + node.name.text;
    this.language = node.modifiers.length > 0 ? node.modifiers.find(namesLanguage) : undefined;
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
  /** The lets, and the names in the environment, that the paths of includes have read. */
  readonly includeVariables: Set<string | Let>;
  /** The defs that say `: each`, as they are written. */
  readonly each: Def[];
  /** Where the names on the command line are looked up: in the caller's member of a workspace, or at the root. */
  current: Namespace;
  /** A program with faults can be checked, but not run. */
  readonly faults: Fault[];
}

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
  const specs = node.options.map(({ spec, fallback, help, wrapped }) =>
    noting(faults, () => parseSpec(name, spec, fallback, help, wrapped))
  )
    .filter((spec) => spec !== undefined);
  noting(faults, () => checkSpecs(name, specs));
  return specs;
}

function checkOptions(def: Def, faults: Fault[]): void {
  const { file, node: { optionText } } = def;
  const sound = soundLists.get(file) ?? new Set();
  if (sound.has(optionText)) return;
  const before = faults.length;
  specsOf(def, faults);
  if (faults.length === before) soundLists.set(file, sound.add(optionText));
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

/** The other names of a def, without its namespace. */
export function aliasesOf(def: Def): Literal[] {
  return def.modifiers.get("alias")?.words.map(literalOf) ?? [];
}

/** The same with its namespace, as in `web:b`. */
export function fullAliasesOf(def: Def): string[] {
  return aliasesOf(def).map(({ text }) => def.file.namespace.prefix + text);
}

/** Where a def is given the name or alias that `name` ends with. */
export function placeOfName(def: Def, name: string): Span {
  const names = [def.node.name, ...aliasesOf(def)];
  return (names.find(({ text }) => `:${name}`.endsWith(`:${text}`)) ?? names[0]).span;
}

/** The heading under which a def is listed. */
export function groupOf(def: Def): string | undefined {
  const [word] = def.modifiers.get("group")?.words ?? [];
  return word && literalOf(word).text;
}

/** Whether a def is left out of lists and completions. */
function isPrivate(def: Def): boolean {
  return def.modifiers.has("private") || /(^|:)_/.test(def.name);
}

/** The defs to list. An `: each` def is among them once, and not for each member. */
export function publicDefs({ root: { namespace } }: Program): Def[] {
  const isInstance = ({ written, instances }: Def): boolean =>
    written?.file.namespace === namespace && !instances;
  return namespace.defs.values().filter((def) => !isPrivate(def) && !isInstance(def));
}

/** Whether a def does more than gather its needs. */
export function hasBody(def: Def): boolean {
  return def.language !== undefined || /^[^\S\n]*[^\s#]/m.test(textOf(def.node.body));
}

/** Whether a def is of a member that `--filter` and `--affected` leave, or of none. */
export function isSelected({ file: { namespace: { member, workspace } } }: Def): boolean {
  return !member || (workspace?.selected?.has(member) ?? true);
}

/** Whether some of a def's text looks as if it reads the arguments, in Shell or in a template. */
export function mentionsArguments(text: string): boolean {
  return /\$\{?[@*#1-9]|\bargv\b/.test(text);
}

/** Whether `secret` names a variable, a let or an option. */
export function isSecret({ file: { namespace: { secrets } } }: Def | Let, name: string): boolean {
  return secrets.size > 0 && secrets.has(variableName(name));
}

/** Gives back the value that a name has got, having noted it for masking if the name is a secret's. */
export function notingSecret(owner: Def | Let, name: string, value: string): string {
  if (isSecret(owner, name)) addSecret(value);
  return value;
}

/** Whether a def may be skipped as fresh. */
export function isTracked(def: Def): boolean {
  return def.modifiers.has("sources") || def.modifiers.has("outputs");
}

/** The def of this name. It throws the program's first fault, if it has one. */
export function defNamed(program: Program, name: string, isScript = false): Def {
  if (program.faults.length > 0) throw program.faults[0];
  const def = program.current.defs.get(name);
  if (def) return def;
  const { source } = program.root;
  if (isScript) {
    throw new Fault("a script needs a def called `main`", { source, start: 0, end: 0 }, {
      hint: `to run another of its defs, write \`unliner -f ${source.name.replace("<stdin>", "-")} NAME\``,
    });
  }
  const asFlag = /^(init|import|save|help|list|check|graph|version)$/.test(name)
    ? `for the runner's own, write \`unliner --${name}\``
    : undefined;
  const hint = asFlag ?? didYouMean(name, publicDefs(program).map((each) => each.name)) ??
    "`unliner --list` shows the tasks";
  throw new Fault(`there is no task \`${name}\` in ${source.name}`, undefined, { hint });
}
