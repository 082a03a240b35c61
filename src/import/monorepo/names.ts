/** The names of the defs for a task graph. */
import { type Member, namespacesOf } from "../../workspace/member.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { freeName, type Need } from "../draft.ts";
import { word } from "../quoting.ts";
import type { Dependency, MemberTask, TaskGraph } from "./graph.ts";

/** The names that members' defs for these tasks would have. The root can have no def of such a name. */
export function memberDefNames({ members }: Workspace, tasks: readonly string[]): Set<string> {
  return new Set(
    [...namespacesOf(members).values()].flatMap((namespace) => tasks.map((task) => `${namespace}:${task}`)),
  );
}

export class Names {
  readonly namespaces: ReadonlyMap<Member, string>;
  readonly tasks: ReadonlyMap<string, MemberTask>;
  /** The names that the root's scripts cannot have. */
  readonly #taken: Set<string>;

  /** `reserved` are the names of another source's tasks. */
  constructor(readonly graph: TaskGraph, readonly workspace: Workspace, reserved: readonly string[]) {
    this.namespaces = namespacesOf(workspace.members);
    this.tasks = new Map(graph.tasks.map((task) => [task.name, task]));
    this.#taken = new Set([
      ...reserved,
      ...graph.tasks.flatMap(({ name, each, own, hasBareName }) => [
        ...hasBareName ? [name] : [],
        ...(each ? workspace.members : [...own.keys()]).map((member) => this.inMember(member, name)),
      ]),
    ]);
  }

  inMember(member: Member, task: string): string {
    return `${this.namespaces.get(member)}:${task}`;
  }

  /** Whether a member has a def for a task. */
  has(member: Member, name: string): boolean {
    const task = this.tasks.get(name);
    return task !== undefined && (task.each !== undefined || task.own.has(member));
  }

  /** The def for a script of the root. */
  inRoot(script: string): string {
    return this.#taken.has(script) && !this.graph.replaced?.includes(script)
      ? this.qualified(script)
      : script;
  }

  /** A name for a script of the root that no member's def hides. */
  qualified(script: string): string {
    return freeName(`root:${script}`, (name) => this.#taken.has(name));
  }

  /** A need of a member's def, or of the root's. */
  needOf({ task, of }: Dependency, isInRoot: boolean): Need {
    if (of === "upstream") return { name: `^${task}`, args: [], pattern: `^${word(task)}` };
    if (of !== "own" && of !== this.workspace.root) return { name: this.inMember(of, task), args: [] };
    if (isInRoot) return { name: this.inRoot(task), args: [] };
    if (of === "own") return { name: task, args: [] };
    // A member's own def of that name would hide the root's.
    return { name: this.tasks.has(task) ? this.qualified(task) : this.inRoot(task), args: [] };
  }
}
