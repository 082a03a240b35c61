/** The files of one run's defs. What has been read is used again for as long as it cannot have changed. */
import { type FileSet, keyOf } from "../analysis/file_sets.ts";
import { activityOf } from "../run/activity.ts";
import type { Run } from "../run/executor.ts";
import { type Snapshot, snapshotOf, type Stamps, stampsOf } from "./contents.ts";
import { Ignores } from "./ignore.ts";
import { list, type Listed } from "./listing.ts";

export class Snapshots {
  readonly #kept = new Map<string, { readonly moment: number; readonly snapshot: Promise<Snapshot> }>();
  readonly #keys = new WeakMap<FileSet, string>();
  #ignores: { readonly moment: number; readonly ignores: Ignores } | undefined;

  constructor(readonly run: Run) {}

  /** The same number for as long as nothing runs. While something does, it is equal to no number. */
  get moment(): number {
    const { running, ended } = activityOf(this.run);
    return running > 0 ? NaN : ended;
  }

  /** The files of some sets as they are now, with paths from the folder of the first. */
  list(sets: readonly FileSet[]): Listed {
    const { moment, run: { request: { home, system } } } = this;
    if (this.#ignores?.moment !== moment) this.#ignores = { moment, ignores: new Ignores(home, system) };
    return list(sets, sets[0].cwd, { system, ignores: this.#ignores.ignores });
  }

  /** A snapshot that other defs may ask for too. If no file has been written, it is the one that was given before. */
  shared(sets: readonly FileSet[], listed?: Listed): Promise<Snapshot> {
    const key = sets.map((set) => this.#keys.get(set) ?? this.#keys.set(set, keyOf(set)).get(set)).join();
    const { moment } = this;
    const kept = this.#kept.get(key);
    if (kept?.moment === moment) return kept.snapshot;
    const now = listed ?? this.list(sets);
    const snapshot = kept
      ? kept.snapshot.then((old) => stillHolds(old, now) ? old : snapshotOf(now))
      : snapshotOf(now);
    this.#kept.set(key, { moment, snapshot });
    return snapshot;
  }
}

function stillHolds(old: Snapshot, now: Listed): boolean {
  if (!old.isSettled || old.listing.size !== now.listing.size || old.unmatched !== now.unmatched) {
    return false;
  }
  for (const [path, kind] of now.listing) if (old.listing.get(path) !== kind) return false;
  return written(old.stamps, stampsOf(now)).length === 0;
}

/** The paths that were written, made or removed between two looks. */
export function written(before: Stamps, after: Stamps): string[] {
  const paths: string[] = [];
  for (const [path, stamp] of after) if (before.get(path) !== stamp) paths.push(path);
  for (const path of before.keys()) if (!after.has(path)) paths.push(path);
  return paths;
}
