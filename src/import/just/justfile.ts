/** One module of just while it is translated: its variables, its shell and its folders. */
import { reachable } from "../../syntax/reachable.ts";
import { didYouMean } from "../../syntax/source.ts";
import { dirname, relative, resolve } from "../../system/paths.ts";
import { type Draft, newDraft, type Target, Untranslatable } from "../draft.ts";
import { argumentOf, type Piece, word, wordOf } from "../quoting.ts";
import { freeName } from "../settle.ts";
import { program } from "../sh/command.ts";
import type { SourceShell } from "../sh/context.ts";
import { type Expression, expressionsOf, type Interpreter, type Module, own } from "./dump.ts";
import { Analyser, CONSTANTS, contains, namesIn } from "./facts.ts";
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
  readonly #lets = new Map<string, { name: string; text: string } | Untranslatable>();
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
  meaningOf(name: string): "let" | "export" | undefined {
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

  #let(variable: string): { name: string; text: string } {
    if (!this.#lets.has(variable)) {
      try {
        this.#lets.set(variable, this.#translated(variable));
      } catch (error) {
        if (!(error instanceof Untranslatable)) throw error;
        this.#lets.set(variable, error);
      }
    }
    const found = this.#lets.get(variable)!;
    if (found instanceof Untranslatable) throw found;
    return found;
  }

  #translated(variable: string): { name: string; text: string } {
    const { assignments } = this.module;
    const how = misdescribed(this.placed.text.find("variable", variable).text);
    if (how) throw new Untranslatable(`just describes \`${variable}\` ${how}`);
    const wish = shellName(variable);
    const scope = this.scope();
    const meaningOf = (name: string): ReturnType<Scope["meaningOf"]> =>
      name === wish ? undefined : scope.meaningOf(name);
    const value = wordOf(piecesOf(assignments[variable].value, { ...scope, meaningOf, isLet: true }));
    const isExported = this.isExported(variable);
    const line = (name: string): string => `${isExported ? "export" : "let"} ${name} = ${value}`;
    const clashes = !isExported && (RESERVED.test(wish) || (wish !== variable && own(assignments, wish)));
    const name = this.target.letName(
      clashes ? freeName(`${wish}_`, (each) => !!own(assignments, each)) : wish,
      line,
    );
    if (isExported && name !== wish) {
      throw new Untranslatable(`the Unlinerfile has another \`${wish}\` already`);
    }
    return { name, text: line(name) };
  }

  /** The scope of the module's own expressions. `isAway` is for a def that runs in another folder. */
  scope(isAway = false): Scope {
    const { target, placed, workingFolder, interpreter, shell } = this;
    const home = dirname(placed.path);
    const folder = (path: string): Piece[] => {
      const way = relative(home, resolve(home, path));
      if (path.startsWith("/")) return [{ text: path }];
      if (way.startsWith("..")) {
        return [{
          code: `$(cd ${wordOf([{ code: "$UNLINER_DIR" }, { text: `/${way}` }])} && ${
            program("pwd", target)
          })`,
        }];
      }
      return [{ code: "$UNLINER_DIR" }, { text: way === "." ? "" : `/${way}` }];
    };
    let root = placed;
    while (root.parent) root = root.parent;
    const enter = (): string => {
      if (typeof workingFolder !== "string") {
        return `cd $UNLINER_DIR; cd -- ${wordOf(piecesOf(workingFolder, scope))}`;
      }
      const isWhole = workingFolder.startsWith("/") || workingFolder === ".";
      return `cd ${
        wordOf(isWhole ? folder(workingFolder) : [{ code: "$UNLINER_DIR" }, { text: `/${workingFolder}` }])
      }`;
    };
    const folders = {
      get working(): Piece[] {
        return typeof workingFolder === "string"
          ? folder(workingFolder)
          : [{ code: `$(${enter()}; ${program("pwd", target)})` }];
      },
      root: folder(relative(home, dirname(root.path))),
      module: folder("."),
    };
    const fileOf = (
      pieces: Piece[],
      path: string,
    ): Piece[] => [...pieces, { text: path.slice(dirname(path).length) }];
    const known = new Map<string, Piece[]>([
      ["justfile", fileOf(folders.root, root.path)],
      ["module_file", fileOf(folders.module, placed.path)],
      ["module_path", [{ text: placed.names.join("::") }]],
    ]);
    if (!placed.text.hasImports) {
      known.set("source_directory", folders.module).set("source_file", known.get("module_file")!);
    }
    const isDef = (name: string): boolean => target.isDef(name);
    const scope: Scope = {
      isLet: false,
      word: argumentOf,
      looksMistyped: (name) => this.looksMistyped(name),
      folders,
      known,
      program: (name) => program(name, target),
      helper: (name) => this.#helper(name),
      capture: (
        commands,
      ) => [{
        code: `$(${
          isAway || workingFolder !== "." ? `${enter()}; ${commands}` : commands.replace(/^\(/, " (")
        })`,
      }],
      shell: [program(word(interpreter.command), target), ...interpreter.arguments.map(word)].join(" "),
      meaningOf: (name) => this.meaningOf(name),
      variable: (name) =>
        own(this.module.assignments, name)
          ? [{ code: `$${this.letOf(name)}` }]
          : [{ text: CONSTANTS.get(name) ?? unknown(name) }],
      backticks: shell &&
        {
          ...shell,
          compact: true,
          isDef,
          isSet: () => false,
          looksMistyped: (name) => this.looksMistyped(name),
          isHidden: (name) => !!this.meaningOf(name),
        },
    };
    return scope;
  }

  #helper(name: string): string {
    const [result, ...before] = HELPERS.get(name)!;
    const body = [...before, `console.log(${result});`];
    return this.#shared(name, {
      doc: [name === "matches" ? "just's `=~`." : `just's ${name}().`],
      modifiers: ["ts"],
      foreign: true,
      body,
    });
  }

  /** The name of a def whose arguments are evaluated, and no more. */
  evaluator(): string {
    const doc = ["Has its arguments evaluated before anything runs, as just does with variables."];
    return this.#shared("evaluate", {
      doc,
      modifiers: ["pass-through"],
      body: [`${program("true", this.target)} -- $@`],
    });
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

  /** The recipes of this module that these depend on, at any depth, with themselves. */
  withDependencies(names: readonly string[]): Set<string> {
    return reachable(
      names,
      (name) => own(this.module.recipes, name)?.dependencies.map(({ recipe }) => recipe) ?? [],
    );
  }

  /** The variables that a recipe or its dependencies read, of those that are {@link isNoticed}. */
  noticedBy(name: string): readonly string[] {
    if (this.#noticed.size === 0) {
      for (const recipe of this.analyser.recipes) {
        const read = expressionsOf(recipe).flatMap(namesIn)
          .filter((each) =>
            !recipe.parameters.some((parameter) => parameter.name === each) && this.isNoticed(each)
          );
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
