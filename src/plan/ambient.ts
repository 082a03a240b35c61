/** The variables that the runner, the dotenv files and `path` lines add to the environment of a def. */
import { expandValue } from "../shell/expand.ts";
import { parseWord } from "../shell/parse/parse.ts";
import type { Scope } from "../shell/scope.ts";
import { textValue, type Value } from "../shell/value.ts";
import { LIMITS } from "../syntax/limits.ts";
import { didYouMean, Fault, isUnknown, type Span, textOf } from "../syntax/source.ts";
import { dirname, join, LIST_SEPARATOR, relative, splitList } from "../system/paths.ts";
import { PLATFORM, spellingIn } from "../system/platform.ts";
import { addSecret } from "../system/secrets.ts";
import { GROUP_IDS, REMOVED } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import type { File, Let, Namespace, PathLine } from "./program.ts";

type Variables = ReadonlyMap<string, string>;

/** What a namespace's `dotenv` lines come to. */
interface Loaded {
  readonly variables: Variables;
  /** The paths of its dotenv files, whether or not they exist. */
  readonly dotenvs: readonly string[];
}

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

/** A later dotenv file wins over an earlier one, and the real environment over both. */
async function load(namespace: Namespace, system: System): Promise<Loaded> {
  const inherited = namespace.parent ? await ambientOf(namespace.parent, system) : system.own;
  const { secrets } = namespace;
  // A program may print one that no def reads. So the run must be allowed to know them all.
  for (const name of namespace.parent ? [] : secrets) addSecret(system.env(name) ?? "");
  if (namespace.dotenvs.length === 0) return { variables: inherited, dotenvs: [] };
  const { parseDotenv } = await import("../syntax/dotenv.ts");
  const variables = new Map(inherited);
  const dotenvs: string[] = [];
  for (const line of namespace.dotenvs) {
    const path = await pathOf(line, variables, system);
    dotenvs.push(path);
    // A folder called .env is a Python environment.
    if (system.kind(path) !== "file") continue;
    const source = system.readSource(path, relative(system.caller, path), line.span);
    const isReal = (name: string): boolean => system.env(name) !== undefined;
    const lookUp = (name: string): string | undefined =>
      system.env(name) ?? variables.get(spellingIn(variables, name));
    try {
      for (const [name, value] of parseDotenv(source, lookUp, isReal)) {
        if (secrets.has(name)) addSecret(value);
        if (!isReal(name)) variables.set(spellingIn(variables, name), value);
      }
    } catch (error) {
      throw secrets.size > 0 && error instanceof Fault ? withoutValues(error) : error;
    }
  }
  return { variables, dotenvs };
}

/** The fault of a dotenv file quotes its line, whose value may be a secret that could not be read. */
function withoutValues(fault: Fault): Fault {
  if (!fault.span) return fault;
  const { name, text } = fault.span.source;
  const starred = text.replace(
    /^((?:export )?\w+ *=(?!=|$))?(.*)/gm,
    (_, key = "", rest) => key + "*".repeat(rest.length),
  );
  return new Fault(fault.message, { ...fault.span, source: { name, text: starred } }, fault);
}

/** The variables that every def has. `folder` is that of its file. */
export function ownVariables(folder: string): Map<string, string> {
  return new Map([["UNLINER_OS", PLATFORM.os], ["UNLINER_ARCH", PLATFORM.arch], ["UNLINER_DIR", folder]]);
}

/** The path of a line, with `~`, lets and variables put in. Every task waits for it, so it may run nothing. */
export async function pathOf(
  { path, span, file }: PathLine,
  ambient: Variables,
  system: System,
  onRead?: (variable: string | Let) => void,
): Promise<string> {
  const written = textOf(span);
  if (!/^"~["/]|\$/.test(written)) return path;
  const values = new Map<Let, string>();

  function scopeIn(file: File, open: readonly Let[]): Scope {
    const lets = (name: string): Let | undefined => file.lets.get(name) ?? file.namespace.lets.get(name);
    return {
      async value(name, at): Promise<Value | undefined> {
        const binding = lets(name) ?? lets(name.replaceAll("_", "-"));
        if (binding) onRead?.(binding);
        if (!binding || binding === open.at(-1)) onRead?.(name);
        const text = binding && binding !== open.at(-1)
          ? await letValue(binding, open, at)
          : ownVariables(dirname(file.path)).get(name) ?? ambient.get(name) ?? system.env(name);
        return text === undefined ? text : textValue(text);
      },
      unset: ({ name, span }) =>
        new Fault(`\`$${name}\` is not set, and the path ${written} needs it`, span, {
          hint: didYouMean(name, file.namespace.lets.keys(), "$") ??
            `write \`\${${name}:-default}\` if it may be missing`,
        }),
      assigned: () => undefined,
      assign(): never {
        throw new Fault(`the path ${written} cannot set a variable`, span);
      },
      substitute({ span: at }): never {
        throw new Fault(`the path ${written} cannot depend on a command`, at);
      },
      glob: () => Promise.resolve([]),
    };
  }

  async function letValue(binding: Let, open: readonly Let[], at: Span): Promise<string> {
    if (open.includes(binding)) {
      const chain = [...open.slice(open.indexOf(binding)), binding].map(({ name }) => `$${name}`);
      throw new Fault(`these form a cycle: ${chain.join(" -> ")}`, at);
    }
    if (open.length >= LIMITS.callDepth) {
      throw new Fault(`lets read each other deeper than the limit of ${LIMITS.callDepth}`, at);
    }
    // Waiting here keeps a long chain of lets off the stack.
    const value = await (binding.override ?? values.get(binding)) ??
      await expand(binding.node.word, scopeIn(binding.file, [...open, binding]));
    values.set(binding, value);
    return value;
  }

  const expand = (word: Span, scope: Scope): Promise<string> =>
    expandValue(parseWord(word, () => false), scope);
  const text = await expand(span, scopeIn(file, []));
  if (!/^"~["/]/.test(written)) return join(dirname(file.path), text);
  const home = system.env("HOME");
  if (!home) throw new Fault("`~` stands for `$HOME`, which is not set", span);
  return home + text.slice(1);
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
