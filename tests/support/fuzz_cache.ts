/** Seeded entries, archives and logs of the cache. A mangled one must be refused, or be safe to restore. */
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { hash } from "node:crypto";
import { gunzipSync, gzipSync } from "node:zlib";
import { framesOf } from "../../src/cache/log.ts";
import { pack, unpack } from "../../src/cache/remote/archive.ts";
import { BadEntry, contentsOf, decodeEntry, type Entry, sizeOf } from "../../src/cache/store/entry.ts";
import { Store } from "../../src/cache/store/store.ts";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { mutate } from "./fuzz_options.ts";

const EXPECTED = { key: "a".repeat(64), limit: 1000 };
const TEXTS = ["", "one", "x".repeat(512)];
const NAMES = ["dist", "dist", "a", "b", "é", "__proto__"];
const SCRAPS = [
  ...'{}[],:"/\\-0',
  "..",
  "/../",
  "/.git/",
  "\\u0000",
  "\\ud800",
  "null",
  "1e99",
  '"link"',
  "999999",
];

/** The text of an entry with a right digest, whatever its JSON is. */
export function sealed(json: string): Buffer {
  return Buffer.from(`unliner-cache 1 ${hash("sha256", json)}\n${json}`);
}

export function contentFor(text: string) {
  return { digest: hash("sha256", text), size: Buffer.byteLength(text) };
}

function entryOf(dice: Dice): Entry {
  const items = dice.several(0, 4, () => {
    const path = dice.several(1, 3, () => dice.pick(NAMES)).join("/");
    return dice.pick(
      [
        { path, kind: "file", ...contentFor(dice.pick(TEXTS)), executable: dice.percent(50) },
        { path, kind: "link", target: dice.pick(["/", "..", "a"]) },
        { path, kind: "folder" },
      ] as const,
    );
  });
  return { key: EXPECTED.key, milliseconds: dice.below(100), items };
}

async function orRefused(reading: Promise<Entry>, input: Buffer): Promise<Entry | undefined> {
  try {
    const entry = await reading;
    assert.ok(entry.key === EXPECTED.key && sizeOf(entry) <= EXPECTED.limit);
    for (const { path } of entry.items) {
      assert.ok(
        path.split("/").every((name) => !["", ".", "..", ".git"].includes(name) && !name.includes("\0")),
      );
      assert.ok(!entry.items.some((other) => other.kind !== "folder" && path.startsWith(`${other.path}/`)));
    }
    return entry;
  } catch (cause) {
    if (!(cause instanceof BadEntry)) throw new Error(JSON.stringify(input.toString("latin1")), { cause });
  }
}

function mangled(dice: Dice, bytes: Uint8Array): Buffer {
  const copy = Buffer.from(bytes);
  if (dice.percent(30)) return copy.subarray(0, dice.below(copy.length + 1));
  return Buffer.from(mutate(dice, copy.toString("latin1"), [..."\0\x01\x027\xff", "77777777777"]), "latin1");
}

export async function fuzzCache(seed: number, count: number): Promise<void> {
  const dice = new Dice(seed);
  const folder = Deno.makeTempDirSync({ prefix: "unliner-fuzz-" });
  try {
    const [source, target] = [new Store(`${folder}/source`), new Store(`${folder}/target`)];
    for (const text of TEXTS) {
      await source.writing(() => source.addContent(contentFor(text), [Buffer.from(text)]));
    }
    for (let round = 0; round < count; round++) {
      const entry = entryOf(dice);
      const json = JSON.stringify(entry);
      const text = dice.percent(20) ? mangled(dice, sealed(json)) : sealed(mutate(dice, json, SCRAPS));
      await orRefused(decodeEntry(text, EXPECTED), text);

      let log = mangled(dice, Buffer.from("\x01\0\0\0\x02ab\x02\0\0\0\x01c", "latin1"));
      const readSync = (into: Uint8Array) => {
        const size = log.copy(into);
        log = log.subarray(size);
        return size || null;
      };
      for (const { stream, bytes } of framesOf({ readSync })) {
        assert.ok(stream <= 2 && stream >= 1 && bytes.length < 99);
      }

      // These write files, and take a hundred times as long.
      if (round % 20 > 0) continue;
      using file = Deno.openSync(`${folder}/archive`, { write: true, create: true, truncate: true });
      await pack(entry, sealed(json), source, file);
      const whole = Deno.readFileSync(`${folder}/archive`);
      const archive = dice.percent(30) ? mangled(dice, whole) : gzipSync(mangled(dice, gunzipSync(whole)));
      const accept = (text: Uint8Array) => decodeEntry(text, EXPECTED);
      const unpacked = await orRefused(unpack(ReadableStream.from([archive]), target, accept), archive);
      if (!unpacked) continue;
      assert.deepEqual(unpacked, entry);
      for (const content of contentsOf(entry)) assert.ok(await target.has(content));
    }
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
