// deno-lint-ignore-file verbatim-module-syntax -- AssemblyScript has no `import type`.
/** The hash table from texts to numbers: the counts of lines, or awk's totals. Entries lie in order of arrival. */
import { Doubt, ENTRIES, Entry, Listing, MEMORY_END, PIECE, SLOTS } from "../src/engine/scan/layout";
import { sortKey } from "./fields";
import {
  beginPiece,
  endOf,
  endStep,
  firstLine,
  giveIf,
  giveUp,
  lastLine,
  lengthOf,
  lineCount,
  rowOf,
  SLACK,
  SPACE,
  startOf,
  Text,
  textOf,
} from "./text";

const MULTIPLIER: u64 = 0x9e3779b97f4a7c15;
/** A piece's lines never need more than this. It is kept free, so that no piece is counted only in part. */
const RESERVE: usize = 16 * 1024 * 1024;
const SEEN_BYTES: usize = 12 * 1024 * 1024;

let header: usize = Entry.ShortHeader;
/** It is random, so that no input can be made to collide. */
let seed: u64 = 0;
/** A slot holds the address of an entry. At most half are in use. */
let slotCount: u32 = 4096;
let used: usize = ENTRIES;
let entries: u32 = 0;
/** Where in the input the next of awk's totals is. */
let position: f64 = 0;

export function setUpTable(headerSize: usize, random: u32): void {
  header = headerSize;
  seed = u64(random) * MULTIPLIER;
}

export function setPosition(value: f64): void {
  position = value;
}

export function entryCount(): u32 {
  return entries;
}

export function tableEnd(): usize {
  return used;
}

function mix(hash: u64, bytes: v128): u64 {
  hash = (rotl(hash, 29) ^ u64(i64x2.extract_lane(bytes, 0))) * MULTIPLIER;
  return (rotl(hash, 29) ^ u64(i64x2.extract_lane(bytes, 1))) * MULTIPLIER;
}

function slotOf(hash: u32): usize {
  return SLOTS + ((hash & (slotCount - 1)) << 2);
}

function sizeOf(entry: usize): usize {
  return header + (load<u32>(entry, Entry.Length) & ~15) + 16;
}

function keyOf(entry: usize): Text {
  return textOf(entry + header, entry + header + load<u32>(entry, Entry.Length));
}

/** The entry of a text. If there is none it is added with the value 0, or without `adds` the result is 0. */
function entryOf(text: Text, adds: bool): usize {
  const start = startOf(text);
  const length = lengthOf(text);
  // The text is taken as whole vectors, and an ending with the rest and zeros.
  const whole = length & ~15;
  const places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const ending = v128.and(v128.load(start + whole), i8x16.lt_s(places, i8x16.splat(i8(length & 15))));
  let mixed = seed;
  for (let at: usize = 0; at < whole; at += 16) mixed = mix(mixed, v128.load(start + at));
  mixed = mix(mixed, ending);
  const hash = u32(((mixed ^ (mixed >> 32)) * MULTIPLIER) >> 32);

  let probe = hash;
  for (let entry: usize; (entry = load<usize>(slotOf(probe))) != 0; probe++) {
    if (load<u64>(entry, Entry.Length) != (u64(length) | (u64(hash) << 32))) continue;
    let differences = v128.xor(v128.load(entry + header + whole), ending);
    for (let at: usize = 0; at < whole; at += 16) {
      differences = v128.or(differences, v128.xor(v128.load(entry + header + at), v128.load(start + at)));
    }
    if (!v128.any_true(differences)) return entry;
  }
  return adds ? insert(start, length, ending, hash, probe) : 0;
}

function insert(start: usize, length: usize, ending: v128, hash: u32, probe: u32): usize {
  const whole = length & ~15;
  const entry = used;
  if (entry + header + whole + SLACK > usize(MEMORY_END) || entries >= u32(ENTRIES - SLOTS) / 8) {
    giveUp(Doubt.Table);
  }
  for (let at: usize = 0; at < whole; at += 16) v128.store(entry + header + at, v128.load(start + at));
  v128.store(entry + header + whole, ending);
  store<f64>(entry, 0, Entry.Value);
  store<u32>(entry, length, Entry.Length);
  store<u32>(entry, hash, Entry.Hash);
  store<usize>(slotOf(probe), entry);
  used += sizeOf(entry);
  if (++entries * 2 > slotCount) grow();
  return entry;
}

