/** The ways in which one recipe starts others: dependencies, subsequents, and `just` in a line. */
import { reachable } from "../../syntax/reachable.ts";
import { basename } from "../../system/paths.ts";
import { type Call, type Draft, type Need, Untranslatable } from "../draft.ts";
import { commandWord, word } from "../quoting.ts";
import type { Place } from "../sh/context.ts";
import { holds, type Simple, textOf } from "../sh/read.ts";
import { type Dependency, hasAttribute, hasParameter, type Module, own, type Recipe } from "./dump.ts";
import type { Justfile } from "./justfile.ts";
import { isOption } from "./parameters.ts";
import { piecesOf, type Scope } from "./values.ts";

interface Callee {
  /** The name of its def. */
  readonly name: string | undefined;
  readonly recipe: Recipe;
  readonly isOwn: boolean;
}

/** The recipe that a path such as `build` or `web::build` names. */
export function calleeOf(path: string, file: Justfile): Callee | undefined {
  const names = path.split("::");
  let module: Module | undefined = file.module;
  for (const name of names.slice(0, -1)) module = own(module?.modules, name);
  const last = names.at(-1)!;
  const recipe = own(module?.recipes, last) ?? own(module?.recipes, own(module?.aliases, last)?.target ?? "");
  if (!recipe) return undefined;
  const isOwn = names.length === 1;
  const { target } = file;
  const name = isOwn ? target.nameOf(recipe.name) : target.includedName(module!.source ?? "", recipe.name);
  return { name, recipe, isOwn };
}

/** The switch by which a def knows what just's `is_dependency()` would say. */
export const AS_DEPENDENCY = "as-dependency";

export function asksIfDependency({ body }: Recipe): boolean {
  return JSON.stringify(body).includes('["call","is_dependency"]');
}

export function hasOwnFolder(recipe: Recipe, file: Justfile): boolean {
  return hasAttribute(recipe, "working-directory") || hasAttribute(recipe, "no-cd") ||
    file.module.settings.no_cd === true;
}

export class Calls {
  constructor(readonly file: Justfile, readonly recipe: Recipe, readonly draft: Draft) {}

  need({ recipe: path, arguments: args }: Dependency, scope: Scope): Need {
    const callee = calleeOf(path, this.file);
    if (!callee?.name || !this.file.target.isSound(callee.name)) {
      throw new Untranslatable(`it depends on \`${path}\`, which was not imported`);
    }
    if (callee.recipe.parameters.some(isOption) && args.length > 0) {
      throw new Untranslatable(`it passes arguments to the options of \`${path}\``);
    }
    const words = args.map((each) => scope.word(piecesOf(each, scope)));
    if (asksIfDependency(callee.recipe)) words.unshift(`--${AS_DEPENDENCY}`);
    return { name: callee.name, args: words };
  }

  /** Under `set lazy`, just works out the variables that a run will read before it starts. So does this need. */
  evaluation(): Need[] {
    const { file, recipe } = this;
    const names = file.placed.isLazy ? file.noticedBy(recipe.name) : [];
    const args = names.filter((name) => !file.isExported(name) && !hasParameter(recipe, name))
      .map((name) => `$${file.letOf(name)}`);
    return args.length === 0 ? [] : [{ name: file.evaluator(), args, idle: true }];
  }

