/** The outputs of one cached call: what is there, what may go, and what the body or a restore has left. */
import { regionsOf, usesTypeScript } from "../../analysis/cache/cached_files.ts";
import { type FileSet, keyOf } from "../../files/file_set.ts";
import { contentOf, type FileState, type Manifest, written } from "../../files/manifest.ts";
import type { Frame } from "../../plan/frame.ts";
import { noteEnded } from "../../run/activity.ts";
import { sha256 } from "../../system/digest.ts";
import { dirname } from "../../system/paths.ts";
import type { Cache } from "../cache.ts";
import { absolute, below, Files } from "../disk.ts";
import type { Reading } from "../key/inputs.ts";
import { BadEntry, type Entry, isSafePath, type Item } from "../store/entry.ts";
import type { Store } from "../store/store.ts";
import type { Subject } from "../subject.ts";
import type { Ledger, Row } from "./ledger.ts";
import { outputTest, removeAll, Restore, stateOf } from "./restore.ts";
import { isBuildInfo, linkInTheWay, ownersOf, pathsOf, type Peer, type Survey } from "./survey.ts";
import type { Writer } from "./writers.ts";

/** What a body has done to its outputs. */
export interface Written {
  /** All that the outputs match now. */
  readonly files: Manifest;
  /** By absolute path. */
  readonly items: ReadonlyMap<string, Item>;
  /** Why a restore could not do the same, as in "it was not stored, because …". */
  readonly obstacle?: string;
}

export class Outputs {
  readonly isOutput: (path: string, isFolder: boolean) => boolean;
  /** The other defs that may write the same files. */
  readonly #peers = new Set<Writer>();
  /** Those whose turn it must wait for. A cached def with wider outputs waits for this one itself. */
  readonly rivals = new Set<Writer>();
  readonly #sets: readonly FileSet[];
  /** Tells this call from others of its def. */
  readonly #call: string;
  /** Some other def's `: outputs` may match the same files. */
  areShared = false;
  #survey: Survey & { files: Files } = { files: new Files(), owners: new Map() };
  /** What the outputs match after the body or a restore, and what that made. */
  #left: Pick<Written, "files" | "items"> = { files: new Map(), items: new Map() };

