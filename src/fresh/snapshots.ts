/** The files of one run's defs. What has been read is used again for as long as it cannot have changed. */
import { expectedSets, type FileSet, type Glob, keyOf } from "../analysis/file_sets.ts";
import { callsOf } from "../plan/request.ts";
import { activityOf } from "../run/activity.ts";
import type { Run } from "../run/executor.ts";
import { importIfAllowed } from "../system/lazy.ts";
import { orNothing } from "../system/errors.ts";
import { STATE_FOLDER } from "../system/files.ts";
import { dirname, isAbsolute, join } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import type * as AheadModule from "./ahead.ts";
import { digestOf, type Snapshot, snapshotOf, type Stamps, stampsOf } from "./contents.ts";
import { Ignores } from "../files/ignore.ts";
import { list, type Listed, type Lookup } from "./listing.ts";

/** One thread reads this many small files in about twice the time that another takes to start. */
const FILES_A_THREAD = 5000;
/** How many a def is taken to have, before any have been read. */
const FILES_A_DEF = 50;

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

/** The defs that have been fresh since something last ran, and the files that were read for them. */
interface Streak {
  readonly moment: number;
  defs: number;
  files: number;
  isReadingAhead?: boolean;
  ahead?: AheadModule.Ahead;
}

export class Snapshots {
  readonly #kept = new Map<string, Kept<SharedSnapshot>>();
  readonly #glances = new Map<string, Kept<Glance>>();
  readonly #keys = new WeakMap<FileSet, string>();
  #ignores: { readonly moment: number; readonly ignores: Ignores } | undefined;
  #streak: Streak = { moment: NaN, defs: 0, files: 0 };
  /** It grows each time, so that a build in which many defs run starts few threads. */
  #streakWanted = 2;
  #expected: readonly FileSet[][] | undefined;

  constructor(readonly run: Run) {}

  /** The same number for as long as nothing runs. While something does, it is equal to no number. */
  get moment(): number {
    const { running, ended } = activityOf(this.run);
    return running > 0 ? NaN : ended;
  }

  /** The files of some sets as they are now, with paths from the folder of the first. */
  list(sets: readonly FileSet[], looked?: Lookup["looked"]): Listed {
    const { moment, run: { request: { home, system } } } = this;
    if (this.#ignores?.moment !== moment) this.#ignores = { moment, ignores: new Ignores(home, system) };
    return list(sets, sets[0].cwd, { system, ignores: this.#ignores.ignores, looked });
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
    const result = this.#newGlance(sets, key);
    this.#glances.set(key, { moment, result });
    return result;
  }

  async #newGlance(sets: readonly FileSet[], key: string): Promise<Glance> {
    const streak = this.#streakNow();
    const digest = streak.ahead && await streak.ahead.digest(key);
    if (digest !== undefined) return { digest };
    const listed = this.list(sets);
    streak.files += listed.listing.size;
    return { digest: await digestOf(listed), unmatched: listed.unmatched };
  }

  /** Before the run begins: if it has many defs to check, another thread starts to read their files. */
  async begin(): Promise<void> {
    const { request: { system }, settings } = this.run;
    const home = this.#expectedSets()[0]?.[0].cwd;
    const hasRunBefore = home !== undefined && system.stat(join(home, STATE_FOLDER), true) !== undefined;
    if (hasRunBefore && !settings.force) await this.#readAhead(0, FILES_A_DEF);
  }

  /** The same after a def was fresh, which was the last of `reached`. */
  async wasFresh(reached: number): Promise<void> {
    const streak = this.#streakNow();
    if (++streak.defs >= this.#streakWanted) await this.#readAhead(reached, streak.files / streak.defs);
  }

  async #readAhead(from: number, filesEach: number): Promise<void> {
    const { request } = this.run;
    const streak = this.#streakNow();
    const expected = this.#expectedSets();
    if (streak.isReadingAhead || filesEach * (expected.length - from) < FILES_A_THREAD) return;
    streak.isReadingAhead = true;
    this.#streakWanted *= 4;
    const module = navigator.hardwareConcurrency > 1 &&
      await importIfAllowed<typeof AheadModule>("fresh/ahead");
    if (!module || streak !== this.#streakNow()) return;
    const sets = readable(expected.slice(from).flat(), request.system);
    const byKey = new Map(sets.map((set) => [keyOf(set), set]));
    streak.ahead = new module.Ahead(byKey, request.home, request.system);
  }

  #expectedSets(): readonly FileSet[][] {
    return this.#expected ??= expectedSets(callsOf(this.run.request).map(({ def }) => def));
  }

  /** Drops what has been read ahead: something is about to run, or the run is over. */
  endStreak(): void {
    this.#streak.ahead?.stop();
    this.#streak = { moment: this.moment, defs: 0, files: 0 };
  }

  #streakNow(): Streak {
    if (this.#streak.moment !== this.moment) this.endStreak();
    return this.#streak;
  }

  #keyOf(sets: readonly FileSet[]): string {
    return sets.map((set) => this.#keys.get(set) ?? this.#keys.set(set, keyOf(set)).get(set)).join();
  }
}

/** The sets that can be read without Deno asking for leave. */
function readable(sets: FileSet[], system: System): FileSet[] {
  if (system.mayRead("/")) return sets;
  const staysInside = (pattern: string): boolean => !isAbsolute(pattern) && !pattern.includes("..");
  return sets.filter(({ cwd, globs }) =>
    system.mayRead(cwd) && globs.every(({ patterns }) => patterns.every(staysInside))
  );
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

function stillHolds(old: Snapshot, now: Listed): boolean {
  if (!old.isSettled || old.listing.size !== now.listing.size || old.unmatched !== now.unmatched) {
    return false;
  }
  for (const [path, kind] of now.listing) if (old.listing.get(path) !== kind) return false;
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
