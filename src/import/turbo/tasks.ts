/** The task graph of a Turborepo. */
import type { System } from "../../system/system.ts";
import { type Json, object, strings } from "../../workspace/json.ts";
import type { Member } from "../../workspace/member.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import type { Dependency, MemberTask, Settings, TaskGraph } from "../monorepo/graph.ts";
import { memberDefNames } from "../monorepo/names.ts";
import { invocationOf } from "./command.ts";
import { type Config, Configs } from "./config.ts";
import { frameworkVariables } from "./frameworks.ts";
import { settingsOf } from "./settings.ts";

export function turboGraph(config: Config, workspace: Workspace, system: System): TaskGraph {
  const reader = new Reader(new Configs(config, workspace.members, system), workspace);
  const remote = object(config.fields.remoteCache ?? object(config.fields.global).remoteCache);
  const { tasks, root } = reader.read();
  const commands = strings(Object.values(object(workspace.root.npm.scripts))).filter((text) =>
    /\bturbo /.test(text)
  );
  const hasFlag = (flag: RegExp): boolean => commands.some((text) => flag.test(text));
  const hasLimit = "concurrency" in { ...config.fields, ...object(config.fields.global) };
  const notes = [
    tasks.length > 0 && "the members' scripts stay in their package.json, where `: each` finds them",
    ...tasks.map(({ name, hasBareName }) =>
      !hasBareName && `TODO ${name}: that is the name of one member's task, so run it as \`'*:${name}'\``
    ),
    (hasLimit || hasFlag(/--(continue|concurrency)/)) &&
    "a def holds no `--continue` or `concurrency`: give `-k` or `-j N` on the command line",
    hasFlag(/--parallel/) && "`--parallel` no longer passes over the needs of a task",
    "a cached def gets fewer variables than Turborepo passed unasked: add `: sees NODE_OPTIONS GITHUB_*` or the like",
    Object.keys(remote).length > 0 && remote.enabled !== false &&
    "TODO `remoteCache`: name the server in UNLINER_CACHE_URL, _TOKEN and _TEAM, and sign with UNLINER_CACHE_KEY",
  ];
  return {
    runner: "turbo",
    path: config.path,
    tasks,
    root,
    notes: strings(notes),
    invocationOf: (words) => invocationOf(words, (text) => reader.reference(text)),
  };
}

function scriptOf({ npm }: Member, name: string): string | undefined {
  const scripts = object(npm.scripts);
  return Object.hasOwn(scripts, name) && scripts[name] ? String(scripts[name]) : undefined;
}

class Reader {
  readonly #names: readonly string[];
  readonly #memberDefs: ReadonlySet<string>;

  constructor(readonly configs: Configs, readonly workspace: Workspace) {
    this.#names = workspace.members.length > 0 ? configs.taskNames() : [];
    this.#memberDefs = memberDefNames(workspace, this.#names);
  }

