/** The root's own scripts beside a task graph: their settings, and their commands that started the old runner. */
import { object } from "../../workspace/json.ts";
import { attempt, type Draft, type Need, type TaskSource, Untranslatable } from "../draft.ts";
import { type Manifest, tableOf } from "../packages/manifest.ts";
import type { RootHooks } from "../packages/task_writer.ts";
import { word } from "../quoting.ts";
import { parseScript, type Simple, wordFrom } from "../sh/read.ts";
import type { Invocation, TaskGraph } from "./graph.ts";
import type { Names } from "./names.ts";
import { applySettings } from "./short_form.ts";

/** A line of Shell, or of another shell, that has Turborepo's or Wireit's program in it. */
const STARTS_TOOL = /(?:^|[\s;&|('"/])(turbo|wireit)(?:@\S+)?(?: +[\w-]|$)/m;

export class RootScripts implements RootHooks {
  readonly graph: TaskGraph;

  constructor(readonly names: Names) {
    this.graph = names.graph;
  }

  /** The manifest with the commands that the graph gives, which may be for tasks that are no scripts. */
  withCommands(manifest: Manifest): Manifest {
    if (manifest.runner !== "npm" || this.graph.root.size === 0) return manifest;
    const scripts = Object.fromEntries(tableOf(manifest, "scripts"));
    for (const [name, { command }] of this.graph.root) scripts[name] = command ?? scripts[name] ?? "";
    return { ...manifest, fields: { ...manifest.fields, scripts } };
  }

  /** The source, less the scripts that the graph's defs stand for. */
  fitted(source: TaskSource, { fields }: Manifest): TaskSource {
    const { graph, names } = this;
    const scripts = object(fields.scripts);
    const isReplaced = (name: string, text: string): boolean => {
      const [only, more] = this.#needs(text) ?? [];
      const hasHooks = [`pre${name}`, `post${name}`].some((hook) => Object.hasOwn(scripts, hook));
      return !hasHooks &&
        (graph.replaced?.includes(name) || (only?.name === name && !more && !graph.root.has(name)));
    };
    const needs = graph.tasks.flatMap(({ each, own }) => [each, ...own.values()]).flatMap((some) =>
      some?.needs ?? []
    );
    const neededByMembers = new Set(
      needs.filter(({ of }) => of === names.workspace.root).map(({ task }) => task),
    );
    const includedName = (place: string, task: string): string | undefined => {
      const member = names.workspace.members.find(({ dir }) => dir === place);
      // Under Turborepo a member's script ran without the needs that its def has.
      return member && graph.runner !== "turbo" && names.has(member, task)
        ? names.inMember(member, task)
        : undefined;
    };
    return {
      ...source,
      tasks: source.tasks.filter(({ name, original }) => !isReplaced(name, original)).map((task) => {
        const { name } = task;
        const isHidden = names.tasks.has(name) && neededByMembers.has(name) && names.inRoot(name) === name;
        return { ...task, wish: names.inRoot(name), aliases: isHidden ? [names.qualified(name)] : [] };
      }),
      translator: (target) => {
        const translator = source.translator({ ...target, includedName });
        return { ...translator, drafts: (task) => checked(translator.drafts(task), task.original, this) };
      },
    };
  }

  begin(draft: Draft, name: string, text: string): boolean {
    const settings = this.graph.root.get(name);
    if (settings?.refusal) throw new Untranslatable(settings.refusal);
    const needs = settings ? undefined : this.#needs(text);
    if (settings) {
      applySettings(draft, settings, settings.needs.map((need) => this.names.needOf(need, true)));
    }
    draft.needs.push(...needs ?? []);
    draft.parallel = draft.needs.length > 1;
    return needs !== undefined;
  }

  rewrite = (command: Simple): Simple => {
    const invocation = this.graph.invocationOf(command.words);
    if (!invocation) return command;
    const { before, flags, filters, args } = invocation;
    const isEach = invocation.tasks.every(({ task, of }) => of === "own" && this.names.tasks.get(task)?.each);
    // Tasks that are named one by one run in turn, and those that a filter chooses side by side.
    const named = isEach && filters.length > 1 ? undefined : this.#named(invocation);
    const tasks = named ?? this.#named({ ...invocation, filters: [] })!;
    if (!named && !isEach) {
      throw new Untranslatable("its `--filter` is for a task that is not a def of every member");
    }
    if (args.length > 0 && tasks.length > 1) throw new Untranslatable("it gives arguments to several tasks");
    const choice = named ? [] : filters.flatMap((each) => ["--filter", each]);
    const all = ["unliner", ...flags, ...choice, ...tasks, ...args.length > 0 ? ["--"] : []].map((each) =>
      wordFrom(word(each))
    );
    return { ...command, words: [...before, ...all, ...args] };
  };

  /** The defs that an invocation runs, unless a filter of it is a pattern, whose matches may change. */
  #named({ tasks, filters }: Invocation): string[] | undefined {
    const { names } = this;
    const { root, members } = names.workspace;
    const chosen = filters.map((filter) => members.find((member) => member.names.includes(filter)));
    if (!chosen.every((member) => member !== undefined)) return undefined;
    return tasks.flatMap(({ task, of }) => {
      const known = names.tasks.get(task);
      if (of === root || (!known && this.graph.root.has(task))) return names.inRoot(task);
      if (typeof of !== "string" && names.has(of, task)) return names.inMember(of, task);
      if (!known || of !== "own") throw new Untranslatable(`it runs \`${task}\`, which is no task`);
      if (chosen.length === 0 && known.hasBareName) return task;
      return (chosen.length > 0 ? chosen : members).filter((member) => names.has(member, task))
        .map((member) => names.inMember(member, task));
    });
  }

  /** The needs that do all that a script does, if it only runs tasks. */
  #needs(text: string): Need[] | undefined {
    return attempt(() => {
      const { chains, open } = parseScript(text);
      const isAlone = chains.flat().flatMap(({ commands }) => commands).length === 1 &&
        !chains[0][0].negated &&
        open?.redirections.length === 0 &&
        open.assignments.every(({ name }) => /^(FORCE_COLOR$|TURBO_)/.test(name));
      const invocation = isAlone ? this.graph.invocationOf(open.words) : undefined;
      if (!invocation || invocation.before.length + invocation.args.length > 0) return undefined;
      // How many run at once, and whether they go on after a failure, is for the command line to say.
      if (invocation.flags.some((flag) => !/^-(k|j\d+)$/.test(flag))) return undefined;
      return this.#named(invocation)?.map((name) => ({ name, args: [] }));
    });
  }
}

/** Refuses the defs of a script that would still start the tool. */
function checked(drafts: Draft[], text: string, root: RootScripts): Draft[] {
  const body = drafts.flatMap((draft) => draft.body).filter((line) => !line.startsWith("#")).join("\n");
  if (/(^|\s)unliner /.test(body)) drafts[0].caveat ??= "these start `unliner` anew, which must be on PATH";
  const [, tool] = STARTS_TOOL.exec(body.replace(/\b(echo|printf|rm|rimraf|add|install)\b[^;&|\n]*/g, "")) ??
    [];
  if (tool !== root.graph.runner) return drafts;
  // If the reason lies in the command's own words, this throws it.
  for (const { commands } of attempt(() => parseScript(text).chains.flat()) ?? []) {
    commands.forEach(root.rewrite);
  }
  throw new Untranslatable(`it starts ${tool} in a way that has no translation`);
}
