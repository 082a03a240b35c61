/** A justfile and its modules. */
import { reachable } from "../../syntax/reachable.ts";
import { Fault } from "../../syntax/source.ts";
import { basename, dirname, join, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import {
  attempt,
  type Draft,
  newDraft,
  type Task,
  type TaskSource,
  type Unit,
  Untranslatable,
} from "../draft.ts";
import { unlinerfileOf } from "../existing.ts";
import { commandWord, quoted } from "../quoting.ts";
import { writeIf } from "../sh/lines.ts";
import { calleeOf } from "./calls.ts";
import { dumpOf, type Module, own } from "./dump.ts";
import { isGuard, namesIn } from "./facts.ts";
import { Justfile, type Placed } from "./justfile.ts";
import { notesOf } from "./notes.ts";
import { recipeDrafts } from "./recipe.ts";
import { joinedExpression, JustText, misdescribed } from "./text.ts";
import { checkVariables, dotenvFiles, settingsOf } from "./variables.ts";

/** The settings that are carried over, or change nothing that a recipe does here. */
const KNOWN_SETTINGS = new RegExp(
  "^(allow_duplicate_\\w+|default_(list|script)|dotenv_(filename|load|path|required)|export|fallback|guards|" +
    "ignore_comments|indentation|lazy|no_cd|no_exit_message|positional_arguments|quiet|shell|tempdir|unstable|" +
    "windows_\\w+|working_directory)$",
);

export async function justUnit(justfile: string, path: string, system: System): Promise<Unit> {
  const module = await dumpOf(justfile, system);
  const text = new JustText(justfile, system);
  const isLazy = module.settings.lazy === true;
  return unitOf({ module, path: justfile, names: [], parent: undefined, text, isLazy }, path, system);
}

function unitOf(placed: Placed, path: string, system: System): Unit {
  const aliases = aliasesOf(placed);
  const members = Object.entries(placed.module.modules ?? {}).map(([name, module]) => {
    if (!module.source) {
      throw new Fault(`this version of just does not say where the module \`${name}\` is`, undefined, {
        hint: "importing modules needs just 1.39 or later, and is whole from 1.57 on",
      });
    }
    const source = resolve(dirname(placed.path), module.source);
    const folder = dirname(source);
    const whole = placed.lacksExports || misdescribed(placed.text.whole.replace(/^[ \t].*/gm, ""))
      ? undefined
      : withInherited(module, placed);
    const inner = {
      module: whole ?? module,
      lacksExports: !whole,
      path: source,
      names: [...placed.names, name],
      parent: placed,
      text: new JustText(source, system),
      isLazy: placed.isLazy || module.settings.lazy === true,
    };
    const hasFolder = /^(mod\.just|\.?justfile)$/i.test(basename(source)) && folder !== dirname(path);
    const file = hasFolder ? unlinerfileOf(folder, system) : join(folder, `${name}.unliner`);
    return {
      names: [name],
      aliases: [...aliases].filter(([, target]) => target === name).map(([alias]) => alias),
      unit: unitOf(inner, file, system),
    };
  });
  return { path, sources: [sourceOf(placed, system)], members };
}

/** What each alias stands for, as it is written. The dump has only the last name, and no alias of a module. */
function aliasesOf({ text }: Placed): Map<string, string> {
  return new Map([...text.values("alias")].map(([name, tokens]) => [name, tokens.join("")]));
}

/** The module that a path such as `web::api` names. */
function moduleAt(path: string, root: Module): Module | undefined {
  return path.split("::").reduce<Module | undefined>((module, name) => own(module?.modules, name), root);
}

/** The recipe that just runs when it is given none, unless that only lists the others. */
function defaultOf(module: Module | undefined): string | undefined {
  const first = module?.first;
  return first && !module.settings.default_list && !listsRecipes(module, first) ? first : undefined;
}

function sourceOf(placed: Placed, system: System): TaskSource {
  const aliases = aliasesOf(placed);
  return {
    runner: "just",
    path: placed.path,
    place: placed.module.source ?? placed.path,
    tasks: tasksOf(placed, aliases),
    oldRunner: /(^|[\s;&|('"/])just(["')]?\s|\)|$)(?!does)/,
    notes: notesOf(placed, system),
    translator(target) {
      const file = new Justfile(placed, target);
      let isChecked = false;
      return {
        drafts(task): Draft[] {
          if (!isChecked) checkModule(file);
          isChecked = true;
          return draftsOf(task.name, aliases.get(task.name) ?? task.name, file);
        },
        settings: () => attempt(() => settingsOf(file, dotenvFiles(placed, system))) ?? [],
        helpers: () => file.helpers(),
      };
    },
  };
}

