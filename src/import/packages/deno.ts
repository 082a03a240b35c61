/** The `tasks` of a deno.json or deno.jsonc. */
import { dirname, join, resolve } from "../../system/paths.ts";
import { faultAt, isObject, isStrings, object, strings } from "../../workspace/json.ts";
import { wildcard } from "../../workspace/wildcard.ts";
import { attempt, type Draft, type Target, type Task, type TaskSource, Untranslatable } from "../draft.ts";
import { applySettings } from "../monorepo/short_form.ts";
import { quoted, word } from "../quoting.ts";
import { program } from "../sh/command.ts";
import type { Context, Place } from "../sh/context.ts";
import { parseScript, type Script, type Simple, spelling, textOf, wordFrom } from "../sh/read.ts";
import { cacheOf } from "./deno_cache.ts";
import { type Manifest, tasksIn } from "./manifest.ts";
import { AT_START, folderOf, type Surroundings, TaskWriter, toolPaths } from "./task_writer.ts";

/** An entry that `--deno-tasks` wrote. It stands for a def. */
const OURS = /^deno run (?:[\w@%+=:,./^ -]|'[^']*'|"'")* --deno-task(?: (?:[\w@%+=:,./^ -]|'[^']*'|"'")*)?$/;

interface DenoTask extends Task {
  readonly command: string;
  readonly dependencies: readonly string[];
}

interface Config extends Surroundings {
  readonly manifest: Manifest;
  readonly tasks: ReadonlyMap<string, DenoTask>;
  readonly ours: ReadonlySet<string>;
  readonly hasTools: boolean;
}

export function denoSource(manifest: Manifest, around: Surroundings): TaskSource {
  const all = tasksOf(manifest);
  const tasks = all.filter(({ command }) => !OURS.test(command));
  const { system, roots } = around;
  const hasTools = [manifest, ...roots].some(({ folder, fields }) =>
    ![undefined, false, "none"].includes(fields.nodeModulesDir as string) ||
    ["package.json", "node_modules"].some((name) => system.kind(join(folder, name)))
  );
  const config: Config = {
    ...around,
    manifest,
    tasks: new Map(tasks.map((task) => [task.name, task])),
    ours: new Set(all.filter((task) => !tasks.includes(task)).map(({ name }) => name)),
    hasTools,
  };
  const paths = hasTools ? toolPaths(manifest.folder, around) : [];
  return {
    runner: "deno",
    path: manifest.path,
    place: manifest.folder,
    tasks,
    oldRunner: /\bdeno task (?!-q --eval)|--eval .*\bdeno task /,
    translator: (target) => ({
      drafts: (task) => draftsOf(config.tasks.get(task.name)!, config, target),
      settings: () => paths,
    }),
  };
}

function tasksOf(manifest: Manifest): DenoTask[] {
  return tasksIn(manifest, "tasks").map(({ name, value, above }) => {
    const fields = typeof value === "string" ? { command: value } : value;
    const { command = "", description = "", dependencies = [] } = object(fields);
    const isList = isStrings(dependencies);
    if (!isObject(fields) || typeof command !== "string" || typeof description !== "string" || !isList) {
      const message =
        "a task is a string, or has a `command` and `description` that are, and a list of `dependencies`";
      throw faultAt(manifest.source, ["tasks", name], message);
    }
    const doc = [description, ...above, ...manifest.comments.get(name) ?? []].filter(Boolean);
    const original = typeof value === "string" ? value : JSON.stringify(value);
    return { name, doc, original, command, dependencies };
  });
}

function draftsOf(task: DenoTask, config: Config, target: Target): Draft[] {
  const writer = new TaskWriter(target, target.nameOf(task.name), "forward --");
  const { draft } = writer;
  if (task.command.includes("\0")) throw new Untranslatable("it holds a NUL character");
  const { manifest: { fields, folder }, workspace, system, hooks } = config;
  const cache = cacheOf(object(fields.tasks), task.name, folder, workspace.root.dir, system);
  applySettings(draft, cache, []);
  if (task.dependencies.length === 0 && !cache.cache && hooks?.begin(draft, task.name, task.command)) {
    return writer.drafts;
  }
  for (const pattern of task.dependencies) {
    const matches = matching(pattern, config).filter((name) => name === pattern || name !== task.name);
    const names = matches.map(target.nameOf);
    if (config.ours.has(pattern) && target.isDef(pattern)) names.push(pattern);
    const unsound = names.length === 0 ? pattern : names.find((name) => !target.isSound(name));
    if (unsound !== undefined) {
      throw new Untranslatable(`it depends on \`${unsound}\`, which was not imported here`);
    }
    draft.needs.push(
      ...writer.needsOf(names, pattern).filter(({ name }) => !draft.needs.some((need) => need.name === name)),
    );
  }
  draft.parallel = draft.needs.length > 1;
  draft.mayInline = draft.needs.length === 1 && !cache.cache;
  if (target.inlines(draft.name)) {
    const [{ name }] = draft.needs.splice(0);
    draft.body.push(writer.call(name, [], AT_START) ?? `${program("deno", writer)} task -q ${word(name)}`);
  }
  const before = draft.body.length;
  if (!writer.tentatively(() => addScript(writer, task.command, config))) {
    draft.body.length = before;
    draft.body.push(`${program("deno", writer)} task -q --eval ${quoted(task.command)} $@`);
    writer.takeArguments();
  }
  writer.simplify();
  return writer.drafts;
}

