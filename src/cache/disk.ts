/** The project's files as the cache reads them: by absolute path, and with the help of a stat cache. */
import { MANIFESTS } from "../analysis/cache/cached_files.ts";
import type { FileSet } from "../files/file_set.ts";
import { patternsIn, repositoryAround } from "../files/git.ts";
import { Ignores } from "../files/ignore.ts";
import { list, type Listing } from "../files/listing.ts";
import { contentOf, type FileState, type Manifest, readManifest } from "../files/manifest.ts";
import { readCached } from "../files/stat_cache.ts";
import type { Def } from "../plan/program.ts";
import { optionalEnv } from "../system/access.ts";
import { sha256 } from "../system/digest.ts";
import { statOf } from "../system/disk/file_reader.ts";
import { orNothing } from "../system/errors.ts";
import { makeStateFolder, STATE_FOLDER } from "../system/files.ts";
import { dirname, relative, resolve } from "../system/paths.ts";
import type { Entry, System } from "../system/system.ts";

/** What a listing saw at a path that its result hangs on. */
export interface VisitedPath {
  readonly kind: "file" | "folder" | undefined;
  /** If it is a folder that was read. */
  readonly entries?: readonly Entry[];
  /** Empty if a change since might not show in it. */
  readonly stat: string;
}

/** A manifest by absolute path, with the paths that its listing visited. */
export class Files extends Map<string, FileState> {
  readonly visited = new Map<string, VisitedPath>();
  readonly #begun = Date.now();

  /** As a listing's `visited`. */
  noteVisit = (spelled: string, entries?: readonly Entry[]): void => {
    const path = spelled.length > 1 && spelled.endsWith("/") ? spelled.slice(0, -1) : spelled;
    if (this.visited.get(path)?.entries) return;
    const stat = statOf(path);
    const kind = stat && (stat.isFile ? "file" : "folder");
    this.visited.set(path, { kind, entries, stat: stat && stat.settlesAt < this.#begun ? stat.text : "" });
  };
}

export class Disk {
  /** Nothing that git's rules were made from was read before this time. */
  rulesReadAt: number = Date.now();
  readonly #gitStates = new Map<string, Promise<string>>();
  readonly #ignores = new Map<string, Ignores>();
  readonly #statePaths = new Map<Def, Promise<string>>();
  readonly #homes = new Set<string>();

  /** `report` is the file of `--report`, which is no source though it may lie among them. */
  constructor(readonly system: System, readonly report: string | undefined) {}

  /** Git's rules for a project, as they were when they were first asked for. */
  ignores(root: string): Ignores {
    return this.#ignores.getOrInsertComputed(root, () => new Ignores(root, this.system, ["node_modules/"]));
  }

  /** A project's git index, if the runner may not read it. It would seem to track nothing. */
  unreadIndex(root: string): string | undefined {
    const index = this.system.mayRead("/") ? undefined : repositoryAround(root)?.index;
    return index === undefined || this.system.mayRead(dirname(index)) ? undefined : index;
  }

  /** A digest of what git tracks, and of the patterns that hold at a project's root. */
  gitState(root: string): Promise<string> {
    return this.#gitStates.getOrInsertComputed(root, () => {
      const ignores = new Ignores(root, this.system);
      ignores.hasAllOf(root);
      const index = optionalEnv("GIT_INDEX_FILE") ?? repositoryAround(root)?.index;
      const tracked = index && this.system.mayRead(index) && statOf(resolve(this.system.caller, index))?.text;
      return sha256(JSON.stringify([tracked, [...ignores.consulted].map(patternsIn)]));
    });
  }

  /** Has git's rules read again, after something has run that may have changed them. */
  forgetIgnores(): void {
    this.#ignores.clear();
    this.#gitStates.clear();
    this.rulesReadAt = Date.now();
  }

