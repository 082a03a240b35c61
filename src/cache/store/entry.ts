/**
 * An entry: what one run of a def left behind. Its text is a head line and then JSON, the same in the store and
 * on a server. Nothing in it is trusted until `decodeEntry` has checked it.
 * docs/reference/cache.md describes the format.
 */
import { sha256 } from "../../system/digest.ts";
import { HOST } from "../../system/platform.ts";

/** It is part of every key too, so that versions with different formats never meet each other's entries. */
export const FORMAT = 1;

/** The most that the text of an entry may take: enough for about 400,000 files. */
export const LARGEST_ENTRY: number = 64 * 1024 * 1024;

/** Some bytes, by their SHA-256. They are kept apart from the entries, once for all that have them. */
export interface Content {
  readonly digest: string;
  readonly size: number;
}

/** One output. Its path is from the project's root. */
export type Item =
  | Content & { readonly path: string; readonly kind: "file"; readonly executable: boolean }
  | { readonly path: string; readonly kind: "link"; readonly target: string }
  | { readonly path: string; readonly kind: "folder" };

export interface Entry {
  readonly key: string;
  /** How long the body took. */
  readonly milliseconds: number;
  /** Absent if the body printed nothing. `isColored` says that its programs were asked for colour. */
  readonly log?: Content & { readonly isColored: boolean };
  readonly items: readonly Item[];
}

/** Why an entry, or one of its contents, cannot be used. The message follows the words "the entry". */
export class BadEntry extends Error {}

/** What an entry must be to be accepted. */
export interface Expected {
  readonly key: string;
  /** The most bytes that it may restore. */
  readonly limit: number;
  /** The secret that it must be signed with. */
  readonly signingKey?: string;
}

const HEAD = /^unliner-cache (\d{1,9}) ([0-9a-f]{64})(?: ([A-Za-z0-9+/]{43}=))?\n/;
const DIGEST = /^[0-9a-f]{64}$/;
const LONGEST_PATH = 4096;
/** Names that lead elsewhere, or into what is git's or the runner's own. */
const FORBIDDEN = /\0|(?:^|\/)(?:\.{0,2}|\.git|\.unliner)(?:\/|$)/i;
/** Windows also takes `\` for `/`, `:` for a drive, drops a last dot or space, and has short names. */
const FORBIDDEN_ON_WINDOWS = /[\\:]|[. ](?:\/|$)|(?:^|\/)(?:git|unline)~\d/i;

const encoder = new TextEncoder();

export async function encodeEntry(entry: Entry, signingKey: string | undefined): Promise<Uint8Array> {
  const json = `${JSON.stringify(entry)}\n`;
  const digest = await sha256(json);
  const signature = signingKey && await crypto.subtle.sign("HMAC", await hmacKey(signingKey), signed(digest));
  const suffix = signature ? ` ${new Uint8Array(signature).toBase64()}` : "";
  return encoder.encode(`unliner-cache ${FORMAT} ${digest}${suffix}\n${json}`);
}

/** Reads an entry, or throws `BadEntry`. */
export async function decodeEntry(bytes: Uint8Array, { key, limit, signingKey }: Expected): Promise<Entry> {
  const [head, format, digest, signature] = headOf(bytes);
  if (head === undefined) throw new BadEntry("is not one of unliner's");
  if (Number(format) !== FORMAT) throw new BadEntry(`has the unknown format ${format}`);
  if (digest === undefined || await sha256(bytes.subarray(head.length)) !== digest) {
    throw new BadEntry("is damaged");
  }
  if (signingKey !== undefined) {
    if (signature === undefined) throw new BadEntry("is not signed");
    const given = Uint8Array.fromBase64(signature);
    if (!await crypto.subtle.verify("HMAC", await hmacKey(signingKey), given, signed(digest))) {
      throw new BadEntry("is signed with another key");
    }
  }
  const entry = peekAt(bytes);
  if (!entry) throw new BadEntry("is damaged");
  if (entry.key !== key) throw new BadEntry("is that of another key");
  checkPaths(entry.items);
  if (sizeOf(entry) > limit) throw new BadEntry("is larger than UNLINER_CACHE_SIZE");
  return entry;
}

