/** The parameters of a recipe. */
import { type Draft, Untranslatable } from "../draft.ts";
import { argumentOf, literal, type Piece, UNSEEN, wordOf } from "../quoting.ts";
import { writeIf } from "../sh/lines.ts";
import type { Expression, Parameter, Recipe } from "./dump.ts";
import { type Meaning, printed, variableIn } from "./functions.ts";
import { type Justfile, shellName } from "./justfile.ts";
import { piecesOf, type Scope } from "./values.ts";

/** A value that Shell cannot declare: it is `given` if `test` holds, and otherwise `fallback`. */
interface Computed {
  readonly test: string;
  readonly given: Expression | undefined;
  readonly fallback: Expression;
}

export function isOption({ long, short }: Parameter): boolean {
  return Boolean(long || short);
}

export class Parameters {
  readonly all: readonly Parameter[];

  constructor(readonly recipe: Recipe, readonly file: Justfile, readonly outer: Scope) {
    this.all = recipe.parameters;
  }

  named(name: string): Parameter | undefined {
    return this.all.find((each) => shellName(each.name) === name);
  }

  isExported({ name, export: marked }: Parameter): boolean {
    return !name.includes("-") && (marked || this.file.module.settings.export === true);
  }

  /** Whether `$@` is what just passes as positional arguments. */
  get areAsGiven(): boolean {
    return this.all.every((each) => each.default === null && !isOption(each));
  }

  /** What just passes as positional arguments. */
  get words(): string[] {
    return this.all.map(({ name }) => `$${shellName(name)}`);
  }

  #computed(parameter: Parameter): Computed | undefined {
    const { name, default: fallback, value } = parameter;
    const variable = shellName(name);
    if (value != null) return { test: `[[ -n \${${variable}:+1} ]]`, given: value, fallback: fallback ?? "" };
    if (fallback === null || (typeof fallback === "string" && !UNSEEN.test(fallback))) return undefined;
    if (isOption(parameter)) throw new Untranslatable(`the default of its option \`${name}\` is computed`);
    return { test: `(($# > ${this.#place(parameter)}))`, given: undefined, fallback };
  }

  /** How many arguments stand before that of a parameter. */
  #place(parameter: Parameter): number {
    return this.all.filter((each) => !isOption(each)).indexOf(parameter);
  }

  /** Declares them in the def. */
  declare(draft: Draft): void {
    for (const parameter of this.all) {
      const { name, kind, default: fallback, help, long, short, value } = parameter;
      const { pattern, flag, multiple, min, max } = parameter;
      if (pattern || flag || multiple || min != null || max != null) {
        throw new Untranslatable(`its parameter \`${name}\` has a rule that a def cannot state`);
      }
      const names = [...new Set([name, long, short].filter(Boolean))].join("|");
      const list = kind === "singular" ? "" : isOption(parameter) ? "@" : "...";
      const spec = isOption(parameter) ? `${names}${value == null ? `=s${list}` : ""}` : `<${name}>${list}`;
      // Without a default, one that is left out takes the value of a let or a variable of its name.
      const mayLeak = kind === "star" && fallback === null &&
        (!!this.file.meaningOf(shellName(name)) || !/[a-z]/.test(name));
      const written = this.#computed(parameter) ? undefined : mayLeak ? "" : fallback as string | null;
      const isOptional = kind === "star" || fallback !== null;
      const text = typeof written === "string"
        ? `(${spec} ${literal(written)})`
        : isOptional && !isOption(parameter)
        ? `(${spec})`
        : spec;
      draft.parameters.push({ text, help: help ?? undefined });
      if (isOption(parameter) && !isOptional) draft.modifiers.push(`requires ${name}`);
    }
    if (this.all.length > 0 && !this.all.some(isOption)) draft.modifiers.push("pass-through");
  }

  /** Whether `: env` exports just what the recipe does. */
  get fitEnv(): boolean {
    return this.all.length > 0 && this.recipe.priors === this.recipe.dependencies.length &&
      this.all.every((each) => this.isExported(each) && each.kind === "singular" && !this.#computed(each));
  }

  /** The lines that settle their values, at the start of a body. */
  prologue(): string[] {
    return this.all.flatMap((parameter, at) => {
      const name = shellName(parameter.name);
      const computed = this.#computed(parameter);
      if (!computed) return [];
      const scope = this.scope(true, at);
      const set = (value: Expression): string[] => [`${name}=${wordOf(piecesOf(value, scope))}`];
      const { test, given, fallback } = computed;
      if (given !== undefined) {
        return [writeIf([{ condition: test, body: set(given) }, { body: set(fallback) }])];
      }
      if (set(fallback)[0] === `${name}=$${name}`) return [];
      return [writeIf([{ condition: `(($# < ${this.#place(parameter) + 1}))`, body: set(fallback) }])];
    });
  }

  /** The lines that export them. They follow the prologue, since no default sees them. */
  exports(): string[] {
    const names = this.fitEnv ? [] : this.all.filter((each) => this.isExported(each));
    return names.map(({ name }) => `export ${name}=$${name}`);
  }

  /** The scope that has the first `count` of them. Before the prologue has run, they are not `settled`. */
  scope(settled: boolean, count = this.all.length): Scope {
    const { outer } = this;
    const variable = (name: string): readonly Piece[] => {
      const at = this.all.slice(0, count).findIndex((each) => each.name === name);
      if (at < 0) {
        const pieces = outer.variable(name);
        const hider = this.named(variableIn(pieces) ?? "");
        // A parameter that is left out, and has no default, reads the let of its name.
        if (hider && hider !== this.all[count]) {
          throw new Untranslatable(`a parameter hides the variable \`${name}\``);
        }
        return pieces;
      }
      const own: Piece[] = [{ code: `$${shellName(name)}` }];
      const computed = settled ? undefined : this.#computed(this.all[at]);
      if (!computed) return own;
      const inner = this.scope(false, at);
      const value = computed.given === undefined ? this.#joined(own) : piecesOf(computed.given, inner);
      const given = printed(value, outer);
      const fallback = printed(piecesOf(computed.fallback, inner), outer);
      return [{ code: `$(if ${computed.test}; then ${given}; else ${fallback}; fi)` }];
    };
    const meaningOf = (name: string): Meaning => {
      const parameter = this.named(name);
      const isExported = parameter && this.isExported(parameter) && this.all.indexOf(parameter) < count;
      return isExported ? "export" : outer.meaningOf(name) ?? (parameter && "let");
    };
    const backticks = outer.backticks &&
      { ...outer.backticks, isHidden: (name: string) => !!meaningOf(name) };
    return { ...outer, variable, meaningOf, backticks, word: (pieces) => argumentOf(this.#joined(pieces)) };
  }

  /** A list that stands alone is a word for each item, and to just it is one text. */
  #joined(pieces: readonly Piece[]): readonly Piece[] {
    const isList = (this.named(variableIn(pieces) ?? "")?.kind ?? "singular") !== "singular";
    return isList ? [...pieces, { code: '""' }] : pieces;
  }
}
