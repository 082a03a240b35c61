/** `--affected`: the members of a workspace whose tasks may read some changed files. */
import { contains, type FileSet } from "../files/file_set.ts";
import type { TaskNode } from "../graph/graph.ts";
import type { AnyFrame, Context, Frame } from "../plan/frame.ts";
import { hasBody, type Program } from "../plan/program.ts";
import type { TaskRequest } from "../plan/request.ts";
import { reachable } from "../syntax/reachable.ts";
import { basename, dirname, isWithin } from "../system/paths.ts";
import { dependentsOf } from "../workspace/filter.ts";
import type { Member } from "../workspace/member.ts";
import { cachedFilesOf, MANIFESTS } from "./cache/cached_files.ts";
import { isKnown } from "./declared_files.ts";
import { rehearse } from "./preflight.ts";
import type { System } from "../system/system.ts";
import { MANIFESTS as PACKAGE_FILES } from "../workspace/package.ts";

const SETTINGS = new Set([...MANIFESTS, ".npmrc", ".yarnrc", ".yarnrc.yml"]);

/** Without a request, every file in a member's folder counts as its input. */
export async function affectedMembers(
  program: Program,
  request: TaskRequest | undefined,
  paths: readonly string[],
  system: System,
): Promise<Set<Member>> {
  const { root, members, namespaces } = program.root.namespace.workspace!;
  const byDir = new Map([root, ...members].map((member) => [member.dir, member]));
  const ownerOf = (path: string): Member | undefined =>
    byDir.get(path) ?? (dirname(path) === path ? undefined : ownerOf(dirname(path)));
  const changed = Map.groupBy(paths, ownerOf);

  // What defines a member's tasks counts whatever their sources are.
  const isChanged = new Set(paths);
  const touched = new Set<Member>();
  for (const [member, own] of changed) {
    const isSetting = (path: string): boolean =>
      dirname(path) === member!.dir && SETTINGS.has(basename(path));
    if (member && (own.some(isSetting) || (!request && member !== root))) touched.add(member);
  }
  for (const { path, namespace } of program.files) {
    if ([path, ...namespace.dotenvs.map((line) => line.path)].some((each) => isChanged.has(each))) {
      touched.add(namespace.member ?? namespace.parent?.member ?? root);
    }
  }
  // Git names a submodule, and not the files in it.
  for (const member of members) {
    if (changed.get(root)?.some((path) => isWithin(path, member.dir))) touched.add(member);
  }
  // Those that used a member which is gone no longer depend on it.
  const isGone = (path: string): boolean =>
    PACKAGE_FILES.some((name) => name === basename(path)) && !system.kind(path);
  if (changed.get(root)?.some(isGone)) touched.add(root);
  const rootUses = reachable(root.dependencies, ({ dependencies }) => dependencies);
  if (touched.has(root) || [...rootUses].some((member) => changed.has(member))) return new Set(members);

  if (request) {
    const { entered, graph, context } = await rehearse(request);
    const tasks = new Map(
      [...graph.nodes.values()].map((node): [AnyFrame | undefined, TaskNode] => [node.frame, node]),
    );
    const taskOf = (frame: AnyFrame | undefined): TaskNode | undefined =>
      frame && (tasks.get(frame) ?? taskOf(frame.caller));
    const stale: TaskNode[] = [];
    for (const frame of entered) {
      const { owner } = frame;
      // The default sources are those of a task that does something, or of a member that others use unbuilt.
      const hasDefault = tasks.has(frame) && (hasBody(owner) || owner.runs === false);
      const own = hasDefault ? changed.get(ownerOf(owner.file.namespace.home)) ?? [] : [];
      if (await readsAny(frame, context, paths, own)) stale.push(taskOf(frame)!);
    }
    for (const { def } of reachable(stale, (node) => node.dependents)) {
      if (def.file.namespace.member) touched.add(def.file.namespace.member);
    }
    // A member that has no part in the request may still be used by one that has.
    const involved = new Set(entered.map(({ owner }) => owner.file.namespace));
    for (const member of members) {
      if (changed.has(member) && !involved.has(namespaces.get(member)!)) touched.add(member);
    }
  }
  return touched.union(dependentsOf(touched, members));
}

/** Whether a call's sources hold one of the changed `paths`. `own` are those of them in its own package. */
async function readsAny(
  frame: Frame,
  context: Context,
  paths: readonly string[],
  own: readonly string[],
): Promise<boolean> {
  const { named, sources } = await cachedFilesOf(frame, context);
  const holdsAny = (set: FileSet): boolean =>
    !isKnown(set) || (named.includes(set) ? paths : own).some((path) => contains(set, path));
  return sources.some(holdsAny);
}
