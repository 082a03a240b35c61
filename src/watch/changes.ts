/** Telling which watched files have changed, and which of those changes are the task's own. */
import { checksum, stampOf } from "../fresh/contents.ts";
import { orNothing } from "../system/files.ts";
import type { Watched } from "./watched.ts";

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

export class Changes {
  #known = new Map<string, { stamp: string; sum: number | undefined }>();
  readonly #habits = new Map<string, Habit>();

  /** `learned` is told once of each file that the task turns out to write. */
  constructor(readonly learned: (path: string) => void) {}

  /** The paths that call for a new run since the last look. */
  look({ files, own }: Watched, moment: Moment): string[] {
    const before = this.#known;
    this.#known = new Map();
    const changed = [...before.keys()].filter((path) => !files.has(path) && stampOf(path) === "");
    for (const path of files) {
      const [stamp, old] = [stampOf(path), before.get(path)];
      if (stamp === "" && !old) continue;
      const now = old?.stamp === stamp ? old : { stamp, sum: sumOf(path) };
      if (stamp !== "") this.#known.set(path, now);
      // A formatter writes its sources back as they were.
      const same = now === old || (moment.at !== undefined && now.sum !== undefined && now.sum === old?.sum);
      if (!same) changed.push(path);
    }
    const { run, at } = moment;
    return at === undefined
      ? changed
      : changed.filter((path) => !own.has(path) && !this.#isHabit(path, run, at));
  }

  #isHabit(path: string, run: number, at: number): boolean {
    // A name may hold a date or a count.
    const key = path.replace(/\d+(?=[^/]*$)/g, "0");
    const last = this.#habits.get(key) ?? { run: -1, streak: 0, at };
    if (last.streak >= HABIT) {
      const isOwn = at < last.at * 2 + 1000;
      if (isOwn) this.#habits.set(key, { ...last, at: Math.max(at, last.at) });
      return isOwn;
    }
    if (last.run === run) return false;
    const streak = last.run === run - 1 && Math.abs(at - last.at) < 200 + last.at / 4 ? last.streak + 1 : 1;
    this.#habits.set(key, { run, streak, at });
    if (streak === HABIT) this.learned(path);
    return streak === HABIT;
  }
}

function sumOf(path: string): number | undefined {
  const bytes = orNothing(() =>
    Deno.statSync(path).size <= LARGEST_READ ? Deno.readFileSync(path) : undefined
  );
  return bytes && checksum(bytes.length, bytes, 0, bytes.length);
}