  /** Whether some recipes, run together, would share a dependency. Calls of their defs would repeat it. */
  #overlap(paths: readonly string[]): boolean {
    if (paths.length < 2) return false;
    const { recipes } = this.file.module;
    const next = (name: string): string[] =>
      own(recipes, name)?.dependencies.map(({ recipe }) => recipe) ?? [];
    const names = paths.map((path) => calleeOf(path, this.file)?.recipe.name ?? path);
    const all = names.flatMap((name) => [...reachable([name], next)]);
    return new Set(all).size < all.length;
  }

  /** Dependencies as lines of the body: subsequents, which just runs anew, or needs that must run each time. */
  asLines(dependencies: readonly Dependency[], scope: Scope): string[] {
    const { file, draft } = this;
    const needs = dependencies.map((each) => this.need(each, scope));
    const keys = dependencies.map((each) => JSON.stringify(each));
    const plain = dependencies.filter((each) =>
      each.arguments.length === 0 || own(file.module.recipes, each.recipe)?.dependencies.length
    );
    const areApart = new Set(keys).size === keys.length && !this.#overlap(plain.map(({ recipe }) => recipe));
    if (areApart && needs.every(({ name }) => file.target.mayCall(draft.name, name))) {
      for (const { name } of needs) draft.calls.push({ name, inLoop: false, withVariables: false });
      return needs.map(({ name, args }) => this.#fromHome([commandWord(name), ...args].join(" ")));
    }
    const takesMore = dependencies.slice(0, -1).some((each) =>
      calleeOf(each.recipe, file)!.recipe.parameters.length > each.arguments.length
    );
    if (takesMore || file.placed.parent || needs.some(({ args }) => args[0] === `--${AS_DEPENDENCY}`)) {
      throw new Untranslatable("its subsequents run a dependency again, and a need runs once");
    }
    const words = dependencies.flatMap(({ recipe }, at) => [word(recipe), ...needs[at].args]);
    const justfile = scope.word(scope.known.get("justfile")!);
    return [[scope.program("just"), "--justfile", justfile, ...words].join(" ")];
  }

  /** A def runs where its caller does, and a recipe beside its justfile. */
  #fromHome(command: string): string {
    return hasOwnFolder(this.recipe, this.file) ? `(cd $UNLINER_DIR; ${command})` : command;
  }

  /** `just RECIPE ARGS… RECIPE…` as calls. */
  justCall = ({ words }: Simple, place: Place, calls: Call[]): string[] | undefined => {
    const { file, draft } = this;
    // In another folder, `just` may find another justfile.
    const isHome = place.folder === "." && file.workingFolder === "." && !hasOwnFolder(this.recipe, file) &&
      !file.placed.parent && /^\.?justfile$/i.test(basename(file.placed.path));
    if (textOf(words[0]) !== "just" || !isHome) return undefined;
    // A new run of just would evaluate its variables again, and see those that are set for it.
    const { assignments } = file.module;
    const isChanging = (name: string): boolean => file.analyser.factsOf(["variable", name]).changes;
    if (Object.keys(assignments).some((name) => file.isExported(name) && isChanging(name))) return undefined;
    if (place.withVariables && /"env/.test(JSON.stringify(assignments))) return undefined;
    const found: { path: string; name: string; args: string[] }[] = [];
    for (let at = 1; at < words.length;) {
      let path = textOf(words[at++]) ?? "";
      if (own(file.module.modules, path) && at < words.length) path += `::${textOf(words[at++])}`;
      const callee = calleeOf(path, file);
      if (!callee?.name || callee.name === draft.name || !file.target.mayCall(draft.name, callee.name)) {
        return undefined;
      }
      if (callee.isOwn && file.noticedBy(callee.recipe.name).some(isChanging)) return undefined;
      const { parameters } = callee.recipe;
      const takesRest = parameters.some(({ kind }) => kind !== "singular");
      const given = words.slice(at, takesRest ? undefined : at + parameters.length);
      const isShort = given.every((each) => textOf(each) !== undefined) &&
        given.length < parameters.filter((each) => each.default === null && each.kind !== "star").length;
      const hasSyntax = given.some((each) => holds(each, /[|&;<>()$`\\"'*?[\]{}~#!]/));
      if (isShort || hasSyntax || parameters.some(isOption) || hasAttribute(callee.recipe, "confirm")) {
        return undefined;
      }
      at += given.length;
      found.push({ path, name: callee.name, args: place.written(given) });
    }
    if (found.length === 0 || this.#overlap(found.map(({ path }) => path))) return undefined;
    const { inLoop, withVariables } = place;
    calls.push(...found.map(({ name }) => ({ name, inLoop, withVariables })));
    return found.map(({ name, args }) => [commandWord(name), ...args].join(" "));
  };
}
