/** A justfile, as `just --dump` describes it. That runs nothing of the file. */
import { Fault } from "../../syntax/source.ts";
import { outputOf } from "../../process/helper.ts";
import { dirname, join, LIST_SEPARATOR, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { plainJson } from "../../workspace/json.ts";

/** A string, or an operator and its operands. */
export type Expression = string | readonly (Expression | null)[];

/** Text, or one expression in a list of its own. */
export type Fragment = string | readonly [Expression];

export interface Parameter {
  readonly name: string;
  readonly kind: "singular" | "plus" | "star";
  readonly default: Expression | null;
  readonly export: boolean;
  readonly help?: string | null;
  readonly long?: string | null;
  readonly short?: string | null;
  readonly value?: Expression | null;
  readonly pattern?: unknown;
  readonly flag?: boolean;
  readonly multiple?: boolean;
  readonly min?: number | null;
  readonly max?: number | null;
}

export interface Dependency {
  readonly recipe: string;
  readonly arguments: readonly Expression[];
}

export interface Interpreter {
  readonly command: string;
  readonly arguments: readonly string[];
}

export interface Recipe {
  readonly name: string;
  readonly doc: string | null;
  readonly attributes: readonly (string | Readonly<Record<string, unknown>>)[];
  readonly parameters: readonly Parameter[];
  readonly dependencies: readonly Dependency[];
  /** How many of the dependencies run before the body. */
  readonly priors: number;
  readonly private: boolean;
  readonly body: readonly (readonly Fragment[])[];
}

export interface Assignment {
  readonly name: string;
  readonly export: boolean;
  readonly eager?: boolean;
  readonly value: Expression;
  /** Not just's: it was copied from the module round this one. */
  readonly inherited?: boolean;
}

export interface Module {
  readonly source?: string;
  readonly first: string | null;
  readonly aliases: Readonly<Record<string, { readonly target: string }>>;
  readonly assignments: Readonly<Record<string, Assignment>>;
  readonly modules?: Readonly<Record<string, Module>>;
  readonly recipes: Readonly<Record<string, Recipe>>;
  readonly settings: Readonly<Record<string, unknown>>;
  readonly unexports?: readonly string[];
}

/** What an attribute holds each time that it is given; `null` where it holds nothing. */
export function attribute({ attributes }: Recipe, name: string): unknown[] {
  return attributes.flatMap((each) =>
    each === name ? [null] : typeof each !== "string" && name in each ? [each[name]] : []
  );
}

export function expressionsOf(recipe: Recipe): Expression[] {
  return [
    ...recipe.body.flat().flatMap((fragment) => typeof fragment === "string" ? [] : fragment),
    ...recipe.dependencies.flatMap((each) => each.arguments),
    ...recipe.parameters.flatMap((each) => each.default === null ? [] : [each.default]),
    ...envOf(recipe).flat(),
  ];
}

/** The name and the value of each `[env]`. */
export function envOf(recipe: Recipe): Expression[][] {
  return attribute(recipe, "env") as Expression[][];
}

export function hasParameter({ parameters }: Recipe, name: string): boolean {
  return parameters.some((each) => each.name === name);
}

export function hasAttribute(recipe: Recipe, name: string): boolean {
  return attribute(recipe, name).length > 0;
}

/** The entry of this very name, and nothing that every object has. */
export function own<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}

export async function dumpOf(path: string, system: System): Promise<Module> {
  const folder = dirname(path);
  const searched = [system.env("PATH") ?? "", join(folder, "node_modules/.bin")].join(LIST_SEPARATOR);
  const just = system.findProgram("just", searched, system.caller);
  if (!just) {
    const message = `importing ${relative(system.caller, path)} needs \`just\`, which is not on PATH`;
    const hint = "install it with `apt install just`, `brew install just` or `cargo install just`";
    throw new Fault(message, undefined, { hint });
  }
  const args = ["--unstable", "--color", "never", "--justfile", path, "--dump", "--dump-format", "json"];
  const { success, stdout, stderr } = await outputOf(just, args, folder);
  if (!success) throw faultOf(stderr, path, system);
  const module = plainJson(stdout) as Module | undefined;
  if (module?.recipes && module.assignments && module.settings && module.aliases) return module;
  throw new Fault(`${just} did not describe the justfile`, undefined, { hint: "a newer `just` may" });
}

/** just's own error, at its place. */
function faultOf(stderr: string, path: string, system: System): Fault {
  const message = /^error: (.*)/m.exec(stderr)?.[1] ?? stderr.trim().split("\n")[0];
  const [, name, line, column] = /^\s*(?:——▶|-->) (.*):(\d+):(\d+)$/m.exec(stderr) ?? [];
  const file = name && resolve(dirname(path), name);
  if (!file || system.kind(file) !== "file") {
    return new Fault(`just cannot read ${relative(system.caller, path)}: ${message}`);
  }
  const source = system.readSource(file, relative(system.caller, file));
  const before = source.text.split(/(?<=\n)/).slice(0, Number(line) - 1).join("").length;
  const start = Math.min(before + Number(column) - 1, source.text.length);
  return new Fault(message, { source, start, end: start + 1 });
}