function matching(pattern: string, { tasks }: Config): string[] {
  if (tasks.has(pattern)) return [pattern];
  const fits = wildcard(pattern);
  return [...tasks.keys()].filter((name) => fits.test(name));
}

/** The commands that `&` joins, which Shell's parser knows only one by one. */
function sideBySide(text: string): Script[] {
  for (const { index } of text.includes("#") ? [] : text.matchAll(/(?<![&>|\\])&(?![&>])/g)) {
    const first = attempt(() => parseScript(text.slice(0, index)));
    if (first) return [{ ...first, open: undefined }, ...sideBySide(text.slice(index + 1))];
  }
  return [parseScript(text)];
}

function addScript(writer: TaskWriter, text: string, config: Config): boolean | undefined {
  const scripts = sideBySide(text);
  if (scripts.length === 1) {
    writer.add(scripts[0], contextOf(writer, config));
    return true;
  }
  if (scripts.some(({ chains }) => chains.length !== 1)) return undefined;
  // `a & b` waits for both, and ends the other if one fails.
  const needs = scripts.map((script) => {
    const [{ words }] = script.chains[0].at(-1)!.commands;
    const name = words.map(textOf).findLast((text) => /^\w[\w-]*$/.test(text ?? ""));
    return writer.needOf(name ?? "", (inner) => inner.add(script, contextOf(inner, config)));
  });
  const line = new Set(needs.map(({ name }) => name)).size === needs.length &&
    writer.together(needs, AT_START);
  if (!line) return undefined;
  writer.draft.body.push(line);
  if (line.endsWith("$@")) writer.takeArguments();
  return true;
}

function contextOf(writer: TaskWriter, config: Config): Context {
  return {
    dialect: "deno",
    appends: true,
    isDef: writer.isDef,
    isHidden: writer.target.hasLet,
    unwrap: (command) => withPackage(config.hooks?.rewrite(command) ?? command, config),
    replace: (command, place) => {
      const line = writer.tentatively(() => taskCall(command, place, writer, config));
      return line === undefined ? undefined : [line];
    },
  };
}

/** With no node_modules, `deno task` still finds the programs of the npm packages in `imports`. */
function withPackage(command: Simple, { manifest, roots, hasTools }: Config): Simple {
  const name = textOf(command.words[0]);
  if (hasTools || name === undefined || /^(deno|git|node|npm|cd|rm|cp|mv|mkdir|echo|cat)$/.test(name)) {
    return command;
  }
  const packages = [manifest, ...roots].flatMap(({ fields }) =>
    strings(Object.values(object(fields.imports)))
  );
  const named = (each: string): string | undefined =>
    /^npm:\/?(?:@[^/]+\/)?([^@/]+)(@[^/]*)?$/.exec(each)?.[1];
  const found = packages.find((each) => named(each) === name);
  if (!found) return command;
  const start = ["deno", "run", "-A", found].map((text) => wordFrom(word(text)));
  return { ...command, words: [...start, ...command.words.slice(1)] };
}

/** `deno task [FLAGS] NAME ARGS…` as a call. */
function taskCall({ words }: Simple, place: Place, writer: TaskWriter, config: Config): string | undefined {
  const texts = words.map(textOf);
  if (texts[0] !== "deno" || texts[1] !== "task" || place.folder === undefined) return undefined;
  const home = config.manifest.folder;
  let folder: string | undefined = resolve(home, place.folder);
  let at = 2;
  for (; folder && texts[at]?.startsWith("-"); at++) {
    if (/^(-q|--quiet)$/.test(texts[at]!)) continue;
    const [, flag, attached] = /^(--cwd|--filter|-f)(?:=(.*))?$/.exec(texts[at]!) ?? [];
    const value = attached ?? texts[++at];
    if (!flag || value === undefined) return undefined;
    folder = flag === "--cwd" ? resolve(folder, value) : folderOf(value, config);
  }
  const name = words[at] && spelling(words[at]);
  if (!name || !folder || dirname(folder) === folder) return undefined;
  const args = place.written(words.slice(at + 1));
  const { target } = writer;
  if (folder !== home) return writer.call(target.includedName(folder, name), args, place);
  // A def would run where its caller has gone, and the task ran beside its file.
  if (place.folder !== ".") return undefined;
  const names = matching(name, config).map(target.nameOf);
  if (names.length <= 1) return writer.call(names[0], args, place);
  if (args.length > 0 || [...config.ours].some((each) => wildcard(name).test(each))) return undefined;
  return writer.together(writer.needsOf(names, name, place.appended ? ["$@"] : []), place);
}
