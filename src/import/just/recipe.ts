/** One recipe as a def. */
import { type Draft, newDraft, Untranslatable } from "../draft.ts";
import { literal, quoted, wordOf } from "../quoting.ts";
import { enclosed, writeIf } from "../sh/lines.ts";
import { AS_DEPENDENCY, asksIfDependency, Calls, hasOwnFolder } from "./calls.ts";
import {
  attribute,
  envOf,
  type Expression,
  expressionsOf,
  hasAttribute,
  hasParameter,
  type Recipe,
} from "./dump.ts";
import { mayFail, namesIn } from "./facts.ts";
import { choice, textIn } from "./functions.ts";
import type { Justfile } from "./justfile.ts";
import { Lines, type RecipeContext } from "./lines.ts";
import { Parameters } from "./parameters.ts";
import { addScript, isScript } from "./script.ts";
import { misdescribed, tokensOf } from "./text.ts";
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
  checkDescription(recipe, file);
  const draft = newDraft(target.nameOf(recipe.name));
  draft.startsOldRunner = expressionsOf(recipe).some((each) => each[0] !== "call" && file.namesJust(each));
  const outer = file.scope(hasOwnFolder(recipe, file));
  const known = new Map(outer.known).set("recipe_name", [{ text: recipe.name }]);
  if (asksIfDependency(recipe)) {
    known.set("is_dependency", [{ code: `$(${choice("-n ${as_dependency:+1}", outer)})` }]);
    draft.parameters.push({ text: AS_DEPENDENCY, help: "given by the defs that need this one" });
  }
  // `env()` reads the environment that just was given, and not what the recipe makes of it.
  const unexports = file.module.unexports ?? [];
  const changed = [...unexports, ...envOf(recipe).map(([name]) => name)];
  const meaningOf: Scope["meaningOf"] = (name) => changed.includes(name) ? "export" : outer.meaningOf(name);
  const parameters = new Parameters(recipe, file, { ...outer, known, meaningOf });
  const [early, scope] = [parameters.scope(false), parameters.scope(true)];
  addModifiers(draft, recipe, file, early);
  parameters.declare(draft);
  if (parameters.fitEnv) draft.modifiers.push("env");

  const calls = new Calls(file, recipe, draft);
  const priors = recipe.dependencies.slice(0, recipe.priors);
  const subsequents = recipe.dependencies.slice(recipe.priors);
  const variables = envOf(recipe).map(([name, value]) => {
    if (typeof name !== "string" || !/^[A-Za-z_]\w*$/.test(name)) {
      throw new Untranslatable("the name in `[env]` is not written out");
    }
    if (parameters.named(name) || namesIn(value).some((each) => parameters.named(each))) {
      throw new Untranslatable("its `[env]` names a parameter");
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

  const unset = unexports.filter((name) => !exported.has(name)).map((name) => `unset ${name}`);
  // The commands of a default see `[env]`.
  const environment = [...unset, ...variables.map(({ line }) => line)];
  const runsDefault = recipe.parameters.some((each) => mayFail(each.default ?? ""));
  const hasWork = recipe.body.length + subsequents.length > 0 || inlines || runsDefault;
  // Its subsequents must not inherit its exports.
  const isEnclosed = subsequents.length > 0 && exported.size > 0;
  if (isEnclosed && runsDefault && variables.length > 0) {
    throw new Untranslatable("its defaults see `[env]`, and its subsequents do not");
  }
  draft.body.push(
    ...systemGuard(attributes, draft.name, scope),
    ...hasWork ? [...isEnclosed ? unset : environment, ...parameters.prologue()] : [],
    ...inlines ? calls.asLines(priors, scope) : [],
  );
  const start = draft.body.length;
  if (hasWork) {
    draft.body.push(...isEnclosed ? variables.map(({ line }) => line) : [], ...parameters.exports());
  }
  const isHidden = (name: string): boolean =>
    name !== draft.name && target.isDef(name) && draft.body.some((line) => line.startsWith(`${name} `));
  if (["export", "unset"].some(isHidden)) throw new Untranslatable("a def has the name `export` or `unset`");
  const { justCall } = calls;
  const context: RecipeContext = { file, recipe, parameters, scope, draft, exported, justCall };
  const helpers: Draft[] = [];
  if (isScript(recipe, file)) helpers.push(...addScript(context, draft.body.length + subsequents.length > 0));
  else draft.body.push(...new Lines(context).all(subsequents.length > 0 && !isEnclosed));
  if (isEnclosed) draft.body.push(enclosed("(", draft.body.splice(start), ")"));
  draft.body.push(...calls.asLines(subsequents, scope));
  return [draft, ...helpers];
}

/** Refuses a recipe of which the dump says less than the text. */
function checkDescription(recipe: Recipe, file: Justfile): void {
  const { text } = file.placed.text.find("recipe", recipe.name);
  const [head] = text.split(/(?<!\\)\n[ \t]/);
  const how = [head, ...text.match(/\{\{[^]*?\}\}/g) ?? []].map(misdescribed).find(Boolean);
  if (how) throw new Untranslatable(`just describes a string of it ${how}`);
  const tokens = tokensOf(head).join(" ").replace(/'[^']*'|"[^"]*"|`[^`]*`/g, "");
  // Before 1.57, a dependency in a module is described by its last name, which may be that of another recipe.
  const lacksPath = tokens.includes(": :") && !recipe.dependencies.some((each) => each.recipe.includes("::"));
  const lacksRule = /\[.*\barg \(.*, (multiple|flag)\b.*\]/.test(tokens) &&
    recipe.parameters.some(({ multiple }) => multiple === undefined);
  if (lacksPath || lacksRule) {
    const what = lacksPath ? "dependency in a module" : "options";
    throw new Untranslatable(`this version of just does not describe its ${what}, as 1.57 does`);
  }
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
    if (base !== "." && (text === undefined || typeof base !== "string")) {
      throw new Untranslatable("its folder is computed, and may or may not lie in the file's");
    }
    const path = base === "." || text!.startsWith("/") ? pieces : [{ text: `${base}/` }, ...pieces];
    modifiers.push(`dir ${wordOf(path)}`);
  } else if (hasOwnFolder(recipe, file)) modifiers.push("here");
  else if (base !== ".") modifiers.push(`dir ${wordOf(piecesOf(base, file.scope()))}`);
  if (namesIn(base).some((name) => hasParameter(recipe, name))) {
    throw new Untranslatable("a parameter hides the variable of `set working-directory`");
  }
}

/** just has no such recipe on another system. */
function systemGuard(attributes: readonly string[], name: string, scope: Scope): string[] {
  const systems = attributes.filter((each) => SYSTEMS.test(each));
  if (systems.length === 0 || attributes.includes("unix")) return [];
  const tests = systems.map((each) => `$UNLINER_OS != ${each.replace("macos", "darwin")}`);
  const message = quoted(`${name} is only for ${systems.join(" and ")}`);
  const body = [`${scope.program("echo")} ${message} >&2`, `${scope.program("exit")} 1`];
  return [writeIf([{ condition: `[[ ${tests.join(" && ")} ]]`, body }])];
}
