/** The ways in which imported recipes differ from just's, for the summary. */
import type { System } from "../../system/system.ts";
import { listed } from "../summary.ts";
import { attribute, hasAttribute, type Interpreter, own, type Recipe } from "./dump.ts";
import { mayFail } from "./facts.ts";
import type { Placed } from "./justfile.ts";
import { isOption } from "./parameters.ts";
import { dotenvFiles } from "./variables.ts";

/** Programs that take no notice of a script's shebang line, or of the empty lines that just puts after it. */
const INTERPRETERS = /\b(\w{0,3}sh|nu|python[\d.]*|uv|node|deno|bun|tsx|ruby|perl|php|lua|Rscript)\b/;

function isForOtherProgram(recipe: Recipe): boolean {
  const [named] = attribute(recipe, "script") as (Interpreter | null)[];
  const shebang = String(recipe.body[0]?.[0]);
  const command = named?.command ?? (shebang.startsWith("#!") ? shebang : undefined);
  return command !== undefined && !INTERPRETERS.test(command);
}

const DIFFERENCES: readonly [text: string, applies: (recipe: Recipe) => boolean][] = [
  ["these ask on the terminal, and need `--yes` without one", (recipe) => hasAttribute(recipe, "confirm")],
  [
    "these let an option be repeated, and take no `=` after a short one",
    ({ parameters }) => parameters.some(isOption),
  ],
  ["the dependencies of these have their lines labelled", (recipe) => hasAttribute(recipe, "parallel")],
  ["the scripts of these lose their shebang line and just's empty lines", isForOtherProgram],
  [
    "these work out a default after their dependencies have run",
    ({ parameters, priors }) => priors > 0 && parameters.some((each) => mayFail(each.default ?? "")),
  ],
];

export function notesOf(placed: Placed, system: System): string[] {
  const { module, text, parent } = placed;
  const recipes = Object.values(module.recipes);
  const doubled = [...Map.groupBy(text.systemRecipes, (name) => name)]
    .flatMap(([name, forms]) => forms.length > 1 ? own(module.recipes, name) ?? [] : []);
  const noted = (applies: unknown, note: string): string[] => applies ? [note] : [];
  const failing = Object.values(module.assignments).filter(({ value, inherited }) =>
    !inherited && mayFail(value)
  );
  const unusual = dotenvFiles(placed, system).filter(({ path }) =>
    /^[^#\n=]*=(?:.*[$\\`]|[ \t]*[^\s'"#]+[ \t]+[^\s#])/m.test(system.readText(path) ?? "")
  );
  return [
    ...listed("only this system's form was imported of", doubled),
    ...DIFFERENCES.flatMap(([title, applies]) => listed(title, recipes.filter(applies))),
    ...listed(
      "just worked these out before the recipes of every module, and other modules no longer wait for them",
      parent || Object.keys(module.modules ?? {}).length > 0 ? failing : [],
    ),
    ...listed(
      "just reads the spaces, `$` and `\\` of a value by other rules in",
      unusual.map(({ written }) => ({ name: written })),
    ),
    ...noted(
      parent && !parent.parent,
      `\`just ${placed.names[0]} NAME\` is \`unliner ${placed.names[0]}:NAME\``,
    ),
    ...noted(module.settings.fallback, "`set fallback` is gone: a task is looked for in one Unlinerfile"),
    ...noted(module.settings.tempdir, "`set tempdir` is gone: scripts lie in the system's temporary folder"),
    ...noted(
      placed.isLazy && Object.values(module.assignments).some((each) => each.export) &&
        failing.some((each) => !each.export && !each.eager),
      "the commands of its lazy variables now see its exports",
    ),
    ...noted(
      !parent && (failing.length > 0 || recipes.some(({ parameters }) => parameters.length > 0)),
      "a value is now data, never shell syntax, and each word after a task with parameters is its argument",
    ),
  ];
}
