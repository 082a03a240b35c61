/** `.unliner/fresh/`: what is remembered of each def's last run. docs/reference/freshness.md gives the formats. */
import type { Declared } from "../analysis/declared_files.ts";
import { type Fingerprint, isFingerprint } from "../analysis/fingerprint.ts";
import type { FileSet } from "../files/file_set.ts";
import type { Contents } from "../files/manifest.ts";
import { textOf } from "../syntax/source.ts";
import { isGranted } from "../system/access.ts";
import { sha256 } from "../system/digest.ts";
import { statOf } from "../system/disk/file_reader.ts";
import { orNothing } from "../system/errors.ts";
import { makeStateFolder, STATE_FOLDER, writeAtomic } from "../system/files.ts";
import { dirname, join, relative } from "../system/paths.ts";
import { mask } from "../system/secrets.ts";

const FORMAT = 3;
/** The files of formats 1 and 2 had this ending, for which formatters took them for the project's own. */
const OLD_ENDING = ".json";

/** A run that succeeded. The fingerprint and the needs may rest on secrets, so they are salted digests. */
export interface RunRecord {
  readonly format: typeof FORMAT;
  readonly salt: string;
  readonly fingerprint: Fingerprint;
  readonly sources: Contents;
  /** If the sources are many and small, their joined digest, which is quicker to check. */
  readonly joined?: string;
  readonly outputs: Contents;
  readonly needs: Readonly<Record<string, string>>;
}

/** The same in format 1, which has no `needs`, or in format 2. */
export interface LegacyRecord {
  readonly format: 1 | 2;
  readonly recipe: Readonly<Record<string, string>>;
  /** A joined digest, and in `sums` a key for each path. */
  readonly sources: { readonly digest: string; readonly sums: Readonly<Record<string, number>> };
  readonly outputs: LegacyRecord["sources"];
  readonly needs?: Readonly<Record<string, string>>;
}

/** The record of a call's last run if that succeeded, or else why the call has to run. */
export type LastRun = RunRecord | LegacyRecord | string;

/**
 * Where the record of one call is kept. A def has one whatever the arguments, as a run with others may undo its work.
 * But other defs may need or call it for several outputs, and each of those has its own. So has each folder and each
 * set of sources for which one run calls it, as in `(lint a) (lint b)`: whoever wrote that takes them to be apart.
 */
export class RecordFile {
  /** Marks the file as this call's while its body runs. */
  readonly #run = `${Deno.pid}.${Math.random()}`;

  /** The first of `paths` is this call's own. The others are of calls whose work it may undo, so it removes them. */
  private constructor(readonly home: string, readonly paths: readonly string[]) {}

  /** `isOneOfSeveral` says that this run calls the def more than once. */
  static async of({ frame, sources, outputs }: Declared, isOneOfSeveral: boolean): Promise<RecordFile> {
    const { owner: { file, node, modifiers }, args, options, caller, cwd } = frame;
    const { home } = file.namespace;
    const patternsOf = ({ globs }: FileSet): string => JSON.stringify(globs.map(({ patterns }) => patterns));
    const hasArguments = args.length + options.size > 0;
    const outputsVary = hasArguments &&
      modifiers.get("outputs")?.words.some((word) => textOf(word).includes("$"));
    const byDef = `${relative(home, file.path)}\0${node.name.text}`;
    const byOutputs = outputsVary ? `${byDef}\0${patternsOf(outputs)}` : byDef;
    const bySources = hasArguments || cwd !== home
      ? `${byOutputs}\0${relative(home, cwd)}\0${patternsOf(sources)}`
      : byOutputs;
    const own = !caller ? byDef : isOneOfSeveral ? bySources : byOutputs;
    const paths: string[] = [];
    for (const key of new Set([own, bySources, byOutputs, byDef])) {
      paths.push(join(home, `${STATE_FOLDER}/fresh/${(await sha256(key)).slice(0, 32)}`));
    }
    return new RecordFile(home, paths);
  }

  last(): LastRun {
    for (const path of this.#files()) {
      const record = read(path);
      if (record === undefined) continue;
      const { format, running } = record;
      if (typeof format === "number" && ![1, 2, FORMAT].includes(format)) {
        return "its state has an unknown format";
      }
      if (running !== undefined) return "its last run did not finish";
      if (!isWhole(record)) return "its state is damaged";
      return canWithdraw(path) ? record : "its state cannot be written, so it may be out of date";
    }
    return "no earlier run has succeeded";
  }

  /** Forgets the last run, so that however this one ends the def is not taken as fresh. */
  begin(): void {
    this.forget();
    makeStateFolder(this.home);
    Deno.mkdirSync(dirname(this.paths[0]), { recursive: true });
    this.#write({ format: FORMAT, running: this.#run });
  }

  /** Records a success, unless another run began meanwhile: then nobody knows whose work is in place. */
  end(record: RunRecord | LegacyRecord): void {
    if (read(this.paths[0])?.running === this.#run) this.#write(record);
    else this.forget();
  }

  /** Puts a record of today's format in the place of an old one. Where that fails, the old one serves again. */
  replace(record: RunRecord): void {
    if (!isGranted({ name: "write", path: this.paths[0] })) return;
    try {
      this.#write(record);
    } catch {
      return;
    }
    for (const path of this.paths) orNothing(() => Deno.removeSync(path + OLD_ENDING));
  }

  forget(): void {
    for (const path of this.#files().filter(statOf)) {
      orNothing(() => Deno.removeSync(path, { recursive: true }));
      // In a folder that is read-only, the file itself may not be.
      if (statOf(path)) orNothing(() => Deno.truncateSync(path));
    }
  }

  /** Each run removes the file of the old formats. If there is one, an older unliner has run since, so it comes first. */
  #files(): string[] {
    return this.paths.flatMap((path) => [path + OLD_ENDING, path]);
  }

  /** A path that holds a secret is not kept, and so its def is never fresh. */
  #write(record: object): void {
    writeAtomic(this.paths[0], new TextEncoder().encode(`${mask(JSON.stringify(record))}\n`));
  }
}

function read(path: string): Record<string, unknown> | undefined {
  const text = statOf(path) && orNothing(() => Deno.readTextFileSync(path));
  return text === undefined ? text : Object(orNothing(() => JSON.parse(text)));
}

/** A run that could not take its record away has left it there, whatever that run did. */
function canWithdraw(path: string): boolean {
  // Where Deno forbids the write, a def that is not fresh does not run at all.
  if (!isGranted({ name: "write", path })) return true;
  const opens = (file: string, options: Deno.OpenOptions): boolean =>
    orNothing(() => (Deno.openSync(file, options).close(), true)) ?? false;
  if (opens(path, { write: true })) return true;
  const probe = `${path}.${Deno.pid}.tmp`;
  const isFolderWritable = opens(probe, { write: true, create: true });
  if (isFolderWritable) Deno.removeSync(probe);
  return isFolderWritable;
}

function isWhole(record: unknown): record is RunRecord | LegacyRecord {
  const { format, salt, fingerprint, recipe, sources, outputs, needs } = Object(record);
  const areObjects = (...values: unknown[]): boolean => values.every((each) => Object(each) === each);
  if (format === FORMAT) {
    return typeof salt === "string" && isFingerprint(fingerprint) && areObjects(sources, outputs, needs);
  }
  return (format === 1 ? needs === undefined : format === 2 && areObjects(needs)) &&
    areObjects(recipe, sources?.sums, outputs?.sums);
}
