/** Judging a def by a record of format 1 or 2. A def that is fresh by one gets a record of today's format. */
import type { Reach } from "../../analysis/reach.ts";
import type { FileSet } from "../../files/file_set.ts";
import type { Listing } from "../../files/listing.ts";
import { changedNeed } from "../../files/manifest.ts";
import { reachable } from "../../syntax/reachable.ts";
import { sha256 } from "../../system/digest.ts";
import { statOf } from "../../system/disk/file_reader.ts";
import { orNothing } from "../../system/errors.ts";
import { resolve } from "../../system/paths.ts";
import { Batches, joinedDigest } from "../joined_digest.ts";
import { digestsByName, type NeedState } from "../need_states.ts";
import type { Reader } from "../reader.ts";
import type { LegacyRecord } from "../record.ts";
import { type Recipe, recipeOf } from "./recipe.ts";

type Side = "sources" | "outputs";

const CHANGES: Recipe = {
  text: "its text, or that of a def it calls, has changed",
  arguments: "its arguments or options have changed",
  variables: "a variable that it reads has changed",
  commands: "its commands have changed",
};

let format1Batch: Uint8Array<ArrayBuffer> | undefined;

/** Why a call has to run, apart from its outputs, if it has. */
export async function changedInputs(
  last: LegacyRecord,
  { call, sources }: { readonly call: Reach; readonly sources: readonly FileSet[] },
  needs: readonly NeedState[],
  reader: Reader,
): Promise<string | undefined> {
  const recipe = await recipeOf(call, reader.run.root);
  const part = (Object.keys(CHANGES) as (keyof Recipe)[]).find((each) => last.recipe[each] !== recipe[each]);
  const change = part ? CHANGES[part] : await changedFiles(last, "sources", sources, reader);
  if (change) return change;
  if (!last.needs) return unrecordedFileOf(needs, last, sources[0].cwd);
  const digests: Pick<NeedState, "need" | "digest">[] = [];
  for (const state of needs) digests.push({ need: state.need, digest: await digestOfNeed(state, reader) });
  return changedNeed(last.needs, digestsByName(digests));
}

/** How a call's sources or outputs differ from the record, if they do. */
export async function changedFiles(
  last: LegacyRecord,
  side: Side,
  sets: readonly FileSet[],
  reader: Reader,
): Promise<string | undefined> {
  const { digest, sums } = last[side];
  const listing = reader.list(sets);
  if (listing.unmatched) return `one of its ${side} is missing`;
  const now = await (last.needs ? joinedDigest(listing) : format1Digest(Object.keys(sums), listing));
  if (now !== digest) return `its ${side} have changed`;
  if (last.needs) return undefined;
  // Format 1 knows nothing of execute bits, or of what a wildcard finds in hidden and linked folders.
  const recorded = pathsIn(last, [side], listing.cwd);
  for (const [path, { executable }] of (await reader.read(sets)).manifest) {
    if (executable) return `it was not recorded whether ${path} was executable`;
    if (!recorded.has(resolve(listing.cwd, path))) return `${side.slice(0, -1)} ${path} is new`;
  }
}

/** The joined digest of the paths that a record of format 1 names. */
function format1Digest(paths: readonly string[], { locate }: Listing): Promise<string> {
  const batches = new Batches(format1Batch ??= new Uint8Array(4 * 1024 * 1024));
  let index = "";
  for (const path of paths.toSorted()) {
    const stat = statOf(locate(path));
    const exists = stat || orNothing(() => Deno.lstatSync(locate(path)));
    if (exists) index += `${path}\0${stat?.isFile ? batches.add(locate(path), stat.size) : -1}\0`;
  }
  return batches.digest(index);
}

function pathsIn(record: LegacyRecord, sides: readonly Side[], cwd: string): Set<string> {
  return new Set(sides.flatMap((side) => Object.keys(record[side].sums)).map((path) => resolve(cwd, path)));
}

/** Format 1 knows nothing of needs, so it holds only if their files are among the def's own. */
function unrecordedFileOf(
  needs: readonly NeedState[],
  last: LegacyRecord,
  folder: string,
): string | undefined {
  const recorded = pathsIn(last, ["sources", "outputs"], folder);
  const readings = reachable(needs, ({ below }) => below).values().flatMap(({ files }) => files);
  for (const { cwd, manifest } of readings) {
    for (const [path, { kind }] of manifest) {
      if (kind !== "folder" && !recorded.has(resolve(cwd, path))) {
        return `${path}, of a need, was not recorded`;
      }
    }
  }
}

const digestsOfNeeds = new WeakMap<NeedState, string>();

async function digestOfNeed(state: NeedState, reader: Reader): Promise<string> {
  // The `await` keeps a long chain of needs off the stack.
  if (await digestsOfNeeds.has(state)) return digestsOfNeeds.get(state)!;
  const { call, sets } = state.need;
  const parts = call ? Object.values(await recipeOf(call, reader.run.root)) : [];
  for (const set of sets()) parts.push(await joinedDigest(reader.list([set])));
  for (const each of state.below) parts.push(await digestOfNeed(each, reader));
  const text = parts.filter(Boolean).join();
  const digest = text.includes(",") ? await sha256(text) : text;
  digestsOfNeeds.set(state, digest);
  return digest;
}
