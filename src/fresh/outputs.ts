/** Telling a def's outputs from the rest of its files. */
import type { Declared } from "../analysis/declared_files.ts";
import { contains, matcherOf, withFoldersAbove } from "../files/file_set.ts";
import { type Contents, type Manifest, written } from "../files/manifest.ts";
import { resolve } from "../system/paths.ts";
import type { Reading } from "./reader.ts";

/** Some outputs by absolute path, with the folders above them, which may have been made for them. */
function withFolders(cwd: string, paths: readonly string[]): Set<string> {
  return withFoldersAbove(paths.map((path) => resolve(cwd, path)));
}

/** The sources that are neither among these outputs nor a folder above one. */
export function withoutOutputs(sources: Contents, outputs: readonly string[], cwd: string): Contents {
  const paths = withFolders(cwd, outputs);
  if (paths.size === 0) return sources;
  return Object.fromEntries(Object.entries(sources).filter(([path]) => !paths.has(resolve(cwd, path))));
}

/** Whether a def names the same files as sources and as outputs, as a formatter does. It then reads its outputs. */
export function worksInPlace({ sources, outputs }: Declared): boolean {
  const made = outputs.globs.flatMap(({ patterns }) => patterns);
  return sources.globs.flatMap(({ patterns, excludes }) => excludes ? [] : patterns).some((pattern) =>
    made.includes(pattern) || contains(outputs, resolve(sources.cwd, matcherOf(pattern).start), true)
  );
}

/** Whether all that was written between some pairs of readings is among the outputs, before or after. */
export function wroteOnlyOutputs(
  pairs: readonly (readonly [Reading, Reading])[],
  before: Reading,
  after: Reading,
): boolean {
  const files = pairs.flatMap(([old, { cwd, manifest }]) =>
    written(old.manifest, manifest).map((path) => ({
      path: resolve(cwd, path),
      stat: manifest.get(path)?.stat,
    }))
  );
  if (files.length === 0) return true;
  const paths = withFolders(after.cwd, [...before.manifest.keys(), ...after.manifest.keys()]);
  // A link may lead to an output, and then has its stat.
  const stats = new Set(after.manifest.values().map(({ stat }) => stat));
  return files.every(({ path, stat }) => paths.has(path) || (stat && stats.has(stat)));
}

/**
 * A recorded output that a run has not made again, though nothing else had changed: an incremental compiler goes by
 * its own state. But a run that had to make all its files, or made new ones, may just have left out what was stale.
 */
export function lostOutput(
  recorded: readonly string[],
  before: Manifest,
  after: Manifest,
): string | undefined {
  const known = new Set(recorded);
  const hasFiles = (manifest: Manifest): boolean => manifest.values().some(({ kind }) => kind !== "folder");
  const isNew = (path: string): boolean => !known.has(path) && !before.has(path);
  if ((!hasFiles(before) && hasFiles(after)) || after.keys().some(isNew)) return undefined;
  return recorded.find((path) => !before.has(path) && !after.has(path));
}
