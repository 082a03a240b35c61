/** The files that a def's `sources` and `outputs` stand for, and a digest of their names and contents. */
import { glob } from "../shell/glob.ts";
import { orNothing } from "../system/files.ts";
import { join } from "../system/paths.ts";
import type { System } from "../system/system.ts";

/** Many small files are hashed in one call, which costs far less than a call for each. */
const BATCH = 4 * 1024 * 1024;
/** Inside a folder that is named as a whole, these change with every run or commit. */
const SKIPPED = new Set([".git", ".unliner"]);
const encoder = new TextEncoder();

/** Paths, as their patterns spell them. Those that map to `false` are folders, devices or broken links. */
export type Listing = Map<string, boolean>;

export interface Contents {
  readonly digest: string;
  /** A short checksum for each path. It only names what changed: the digest decides. */
  readonly sums: Record<string, number>;
}

/** Adds what a pattern matches to a listing, and says whether that is anything. */
export function addMatches(listing: Listing, pattern: string, cwd: string, system: System): boolean {
  const matches = glob(pattern, cwd, system);
  for (const { path, isFile } of matches) {
    if (isFile) listing.set(path, true);
    else addPath(listing, path, cwd, system);
  }
  return matches.length > 0;
}

/** Adds a path to a listing. A folder stands for everything in it. */
export function addPath(listing: Listing, start: string, cwd: string, system: System): void {
  const pending: [string, boolean, readonly string[]][] = [[start.replace(/(?<=.)\/$/, ""), false, []]];
  for (let next; (next = pending.pop());) {
    const [path, known, above] = next;
    if (listing.has(path)) continue;
    const info = known ? undefined : orNothing(() => Deno.statSync(join(cwd, path)));
    listing.set(path, known || info?.isFile === true);
    // A link may lead back to a folder above it.
    const identity = `${info?.dev} ${info?.ino}`;
    if (!info?.isDirectory || above.includes(identity)) continue;
    const trail = [...above, identity];
    for (const { name, isFile } of system.entries(join(cwd, path))) {
      if (!SKIPPED.has(name)) pending.push([join(path, name), isFile, trail]);
    }
  }
}

/** What changes whenever a file is written, even if its size and time are put back. */
export function stampOf(path: string): string {
  const info = orNothing(() => Deno.statSync(path));
  return info?.isFile ? [info.ino, info.size, info.mtime?.getTime(), info.ctime?.getTime()].join() : "";
}

export async function sha256(data: string | Uint8Array<ArrayBuffer>): Promise<string> {
  const bytes = typeof data === "string" ? encoder.encode(data) : data;
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
}

/** Reads every file of a listing, in bounded memory. */
export async function contentsOf(listing: Listing, cwd: string): Promise<Contents> {
  const batch = new Uint8Array(BATCH);
  const digests: Promise<string>[] = [];
  const sums: Record<string, number> = Object.create(null);
  let index = "";
  let used = 0;
  for (const path of [...listing.keys()].sort()) {
    let size = -1;
    let sum = 0;
    if (listing.get(path)) {
      using file = orNothing(() => Deno.openSync(join(cwd, path)));
      // What cannot be read may have changed.
      size = file ? 0 : Math.random();
      for (let count; file && (count = file.readSync(batch.subarray(used)));) {
        sum = checksum(sum, batch, used, used + count);
        size += count;
        used += count;
        if (used < BATCH) continue;
        // The bytes are copied at once, so the next batch is read while this one is hashed.
        await digests.at(-1);
        digests.push(sha256(batch));
        used = 0;
      }
    }
    index += `${path}\0${size}\0`;
    sums[path] = sum ^ size;
  }
  digests.push(sha256(batch.subarray(0, used)), sha256(index));
  return { digest: await sha256((await Promise.all(digests)).join()), sums };
}

export function checksum(sum: number, bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at++) sum = Math.imul(sum ^ bytes[at], 16777619);
  return sum;
}
