/** A package and the members of its workspace, as files to import. */
import { basename, dirname, isWithin, join, relative } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { strings } from "../../workspace/json.ts";
import { readWorkspace, type Workspace } from "../../workspace/workspace.ts";
import type { Member, TaskSource, Unit } from "../draft.ts";
import { unlinerfileOf } from "../existing.ts";
import type { TaskGraph } from "../monorepo/graph.ts";
import { Names } from "../monorepo/names.ts";
import { RootScripts } from "../monorepo/root_scripts.ts";
import { shortForm } from "../monorepo/short_form.ts";
import { readConfig } from "../turbo/config.ts";
import { turboGraph } from "../turbo/tasks.ts";
import { usesWireit, wireitGraph } from "../wireit/graph.ts";
import { denoSource } from "./deno.ts";
import { cachesMembers, denoGraph } from "./deno_cache.ts";
import { type Manifest, readManifest } from "./manifest.ts";
import { npmSource } from "./npm.ts";
import type { Surroundings } from "./task_writer.ts";

/** `reserved` are the names of the tasks of another source. */
export async function packageUnit(
  paths: readonly string[],
  path: string,
  reserved: readonly string[],
  system: System,
): Promise<Unit> {
  const home = dirname(path);
  const roots = paths.map((each) => readManifest(each, system));
  const workspace = await readWorkspace(home, system);
  const all = workspace.members;
  const notes = all.filter(({ dir }) => !isWithin(home, dir))
    .map(({ dir }) => `the member ${relative(home, dir)} is outside this folder: import it there`);
  const takes = (runner: Manifest["runner"]): boolean => roots.some((root) => root.runner === runner);
  const graph = graphOf(workspace, takes, system);
  const manifests = all.filter(({ dir }) => isWithin(home, dir)).flatMap(({ dir, config }) => {
    const own = new Set([
      ...takes("deno") ? [config] : [],
      ...takes("npm") ? [join(dir, "package.json")] : [],
    ]);
    return [...own].filter((each) => system.kind(each) === "file").map((each) => readManifest(each, system));
  });

  const folders = new Map<string, string>();
  for (const { fields, folder } of manifests) {
    if (typeof fields.name === "string") folders.set(fields.name, folder);
  }
  const around: Surroundings = { system, folders, roots, workspace };
  const sourceOf = (manifest: Manifest, hooks?: RootScripts): TaskSource =>
    (manifest.runner === "npm" ? npmSource : denoSource)(manifest, { ...around, hooks });
  if (graph) {
    const names = new Names(graph, workspace, reserved);
    const hooks = new RootScripts(names);
    const { sources, members } = shortForm(graph, names, system);
    const scripts = roots.map((root) => hooks.fitted(sourceOf(hooks.withCommands(root), hooks), root));
    return { path, sources: [...sources, ...scripts], members, notes: graph.notes };
  }
  const members = [...Map.groupBy(manifests, ({ folder }) => folder)].map(([folder, own]): Member => ({
    names: [basename(folder), relative(home, folder), ...strings(own.map(({ fields }) => fields.name))],
    unit: { path: unlinerfileOf(folder, system), sources: own.map((each) => sourceOf(each)), members: [] },
  }));
  return { path, sources: roots.map((root) => sourceOf(root)), members, notes };
}

/** The task graph, if the project has settings for one. */
function graphOf(
  workspace: Workspace,
  takes: (runner: Manifest["runner"]) => boolean,
  system: System,
): TaskGraph | undefined {
  const turbo = takes("npm") ? readConfig(workspace.root.dir, system) : undefined;
  // One that extends another is a member's, and means nothing alone.
  if (turbo && !turbo.fields.extends) return turboGraph(turbo, workspace, system);
  if (takes("npm") && usesWireit(workspace)) return wireitGraph(workspace, system);
  return takes("deno") && cachesMembers(workspace) ? denoGraph(workspace, system) : undefined;
}
