/** Waiting for a change to some groups of files. Events only say when to check: the files say what has changed. */
import { Ignores } from "../files/ignore.ts";
import type { Lookup } from "../files/listing.ts";
import type { System } from "../system/system.ts";
import { Changes } from "./changes.ts";
import { FolderEvents } from "./folder_events.ts";
import type { Moment } from "./habits.ts";
import { Places } from "./places.ts";
import type { Group } from "./watched.ts";

/**
 * The files are checked now and then even without an event, as none comes from another machine's writes to
 * a shared folder. The pause is at least `ms`, and `times` as long as a check takes.
 */
const POLL = { ms: 5000, times: 200 };
/** The same where some change is known to bring no event. */
const QUICK_POLL = { ms: 1000, times: 20 };

export class Watcher {
  readonly events: FolderEvents = new FolderEvents();
  readonly #changes: Changes;
  #groups = new Map<string, Group>();
  #written: readonly string[] = [];
  #pause = POLL.ms;

  /** `learned` is told once of each file that the task turns out to write. */
  constructor(readonly home: string, readonly system: System, learned: (path: string) => void) {
    this.#changes = new Changes(home, learned);
  }

  /** From the next check on, these are the groups. `written` are the targets of the task's redirections. */
  watch(groups: readonly Group[], written: readonly string[]): void {
    this.#groups = new Map(groups.map((group) => [group.key, group]));
    this.#changes.keepOnly(this.#groups);
    this.#written = written;
  }

  /** Watches one more group, from this moment. */
  async add(group: Group): Promise<void> {
    if (this.#groups.has(group.key)) return;
    this.#groups.set(group.key, group);
    const { home, system } = this;
    await this.#changes.read(group, group.files({ system, ignores: new Ignores(home, system) }));
    this.events.wake();
  }

  /** Waits until it is time to check, and gives the time at which something began to happen. */
  next(): Promise<number> {
    return this.events.burst(this.#pause);
  }

  /** The paths that call for a new run since the last check. */
  async check(moment: Moment): Promise<string[]> {
    const { home, system, events } = this;
    const start = performance.now();
    const places = new Places(system.realPath(home) ?? home, system);
    const visited: Lookup["visited"] = (path, entries) => places.add(path, entries);
    const ignores = new Ignores(home, system);
    // With no repository there may be no `.gitignore` either, and nobody means to watch these.
    const forProject = new Ignores(home, system, ["node_modules"]);
    const found = new Map(
      this.#groups.values().map((group) => [
        group,
        group.files({ system, ignores: group.role === "project" ? forProject : ignores, visited }),
      ]),
    );
    const changed = await this.#changes.check(found, this.#written, moment);

    // The user's own patterns lie far away, and are left to the poll.
    for (const path of [...ignores.consulted, ...forProject.consulted]) {
      if (/\/\.git(ignore$|\/)/.test(path) && system.mayRead(path)) places.add(path);
    }
    const cover = places.cover(forProject);
    const took = performance.now() - start;
    if (await events.cover(cover, (path) => places.concerns(path))) events.wake();
    const poll = cover.isPartial || events.hasFailed || this.#changes.hasHardLinks ? QUICK_POLL : POLL;
    this.#pause = Math.max(poll.ms, took * poll.times);
    return changed;
  }
}
