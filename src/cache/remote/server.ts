/**
 * The team's cache: a server of Turborepo's Remote Cache API, of which only the GET and PUT of
 * `/v8/artifacts/KEY` are used. Nothing here fails a run. The first trouble is told, and the server is then left alone.
 */
import { Readable } from "node:stream";
import type { ServerSettings } from "../../analysis/cache/settings.ts";
import { isDenied, orNothing, reasonOf, withFlag } from "../../system/errors.ts";
import { BadEntry, type Entry, sealOf } from "../store/entry.ts";
import type { Store } from "../store/store.ts";
import { pack, unpack } from "./archive.ts";
import { Patience } from "./patience.ts";

const UPLOADS_AT_ONCE = 4;
/** After this many unusable entries the server is not asked for more, since each may be a large download. */
const MOST_BAD_ENTRIES = 20;

const MEANINGS: Readonly<Record<number, string>> = {
  400: "it may need UNLINER_CACHE_TOKEN and UNLINER_CACHE_TEAM",
  401: "check UNLINER_CACHE_TOKEN",
  403: "check UNLINER_CACHE_TOKEN and UNLINER_CACHE_TEAM",
  413: "the entry is too large for it",
};

/** An answer that the API does not give to a request that works. */
class Refusal extends Error {
  constructor(readonly status: number, what = `answered with status ${status}`) {
    super(status in MEANINGS ? `${what}: ${MEANINGS[status]}` : what);
  }
}

