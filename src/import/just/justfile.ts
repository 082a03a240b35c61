/** One module of just while it is translated: its variables, its shell and its folders. */
import { didYouMean } from "../../syntax/source.ts";
import { basename, dirname, relative, resolve } from "../../system/paths.ts";
import { type Draft, freeName, newDraft, orReason, type Target, Untranslatable } from "../draft.ts";
import { argumentOf, type Piece, word, wordOf } from "../quoting.ts";
import { program } from "../sh/command.ts";
import type { SourceShell } from "../sh/context.ts";
import { inParentheses } from "../sh/lines.ts";
import { type Expression, expressionsOf, hasParameter, type Interpreter, type Module, own } from "./dump.ts";
import { Analyser, CONSTANTS, contains, namesIn } from "./facts.ts";
import type { Meaning } from "./functions.ts";
import { HELPERS } from "./helpers.ts";
import { joinedExpression, type JustText, misdescribed } from "./text.ts";
import { piecesOf, type Scope } from "./values.ts";

/** A module, and where it stands among the others. */
export interface Placed {
  readonly module: Module;
  readonly path: string;
  /** Its names from the first justfile on. */
  readonly names: readonly string[];
  readonly parent: Placed | undefined;
  readonly text: JustText;
  /** It has `set lazy`, or a module round it has. */
  readonly isLazy: boolean;
  /** It inherits exports that could not be copied into it. */
  readonly lacksExports?: boolean;
}

type Let = { readonly name: string; readonly text: string };

/** Variables that Shell reads itself, so that a let must not hide them. */
const RESERVED = /^(_|HOME|PATH|PWD|IFS|INIT_CWD|UNLINER_\w+)$/;

export function shellName(name: string): string {
  return name.replaceAll("-", "_");
}

export class Justfile {
  readonly module: Module;
  readonly analyser: Analyser;
  /** The way from the module's folder to the one in which it works. */
  readonly workingFolder: Expression;
  /** The tokens of each setting's value. The dump has only what they came to at the import. */
  readonly written: ReadonlyMap<string, readonly string[]>;
  readonly interpreter: Interpreter;
  /** How that reads a line; `undefined` if it is not a shell that is known. */
  readonly shell: SourceShell | undefined;
  readonly #lets = new Map<string, Let | Untranslatable>();
  /** The names that the variables, and these with the parameters, have in Shell. */
  readonly #variableNames: ReadonlySet<string>;
  readonly #allNames: ReadonlySet<string>;
  readonly #noticed = new Map<string, string[]>();
  readonly #helpers = new Map<string, Draft>();

  constructor(readonly placed: Placed, readonly target: Target) {
    this.module = placed.module;
    this.analyser = new Analyser(this.module);
    const { settings } = this.module;
    this.written = placed.text.values("set");
    const folder = this.written.get("working-directory") ?? [];
    this.workingFolder = (folder.length > 0 ? joinedExpression(folder) : undefined) ??
      String(settings.working_directory ?? ".");
    this.#variableNames = new Set(Object.keys(this.module.assignments).map(shellName));
    const parameters = this.analyser.recipes.flatMap(({ parameters }) =>
      parameters.map(({ name }) => shellName(name))
    );
    this.#allNames = new Set([...this.#variableNames, ...parameters]);
    this.interpreter = settings.shell as Interpreter | null ?? { command: "sh", arguments: ["-cu"] };
    this.shell = shellOf(this.interpreter);
  }

  isExported(name: string): boolean {
    const assignment = own(this.module.assignments, name);
    return !!assignment && !/-|^_$/.test(name) && (assignment.export || this.module.settings.export === true);
  }

  /** What `$name` means in a def, if not the environment. */
  meaningOf(name: string): Meaning {
    if (this.isExported(name)) return "export";
    const isOurs = this.#variableNames.has(name) && !RESERVED.test(name);
    return isOurs || this.target.hasLet(name) ? "let" : undefined;
  }

