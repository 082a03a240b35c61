/** The machine as planning sees it: files, variables and programs, to be looked at and not changed. */
import type { Source, Span } from "../syntax/source.ts";
import { denoProgram, isGranted, optionalEnv } from "./access.ts";
import { orNothing, readSource } from "./files.ts";
import { join } from "./paths.ts";

export interface Entry {
  readonly name: string;
  readonly isFile: boolean;
  readonly isDirectory: boolean;
  readonly isSymlink: boolean;
}

/** An analysis wraps the real one, to note each look or to give other answers. */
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
  /** A path with its links followed; `undefined` if it leads nowhere or may not be read. */
  realPath(path: string): string | undefined;
  /** A file's text; `undefined` if there is no such file. */
  readText(path: string): string | undefined;
  /** Reads and decodes a file, which messages call `name`. `span` is where it was asked for. */
  readSource(path: string, name: string, span?: Span): Source;
  /** Whether a program of this name can be started with this `PATH`. */
  hasProgram(name: string, path: string | undefined): boolean;
  mayRead(path: string): boolean;
  mayRun(program: string): boolean;
}

export function realSystem(caller: string, own: ReadonlyMap<string, string> = new Map()): System {
  const mayRead = (path: string): boolean => isGranted({ name: "read", path });
  const mayRun = (command: string): boolean => isGranted({ name: "run", command });
  return {
    caller,
    own,
    get deno(): string {
      return denoProgram();
    },
    mayRead,
    mayRun,
    env: (name, optional) => optional ? optionalEnv(name) : Deno.env.get(name),
    environment: (optional) =>
      new Map(optional && !isGranted({ name: "env" }) ? [] : Object.entries(Deno.env.toObject())),
    readSource,
    realPath: (path) => mayRead(path) ? orNothing(() => Deno.realPathSync(path)) : undefined,
    entries: (path) => orNothing(() => [...Deno.readDirSync(path)]) ?? [],
    kind(path): "file" | "folder" | undefined {
      const info = orNothing(() => Deno.statSync(path));
      return info && (info.isDirectory ? "folder" : "file");
    },
    readText: (path) => mayRead(path) ? orNothing(() => Deno.readTextFileSync(path)) : undefined,
    hasProgram: (name, path = "/usr/local/bin:/usr/bin:/bin") =>
      path.split(":").some((folder) => {
        const file = join(folder || ".", name);
        return mayRead(file)
          ? ((orNothing(() => Deno.statSync(file).mode) ?? 0) & 0o111) !== 0
          : mayRun(name);
      }),
  };
}
