/** The variables that the runner, the dotenv files and `path` lines add to the environment of a def. */
import { Fault, isUnknown } from "../syntax/source.ts";
import { dirname, join, LIST_SEPARATOR, splitList } from "../system/paths.ts";
import { ownVariables } from "../system/platform.ts";
import { addSecret } from "../system/secrets.ts";
import { GROUP_IDS, REMOVED } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import type { Namespace } from "./program.ts";
import type { Loaded } from "./program/path_lines.ts";

type Variables = ReadonlyMap<string, string>;

const loaded = new WeakMap<System, Map<Namespace, Promise<Loaded>>>();

/** The files are read once for each system, so that a rehearsal and its run see the same values. */
function loadOnce(namespace: Namespace, system: System): Promise<Loaded> {
  return loaded.getOrInsert(system, new Map()).getOrInsertComputed(namespace, () => load(namespace, system));
}

/** The variables of the runner and the dotenv files. All of them count for freshness. */
export async function ambientOf(namespace: Namespace, system: System): Promise<Variables> {
  return (await loadOnce(namespace, system)).variables;
}

/** The files that a namespace's `dotenv` lines name. */
export async function dotenvsOf(namespace: Namespace, system: System): Promise<readonly string[]> {
  return (await loadOnce(namespace, system)).dotenvs;
}

async function load(namespace: Namespace, system: System): Promise<Loaded> {
  const inherited = namespace.parent ? await ambientOf(namespace.parent, system) : system.own;
  const { secrets } = namespace;
  // A program may print one that no def reads. So the run must be allowed to know them all.
  for (const name of namespace.parent ? [] : secrets) addSecret(system.env(name) ?? "");
  if (namespace.dotenvs.length === 0) return { variables: inherited, dotenvs: [] };
  return await (await import("./program/path_lines.ts")).loadDotenvs(namespace, inherited, system);
}

/** What a def's frame adds to the variables of its namespace. None of it is in a fingerprint by itself. */
class FrameVariables extends Map<string, string> {
  constructor(
    variables: Iterable<readonly [string, string]>,
    /** The folders of `path` lines, in the order in which they are searched. */
    readonly paths: readonly string[],
    /** Where the search for `node_modules/.bin` starts. */
    readonly folders: readonly string[],
    readonly system: System,
  ) {
    super(variables);
  }
}

/** Stages can share a process only if their variables are the very same object. */
const made = new WeakMap<System, Map<string, Promise<Variables>>>();

/** The variables of a def or a let whose file lies in `folder`, and which runs in `cwd`. */
export function frameAmbient(
  ambient: Variables,
  { namespace, folder, cwd }: { namespace: Namespace; folder: string; cwd: string },
  system: System,
): Promise<Variables> {
  const make = async (): Promise<Variables> => {
    const paths: string[] = [];
    for (const line of namespace.paths) {
      const { pathOf } = await import("./program/path_lines.ts");
      const path = (await pathOf(line, ambient, system)).replace(/\/\.(?=\/|$)/g, "");
      if (splitList(path).length > 1) {
        throw new Fault(`PATH cannot hold ${path}, because of its \`${LIST_SEPARATOR}\``, line.span);
      }
      paths.unshift(path);
    }
    const entries = [...ambient, ...ownVariables(folder)];
    const variables = new FrameVariables(entries, paths, [cwd, namespace.home], system);
    hideCacheSecrets(variables, system);
    if (paths.length === 0) return variables;
    return variables.set("PATH", withPaths(variables, ambient.get("PATH") ?? system.env("PATH")));
  };
  const key = JSON.stringify([namespace.prefix, folder, cwd]);
  return made.getOrInsert(system, new Map()).getOrInsertComputed(key, make);
}

const narrowed = new WeakMap<object, Map<Variables, Variables>>();

/** A frame's variables, with all that `passes` refuses taken out of them and of the caller's environment. */
export function onlyPassed(variables: Variables, passes: (name: string) => boolean): Variables {
  return narrowed.getOrInsert(passes, new Map()).getOrInsertComputed(variables, () => {
    const { paths, folders, system } = variables as FrameVariables;
    const result = new FrameVariables(variables, paths, folders, system);
    const own = new Set([...ownVariables("").keys(), ...system.own.keys(), GROUP_IDS]);
    for (const name of [...system.environment().keys(), ...variables.keys()]) {
      if (!own.has(name) && !passes(name)) result.set(name, REMOVED);
    }
    return result;
  });
}

/**
 * No task gets the token or the key of the team's cache. A runner that a task starts must then leave the server
 * alone, or it would be refused, or would accept entries that are not signed.
 */
function hideCacheSecrets(variables: Map<string, string>, system: System): void {
  const hide = (name: string): boolean =>
    system.env(name, true) ? variables.set(name, REMOVED).has(name) : variables.delete(name);
  if (["UNLINER_CACHE_TOKEN", "UNLINER_CACHE_KEY"].map(hide).includes(true)) hide("UNLINER_CACHE_URL");
}

/** The folders that `path` lines have put at the front of a frame's or a stage's `PATH`. */
export function pathsOf(ambient: Variables): readonly string[] {
  return ambient instanceof FrameVariables ? ambient.paths : [];
}

/** A value of `PATH` with the folders of `path` lines at its front. */
export function withPaths(ambient: Variables, path = "/usr/local/bin:/usr/bin:/bin"): string {
  const front = pathsOf(ambient).map((folder) => folder + LIST_SEPARATOR).join("");
  if (front !== "" && path === REMOVED) return front.slice(0, -1);
  return path.startsWith(front) ? path : front + path;
}

/** Each `node_modules/.bin` from the def's folder upward. One that may not be looked at may be there. */
export function toolFolders(ambient: Variables): string[] {
  if (!(ambient instanceof FrameVariables)) return [];
  const { folders, system } = ambient;
  const found = new Set<string>();
  for (let folder of folders.filter((each) => !isUnknown(each))) {
    for (let last; folder !== last; last = folder, folder = dirname(folder)) {
      if (splitList(folder).length === 1) found.add(join(folder, "node_modules/.bin"));
    }
  }
  return [...found].filter((path) => !system.mayRead(path) || system.realPath(path) !== undefined);
}

/**
 * The `PATH` with which a command is started, if it is not the runner's own. The project's tools join it only
 * here, so that they change no value that a def reads, and so that a need may have installed them.
 */
export function searchPath(env: Variables, ambient: Variables): string | undefined {
  const path = env.get("PATH") ?? ambient.get("PATH");
  if (!(ambient instanceof FrameVariables) || ambient.paths.length > 0 || path === REMOVED) return path;
  const tools = toolFolders(ambient);
  const base = tools.length > 0 ? path ?? ambient.system.env("PATH", true) : undefined;
  if (!base) return path;
  const present = splitList(base);
  return [base, ...tools.filter((folder) => !present.includes(folder))].join(LIST_SEPARATOR);
}
