/**
 * One digest for a whole set of files: their contents are joined and hashed in large batches, and an index gives
 * the path, size and execute bits of each. For many small files that takes a third less time than a manifest, so a
 * check tries it first. Formats 1 and 2 have nothing else, so what is hashed may not change.
 */
import type { Kind, Listing } from "../files/listing.ts";
import type { Manifest } from "../files/manifest.ts";
import { sha256 } from "../system/digest.ts";
import { readStart, statOf } from "../system/disk/file_reader.ts";
import { orNothing } from "../system/errors.ts";
import { isAbsolute, relative } from "../system/paths.ts";

const MEGABYTE = 1024 * 1024;
/** It serves every digest, since none waits while it has bytes in there. */
const BATCH = new Uint8Array(MEGABYTE);
const encoder = new TextEncoder();

/** Whether it pays to read these files a second time for a joined digest. */
export function areManyAndSmall(manifest: Manifest): boolean {
  return manifest.size >= 16 && manifest.values().reduce((sum, { size }) => sum + size, 0) < 64 * MEGABYTE;
}

export class Batches {
  /** The digests of the batches that are full. */
  readonly full: Promise<string>[] = [];
  used = 0;

  constructor(readonly batch: Uint8Array<ArrayBuffer>) {}

  /** Adds a file and gives its size. One that cannot be read may have changed, so its size is random. */
  add(path: string, expectedSize: number): number {
    const { batch } = this;
    if (
      this.used + expectedSize < batch.length && readStart(path, batch.subarray(this.used)) === expectedSize
    ) {
      this.used += expectedSize;
      return expectedSize;
    }
    return orNothing(() => {
      using file = Deno.openSync(path);
      let size = 0;
      for (let count; (count = file.readSync(batch.subarray(this.used))); size += count) {
        this.used = (this.used + count) % batch.length;
        if (this.used === 0) this.full.push(sha256(batch));
      }
      return size;
    }) ?? Math.random();
  }

  async digest(index: string): Promise<string> {
    const digests = [...this.full, sha256(this.batch.subarray(0, this.used)), sha256(index)];
    return await sha256((await Promise.all(digests)).join());
  }
}

export function joinedDigest({ cwd, kinds, locate }: Listing): Promise<string> {
  const batches = new Batches(BATCH);
  let index = "";
  for (const path of [...kinds.keys()].sort()) {
    const description = describe(locate(path), kinds.get(path)!, batches);
    index += `${isAbsolute(path) ? relative(cwd, path) : path}\0${description}\0`;
  }
  // Most sets fit into one batch along with their index. The count at the end tells the one from the other.
  const tail = `${index}${batches.used}`;
  const { read, written } = encoder.encodeInto(tail, BATCH.subarray(batches.used));
  const fits = batches.full.length === 0 && read === tail.length;
  return fits ? sha256(BATCH.subarray(0, batches.used + written)) : batches.digest(index);
}

/** The size of a path, its execute bits or kind, and where it leads. */
function describe(path: string, kind: Kind, batches: Batches): string {
  if (typeof kind !== "string") return `0 as ${kind.sameAs}`;
  if (kind !== "file" && kind !== "link") return `${kind === "lost" ? Math.random() : 0} ${kind}`;
  const stat = statOf(path);
  const file = stat?.isFile
    ? `${batches.add(path, stat.size)} ${stat.mode & 0o111}`
    : `0 ${stat ? "other" : "nothing"}`;
  return kind === "link" ? `${file} at ${orNothing(() => Deno.readLinkSync(path))}` : file;
}
