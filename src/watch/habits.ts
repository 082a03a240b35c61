/** A task that writes a file which it does not declare would restart itself for ever. This finds such files. */

/** A file that changes at the same moment of this many runs in a row is written by the task. */
const HABIT = 3;

/** When changes were made: so many milliseconds into a run, or after its end. */
export interface Moment {
  readonly run: number;
  readonly at: number | undefined;
}

interface Habit {
  readonly run: number;
  readonly streak: number;
  readonly at: number;
}

export class Habits {
  readonly #habits = new Map<string, Habit>();

  constructor(readonly learned: (path: string) => void) {}

  /** Notes a change during a run, and says whether it is the task's own. */
  isOwn(path: string, cameOrWent: boolean, { run, at = 0 }: Moment): boolean {
    // The name of a file that comes or goes may hold a date or a count.
    const key = cameOrWent ? path.replace(/\d+(?=[^/]*$)/g, "0") : path;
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
