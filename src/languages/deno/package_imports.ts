/** The `exports` and `imports` of a package.json. Deno applies them only to files inside the workspace. */
import { fileUrl } from "../../system/paths.ts";
import { object } from "../../workspace/json.ts";
import type { Package } from "../../workspace/package.ts";
import type { ImportMap } from "./import_map.ts";

const CONDITIONS = ["deno", "node", "import", "default"];

/** The files that a member offers, under the `name` by which it is imported. */
export function exportsOf({ dir, npm: { exports, main } }: Package, name: string): ImportMap {
  const url = (path: string): string => new URL(path, `${fileUrl(dir)}/`).href;
  if (!exports) return [[name, url(typeof main === "string" ? main : "index.js")], [`${name}/`, url("./")]];
  const hasSubpaths = Object.keys(object(exports)).some((key) => key.startsWith("."));
  return Object.entries(hasSubpaths ? object(exports) : { ".": exports }).flatMap(([subpath, target]) => {
    const path = pathOf(target);
    return path === undefined ? [] : [[name + subpath.slice(1), url(path)] as const];
  });
}

/** The names such as `#utils` that a package gives to its own files. */
export function importsOf({ dir, npm }: Package): ImportMap {
  return Object.entries(object(npm.imports)).flatMap(([name, target]) => {
    const path = pathOf(target);
    return path?.startsWith("./") ? [[name, new URL(path, `${fileUrl(dir)}/`).href] as const] : [];
  });
}

/** A target is a path, a list of targets to try, or a target for each condition. */
function pathOf(target: unknown): string | undefined {
  if (typeof target === "string") return target;
  const choices = Object.entries(object(target)).filter(([key]) => CONDITIONS.includes(key));
  return (Array.isArray(target) ? target : choices.map(([, inner]) => inner)).map(pathOf).find(Boolean);
}
