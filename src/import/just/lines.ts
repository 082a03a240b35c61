/** The lines of a recipe, each of which just gives to a new shell. */
import { attempt, type Call, type Draft, freeName, Untranslatable } from "../draft.ts";
import { comment, type Piece, word, wordOf } from "../quoting.ts";
import { isBuiltin, program } from "../sh/command.ts";
import type { Context, Place, Quote, Use } from "../sh/context.ts";
import { enclosed, writeIf } from "../sh/lines.ts";
import { holeMark, parseScript, type Simple } from "../sh/read.ts";
import { translate } from "../sh/translate.ts";
import { type Expression, type Fragment, hasAttribute, hasParameter, own, type Recipe } from "./dump.ts";
import { CONSTANTS, type Facts, namesIn, operandsOf } from "./facts.ts";
import { variableIn } from "./functions.ts";
import { type Justfile, shellName } from "./justfile.ts";
import type { Parameters } from "./parameters.ts";
import { branchesOf, flattened, isCall, isConditional, piecesOf, type Scope, shortForm } from "./values.ts";

/** Strings are text for the shell. Anything else is a hole. */
export type Line = readonly Expression[];

/** What the shell would read as syntax in a value, by the quotes round it. `echo` may read a backslash. */
const SYNTAX: Readonly<Record<Quote, RegExp>> = {
  "": /[\n|&;<>()$`\\"'*?[\]{}~#!]/,
  '"': /["$`\\]/,
  "'": /['\\]/,
};
const KEYWORD = /^(if|then|else|elif|fi|for|while|until|do|done|case|esac|just)$|=/;
/** How many conditionals of one line become blocks, each of which repeats the line. */
const MOST_BRANCHINGS = 4;

export interface RecipeContext {
  readonly file: Justfile;
  readonly recipe: Recipe;
  readonly parameters: Parameters;
  readonly scope: Scope;
  readonly draft: Draft;
  /** Variables that the def exports. */
  readonly exported: ReadonlySet<string>;
  /** The command that runs `just ARGS…` as calls of defs, if there is one. */
  justCall(command: Simple, place: Place, calls: Call[]): string[] | undefined;
}

/** A line's fragments, with all that is plain text as strings. */
export function lineOf(
  fragments: readonly Fragment[],
  { file, recipe }: Pick<RecipeContext, "file" | "recipe">,
): Line {
  return fragments.flatMap((fragment, at) =>
    typeof fragment === "string"
      ? [fragment.replaceAll("{{{{", "{{")]
      : flattened(fragment[0]).map((each) => {
        const isCommand = /^['"]? /.test(String(fragments[at + 1])) && each === fragment[0];
        if (isCall(each, "just_executable") && isCommand) return "just";
        const name = each[0] === "variable" && typeof each !== "string" ? each[1] as string : "";
        const isOwn = own(file.module.assignments, name) || hasParameter(recipe, name);
        return isOwn ? each : CONSTANTS.get(name) ?? each;
      })
  );
}

/** A name for the value of an expression: that of the flag before it, or of what it is made from. */
export function nameFor(expression: Expression, before: Expression | undefined): string {
  const flag = typeof before === "string" ? /--([a-z][\w-]*)[= ]$/.exec(before)?.[1] : undefined;
  const called = (each: Expression): string | undefined =>
    each[0] === "call" && typeof each !== "string"
      ? each[1] as string
      : operandsOf(each).map(called).find(Boolean);
  const [variable] = namesIn(expression);
  return shellName(flag ?? (variable ? `${variable}_arg` : called(expression) ?? "output")).replace(/^_+/, "")
    .toLowerCase();
}

export class Lines {
  /** The variables that hold values, by their expressions. */
  #locals = new Map<string, string>();
  readonly #text: string;

  constructor(readonly context: RecipeContext) {
    this.#text = JSON.stringify(context.recipe.body.flat().filter((each) => typeof each === "string"));
  }

  /** The body. If something `follows`, even the last line must leave the folder and the variables alone. */
  all(follows: boolean): string[] {
    const { recipe, file } = this.context;
    const joined: Fragment[][] = [];
    let continues = false;
    for (const fragments of recipe.body) {
      const [first, ...rest] = fragments;
      if (continues) {
        joined.at(-1)!.push(...typeof first === "string" ? [first.trimStart(), ...rest] : fragments);
      } else joined.push([...fragments]);
      const line = joined.at(-1)!;
      const last = fragments.length > 0 ? line.at(-1) : undefined;
      const isSkipped = file.module.settings.ignore_comments && typeof line[0] === "string" &&
        line[0].startsWith("#");
      continues = !isSkipped && typeof last === "string" && last.endsWith("\\");
      if (continues) line[line.length - 1] = (last as string).slice(0, -1);
    }
    const final = joined.findLastIndex((line) => line.length > 0);
    return joined.slice(0, final + 1).flatMap((fragments, at) => {
      if (fragments.length === 0) return [""];
      const [first, ...rest] = fragments;
      const sigils = typeof first === "string"
        ? (file.module.settings.guards ? /^[@?-]{0,3}/ : /^(@-?|-@?)?/).exec(first)![0]
        : "";
      if (sigils.includes("?")) throw new Untranslatable("it has a guard line");
      const line = lineOf(sigils ? [String(first).slice(sigils.length), ...rest] : fragments, this.context);
      return this.#line(line, sigils.includes("-"), follows || at < final, 0);
    });
  }

  #line(line: Line, ignored: boolean, follows: boolean, depth: number): string[] {
    const text = line.map((each) => typeof each === "string" ? each : "{{…}}").join("");
    if (text.includes("\0")) throw new Untranslatable("it holds a NUL character");
    if (text.trim() === "") return [];
    if (/^\s*#[^\n]*$/.test(text)) return comment(text.replace(/^\s*#+ ?/, ""));
    const start = line.findIndex((each) => typeof each !== "string" || each.trim() !== "");
    const branching = line.findIndex((each, at) =>
      isConditional(each) &&
      (at === start || this.#facts(each).strings.some((string) => SYNTAX[""].test(string)))
    );
    const direct = branching === start ? undefined : this.#inShell(line, ignored, follows);
    if (direct) return direct;
    if (branching < 0 || depth >= MOST_BRANCHINGS || !this.context.file.shell) {
      return this.#inOwnShell(line, ignored);
    }
    const outer = this.#locals;
    const written = branchesOf(line[branching], this.context.scope).map(({ condition, value }) => {
      this.#locals = new Map(outer);
      const chosen = line.toSpliced(branching, 1, ...lineOf([[value]], this.context));
      const body = this.#line(chosen, ignored, follows, depth + 1);
      const hasCommand = body.some((each) => !each.startsWith("#"));
      return { condition, body: hasCommand ? body : condition ? [...body, ":"] : [] };
    });
    this.#locals = outer;
    return [writeIf(written.filter(({ body }) => body.length > 0))];
  }

  #facts(expression: Expression): Facts {
    return this.context.file.analyser.factsOf(expression, this.context.recipe);
  }

  #inShell(line: Line, ignored: boolean, follows: boolean): string[] | undefined {
    const { file, recipe, parameters, draft, exported } = this.context;
    const text = line.map((each, at) => typeof each === "string" ? each : holeMark(at)).join("");
    const isPositional = takesPositional(recipe, file);
    if (!file.shell || (isPositional && !parameters.areAsGiven && /\$\{?[\d@#*]/.test(text))) {
      return undefined;
    }
    const saved = new Map(this.#locals);
    const before: string[] = [];
    const calls: Call[] = [];
    const variables = new Map<number, string>();
    const isSet = (name: string): boolean =>
      exported.has(name) || (file.isExported(name) && !parameters.named(name));
    const context: Context = {
      ...file.shell,
      compact: true,
      looksMistyped: (name) => file.looksMistyped(name),
      positional: isPositional,
      isDef: (name) => name !== draft.name && file.target.isDef(name),
      isSet,
      isHidden: (name) => !isSet(name) && !!this.context.scope.meaningOf(name),
      replace: (command, place) => this.context.justCall(command, place, calls),
      hole: (at, quote, use, isAlone) => {
        const isQuoted = isCall(line[at], "quote") && quote === "";
        const expression = isQuoted ? operandsOf(line[at])[0] : line[at];
        const splits = !isQuoted && this.#splits(this.#facts(expression), quote, use, isAlone);
        if (!variables.has(at)) variables.set(at, this.#variable(expression, line[at - 1], before));
        const name = variables.get(at)!;
        if (splits) return `\${=${name}}`;
        const isList = isAlone && use !== "value" &&
          (parameters.named(name)?.kind ?? "singular") !== "singular";
        return isList
          ? `$${this.#local(`${name}_text`, JSON.stringify([name]), before, (as) => `${as}=$${name}`)}`
          : `$${name}`;
      },
    };
    const translation = attempt(() =>
      translate(parseScript(text), context, { ignored, exported: exported.size > 0 })
    );
    if (!translation) {
      this.#locals = saved;
      return undefined;
    }
    draft.calls.push(...calls);
    const { lines, changesState } = translation;
    const isOneSubshell = lines.length === 1 && /^(for |exit [1-9]\d*$)/.test(lines[0]) && !ignored &&
      !/\b(cd|export|exit|unset)\b|=/.test(lines[0].slice(4));
    if (!changesState || (!ignored && (!follows || isOneSubshell))) return [...before, ...lines];
    const orTrue = ignored && /\bexit\b/.test(text) ? ` || ${program("true", context)}` : "";
    return [...before, enclosed("(", lines, ")") + orTrue];
  }

  /** Whether a hole's value must be split. It throws if the shell could read the value as syntax. */
  #splits(
    { strings, starts, fromArgument, fromOutside, mayBeEmpty }: Facts,
    quote: Quote,
    use: Use,
    isAlone: boolean,
  ): boolean {
    const refuse = (): never => {
      throw new Untranslatable("a value holds syntax");
    };
    if (strings.some((text) => SYNTAX[quote].test(text))) refuse();
    if (quote !== "") return false;
    const hasSpace = strings.some((text) => /\s/.test(text));
    if (use === "value") return hasSpace && refuse();
    const firsts = starts.map((text) => text.trim().split(/\s/)[0]);
    const isSpecial = firsts.some((first) => KEYWORD.test(first) || isBuiltin(first));
    if (use === "command" && (isSpecial || (isAlone && fromArgument) || (mayBeEmpty && !fromOutside))) {
      refuse();
    }
    return fromOutside || hasSpace || (isAlone && mayBeEmpty);
  }

  /** The variable that holds an expression's value. just evaluates it before the line runs, and so do we. */
  #variable(expression: Expression, previous: Expression | undefined, before: string[]): string {
    const { scope } = this.context;
    const pieces = piecesOf(expression, scope);
    const name = variableIn(pieces);
    if (name && (expression[0] === "variable" || /^(UNLINER_\w+|HOME|INIT_CWD)$/.test(name))) return name;
    const key = this.#facts(expression).changes ? undefined : JSON.stringify(expression);
    return this.#local(nameFor(expression, previous), key, before, (as) => {
      const set = (value: Expression): string => `${as}=${wordOf(piecesOf(value, scope))}`;
      if (!isConditional(expression) || shortForm(expression, scope)) return set(expression);
      return writeIf(branchesOf(expression, scope).map((each) => ({ ...each, body: [set(each.value)] })));
    });
  }

  #local(
    wish: string,
    key: string | undefined,
    before: string[],
    assignment: (name: string) => string,
  ): string {
    const known = key && this.#locals.get(key);
    if (known) return known;
    const inUse = new Set(this.#locals.values());
    const isTaken = (name: string): boolean =>
      inUse.has(name) || !!this.context.scope.meaningOf(name) ||
      new RegExp(`[$\{]${name}\\b|(?<![\\w-])${name}=|for ${name} `).test(this.#text);
    const name = freeName(wish, isTaken);
    this.#locals.set(key ?? `${name} changes`, name);
    before.push(assignment(name));
    return name;
  }

  /** The line as just runs it: its text, with the values pasted in, is given to the shell. */
  #inOwnShell(line: Line, ignored: boolean): string[] {
    const { file, recipe, parameters, scope } = this.context;
    const before: string[] = [];
    const pieces = line.map((each, at): Piece =>
      typeof each === "string" ? { text: each } : { code: `$${this.#variable(each, line[at - 1], before)}` }
    );
    const args = takesPositional(recipe, file) ? [word(recipe.name), ...parameters.words] : [];
    const text = scope.word(pieces.filter((piece) => !("text" in piece) || piece.text !== ""));
    const command = [scope.shell, text, ...args].join(" ");
    return [...before, ignored ? `${command} || ${scope.program("true")}` : command];
  }
}

export function takesPositional(recipe: Recipe, file: Justfile): boolean {
  return file.module.settings.positional_arguments === true || hasAttribute(recipe, "positional-arguments");
}
