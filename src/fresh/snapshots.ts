/** The files of one run's defs. What has been read is used again for as long as it cannot have changed. */
import { type FileSet, type Glob, keyOf } from "../files/file_set.ts";
import { activityOf } from "../run/activity.ts";
import type { Run } from "../run/executor.ts";
import { orNothing } from "../system/errors.ts";
import { dirname } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { digestOf, type Snapshot, snapshotOf, type Stamps, stampsOf } from "./contents.ts";
import { Ignores } from "../files/ignore.ts";
import { list, type Listing, type Lookup } from "../files/listing.ts";

/** The least that tells whether some files have changed. */
export interface Glance {
  readonly digest: string;
  readonly unmatched?: Glob;
}

export interface SharedSnapshot extends Snapshot {
  /** It changes when a file that the globs might match is made, even if that is removed again. */
  readonly folders: string;
}

interface Kept<T> {
  readonly moment: number;
  readonly result: Promise<T>;
}

export class Snapshots {
  readonly #kept = new Map<string, Kept<SharedSnapshot>>();
  readonly #glances = new Map<string, Kept<Glance>>();
  readonly #keys = new WeakMap<FileSet, string>();
  #ignores: { readonly moment: number; readonly ignores: Ignores } | undefined;

  constructor(readonly run: Run) {}

  /** The same number for as long as nothing runs. While something does, it is equal to no number. */
  get moment(): number {
    const { running, ended } = activityOf(this.run);
    return running > 0 ? NaN : ended;
  }

  /** The files of some sets as they are now, with paths from the folder of the first. */
  list(sets: readonly FileSet[], visited?: Lookup["visited"]): Listing {
    const { moment, run: { request: { home, system } } } = this;
    if (this.#ignores?.moment !== moment) this.#ignores = { moment, ignores: new Ignores(home, system) };
    return list(sets, sets[0].cwd, { system, ignores: this.#ignores.ignores, visited });
  }

  /** A snapshot that other defs may ask for too. If no file has been written, it has the stamps of the one before. */
  shared(sets: readonly FileSet[]): Promise<SharedSnapshot> {
    const key = this.#keyOf(sets);
    const { moment } = this;
    const kept = this.#kept.get(key);
    if (kept?.moment === moment) return kept.result;
    let folders = "";
    const now = this.list(sets, (path, entries) => {
      folders += placeStamp(path, entries !== undefined, this.run.request.system);
    });
    const take = async (old?: Snapshot): Promise<SharedSnapshot> => (
      { ...old && stillHolds(old, now) ? old : await snapshotOf(now), folders }
    );
    const result = kept ? kept.result.then(take) : take();
    this.#kept.set(key, { moment, result });
    return result;
  }

  /** The first look at some files takes no snapshot: where all is fresh, there is no second. */
  glance(sets: readonly FileSet[]): Promise<Glance> {
    const key = this.#keyOf(sets);
    const { moment } = this;
    const kept = this.#glances.get(key);
    if (kept?.moment === moment) return kept.result;
    if (kept || this.#kept.has(key)) return this.shared(sets);
    const result = this.#newGlance(sets);
    this.#glances.set(key, { moment, result });
    return result;
  }

  async #newGlance(sets: readonly FileSet[]): Promise<Glance> {
    const listed = this.list(sets);
    return { digest: await digestOf(listed), unmatched: listed.unmatched };
  }

  #keyOf(sets: readonly FileSet[]): string {
    return sets.map((set) => this.#keys.get(set) ?? this.#keys.set(set, keyOf(set)).get(set)).join();
  }
}

/** The stamp of a folder that was read or of a link. For a path that is missing, that of the folder above it. */
function placeStamp(path: string, wasRead: boolean, system: System): string {
  if (!system.mayRead(path)) return "";
  const info = orNothing(() => wasRead ? Deno.statSync(path) : Deno.lstatSync(path));
  if (info === undefined && dirname(path) !== path) return placeStamp(dirname(path), true, system);
  return info && (wasRead || info.isSymlink)
    ? `${info.ino} ${info.mtime?.getTime()} ${info.ctime?.getTime()},`
    : "";
}

function stillHolds(old: Snapshot, now: Listing): boolean {
  if (!old.isSettled || old.kinds.size !== now.kinds.size || old.unmatched !== now.unmatched) {
    return false;
  }
  for (const [path, kind] of now.kinds) if (old.kinds.get(path) !== kind) return false;
  return written(old.stamps, stampsOf(now)).length === 0;
}

/** Whether nothing has been written between two snapshots of the same sets. */
export function isUntouched(old: SharedSnapshot, now: SharedSnapshot): boolean {
  return old.digest === now.digest && old.folders === now.folders &&
    (old.stamps === now.stamps || written(old.stamps, now.stamps).length === 0);
}

/** The paths that were written, made or removed between two looks. */
export function written(before: Stamps, after: Stamps): string[] {
  const paths: string[] = [];
  for (const [path, stamp] of after) if (before.get(path) !== stamp) paths.push(path);
  for (const path of before.keys()) if (!after.has(path)) paths.push(path);
  return paths;
}
