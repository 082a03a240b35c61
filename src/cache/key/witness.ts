/**
 * Evidence that a listing of files would come out as it did, in the manner of git's untracked cache. To check it
 * takes one stat for each file and folder: no folder is read, and no pattern is matched.
 */
import { statOf } from "../../system/disk/file_reader.ts";
import { dirname, isWithin } from "../../system/paths.ts";
import type { Entry, System } from "../../system/system.ts";
import type { Files } from "../disk.ts";

export interface Witness {
  /** Files with their stats. One that must not be there has an empty stat. */
  readonly files: readonly (readonly [path: string, stat: string])[];
  /** Folders that were read. Outputs come and go in some, so if the stat is not this, the names decide. */
  readonly folders: readonly (readonly [path: string, stat: string, names: string])[];
  /** Folders that were only named. */
  readonly named: readonly string[];
}

/** Whether a path is left out of the listing whatever it is. */
export type Omitted = (path: string, isFolder: boolean) => boolean;

/**
 * A witness of some files, if they have stood still for long enough to give one. `rules` says that git's patterns
 * had a say: it gives the project's root, whose own patterns the caller must compare, and when they were first read.
 */
export function witnessOf(
  listings: readonly Files[],
  isOmitted: Omitted,
  rules?: { root: string; readAt: number },
): Witness | undefined {
  const files = new Map<string, string>();
  const folders = new Map<string, Witness["folders"][number]>();
  const named = new Set<string>();
  const ruled = new Set<string>();
  for (const listing of listings) {
    for (const [path, { kind, stat, isRacy }] of listing) {
      if (kind === "file" && !isRacy) files.set(path, stat);
      else if (kind !== "folder") return undefined;
    }
    for (const [path, { entries, kind, stat }] of listing.visited) {
      if (entries) folders.set(path, [path, stat, namesOf(path, entries, isOmitted)]);
      else if (kind === "folder") named.add(path);
      else if (kind === undefined) files.set(path, "");
      if (!rules) continue;
      if (!isWithin(rules.root, path)) return undefined;
      const folder = entries ? path : dirname(path);
      for (let each = folder; each.length > rules.root.length; each = dirname(each)) ruled.add(each);
    }
  }
  for (const folder of ruled) {
    const [patterns, repository] = [`${folder}/.gitignore`, `${folder}/.git`];
    const stat = statOf(patterns);
    if (statOf(repository) || (stat && stat.settlesAt > rules!.readAt)) return undefined;
    // A folder that was read shows a new name itself.
    if (stat || !folders.has(folder)) files.set(patterns, stat?.text ?? "");
    if (!folders.has(folder)) files.set(repository, "");
  }
  return { files: [...files], folders: [...folders.values()], named: [...named] };
}

/** The files of a witness that have been made, removed or written since. */
export function writtenSince({ files }: Witness): string[] {
  return files.filter(([path, stat]) => (statOf(path)?.text ?? "") !== stat).map(([path]) => path);
}

export function holds(witness: Witness, isOmitted: Omitted, system: System): boolean {
  return witness.named.every((path) => statOf(path)?.isFile === false) &&
    witness.folders.every(([path, stat, names]) =>
      statOf(path)?.text === stat || namesOf(path, system.entries(path), isOmitted) === names
    ) && writtenSince(witness).length === 0;
}

function namesOf(folder: string, entries: readonly Entry[], isOmitted: Omitted): string {
  const spelled = ({ name, isFile, isDirectory }: Entry): string =>
    `${isFile ? "f" : isDirectory ? "d" : "l"}${name}`;
  return entries.filter(({ name, isDirectory }) => !isOmitted(`${folder}/${name}`, isDirectory)).map(spelled)
    .sort().join("/");
}
