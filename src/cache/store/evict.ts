/** Keeping the store within its size, by dropping the entries that were used longest ago. */
import { orNothing } from "../../system/errors.ts";
import { contentsOf, peekAt } from "./entry.ts";
import type { Store } from "./store.ts";

/** Measuring a store beyond this size takes long, so it is left a tenth below its limit, to be measured seldom. */
const LARGE: number = 256 * 1024 * 1024;
/** The file `size` grows by a line for each entry, and is summed up when it is this long. */
const LONGEST_TALLY: number = 64 * 1024;

/** Brings the store within `limit` bytes. If another run is writing to it, that run will. */
export function evict(store: Store, limit: number): void {
  const path = `${store.folder}/size`;
  const read = (): string | undefined => orNothing(() => Deno.readTextFileSync(path));
  const tally = read();
  if (tally === undefined || (sumOf(tally) <= limit && tally.length < LONGEST_TALLY)) return;
  using lock = store.openLock();
  if (!lock.tryLockSync(true)) return;
  const sum = sumOf(read() ?? "");
  const size = sum <= limit ? sum : sweep(store, limit > LARGE ? limit * 0.9 : limit);
  Deno.writeTextFileSync(path, `(${size})\n`);
}

/** What the tally says that the store holds at most. Each writer adds `(` as it starts, and `BYTES)` as it ends. */
function sumOf(tally: string): number {
  const counts = tally.match(/\d+(?=\))/g) ?? [];
  const isWhole = counts.length > 0 && counts.length === tally.split("(").length - 1;
  return isWhole ? counts.reduce((sum, count) => sum + Number(count), 0) : Infinity;
}

/** Keeps the latest entries that fit, removes all that they do not name, and gives the size of the rest. */
function sweep(store: Store, limit: number): number {
  const entries = namesIn(`${store.folder}/entries`).map((key) => {
    const path = store.entryPath(key);
    return { key, path, used: orNothing(() => Deno.statSync(path).mtime?.getTime()) ?? 0 };
  }).sort((a, b) => b.used - a.used);
  const kept = new Set<string>();
  let size = 0;
  let isFull = false;
  for (const { key, path } of entries) {
    const text = isFull ? undefined : store.read(key);
    const entry = text && peekAt(text);
    const added = entry ? contentsOf(entry).filter(({ digest }) => !kept.has(digest)) : [];
    const more = added.reduce((sum, content) => sum + content.size, text?.length ?? 0);
    // One that could never fit says nothing of the room for older ones.
    if (size + more > limit && more <= limit) isFull = true;
    if (!entry || size + more > limit) {
      remove(path);
      continue;
    }
    size += more;
    for (const { digest } of added) kept.add(digest);
  }
  for (const start of namesIn(`${store.folder}/contents`)) {
    for (const rest of namesIn(`${store.folder}/contents/${start}`)) {
      if (!kept.has(start + rest)) remove(store.contentPath(start + rest));
    }
  }
  for (const name of namesIn(`${store.folder}/drafts`)) remove(`${store.folder}/drafts/${name}`);
  return size;
}

/** Only names such as the store gives, in case its folder was one that held something else. */
function namesIn(folder: string): string[] {
  const names = orNothing(() => [...Deno.readDirSync(folder)])?.map(({ name }) => name) ?? [];
  return names.filter((name) => /^(?:[0-9a-f]{2}|[0-9a-f-]{36,64})$/.test(name));
}

function remove(path: string): void {
  orNothing(() => Deno.removeSync(path));
}
