/**
 * What can be known of a value without evaluating it. just pastes a value into a line before the shell reads
 * it, and in Shell a value is data. The two agree unless the justfile's own strings hold syntax.
 */
import { inOrder } from "../../workspace/graphs.ts";
import { type Dependency, type Expression, type Module, own, type Recipe } from "./dump.ts";

export interface Facts {
  /** The justfile's strings that may be in it. */
  readonly strings: readonly string[];
  /** Some of it may come from an argument. */
  readonly fromArgument: boolean;
  /** Those of its strings that may start it. */
  readonly starts: readonly string[];
  /** Some of it may come from an argument, the environment or a command. */
  readonly fromOutside: boolean;
  readonly mayBeEmpty: boolean;
  /** It depends on the moment at which it is evaluated. */
  readonly changes: boolean;
  /** Evaluating it may fail. */
  readonly fails: boolean;
}

const COLOURS = ["BLACK", "RED", "GREEN", "YELLOW", "BLUE", "MAGENTA", "CYAN", "WHITE"];
const STYLES = { NORMAL: 0, BOLD: 1, ITALIC: 3, UNDERLINE: 4, INVERT: 7, HIDE: 8, STRIKETHROUGH: 9 };

export const CONSTANTS: ReadonlyMap<string, string> = new Map([
  ["HEX", "0123456789abcdef"],
  ["HEXLOWER", "0123456789abcdef"],
  ["HEXUPPER", "0123456789ABCDEF"],
  ["PATH_SEP", "/"],
  ["PATH_VAR_SEP", ":"],
  ["CLEAR", "\x1bc"],
  ...Object.entries(STYLES).map(([name, code]) => [name, `\x1b[${code}m`] as const),
  ...COLOURS.flatMap((name, at) => [[name, `\x1b[${30 + at}m`], [`BG_${name}`, `\x1b[${40 + at}m`]] as const),
]);

/** Functions that give one word: a name, a number or a folder. */
const ONE_WORD =
  /^(os|os_family|arch|num_cpus|uuid|sha256|path_exists|require|just_executable|justfile|\w+_dir(ectory)?(_native)?)$/;
const CHANGING = /^(path_exists|shell|read|uuid|choose|datetime(_utc)?|sha256_file|which|canonicalize)$/;

const FAILING =
  /^(error|require|shell|read|extension|file_\w+|parent_\w+|without_extension|canonicalize|choose|\w+_file|semver_matches)$/;

const PLAIN: Facts = {
  strings: [],
  starts: [],
  fromArgument: false,
  fromOutside: false,
  mayBeEmpty: false,
  changes: false,
  fails: false,
};

function either(all: readonly Facts[]): Facts {
  return {
    strings: [...new Set(all.flatMap(({ strings }) => strings))],
    starts: [...new Set(all.flatMap(({ starts }) => starts))],
    fromArgument: all.some(({ fromArgument }) => fromArgument),
    fromOutside: all.some(({ fromOutside }) => fromOutside),
    mayBeEmpty: all.some(({ mayBeEmpty }) => mayBeEmpty),
    changes: all.some(({ changes }) => changes),
    fails: all.some(({ fails }) => fails),
  };
}

export function operandsOf(expression: Expression): Expression[] {
  if (typeof expression === "string" || /^(variable|evaluate)$/.test(String(expression[0]))) return [];
  return expression.slice(expression[0] === "call" ? 2 : 1).filter((each) => each !== null) as Expression[];
}

/** The variables and parameters that an expression names itself. */
export function namesIn(expression: Expression): string[] {
  if (typeof expression !== "string" && expression[0] === "variable") return [expression[1] as string];
  return operandsOf(expression).flatMap(namesIn);
}

/** Whether an expression, or one inside it, passes a test. The variables that it names are not followed. */
export function contains(
  expression: Expression,
  test: (operator: unknown, name: unknown, arity: number) => boolean,
): boolean {
  if (typeof expression === "string") return false;
  const operands = operandsOf(expression);
  return test(expression[0], expression[1], operands.length) || operands.some((each) => contains(each, test));
}

/** Whether an expression may fail by itself. */
export function mayFail(expression: Expression): boolean {
  return contains(expression, (operator, name, arity) => {
    if (operator !== "call") return operator === "assert" || (operator === "evaluate" && name !== "pwd");
    return arity > 0 && (FAILING.test(String(name)) || (/^env/.test(String(name)) && arity === 1));
  });
}

/** Whether failing is what an expression is for. */
export function isGuard(expression: Expression): boolean {
  return contains(
    expression,
    (operator, name) =>
      operator === "assert" || (operator === "call" && (name === "error" || name === "require")),
  );
}

