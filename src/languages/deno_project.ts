/** The Deno project around a def's file, as far as a body's imports need it. */
import { dirname, fileUrl, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import {
  type ConfigFolder,
  type Json,
  nearestConfigFolder,
  object,
  parseJson,
  workspaceAround,
} from "./deno_config.ts";
import type { ImportMap } from "./import_map.ts";
import { exportsOf, membersOf } from "./npm_members.ts";
import { isInRange, specifierVersion } from "./npm_range.ts";

export interface DenoProject {
  /** The path of its deno.json or deno.jsonc, or else of its package.json. */
  readonly config: string;
  /** The text of its lock file, which in a workspace is the root's. */
  readonly lock: string | undefined;
  /**
   * What it maps bare names to. Deno applies most of this only to files inside the project's folder, and a
   * body runs from the temporary one. Dependencies that `isWanted` refuses are left out.
   */
  maps(isWanted: (name: string) => boolean): ImportMap[];
}

/** A project while its dependencies are looked up. Outside a workspace it is its own root. */
interface Lookup {
  readonly folders: readonly ConfigFolder[];
  readonly root: ConfigFolder;
  readonly lock: string | undefined;
  readonly system: System;
}

const DEPENDENCIES = ["peerDependencies", "optionalDependencies", "devDependencies", "dependencies"];

/** The nearest project from the folder of `file` upward. */
export function findProject(file: string, system: System): DenoProject | undefined {
  const own = nearestConfigFolder(dirname(file), system);
  if (!own) return undefined;
  const root = workspaceAround(own.dir, system) ?? own;
  const folders = [...new Set([own, root])];
  const lock = lockText(root, system);
  return {
    config: own.config,
    lock,
    maps: (isWanted) => [
      ...folders.flatMap((folder) => importMaps(folder, file, system)),
      ...folders.map(({ manifest }) => dependencies(manifest, isWanted, { folders, root, lock, system })),
    ],
  };
}

function lockText({ dir, deno: { lock } }: ConfigFolder, system: System): string | undefined {
  if (lock === false) return undefined;
  const path = typeof lock === "string" ? lock : object(lock).path;
  return system.readText(resolve(dir, typeof path === "string" ? path : "deno.lock"));
}

/** The scopes that hold `file`, the narrowest first, and then the plain imports. */
function importMaps({ dir, config, deno }: ConfigFolder, file: string, system: System): ImportMap[] {
  const isApart = typeof deno.importMap === "string" && !deno.imports && !deno.scopes;
  const path = isApart ? resolve(dir, String(deno.importMap)) : config;
  const { imports, scopes } = isApart ? parseJson(system.readText(path)) : deno;
  const absolute = (url: unknown): string | undefined =>
    typeof url === "string" ? URL.parse(url, fileUrl(path))?.href : undefined;
  const own = unescaped(fileUrl(file));
  const narrower = Object.entries(object(scopes))
    .map(([scope, map]) => ({ prefix: unescaped(absolute(scope) ?? ""), map }))
    .filter(({ prefix }) => prefix.endsWith("/") ? own.startsWith(prefix) : prefix === own)
    .sort((a, b) => b.prefix.length - a.prefix.length);
  return [...narrower.map(({ map }) => map), imports].map((map) =>
    Object.entries(object(map)).flatMap(([name, target]) => {
      const url = absolute(target);
      return url === undefined ? [] : [[name, url] as const];
    })
  );
}

/** Two URLs of one path may escape different characters. */
function unescaped(url: string): string {
  try {
    return decodeURIComponent(url);
  } catch {
    return url;
  }
}

function dependencies(manifest: Json, isWanted: (name: string) => boolean, lookup: Lookup): ImportMap {
  const ranges = Object.fromEntries(DEPENDENCIES.flatMap((kind) => Object.entries(object(manifest[kind]))));
  const wanted = Object.entries(ranges).filter(([name]) => isWanted(name));
  const members = wanted.length > 0 ? membersOf(lookup.root, lookup.system) : [];
  return wanted.flatMap(([name, written]): ImportMap => {
    const range = fromCatalog(name, written, lookup.root);
    if (typeof range !== "string") return [];
    // The registry may have a stranger's package of a member's name.
    const member = members.find(({ manifest }) =>
      manifest.name === name &&
      (range.startsWith("workspace:") || isInRange(String(manifest.version ?? "0.0.0"), range))
    );
    if (member) return exportsOf(member, name);
    const url = registryUrl(name, range, lookup);
    return url === undefined ? [] : [[name, url]];
  });
}

function registryUrl(name: string, range: string, lookup: Lookup): string | undefined {
  if (range.startsWith("jsr:")) {
    return /^jsr:@/.test(range) ? range : `jsr:${name}@${range.slice("jsr:".length)}`;
  }
  const [, target = name, version = range] = /^npm:(@?[^@]+)@?([^]*)$/.exec(range) ?? [];
  if (/[:/]/.test(version)) return undefined;
  const inUse = (): string[] => [...lockedVersions(target, lookup.lock), ...installedVersions(name, lookup)];
  return `npm:${target}@${specifierVersion(version, inUse)}`;
}

function fromCatalog(name: string, range: unknown, { deno, manifest }: ConfigFolder): unknown {
  if (typeof range !== "string" || !range.startsWith("catalog:")) return range;
  const title = range.slice("catalog:".length).trim() || "default";
  return [manifest, object(manifest.workspaces), deno]
    .flatMap(({ catalog, catalogs }) => [title === "default" && catalog, object(catalogs)[title]])
    .map((catalog) => object(catalog)[name]).find(Boolean);
}

/** The newest first. */
function lockedVersions(name: string, lock: string | undefined): string[] {
  const { specifiers, packages } = parseJson(lock);
  return Object.entries(object(specifiers ?? object(packages).specifiers))
    .filter(([specifier]) => specifier.startsWith(`npm:${name}@`))
    // Lock files before version 4 repeat the name, and peer dependencies follow a `_`.
    .map(([, version]) => String(version).replace(`npm:${name}@`, "").split("_")[0])
    .sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
}

function installedVersions(name: string, { folders, system }: Lookup): string[] {
  return folders.map(({ dir }) =>
    parseJson(system.readText(resolve(dir, `node_modules/${name}/package.json`))).version
  )
    .filter((version) => typeof version === "string");
}
