/**
 * What a def has created in this checkout. A file that git does not ignore is removed only if it is listed here with
 * its present content, so to lose or damage a ledger can only leave a file in place.
 */
import { isDenied, orNothing } from "../../system/errors.ts";
import { writeAtomic } from "../../system/files.ts";
import { absolute, below } from "../disk.ts";

const FORMAT = 1;

export type Row = readonly [path: string, content: string];

export class Ledger {
  /** A path has two contents while a restore is replacing the one by the other. */
  #contents = new Map<string, string[]>();
  #text: string | undefined;

  /** Paths are stored from `home`, so that a project can be moved. */
  constructor(readonly file: string, readonly home: string) {
    this.reload();
  }

  /** Takes in what another run may have written. */
  reload(): void {
    const text = orNothing(() => Deno.readTextFileSync(this.file));
    if (text === this.#text) return;
    const { format, created } = Object(orNothing(() => JSON.parse(text ?? "")));
    this.#contents = new Map();
    for (const row of format === FORMAT && Array.isArray(created) ? created : []) {
      if (typeof row?.[0] === "string") add(this.#contents, absolute(this.home, row[0]), row[1]);
    }
    this.#text = text;
  }

  /** Whether the def has created a path; with `content`, whether it left just that there. */
  has(path: string, content?: string): boolean {
    const contents = this.#contents.get(path);
    return contents !== undefined && (content === undefined || contents.includes(content));
  }

  /** Adds some rows, and drops those others that `keeps` refuses. */
  update(rows: readonly Row[], keeps: (path: string, content: string) => boolean = () => true): void {
    this.reload();
    const old = this.#contents;
    const isListed = ([path, content]: Row): boolean =>
      old.get(path)?.length === 1 && this.has(path, content);
    if (rows.length === old.size && rows.every(isListed)) return;
    const now = new Map<string, string[]>();
    for (const [path, content] of rows) add(now, path, content);
    for (const [path, contents] of old) {
      for (const content of contents) {
        if (!now.get(path)?.includes(content) && keeps(path, content)) add(now, path, content);
      }
    }
    this.#contents = now;
    const created = [...now].flatMap(([path, contents]) =>
      contents.map((each) => [below(this.home, path), each])
    );
    const text = JSON.stringify({ format: FORMAT, created });
    try {
      if (text !== this.#text) writeAtomic(this.file, new TextEncoder().encode(text));
      this.#text = text;
    } catch (error) {
      if (isDenied(error)) throw error;
    }
  }
}

function add(all: Map<string, string[]>, path: string, content: string): void {
  const contents = all.getOrInsert(path, []);
  if (!contents.includes(content)) contents.push(content);
}
