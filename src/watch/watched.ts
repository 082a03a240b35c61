/** The files that `--watch` checks, in groups that are each compared with themselves. */
import { ignoreFault } from "../analysis/ignore_fault.ts";
import { type FileSet, keyOf, UNIGNORED } from "../files/file_set.ts";
import { type Kind, list, type Listing, type Lookup } from "../files/listing.ts";
import { dotenvsOf } from "../plan/ambient.ts";
import { parseSource } from "../plan/program/build.ts";
import { type File, noting, type Program } from "../plan/program.ts";
import { braceWords } from "../shell/braces.ts";
import { loadedFiles } from "../system/locate.ts";
import { basename, dirname, isWithin, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import type { Dependencies } from "./dependencies.ts";

export interface Group {
  /** The same for the same files. */
  readonly key: string;
  /** A `project` group is all that git does not ignore. */
  readonly role: "sources" | "outputs" | "project";
  /** Its files as they are now, by absolute path. */
  files(lookup: Lookup): Map<string, Kind>;
}

/** The swap, backup and lock files of Vim, Emacs, nano, Kate, gedit, JetBrains, LibreOffice and Office. */
const EDITOR_FILE =
  /^(\..*\.sw[a-px]|.*\.(swp|kate-swp|crswap)|.*~|4913|#.*#|\.#.*|.*___jb_\w+___|\.goutputstream-.*|\.~lock\..*#|~\$.*)$/s;

/** The files that a program is read from, be they there or not. */
export async function definitionsOf({ files }: Program, system: System): Promise<string[]> {
  const paths = files.map(({ path }) => path);
  for (const namespace of new Set(files.map((file) => file.namespace))) {
    paths.push(...await dotenvsOf(namespace, system).catch(ignoreFault) ?? []);
  }
  // A file with a fault in it has been loaded, but may be in neither list.
  return [...new Set([...paths, ...loadedFiles])];
}

/** The groups of a program's own files, and of what its task depends on. */
export function groupsOf(
  program: Program,
  definitions: readonly string[],
  dependencies: Dependencies,
): Group[] {
  const { home, workspace } = program.root.namespace;
  const manifests = workspace ? [{ cwd: home, globs: [{ patterns: workspace.manifests }] }] : [];
  const { sources, outputs, isOpen, named, searched, state } = dependencies;
  return [
    groupOfPaths("sources", [...new Set([...definitions, ...named])]),
    ...[...program.files.flatMap(includesOf), ...manifests, ...sources].map((set) =>
      groupOfSet("sources", set)
    ),
    ...outputs.map((set) => groupOfSet("outputs", set)),
    groupOfPaths("outputs", state),
    // A folder elsewhere may be as large as the disk.
    ...(isOpen ? [home] : searched.filter((folder) => isWithin(home, folder))).map(groupOfFolder),
  ];
}

function groupOfFolder(folder: string): Group {
  return {
    key: `project ${folder}`,
    role: "project",
    files: (lookup) =>
      filesOf(
        list([{ cwd: folder, globs: [UNIGNORED] }], folder, lookup),
        (name, kind) => kind !== "folder" && !EDITOR_FILE.test(name),
      ),
  };
}

export function groupOfSet(role: "sources" | "outputs", set: FileSet): Group {
  // What looks like an editor's file counts if a pattern asks for such files.
  const asks = set.globs.some(({ patterns, excludes }) =>
    !excludes && patterns.some((each) => EDITOR_FILE.test(basename(each)))
  );
  return {
    key: `${role} ${keyOf(set)}`,
    role,
    files: (lookup) => filesOf(list([set], set.cwd, lookup), (name) => asks || !EDITOR_FILE.test(name)),
  };
}

function filesOf(
  { locate, kinds }: Listing,
  counts: (name: string, kind: Kind) => boolean,
): Map<string, Kind> {
  const files = new Map<string, Kind>();
  for (const [path, kind] of kinds) {
    if (counts(basename(path), kind)) files.set(resolve("/", locate(path)), kind);
  }
  return files;
}

/** Single paths. A folder among them does not stand for what is in it. */
function groupOfPaths(role: "sources" | "outputs", paths: readonly string[]): Group {
  return {
    key: `${role} ${JSON.stringify(paths)}`,
    role,
    files({ system, visited }): Map<string, Kind> {
      const files = new Map<string, Kind>();
      for (const path of paths.filter((each) => !/^\/(proc|sys|dev)\//.test(each))) {
        const info = system.stat(path, false);
        if (info === "denied") continue;
        visited?.(path);
        if (info) files.set(system.locate(path), info.isFile ? "file" : info.isSymlink ? "link" : "other");
      }
      return files;
    },
  };
}

/** What the includes of a file stand for, so that a file which is missing or new is noticed. */
function includesOf({ path, source }: File): FileSet[] {
  if (!source.text.includes("include")) return [];
  return parseSource(source).items.flatMap((item) => {
    if (item.kind !== "include") return [];
    const { text, span } = item.path;
    const patterns = noting([], () => braceWords(text, span));
    return patterns ? [{ cwd: dirname(path), globs: [{ patterns }] }] : [];
  });
}
