/**
 * The members of a workspace that have a package.json. Deno finds them only for files inside the workspace.
 */
import { fileUrl, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { type ConfigFolder, configFolder, isMember, memberPatterns, object } from "./deno_config.ts";
import type { ImportMap } from "./import_map.ts";

/** How far below its start a `**` is followed. */
const MOST_DEPTH = 4;
const CONDITIONS = ["deno", "node", "import", "default"];

export function membersOf(root: ConfigFolder, system: System): ConfigFolder[] {
  const below = (dir: string, depth: number): string[] => {
    const entries = depth > 0 && system.mayRead(dir) ? system.entries(dir) : [];
    const folders = entries.filter(({ name, isFile }) => !isFile && !/^(?:\.|node_modules$)/.test(name));
    return [dir, ...folders.flatMap(({ name }) => below(resolve(dir, name), depth - 1))];
  };
  const candidates = memberPatterns(root).filter((pattern) => !pattern.startsWith("!")).flatMap((pattern) => {
    const names = pattern.split("/");
    const first = names.findIndex((name) => /[*?]/.test(name));
    const globbed = first < 0 ? [] : names.splice(first);
    return below(resolve(root.dir, names.join("/")), globbed.includes("**") ? MOST_DEPTH : globbed.length);
  });
  return candidates.filter((dir) => isMember(root, dir)).flatMap((dir) => configFolder(dir, system) ?? []);
}

/** The files that a member offers, under the `name` by which it is imported. */
export function exportsOf({ dir, manifest: { exports, main } }: ConfigFolder, name: string): ImportMap {
  const url = (path: string): string => new URL(path, `${fileUrl(dir)}/`).href;
  if (!exports) return [[name, url(typeof main === "string" ? main : "index.js")], [`${name}/`, url("./")]];
  const hasSubpaths = Object.keys(object(exports)).some((key) => key.startsWith("."));
  return Object.entries(hasSubpaths ? object(exports) : { ".": exports }).flatMap(([subpath, target]) => {
    const path = pathOf(target);
    return path === undefined ? [] : [[name + subpath.slice(1), url(path)] as const];
  });
}

/** The names such as `#utils` that a package gives to its own files. */
export function importsOf({ dir, manifest }: ConfigFolder): ImportMap {
  return Object.entries(object(manifest.imports)).flatMap(([name, target]) => {
    const path = pathOf(target);
    return path?.startsWith("./") ? [[name, new URL(path, `${fileUrl(dir)}/`).href] as const] : [];
  });
}

/** A target is a path, a list of targets to try, or a target for each condition. */
function pathOf(target: unknown): string | undefined {
  if (typeof target === "string") return target;
  return Object.entries(object(target)).filter(([key]) => Array.isArray(target) || CONDITIONS.includes(key))
    .map(([, inner]) => pathOf(inner)).find(Boolean);
}