function tasksOf({ module, text }: Placed, aliases: ReadonlyMap<string, string>): Task[] {
  const aliasesByTarget = Map.groupBy(aliases.keys(), (alias) => aliases.get(alias));
  const names = new Set([...Object.keys(module.recipes), ...text.systemRecipes]);
  const recipes = [...names].map((name) => ({ name, ...text.find("recipe", name) })).sort((a, b) =>
    a.at - b.at
  );
  const main = defaultOf(module);
  const intoModules = [...aliases].filter(([name, path]) =>
    own(module.aliases, name) ? path.includes("::") : defaultOf(moduleAt(path, module))
  );
  return [
    ...recipes.map(({ name, comments, text: original }): Task => {
      const recipe = own(module.recipes, name);
      const doc = recipe?.doc?.split("\n") ?? [];
      // just takes only the last line of a comment.
      const isCut = doc.length === 1 && comments.at(-1)?.trim() === doc[0].trim();
      return {
        name,
        doc: isCut ? comments : doc,
        original: original || name,
        aliases: [...aliasesByTarget.get(name) ?? [], ...name === main ? ["main"] : []],
        dependencies: recipe?.dependencies.map((each) => each.recipe),
      };
    }),
    ...Object.entries(module.modules ?? {}).filter(([, inner]) => defaultOf(inner))
      .map(([name]) => ({ name, doc: [], original: `mod ${name}` })),
    ...intoModules.map(([name, path]) => ({ name, doc: [], original: `alias ${name} := ${path}` })),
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

/** Refuses a module none of whose recipes would keep its meaning. */
function checkModule(file: Justfile): void {
  const { module, placed, written } = file;
  const [unknown] = Object.entries(module.settings)
    .find(([key, value]) => !KNOWN_SETTINGS.test(key) && [value].flat().some(Boolean)) ?? [];
  if (unknown) {
    throw new Untranslatable(`an Unlinerfile has nothing like \`set ${unknown.replaceAll("_", "-")}\``);
  }
  for (const [name, tokens] of written) {
    const readsDotenv = module.settings.dotenv_load || module.settings.dotenv_required ||
      written.has("dotenv-path") || written.has("dotenv-filename");
    const isFollowed = name === "working-directory" && joinedExpression(tokens) !== undefined && !readsDotenv;
    const isComputed = tokens.some((token) => /^\w/.test(token));
    if (/^(shell|dotenv-(path|filename)|working-directory)$/.test(name) && isComputed && !isFollowed) {
      throw new Untranslatable(`\`set ${name}\` is computed, and just describes only what it came to here`);
    }
  }
  if (placed.lacksExports) {
    throw new Untranslatable("it inherits an export or a check that is computed in another module");
  }
  checkVariables(file);
}

/** `path` is what the name stands for: a recipe, one in a module, or a module. */
function draftsOf(name: string, path: string, file: Justfile): Draft[] {
  const { module, target } = file;
  const recipe = own(module.recipes, name);
  if (recipe) return recipeDrafts(recipe, file);
  const first = defaultOf(moduleAt(path, module));
  if (!first && !path.includes("::")) {
    throw new Untranslatable("it is for another system, and just describes only this one's recipes");
  }
  const callee = calleeOf(first ? `${path}::${first}` : path, file)?.name;
  if (!callee || !target.isSound(callee)) {
    throw new Untranslatable(`it stands for \`${path}\`, which was not imported`);
  }
  const def = target.nameOf(name);
  if (!first) return [newDraft(def, { modifiers: ["forward --"], body: [`${commandWord(callee)} $@`] })];
  // `just web build` ran the module's `build`. Here that must not run the default and then another task.
  const { program } = file.scope();
  const hint = `${program("echo")} ${quoted(`write ${callee.slice(0, callee.lastIndexOf(":"))}:`)}"$1" >&2`;
  const guard = writeIf([{ condition: "(($# > 0))", body: [hint, `${program("exit")} 2`] }]);
  return [newDraft(def, { modifiers: ["pass-through"], body: [guard, commandWord(callee)] })];
}

/**
 * A module with the exports and the guards of the one round it, which a namespace does not inherit, and with the
 * variables that they read. There is none if they would have other values there.
 */
function withInherited(module: Module, { module: outer, isLazy }: Placed): Module | undefined {
  const isExported = (name: string): boolean =>
    outer.assignments[name].export || outer.settings.export === true;
  const wanted = Object.values(outer.assignments).filter(({ name, value, eager }) =>
    isExported(name) ? !own(module.assignments, name)?.export : isGuard(value) && (eager || !isLazy)
  ).map(({ name }) => name);
  const reads = (name: string): string[] =>
    namesIn(outer.assignments[name].value).filter((each) => own(outer.assignments, each));
  const copies = [...reachable(wanted, reads)].map((name) => (
    { ...outer.assignments[name], export: isExported(name), eager: true, inherited: true }
  ));
  const dependsOnPlace =
    /\["evaluate",|\["call","(shell|read|path_exists|absolute_path|canonicalize|sha256_file|source_|module_)/;
  const isSafe = copies.every(({ name, value, export: marked }) =>
    !own(module.assignments, name) && !dependsOnPlace.test(JSON.stringify(value)) &&
    (marked || !module.settings.export)
  );
  const inherited = Object.fromEntries(copies.map((each) => [each.name, each]));
  return isSafe ? { ...module, assignments: { ...inherited, ...module.assignments } } : undefined;
}