  looksMistyped(name: string): boolean {
    return /[a-z]/.test(name) || didYouMean(name, this.#allNames) !== undefined;
  }

  /** Whether it makes a difference when, and whether, a variable is worked out. */
  isNoticed(variable: string): boolean {
    const { changes, fails } = this.analyser.factsOf(["variable", variable]);
    return changes || fails;
  }

  /** Whether an expression may give the path of just's own program. */
  namesJust(expression: Expression, seen = new Set<unknown>()): boolean {
    return contains(expression, (operator, name) => {
      if (operator !== "variable") return operator === "call" && name === "just_executable";
      return !seen.has(name) &&
        this.namesJust(own(this.module.assignments, String(name))?.value ?? "", seen.add(name));
    });
  }

  /** The name of the let for a variable. */
  letOf(variable: string): string {
    return this.#let(variable).name;
  }

  letLine(variable: string): string {
    return this.#let(variable).text;
  }

  #let(variable: string): Let {
    if (!this.#lets.has(variable)) this.#lets.set(variable, orReason(() => this.#translated(variable)));
    const found = this.#lets.get(variable)!;
    if (found instanceof Untranslatable) throw found;
    return found;
  }

  #translated(variable: string): Let {
    const { assignments } = this.module;
    const how = misdescribed(this.placed.text.find("variable", variable).text);
    if (how) throw new Untranslatable(`just describes \`${variable}\` ${how}`);
    const wish = shellName(variable);
    const scope = this.scope();
    const meaningOf = (name: string): Meaning => name === wish ? undefined : scope.meaningOf(name);
    const value = wordOf(piecesOf(assignments[variable].value, { ...scope, meaningOf, isLet: true }));
    const isExported = this.isExported(variable);
    const line = (name: string): string => `${isExported ? "export" : "let"} ${name} = ${value}`;
    const clashes = !isExported && (RESERVED.test(wish) || (wish !== variable && own(assignments, wish)));
    const free = clashes ? freeName(`${wish}_`, (each) => !!own(assignments, each)) : wish;
    const name = this.target.letName(free, line);
    if (isExported && name !== wish) {
      throw new Untranslatable(`the Unlinerfile has another \`${wish}\` already`);
    }
    return { name, text: line(name) };
  }