  private constructor(readonly frame: Frame, readonly subject: Subject, readonly cache: Cache) {
    this.#sets = [...subject.outputs, ...subject.buildInfo];
    this.isOutput = outputTest(this.#sets);
    this.#call = JSON.stringify(subject.call.fingerprint.call);
  }

  static async of(frame: Frame, subject: Subject, cache: Cache): Promise<Outputs> {
    const outputs = new Outputs(frame, subject, cache);
    const regions = subject.outputs.flatMap(regionsOf);
    if (regions.length === 0) return outputs;
    const writers = await cache.writers();
    const add = (writer: Writer, isInside: boolean): void => {
      if (subject.defs.has(writer.def)) return;
      outputs.#peers.add(writer);
      if (isInside || !writer.def.modifiers.has("cache")) outputs.rivals.add(writer);
    };
    for (const { writer, isInside } of regions.flatMap((region) => writers.overlapping(region))) {
      add(writer, isInside);
    }
    outputs.areShared = outputs.#peers.size > 0;
    // Each of these counts the folder's `*.tsbuildinfo` among its outputs.
    const neighbours = writers.in(frame.cwd).filter(({ def }) =>
      def !== frame.owner && def.modifiers.has("cache")
    );
    if (neighbours.length > 0 && usesTypeScript(frame.cwd, cache.disk.system)) {
      for (const writer of neighbours) add(writer, true);
    }
    return outputs;
  }

  /** All that they matched at the last survey. */
  get files(): Files {
    return this.#survey.files;
  }

  /** Finds what is there, and whose it is. */
  async survey(): Promise<void> {
    const { cache, frame: { owner, cwd }, subject: { root, named } } = this;
    const files = await this.read();
    this.#survey = { files, owners: new Map() };
    if (files.size === 0) return;
    const peers: Peer[] = [];
    for (const { def, outputs } of this.#peers) {
      peers.push({
        outputs,
        ledger: def.modifiers.has("cache") ? await cache.ledgerOf(def, true) : undefined,
      });
    }
    const ignores = cache.disk.ignores(root);
    const isSiblings = (path: string): boolean =>
      cache.makers.get(path)?.def === owner && cache.makers.get(path)!.call !== this.#call;
    const ledger = await cache.ledgerOf(owner, true);
    this.#survey = { files, owners: ownersOf(files, { cwd, ledger, peers, ignores, named, isSiblings }) };
  }

  /** Whether the last survey found files of other defs that would count for those that need this one. */
  hasOthers(): boolean {
    return !pathsOf(this.#survey, "other").every(isBuildInfo);
  }

  /** The files that stay in place, and count in the key. */
  kept(): Record<string, string> {
    const { files } = this.#survey;
    const kept = pathsOf(this.#survey, "kept");
    return Object.fromEntries(
      kept.map((path) => [below(this.subject.root, path), contentOf(files.get(path)!)]),
    );
  }

  /** Why they can be neither removed nor restored, as in "it cannot be cached, because …". */
  obstacle(): string | undefined {
    const { owners } = this.#survey;
    const { root } = this.subject;
    const index = owners.size > 0 ? this.cache.disk.unreadIndex(root) : undefined;
    if (index !== undefined) return `it takes --allow-read=${dirname(index)} to know what git tracks`;
    const record = pathsOf(this.#survey, "kept").find(isBuildInfo);
    if (record !== undefined) {
      const why = "and while that stays tsc will not write a removed output again";
      return `git does not ignore ${below(root, record)}, ${why}`;
    }
    return this.#link((path) => owners.get(path) !== "own");
  }

  /** Refuses an entry that holds anything but outputs of this def. */
  check({ items }: Entry): void {
    for (const { path, kind } of items) {
      const place = absolute(this.subject.root, path);
      if (this.files.has(place) || this.isOutput(place, kind === "folder")) continue;
      throw new BadEntry(`holds ${path.slice(0, 200)}, which is not among the def's outputs`);
    }
  }

  /** Makes the outputs those of an entry, and says whether that changed any file. */
  async restore(entry: Entry, store: Store): Promise<boolean> {
    const { root } = this.subject;
    const items = new Map(entry.items.map((item) => [absolute(root, item.path), item]));
    const restore = new Restore(items, this.#survey, this.frame.cwd, this.isOutput);
    const states = new Map(this.files);
    for (const path of restore.stale) states.delete(path);
    for (const [path, item] of restore.missing) states.set(path, stateOf(item));
    const hasWork = restore.missing.length + restore.stale.length > 0;
    const ledger = await this.cache.ledgerOf(this.frame.owner);
    const rows = this.#rowsOf(items.keys(), states, ledger);
    if (hasWork) {
      const id = await sha256(keyOf(this.#sets[0]));
      const drafts = `${await this.cache.disk.statePath(this.frame.owner)}-draft-${id.slice(0, 8)}`;
      await restore.run(store, drafts, () => {
        for (const path of restore.madeFolders) rows.push([path, "folder"]);
        // If the run is killed halfway, the old files and the new are then both known to be the def's.
        ledger.update(rows);
      }).finally(() => noteEnded({ ...this.cache.root.run, isCached: true }));
    }
    ledger.update(rows, this.#isAnotherCalls);
    this.#settle(states, items, [...restore.stale, ...restore.missing.map(([path]) => path)]);
    return hasWork;
  }

  /** Removes the old outputs. */
  removeOld(): void {
    removeAll(pathsOf(this.#survey, "own"), this.#survey);
  }

  /** Finds what the body has written, however it ended. `removed` says that the old outputs were removed first. */
  async collect(removed: boolean): Promise<Written> {
    const { root } = this.subject;
    const { files: before, owners } = this.#survey;
    const files = await this.read();
    const isNew = (path: string): boolean => !before.has(path) || (removed && owners.get(path) === "own");
    const changed = new Set([...written(before, files), ...files.keys().filter(isNew)]);
    const items = new Map<string, Item>();
    let obstacle = this.#link((path) => !files.has(path) || !isNew(path));
    for (const path of [...changed].sort()) {
      const [state, name] = [files.get(path), below(root, path)];
      const item = state && isSafePath(name) ? itemOf(name, state) : undefined;
      if (item) items.set(path, item);
      else if (state) {
        obstacle ??= `its output ${name} is not a file, a folder or a link that can be restored`;
      }
    }
    const isFolder = (state: FileState | undefined): boolean | undefined => state && state.kind === "folder";
    const lost = pathsOf(this.#survey, "kept").find((path) =>
      isFolder(files.get(path)) !== isFolder(before.get(path))
    );
    if (lost !== undefined) obstacle ??= `it removed ${below(root, lost)}, which a restore may not do`;
    const ledger = await this.cache.ledgerOf(this.frame.owner);
    // What seems new may then be a person's file that the body has moved.
    ledger.update(lost === undefined ? this.#rowsOf(items.keys(), files, ledger) : [], this.#isAnotherCalls);
    this.#settle(files, items, [...changed]);
    return { files, items, obstacle };
  }

  /** The outputs as they were left, without the files of other defs. */
  reading(): Reading {
    const { items } = this.#left;
    const own = [...this.#left.files].filter(([path]) =>
      items.has(path) || this.#survey.owners.get(path) !== "other"
    );
    const files = new Map(own.sort(([a], [b]) => a < b ? -1 : 1));
    const again = async (): Promise<Manifest> => {
      const now = await this.read();
      return this.#peers.size === 0 && this.cache.makers.size === 0
        ? now
        : new Map(now.entries().filter(([path]) => files.has(path)));
    };
    return { files, again, areOutputs: true };
  }

  /** All that they match now. */
  async read(): Promise<Files> {
    const { disk } = this.cache;
    return await disk.outputs(
      this.#sets,
      this.subject.root,
      `${await disk.statePath(this.frame.owner)}-outputs`,
    );
  }

  #link(stays: (path: string) => boolean): string | undefined {
    const link = linkInTheWay(this.subject.outputs, this.subject.root, this.cache.disk.system, stays);
    return link && `its outputs lie behind the link ${link}`;
  }

  /**
   * The ledger's rows for the paths that were `made`. A file that was there before and was not the def's own is never
   * listed, or a source that the def rewrites in place would be removed by its next run.
   */
  #rowsOf(made: Iterable<string>, files: Manifest, ledger: Ledger): Row[] {
    const rows: Row[] = [];
    for (const path of made) {
      const content = contentOf(files.get(path)!);
      const owner = this.#survey.owners.get(path) ?? "own";
      // Two defs may each create the same file.
      const isShared = owner === "other" &&
        (ledger.has(path) || contentOf(this.files.get(path)!) === content);
      if (owner === "own" || isShared) rows.push([path, content]);
    }
    return rows;
  }

  /** Whether a row of the ledger is that of another call of the def, which may have other outputs. */
  readonly #isAnotherCalls = (path: string, content: string): boolean => {
    const owner = this.#survey.owners.get(path);
    return owner
      ? owner === "other" && this.cache.makers.has(path)
      : !this.isOutput(path, content === "folder");
  };

  /** Tells the rest of the cache what has changed. */
  #settle(files: Manifest, items: ReadonlyMap<string, Item>, changed: readonly string[]): void {
    const { cache, frame: { owner: def, args, options } } = this;
    const { owners } = this.#survey;
    this.#left = { files, items };
    if (args.length + options.size > 0) {
      for (const path of items.keys()) cache.makers.set(path, { def, call: this.#call });
    }
    for (const path of changed) {
      const content = files.has(path) ? contentOf(files.get(path)!) : undefined;
      if (owners.get(path) !== "kept") cache.pending.made(path, content);
      // It may be a source of a need that has been read already.
      else if (content !== contentOf(this.files.get(path)!)) cache.forget();
    }
  }
}

function itemOf(path: string, { kind, digest, size, executable, target }: FileState): Item | undefined {
  if (kind === "file") return { path, kind, digest, size, executable };
  if (kind === "link") return { path, kind, target: target! };
  return kind === "folder" ? { path, kind } : undefined;
}