  read(): Pick<TaskGraph, "tasks" | "root"> {
    const { root, members } = this.workspace;
    // In a single package, every task is the root's.
    const own = [...this.configs.root.tasks.keys()]
      .filter((key) => key.startsWith("//#") || members.length === 0)
      .map((key) => key.replace(/^\/\/#/, ""));
    return {
      tasks: this.#names.flatMap((name) => this.#memberTask(name) ?? []),
      root: new Map(own.map((name) => [name, this.#settings(this.#taskOf(root, name)!, name, root, [root])])),
    };
  }

  /** What `build`, `^build`, `web#build` or `//#build` stands for, if there is such a package. */
  reference(text: string): Dependency | undefined {
    const [, caret, owner, task] = /^(\^?)(?:([^#]*)#)?(.*)$/s.exec(text)!;
    if (owner === undefined) return { task, of: caret ? "upstream" : "own" };
    const of = owner === "//" ? this.workspace.root : this.configs.memberNamed(owner);
    return of && { task, of };
  }

  /** Without a `member`, it is the task that all share. */
  #taskOf(member: Member | undefined, name: string): Json | undefined {
    const { tasks } = this.configs.root;
    if (!member) return tasks.get(name);
    if (member !== this.workspace.root) return this.configs.taskOf(member, name);
    return tasks.get(`//#${name}`) ?? (this.workspace.members.length === 0 ? tasks.get(name) : undefined);
  }

  #memberTask(name: string): MemberTask | undefined {
    const { root, members } = this.workspace;
    const shared = this.configs.root.tasks.get(name);
    const defined = members.filter((member) => this.#taskOf(member, name));
    if (!shared && defined.length === 0) return undefined;
    const running = members.filter((member) => scriptOf(member, name));
    const leftOut = running.filter((member) => !defined.includes(member));
    const hasBareName = !this.#memberDefs.has(name);
    let each: Settings | undefined;
    if (hasBareName && shared) each = this.#settings(shared, name, undefined, running);
    else if (hasBareName && leftOut.length === 0) each = { needs: [] };
    const own = new Map<Member, Settings>();
    for (const member of each ? members : defined) {
      const task = this.#taskOf(member, name);
      const settings = task && this.#settings(task, name, member, shared ? running : [member]);
      // Where there is no script, only the needs count.
      if (running.includes(member)) own.set(member, settings ?? { needs: [], isLeftOut: true });
      else own.set(member, { ...each, needs: settings?.needs ?? [], lost: [], refusal: settings?.refusal });
    }
    const includesRoot = this.#taskOf(root, name) !== undefined;
    return { name, each, own, hasBareName, includesRoot };
  }

  /** Without a `member`, these are the settings that all share. The frameworks of `alike` give their variables. */
  #settings(task: Json, name: string, member: Member | undefined, alike: readonly Member[]): Settings {
    const { root, members } = this.workspace;
    const settings = settingsOf(task, {
      config: this.configs.root,
      root,
      hasMembers: members.length > 0,
      member: member ?? alike[0] ?? members[0],
      frameworkVariables: frameworkVariables(alike),
    });
    const lost = [...settings.lost ?? []];
    const needs: Dependency[] = [];
    for (const text of strings(task.dependsOn).filter((each) => !each.startsWith("$"))) {
      const need = this.reference(text);
      if (need && this.#exists(need, member)) {
        if (need.of !== member || need.task !== name) needs.push(need);
      } else if (need?.of !== "upstream" && (member || need?.of !== "own")) {
        // Turborepo refuses this too, but for a task of the same package, which some other package may have.
        const isElsewhere = need?.of === "own" && this.#names.includes(need.task);
        if (!isElsewhere) return { needs, refusal: `it depends on \`${text}\`, which is no task` };
      }
    }
    for (const text of strings(task.with)) {
      const sibling = this.reference(text);
      if (sibling && sibling.of === member && sibling.task === name) continue;
      const problem = sibling && this.#exists(sibling, member)
        ? this.#whyNotBeside(sibling, name, member)
        : "it is no task";
      if (problem) lost.push(`\`${text}\` does not start with it, since ${problem}`);
      else needs.push(sibling!);
    }
    const mayNeverEnd = /^(dev|start|watch|serve)\b/.test(name) && member !== root;
    if (mayNeverEnd && !settings.cache && settings.service === undefined) {
      lost.push("if it never ends, give it `: service`, or only one for each core will start");
    }
    const script = member && member !== root && scriptOf(member, name) || "";
    const refusal = /(^|[\s;&|])turbo (?!-v|--v)/.test(script)
      ? "its script starts turbo itself"
      : script.trim() === "wireit" && object(object(member!.npm.wireit)[name]).dependencies
      ? "its script is Wireit's, and has dependencies of its own"
      : settings.refusal;
    return { ...settings, needs, lost, refusal };
  }

  /** Whether there will be a def for a dependency of this member's task, or of every member's. */
  #exists({ task, of }: Dependency, member: Member | undefined): boolean {
    if (of === "upstream") return this.#names.includes(task);
    return this.#taskOf(of === "own" ? member : of, task) !== undefined;
  }

  /** A need runs beside its task only if it is a service, and two cannot need each other. */
  #whyNotBeside(sibling: Dependency, name: string, member: Member | undefined): string | undefined {
    const ownerOf = ({ of }: Dependency, from?: Member): Member | undefined =>
      typeof of === "string" ? from : of;
    const reached = [{ owner: ownerOf(sibling, member), task: sibling.task }];
    if (!this.#taskOf(reached[0].owner, sibling.task)?.persistent) return "it is not `persistent`";
    for (const from of reached) {
      if (from.task === name && (from.owner === member || !member)) return "it starts this one";
      const beside = strings(this.#taskOf(from.owner, from.task)?.with);
      for (const next of beside.flatMap((text) => this.reference(text) ?? [])) {
        const [owner, task] = [ownerOf(next, from.owner), next.task];
        if (!reached.some((each) => each.owner === owner && each.task === task)) {
          reached.push({ owner, task });
        }
      }
    }
  }
}
