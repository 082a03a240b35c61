/** The project's files as the cache reads them: by absolute path, and with the help of a stat cache. */
import type { FileSet } from "../files/file_set.ts";
import { Ignores } from "../files/ignore.ts";
import { list, type Listing } from "../files/listing.ts";
import { contentOf, type FileState, type Manifest, readManifest } from "../files/manifest.ts";
import { readCached } from "../files/stat_cache.ts";
import type { Def } from "../plan/program.ts";
import { isGranted } from "../system/access.ts";
import { sha256 } from "../system/digest.ts";
import { orNothing } from "../system/errors.ts";
import { statOf } from "../system/file_reader.ts";
import { makeStateFolder, STATE_FOLDER } from "../system/files.ts";
import { dirname, relative, resolve } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** Wildcards pass over hidden names that git ignores, but a hidden file among the outputs is one too. */
class NoIgnores extends Ignores {
  override has(): boolean {
    return false;
  }
}

export class Disk {
  readonly #ignores = new Map<string, Ignores>();
  readonly #statePaths = new Map<Def, Promise<string>>();
  readonly #homes = new Set<string>();

  constructor(readonly system: System) {}

  /** Git's rules for a project, as they were when they were first asked for. */
  ignores(root: string): Ignores {
    if (!this.#ignores.has(root)) this.#ignores.set(root, new Ignores(root, this.system, ["node_modules/"]));
    return this.#ignores.get(root)!;
  }

  /** An index of git's that was asked, and that the runner may not read. It would seem to track nothing. */
  unreadIndex(root: string): string | undefined {
    if (isGranted({ name: "read" })) return undefined;
    const isUnread = (path: string): boolean =>
      path.endsWith("/index") && !this.system.mayRead(dirname(path));
    return this.ignores(root).consulted.values().find(isUnread);
  }

  /** Has git's rules read again, after something has run that may have changed them. */
  forgetIgnores(): void {
    this.#ignores.clear();
  }

  /** The start of the paths of a def's files in `.unliner/`. */
  statePath(def: Def): Promise<string> {
    const { path, namespace: { home } } = def.file;
    const name = `${relative(home, path)}\0${def.node.name.text}`;
    if (!this.#statePaths.has(def)) {
      this.#statePaths.set(
        def,
        sha256(name).then((id) => `${home}/${STATE_FOLDER}/cache/${id.slice(0, 24)}`),
      );
    }
    return this.#statePaths.get(def)!;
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
    statCache?: string,
    omitted?: Manifest,
  ): Promise<Manifest> {
    if (sets.length === 0) return new Map();
    const listing = list(sets, sets[0].cwd, { system: this.system, ignores: this.ignores(root) });
    if (!omitted?.size) return await this.#read(listing, statCache);
    const kinds = [...listing.kinds].filter(([path]) => !omitted.has(absolute(listing.cwd, path)));
    return await this.#read({ ...listing, kinds: new Map(kinds) }, statCache);
  }

  async outputs(sets: readonly FileSet[], statCache: string): Promise<Manifest> {
    if (sets.every(({ globs }) => globs.length === 0)) return new Map();
    const { system } = this;
    const { cwd } = sets[0];
    return await this.#read(list(sets, cwd, { system, ignores: new NoIgnores(cwd, system) }), statCache);
  }

  async #read(listing: Listing, statCache?: string): Promise<Manifest> {
    const files = new Map<string, FileState>();
    if (listing.kinds.size === 0) return files;
    const manifest = await (statCache === undefined ? readManifest(listing) : readCached(listing, statCache));
    for (const [path, state] of manifest) files.set(absolute(listing.cwd, path), state);
    return files;
  }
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
