/** A justfile and its modules. */
import { basename, dirname, join, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { closure } from "../calls.ts";
import {
  type Draft,
  newDraft,
  type Setting,
  type Task,
  type TaskSource,
  type Unit,
  Untranslatable,
} from "../draft.ts";
import { unlinerfileOf } from "../existing.ts";
import { commandWord, literal } from "../quoting.ts";
import { calleeOf } from "./calls.ts";
import { dumpOf, type Module, own } from "./dump.ts";
import { namesIn } from "./facts.ts";
import { Justfile, type Placed } from "./justfile.ts";
import { recipeDrafts } from "./recipe.ts";
import { aliasPath, findRecipe, hasExpandedString, systemRecipes, wholeText } from "./text.ts";

export async function justUnit(justfile: string, path: string, system: System): Promise<Unit> {
  const module = await dumpOf(justfile, system);
  return unitOf(
    { module, path: justfile, names: [], parent: undefined, text: wholeText(justfile, system) },
    path,
    system,
  );
}

function unitOf(placed: Placed, path: string, system: System): Unit {
  const members = Object.entries(placed.module.modules ?? {}).flatMap(([name, module]) => {
    if (!module.source) return [];
    const source = resolve(dirname(placed.path), module.source);
    const folder = dirname(source);
    const whole = placed.lacksExports || hasExpandedString(placed.text.replace(/^[ \t].*/gm, ""))
      ? undefined
      : withExports(module, placed.module);
    const inner = {
      module: whole ?? module,
      lacksExports: !whole,
      path: source,
      names: [...placed.names, name],
      parent: placed,
      text: wholeText(source, system),
    };
    const hasFolder = /^(mod\.just|\.?justfile)$/i.test(basename(source)) && folder !== dirname(path);
    return [{
      names: [name],
      unit: unitOf(
        inner,
        hasFolder ? unlinerfileOf(folder, system) : join(folder, `${name}.unliner`),
        system,
      ),
    }];
  });
  return { path, sources: [sourceOf(placed, system)], members };
}

function sourceOf(placed: Placed, system: System): TaskSource {
  const { module, text } = placed;
  const described = systemRecipes(text);
  const doubled = described.filter((name, at) => own(module.recipes, name) && described.indexOf(name) < at);
  return {
    runner: "just",
    path: placed.path,
    place: module.source ?? placed.path,
    tasks: tasksOf(placed),
    oldRunner: /(^|[\s;&|('"])just(\s|$)(?!does)/,
    notes: doubled.length > 0
      ? [`only this system's form was imported of: ${[...new Set(doubled)].join(", ")}`]
      : [],
    translator(target) {
      const file = new Justfile(placed, target);
      return {
        drafts: (task) => draftsOf(task, file),
        settings: () => [...dotenvs(placed, system), ...file.lets()],
        helpers: () => file.helpers(),
      };
    },
  };
}

function tasksOf({ module, text }: Placed): Task[] {
  const aliases = Object.entries(module.aliases);
  const names = new Set([...Object.keys(module.recipes), ...systemRecipes(text)]);
  const recipes = [...names].map((name) => ({ name, ...findRecipe(text, name) })).sort((a, b) => a.at - b.at);
  return [
    ...recipes.map(({ name, comments, text: original }): Task => {
      const recipe = own(module.recipes, name);
      const doc = recipe?.doc?.split("\n") ?? [];
      // just takes only the last line of a comment.
      const isCut = doc.length === 1 && comments.at(-1)?.trim() === doc[0].trim();
      const others = aliases.filter(([alias, { target }]) => target === name && !aliasPath(text, alias)).map((
        [alias],
      ) => alias);
      const isMain = name === module.first && !listsRecipes(module, name) && !module.settings.default_list;
      return {
        name,
        doc: isCut ? comments : doc,
        original: original || name,
        aliases: isMain ? [...others, "main"] : others,
      };
    }),
    ...aliases.flatMap(([name]) => {
      const path = aliasPath(text, name);
      return path ? [{ name, doc: [], original: `alias ${name} := ${path}` }] : [];
    }),
  ];
}

/** A bare `unliner` lists the tasks by itself. */
function listsRecipes(module: Module, name: string): boolean {
  const { body, dependencies } = module.recipes[name];
  if (body.length === 0 && dependencies.length === 1) {
    return !!own(module.recipes, dependencies[0].recipe) && listsRecipes(module, dependencies[0].recipe);
  }
  return body.length === 1 && /just.*(--list|-l\b|--choose|--summary)/.test(JSON.stringify(body[0]));
}

function draftsOf({ name }: Task, file: Justfile): Draft[] {
  const { module, placed, target } = file;
  const setting = ["dotenv_override", "dotenv_command", "lists"].find((key) =>
    [module.settings[key]].flat().some(Boolean)
  );
  if (setting) {
    throw new Untranslatable(`an Unlinerfile has nothing like \`set ${setting.replace("_", "-")}\``);
  }
  if (placed.lacksExports) {
    throw new Untranslatable("it inherits an export that is computed in another module");
  }
  for (const variable of Object.keys(module.assignments)) if (file.isExported(variable)) file.letOf(variable);
  const recipe = own(module.recipes, name);
  if (recipe) return recipeDrafts(recipe, file);
  const path = aliasPath(placed.text, name);
  if (!path) throw new Untranslatable("it is for another system, and just describes only this one's recipes");
  const callee = calleeOf(path, file)?.name;
  if (!callee || !target.isSound(callee)) {
    throw new Untranslatable(`it stands for \`${path}\`, which was not imported`);
  }
  return [
    newDraft(target.nameOf(name), { modifiers: ["forward --"], body: [`${commandWord(callee)} $@`] }),
  ];
}

/**
 * A module with the exports of the one round it, which a namespace does not inherit, and with the variables that
 * they read. There is none if they would have other values there.
 */
function withExports(module: Module, outer: Module): Module | undefined {
  const isExported = (name: string): boolean =>
    outer.assignments[name].export || outer.settings.export === true;
  const wanted = Object.keys(outer.assignments).filter((name) =>
    isExported(name) && !own(module.assignments, name)?.export
  );
  const reads = (name: string): string[] =>
    namesIn(outer.assignments[name].value).filter((each) => own(outer.assignments, each));
  const copies = [...closure(wanted, reads)].map((name) => ({
    ...outer.assignments[name],
    export: isExported(name),
  }));
  const dependsOnPlace =
    /\["evaluate",|\["call","(shell|read|path_exists|absolute_path|canonicalize|sha256_file|source_|module_)/;
  const isSafe = copies.every(({ name, value, export: marked }) =>
    !own(module.assignments, name) && !dependsOnPlace.test(JSON.stringify(value)) &&
    (marked || !module.settings.export)
  );
  const inherited = Object.fromEntries(copies.map((each) => [each.name, each]));
  return isSafe ? { ...module, assignments: { ...inherited, ...module.assignments } } : undefined;
}

/** The dotenv files of a module and of those round it. just looks for a name in the folders above too. */
function dotenvs(placed: Placed, system: System): Setting[] {
  const paths: string[] = [];
  for (let each: Placed | undefined = placed; each; each = each.parent) {
    const { dotenv_load, dotenv_required, dotenv_filename, dotenv_path, working_directory } =
      each.module.settings;
    if (!dotenv_load && !dotenv_required && !dotenv_filename && !dotenv_path) continue;
    const home = resolve(dirname(each.path), String(working_directory ?? "."));
    const name = String(dotenv_path ?? dotenv_filename ?? ".env");
    let folder = home;
    while (!dotenv_path && folder !== dirname(folder) && !system.kind(join(folder, name))) {
      folder = dirname(folder);
    }
    paths.unshift(
      name.startsWith("/")
        ? name
        : relative(dirname(placed.path), resolve(system.kind(join(folder, name)) ? folder : home, name)),
    );
  }
  return [...new Set(paths)].map((path) => ({
    text: path === ".env" ? "dotenv" : `dotenv ${literal(path, true)}`,
  }));
}
