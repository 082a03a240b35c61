/** `.unliner/`: what is remembered of each def's last run. docs/freshness.md gives the formats. */
import type { Declared } from "../analysis/file_sets.ts";
import type { Fingerprint } from "../analysis/fingerprint.ts";
import { textOf } from "../syntax/source.ts";
import { orNothing } from "../system/errors.ts";
import { makeStateFolder, STATE_FOLDER, writeAtomic } from "../system/files.ts";
import { dirname, join, relative } from "../system/paths.ts";
import type { Contents } from "./contents.ts";
import { sha256 } from "./sha256.ts";

const FORMAT = 2;

/** A run that succeeded. The parts of its recipe are digests: they may hold secrets. */
export interface Success {
  readonly recipe: Fingerprint;
  readonly sources: Contents;
  readonly outputs: Contents;
  /** A digest for each need that has files. Format 1 has none. */
  readonly needs?: Readonly<Record<string, string>>;
}

/**
 * The record of one def. There is one whatever the arguments, as a run with others may undo its work. But other
 * defs may need or call it for several outputs, as in `(build a) (build b)`, and each of those has its own.
 */
export class State {
  readonly #run = `${Deno.pid}.${Math.random()}`;

  /** `paths` hold all that this call would outdate, and the first is written. `common` is the def's own. */
  private constructor(readonly home: string, readonly paths: readonly string[], readonly common: string) {}

  static async of({ frame, outputs }: Declared): Promise<State> {
    const { owner: { file, node, modifiers }, args, options, caller } = frame;
    const { home } = file.namespace;
    const keys = [`${relative(home, file.path)}\0${node.name.text}`];
    const varies = modifiers.get("outputs")?.words.some((word) => textOf(word).includes("$"));
    if (varies && args.length + options.size > 0) {
      keys.push(`${keys[0]}\0${JSON.stringify(outputs.globs.map(({ patterns }) => patterns))}`);
    }
    const names = await Promise.all(keys.map(sha256));
    const paths = names.map((name) => join(home, `${STATE_FOLDER}/fresh/${name.slice(0, 32)}.json`));
    return new State(home, caller ? paths.toReversed() : paths, paths[0]);
  }

  /** The last run if it succeeded, or else why nothing is known. */
  last(): Success | string {
    const record = this.#read(this.paths[0]) ?? this.#read(this.common);
    if (record === undefined) return "no earlier run has succeeded";
    const { format, running, recipe, sources, outputs, needs } = record;
    if (typeof format === "number" && format !== 1 && format !== FORMAT) {
      return "its state has an unknown format";
    }
    if (running !== undefined) return "its last run did not finish";
    const isWhole = (format === 1 ? needs === undefined : format === FORMAT && Object(needs) === needs) &&
      Object(recipe) === recipe && [sources, outputs].every(isContents);
    return isWhole ? record as unknown as Success : "its state is damaged";
  }

  /** Forgets the last run, so that however this one ends the def is not taken as fresh. */
  begin(): void {
    this.forget();
    makeStateFolder(this.home);
    Deno.mkdirSync(dirname(this.paths[0]), { recursive: true });
    this.#write({ running: this.#run });
  }

  /** Records a success, unless another run began meanwhile: then nobody knows whose work is in place. */
  end(success: Success): void {
    if (this.#read(this.paths[0])?.running === this.#run) this.#write(success);
    else this.forget();
  }

  forget(): void {
    for (const path of this.paths) orNothing(() => Deno.removeSync(path, { recursive: true }));
  }

  #read(path: string): Record<string, unknown> | undefined {
    const text = orNothing(() => Deno.readTextFileSync(path));
    return text === undefined ? text : Object(orNothing(() => JSON.parse(text)));
  }

  #write(record: object): void {
    writeAtomic(
      this.paths[0],
      new TextEncoder().encode(`${JSON.stringify({ format: FORMAT, ...record })}\n`),
    );
  }
}

function isContents(value: unknown): boolean {
  const { digest, sums } = Object(value);
  return typeof digest === "string" && Object(sums) === sums;
}

/** Names a file that is not as it was recorded, if there is one. `what` is `source` or `output`. */
export function difference(what: string, before: Contents, now: Contents): string | undefined {
  if (before.digest === now.digest) return undefined;
  for (const path in before.sums) {
    if (now.sums[path] !== before.sums[path]) {
      return `${what} ${path} ${path in now.sums ? "has changed" : "is gone"}`;
    }
  }
  const added = Object.keys(now.sums).find((path) => !Object.hasOwn(before.sums, path));
  return added === undefined ? `its ${what}s have changed` : `${what} ${added} is new`;
}
