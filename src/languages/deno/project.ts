/** The Deno project around a def's file, as far as a body's imports need it. */
import { dirname, fileUrl, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { type Json, jsonOrEmpty, object } from "../../workspace/json.ts";
import { denoRootOf, listsOf, membersOf } from "../../workspace/members.ts";
import { lenientReader, nearestPackage, type Package } from "../../workspace/package.ts";
import { type ImportMap, standardImports } from "./import_map.ts";
import type { Ask } from "../language.ts";
import { exportsOf, importsOf } from "./package_imports.ts";
import { isInRange, lastSeries, specifierVersion } from "../../workspace/ranges.ts";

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
  /**
   * What Deno needs for the imports of the project's own files. It reads dependencies from a package.json only
   * if `--config` names a deno.json, so without one they are given to it as an import map.
   */
  forFiles(): { readonly config: string; readonly importMap?: string };
  /** Each placeholder that those two have put in place of a version, with the way to learn that version. */
  readonly unsettled: ReadonlyMap<string, (ask: Ask) => Promise<string>>;
}

/** A project while its dependencies are looked up. Outside a workspace it is its own root. */
interface Lookup {
  readonly folders: readonly Package[];
  readonly root: Package;
  readonly lock: string | undefined;
  readonly system: System;
  members(): readonly Package[];
  readonly unsettled: Map<string, (ask: Ask) => Promise<string>>;
}

const DEPENDENCIES = ["peerDependencies", "optionalDependencies", "devDependencies", "dependencies"];

/** The nearest project from the folder of `file` upward. */
export function findProject(file: string, system: System): DenoProject | undefined {
  const read = lenientReader(system);
  const own = nearestPackage(dirname(file), read);
  if (!own) return undefined;
  const root = denoRootOf(own.dir, read) ?? own;
  const folders = [...new Set([own, root])];
  let members: Package[] | undefined;
  const lookup: Lookup = {
    folders,
    root,
    lock: lockText(root, system),
    system,
    members: () => members ??= membersOf(root.dir, listsOf(root, "deno"), read, system),
    unsettled: new Map(),
  };
  return {
    config: own.config,
    lock: lookup.lock,
    unsettled: lookup.unsettled,
    maps: (isWanted) => [
      ...folders.flatMap((folder) => importMaps(folder, file, system)),
      importsOf(own),
      ...folders.map(({ npm }) => dependencies(npm, isWanted, lookup)),
    ],
    forFiles() {
      const config = folders.map(({ config }) => config).find((path) => !path.endsWith("/package.json"));
      return config ? { config } : { config: own.config, importMap: importMapText(lookup) };
    },
  };
}

/** The names of the root for every file, and those of each member for the files in its folder. */
function importMapText(lookup: Lookup): string {
  const { root, system } = lookup;
  const namesOf = (folder: Package): Record<string, string> =>
    standardImports([
      ...importMaps(folder, folder.config, system),
      importsOf(folder),
      dependencies(folder.npm, () => true, { ...lookup, folders: [folder, root] }),
    ]);
  const scopes = lookup.members().map((member) => [`${fileUrl(member.dir)}/`, namesOf(member)]);
  return JSON.stringify({ imports: namesOf(root), scopes: Object.fromEntries(scopes) });
}

function lockText({ dir, deno: { lock } }: Package, system: System): string | undefined {
  if (lock === false) return undefined;
  const path = typeof lock === "string" ? lock : object(lock).path;
  return system.readText(resolve(dir, typeof path === "string" ? path : "deno.lock"));
}

/** The scopes that hold `file`, the narrowest first, and then the plain imports. */
function importMaps({ dir, config, deno }: Package, file: string, system: System): ImportMap[] {
  const isApart = typeof deno.importMap === "string" && !deno.imports && !deno.scopes;
  const path = isApart ? resolve(dir, String(deno.importMap)) : config;
  const { imports, scopes } = isApart ? jsonOrEmpty(system.readText(path)) : deno;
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
  const members = wanted.length > 0 ? lookup.members() : [];
  return wanted.flatMap(([name, written]): ImportMap => {
    const range = fromCatalog(name, written, lookup.root);
    if (typeof range !== "string") return [];
    // The registry may have a stranger's package of a member's name.
    const member = members.find(({ npm }) =>
      npm.name === name &&
      (range.startsWith("workspace:") || isInRange(String(npm.version ?? "0.0.0"), range))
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
  return `npm:${target}@${specifierVersion(version, inUse) ?? placeholderFor(target, version, lookup)}`;
}

/** A placeholder for a version that only the registry knows. `deno install` can ask it about any range. */
function placeholderFor(name: string, range: string, { root, system, unsettled }: Lookup): string {
  const placeholder = `(${encodeURIComponent(`${name} ${range}`)})`;
  const { minimumDependencyAge } = root.deno;
  const files = [
    { name: "package.json", text: JSON.stringify({ dependencies: { [name]: range } }) },
    { name: "deno.json", text: JSON.stringify({ workspace: [], minimumDependencyAge }) },
    // It may name a private registry, and then no other must be asked.
    { name: ".npmrc", text: system.readText(resolve(root.dir, ".npmrc")) ?? "" },
  ];
  const print = 'import lock from "./lock.json" with { type: "json" }; console.log(JSON.stringify(lock));';
  const commands = [
    [system.deno, "install", "--node-modules-dir=none", "--lockfile-only", "--lock=lock.json"],
    // The runner may be allowed to write the temporary folder, and not to read it.
    [system.deno, "eval", "--node-modules-dir=none", "--no-config", print],
  ];
  unsettled.set(
    placeholder,
    async (ask) => lockedVersions(name, await ask(commands, files))[0] ?? lastSeries(range),
  );
  return placeholder;
}

function fromCatalog(name: string, range: unknown, { deno, npm }: Package): unknown {
  if (typeof range !== "string" || !range.startsWith("catalog:")) return range;
  const title = range.slice("catalog:".length).trim() || "default";
  return [npm, object(npm.workspaces), deno]
    .flatMap(({ catalog, catalogs }) => [title === "default" && catalog, object(catalogs)[title]])
    .map((catalog) => object(catalog)[name]).find(Boolean);
}

/** The newest first. */
function lockedVersions(name: string, lock: string | undefined): string[] {
  const { specifiers, packages } = jsonOrEmpty(lock);
  return Object.entries(object(specifiers ?? object(packages).specifiers))
    .filter(([specifier]) => specifier.startsWith(`npm:${name}@`))
    // Lock files before version 4 repeat the name, and peer dependencies follow a `_`.
    .map(([, version]) => String(version).replace(`npm:${name}@`, "").split("_")[0])
    .sort((a, b) => b.localeCompare(a, "en", { numeric: true }));
}

function installedVersions(name: string, { folders, system }: Lookup): string[] {
  return folders.map(({ dir }) =>
    jsonOrEmpty(system.readText(resolve(dir, `node_modules/${name}/package.json`))).version
  )
    .filter((version) => typeof version === "string");
}
