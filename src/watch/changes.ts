/** Telling which watched files have changed, and which of those changes are the task's own. */
import { withFoldersAbove } from "../files/file_set.ts";
import type { Kind } from "../files/listing.ts";
import { contentOf, type FileState, type Manifest, readManifest, written } from "../files/manifest.ts";
import { dirname, resolve } from "../system/paths.ts";
import { Habits, type Moment } from "./habits.ts";
import type { Group } from "./watched.ts";

/** A larger file is not read to see whether a write has changed it. */
const LARGEST_READ = 1024 * 1024;

/** The files of a group, by absolute path. */
type Files = ReadonlyMap<string, Kind>;

interface Change {
  readonly path: string;
  readonly role: Group["role"];
  readonly old: FileState | undefined;
  readonly now: FileState | undefined;
}

export class Changes {
  /** Some file has a second name, under which it can be written with no word to its folder. */
  hasHardLinks = false;
  /** By the key of each group. */
  #manifests = new Map<string, Manifest>();
  readonly #habits: Habits;

  /** `learned` is told once of each file that the task turns out to write. */
  constructor(readonly home: string, learned: (path: string) => void) {
    this.#habits = new Habits(learned);
  }

  /** Reads a group as it is now, which is what its next check compares with. */
  async read({ key, role }: Group, kinds: Files): Promise<Manifest> {
    const last = this.#manifests.get(key);
    if (!last && role === "sources") { for (const path of kinds.keys()) this.#habits.edited.add(path); }
    const listing = { cwd: this.home, kinds, locate: (path: string) => path };
    const manifest = await readManifest(listing, last, LARGEST_READ);
    this.#manifests.set(key, manifest);
    return manifest;
  }

  /** The paths that call for a new run since the last check. `targets` are those of the task's redirections. */
  async check(
    found: ReadonlyMap<Group, Files>,
    targets: readonly string[],
    moment: Moment,
  ): Promise<string[]> {
    const isRunning = moment.at !== undefined;
    const changes: Change[] = [];
    const outputs: Manifest[] = [];
    this.hasHardLinks = false;
    for (const [group, files] of found) {
      const last = this.#manifests.get(group.key);
      const manifest = await this.read(group, files);
      const before = last ?? manifest;
      this.hasHardLinks ||= manifest.values().some(({ isHardLinked }) => isHardLinked);
      if (group.role === "outputs") outputs.push(before, manifest);
      for (const path of written(before, manifest)) {
        const [old, now] = [before.get(path), manifest.get(path)];
        // A formatter writes its sources back as they were.
        if (isRunning && old && now && contentOf(old) === contentOf(now)) continue;
        changes.push({ path: resolve(this.home, path), role: group.role, old, now });
      }
    }
    if (changes.length === 0) return [];

    const own = new OwnFiles(this.home, outputs, targets);
    const others = changes.filter(({ path, role, old, now }) => {
      if (role === "project" && own.holds(path)) return false;
      if (!isRunning) return this.#habits.edited.add(path);
      const suspect = { path, isSource: role === "sources", cameOrWent: !old || !now };
      return !own.has(path, now) && !this.#habits.isOwn(suspect, moment);
    });
    return [...new Set(others.map(({ path }) => path))];
  }

  /** Forgets the groups that are no longer watched. */
  keepOnly(groups: ReadonlyMap<string, Group>): void {
    this.#manifests = new Map(this.#manifests.entries().filter(([key]) => groups.has(key)));
  }
}

/** What the task is known to write. */
class OwnFiles {
  readonly #paths: Set<string>;
  readonly #above: Set<string>;
  /** A link may lead to such a file, and then has its stat. */
  readonly #stats = new Set<string>();

  constructor(home: string, outputs: readonly Manifest[], targets: readonly string[]) {
    this.#paths = new Set(targets);
    for (const [path, { stat }] of outputs.flatMap((files) => [...files])) {
      this.#paths.add(resolve(home, path));
      if (stat !== "") this.#stats.add(stat);
    }
    this.#above = withFoldersAbove(this.#paths);
  }

  /** Whether it is one of them, or a folder that was made for one. */
  has(path: string, now: FileState | undefined): boolean {
    return this.#paths.has(path) || this.#stats.has(now?.stat ?? "") ||
      (now?.kind === "folder" && this.#above.has(path));
  }

  /** Whether it is one of them or lies in one, as does what `!` takes away from a folder of outputs. */
  holds(path: string): boolean {
    return this.#paths.has(path) || (dirname(path) !== path && this.holds(dirname(path)));
  }
}
