/**
 * What git's own files say of a working tree. They are read here, and git is not started: it may be missing,
 * broken, or not among the programs that the runner is allowed.
 */
import { optionalEnv } from "../system/access.ts";
import { statOf } from "../system/disk/file_reader.ts";
import { realPathOf } from "../system/locate.ts";
import { dirname, isWithin, join, portable, resolve } from "../system/paths.ts";
import {
  expandedPath,
  GitConfig,
  type GitFolders,
  ifReadable,
  isTrue,
  textAt,
  UNKNOWN,
  userFolder,
} from "./git_config.ts";
import { trackedIn } from "./git_index.ts";

export interface Repository {
  /** The files whose patterns hold for the whole tree, the weakest first. */
  readonly excludeFiles: readonly string[];
  /** The file that lists what git tracks. */
  readonly index: string;
  /** The files and folders that say where `HEAD`, the branches and the tags point. */
  readonly references: readonly string[];
  /** Patterns and the index take no notice of case. */
  readonly ignoresCase: boolean;
  /**
   * Whether git tracks a path, given from the top, or anything below it. No pattern ignores those. In a repository
   * that is not understood every path is taken as tracked, so that none is overlooked.
   */
  tracks(path: string): boolean;
}

/** They are read once, as every folder of a project is asked whether it starts a working tree. */
let variables: (string | undefined)[] | undefined;

/** The lines of a file of patterns. Git does not follow a link to a `.gitignore`. */
export function patternsIn(path: string): string[] {
  if (path.endsWith("/.gitignore") && !ifReadable(path, Deno.lstatSync)?.isFile) return [];
  return textAt(path)?.split("\n") ?? [];
}

/** The repository whose working tree starts at this real folder. `caller` is where git's variables count from. */
export function repositoryAt(top: string, caller = top): Repository | undefined {
  variables ??= ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"].map(optionalEnv);
  const [named, tree, otherIndex] = variables.map((path) =>
    path ? resolve(caller, portable(path)) : undefined
  );
  /** `usual` is where the working tree is unless something says otherwise. */
  const open = (folders: GitFolders, usual: string): { config: GitConfig; isHere: boolean } => {
    const config = new GitConfig(folders);
    const set = folders.own === folders.common ? config.getKnown("core.worktree") : undefined;
    const start = tree ?? (set === undefined ? usual : resolve(folders.own, set));
    return { config, isHere: start === top || ifReadable(start, realPathOf) === top };
  };
  const chosen = named === undefined ? undefined : foldersAt(named);
  const byVariable = chosen && open(chosen, caller);
  const folders = byVariable?.isHere ? chosen : foldersAt(join(top, ".git"));
  if (!folders) return undefined;
  const { config, isHere } = byVariable?.isHere ? byVariable : open(folders, top);
  const { own, common } = folders;
  const ignoresCase = isTrue(config.get("core.ignorecase"));
  const hashBytes = config.getKnown("extensions.objectformat") === "sha256" ? 32 : 20;
  let tracked: Repository["tracks"] | undefined;
  return {
    excludeFiles: [...userExcludes(top, config), `${common}/info/exclude`],
    index: `${own}/index`,
    references: [
      `${own}/HEAD`,
      ...["packed-refs", "refs/heads", "refs/tags", "reftable"].map((name) => `${common}/${name}`),
    ],
    ignoresCase,
    tracks: (path) =>
      !isHere || (tracked ??= trackedIn(indexFiles(own, otherIndex), { hashBytes, ignoresCase }))(path),
  };
}

/** In a linked working tree or a submodule, `.git` is a file that names the folder. */
function foldersAt(entry: string): GitFolders | undefined {
  const info = ifReadable(entry, Deno.statSync);
  if (!info) return undefined;
  const own = info.isDirectory
    ? entry
    : resolve(dirname(entry), /^gitdir: (.*)/.exec(textAt(entry) ?? "")?.[1] ?? entry);
  return { own, common: resolve(own, textAt(`${own}/commondir`)?.trim() ?? ".") };
}

/** The repository whose working tree has this folder. */
export function repositoryAround(folder: string): Repository | undefined {
  return repositoryAt(folder) ?? (dirname(folder) === folder ? undefined : repositoryAround(dirname(folder)));
}

/** The user's own file of patterns, which `core.excludesFile` may name. There is none if that is not known. */
export function userExcludes(top: string, config: GitConfig = new GitConfig(undefined)): string[] {
  const folder = userFolder();
  const path = expandedPath(config.get("core.excludesfile") ?? (folder ? `${folder}/ignore` : ""));
  return path === "" || path === UNKNOWN ? [] : [join(top, path)];
}

/** The files and folders outside a folder that tell what its repository ignores in it. */
export function gitFilesAbove(start: string): string[] {
  const files: string[] = [];
  for (let folder = start;; folder = dirname(folder)) {
    const found = foldersAt(join(folder, ".git"));
    files.push(join(folder, ".gitignore"));
    if (found) {
      return [...new Set([...files, join(folder, ".git"), found.common])].filter((path) =>
        !isWithin(start, path)
      );
    }
    if (dirname(folder) === folder) return [];
  }
}

/** A split index has most of its paths in a second file, and git gives its hooks yet another. */
function indexFiles(folder: string, other: string | undefined): string[] {
  const names = ifReadable(folder, (path) => [...Deno.readDirSync(path)].map(({ name }) => name)) ?? [];
  const files = names.filter((each) => /^(index$|sharedindex\.)/.test(each)).map((name) =>
    `${folder}/${name}`
  );
  return other !== undefined && ifReadable(other, statOf) ? [...files, other] : files;
}
