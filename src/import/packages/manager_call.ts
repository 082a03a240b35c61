/** A command such as `npm run build -w web`, as calls of defs. */
import type { Word } from "../../shell/tree.ts";
import { resolve } from "../../system/paths.ts";
import { dependenciesOf } from "../../workspace/filter.ts";
import { object } from "../../workspace/json.ts";
import { managerOf } from "../../workspace/manager.ts";
import { word } from "../quoting.ts";
import type { Place } from "../sh/context.ts";
import { textOf } from "../sh/read.ts";
import type { Manifest } from "./manifest.ts";
import { folderOf, type Surroundings, type TaskWriter } from "./task_writer.ts";

export interface Package extends Surroundings {
  readonly manifest: Manifest;
  readonly scripts: ReadonlyMap<string, string>;
  /** `yarn` stands for the shell that Yarn has built in. */
  readonly shell: string;
  /** Those of npm's variables that the programs of a script may read. */
  variablesBehind(script: string): string[];
}

/** What a package manager is asked to run. */
interface Request {
  readonly script: string;
  readonly folders: readonly string[];
  readonly args: readonly Word[];
}

/** Commands of Yarn, pnpm or Bun, which win over a script of the same name. */
export const MANAGERS_OWN =
  "access|add|audit|autoclean|bin|cache|check|config|constraints|create|dedupe|deploy|dlx|doctor|env|exec|" +
  "explain|fetch|global|help|i|import|info|init|install|licenses|link|list|login|logout|ls|node|npm|outdated|" +
  "owner|pack|patch|plugin|policies|prune|publish|rb|rebuild|remove|restart|rm|root|search|server|set|setup|" +
  "stage|store|tag|team|uninstall|unlink|unplug|up|update|upgrade|version|versions|why|workspaces?";
const IS_MANAGERS_OWN = new RegExp(`^(${MANAGERS_OWN})$`);
const NPM_SHORTHANDS = new Map([["t", "test"], ["test", "test"], ["start", "start"], ["stop", "stop"]]);
const NPM_GOES_ON = "npm went on to the other members after one had failed, and these stop";

/** The calls that do what `command` does with these words, if there are such. */
export function managerCalls(
  command: string,
  words: readonly Word[],
  place: Place,
  writer: TaskWriter,
  own: Package,
): string[] | undefined {
  const request = requestOf(command, words, resolve(own.manifest.folder, place.folder!), own);
  if (!request || !request.folders.every((folder) => runsAlike(command, request.script, folder, own))) {
    return undefined;
  }
  const { script, folders } = request;
  const { target } = writer;
  const args = place.written(request.args);
  const nameIn = (folder: string): string | undefined => {
    if (folder !== own.manifest.folder) return target.includedName(folder, script);
    return place.folder === "." && own.scripts.has(script) ? target.nameOf(script) : undefined;
  };
  if (!folders.every(nameIn)) return undefined;
  const groups = command === "npm" ? folders.map((folder) => [folder]) : byDependencies(folders, own);
  const lines = groups?.map((group) => {
    const passed = [...args, ...place.appended ? ["$@"] : []];
    // Where a call would not do, the package manager would start Turborepo or Wireit again.
    const anew = own.hooks &&
      ["unliner", word(nameIn(group[0])!), ...passed.length > 0 ? ["--", ...passed] : []];
    if (group.length === 1) return writer.call(nameIn(group[0]), args, place) ?? anew?.join(" ");
    return writer.together(group.map((folder) => ({ name: nameIn(folder)!, args: passed })), place);
  });
  if (!lines?.every((line) => line !== undefined)) return undefined;
  if (command === "npm" && lines.length > 1) writer.draft.caveat = NPM_GOES_ON;
  return lines;
}

function requestOf(command: string, words: readonly Word[], cwd: string, own: Package): Request | undefined {
  const texts = words.map(textOf);
  const run = command === "node" ? /^--run$/ : /^run(-script)?$/;
  const members = new Set<string>();
  const args: Word[] = [];
  let folder = cwd;
  let script: string | undefined;
  let hasRun = false;
  let at = 0;
  // npm reads its flags up to `--`. The others stop at the script's name.
  for (; at < words.length && (command === "npm" ? texts[at] !== "--" : script === undefined); at++) {
    const text = texts[at];
    if (text === undefined) return undefined;
    const [, flag, attached] =
      /^(--prefix|--dir|--cwd|-C|--workspace|-w|--filter|-F)(?:=(.*))?$/.exec(text) ?? [];
    if (flag || (command === "yarn" && text === "workspace" && !hasRun)) {
      const value = attached ?? texts[++at];
      if (value === undefined || (command !== "npm" && flag === "-w")) return undefined;
      const isPath = command === "npm" || value.startsWith("./");
      const member = folderOf(value, own) ?? (isPath ? resolve(cwd, value) : undefined);
      if (/^(--prefix|--dir|--cwd|-C)$/.test(flag)) folder = resolve(cwd, value);
      else if (member === undefined) return undefined;
      else members.add(member);
    } else if (/^(-s|--silent|-q|--quiet|--if-present)$/.test(text)) continue;
    else if (!hasRun && script === undefined && run.test(text)) hasRun = true;
    else if (text.startsWith("-")) return undefined;
    else if (script !== undefined) args.push(words[at]);
    else if ((script = hasRun ? text : shorthand(command, text)) === undefined) return undefined;
  }
  const hasDashes = texts[at] === "--";
  // Whether Yarn, pnpm and Bun pass `--` on depends on their version, and Node takes arguments only after it.
  if (command === "node" ? at < words.length && !hasDashes : command !== "npm" && hasDashes) return undefined;
  if (script === undefined || (members.size > 0 && folder !== cwd)) return undefined;
  const folders = members.size > 0 ? [...members] : [folder];
  return { script, folders, args: [...args, ...words.slice(at + Number(hasDashes))] };
}

/** The script that a word names when it stands without `run`. */
function shorthand(command: string, word: string): string | undefined {
  if (command === "npm") return NPM_SHORTHANDS.get(word);
  return command === "node" || command === "bun" || IS_MANAGERS_OWN.test(word) ? undefined : word;
}

/** A def has the hooks and the shell of the project's package manager, and `command` may be another. */
function runsAlike(command: string, script: string, folder: string, own: Package): boolean {
  const { root, members, manager } = own.workspace;
  if (command === manager.name) return true;
  if (command === "node" && folder !== own.manifest.folder) return false;
  const scripts = object([root, ...members].find(({ dir }) => dir === folder)?.npm.scripts);
  const hasHooks = [`pre${script}`, `post${script}`].some((name) => name in scripts);
  const other = command === "node"
    ? { runsHooks: false, shell: undefined }
    : managerOf({ ...root, npm: { packageManager: `${command}@` } }, undefined, own.system);
  return other.shell === manager.shell && (!hasHooks || other.runsHooks === manager.runsHooks);
}

/** pnpm and Bun run members side by side, each after those that it depends on. */
function byDependencies(folders: readonly string[], { workspace }: Package): string[][] | undefined {
  if (folders.length === 1) return [[...folders]];
  const before = (folder: string): string[] =>
    [...dependenciesOf(workspace.members.filter(({ dir }) => dir === folder))].map(({ dir }) => dir);
  const groups: string[][] = [];
  for (let left = folders; left.length > 0; left = left.filter((each) => !groups.at(-1)!.includes(each))) {
    groups.push(left.filter((folder) => !before(folder).some((other) => left.includes(other))));
    if (groups.at(-1)!.length === 0) return undefined;
  }
  return groups;
}
