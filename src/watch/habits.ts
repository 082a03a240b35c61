/**
 * A task that writes a file which it does not declare would restart itself for ever. The system does not say who
 * wrote a file, so such files are found by their habit of changing in every run. But a person who saves a file
 * several times looks much the same, and must not be ignored. So the evidence is weighed.
 */

/** When changes were made. */
export interface Moment {
  readonly run: number;
  /** Milliseconds into the run; absent after its end. */
  readonly at: number | undefined;
  /** The run ended by itself before the change could cut it short. */
  readonly isAtEnd?: boolean;
}

/** A file that has changed during a run. */
interface Suspect {
  readonly path: string;
  /** A glob of `: sources` matches it. */
  readonly isSource: boolean;
  readonly cameOrWent: boolean;
}

/** What a change in one more run counts for. A file is the task's own when that adds up to `PROOF`. */
const EVIDENCE = {
  /** What people are known to edit. Beside a long task they do so in every run. */
  edited: { atEnd: 1, earlier: 0 },
  sources: { atEnd: 1, earlier: 1 },
  other: { atEnd: 2, earlier: 1 },
};
const PROOF = 8;

interface Habit {
  readonly run: number;
  readonly at: number;
  readonly evidence: number;
}

export class Habits {
  /** The declared sources that were there before the task could make any, and what has changed while it did not run. */
  readonly edited = new Set<string>();
  readonly #habits = new Map<string, Habit>();

  constructor(readonly learned: (path: string) => void) {}

  /** Notes a change during a run, and says whether it is the task's own. */
  isOwn({ path, isSource, cameOrWent }: Suspect, { run, at = 0, isAtEnd }: Moment): boolean {
    // The name of a file that comes or goes may hold a date or a count.
    const key = cameOrWent ? path.replace(/\d+(?=[^/]*$)/g, "0") : path;
    const last = this.#habits.get(key) ?? { run: -1, at, evidence: 0 };
    // After a run that left the file alone, it was someone else after all.
    if (last.evidence >= PROOF && last.run >= run - 1) {
      const isOwn = at < last.at * 2 + 1000;
      if (isOwn) this.#habits.set(key, { ...last, run, at: Math.max(at, last.at) });
      return isOwn;
    }
    if (last.run === run) return false;
    const weight = EVIDENCE[this.edited.has(path) ? "edited" : isSource ? "sources" : "other"][
      isAtEnd ? "atEnd" : "earlier"
    ];
    const goesOn = last.run === run - 1 && (isAtEnd || Math.abs(at - last.at) < 200 + last.at / 4);
    const evidence = (goesOn ? last.evidence : 0) + weight;
    this.#habits.set(key, { run, at, evidence });
    if (evidence >= PROOF) this.learned(path);
    return evidence >= PROOF;
  }
}
