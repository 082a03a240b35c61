/**
 * Putting the outputs of an entry in place. All of them are first written and checked as drafts, so
 * that a damaged entry or a full disk leaves the project untouched, and are then renamed.
 */
import { contains, type FileSet, withFoldersAbove } from "../../files/file_set.ts";
import { contentOf, type FileState } from "../../files/manifest.ts";
import { isNotFound, orNothing } from "../../system/errors.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { basename, dirname, isWithin, resolve } from "../../system/paths.ts";
import { type Copy, copyAll } from "../store/copy.ts";
import { BadEntry, type Item } from "../store/entry.ts";
import type { Store } from "../store/store.ts";
import { pathsOf, type Survey } from "./survey.ts";

/** The items of an entry by their absolute paths. */
export type Items = ReadonlyMap<string, Item>;

/** What a manifest would say of an item once it is restored, but for its stat. */
export function stateOf(item: Item): FileState {
  const { digest = "", size = 0, executable = false, target }: Partial<FileState> = item;
  return { kind: item.kind, digest, size, executable, target, stat: "", isRacy: true };
}

/** A quick test of whether a path is among some outputs. */
export function outputTest(sets: readonly FileSet[]): (path: string, isFolder: boolean) => boolean {
  // Without a `!`, all that is in a matched folder is matched too.
  const whole = sets.filter(({ globs }) => !globs.some(({ excludes }) => excludes));
  const folders = new Map<string, boolean>();
  return (path, isFolder) => {
    const isWhole = (folder: string): boolean => whole.some((set) => contains(set, folder, true));
    return folders.getOrInsertComputed(dirname(path), isWhole) ||
      sets.some((set) => contains(set, path, isFolder));
  };
}

/** Removes files and links, and then the folders among them that are empty. */
export function removeAll(paths: readonly string[], { files }: Survey): void {
  // A folder sorts before what is in it.
  for (const path of paths.toSorted().reverse()) {
    try {
      Deno.removeSync(path);
    } catch (error) {
      if (!isNotFound(error) && files.get(path)?.kind !== "folder") throw error;
    }
  }
}

export class Restore {
  /** The items that are not on the disk as they should be. */
  readonly missing: [path: string, item: Item][];
  /** Old outputs that the entry does not have. */
  readonly stale: string[];
  /** The folders that had to be made and are no items. */
  readonly madeFolders = new Set<string>();
  readonly #isThere = new Map<string, boolean>();

  /** `isOutput` is from {@link outputTest}, and `cwd` is the def's folder. */
  constructor(
    readonly items: Items,
    readonly survey: Survey,
    readonly cwd: string,
    readonly isOutput: (path: string, isFolder: boolean) => boolean,
  ) {
    const { files } = survey;
    this.missing = [...items].filter(([path, item]) =>
      !files.has(path) || contentOf(files.get(path)!) !== contentOf(stateOf(item))
    );
    // A rename replaces a file or a link in one step, but not a folder, and nothing by a folder.
    const isFolder = (path: string): boolean => files.get(path)!.kind === "folder";
    const holders = withFoldersAbove(items.keys().map(dirname));
    this.stale = pathsOf(survey, "own").filter((path) =>
      items.has(path)
        ? isFolder(path) !== (items.get(path)!.kind === "folder")
        : !(isFolder(path) && holders.has(path))
    );
  }

  /** The paths of drafts start with `drafts`, which only this call uses. `beforeChange` is called while they are written. */
  async run(store: Store, drafts: string, beforeChange: () => void): Promise<void> {
    try {
      await this.#run(store, () => drafts, beforeChange);
    } catch (error) {
      if ((error as { code?: string }).code !== "EXDEV") throw error;
      // The outputs are on another file system, as in a container's volume. No listing shows a folder of this name.
      this.#isThere.clear();
      const folders = new Set<string>();
      const beside = (path: string): string => {
        const folder = `${this.#folderThere(path)}/${STATE_FOLDER}`;
        folders.add(folder);
        return `${folder}/${basename(drafts)}`;
      };
      await this.#run(store, beside, () => {})
        .finally(() => folders.forEach((folder) => orNothing(() => Deno.removeSync(folder))));
    }
  }

