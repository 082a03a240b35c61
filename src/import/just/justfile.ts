/** One module of just while it is translated: its variables, its shell and its folders. */
import { didYouMean } from "../../syntax/source.ts";
import { dirname, relative, resolve } from "../../system/paths.ts";
import { closure } from "../calls.ts";
import { type Draft, newDraft, type Setting, type Target, Untranslatable } from "../draft.ts";
import { argumentOf, comment, indented, type Piece, word, wordOf } from "../quoting.ts";
import { freeName } from "../settle.ts";
import { program } from "../sh/command.ts";
import type { SourceShell } from "../sh/context.ts";
import { type Expression, type Interpreter, type Module, own, type Recipe } from "./dump.ts";
import { Analyser, CONSTANTS, namesIn } from "./facts.ts";
import { HELPERS } from "./functions.ts";
import { findVariable, hasExpandedString, hasImports } from "./text.ts";
import { piecesOf, type Scope } from "./values.ts";

/** A module, and where it stands among the others. */
export interface Placed {
  readonly module: Module;
  readonly path: string;
  /** Its names from the first justfile on. */
  readonly names: readonly string[];
  readonly parent: Placed | undefined;
  readonly text: string;
  /** It inherits exports that could not be copied into it. */
  readonly lacksExports?: boolean;
}

/** Variables that Shell reads itself, so that a let must not hide them. */
const RESERVED = /^(HOME|PATH|PWD|IFS|INIT_CWD|UNLINER_\w+)$/;

export function shellName(name: string): string {
  return name.replaceAll("-", "_");
}

export class Justfile {
  readonly module: Module;
  readonly analyser: Analyser;
  /** The way from the module's folder to the one in which it works. */
  readonly workingFolder: string;
  readonly interpreter: Interpreter;
  /** How that reads a line; `undefined` if it is not a shell that is known. */
  readonly shell: SourceShell | undefined;
  readonly #lets = new Map<string, { name: string; text: string } | Untranslatable>();
  readonly #helpers = new Map<string, Draft>();

  constructor(readonly placed: Placed, readonly target: Target) {
    this.module = placed.module;
    this.analyser = new Analyser(this.module);
    const { settings } = this.module;
    this.workingFolder = typeof settings.working_directory === "string" ? settings.working_directory : ".";
    this.interpreter = settings.shell as Interpreter | null ?? { command: "sh", arguments: ["-cu"] };
    this.shell = shellOf(this.interpreter);
  }

  isExported(name: string): boolean {
    const assignment = own(this.module.assignments, name);
    return !!assignment && !name.includes("-") && (assignment.export || this.module.settings.export === true);
  }

  /** What `$name` means in a def, if not the environment. */
  meaningOf(name: string): "let" | "export" | undefined {
    if (this.isExported(name)) return "export";
    const isOurs = Object.keys(this.module.assignments).some((each) =>
      shellName(each) === name && !RESERVED.test(name)
    );
    return isOurs || this.target.hasLet(name) ? "let" : undefined;
  }

  looksMistyped(name: string): boolean {
    const { assignments, recipes } = this.module;
    const parameters = Object.values(recipes).flatMap((recipe) => recipe.parameters.map((each) => each.name));
    return /[a-z]/.test(name) ||
      didYouMean(name, [...Object.keys(assignments), ...parameters].map(shellName)) !== undefined;
  }

  /** The name of the let for a variable. */
  letOf(variable: string): string {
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
    return found.name;
  }

  #translated(variable: string): { name: string; text: string } {
    const { assignments } = this.module;
    if (hasExpandedString(findVariable(this.placed.text, variable).text)) {
      throw new Untranslatable(`just describes \`${variable}\` only as this machine expands it`);
    }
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

  /** The lets, in the order of the file. One that cannot be carried over is a comment. */
  lets(): Setting[] {
    const found = Object.keys(this.module.assignments).map((name) => ({
      name,
      ...findVariable(this.placed.text, name),
    }));
    return found.sort((a, b) => a.at - b.at).map(({ name, comments, text }) => {
      try {
        this.letOf(name);
        return { text: (this.#lets.get(name) as { text: string }).text, doc: comments };
      } catch (error) {
        if (!(error instanceof Untranslatable)) throw error;
        return {
          text: comment(`Not imported, since ${error.message}:\n${indented(text || name)}`).join("\n"),
          doc: comments,
        };
      }
    });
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
    const folders = {
      working: folder(workingFolder),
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
    if (!hasImports(placed.text)) {
      known.set("source_directory", folders.module).set("source_file", known.get("module_file")!);
    }
    const way = wordOf(
      workingFolder.startsWith("/") || workingFolder === "."
        ? folders.working
        : [{ code: "$UNLINER_DIR" }, { text: `/${workingFolder}` }],
    );
    const isDef = (name: string): boolean => target.isDef(name);
    return {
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
          isAway || workingFolder !== "." ? `cd ${way}; ${commands}` : commands.replace(/^\(/, " (")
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
  }

  #helper(name: string): string {
    const [result, ...before] = HELPERS.get(name)!;
    const body = [...before, `console.log(${result});`];
    return this.#shared(name, { doc: [`just's ${name}().`], modifiers: ["ts"], foreign: true, body });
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
    return closure(
      names,
      (name) => own(this.module.recipes, name)?.dependencies.map(({ recipe }) => recipe) ?? [],
    );
  }

  /** The variables among these expressions whose value depends on when they are evaluated. */
  changingIn(expressions: readonly Expression[], recipe: Recipe): string[] {
    const names = expressions.flatMap(namesIn).filter((name) =>
      !recipe.parameters.some((each) => each.name === name)
    );
    return [...new Set(names)].filter((name) => this.analyser.factsOf(["variable", name]).changes);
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
