/** The task graph of a project that uses Wireit. */
import { quote } from "../../syntax/quote.ts";
import { join } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { object } from "../../workspace/json.ts";
import type { Member } from "../../workspace/member.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import type { Settings, TaskGraph } from "../monorepo/graph.ts";
import { inAllMembers, memberTasks, onlyRunsMembers } from "../monorepo/package_tasks.ts";
import { word } from "../quoting.ts";
import { configOf, type Edge, hasScript, outsideName, Scripts } from "./scripts.ts";

const RUNS_SCRIPT = /\b(?:npm run|npm(?= test| start)|pnpm(?: run)?|yarn(?: run)?) ([\w:.-]+)/g;

export function usesWireit({ root, members }: Workspace): boolean {
  return [root, ...members].some((member) => namesIn(member).length > 0);
}

export function wireitGraph(workspace: Workspace, system: System): TaskGraph {
  const { root, members } = workspace;
  const scripts = new Scripts(workspace, system);
  const edgesOf = (member: Member): Edge[] => namesIn(member).flatMap((name) => scripts.edges(member, name));
  const ofMembers = members.flatMap(edgesOf);
  // A plain script is a task too where a script of Wireit needs it, or has its name in another member.
  const names = new Set(members.flatMap(namesIn));
  const rootTasks = new Map<string, Settings & { command: string }>();
  const edges = [...ofMembers, ...edgesOf(root)];
  for (const { member, task } of edges) {
    if (!member || member === root) continue;
    if (members.includes(member)) names.add(task);
    else if (!rootTasks.has(outsideName(member, task))) {
      rootTasks.set(outsideName(member, task), outsideTask(member, task, scripts));
      edges.push(...scripts.edges(member, task));
    }
  }

  /** Whether the root's script of this name only runs it in every member that has it. */
  const isBareName = (name: string): boolean => {
    const config = configOf(root, name);
    const hasHooks = hasScript(root, `pre${name}`) || hasScript(root, `post${name}`);
    if (hasHooks || ofMembers.some(({ member, task }) => member === root && task === name)) return false;
    if (!config) return onlyRunsMembers(name, textOf(root, name));
    const own = scripts.edges(root, name);
    return config.command === undefined &&
      own.every(({ member, task }) => members.includes(member!) && task === name) &&
      members.every((member) => !hasScript(member, name) || own.some((edge) => edge.member === member));
  };
  const replaced = [...names].filter((name) => hasScript(root, name) && isBareName(name));
  const own = namesIn(root).filter((name) => !replaced.includes(name))
    .map((name) => [name, { ...scripts.settings(root, name), command: commandOf(root, name) }] as const);
  const present = (member: Member): string[] => [...names].filter((name) => hasScript(member, name));
  const settingsOf = (member: Member, name: string): Settings => settingsOutsideRoot(member, name, scripts);
  const isFree = (name: string, count: number): boolean =>
    replaced.includes(name) || (count > 1 && !hasScript(root, name));
  return {
    runner: "wireit",
    path: join(root.dir, "package.json"),
    tasks: memberTasks(workspace, present, settingsOf, isFree),
    root: new Map([...own, ...rootTasks]),
    replaced,
    notes: names.size > 0
      ? ["the members' `command` and `env` are still read from `wireit` in their package.json"]
      : [],
    invocationOf: (words) => inAllMembers(words, (name) => names.has(name)),
  };
}

function namesIn({ npm }: Member): string[] {
  return Object.keys(object(npm.wireit));
}

function textOf(member: Member, name: string): string {
  const config = configOf(member, name);
  return String((config ? config.command : object(member.npm.scripts)[name]) ?? "");
}

/** A script's command for `sh`, with its variables. */
function commandOf(member: Member, name: string): string {
  const exports = Object.entries(object(configOf(member, name)?.env)).flatMap(([variable, value]) => {
    const fallback = object(value).default;
    if (typeof value === "string") return `export ${variable}=${quote(value)}; `;
    return typeof fallback === "string" ? `export ${variable}=\${${variable}:-${quote(fallback)}}; ` : [];
  });
  return textOf(member, name) && exports.join("") + textOf(member, name);
}

/** A script of a package that is no member, as a task of the root. Its own shell keeps it from the root's names. */
function outsideTask(member: Member, name: string, scripts: Scripts): Settings & { command: string } {
  const text = commandOf(member, name);
  const settings = settingsOutsideRoot(member, name, scripts);
  return {
    ...settings,
    dir: word(member.folder),
    refusal: /\bnpm_\w/.test(text)
      ? "it reads npm's variables, in a package that is no member"
      : settings.refusal,
    command: text && `sh -c ${quote(`PATH="$PWD/node_modules/.bin:$PATH"; ${text}`)}`,
  };
}

/** The settings of a script outside the root. Its command is not translated, and so may start Wireit again. */
function settingsOutsideRoot(member: Member, name: string, scripts: Scripts): Settings {
  const settings = scripts.settings(member, name);
  const restarts = [...textOf(member, name).matchAll(RUNS_SCRIPT)].some(([, other]) =>
    configOf(member, other)
  );
  const lost = [...settings.lost ?? [], "its command starts Wireit again, through the package manager"];
  return restarts ? { ...settings, lost } : settings;
}
