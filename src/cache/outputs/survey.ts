/**
 * Whose the files are that a def's outputs match. This decides what the cache may remove, so every doubt ends in
 * leaving a file where it is.
 */
import { type Region, regionsOf } from "../../analysis/cache/cached_files.ts";
import { contains, type FileSet } from "../../files/file_set.ts";
import type { Ignores } from "../../files/ignore.ts";
import { contentOf, type FileState, type Manifest } from "../../files/manifest.ts";
import { Fault } from "../../syntax/source.ts";
import { basename, dirname, isWithin } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import { below } from "../disk.ts";
import type { Ledger } from "./ledger.ts";

/**
 * - `own`: an old output, which is removed before the body runs.
 * - `other`: what another cached def has created. It stays, and does not count.
 * - `kept`: anything else. It stays, and what it holds counts in the key.
 */
export type Owner = "own" | "other" | "kept";

export interface Survey {
  readonly files: Manifest;
  readonly owners: ReadonlyMap<string, Owner>;
}

/** A def whose outputs overlap those that are surveyed. One that is not cached has no ledger. */
export interface Peer {
  readonly outputs: FileSet;
  readonly ledger: Ledger | undefined;
}

export interface Evidence {
  readonly cwd: string;
  readonly ledger: Ledger;
  readonly peers: readonly Peer[];
  readonly ignores: Ignores;
  /** What its `: sources` and `: reads` name. */
  readonly named: readonly FileSet[];
  /** Whether this run has had the file made by a call of the same def with other arguments. */
  isSiblings(path: string): boolean;
}

export function isBuildInfo(path: string): boolean {
  return path.endsWith(".tsbuildinfo");
}

export function ownersOf(files: Manifest, evidence: Evidence): Survey["owners"] {
  return new Map(files.entries().map(([path, state]) => [path, ownerOf(path, state, evidence)]));
}

function ownerOf(path: string, state: FileState, evidence: Evidence): Owner {
  const { ledger, peers, ignores } = evidence;
  if (ignores.tracks(path)) return "kept";
  const content = contentOf(state);
  const isFolder = state.kind === "folder";
  const isOthers = evidence.isSiblings(path) || peers.some((peer) => peer.ledger?.has(path, content));
  // If tsc finds its record of outputs that were removed, it will not write them again.
  if (isOthers && !(isBuildInfo(path) && ledger.has(path))) {
    return !isFolder && isSource(path, evidence) ? "kept" : "other";
  }
  if (ledger.has(path, content)) return "own";
  // Git ignores these two kinds just because they are written by hand, or are not to be shared.
  const isDotenv = dirname(path) === evidence.cwd && basename(path).startsWith(".env");
  if (isDotenv || !ignores.ignores(path, isFolder)) return "kept";
  if (ledger.has(path) || isFolder || isBuildInfo(path)) return "own";
  return isSource(path, evidence) || peers.some(({ outputs }) => contains(outputs, path)) ? "kept" : "own";
}

/** Whether the def names a file as a source too. One in an ignored folder takes a pattern that starts in there. */
function isSource(path: string, { named, ignores }: Evidence): boolean {
  const reaches = ({ start, cwd, glob }: Region): boolean =>
    ignores.ignores(start, start !== path) && contains({ cwd, globs: [glob] }, path);
  return named.some((set) =>
    contains(set, path) && (!ignores.hasAllOf(dirname(path)) || regionsOf(set).some(reaches))
  );
}

/** The paths that have this owner. */
export function pathsOf({ owners }: Survey, owner: Owner): string[] {
  return owners.keys().filter((path) => owners.get(path) === owner).toArray();
}

/**
 * A link that the outputs would be written through, if there is one that `stays`. The cache sees nothing that is
 * behind it. One that leads out of the project is a fault.
 */
export function linkInTheWay(
  sets: readonly FileSet[],
  root: string,
  system: System,
  stays: (path: string) => boolean,
): string | undefined {
  for (const { start, cwd, glob } of sets.flatMap(regionsOf)) {
    for (let path = start; !isWithin(path, cwd); path = dirname(path)) {
      if (system.readLink(path) === undefined || !stays(path)) continue;
      const real = system.realPath(path);
      if (real === undefined || isWithin(system.realPath(root) ?? root, real)) return below(root, path);
      const message = `this output is outside the project: ${below(root, path)} is a link to ${real}`;
      throw new Fault(message, glob.span, { hint: "remove the link, or leave out `: cache`" });
    }
  }
}
