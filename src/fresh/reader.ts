/** Reading the files of one run's defs. What has been read is used again for as long as it cannot have changed. */
import { type FileSet, keyOf } from "../files/file_set.ts";
import { Ignores } from "../files/ignore.ts";
import { list, type Listing, type Lookup } from "../files/listing.ts";
import { type Manifest, readManifest, written } from "../files/manifest.ts";
import { activityOf } from "../run/activity.ts";
import type { Run } from "../run/executor.ts";
import { statOf } from "../system/disk/file_reader.ts";
import { dirname } from "../system/paths.ts";
import { joinedDigest } from "./joined_digest.ts";
import { Prefetch } from "./prefetch.ts";

/** Some sets of files at one moment. A later reading is the very same object unless something was written. */
export interface Reading extends Pick<Listing, "cwd" | "unmatched"> {
  readonly manifest: Manifest;
  /** The stats of the folders in which the globs could match. They show a file that was made and removed again. */
  readonly folders: string;
}

interface Latest {
  readonly epoch: number;
  /** The manifest is the newest, which may have fewer racy files than that of the reading. */
  readonly result: Promise<{ readonly reading: Reading; readonly manifest: Manifest }>;
}

export class Reader {
  readonly #latest = new Map<string, Latest>();
  #ignores: { readonly epoch: number; readonly ignores: Ignores } | undefined;

  constructor(readonly run: Run) {}

  /**
   * What was read stays good while this is the same: it counts the pipelines that have ended. While one runs, a file
   * may change at any moment, so it is `NaN`, which equals nothing.
   */
  get epoch(): number {
    const { running, ended } = activityOf(this.run);
    return running > 0 ? NaN : ended;
  }

  /** The files of some sets, with paths from the folder of the first. */
  list(sets: readonly FileSet[], visited?: Lookup["visited"]): Listing {
    const { epoch, run: { request: { home, system } } } = this;
    if (this.#ignores?.epoch !== epoch) this.#ignores = { epoch, ignores: new Ignores(home, system) };
    return list(sets, sets[0].cwd, { system, ignores: this.#ignores.ignores, visited });
  }

  /** Their joined digest, if all their globs match. */
  async joined(sets: readonly FileSet[]): Promise<string | undefined> {
    const prefetch = this.run.shared(Prefetch);
    await prefetch.begin();
    const digest = prefetch.digestOf(sets);
    if (digest !== undefined) return digest;
    const listing = this.list(sets);
    return listing.unmatched ? undefined : await joinedDigest(listing);
  }

  /** Their files with what they hold now. */
  async read(sets: readonly FileSet[]): Promise<Reading> {
    const { epoch } = this;
    const key = sets.map(keyOf).join();
    let latest = this.#latest.get(key);
    if (latest?.epoch !== epoch) {
      this.#latest.set(key, latest = { epoch, result: this.#readAnew(sets, latest) });
    }
    return (await latest.result).reading;
  }

  async #readAnew(sets: readonly FileSet[], latest: Latest | undefined): Latest["result"] {
    const old = await latest?.result;
    let folders = "";
    const listing = this.list(
      sets,
      (path, entries) => folders += this.#folderStat(path, entries !== undefined),
    );
    const manifest = await readManifest(listing, old?.manifest);
    const isSame = old?.reading.folders === folders && written(old.manifest, manifest).length === 0;
    const { cwd, unmatched } = listing;
    return { reading: isSame ? old.reading : { cwd, unmatched, manifest, folders }, manifest };
  }

  /** The stat of a folder that was read. For a path that is missing, that of the nearest folder above it. */
  #folderStat(path: string, wasRead: boolean): string {
    if (!this.run.request.system.mayRead(path)) return "";
    const stat = statOf(path);
    if (!stat && dirname(path) !== path) return this.#folderStat(dirname(path), true);
    return stat && wasRead ? `${stat.text},` : "";
  }
}
