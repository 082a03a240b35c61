/**
 * A manifest that is kept between runs, so that files whose inode, size and times are as before need not be read.
 * Only cached defs may rely on that: freshness promises to read every file.
 */
import { orNothing } from "../system/errors.ts";
import { writeAtomic } from "../system/files.ts";
import { dirname } from "../system/paths.ts";
import type { Listing } from "./listing.ts";
import { type FileState, type Manifest, readManifest } from "./manifest.ts";

const FORMAT = 1;

type Row = [path: string, stat: string, digest: string, size: number, executable: boolean];

/** The manifest of a listing, with the help of the one in `file`. To lose or damage that file only costs time. */
export async function readCached(listing: Listing, file: string): Promise<Manifest> {
  const known = load(file);
  const manifest = await readManifest(listing, known);
  const kept = [...manifest].filter(([, { kind, isRacy }]) => kind === "file" && !isRacy);
  if (kept.some(([path, state]) => known.get(path) !== state)) {
    save(
      file,
      kept.map(([path, { stat, digest, size, executable }]) => [path, stat, digest, size, executable]),
    );
  }
  return manifest;
}

function load(file: string): Manifest {
  const known = new Map<string, FileState>();
  const { format, rows } = Object(orNothing(() => JSON.parse(Deno.readTextFileSync(file))));
  for (const row of format === FORMAT && Array.isArray(rows) ? rows : []) {
    const [path, stat, digest, size, executable] = (Array.isArray(row) ? row : []) as Row;
    if (digest?.length === 64) {
      known.set(path, { kind: "file", executable, digest, size, stat, isRacy: false });
    }
  }
  return known;
}

function save(file: string, rows: readonly Row[]): void {
  try {
    Deno.mkdirSync(dirname(file), { recursive: true });
    writeAtomic(file, new TextEncoder().encode(JSON.stringify({ format: FORMAT, rows })));
  } catch {
    // The files will be read again.
  }
}
