/** A package and the members of its workspace, as files to import. */
import { basename, dirname, isWithin, join } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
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
  const takes = (runner: Manifest["runner"]): boolean => roots.some((root) => root.runner === runner);
  const graph = graphOf(workspace, takes, system);
  const sourceOf = (manifest: Manifest, hooks?: RootScripts): TaskSource =>
    (manifest.runner === "npm" ? npmSource : denoSource)(manifest, { system, roots, workspace, hooks });
  if (graph) {
    const names = new Names(graph, workspace, reserved);
    const hooks = new RootScripts(names);
    const { sources, members } = shortForm(names, system);
    const scripts = roots.map((root) => hooks.fitted(sourceOf(hooks.withCommands(root), hooks), root));
    return { path, sources: [...sources, ...scripts], members, notes: graph.notes };
  }
  const [inside, outside] = [true, false].map((wanted) =>
    workspace.members.filter(({ dir }) => isWithin(home, dir) === wanted)
  );
  const notes = outside.map(({ folder }) => `the member ${folder} is outside this folder: import it there`);
  const members = inside.map(({ dir, folder, config, names }): Member => {
    const paths = new Set([takes("deno") && config, takes("npm") && join(dir, "package.json")]);
    const sources = [...paths].flatMap((each) =>
      each && system.kind(each) === "file" ? sourceOf(readManifest(each, system)) : []
    );
    return {
      names: [basename(dir), folder, ...names],
      unit: { path: unlinerfileOf(dir, system), sources, members: [] },
    };
  }).filter(({ unit }) => unit.sources.length > 0);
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
