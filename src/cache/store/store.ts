/**
 * The store: a folder of entries by key, and of contents by digest. Every file gets there by a rename and is
 * checked when it is read, so a kill, a full disk or the removal of any part can only cause a miss.
 */
import { statOf } from "../../system/disk/file_reader.ts";
import { isFatal, isNotFound, orNothing } from "../../system/errors.ts";
import { dirname } from "../../system/paths.ts";
import { type Chunks, chunksOf, openContent, verify, writeVerified } from "./contents.ts";
import { type Copy, copyAll } from "./copy.ts";
import { type Content, FORMAT, LARGEST_ENTRY } from "./entry.ts";

export class Store {
  /** Only this is ever written to, since the folder that the user named may hold other things. */
  readonly folder: string;
  /** Bytes that this run has added and not yet noted in the file `size`. */
  #added = 0;

  constructor(base: string) {
    this.folder = `${base}/v${FORMAT}`;
  }

  entryPath(key: string): string {
    return `${this.folder}/entries/${key}`;
  }

  contentPath(digest: string): string {
    return `${this.folder}/contents/${digest.slice(0, 2)}/${digest.slice(2)}`;
  }

  /** The text of an entry, if there is one. */
  read(key: string): Uint8Array | undefined {
    const path = this.entryPath(key);
    const info = orNothing(() => Deno.statSync(path));
    if (!info?.isFile || info.size > LARGEST_ENTRY) return undefined;
    return orNothing(() => Deno.readFileSync(path));
  }

  /** Notes that an entry was used. Its time of modification is its place in the order of eviction. */
  touch(key: string): void {
    const now = new Date();
    orNothing(() => Deno.utimeSync(this.entryPath(key), now, now));
  }

  /** Opens a content, which its reader must verify. It throws `BadEntry` if there is none. */
  open({ digest }: Content): Deno.FsFile {
    return openContent(this.contentPath(digest));
  }

  /** Whether a content is here, and whole. */
  async has(content: Content): Promise<boolean> {
    if (statOf(this.contentPath(content.digest))?.size !== content.size) return false;
    try {
      using file = this.open(content);
      await verify(chunksOf(file, content.size), content);
      return true;
    } catch (error) {
      if (isFatal(error)) throw error;
      return false;
    }
  }

  /** Does work that adds to the store, or has drafts in it. No run evicts anything meanwhile. */
  async writing<T>(work: () => Promise<T>): Promise<T> {
    if (!orNothing(() => Deno.statSync(`${this.folder}/drafts`))) this.#create();
    using lock = this.openLock();
    if (!lock.tryLockSync(false)) await lock.lock(false);
    // A kill leaves the parenthesis open, which tells eviction that the sum is unknown.
    const note = (text: string): void =>
      Deno.writeTextFileSync(`${this.folder}/size`, text, { append: true });
    note("(");
    try {
      return await work();
    } finally {
      orNothing(() => note(`${this.#added})\n`));
      this.#added = 0;
    }
  }

  openLock(): Deno.FsFile {
    return Deno.openSync(`${this.folder}/lock`, { read: true, write: true, create: true });
  }

  /** A path for a file that is still being written. */
  draft(): string {
    return `${this.folder}/drafts/${crypto.randomUUID()}`;
  }

  /** Adds a content. It throws `BadEntry` if the chunks are not that content. */
  async addContent(content: Content, chunks: Chunks): Promise<void> {
    const draft = this.draft();
    await writeVerified(chunks, content, draft);
    this.#publish(draft, this.contentPath(content.digest), content.size);
  }

  /** Adds the contents that it lacks, from files that should hold them. It throws `BadEntry` if one does not. */
  async addFiles(paths: ReadonlyMap<Content, string>): Promise<void> {
    const draft = this.draft();
    const copies = new Map<string, Copy>();
    for (const [content, from] of paths) {
      const { digest, size } = content;
      if (copies.has(digest) || await this.has(content)) continue;
      copies.set(digest, { digest, size, from, to: `${draft}-${copies.size}` });
    }
    try {
      await copyAll([...copies.values()]);
      for (const { to, digest, size } of copies.values()) this.#publish(to, this.contentPath(digest), size);
    } catch (error) {
      for (const { to } of copies.values()) orNothing(() => Deno.removeSync(to));
      throw error;
    }
  }

  /** Adds an entry, after all its contents. */
  addEntry(key: string, text: Uint8Array): void {
    const draft = this.draft();
    try {
      Deno.writeFileSync(draft, text);
    } catch (error) {
      orNothing(() => Deno.removeSync(draft));
      throw error;
    }
    this.#publish(draft, this.entryPath(key), text.length);
    // The system's own time stamps are coarser than those that `touch` sets.
    this.touch(key);
  }

  #publish(draft: string, path: string, size: number): void {
    this.#added += size;
    try {
      Deno.renameSync(draft, path);
    } catch (error) {
      if (!isNotFound(error)) throw error;
      Deno.mkdirSync(dirname(path), { recursive: true });
      Deno.renameSync(draft, path);
    }
  }

  #create(): void {
    Deno.mkdirSync(this.folder, { recursive: true });
    // A store inside a project, as on CI, must be neither committed nor taken for a source.
    Deno.writeTextFileSync(`${this.folder}/.gitignore`, "*\n");
    Deno.mkdirSync(`${this.folder}/drafts`, { recursive: true });
  }
}
