/** The config files of a folder, and the workspace that it belongs to, as Deno finds them. */
import { dirname, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { tokenize } from "./deno_tokens.ts";

export type Json = Readonly<Record<string, unknown>>;
type Files = Pick<System, "readText">;

/** A folder with a deno.json, a deno.jsonc or a package.json. A file that it lacks counts as empty. */
export interface ConfigFolder {
  readonly dir: string;
  /** The path of the first of those three files. */
  readonly config: string;
  readonly deno: Json;
  readonly manifest: Json;
}

export function configFolder(dir: string, files: Files): ConfigFolder | undefined {
  for (const name of ["deno.json", "deno.jsonc", "package.json"]) {
    const config = resolve(dir, name);
    const text = files.readText(config);
    if (text === undefined) continue;
    if (name === "package.json") return { dir, config, deno: {}, manifest: parseJson(text) };
    const manifest = parseJson(files.readText(resolve(dir, "package.json")));
    return { dir, config, deno: parseJson(text), manifest };
  }
}

/** The nearest one from `dir` upward. */
export function nearestConfigFolder(dir: string, files: Files): ConfigFolder | undefined {
  return configFolder(dir, files) ??
    (dirname(dir) === dir ? undefined : nearestConfigFolder(dirname(dir), files));
}

/** The root of the workspace that lists `dir` as a member. Deno looks no further than the first workspace. */
export function workspaceAround(dir: string, files: Files): ConfigFolder | undefined {
  for (let below = dir; dirname(below) !== below;) {
    const root = nearestConfigFolder(dirname(below), files);
    if (!root) break;
    if (memberPatterns(root).length > 0) return isMember(root, dir) ? root : undefined;
    below = root.dir;
  }
  return undefined;
}

/** The paths and globs by which a root lists its members, relative to it. One may start with `!`. */
export function memberPatterns({ dir, deno, manifest }: ConfigFolder): string[] {
  const lists = [
    deno.workspace,
    object(deno.workspace).members,
    manifest.workspaces,
    object(manifest.workspaces).packages,
  ];
  return lists.filter(Array.isArray).flat().filter((pattern) => typeof pattern === "string")
    .map((pattern) =>
      pattern.replace(/^(!?)([^]*)$/, (_, not, path) => not + relative(dir, resolve(dir, path)))
    );
}

export function isMember(root: ConfigFolder, dir: string): boolean {
  const path = `${relative(root.dir, dir)}/`;
  const last = memberPatterns(root).findLast((pattern) => globPattern(pattern.replace(/^!/, "")).test(path));
  return last !== undefined && !last.startsWith("!");
}

/** Matches a path that ends with a slash. */
function globPattern(glob: string): RegExp {
  const names = glob.split("/").map((name) =>
    name === "**"
      ? "(?:[^/]+/)*"
      : `${name.replace(/[^\w*?]/g, "\\$&").replace(/\*+/g, "[^/]*").replaceAll("?", "[^/]")}/`
  );
  return new RegExp(`^${names.join("")}$`);
}

/** A value of a config file that should be an object. */
export function object(value: unknown): Json {
  return typeof value === "object" && value !== null ? value as Json : {};
}

/** An object in JSON with comments. What is not one counts as empty, and Deno reports it. */
export function parseJson(text = ""): Json {
  // A lock file can be large, and is plain JSON.
  return plainJson(text) ?? plainJson(withoutExtras(text)) ?? {};
}

function plainJson(text: string): Json | undefined {
  try {
    return object(JSON.parse(text));
  } catch {
    return undefined;
  }
}

/** Without comments and trailing commas. */
function withoutExtras(text: string): string {
  const tokens = tokenize(text).map((token) => token.text);
  return tokens.filter((token, at) => token !== "," || !"]}".includes(tokens[at + 1])).join("");
}
