/** A digest of the names, contents and execute bits of some files. */
import { isGranted } from "../system/access.ts";
import { orNothing } from "../system/errors.ts";
import { isAbsolute, relative } from "../system/paths.ts";
import type { Kind, Listing } from "../files/listing.ts";
import { sha256 } from "./sha256.ts";

/** Many small files are hashed in one call, which costs far less than a call for each. */
const BATCH = 1024 * 1024;
/** One buffer serves every digest, since none waits while it has bytes in there. */
const batch = new Uint8Array(BATCH);
/** Some file systems keep times in steps of two seconds. */
const SETTLING_MS = 2100;
const encoder = new TextEncoder();
/** Asking an open file is quicker than asking by its path, but Deno then wants leave to read where links lead. */
const readsAnywhere = isGranted({ name: "read" });

export interface Contents {
  readonly digest: string;
  /** A short checksum for each path. It only names what changed: the digest decides. */
  readonly sums: Record<string, number>;
}

/** For each path but those of folders, what changes whenever it is written. */
export type Stamps = ReadonlyMap<string, string>;

export interface Snapshot extends Listing, Contents {
  readonly stamps: Stamps;
  /** Every file could be read, and is old enough that another write would change its stamp. */
  readonly isSettled: boolean;
}

/** What is learnt of a path without reading it. */
export interface Status {
  /** Of the file that it is or leads to, if that is a regular one. */
  readonly file: Deno.FileInfo | undefined;
  /** Its kind, its execute bits, and where it leads if it is a link. */
  readonly traits: string;
}

/** `opened` is the file at that path, if it is open already. */
export function statusOf(path: string, kind: Kind, opened?: Deno.FsFile): Status {
  if (typeof kind !== "string") return { file: undefined, traits: `as ${kind.sameAs}` };
  if (kind !== "file" && kind !== "link") return { file: undefined, traits: kind };
  const info = opened && readsAnywhere ? opened.statSync() : orNothing(() => Deno.statSync(path));
  const file = info?.isFile ? info : undefined;
  const traits = file ? String((file.mode ?? 0) & 0o111) : info ? "other" : "nothing";
  return {
    file,
    traits: kind === "link" ? `${traits} at ${orNothing(() => Deno.readLinkSync(path))}` : traits,
  };
}

/** It changes even if a file's size and time are put back. Two paths of one file have the same. */
export function stampOf({ file, traits }: Status): string {
  return file
    ? `${file.ino} ${file.mode} ${file.size} ${file.mtime?.getTime()} ${file.ctime?.getTime()}`
    : traits;
}

/** Whether any write after `now` is sure to change a file's stamp. Deno gives the `ctime` in whole seconds. */
export function isSettledAt({ file }: Status, now: number): boolean {
  return !file || now - ((file.ctime ?? file.mtime)?.getTime() ?? now) > SETTLING_MS;
}

export function stampsOf({ locate, kinds }: Listing): Stamps {
  const stamps = new Map<string, string>();
  for (const [path, kind] of kinds) {
    if (kind !== "folder") stamps.set(path, stampOf(statusOf(locate(path), kind)));
  }
  return stamps;
}

export function checksum(sum: number, bytes: Uint8Array): number {
  for (let at = 0; at < bytes.length; at++) sum = Math.imul(sum ^ bytes[at], 16777619);
  return sum;
}

/** The digest of a snapshot, at less cost. */
export function digestOf(listed: Listing): Promise<string> {
  return read(listed);
}

export async function snapshotOf(listed: Listing): Promise<Snapshot> {
  const sums: Record<string, number> = Object.create(null);
  const stamps = new Map<string, string>();
  const start = Date.now();
  let isSettled = true;
  const digest = await read(listed, (path, status, sum) => {
    sums[nameOf(path, listed.cwd)] = checksum(sum ?? 0, encoder.encode(status.traits));
    if (status.traits !== "folder") stamps.set(path, stampOf(status));
    isSettled &&= sum !== undefined && isSettledAt(status, start);
  });
  return { ...listed, digest, sums, stamps, isSettled };
}

/** A project that is moved stays fresh. */
function nameOf(path: string, cwd: string): string {
  return isAbsolute(path) ? relative(cwd, path) : path;
}

/** Reads every file of a listing, in bounded memory. `each` gets no checksum for one that cannot be read. */
async function read(
  { cwd, locate, kinds }: Listing,
  each?: (path: string, status: Status, sum: number | undefined) => void,
): Promise<string> {
  const digests: Promise<string>[] = [];
  let index = "";
  let used = 0;
  for (const path of [...kinds.keys()].sort()) {
    const absolute = locate(path);
    const kind = kinds.get(path)!;
    // Opening a pipe would wait for a writer.
    const isFile = kind === "file" || (kind === "link" && statusOf(absolute, kind).file !== undefined);
    const file = isFile ? orNothing(() => Deno.openSync(absolute)) : undefined;
    const status = statusOf(absolute, kind, file);
    let isWhole = isFile ? file !== undefined : kind !== "lost";
    let size = 0;
    let sum = 0;
    try {
      for (let count; file && (count = file.readSync(batch.subarray(used)));) {
        if (each) sum = checksum(sum, batch.subarray(used, used + count));
        size += count;
        used += count;
        if (used < BATCH && size === status.file?.size) break;
        if (used < BATCH) continue;
        // The next batch is read while this one is hashed.
        digests.push(sha256(batch));
        used = 0;
        await digests.at(-2);
      }
    } catch {
      isWhole = false;
    } finally {
      file?.close();
    }
    // What cannot be read may have changed.
    index += `${nameOf(path, cwd)}\0${isWhole ? size : Math.random()} ${status.traits}\0`;
    each?.(path, status, isWhole ? sum : undefined);
  }
  // Most sets are small, and take a single call. The count at the end tells the contents from the index.
  const tail = `${index}${used}`;
  const { read: taken, written } = encoder.encodeInto(tail, batch.subarray(used));
  if (digests.length === 0 && taken === tail.length) return await sha256(batch.subarray(0, used + written));
  digests.push(sha256(batch.subarray(0, used)), sha256(index));
  return await sha256((await Promise.all(digests)).join());
}
