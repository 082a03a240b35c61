/** The machine as planning sees it: files, variables and programs, to be looked at and not changed. */
import { Fault, type Source, type Span } from "../syntax/source.ts";
import { denoProgram, isGranted, optionalEnv, readEnv } from "./access.ts";
import { isDenied, orNothing, REPLACEMENT } from "./errors.ts";
import { readSource } from "./files.ts";
import {
  candidatesFor,
  exactPath,
  findProgram,
  isProgram,
  linkTarget,
  locate,
  mayRead,
  realPathOf,
} from "./locate.ts";
import { basename, dirname } from "./paths.ts";

export interface Entry {
  readonly name: string;
  readonly isFile: boolean;
  readonly isDirectory: boolean;
  readonly isSymlink: boolean;
}

/**
 * An analysis wraps the real one, to note each question or to give other answers. Paths are absolute, and a `..`
 * in them means what it does to the system.
 */
export interface System {
  /** The folder from which the runner was called. */
  readonly caller: string;
  /** The variables that the runner itself sets for every command. */
  readonly own: ReadonlyMap<string, string>;
  /** The path of the running Deno. */
  readonly deno: string;
  /** A variable of the real environment. `optional` ones are not worth a permission. */
  env(name: string, optional?: boolean): string | undefined;
  environment(optional?: boolean): ReadonlyMap<string, string>;
  /** A folder's entries; none if it cannot be listed. */
  entries(path: string): readonly Entry[];
  /** What a path leads to, links followed. */
  kind(path: string): "file" | "folder" | undefined;
  /** What is known of a file; `undefined` if there is none, and `denied` where Deno would refuse or prompt. */
  stat(path: string, followLinks: boolean): Deno.FileInfo | undefined | "denied";
  /** A path to the same file, without `.` and `..`. `looked` is told of each folder that this has to examine. */
  locate(path: string, looked?: (folder: string) => void): string;
  /** A path with its links followed; `undefined` if it leads nowhere or may not be read. */
  realPath(path: string): string | undefined;
  /** What a link holds; `undefined` for any other file, and if it may not be read. */
  readLink(path: string): string | undefined;
  /** A file's text; `undefined` if there is no such file. */
  readText(path: string): string | undefined;
  /** Reads and decodes a file, which messages call `name`. `span` is where it was asked for. */
  readSource(path: string, name: string, span?: Span): Source;
  /** Whether a program of this name can be started with this `PATH`. */
  hasProgram(name: string, path: string | undefined, cwd?: string): boolean;
  /** The full path of the program that a command of this name would start in `cwd`, as far as can be seen. */
  findProgram(name: string, path: string | undefined, cwd: string): string | undefined;
  mayRead(path: string): boolean;
  mayRun(program: string): boolean;
}

export function realSystem(caller: string, own: ReadonlyMap<string, string> = new Map()): System {
  const mayRun = (command: string): boolean => isGranted({ name: "run", command });
  return {
    caller,
    own,
    get deno(): string {
      return denoProgram();
    },
    mayRead,
    mayRun,
    env: (name, optional) => optional ? optionalEnv(name) : readEnv(name),
    environment: (optional) =>
      new Map(optional && !isGranted({ name: "env" }) ? [] : Object.entries(Deno.env.toObject())),
    readSource,
    locate,
    findProgram,
    entries: (path) => askOf(path, (exact) => [...Deno.readDirSync(exact)]) ?? [],
    kind(path): "file" | "folder" | undefined {
      const info = askOf(path, Deno.statSync);
      return info && (info.isDirectory ? "folder" : "file");
    },
    stat: (path, followLinks) => askIfAllowed(path, followLinks ? Deno.statSync : Deno.lstatSync),
    realPath: (path) => pathIfAllowed(path, realPathOf),
    // Asking first spares an exception, which costs several times as much.
    readLink: (path) =>
      pathIfAllowed(path, (exact) => Deno.lstatSync(exact).isSymlink ? linkTarget(exact) : undefined),
    readText: (path) => mayRead(path) ? askOf(path, Deno.readTextFileSync) : undefined,
    hasProgram(name, path, cwd = caller): boolean {
      return [...candidatesFor(name, path, cwd)].some((file) => isProgram(file) ?? mayRun(name));
    },
  };
}

/** What `ask` says of the file that a path leads to; `undefined` if the system refuses. */
function askOf<T>(path: string, ask: (exact: string) => T): T | undefined {
  const answer = orNothing(() => ask(exactPath(path)));
  if (answer === undefined && path.includes(REPLACEMENT)) refuseGarbled(path);
  return answer;
}

function askIfAllowed<T>(path: string, ask: (exact: string) => T): T | undefined | "denied" {
  try {
    const exact = orNothing(() => exactPath(path, false));
    return exact === undefined ? undefined : mayRead(exact) ? askOf(exact, ask) : "denied";
  } catch (error) {
    // Such as most of /dev, which takes every permission.
    if (isDenied(error)) return "denied";
    throw error;
  }
}

function pathIfAllowed(path: string, ask: (exact: string) => string | undefined): string | undefined {
  const answer = askIfAllowed(path, (exact) => ({ path: ask(exact) }));
  return answer === "denied" ? undefined : answer?.path;
}

/** Deno lists a name that is not UTF-8 with some bytes replaced, and then finds no file of that name. */
function refuseGarbled(path: string): void {
  const end = `${path}/`.indexOf("/", path.indexOf(REPLACEMENT));
  const file = locate(path.slice(0, end));
  if (!mayRead(dirname(file)) || orNothing(() => Deno.lstatSync(file))) return;
  if (orNothing(() => [...Deno.readDirSync(dirname(file))])?.some(({ name }) => name === basename(file))) {
    throw new Fault(`the name of ${file} is not UTF-8, and Deno can use no other`, undefined, {
      hint: "rename it, or leave it to a `: bash` body",
    });
  }
}

/** Whether a folder has the manifest of a package of npm or Deno. */
export function hasManifest(folder: string, system: System): boolean {
  return system.entries(folder).some(({ name }) => /^(deno\.jsonc?|package\.json)$/.test(name));
}