/** The entry in a text, if it has the shape of one. That is enough to measure it, but not to restore it. */
export function peekAt(bytes: Uint8Array): Entry | undefined {
  try {
    const value: unknown = JSON.parse(new TextDecoder().decode(bytes.subarray(bytes.indexOf(10) + 1)));
    return isEntry(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** The digest in the text of an entry, and its signature in base 64. */
export function sealOf(bytes: Uint8Array): { digest?: string; signature?: string } {
  const [, , digest, signature] = headOf(bytes);
  return { digest, signature };
}

/** The contents that an entry names, each once. */
export function contentsOf({ log, items }: Entry): Content[] {
  const all = [...log ? [log] : [], ...items.filter((item) => item.kind === "file")];
  return [...new Map(all.map((content) => [content.digest, content])).values()];
}

/** The room that an entry takes once it is restored. */
export function sizeOf({ log, items }: Entry): number {
  return items.reduce((sum, item) => sum + (item.kind === "file" ? item.size : 0), log?.size ?? 0);
}

/** Whether an entry may hold this path: one that stays below the root, and out of `.git` and `.unliner`. */
export function isSafePath(path: string): boolean {
  return path.length <= LONGEST_PATH && !FORBIDDEN.test(path) && path.isWellFormed() &&
    (HOST.hasModes || !FORBIDDEN_ON_WINDOWS.test(path));
}

function headOf(bytes: Uint8Array): readonly (string | undefined)[] {
  return HEAD.exec(String.fromCharCode(...bytes.subarray(0, 160))) ?? [];
}

/** The digest covers the JSON, which holds the key and the digest of every content. */
function signed(digest: string): Uint8Array<ArrayBuffer> {
  return encoder.encode(`unliner-cache ${FORMAT} ${digest}`);
}

function hmacKey(secret: string): Promise<CryptoKey> {
  const algorithm = { name: "HMAC", hash: "SHA-256" };
  return crypto.subtle.importKey("raw", encoder.encode(secret), algorithm, false, ["sign", "verify"]);
}

function fieldsOf(value: unknown): Readonly<Record<string, unknown>> {
  return Object(value);
}

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isContent(value: unknown): boolean {
  const { digest, size } = fieldsOf(value);
  return typeof digest === "string" && DIGEST.test(digest) && isCount(size);
}

function isItem(value: unknown): boolean {
  const { path, kind, executable, target } = fieldsOf(value);
  if (typeof path !== "string") return false;
  if (kind === "file") return isContent(value) && typeof executable === "boolean";
  if (kind !== "link") return kind === "folder";
  return typeof target === "string" && target !== "" && target.length <= LONGEST_PATH &&
    !target.includes("\0");
}

function isEntry(value: unknown): value is Entry {
  const { key, milliseconds, log, items } = fieldsOf(value);
  return typeof key === "string" && isCount(milliseconds) && (log === undefined || isContent(log)) &&
    Array.isArray(items) && items.every(isItem);
}

/** Refuses a path that is unsafe, is there twice, or lies below a link or a file of the same entry. */
function checkPaths(items: readonly Item[]): void {
  const kinds = new Map(items.map(({ path, kind }) => [path, kind]));
  if (kinds.size < items.length) throw new BadEntry("holds a path twice");
  const folders = new Set<string>();
  for (const { path } of items) {
    if (!isSafePath(path)) throw new BadEntry(`holds the path ${path.slice(0, 200)}, which is not allowed`);
    for (let end = path.length; (end = path.lastIndexOf("/", end - 1)) > 0;) {
      const folder = path.slice(0, end);
      if (folders.has(folder)) break;
      if ((kinds.get(folder) ?? "folder") !== "folder") throw new BadEntry(`would write through ${folder}`);
      folders.add(folder);
    }
  }
}
