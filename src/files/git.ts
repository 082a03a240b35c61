/**
 * What git's own files say of a working tree. They are read here, and git is not started: it may be missing,
 * broken, or not among the programs that the runner is allowed.
 */
import { optionalEnv } from "../system/access.ts";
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

const decoder = new TextDecoder();

/** The lines of a file of patterns. Git does not follow a link to a `.gitignore`. */
export function patternsIn(path: string): string[] {
  if (path.endsWith("/.gitignore") && !ifReadable(path, Deno.lstatSync)?.isFile) return [];
  return textAt(path)?.split("\n") ?? [];
}

/** The repository whose working tree starts at this real folder. `caller` is where git's variables count from. */
export function repositoryAt(top: string, caller = top): Repository | undefined {
  const [named, tree, otherIndex] = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"].map((name) => {
    const path = optionalEnv(name);
    return path ? resolve(caller, portable(path)) : undefined;
  });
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
  const fold = (path: string): string => ignoresCase ? path.toLowerCase() : path;
  const hashBytes = config.getKnown("extensions.objectformat") === "sha256" ? 32 : 20;
  let tracked: Set<string> | null | undefined = isHere ? undefined : null;
  return {
    excludeFiles: [...userExcludes(top, config), `${common}/info/exclude`],
    index: `${own}/index`,
    references: [
      `${own}/HEAD`,
      ...["packed-refs", "refs/heads", "refs/tags", "reftable"].map((name) => `${common}/${name}`),
    ],
    ignoresCase,
    tracks(path): boolean {
      if (tracked === undefined) tracked = trackedIn(own, otherIndex, hashBytes, fold);
      return tracked?.has(fold(path)) ?? true;
    },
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

/**
 * The paths in a repository's index, with the folders above them; `null` if an index cannot be understood. A split
 * index has most in a second file, and git gives its hooks yet another.
 */
function trackedIn(
  folder: string,
  otherIndex: string | undefined,
  hashBytes: number,
  fold: (path: string) => string,
): Set<string> | null {
  const tracked = new Set<string>();
  const names = ifReadable(folder, (path) => [...Deno.readDirSync(path)].map(({ name }) => name)) ?? [];
  const files = names.filter((each) => /^(index$|sharedindex\.)/.test(each)).map((name) =>
    `${folder}/${name}`
  );
  if (otherIndex !== undefined && ifReadable(otherIndex, Deno.statSync)) files.push(otherIndex);
  for (const file of files) {
    const paths = ifReadable(file, (path) => pathsInIndex(Deno.readFileSync(path), hashBytes));
    if (!paths) return null;
    for (let path of paths.map(fold)) {
      for (; path !== "" && !tracked.has(path); path = path.slice(0, Math.max(path.lastIndexOf("/"), 0))) {
        tracked.add(path);
      }
    }
  }
  return tracked;
}

/** Reads versions 2 to 4 of the index. An entry is 40 bytes of status, a hash, flags, and a path that ends in NUL. */
function pathsInIndex(bytes: Uint8Array, hashBytes: number): string[] | undefined {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (decoder.decode(bytes.subarray(0, 4)) !== "DIRC" || view.getUint32(4) > 4) return undefined;
  const isCompressed = view.getUint32(4) === 4;
  const paths: string[] = [];
  let path: Uint8Array = new Uint8Array();
  for (let start = 12, left = view.getUint32(8); left > 0; left--) {
    const hasMoreFlags = (view.getUint16(start + 40 + hashBytes) & 0x4000) !== 0;
    let at = start + 40 + hashBytes + (hasMoreFlags ? 4 : 2);
    // Version 4 gives how many bytes to drop from the path before, seven bits at a time, and then what follows.
    let dropped = isCompressed ? bytes[at] & 0x7f : 0;
    while (isCompressed && bytes[at++] > 0x7f) dropped = ((dropped + 1) << 7) | (bytes[at] & 0x7f);
    const end = bytes.indexOf(0, at);
    if (end < 0) return undefined;
    const rest = bytes.subarray(at, end);
    path = isCompressed ? Uint8Array.of(...path.subarray(0, path.length - dropped), ...rest) : rest;
    paths.push(decoder.decode(path));
    // The earlier versions pad an entry to a multiple of eight bytes.
    start = isCompressed ? end + 1 : start + ((end - start + 8) & ~7);
  }
  return paths;
}