  async #run(store: Store, draftsFor: (path: string) => string, beforeChange: () => void): Promise<void> {
    const starts = new Set<string>();
    /** Each file, link or whole new folder, with the draft that is renamed to it. */
    const moves = new Map<string, string>();
    const drafts = this.missing.map(([path, item]): Draft => {
      const top = this.#topOf(path);
      if (!moves.has(top)) {
        const start = draftsFor(top);
        starts.add(start);
        moves.set(top, `${start}-${moves.size}`);
      }
      return { draft: moves.get(top) + path.slice(top.length), item, path };
    });
    // A run that was killed may have left some.
    starts.forEach(discard);
    try {
      await write(drafts, store, beforeChange);
      removeAll(this.stale, this.survey);
      for (const [path, draft] of moves) {
        if (!this.#isFolderThere(dirname(path))) Deno.mkdirSync(dirname(path), { recursive: true });
        Deno.renameSync(draft, path);
      }
    } catch (error) {
      starts.forEach(discard);
      throw error;
    }
  }

  /** What is renamed for a path: the highest folder of the outputs above it that is missing, or else itself. */
  #topOf(path: string): string {
    let top = path;
    for (let folder = dirname(path); !this.#isFolderThere(folder); folder = dirname(folder)) {
      if (!this.items.has(folder)) this.madeFolders.add(folder);
      // Other defs may be making the folders above the outputs.
      if (this.items.has(folder) || this.isOutput(folder, true)) top = folder;
    }
    return top;
  }

  #folderThere(path: string): string {
    do path = dirname(path); while (!this.#isFolderThere(path));
    return path;
  }

  /** Whether a real folder is at a path and will stay. It throws if something else is in the way. */
  #isFolderThere(path: string): boolean {
    if (isWithin(path, this.cwd)) return true;
    return this.#isThere.getOrInsertComputed(path, () => {
      const info = this.#isFolderThere(dirname(path)) ? orNothing(() => Deno.lstatSync(path)) : undefined;
      if (info && !info.isDirectory && this.survey.owners.get(path) !== "own") {
        throw new BadEntry(`would write through ${basename(path)}, which is not a folder`);
      }
      return info?.isDirectory === true;
    });
  }
}

interface Draft {
  readonly draft: string;
  readonly item: Item;
  /** Where it will be. */
  readonly path: string;
}

/** Removes the drafts whose paths start in this way. */
function discard(start: string): void {
  const folder = dirname(start);
  for (const { name } of orNothing(() => [...Deno.readDirSync(folder)]) ?? []) {
    if (name.startsWith(basename(start))) {
      orNothing(() => Deno.removeSync(`${folder}/${name}`, { recursive: true }));
    }
  }
}

/** Links come last, so that nothing can be written through one, even where names differ only in case. */
async function write(drafts: readonly Draft[], store: Store, meanwhile: () => void): Promise<void> {
  const folders = new Set(drafts.map(({ draft, item }) => item.kind === "folder" ? draft : dirname(draft)));
  for (const folder of folders) Deno.mkdirSync(folder, { recursive: true });
  const copies: Copy[] = [];
  for (const { draft, item } of drafts) {
    if (item.kind !== "file") continue;
    const { digest, size, executable } = item;
    copies.push({ digest, size, executable, from: store.contentPath(digest), to: draft });
  }
  await copyAll(copies, meanwhile);
  const newFolders = new Set(drafts.filter(({ item }) => item.kind === "folder").map(({ path }) => path));
  for (const { draft, item, path } of drafts) {
    if (item.kind !== "link") continue;
    // Windows has two kinds of link.
    const target = resolve(dirname(path), item.target);
    const isFolder = newFolders.has(target) || orNothing(() => Deno.statSync(target).isDirectory);
    Deno.symlinkSync(item.target, draft, { type: isFolder ? "dir" : "file" });
  }
}
