/** The file system's word that something has changed, gathered into bursts. */
import { portable } from "../system/paths.ts";
import type { Cover } from "./places.ts";

/** A burst ends after this much quiet, or at the latest after `LONGEST_MS`. */
const QUIET_MS = 150;
const LONGEST_MS = 2000;

export class FolderEvents {
  /** The system would not give all the watches. */
  hasFailed = false;
  #watchers: { readonly watcher: Deno.FsWatcher; readonly ended: Promise<void> }[] = [];
  #folders: Cover["folders"] = new Map();
  #isOutdated = true;
  #concerns: (path: string) => boolean = () => true;
  #first: number | undefined;
  #last = 0;
  #isUrgent = false;
  #wake: () => void = () => {};

  /** Watches just these folders, and says whether they are new: a change may then have come before its watch. */
  async cover({ folders, trees, singles }: Cover, concerns: (path: string) => boolean): Promise<boolean> {
    this.#concerns = concerns;
    const isSame = folders.size === this.#folders.size &&
      folders.entries().every(([path, identity]) => this.#folders.get(path) === identity);
    if (isSame && !this.#isOutdated) return false;
    // Deno counts watches by path. A folder that was made anew gets one only after the last on its path has ended.
    await this.close();
    this.#folders = folders;
    this.#isOutdated = this.hasFailed = false;
    for (const [paths, recursive] of [[trees, true], [singles, false]] as const) {
      try {
        if (paths.length > 0) this.#listen(Deno.watchFs([...paths], { recursive }));
      } catch {
        this.hasFailed = true;
      }
    }
    return true;
  }

  #listen(watcher: Deno.FsWatcher): void {
    const hear = async (): Promise<void> => {
      for await (const { kind, paths: given } of watcher) {
        if (kind === "access") continue;
        const paths = given.map((path) => portable(path));
        // A watch goes with its folder, and the next folder there may get the same number.
        if (kind !== "modify" && kind !== "create" && paths.some((path) => this.#folders.has(path))) {
          this.#isOutdated = true;
        }
        if (paths.length === 0 || paths.some(this.#concerns)) this.wake();
      }
    };
    const ended = hear().catch(() => {
      this.hasFailed = true;
      this.wake();
    });
    this.#watchers.push({ watcher, ended });
  }

  /** Counts as an event. */
  wake(): void {
    this.#first ??= performance.now();
    this.#last = performance.now();
    this.#wake();
  }

  /** Ends the next wait for a burst at once. */
  hurry(): void {
    this.#isUrgent = true;
    this.#wake();
  }

  /** Waits for the end of the next burst, but no longer than `patience` for its start. It gives when it began. */
  async burst(patience: number): Promise<number> {
    const deadline = performance.now() + patience;
    while (!this.#isUrgent) {
      const end = this.#first === undefined
        ? deadline
        : Math.min(this.#last + QUIET_MS, this.#first + LONGEST_MS);
      if (end <= performance.now()) break;
      const { promise, resolve } = Promise.withResolvers<void>();
      const timer = setTimeout(this.#wake = resolve, Math.max(0, end - performance.now()));
      await promise;
      clearTimeout(timer);
    }
    const first = this.#first ?? performance.now();
    // A burst that was cut short goes on.
    if (!this.#isUrgent) this.#first = undefined;
    this.#isUrgent = false;
    return first;
  }

  async close(): Promise<void> {
    for (const { watcher, ended } of this.#watchers.splice(0)) {
      try {
        watcher.close();
      } catch {
        // One that has failed is closed already.
      }
      await ended;
    }
  }
}
