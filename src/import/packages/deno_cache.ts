/** The `files`, `output` and `env` of Deno's tasks, and the graph of a workspace whose members have them. */
import { reachable } from "../../syntax/reachable.ts";
import type { System } from "../../system/system.ts";
import { type Json, object, strings } from "../../workspace/json.ts";
import type { Member } from "../../workspace/member.ts";
import { wildcard } from "../../workspace/wildcard.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { type Glob, globOf, matchesAny } from "../monorepo/globs.ts";
import type { Dependency, Settings, TaskGraph } from "../monorepo/graph.ts";
import { cached, inAllMembers, isOrdered, memberTasks, onlyRunsMembers } from "../monorepo/package_tasks.ts";
import { word } from "../quoting.ts";

/** The tasks that one depends on. A name that `tasks` lacks stays as it is. */
function dependenciesOf(tasks: Json, name: string): string[] {
  return strings(object(tasks[name]).dependencies).flatMap((pattern) =>
    pattern.includes("*") && !Object.hasOwn(tasks, pattern)
      ? Object.keys(tasks).filter((other) => other !== name && wildcard(pattern).test(other))
      : pattern
  );
}

/** Deno skips a task only if its `files` match something, and the same holds for all that it depends on. */
export function cacheOf(
  tasks: Json,
  name: string,
  dir: string,
  home: string,
  system: System,
): Omit<Settings, "needs"> {
  const filesOf = (task: string): Glob[] => strings(object(tasks[task]).files).map(globOf);
  for (const task of reachable([name], (each) => dependenciesOf(tasks, each))) {
    if (!filesOf(task).some((glob) => !glob.excludes && matchesAny(glob, dir, system))) {
      const why = task === name
        ? "its `files` match nothing"
        : `\`${task}\`, which it depends on, has no files`;
      return { lost: filesOf(name).length > 0 ? [`it is not cached, since ${why}`] : [] };
    }
  }
  const { output, env } = object(tasks[name]);
  return cached(filesOf(name), strings(output).map(globOf), strings(env).map(word), dir, home);
}

export function cachesMembers({ members }: Workspace): boolean {
  return members.some(({ deno }) =>
    Object.values(object(deno.tasks)).some((task) => "files" in object(task))
  );
}

export function denoGraph(workspace: Workspace, system: System): TaskGraph {
  const { root } = workspace;
  const tasksOf = ({ deno, npm }: Member): Json => ({ ...object(npm.scripts), ...object(deno.tasks) });
  const rootTasks = tasksOf(root);
  const isFree = (name: string): boolean =>
    !Object.hasOwn(rootTasks, name) ||
    (typeof rootTasks[name] === "string" && onlyRunsMembers(name, rootTasks[name]));
  const inOrder = isOrdered(workspace);
  const settingsOf = (member: Member, name: string): Settings => {
    const tasks = tasksOf(member);
    const own = dependenciesOf(tasks, name).filter((task) => Object.hasOwn(tasks, task));
    // `deno task --recursive` runs a member's task after those of the members that it uses.
    const isInOrder = inOrder && isFree(name) && !/^(dev|start|serve|watch)\b/.test(name);
    const upstream = isInOrder
      ? member.dependencies.filter((other) => Object.hasOwn(tasksOf(other), name))
      : [];
    const needs: Dependency[] = [
      ...upstream.map((of) => ({ task: name, of })),
      ...own.map((task) => ({ task, of: "own" as const })),
    ];
    const [doc] = strings([object(tasks[name]).description]);
    return { doc, needs, ...cacheOf(tasks, name, member.dir, root.dir, system) };
  };
  const namesIn = (member: Member): string[] =>
    Object.keys(tasksOf(member)).filter((name) => /^\w[^\s/]*$/.test(name));
  const all = memberTasks(workspace, namesIn, settingsOf, isFree);
  return {
    runner: "deno",
    path: root.config,
    tasks: all,
    root: new Map(),
    notes: ["the members' commands are read from their own files: keep them"],
    invocationOf: (words) => inAllMembers(words, (name) => all.some((task) => task.name === name)),
  };
}
