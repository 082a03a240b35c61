/** A package: a folder with a deno.json, a deno.jsonc or a package.json. */
import type { Source } from "../syntax/source.ts";
import { basename, dirname, join, relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { isObject, type Json, jsonOrEmpty, parseJson, plainJson } from "./json.ts";

export interface Package {
  readonly dir: string;
  /** The path of the first of its {@link MANIFESTS}. */
  readonly config: string;
  /** The contents of its deno.json(c) and its package.json. A file that it lacks counts as empty. */
  readonly deno: Json;
  readonly npm: Json;
}

/** Gives the contents of a manifest, or `undefined` if there is no such file. */
export type Reader = (path: string) => Json | undefined;

export const MANIFESTS = ["deno.json", "deno.jsonc", "package.json"] as const;

/** A broken manifest is a located fault. */
export function strictReader(system: System): Reader {
  return (path) => {
    const text = system.readText(path);
    if (text === undefined) return undefined;
    const plain = plainJson(text);
    if (isObject(plain)) return plain;
    return parseJson(sourceAt(path, system), { strict: basename(path) === "package.json" }).value;
  };
}

/** A broken manifest counts as empty. */
export function lenientReader(files: Pick<System, "readText">): Reader {
  return (path) => {
    const text = files.readText(path);
    return text === undefined ? undefined : jsonOrEmpty(text);
  };
}

/** A manifest's text, under the name that messages give it. */
export function sourceAt(path: string, system: System): Source {
  return system.readSource(path, relative(system.caller, path));
}

export function packageAt(dir: string, read: Reader): Package | undefined {
  for (const name of MANIFESTS) {
    const config = join(dir, name);
    const json = read(config);
    if (!json) continue;
    return name === "package.json"
      ? { dir, config, deno: {}, npm: json }
      : { dir, config, deno: json, npm: read(join(dir, "package.json")) ?? {} };
  }
}

/** The nearest package from `dir` upward. */
export function nearestPackage(dir: string, read: Reader): Package | undefined {
  return packageAt(dir, read) ?? (dirname(dir) === dir ? undefined : nearestPackage(dirname(dir), read));
}
