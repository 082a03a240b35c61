/** What some files hold at one moment. Freshness, the cache and `--watch` all compare manifests. */
import { giveTurn, hasher, sha256 } from "../system/digest.ts";
import { readStart, type Stat, statOf } from "../system/disk/file_reader.ts";
import { isFatal, orNothing } from "../system/errors.ts";
import { isAbsolute, relative } from "../system/paths.ts";
import type { Kind, Listing } from "./listing.ts";

export interface FileState {
  readonly kind: "file" | "folder" | "link" | "other" | "unreadable";
  /** As for git, this is the owner's bit. */
  readonly executable: boolean;
  /** The SHA-256 of a file, or of the file that a link leads to. It is empty for anything else. */
  readonly digest: string;
  readonly size: number;
  /** What a link holds. For a folder that links lead to twice, it is the path under which its files are listed. */
  readonly target?: string;
  /** It is a link that leads nowhere. */
  readonly isBroken?: boolean;
  /** The inode, mode, size and times of the file, which change when it is written. Two names of a file share them. */
  readonly stat: string;
  /** The file was so new when it was read that another write might have left `stat` as it is. */
  readonly isRacy: boolean;
  readonly isHardLinked?: boolean;
}

/** By path from the folder of the listing, in order. */
export type Manifest = ReadonlyMap<string, FileState>;

/** A manifest as plain JSON, without what differs between two copies of the same files. */
export type Contents = Readonly<Record<string, string>>;

export interface Difference {
  readonly path: string;
  readonly change: "has changed" | "is new" | "is gone";
}

/** One buffer serves every file, since nothing waits while it has bytes in there. */
const buffer = new Uint8Array(1024 * 1024);
const BUFFERS_A_TURN = 64;
const NO_FILE = { executable: false, digest: "", size: 0, stat: "", isRacy: false } as const;

/**
 * Reads the files of a listing, in bounded memory. A file is not read again if `known` has it with the same stat,
 * unless it was racy then: the rule by which git trusts its index. Nor is one that has more bytes than `largest`,
 * whose stat then stands in for its digest.
 */
export async function readManifest(
  listing: Listing,
  known?: Manifest,
  largest = Infinity,
): Promise<Manifest> {
  const { cwd, kinds, keepsLinks } = listing;
  const manifest = new Map<string, FileState>();
  const now = Date.now();
  for (const listed of [...kinds.keys()].sort()) {
    const kind = kinds.get(listed)!;
    // So a project that is moved keeps its manifests.
    const path = isAbsolute(listed) ? relative(cwd, listed) : listed;
    const absolute = listing.locate(listed);
    const target = kind === "link" ? orNothing(() => Deno.readLinkSync(absolute)) : undefined;
    const isFollowed = kind === "file" || (kind === "link" && !keepsLinks);
    const stat = isFollowed ? statOf(absolute) : undefined;
    // Opening a named pipe would wait for a writer.
    if (!isFollowed || !stat?.isFile) {
      manifest.set(path, kind === "link" ? linkState(target, isFollowed && !stat) : stateWithoutFile(kind));
      continue;
    }
    const old = known?.get(path);
    if (old?.stat === stat.text && !old.isRacy && old.target === target && old.kind === kind) {
      manifest.set(path, old);
      continue;
    }
    const digest = stat.size > largest ? stat.text : await digestOfFile(absolute, stat);
    manifest.set(path, {
      kind: digest === undefined ? "unreadable" : kind,
      executable: (stat.mode & 0o100) !== 0,
      digest: digest ?? "",
      size: stat.size,
      target,
      stat: stat.text,
      isRacy: now < stat.settlesAt,
      isHardLinked: stat.isHardLinked,
    });
  }
  return manifest;
}

function linkState(target: string | undefined, isBroken: boolean): FileState {
  return { ...NO_FILE, kind: target === undefined ? "unreadable" : "link", target, isBroken };
}

function stateWithoutFile(kind: Kind): FileState {
  if (typeof kind !== "string") return { ...NO_FILE, kind: "folder", target: kind.sameAs };
  return { ...NO_FILE, kind: kind === "folder" || kind === "other" ? kind : "unreadable" };
}

function digestOfFile(path: string, { size }: Stat): Promise<string | undefined> {
  const isWhole = size < buffer.length && readStart(path, buffer) === size;
  return isWhole ? sha256(buffer.subarray(0, size)) : digestInPieces(path);
}

async function digestInPieces(path: string): Promise<string | undefined> {
  try {
    using file = Deno.openSync(path);
    const hash = hasher();
    for (let count, pieces = 1; (count = file.readSync(buffer)); pieces++) {
      hash.update(buffer.subarray(0, count));
      if (pieces % BUFFERS_A_TURN === 0) await giveTurn();
    }
    return hash.digest("hex");
  } catch (error) {
    if (isFatal(error)) throw error;
  }
}

/** All that counts of a file, as one text. What cannot be read may have changed, so it is equal to nothing. */
export function contentOf({ kind, executable, digest, target, isBroken }: FileState): string {
  if (kind === "unreadable") return `unreadable ${Math.random()}`;
  const content = (digest || (isBroken ? "broken" : kind)) + (executable ? " executable" : "");
  return target === undefined ? content : `${content} -> ${target}`;
}

export function contentsOf(manifest: Manifest): Contents {
  const contents: Record<string, string> = Object.create(null);
  for (const [path, state] of manifest) contents[path] = contentOf(state);
  return contents;
}

/** One digest of the paths and contents of all the files. */
export function digestOf(manifest: Manifest): Promise<string> {
  let text = "";
  for (const [path, state] of manifest) text += `${path}\0${contentOf(state)}\0`;
  return sha256(text);
}

/** The first file that is not as it was, if there is one. */
export function difference(before: Contents, now: Contents): Difference | undefined {
  for (const path in before) {
    if (now[path] !== before[path]) {
      return { path, change: Object.hasOwn(now, path) ? "has changed" : "is gone" };
    }
  }
  for (const path in now) if (!Object.hasOwn(before, path)) return { path, change: "is new" };
}

/** The same as a reason to run, such as `source a.c is new`. */
export function changedFile(noun: string, before: Contents, now: Contents): string | undefined {
  const found = difference(before, now);
  return found && `${noun} ${found.path} ${found.change}`;
}

/** The same for the digests of some needs, by name. */
export function changedNeed(before: Contents, now: Contents): string | undefined {
  const found = difference(before, now);
  return found && `the files of ${found.path}, or of what it needs, have changed`;
}

/** The paths that were made, removed or written between two manifests, even if they hold the same again. */
export function written(before: Manifest, after: Manifest): string[] {
  const paths: string[] = [];
  for (const [path, now] of after) {
    const old = before.get(path);
    if (old !== now && !(old && isSameFile(old, now))) paths.push(path);
  }
  for (const path of before.keys()) if (!after.has(path)) paths.push(path);
  return paths;
}

function isSameFile(old: FileState, now: FileState): boolean {
  return old.stat === now.stat && old.kind === now.kind && old.digest === now.digest &&
    old.target === now.target && old.isBroken === now.isBroken;
}
