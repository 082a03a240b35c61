/** One recipe as a def. */
import { type Draft, newDraft, Untranslatable } from "../draft.ts";
import { literal, quoted, wordOf } from "../quoting.ts";
import { writeIf } from "../sh/translate.ts";
import { AS_DEPENDENCY, asksIfDependency, Calls, hasOwnFolder } from "./calls.ts";
import { attribute, type Expression, hasAttribute, type Recipe } from "./dump.ts";
import { textIn } from "./functions.ts";
import type { Justfile } from "./justfile.ts";
import { Lines, type RecipeContext } from "./lines.ts";
import { Parameters } from "./parameters.ts";
import { addScript, isScript } from "./script.ts";
import { findRecipe, hasExpandedString } from "./text.ts";
import { piecesOf, type Scope } from "./values.ts";

const SYSTEMS = /^(linux|macos|windows|android|dragonfly|(free|net|open)bsd)$/;
/** The attributes that are carried over, or change only what just prints. */
const KNOWN = new RegExp(
  "^(arg|confirm|default|doc|env|(no-)?exit-message|extension|group|metadata|no-cd|no-quiet|parallel|" +
    "positional-arguments|private|script|shell|timestamp|unix|working-directory)$",
);

export function recipeDrafts(recipe: Recipe, file: Justfile): Draft[] {
  const { target } = file;
  const attributes = recipe.attributes.flatMap((each) =>
    typeof each === "string" ? [each] : Object.keys(each)
  );
  const unknown = attributes.find((name) => !KNOWN.test(name) && !SYSTEMS.test(name));
  if (unknown) throw new Untranslatable(`a def has nothing like \`[${unknown}]\``);
  const { text } = findRecipe(file.placed.text, recipe.name);
  if ([text.split(/\n[ \t]/)[0], ...text.match(/\{\{.*?\}\}/g) ?? []].some(hasExpandedString)) {
    throw new Untranslatable("just describes a string of it only as this machine expands it");
  }
  const draft = newDraft(target.nameOf(recipe.name));
  const outer = file.scope(hasOwnFolder(recipe, file));
  const known = new Map(outer.known).set("recipe_name", [{ text: recipe.name }]);
  if (asksIfDependency(recipe)) {
    const echo = outer.program("echo");
    known.set("is_dependency", [{
      code: `$(if [[ -n \${as_dependency:+1} ]]; then ${echo} true; else ${echo} false; fi)`,
    }]);
    draft.parameters.push({ text: AS_DEPENDENCY, help: "given by the defs that need this one" });
  }
  const parameters = new Parameters(recipe, file, { ...outer, known });
  const [early, scope] = [parameters.scope(false), parameters.scope(true)];
  addModifiers(draft, recipe, file, early);
  parameters.declare(draft);
  if (parameters.fitEnv) draft.modifiers.push("env");

  const calls = new Calls(file, recipe, draft);
  const priors = recipe.dependencies.slice(0, recipe.priors);
  const subsequents = recipe.dependencies.slice(recipe.priors);
  const variables = (attribute(recipe, "env") as Expression[][]).map(([name, value]) => {
    if (typeof name !== "string" || !/^[A-Za-z_]\w*$/.test(name)) {
      throw new Untranslatable("the name in `[env]` is not written out");
    }
    return { name, line: `export ${name}=${wordOf(piecesOf(value, scope))}` };
  });
  const exported = new Set(
    [...parameters.all.filter((each) => parameters.isExported(each)), ...variables].map(({ name }) => name),
  );
  const isParallel = hasAttribute(recipe, "parallel");
  if (isParallel && subsequents.length > 1) throw new Untranslatable("its subsequents run in parallel");
  draft.needs.push(...calls.evaluation());
  draft.mayInline = exported.size === 0 && !(isParallel && priors.length > 1);
  draft.parallel = isParallel && priors.length > 1;
  const inlines = target.inlines(draft.name);
  if (!inlines) draft.needs.push(...priors.map((each) => calls.need(each, early)));

  const hasWork = recipe.body.length + subsequents.length > 0 || inlines;
  const unexported = file.module.unexports?.map((name) => `unset ${name}`) ?? [];
  draft.body.push(
    ...systemGuard(attributes, draft.name, scope),
    ...hasWork ? [...unexported, ...parameters.prologue()] : [],
    ...inlines ? calls.asLines(priors, scope) : [],
    ...variables.map(({ line }) => line),
  );
  if (
    draft.body.some((line) =>
      /^(export|unset) /.test(line) && target.isDef(line.split(" ")[0]) && draft.name !== line.split(" ")[0]
    )
  ) {
    throw new Untranslatable("a def has the name `export` or `unset`");
  }
  const context: RecipeContext = {
    file,
    recipe,
    parameters,
    scope,
    draft,
    exported,
    justCall: calls.justCall,
  };
  const helpers: Draft[] = [];
  if (isScript(recipe, file)) helpers.push(...addScript(context, draft.body.length + subsequents.length > 0));
  else draft.body.push(...new Lines(context).all(subsequents.length > 0));
  draft.body.push(...calls.asLines(subsequents, scope));
  return [draft, ...helpers];
}

function addModifiers(draft: Draft, recipe: Recipe, file: Justfile, scope: Scope): void {
  const { modifiers } = draft;
  const [group] = attribute(recipe, "group");
  if (typeof group === "string" && group !== "") modifiers.push(`group ${literal(group)}`);
  if (recipe.private && !draft.name.startsWith("_")) modifiers.push("private");
  for (const question of attribute(recipe, "confirm") as (Expression | null)[]) {
    modifiers.push(question === null ? "confirm" : `confirm ${wordOf(piecesOf(question, scope))}`);
  }
  const [folder] = attribute(recipe, "working-directory") as Expression[];
  const base = file.workingFolder;
  if (folder !== undefined) {
    const pieces = piecesOf(folder, scope);
    const text = textIn(pieces);
    if (base !== "." && text === undefined) {
      throw new Untranslatable("its folder is computed, and may or may not lie in the file's");
    }
    modifiers.push(
      `dir ${wordOf(base === "." || text!.startsWith("/") ? pieces : [{ text: `${base}/` }, ...pieces])}`,
    );
  } else if (hasOwnFolder(recipe, file)) modifiers.push("here");
  else if (base !== ".") modifiers.push(`dir ${wordOf([{ text: base }])}`);
}

/** just has no such recipe on another system. */
function systemGuard(attributes: readonly string[], name: string, scope: Scope): string[] {
  const systems = attributes.filter((each) => SYSTEMS.test(each));
  if (systems.length === 0 || attributes.includes("unix")) return [];
  const condition = `[[ ${
    systems.map((each) => `$UNLINER_OS != ${each.replace("macos", "darwin")}`).join(" && ")
  } ]]`;
  const message = quoted(`${name} is only for ${systems.join(" and ")}`);
  return [
    writeIf([{ condition, body: [`${scope.program("echo")} ${message} >&2`, `${scope.program("exit")} 1`] }]),
  ];
}
