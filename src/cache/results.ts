/** Where results are looked for and put: the store first, and then the team's server. None of its trouble fails a run. */
import type { CacheSettings } from "../analysis/cache/settings.ts";
import type { Run } from "../run/executor.ts";
import { isDenied, reasonOf, withFlag } from "../system/errors.ts";
import type { Server } from "./remote/server.ts";
import type { Chunks } from "./store/contents.ts";
import {
  BadEntry,
  type Content,
  decodeEntry,
  encodeEntry,
  type Entry,
  sealOf,
  sizeOf,
} from "./store/entry.ts";
import { evict } from "./store/evict.ts";
import { Store } from "./store/store.ts";

/** An entry, and the store that has its contents. */
export interface Found {
  readonly entry: Entry;
  readonly store: Store;
  /** That of its text, if it was in the store already. */
  readonly digest?: string;
}

/** Throws `BadEntry` for an entry that the def cannot have made. */
export type Check = (entry: Entry) => void;

export class Results {
  readonly #store: Store;
  /** Under `--cache read`, what is downloaded goes here, and is gone after the run. */
  #scratch: Store | undefined;
  #server: Promise<Server> | undefined;
  #hasWarned = false;

  constructor(readonly settings: CacheSettings, readonly run: Run) {
    this.#store = new Store(settings.folder);
  }

  get #mayStore(): boolean {
    return this.run.settings.cache !== "read" && this.run.settings.cache !== "off";
  }

  get hasServer(): boolean {
    return this.settings.server !== undefined && this.run.settings.cache !== "local";
  }

  /** The store's entry for a key, if it has one. It throws `BadEntry` if that is of no use. */
  async local(key: string, check: Check): Promise<Found | undefined> {
    const store = this.#store;
    const text = store.read(key);
    if (!text) return undefined;
    const entry = await this.#accept(text, key, check);
    if (this.#mayStore) store.touch(key);
    return { entry, store, digest: sealOf(text).digest };
  }

  async remote(key: string, check: Check): Promise<Found | undefined> {
    const server = await this.#connect();
    if (!server) return undefined;
    const store = this.#mayStore ? this.#store : this.#scratch ??= new Store(this.run.launcher.folder());
    const entry = await server.download(key, store, (text) => this.#accept(text, key, check));
    return entry && { entry, store };
  }

  /**
   * Copies the contents of an entry into the store: its files from their `paths`, and its log from `log`. It gives
   * what makes the entry count, or why it cannot be stored.
   */
  async prepare(
    entry: Entry,
    paths: ReadonlyMap<Content, string>,
    log: Chunks | undefined,
  ): Promise<(() => Promise<void>) | string | undefined> {
    const store = this.#store;
    if (sizeOf(entry) > this.settings.limit) return "its outputs are larger than UNLINER_CACHE_SIZE";
    try {
      await store.writing(async () => {
        if (entry.log && log) await store.addContent(entry.log, log);
        await store.addFiles(paths);
      });
    } catch (error) {
      return error instanceof BadEntry
        ? "its outputs changed while they were being stored"
        : this.#warn(error);
    }
    return () => this.#publish(entry).catch((error) => this.#warn(error));
  }

  /** Waits for the uploads, and brings the store within its size. */
  async close(): Promise<void> {
    await (await this.#server)?.close();
    try {
      if (this.#mayStore) evict(this.#store, this.settings.limit);
    } catch (error) {
      this.#warn(error);
    }
  }

  async #publish(entry: Entry): Promise<void> {
    const store = this.#store;
    const text = await encodeEntry(entry, this.settings.signingKey);
    await store.writing(() => Promise.resolve(store.addEntry(entry.key, text)));
    (await this.#connect())?.upload(entry, text, store);
  }

  async #accept(text: Uint8Array, key: string, check: Check): Promise<Entry> {
    const entry = await decodeEntry(text, { ...this.settings, key });
    check(entry);
    return entry;
  }

  #connect(): Promise<Server> | undefined {
    const { settings: { server }, run } = this;
    if (!server || !this.hasServer) return undefined;
    const warn = (message: string): void => void run.reporter.emit({ kind: "warning", errors: 2, message });
    const isInterrupted = (): boolean => run.root.processes.status !== undefined;
    // Its modules take as long to load as a whole short run.
    return this.#server ??= import("./remote/server.ts").then(({ Server }) =>
      new Server(server, warn, isInterrupted)
    );
  }

  #warn(error: unknown): undefined {
    const reason = isDenied(error) ? (withFlag(error) as Error).message : reasonOf(error);
    const message = `cannot write to the cache in ${this.settings.folder}: ${reason}`;
    if (!this.#hasWarned) this.run.reporter.emit({ kind: "warning", errors: 2, message });
    this.#hasWarned = true;
  }
}
