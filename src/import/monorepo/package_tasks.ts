/** Wireit and Deno keep each task's settings in its package. Here those of the members become one graph. */
import type { Word } from "../../shell/tree.ts";
import { inOrder } from "../../workspace/graphs.ts";
import type { Member } from "../../workspace/member.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { attempt } from "../draft.ts";
import { parseScript, textOf } from "../sh/read.ts";
import { type Glob, inputWords, outputWords } from "./globs.ts";
import { type Dependency, type Invocation, type MemberTask, modifiersOf, type Settings } from "./graph.ts";
import { memberDefNames } from "./names.ts";

/** `npm run NAME --workspaces` and its like in the other tools, with the name left out. */
const IN_ALL_MEMBERS = new RegExp(
  "^(npm (?=.*(--workspaces|-ws))((run|run-script|--workspaces|-ws|--if-present) ?)+|pnpm (run )?(-r|--recursive)( run)?|" +
    "yarn workspaces (foreach( -[Aptvi]+| --all| --topological(-dev)?| --parallel)* )?run|" +
    "deno task( -q| --if-present)* (-r|--recursive|--members)( --if-present)?)$",
);

/** The settings of a task that is a function of some files and variables. It sees the other variables too. */
export function cached(
  files: readonly Glob[],
  outputs: readonly Glob[],
  variables: readonly string[],
  dir: string,
  home: string,
): Omit<Settings, "needs"> {
  const words = outputWords(outputs, dir, home);
  if (typeof words === "string") return { lost: [`it is not cached, since ${words}`] };
  return { cache: true, sources: inputWords(files), outputs: words, varies: variables, sees: ["*"] };
}

/** A command that runs a task in every member, if `isTask` knows the name. */
export function inAllMembers(
  words: readonly Word[],
  isTask: (name: string) => boolean,
): Invocation | undefined {
  const texts = words.map((word) => textOf(word) ?? "?");
  const at = texts.findIndex((text, index) =>
    isTask(text) && IN_ALL_MEMBERS.test(texts.toSpliced(index, 1).join(" "))
  );
  return at < 0
    ? undefined
    : { before: [], flags: [], filters: [], args: [], tasks: [{ task: texts[at], of: "own" }] };
}

/** Whether a script does no more than run its own name in every member. */
export function onlyRunsMembers(name: string, text: string): boolean {
  const commands = attempt(() => parseScript(text).chains.flat().flatMap((pipeline) => pipeline.commands)) ??
    [];
  return commands.length === 1 && inAllMembers(commands[0].words, (task) => task === name) !== undefined;
}

/** Whether no members depend on each other in a circle. */
export function isOrdered({ members }: Workspace): boolean {
  return inOrder(members, ({ dependencies }) => dependencies).length === members.length;
}

/**
 * The members' tasks, each with the settings that most of them share. The root has a def of that name if
 * `isFree` says so.
 */
export function memberTasks(
  workspace: Workspace,
  namesIn: (member: Member) => readonly string[],
  settingsOf: (member: Member, name: string) => Settings,
  isFree: (name: string, count: number) => boolean,
): MemberTask[] {
  const { members } = workspace;
  const tasks = new Map(members.map((member) => [member, new Set(namesIn(member))]));
  const names = new Set(members.flatMap((member) => [...tasks.get(member)!]));
  const mayUseCaret = isOrdered(workspace);
  const ownersOf = (name: string): Member[] => members.filter((member) => tasks.get(member)!.has(name));
  const taken = memberDefNames(workspace, [...names]);
  const everywhere = new Set(
    [...names].filter((name) => !taken.has(name) && isFree(name, ownersOf(name).length)),
  );
  return [...names].map((name): MemberTask => {
    const has = (member: Member): boolean => tasks.get(member)!.has(name);
    const owners = ownersOf(name);
    const written = new Map(owners.map((member) => [member, settingsOf(member, name)]));
    if (!everywhere.has(name)) return { name, own: written, hasBareName: false };
    const usesCaret = mayUseCaret &&
      [...written].some(([member, { needs }]) =>
        member.dependencies.length > 0 && namesAll(needs, member, name)
      );
    const own = new Map(members.map((member): [Member, Settings] => {
      const settings = written.get(member) ?? { needs: [] };
      const isShort = usesCaret && (!has(member) || namesAll(settings.needs, member, name));
      return [member, isShort ? withCaret(settings, member, name) : settings];
    }));
    const each = mostShared(owners.map((member) => own.get(member)!), everywhere);
    for (const member of members.filter((each) => !has(each))) {
      // Nothing runs there, so it may keep the shared needs, unless they would run what was not asked for.
      const startsWork = each.needs.some(({ task, of }) =>
        of !== "upstream" && (of !== "own" || tasks.get(member)!.has(task))
      );
      if (!startsWork) own.delete(member);
    }
    return { name, each, own, hasBareName: true };
  });
}

/** Whether some needs name this task in every member that one depends on. */
function namesAll(needs: readonly Dependency[], { dependencies }: Member, name: string): boolean {
  return dependencies.every((other) => needs.some(({ task, of }) => of === other && task === name));
}

function withCaret(settings: Settings, { dependencies }: Member, name: string): Settings {
  const others = settings.needs.filter(({ task, of }) =>
    task !== name || !dependencies.includes(of as Member)
  );
  return { ...settings, needs: [{ task: name, of: "upstream" }, ...others] };
}

/** The settings that most members have. Only needs that every member can have are shared. */
function mostShared(all: readonly Settings[], everywhere: ReadonlySet<string>): Settings {
  const isShared = ({ task, of }: Dependency): boolean => typeof of === "string" && everywhere.has(task);
  const candidates = all.filter(({ refusal }) => !refusal)
    .map((each): Settings => ({
      ...each,
      doc: undefined,
      lost: undefined,
      needs: each.needs.filter(isShared),
    }));
  const groups = Map.groupBy(candidates, (each) => JSON.stringify([[...modifiersOf(each)], each.needs]));
  // A new member will get them too, so they must be the rule.
  return groups.values().find(({ length }) => length > Math.max(1, all.length / 2))?.[0] ?? { needs: [] };
}
