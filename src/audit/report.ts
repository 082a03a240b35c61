/** How an audit names many paths in few words. */
import { quote } from "../syntax/quote.ts";
import { dirname, isWithin } from "../system/paths.ts";

/** More files than this in one folder are named by that folder. */
const MOST_NAMED = 3;

/** Fewer paths that cover the same. `mayName` says which folders may stand for their files. */
export function shortened(paths: Iterable<string>, mayName: (folder: string) => boolean): string[] {
  const all = new Set(paths);
  for (const [folder, files] of Map.groupBy(all, dirname)) {
    if (files.length > MOST_NAMED && mayName(folder)) all.add(folder);
  }
  const isCovered = (path: string): boolean =>
    path !== "/" && (all.has(dirname(path)) || isCovered(dirname(path)));
  return [...all].filter((path) => !isCovered(path)).sort();
}

/** A test for the folders that do not hold a def's own. */
export function isBeside(cwd: string): (folder: string) => boolean {
  return (folder) => !isWithin(folder, cwd);
}

/** A path as a word of `: reads` or `: outputs`, where only a backslash makes a character plain. */
export function globWord(path: string): string {
  return quote(path.replace(/[*?\\]|^!/g, "\\$&"));
}

/** The first of some names, and how many more there are. */
export function someOf(names: readonly string[]): string {
  return names.length > 1 ? `${names[0]} and ${names.length - 1} more` : names[0];
}
