/** The file system's word that something has changed, gathered into bursts. */
import { dirname, isWithin } from "../system/paths.ts";
import { orNothing } from "../system/files.ts";

/** A burst ends after this much quiet, or at the latest after `LONGEST_MS`. */
const QUIET_MS = 150;
const LONGEST_MS = 2000;
/** How long the system may take to tell of a write. */
const LAG_MS = 30;
/** Where the system has no more watches to give, files are looked at this often. */
const POLL_MS = 1000;

export class FolderEvents {
  /** When the last burst ended. */
  lastBurst = 0;
  readonly #watchers = new Map<string, Disposable>();
  #first: number | undefined;
  #last = 0;
  #wake: () => void = () => {};

  /** Watches some paths, with all below them. For a file or a missing path, that is the folder above. */
  cover(places: readonly string[]): void {
    for (let folder of places) {
      const isCovered = (): boolean => [...this.#watchers.keys()].some((root) => isWithin(root, folder));
      while (!isCovered() && !orNothing(() => Deno.statSync(folder).isDirectory)) folder = dirname(folder);
      if (!isCovered()) this.#watchers.set(folder, orNothing(() => this.#listen(folder)) ?? this.#poll());
    }
  }

  #listen(folder: string): Disposable {
    const watcher = Deno.watchFs(folder);
    (async () => {
      for await (const { kind, paths } of watcher) {
        const isOurs = (path: string): boolean => /\/\.(git|unliner)(\/|$)/.test(path.slice(folder.length));
        if (kind !== "access" && (paths.length === 0 || !paths.every(isOurs))) this.wake();
      }
    })().catch(() => this.#watchers.set(folder, this.#poll()));
    return watcher;
  }

  #poll(): Disposable {
    const timer = setInterval(() => this.wake(), POLL_MS);
    return { [Symbol.dispose]: () => clearInterval(timer) };
  }

  /** Counts as an event. */
  wake(): void {
    this.#first ??= performance.now();
    this.#last = performance.now();
    this.#wake();
  }

  /** Waits for the end of the next burst, and gives the time at which it began. */
  async burst(): Promise<number> {
    if (this.#first === undefined) await new Promise<void>((resolve) => this.#wake = resolve);
    const first = this.#first!;
    for (let left; (left = Math.min(this.#last + QUIET_MS, first + LONGEST_MS) - performance.now()) > 0;) {
      await new Promise((resolve) => setTimeout(resolve, left));
    }
    this.#first = undefined;
    this.lastBurst = performance.now();
    return first;
  }

  /** Whether an event at `time` may tell of a write before `end`, which is absent while it has not come. */
  isBefore(time: number, end: number | undefined): boolean {
    return end === undefined || time < end + LAG_MS;
  }

  [Symbol.dispose](): void {
    for (const watcher of this.#watchers.values()) watcher[Symbol.dispose]();
  }
}