function grow(): void {
  memory.fill(SLOTS, 0, slotCount << 2);
  slotCount <<= 2;
  for (let entry: usize = ENTRIES; entry < used; entry += sizeOf(entry)) {
    let probe = load<u32>(entry, Entry.Hash);
    while (load<usize>(slotOf(probe)) != 0) probe++;
    store<usize>(slotOf(probe), entry);
  }
}

function add(entry: usize, amount: f64): void {
  store<f64>(entry, load<f64>(entry, Entry.Value) + amount, Entry.Value);
}

function hasRoom(): bool {
  return used + RESERVE < usize(MEMORY_END) && entries + u32(lineCount()) < u32(ENTRIES - SLOTS) / 8;
}

export function countLines(): void {
  if (!hasRoom()) giveUp(Doubt.Table);
  for (let each = firstLine; each < lastLine; each += 8) add(entryOf(load<Text>(each), true), 1);
}

/** Drops the lines whose key this thread has seen before. Once the table is large it learns no more. */
export function keepNew(separator: u32, first: i32, last: i32): void {
  const adds = used - ENTRIES < SEEN_BYTES && hasRoom();
  for (let each = firstLine; each < lastLine; each += 8) {
    const before = used;
    const entry = entryOf(sortKey(load<Text>(each), separator, first, last), adds);
    giveIf(load<Text>(each), entry == 0 || entry == before);
  }
  endStep();
}

/** Adds to a key that came first and last at these places. */
function addBetween(key: Text, amount: f64, first: f64, last: f64): void {
  const before = used;
  const entry = entryOf(key, true);
  add(entry, amount);
  if (header != Entry.LongHeader) return;
  store<f64>(entry, entry == before ? first : min(first, load<f64>(entry, Entry.First)), Entry.First);
  store<f64>(entry, entry == before ? last : max(last, load<f64>(entry, Entry.Last)), Entry.Last);
}

export function addToTotal(key: Text, amount: f64): void {
  position += 1;
  addBetween(key, amount, position, position);
}

/** Takes in another thread's entries, which have been put at the end of the table. */
export function mergeEntries(size: usize): void {
  for (let entry = used, end = used + size; entry < end;) {
    // A new entry may be written over this one.
    const next = entry + sizeOf(entry);
    addBetween(
      keyOf(entry),
      load<f64>(entry, Entry.Value),
      load<f64>(entry, Entry.First),
      load<f64>(entry, Entry.Last),
    );
    entry = next;
  }
}

/** Begins a piece with some entries from `entry` on, and gives the next. To repeat them uses up their counts. */
export function listEntries(entry: usize, listing: Listing): usize {
  beginPiece();
  for (let size: usize = 0; entry < used && size < usize(PIECE);) {
    const key = keyOf(entry);
    giveIf(listing == Listing.Row ? rowOf(load<f64>(entry, Entry.Value), 7, key) : key, true);
    size += lengthOf(key) + 1;
    if (listing == Listing.Repeated) add(entry, -1);
    if (listing != Listing.Repeated || load<f64>(entry, Entry.Value) == 0) entry += sizeOf(entry);
  }
  endStep();
  return entry;
}

/** Puts the table's counts into rows of `uniq -c` that each have a 1. Its place shows the column's width. */
export function recount(): void {
  for (let each = firstLine; each < lastLine; each += 8) {
    const row = load<Text>(each);
    let digit = startOf(row);
    while (load<u8>(digit) == SPACE) digit++;
    const width = digit + 1 - startOf(row);
    const entry = digit + 2 <= endOf(row) && width < 20 ? entryOf(textOf(digit + 2, endOf(row)), false) : 0;
    giveIf(entry == 0 ? row : rowOf(load<f64>(entry, Entry.Value), width, keyOf(entry)), true);
  }
  endStep();
}