  /** The start of the paths of a def's files in `.unliner/`. */
  statePath(def: Def): Promise<string> {
    const { path, namespace: { home } } = def.file;
    return this.#statePaths.getOrInsertComputed(def, async () => {
      const id = await sha256(`${relative(home, path)}\0${def.node.name.text}`);
      return `${home}/${STATE_FOLDER}/cache/${id.slice(0, 24)}`;
    });
  }

  /** Makes a folder's `.unliner/cache/`, if it can be written, before anything is put there. */
  prepareState(home: string): void {
    if (this.#homes.has(home)) return;
    this.#homes.add(home);
    const folder = `${home}/${STATE_FOLDER}/cache`;
    if (statOf(folder)) return;
    orNothing(() => {
      makeStateFolder(home);
      Deno.mkdirSync(folder);
    });
  }

  /** Reads some sources, without those that are in `omitted`. */
  async sources(
    sets: readonly FileSet[],
    root: string,
    statCache: string,
    omitted?: Manifest,
  ): Promise<Files> {
    const files = new Files();
    if (sets.length === 0) return files;
    const { cwd } = sets[0];
    const listing = list(sets, cwd, {
      system: this.system,
      ignores: this.ignores(root),
      visited: files.noteVisit,
    });
    const isSource = (path: string): boolean => path !== this.report && !omitted?.has(path);
    const kinds = omitted?.size || this.report
      ? new Map(listing.kinds.entries().filter(([path]) => isSource(absolute(cwd, path))))
      : listing.kinds;
    return await readInto(files, { ...listing, kinds }, statCache);
  }

  async outputs(sets: readonly FileSet[], root: string, statCache: string): Promise<Files> {
    const files = new Files();
    if (sets.every(({ globs }) => globs.length === 0)) return files;
    const listing = list(sets, sets[0].cwd, {
      system: this.system,
      // Wildcards pass over hidden names that git ignores, but a hidden file among the outputs is one too.
      ignores: { has: () => false, hasAllOf: (folder) => this.ignores(root).hasAllOf(folder) },
      visited: files.noteVisit,
    });
    return await readInto(files, listing, statCache);
  }

  /** The manifests and lock files in one folder. */
  async manifests(cwd: string): Promise<Files> {
    const files = new Files();
    const entries = this.system.entries(cwd);
    files.noteVisit(cwd, entries);
    const found = entries.filter(({ name, isDirectory }) => MANIFESTS.has(name) && !isDirectory);
    const kinds = new Map(found.map(({ name, isFile }) => [name, isFile ? "file" : "link"] as const));
    return await readInto(files, { cwd, kinds, locate: (name) => absolute(cwd, name) });
  }
}

async function readInto(files: Files, listing: Listing, statCache?: string): Promise<Files> {
  if (listing.kinds.size === 0) return files;
  const manifest = await (statCache === undefined ? readManifest(listing) : readCached(listing, statCache));
  for (const [path, state] of manifest) files.set(absolute(listing.cwd, path), state);
  return files;
}

/** `resolve`, but quick for a path that is plain. */
export function absolute(folder: string, path: string): string {
  return /^\/|(?:^|\/)\.\.?(?:\/|$)|\/\/|:/.test(path) || folder.endsWith("/")
    ? resolve(folder, path)
    : `${folder}/${path}`;
}

/** `relative`, but quick for a path below the folder. */
export function below(folder: string, path: string): string {
  return path[folder.length] === "/" && path.startsWith(folder)
    ? path.slice(folder.length + 1)
    : relative(folder, path);
}

/**
 * What counts of some files in a key, by their paths from the root. A folder counts only through its files, since
 * git gives a clone no empty one.
 */
export function countedOf(
  root: string,
  files: Manifest,
  counts: (path: string, content: string) => boolean = () => true,
): Record<string, string> {
  const counted: Record<string, string> = Object.create(null);
  for (const [path, state] of files) {
    const content = contentOf(state);
    if (content !== "folder" && counts(path, content)) counted[below(root, path)] = content;
  }
  return counted;
}
