/** Telling which watched files have changed, and which of those changes are the task's own. */
import { checksum, isSettledAt, stampOf, type Status, statusOf } from "../fresh/contents.ts";
import type { Kind } from "../files/listing.ts";
import { orNothing } from "../system/errors.ts";
import { dirname } from "../system/paths.ts";
import type { Group } from "./watched.ts";

/** A file that changes at the same moment of this many runs in a row is written by the task. */
const HABIT = 3;
/** A larger file is not read to see whether a write has changed it. */
const LARGEST_READ = 1024 * 1024;

interface Habit {
  readonly run: number;
  readonly streak: number;
  /** Milliseconds into the run. */
  readonly at: number;
}

/** When changes were made: so many milliseconds into a run, or after its end. */
export interface Moment {
  readonly run: number;
  readonly at: number | undefined;
}

/** How a file was at the last look. */
interface Seen {
  readonly stamp: string;
  readonly traits: string;
  readonly sum: number | undefined;
  /** Until it is set, the file may be written and keep its stamp. */
  isSettled: boolean;
}

/** The files of each group, as one look found them. */
export type Found = ReadonlyMap<Group, ReadonlyMap<string, Kind>>;

export class Changes {
  /** Some file has a second name, under which it can be written with no word to its folder. */
  hasHardLinks = false;
  #known = new Map<string, ReadonlyMap<string, Seen>>();
  readonly #habits = new Map<string, Habit>();

  /** `learned` is told once of each file that the task turns out to write. */
  constructor(readonly learned: (path: string) => void) {}

  /** Starts to watch a group, as it is now. */
  adopt(group: Group, files: ReadonlyMap<string, Kind>): void {
    this.#known.set(group.key, this.#see(group, files));
  }

  /** The paths that call for a new run since the last look. `written` are the targets of redirections. */
  look(found: Found, written: readonly string[], { run, at }: Moment): string[] {
    const isRunning = at !== undefined;
    const known = new Map<string, ReadonlyMap<string, Seen>>();
    const changes: { path: string; role: Group["role"]; old?: Seen; now?: Seen }[] = [];
    const outputs: ReadonlyMap<string, Seen>[] = [];
    this.hasHardLinks = false;
    for (const [group, files] of found) {
      const seen = this.#see(group, files);
      const before = this.#known.get(group.key) ?? seen;
      known.set(group.key, seen);
      if (group.role === "outputs") outputs.push(before, seen);
      for (const path of new Set([...seen.keys(), ...before.keys()])) {
        const [old, now] = [before.get(path), seen.get(path)];
        // A formatter writes its sources back as they were.
        const isRewritten = isRunning && now?.sum !== undefined && now.sum === old?.sum &&
          now.traits === old.traits;
        if (now !== old && !isRewritten) changes.push({ path, role: group.role, old, now });
      }
    }
    this.#known = known;
    if (changes.length === 0) return [];

    const own = new OwnFiles(outputs, written);
    const paths = changes.filter(({ path, role, old, now }) => {
      if (role === "project" && own.holds(path)) return false;
      if (!isRunning) return true;
      // The name of a file that comes or goes may hold a date or a count.
      return !own.has(path, now) && !this.#isHabit(old && now ? path : withoutDigits(path), path, run, at);
    });
    return [...new Set(paths.map(({ path }) => path))];
  }

  /** A file that is as it was keeps its very record. */
  #see({ key }: Group, files: ReadonlyMap<string, Kind>): Map<string, Seen> {
    const before = this.#known.get(key);
    const seen = new Map<string, Seen>();
    const start = Date.now();
    for (const [path, kind] of files) {
      const status = statusOf(path, kind);
      const [stamp, old] = [stampOf(status), before?.get(path)];
      const { traits } = status;
      if ((status.file?.nlink ?? 1) > 1) this.hasHardLinks = true;
      const looksSame = old?.stamp === stamp && old.traits === traits;
      const sum = looksSame && old.isSettled ? old.sum : sumOf(path, status);
      const now = looksSame && sum === old.sum ? old : { stamp, traits, sum, isSettled: false };
      now.isSettled = isSettledAt(status, start);
      seen.set(path, now);
    }
    return seen;
  }

  #isHabit(key: string, path: string, run: number, at: number): boolean {
    const last = this.#habits.get(key) ?? { run: -1, streak: 0, at };
    // After a run that left the file alone, it was someone else after all.
    if (last.streak >= HABIT && last.run >= run - 1) {
      const isOwn = at < last.at * 2 + 1000;
      if (isOwn) this.#habits.set(key, { ...last, run, at: Math.max(at, last.at) });
      return isOwn;
    }
    if (last.run === run) return false;
    const streak = last.run === run - 1 && Math.abs(at - last.at) < 200 + last.at / 4 ? last.streak + 1 : 1;
    this.#habits.set(key, { run, streak, at });
    if (streak === HABIT) this.learned(path);
    return streak === HABIT;
  }
}

/** What the task is known to write. */
class OwnFiles {
  readonly #paths: Set<string>;
  readonly #above = new Set<string>();
  /** A link may lead to such a file, and then has its stamp. */
  readonly #stamps = new Set<string>();

  constructor(outputs: readonly ReadonlyMap<string, Seen>[], written: readonly string[]) {
    this.#paths = new Set(written);
    for (const [path, { stamp, traits }] of outputs.flatMap((files) => [...files])) {
      this.#paths.add(path);
      if (stamp !== traits) this.#stamps.add(stamp);
    }
    for (let path of this.#paths) while (!this.#above.has(path = dirname(path))) this.#above.add(path);
  }

  /** Whether it is one of them, or a folder that was made for one. */
  has(path: string, now: Seen | undefined): boolean {
    return this.#paths.has(path) || this.#stamps.has(now?.stamp ?? "") ||
      (now?.traits === "folder" && this.#above.has(path));
  }

  /** Whether it is one of them or lies in one, as does what `!` takes away from a folder of outputs. */
  holds(path: string): boolean {
    return this.#paths.has(path) || (dirname(path) !== path && this.holds(dirname(path)));
  }
}

function withoutDigits(path: string): string {
  return path.replace(/\d+(?=[^/]*$)/g, "0");
}

function sumOf(path: string, { file }: Status): number | undefined {
  const bytes = file && file.size <= LARGEST_READ ? orNothing(() => Deno.readFileSync(path)) : undefined;
  return bytes && checksum(bytes.length, bytes);
}