export class Server {
  readonly #stop = new AbortController();
  readonly #patience = new Patience((isSpent) => {
    if (this.isInterrupted()) this.#stop.abort();
    else if (isSpent) this.#giveUp("is too slow");
  });
  /** Uploads wait in one of these lines. */
  readonly #lines: Promise<void>[] = Array(UPLOADS_AT_ONCE).fill(Promise.resolve());
  #uploads = 0;
  #takesUploads = true;
  #badEntries = 0;
  #hasWarned = false;

  constructor(
    readonly settings: ServerSettings,
    readonly warn: (message: string) => void,
    readonly isInterrupted: () => boolean,
  ) {}

  /** Brings the entry of a key into `store`, if the server has one that `accept` passes. */
  async download(
    key: string,
    store: Store,
    accept: (text: Uint8Array) => Promise<Entry>,
  ): Promise<Entry | undefined> {
    const { signal } = this.#stop;
    if (signal.aborted || this.#badEntries >= MOST_BAD_ENTRIES) return undefined;
    const ended = new AbortController();
    try {
      return await this.#patience.during(async () => {
        const response = await fetch(this.#urlOf(key), {
          headers: this.#headers(),
          signal: AbortSignal.any([signal, ended.signal]),
        });
        if (response.status === 404) return void await response.body?.cancel();
        checkAnswer(response.status, response.headers.get("content-type"));
        if (!response.body) throw new Refusal(response.status);
        return await unpack(response.body, store, accept, (bytes) => this.#patience.moved(bytes));
      });
    } catch (error) {
      ended.abort();
      if (error instanceof BadEntry) {
        // The def now runs, and its upload replaces the entry.
        this.#badEntries++;
        this.#tell(`has an entry that ${error.message}`);
      } else this.#giveUp(troubleOf(error));
    }
  }

  /** Starts to send an entry whose contents are in `store`. */
  upload(entry: Entry, text: Uint8Array, store: Store): void {
    const line = this.#uploads++ % UPLOADS_AT_ONCE;
    this.#lines[line] = this.#lines[line].then(async () => {
      if (this.#stop.signal.aborted || !this.#takesUploads || this.isInterrupted()) return;
      await store.writing(() => this.#upload(entry, text, store));
    }).catch((error) => {
      // A token may be good for reading only, and one entry may be too large.
      if (!(error instanceof Refusal)) return this.#giveUp(troubleOf(error));
      this.#takesUploads &&= error.status === 413;
      this.#tell(`took no upload, and ${error.message}`);
    });
  }

  /** Waits for the uploads. */
  async close(): Promise<void> {
    await Promise.all(this.#lines);
  }

  /** The API wants the length first, so the archive is written to a file before it is sent. */
  async #upload(entry: Entry, text: Uint8Array, store: Store): Promise<void> {
    const draft = store.draft();
    try {
      using file = Deno.openSync(draft, { read: true, write: true, createNew: true });
      await pack(entry, text, store, file);
      const size = file.seekSync(0, Deno.SeekMode.Current);
      const { signature } = sealOf(text);
      const headers = {
        ...this.#headers(),
        "content-type": "application/octet-stream",
        "content-length": String(size),
        "x-artifact-duration": String(entry.milliseconds),
        // Some servers hand out no artifact that came without a tag.
        ...signature && { "x-artifact-tag": signature },
      };
      file.seekSync(0, Deno.SeekMode.Start);
      await this.#patience.during(() =>
        this.#put(this.#urlOf(entry.key), headers, this.#chunksOf(file, size))
      );
    } finally {
      orNothing(() => Deno.removeSync(draft));
    }
  }

  *#chunksOf(file: Deno.FsFile, size: number): Generator<Uint8Array> {
    for (let chunk, count; (count = file.readSync(chunk = new Uint8Array(64 * 1024)));) {
      this.#patience.moved(count);
      yield chunk.subarray(0, count);
    }
    this.#patience.sent(size);
  }

  /** Deno's `fetch` either drops the length of a body or holds all of it in memory. */
  async #put(url: URL, headers: Record<string, string>, body: Iterable<Uint8Array>): Promise<void> {
    const { Agent, request } = url.protocol === "https:"
      ? await import("node:https")
      : await import("node:http");
    // With `proxyEnv` it heeds the same variables as `fetch`.
    const options = { keepAlive: false, proxyEnv: Deno.env.toObject() };
    const agent = new Agent(options);
    const source = Readable.from(body, { objectMode: false });
    try {
      const { statusCode = 0, headers: answer } = await new Promise<import("node:http").IncomingMessage>(
        (resolve, reject) => {
          const sending = request(url, { method: "PUT", headers, agent, signal: this.#stop.signal }, resolve);
          source.on("error", reject).pipe(sending.on("error", reject));
        },
      );
      checkAnswer(statusCode, answer["content-type"]);
    } finally {
      source.destroy();
      agent.destroy();
    }
  }

  #urlOf(key: string): URL {
    const { url: base, team } = this.settings;
    const url = new URL(base);
    url.pathname = `${url.pathname.replace(/(\/v8)?\/*$/, "")}/v8/artifacts/${key}`;
    if (team !== undefined) url.searchParams.set(team.startsWith("team_") ? "teamId" : "slug", team);
    return url;
  }

  #headers(): Record<string, string> {
    const { token } = this.settings;
    return token === undefined ? {} : { authorization: `Bearer ${token}` };
  }

  #giveUp(trouble: string): void {
    if (!this.#stop.signal.aborted) this.#tell(`${trouble}; this run goes on without it`);
    this.#stop.abort();
  }

  #tell(trouble: string): void {
    if (!this.#hasWarned) this.warn(`the cache server ${this.settings.url.host} ${trouble}`);
    this.#hasWarned = true;
  }
}

function checkAnswer(status: number, type: string | null | undefined): void {
  if (status < 200 || status > 299) throw new Refusal(status);
  if (type?.startsWith("text/html")) {
    throw new Refusal(status, "answered with a web page, perhaps to sign in");
  }
}

function troubleOf(error: unknown): string {
  if (error instanceof Refusal) return error.message;
  if (isDenied(error)) return `cannot be used, as ${(withFlag(error) as Error).message}`;
  const reason = reasonOf(error instanceof Error && error.cause instanceof Error ? error.cause : error);
  return `cannot be used: ${reason.replace(/^Error sending request.*?\): /, "")}`;
}
