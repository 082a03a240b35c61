/**
 * Results that wait to be stored. One counts only if the files of its needs were still as its key says when its
 * body had ended. For a quick def above hundreds of packages, to check that takes far longer than the def did, so
 * the checks of several such defs are made as one. How long a def took decides only when its result is stored.
 * Until then, another run misses it.
 */
import { contentOf, type Manifest, written } from "../../files/manifest.ts";
import { reachable } from "../../syntax/reachable.ts";
import { isBuildInfo } from "../outputs/survey.ts";
import type { Input, Reading } from "./inputs.ts";

/** How many files may be checked: at first, for each result, and for each millisecond that its body took. */
const FILES = { atFirst: 5000, perResult: 200, perMillisecond: 2 };
/** What an input is taken to cost beside its files. */
const FILES_AN_INPUT = 10;

export interface Pending {
  readonly key: string;
  readonly inputs: readonly Input[];
  /** Whether a path is among the def's own outputs, which it was free to change. */
  isOwn(path: string): boolean;
  store(): Promise<void>;
  /** Told of a file that has changed, in place of `store`. */
  refuse(path: string): Promise<void>;
}

export class PendingResults {
  #results: Pending[] = [];
  #unchecked = new Set<Input>();
  /** The files that may be checked now, less those that would have to be. */
  #credit = FILES.atFirst;
  /** What cached defs have put at each path in this run, or `undefined` where they have removed an output. */
  readonly #made = new Map<string, string | undefined>();

  /** Notes a change that a cached def has made to its own outputs. */
  made(path: string, content: string | undefined): void {
    this.#made.set(path, content);
  }

  async add(result: Pending, milliseconds: number): Promise<void> {
    this.#results.push(result);
    this.#credit += FILES.perResult + FILES.perMillisecond * milliseconds;
    const isNew = (input: Input): boolean => !this.#unchecked.has(input);
    for (const input of reachable(result.inputs.filter(isNew), ({ below }) => below.filter(isNew))) {
      this.#unchecked.add(input);
      this.#credit -= input.readings.reduce((sum, { files }) => sum + files.size, FILES_AN_INPUT);
    }
    if (this.#credit >= 0) await this.settle();
  }

  /** Makes sure that no result with this key is still waiting. */
  async settleFor(key: string): Promise<void> {
    if (this.#results.some((result) => result.key === key)) await this.settle();
  }

  /** Stores or refuses all that wait. */
  async settle(): Promise<void> {
    const [results, inputs] = [this.#results, this.#unchecked];
    [this.#results, this.#unchecked] = [[], new Set()];
    const changes = new Map<Input, string[]>();
    for (const input of inputs) {
      const paths = await input.changes?.() ?? [];
      for (const reading of input.readings) paths.push(...this.#changesIn(reading, await reading.again()));
      if (paths.length > 0) changes.set(input, paths);
    }
    for (const result of results) {
      const all = changes.size > 0 ? [...reachable(result.inputs, ({ below }) => below)] : [];
      const changed = all.flatMap((input) => changes.get(input) ?? []).find((path) => !result.isOwn(path));
      await (changed === undefined ? result.store() : result.refuse(changed));
    }
  }

  #changesIn({ files, areOutputs }: Reading, now: Manifest): string[] {
    return changedFiles(files, now).filter((path) => {
      const content = now.has(path) ? contentOf(now.get(path)!) : undefined;
      if (this.#made.has(path) && this.#made.get(path) === content) return false;
      if (!areOutputs) return true;
      // A file that was restored has not been looked at since, so only its content is known.
      const old = files.get(path);
      return !isBuildInfo(path) && !(old?.stat === "" && contentOf(old) === content);
    });
  }
}

/** The files that were made, removed or written between two readings. Folders count in no key. */
export function changedFiles(before: Manifest, after: Manifest): string[] {
  const isFile = (files: Manifest, path: string): boolean => (files.get(path)?.kind ?? "folder") !== "folder";
  return written(before, after).filter((path) => isFile(before, path) || isFile(after, path));
}
