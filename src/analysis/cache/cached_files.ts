/** The files that count for a cached def, as sets of globs. No file is looked at. */
import {
  contains,
  type FileSet,
  type Glob,
  matcherOf,
  mustBeNamed,
  pathGlob,
  UNIGNORED,
} from "../../files/file_set.ts";
import { unescaped } from "../../files/glob.ts";
import type { Context, Frame } from "../../plan/frame.ts";
import type { Def, Namespace } from "../../plan/program.ts";
import { reachable } from "../../syntax/reachable.ts";
import { Fault, isUnknown } from "../../syntax/source.ts";
import { dirname, isWithin, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { LOCK_FILES, PNPM_WORKSPACE } from "../../workspace/manager.ts";
import { MANIFESTS as PACKAGE_FILES } from "../../workspace/package.ts";
import type { Workspace } from "../../workspace/workspace.ts";
import { fileSetOf, isKnown } from "../declared_files.ts";
import { ignoreFault } from "../ignore_fault.ts";
import { Rehearsal } from "../rehearse.ts";

/** The manifests and lock files of the usual package managers. They stand for the packages that are installed. */
export const MANIFESTS: ReadonlySet<string> = new Set([
  ...PACKAGE_FILES,
  ...LOCK_FILES.keys(),
  PNPM_WORKSPACE,
  ..."Cargo.toml Cargo.lock go.mod go.sum go.work pyproject.toml uv.lock poetry.lock".split(" "),
]);

/** A folder called `.env` is a Python environment. */
const DOTENV_FILES: readonly Glob[] = [{ patterns: [".env*"] }, { patterns: [".env*/"], excludes: true }];

export interface CachedFiles {
  /** The folder that its outputs must stay in, and that the paths in its key and its entries start from. */
  readonly root: string;
  /** What `: sources` and `: reads` name. */
  readonly named: readonly FileSet[];
  /** Those, and the default sources if it has them. Its outputs are still to be taken away. */
  readonly sources: readonly FileSet[];
  readonly outputs: FileSet;
}

export type NeedSets = Readonly<Record<"sources" | "outputs", readonly FileSet[]>>;

/** The files of a call that is cached, or that a cached one needs or calls. */
export async function cachedFilesOf(frame: Frame, context: Context): Promise<CachedFiles> {
  const { cwd, owner } = frame;
  const { globs: sources } = await fileSetOf(frame, "sources", context);
  const { globs: reads } = await fileSetOf(frame, "reads", context);
  const { globs: outputs } = await fileSetOf(frame, "outputs", context);
  const hasDefault = sources.every(({ excludes }) => excludes);
  const named = (hasDefault ? [reads] : [sources, reads]).filter(({ length }) => length > 0).map((globs) => ({
    cwd,
    globs: globs.map((glob): Glob => ({ ...glob, skips: "ignored folders" })),
  }));
  return {
    root: rootOf(frame),
    named,
    sources: hasDefault ? [defaultSources(cwd, owner, sources), ...named] : named,
    outputs: { cwd, globs: outputs.map((glob) => ({ ...glob, skips: "packages" })), keepsLinks: true },
  };
}

/** Whether a def that is called has files of its own, beside those of its caller. */
export function hasFiles({ modifiers }: Def): boolean {
  return ["cache", "sources", "reads", "outputs"].some((name) => modifiers.has(name));
}

/**
 * The files of a need: its `own`, those of the defs that it calls, and those of what they need. The run may not have
 * read every let of its body, so none is evaluated, and files that only the run can name are left out.
 */
export async function filesOfNeed(frame: Frame, own: CachedFiles, system: System): Promise<NeedSets> {
  const rehearsal = new Rehearsal(system);
  if (!frame.owner.language) await rehearsal.body({ ...frame }, rehearsal.outline).catch(ignoreFault);
  const needs = new Set(rehearsal.graph.nodes.values().map((node) => node.frame));
  const all = [own];
  for (const callee of rehearsal.frames.filter((each) => hasFiles(each.owner) || needs.has(each))) {
    const files = await cachedFilesOf(callee, rehearsal.context).catch(ignoreFault);
    if (files) all.push(files);
  }
  return {
    sources: all.flatMap(({ sources }) => sources).filter(isKnown),
    outputs: all.map(({ outputs }) => ({ ...outputs, keepsLinks: false })).filter(isKnown),
  };
}

/** The calls of a rehearsed run whose files are in some key: the cached ones, and all that they need or call. */
export function keyedFrames({ frames, graph }: Rehearsal): Set<Frame> {
  const callees = Map.groupBy(frames, ({ caller }) => caller?.owner);
  return reachable(frames.filter(({ owner }) => owner.modifiers.has("cache")), (frame) => [
    ...graph.edges.get(frame)?.flatMap((node) => node.frame ?? []) ?? [],
    ...callees.get(frame.owner) ?? [],
  ]);
}

/** What counts for a call beside its sources: manifests, and the members that the root depends on. */
export function sharedSources(frame: Frame): FileSet[] {
  const globs = [{ patterns: [...MANIFESTS] }];
  return [
    ...foldersUpTo(rootOf(frame), frame.cwd).map((cwd) => ({ cwd, globs })),
    ...rootDependencies(frame.owner).map((folder) => defaultSources(folder, frame.owner)),
  ];
}

/** All in a folder that git does not ignore and its `.env*` files, less the members of the workspace inside it. */
export function defaultSources(cwd: string, def: Def, excluded: readonly Glob[] = []): FileSet {
  const members = membersInside(cwd, def).map((folder) => ({ ...pathGlob(folder), excludes: true }));
  return { cwd, globs: [...DOTENV_FILES, UNIGNORED, ...members, ...excluded] };
}

/** For each workspace, the members below each folder. */
const membersBelow = new WeakMap<Workspace, Map<string, { path: string }[]>>();

/** Their paths from the folder. */
function membersInside(folder: string, def: Def): string[] {
  const { workspace } = rootNamespace(def);
  if (!workspace) return [];
  const below = membersBelow.getOrInsertComputed(workspace, () => {
    const places = workspace.members.flatMap(({ dir }) =>
      foldersUpTo(workspace.root.dir, dir).slice(1).map((above) => ({ above, path: relative(above, dir) }))
    );
    return Map.groupBy(places, ({ above }) => above);
  });
  return below.get(folder)?.map(({ path }) => path) ?? [];
}

/** The folders of the members that the workspace's root depends on. Their sources count for every cached def. */
export function rootDependencies(def: Def): string[] {
  const direct = rootNamespace(def).workspace?.root.dependencies ?? [];
  return [...reachable(direct, ({ dependencies }) => dependencies)].map(({ dir }) => dir).sort();
}

/** The folders whose {@link MANIFESTS} count: from the call's own up to the root. */
export function foldersUpTo(root: string, folder: string): string[] {
  const folders = [folder];
  while (folder !== root && isWithin(root, folder)) folders.push(folder = dirname(folder));
  return folder === root ? folders : [...folders, root];
}

export function rootNamespace({ file }: Def): Namespace {
  let { namespace } = file;
  while (namespace.parent) namespace = namespace.parent;
  return namespace;
}

/** A file that is included from outside the root's folder is a project of its own. */
export function rootOf({ owner }: Frame): string {
  const [root, { home }] = [rootNamespace(owner).home, owner.file.namespace];
  return isWithin(root, home) ? root : home;
}

/** One pattern of some outputs, with the absolute path at or below which all its matches lie. */
export interface Region {
  readonly start: string;
  readonly pattern: string;
  readonly cwd: string;
  readonly glob: Glob;
}

export function regionsOf({ cwd, globs }: FileSet): Region[] {
  return globs.filter(({ excludes }) => !excludes).flatMap((glob) =>
    glob.patterns.filter((pattern) => pattern !== "" && !isUnknown(cwd + pattern)).map((pattern) => (
      { start: resolve(cwd, matcherOf(pattern).start), pattern, cwd, glob }
    ))
  );
}

export function usesTypeScript(folder: string, system: System): boolean {
  return system.entries(folder).some(({ name }) => /^tsconfig.*\.json$/.test(name));
}

/** Where tsc may keep what it knows of these outputs: in the def's folder, or in one on the way to them. */
export function buildInfoOf(outputs: FileSet): FileSet {
  const { cwd } = outputs;
  const starts = regionsOf(outputs).map(({ start }) => isWithin(cwd, dirname(start)) ? dirname(start) : cwd);
  const folders = new Set(starts.flatMap((start) => foldersUpTo(cwd, start)));
  const globs = [...folders].map((folder) => ({
    patterns: [`${folder === cwd ? "" : `${pathGlob(relative(cwd, folder)).patterns[0]}/`}*.tsbuildinfo`],
  }));
  const protectors = globs.length > 0 ? outputs.globs.filter(({ excludes }) => excludes) : [];
  return { cwd, globs: [...globs, ...protectors], keepsLinks: true };
}

/** Refuses outputs that the cache must not remove or restore. `def` is the cached def. */
export function checkOutputs(def: Def, outputs: FileSet, root: string): void {
  for (const { start, pattern, cwd, glob } of regionsOf(outputs)) {
    const refuse = (what: string, hint: string): never => {
      throw new Fault(`the output \`${unescaped(pattern)}\` of \`${def.name}\` ${what}`, glob.span, { hint });
    };
    const climbs = matcherOf(pattern).steps.some((step) => "plain" in step && step.plain === "..");
    if (climbs || !isWithin(root, start)) {
      refuse(
        "is outside the project",
        "a cached def's outputs are removed and restored, so they must be inside it",
      );
    }
    // A pattern that matches a name which nobody would write matches every name.
    if (isWithin(start, cwd) && contains({ cwd, globs: [{ patterns: [pattern] }] }, `${cwd}/\x01`)) {
      refuse(
        "is its whole folder",
        "name what it writes, such as `dist`: old outputs are removed before it runs",
      );
    }
    if (relative(root, start).split("/").some(mustBeNamed)) {
      refuse("is git's or unliner's own", "leave out `: cache`");
    }
  }
}