export class Analyser {
  /** The module's recipes, each after those that it depends on. */
  readonly recipes: readonly Recipe[];
  readonly #known = new Map<string, Facts>();
  /** Where each recipe is a dependency. */
  readonly #uses: Map<string, { caller: Recipe; dependency: Dependency }[]>;

  constructor(readonly module: Module) {
    const { recipes } = module;
    const next = (name: string): string[] => recipes[name].dependencies.map(({ recipe }) => recipe);
    this.recipes = inOrder(Object.keys(recipes), next).map((name) => recipes[name]);
    const uses = this.recipes.flatMap((caller) =>
      caller.dependencies.map((dependency) => ({ caller, dependency }))
    );
    this.#uses = Map.groupBy(uses, ({ dependency }) => dependency.recipe);
    // With the callers first, an argument that is passed down a long chain does not fill the stack.
    for (const recipe of this.recipes.toReversed()) {
      for (const { name } of recipe.parameters) this.#variable(name, recipe);
    }
  }

  factsOf(expression: Expression, recipe?: Recipe): Facts {
    const fails = mayFail(expression) ||
      namesIn(expression).some((name) => this.#variable(name, recipe).fails);
    return { ...this.#factsOf(expression, recipe), fails };
  }

  #factsOf(expression: Expression, recipe?: Recipe): Facts {
    if (typeof expression === "string") {
      return { ...PLAIN, strings: [expression], starts: [expression], mayBeEmpty: expression === "" };
    }
    const [operator, name] = expression as readonly [string, string];
    if (operator === "variable") return this.#variable(name, recipe);
    if (operator === "evaluate") {
      return name === "pwd" ? PLAIN : { ...PLAIN, fromOutside: true, mayBeEmpty: true, changes: true };
    }
    const operands = operandsOf(expression).map((each) => this.#factsOf(each, recipe));
    const all = either(operands);
    if (operator === "if") {
      const branches = either(operands.slice(-2));
      return { ...branches, changes: all.changes, mayBeEmpty: expression[3] === null || branches.mayBeEmpty };
    }
    if (operator === "join") return { ...all, mayBeEmpty: false };
    if (operator === "concatenate" || operator === "format") {
      const [first] = operands;
      const hasFirstWord = !first.mayBeEmpty && first.starts.every((text) => /\S\s/.test(text));
      const { starts } = hasFirstWord ? first : all;
      return { ...all, starts, mayBeEmpty: operands.every((each) => each.mayBeEmpty) };
    }
    if (operator !== "call") return all;
    const changes = all.changes || CHANGING.test(name);
    if (name === "error" || (ONE_WORD.test(name) && !name.startsWith("parent"))) return { ...PLAIN, changes };
    if (name === "quote") return { ...all, strings: ["'"] };
    if (/^(env|shell|read|which)/.test(name)) {
      const fallback = either(name.startsWith("env") ? operands.slice(1) : []);
      return { ...fallback, fromOutside: true, mayBeEmpty: true, changes };
    }
    // What a function looks for is not in its result.
    const isKept = (_: Facts, at: number): boolean =>
      name.startsWith("trim") ? at === 0 : !name.startsWith("replace") || at !== 1;
    const { strings } = either(operands.filter(isKept));
    return { ...all, strings, mayBeEmpty: !/^(absolute_path|clean)$/.test(name), changes };
  }

  #variable(name: string, recipe: Recipe | undefined): Facts {
    const at = recipe?.parameters.findIndex((each) => each.name === name) ?? -1;
    const key = at < 0 ? name : `${recipe!.name} ${name}`;
    if (!this.#known.has(key)) {
      this.#known.set(key, PLAIN);
      const value = own(this.module.assignments, name)?.value ?? CONSTANTS.get(name) ?? "";
      this.#known.set(key, at < 0 ? this.factsOf(value) : this.#parameter(recipe!, at));
    }
    return this.#known.get(key)!;
  }

  /** A parameter may hold its default, and whatever another recipe passes. */
  #parameter(recipe: Recipe, at: number): Facts {
    const { default: fallback, kind, value } = recipe.parameters[at];
    const passed = (this.#uses.get(recipe.name) ?? []).flatMap(({ caller, dependency }) =>
      dependency.arguments.slice(at, kind === "singular" ? at + 1 : undefined)
        .map((argument) => this.factsOf(argument, caller))
    );
    const earlier = { ...recipe, parameters: recipe.parameters.slice(0, at) };
    const { strings } = either([...passed, this.factsOf(fallback ?? "", earlier), this.factsOf(value ?? "")]);
    return { ...PLAIN, strings, starts: strings, fromArgument: true, fromOutside: true, mayBeEmpty: true };
  }
}