  /** The path of a folder, which is given from the module's own. */
  #folder(path: string): Piece[] {
    if (path.startsWith("/")) return [{ text: path }];
    const home = dirname(this.placed.path);
    const way = relative(home, resolve(home, path));
    if (!way.startsWith("..")) return fromHome(way);
    return [{ code: `$(cd ${wordOf(fromHome(way))} && ${program("pwd", this.target)})` }];
  }

  /** The commands that go to the folder in which just evaluates. */
  #enter(scope: Scope): string {
    const folder = this.workingFolder;
    if (typeof folder !== "string") return `cd $UNLINER_DIR; cd -- ${wordOf(piecesOf(folder, scope))}`;
    return `cd ${wordOf(folder.startsWith("/") ? [{ text: folder }] : fromHome(folder))}`;
  }

  /** The scope of the module's own expressions. `isAway` is for a def that runs in another folder. */
  scope(isAway = false): Scope {
    const { target, placed, workingFolder, interpreter, shell } = this;
    let first = placed;
    while (first.parent) first = first.parent;
    const root = this.#folder(relative(dirname(placed.path), dirname(first.path)));
    const module = fromHome(".");
    const file = [...module, { text: `/${basename(placed.path)}` }];
    const known = new Map<string, Piece[]>([
      ["justfile", [...root, { text: `/${basename(first.path)}` }]],
      ["justfile_directory", root],
      ["module_file", file],
      ["module_directory", module],
      ["module_path", [{ text: placed.names.join("::") }]],
    ]);
    if (!placed.text.hasImports) known.set("source_directory", module).set("source_file", file);
    const looksMistyped = (name: string): boolean => this.looksMistyped(name);
    const isHidden = (name: string): boolean => !!this.meaningOf(name);
    const isElsewhere = isAway || workingFolder !== ".";
    const scope: Scope = {
      isLet: false,
      word: argumentOf,
      looksMistyped,
      known,
      workingFolder: () =>
        typeof workingFolder === "string"
          ? this.#folder(workingFolder)
          : scope.capture(program("pwd", target)),
      program: (name) => program(name, target),
      helper: (name) => this.#helper(name),
      capture: (
        text,
      ) => [{ code: `$${inParentheses(isElsewhere ? `${this.#enter(scope)}; ${text}` : text)}` }],
      shell: [program(word(interpreter.command), target), ...interpreter.arguments.map(word)].join(" "),
      meaningOf: (name) => this.meaningOf(name),
      variable: (name) =>
        own(this.module.assignments, name)
          ? [{ code: `$${this.letOf(name)}` }]
          : [{ text: CONSTANTS.get(name) ?? unknown(name) }],
      backticks: shell && { ...shell, compact: true, isDef: target.isDef, looksMistyped, isHidden },
    };
    return scope;
  }

  #helper(name: string): string {
    const [result, ...before] = HELPERS.get(name)!;
    const body = [...before, `console.log(${result});`];
    const doc = [name === "matches" ? "just's `=~`." : `just's ${name}().`];
    return this.#shared(name, { doc, modifiers: ["ts"], foreign: true, body });
  }

  /** The name of a def whose arguments are evaluated, and no more. */
  evaluator(): string {
    const doc = ["Has its arguments evaluated before anything runs, as just does with variables."];
    const body = [`${program("true", this.target)} -- $@`];
    return this.#shared("evaluate", { doc, modifiers: ["pass-through"], body });
  }

  #shared(wish: string, fields: Partial<Draft>): string {
    if (!this.#helpers.has(wish)) {
      this.#helpers.set(wish, newDraft(this.target.helperName(`_${wish}`), fields));
    }
    return this.#helpers.get(wish)!.name;
  }

  helpers(): Draft[] {
    return [...this.#helpers.values()];
  }

  /** The variables that a recipe or its dependencies read, of those that are {@link isNoticed}. */
  noticedBy(name: string): readonly string[] {
    if (this.#noticed.size === 0) {
      for (const recipe of this.analyser.recipes) {
        const read = expressionsOf(recipe).flatMap(namesIn)
          .filter((each) => !hasParameter(recipe, each) && this.isNoticed(each));
        const inherited = recipe.dependencies.flatMap((each) => this.#noticed.get(each.recipe) ?? []);
        // A default may read the variable that its own parameter hides.
        const defaults = recipe.parameters.filter((each) => namesIn(each.default ?? "").includes(each.name));
        const hidden = defaults.map((each) => each.name).filter((each) => this.isNoticed(each));
        this.#noticed.set(recipe.name, [...new Set([...read, ...hidden, ...inherited])].sort());
      }
    }
    return this.#noticed.get(name) ?? [];
  }
}

/** A path that starts in the folder of the Unlinerfile. */
function fromHome(way: string): Piece[] {
  return [{ code: "$UNLINER_DIR" }, { text: way === "." ? "" : `/${way}` }];
}

function unknown(name: string): never {
  throw new Untranslatable(`\`${name}\` is a variable of another module`);
}

function shellOf({ command, arguments: args }: Interpreter): SourceShell | undefined {
  const dialect = /^(?:\/usr)?(?:\/bin\/)?(sh|bash)$/.exec(command)?.[1] as "sh" | "bash" | undefined;
  const flags = args.join(" ").replace(/o errexit\b/, "e").replace(/o nounset\b/, "u");
  const letters = flags.replace(/o pipefail\b/, "");
  if (!dialect || !/^(-[ceu]* ?)+$/.test(letters) || !letters.includes("c")) return undefined;
  return {
    dialect,
    errexit: letters.includes("e"),
    nounset: letters.includes("u"),
    pipefail: letters !== flags,
  };
}
