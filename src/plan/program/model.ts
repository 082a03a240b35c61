/** A program: the defs and lets of its files, arranged in namespaces. */
import { checkSpecs, type OptionSpec, parseSpec } from "../../getopt/spec.ts";
import { type LanguageRow, LANGUAGES } from "../../languages/table.ts";
import { literalOf } from "../../syntax/def.ts";
import { Fault, type Source, type Span } from "../../syntax/source.ts";
import type { DefNode, LetNode, Literal, Modifier } from "../../syntax/tree.ts";
import type { Member } from "../../workspace/member.ts";
import type { Workspace } from "../../workspace/workspace.ts";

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
    this.language = node.modifiers.length > 0
      ? node.modifiers.find(({ name }) => LANGUAGES.has(name))
      : undefined;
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

/** The other names of a def, without its namespace. */
export function aliasesOf(def: Def): Literal[] {
  return def.modifiers.get("alias")?.words.map(literalOf) ?? [];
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

/** The specs of a def's options. One with a fault is left out. */
export function specsOf({ name, node }: Def, faults: Fault[]): OptionSpec[] {
  const specs = node.options.map(({ spec, fallback, help, wrapped }) =>
    noting(faults, () => parseSpec(name, spec, fallback, help, wrapped))
  )
    .filter((spec) => spec !== undefined);
  noting(faults, () => checkSpecs(name, specs));
  return specs;
}
