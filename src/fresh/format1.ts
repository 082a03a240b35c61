/**
 * Judging a def by a record of format 1, which knows nothing of needs, execute bits, or what a wildcard finds
 * in hidden and linked folders. The def is fresh if the recorded files are as they were, and no other counts.
 */
import { orNothing } from "../system/errors.ts";
import { resolve } from "../system/paths.ts";
import { checksum, type Contents, statusOf } from "./contents.ts";
import type { Listing } from "../files/listing.ts";
import { sha256 } from "./sha256.ts";
import { difference, type Success } from "./state.ts";

/** The digest was taken over batches of this size. */
const BATCH = 4 * 1024 * 1024;
let batch: Uint8Array<ArrayBuffer> | undefined;

/** Why the def has to run, if it has. `needed` gives the files of its needs. */
export async function changeSinceFormat1(
  last: Success,
  now: Readonly<Record<"sources" | "outputs", Listing>>,
  needed: () => Promise<Iterable<Listing>>,
): Promise<string | undefined> {
  const { cwd } = now.sources;
  for (const [what, kind] of [["source", "sources"], ["output", "outputs"]] as const) {
    const { executable, ...contents } = await contentsOf(Object.keys(last[kind].sums).sort(), now[kind]);
    const change = difference(what, last[kind], contents);
    if (change) return change;
    if (executable) return `it was not recorded whether ${executable} was executable`;
    const isRecorded = recordedIn([last[kind]], cwd);
    const added = now[kind].kinds.keys().find((path) => !isRecorded(path));
    if (added !== undefined) return `${what} ${added} is new`;
  }
  const isRecorded = recordedIn([last.sources, last.outputs], cwd);
  for (const { locate, kinds } of await needed()) {
    for (const [path, kind] of kinds) {
      if (kind !== "folder" && !isRecorded(locate(path))) return `${path}, of a need, was not recorded`;
    }
  }
}

/** Tests whether a path is in some records, however each is spelled. */
function recordedIn(records: readonly Contents[], cwd: string): (path: string) => boolean {
  let resolved: Set<string> | undefined;
  return (path) => {
    if (records.some(({ sums }) => Object.hasOwn(sums, path))) return true;
    resolved ??= new Set(records.flatMap(({ sums }) => Object.keys(sums)).map((each) => resolve(cwd, each)));
    return resolved.has(resolve(cwd, path));
  };
}

async function contentsOf(
  paths: string[],
  { locate, kinds }: Listing,
): Promise<Contents & { executable?: string }> {
  batch ??= new Uint8Array(BATCH);
  const digests: Promise<string>[] = [];
  const sums: Record<string, number> = Object.create(null);
  let executable: string | undefined;
  let index = "";
  let used = 0;
  for (const path of paths) {
    const absolute = locate(path);
    const isFile = kinds.get(path) === "file" || orNothing(() => Deno.statSync(absolute).isFile);
    if (isFile === undefined && !orNothing(() => Deno.lstatSync(absolute))) continue;
    let size = -1;
    let sum = 0;
    if (isFile) {
      using file = orNothing(() => Deno.openSync(absolute));
      const info = statusOf(absolute, "file", file).file;
      if ((info?.mode ?? 0) & 0o111) executable ??= path;
      size = file ? 0 : Math.random();
      for (let count; file && (count = file.readSync(batch.subarray(used)));) {
        sum = checksum(sum, batch.subarray(used, used + count));
        size += count;
        used += count;
        if (used < BATCH && size === info?.size) break;
        if (used < BATCH) continue;
        // The bytes are copied at once, so another def may use the buffer while this one waits.
        digests.push(sha256(batch));
        used = 0;
        await digests.at(-2);
      }
    }
    index += `${path}\0${size}\0`;
    sums[path] = sum ^ size;
  }
  digests.push(sha256(batch.subarray(0, used)), sha256(index));
  return { digest: await sha256((await Promise.all(digests)).join()), sums, executable };
}
