/** A package and the members of its workspace, as files to import. */
import { basename, dirname, isWithin, join, relative } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { strings } from "../../workspace/json.ts";
import { readWorkspace } from "../../workspace/workspace.ts";
import type { Member, TaskSource, Unit } from "../draft.ts";
import { unlinerfileOf } from "../existing.ts";
import { denoSource } from "./deno.ts";
import { type Manifest, readManifest } from "./manifest.ts";
import { npmSource } from "./npm.ts";
import type { Surroundings } from "./task_writer.ts";

export async function packageUnit(paths: readonly string[], path: string, system: System): Promise<Unit> {
  const home = dirname(path);
  const roots = paths.map((each) => readManifest(each, system));
  const workspace = await readWorkspace(home, system);
  const all = workspace.members;
  const notes = all.filter(({ dir }) => !isWithin(home, dir))
    .map(({ dir }) => `the member ${relative(home, dir)} is outside this folder: import it there`);
  const takes = (runner: Manifest["runner"]): boolean => roots.some((root) => root.runner === runner);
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
  const sourceOf = (manifest: Manifest): TaskSource =>
    manifest.runner === "npm" ? npmSource(manifest, around) : denoSource(manifest, around);
  const members = [...Map.groupBy(manifests, ({ folder }) => folder)].map(([folder, own]): Member => ({
    names: [basename(folder), relative(home, folder), ...strings(own.map(({ fields }) => fields.name))],
    unit: { path: unlinerfileOf(folder, system), sources: own.map(sourceOf), members: [] },
  }));
  return { path, sources: roots.map(sourceOf), members, notes };
}
