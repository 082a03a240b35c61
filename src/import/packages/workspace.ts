/** A package and the members of its workspace, of npm, Yarn, pnpm or Deno. */
import { findBraces, spellings } from "../../shell/braces.ts";
import { glob } from "../../files/glob.ts";
import { literalText } from "../../shell/tree.ts";
import { basename, dirname, isWithin, join, relative, resolve } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import type { Member, TaskSource, Unit } from "../draft.ts";
import { unlinerfileOf } from "../existing.ts";
import { denoSource } from "./deno.ts";
import { fieldsOf, type Manifest, readManifest, stringsOf } from "./manifest.ts";
import { npmSource } from "./npm.ts";
import type { Surroundings } from "./task_writer.ts";

export async function packageUnit(paths: readonly string[], path: string, system: System): Promise<Unit> {
  const roots: Manifest[] = [];
  for (const each of paths) roots.push(await readManifest(each, system));
  const home = dirname(path);
  const notes: string[] = [];
  const wanted = new Set<string>();
  for (const root of roots) {
    for (const folder of memberFolders(root, system)) {
      const names = root.runner === "npm" ? ["package.json"] : ["deno.json", "deno.jsonc", "package.json"];
      const found = names.map((name) => join(folder, name)).find((each) => system.kind(each) === "file");
      if (found && isWithin(home, folder)) wanted.add(found);
      else if (found) {
        notes.push(`the member ${relative(home, folder)} is outside this folder: import it there`);
      }
    }
  }
  const manifests: Manifest[] = [];
  for (const each of [...wanted].sort()) manifests.push(await readManifest(each, system));

  const folders = new Map<string, string>();
  for (const { fields, folder } of manifests) {
    if (typeof fields.name === "string") folders.set(fields.name, folder);
  }
  const sourceOf = (manifest: Manifest): TaskSource => {
    const around: Surroundings = { system, folders, roots };
    return manifest.runner === "npm" ? npmSource(manifest, around) : denoSource(manifest, around);
  };
  const members = [...Map.groupBy(manifests, ({ folder }) => folder)].map(([folder, own]): Member => ({
    names: [basename(folder), relative(home, folder), ...stringsOf(own.map(({ fields }) => fields.name))],
    unit: { path: unlinerfileOf(folder, system), sources: own.map(sourceOf), members: [] },
  }));
  return { path, sources: roots.map(sourceOf), members, notes };
}

function memberFolders(root: Manifest, system: System): string[] {
  const folders = new Set<string>();
  const span = { source: root.source, start: 0, end: 0 };
  for (const written of patternsOf(root, system)) {
    const text = written.replace(/^!/, "").replace(/\/+$/, "");
    const found = [...spellings(findBraces([{ kind: "text", text, quoted: false }], span))].flatMap(
      (parts) => {
        const pattern = literalText({ parts, span })!;
        return /[*?[]/.test(pattern)
          ? glob(pattern, root.folder, visible(system)).map(({ path }) => path)
          : [pattern];
      },
    );
    for (const folder of found.map((each) => resolve(root.folder, each))) {
      if (written.startsWith("!")) folders.delete(folder);
      else if (folder !== root.folder) folders.add(folder);
    }
  }
  return [...folders];
}

/** No wildcard of a workspace enters node_modules. */
function visible(system: System): Pick<System, "entries" | "kind"> {
  return {
    kind: system.kind,
    entries: (path) => system.entries(path).filter(({ name }) => name !== "node_modules"),
  };
}

function patternsOf({ runner, fields, folder }: Manifest, system: System): string[] {
  const listed = runner === "deno" ? fields.workspace : fields.workspaces;
  const own = stringsOf(
    Array.isArray(listed) ? listed : fieldsOf(listed).members ?? fieldsOf(listed).packages,
  );
  return runner === "deno"
    ? own
    : [...own, ...pnpmPatterns(system.readText(join(folder, "pnpm-workspace.yaml")) ?? "")];
}

/** The list `packages`, in either of the forms that YAML has for one. */
function pnpmPatterns(yaml: string): string[] {
  const text = yaml.replaceAll("\r", "").replace(/(^|\s)#.*/g, "$1");
  const [, flow, block] = /^packages:\s*?(?:\[([^\]]*)\]|((?:\n[ \t]*(?:-.*)?$)+))/m.exec(text) ?? [];
  const items = flow?.match(/"[^"]*"|'[^']*'|[^\s,]+/g) ??
    block?.split("\n").map((line) => line.replace(/^\s*-/, "")) ?? [];
  return items.map((item) => item.trim().replace(/^(["'])(.*)\1$/, "$2")).filter(Boolean);
}
