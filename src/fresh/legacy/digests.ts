/**
 * Formats 1 and 2 have one digest for a whole set of files. Their contents are joined, in the order of their paths,
 * and hashed in batches of a fixed size; an index gives the path and size of each.
 */
import type { Kind, Listing } from "../../files/listing.ts";
import { hasher, sha256 } from "../../system/digest.ts";
import { orNothing } from "../../system/errors.ts";
import { statOf } from "../../system/file_reader.ts";
import { isAbsolute, relative } from "../../system/paths.ts";

const MEGABYTE = 1024 * 1024;
const buffer = new Uint8Array(MEGABYTE);

class Batches {
  /** The digests of the batches that are full. */
  readonly full: string[] = [];
  last = hasher();
  used = 0;

  constructor(readonly size: number) {}

  /** Adds a file and gives its size. One that cannot be read may have changed, so its size is random. */
  add(path: string): number {
    return orNothing(() => {
      using file = Deno.openSync(path);
      let size = 0;
      for (let count; (count = file.readSync(buffer.subarray(0, this.size - this.used))); size += count) {
        this.last.update(buffer.subarray(0, count));
        if ((this.used += count) < this.size) continue;
        this.full.push(this.last.digest("hex"));
        [this.last, this.used] = [hasher(), 0];
      }
      return size;
    }) ?? Math.random();
  }

  async digest(index: string): Promise<string> {
    const lastBatch = this.last.digest("hex");
    return await sha256([...this.full, lastBatch, await sha256(index)].join());
  }
}

/** The digest of the paths that a record of format 1 names. */
export function format1Digest(paths: readonly string[], { locate }: Listing): Promise<string> {
  const batches = new Batches(4 * MEGABYTE);
  let index = "";
  for (const path of paths.toSorted()) {
    const stat = statOf(locate(path));
    const exists = stat || orNothing(() => Deno.lstatSync(locate(path)));
    if (exists) index += `${path}\0${stat?.isFile ? batches.add(locate(path)) : -1}\0`;
  }
  return batches.digest(index);
}

export async function format2Digest({ cwd, kinds, locate }: Listing): Promise<string> {
  const batches = new Batches(MEGABYTE);
  let index = "";
  for (const path of [...kinds.keys()].sort()) {
    const description = describe(locate(path), kinds.get(path)!, batches);
    index += `${isAbsolute(path) ? relative(cwd, path) : path}\0${description}\0`;
  }
  // A set that fits into one batch along with its index was hashed in one go.
  const tail = new TextEncoder().encode(`${index}${batches.used}`);
  const fits = batches.full.length === 0 && batches.used + tail.length <= MEGABYTE;
  return fits ? batches.last.update(tail).digest("hex") : await batches.digest(index);
}

/** The size of a path, its execute bits or kind, and where it leads. */
function describe(path: string, kind: Kind, batches: Batches): string {
  if (typeof kind !== "string") return `0 as ${kind.sameAs}`;
  if (kind !== "file" && kind !== "link") return `${kind === "lost" ? Math.random() : 0} ${kind}`;
  const stat = statOf(path);
  const file = stat?.isFile ? `${batches.add(path)} ${stat.mode & 0o111}` : stat ? "0 other" : "0 nothing";
  return kind === "link" ? `${file} at ${orNothing(() => Deno.readLinkSync(path))}` : file;
}
