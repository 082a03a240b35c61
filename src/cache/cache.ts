/** What the cached defs of one run share. cached_call.ts has what happens to each. */
import {
  type CachedFiles,
  cachedFilesOf,
  filesOfNeed,
  type NeedSets,
  rootNamespace,
} from "../analysis/cache/cached_files.ts";
import { cacheSettingsOf } from "../analysis/cache/settings.ts";
import type { Frame } from "../plan/frame.ts";
import type { Def } from "../plan/program.ts";
import { activityOf } from "../run/activity.ts";
import type { Executor } from "../run/executor.ts";
import { resolve } from "../system/paths.ts";
import { Disk } from "./disk.ts";
import { Inputs, type Project } from "./key/inputs.ts";
import { PendingResults } from "./key/pending.ts";
import { Ledger } from "./outputs/ledger.ts";
import { Writers } from "./outputs/writers.ts";
import { Results } from "./results.ts";

export class Cache implements Project {
  readonly disk: Disk;
  readonly inputs: Inputs = new Inputs(this);
  readonly pending: PendingResults = new PendingResults();
  /** For each output that a def with arguments has left in this run, which call that was. */
  readonly makers = new Map<string, { readonly def: Def; readonly call: string }>();
  readonly #files = new Map<Frame, Promise<CachedFiles>>();
  readonly #ledgers = new Map<Def, Ledger>();
  #writers: Promise<Writers> | undefined;
  #results: Promise<Results> | undefined;
  #uncachedWork = 0;

  constructor(readonly root: Executor) {
    const { system, run: { settings: { report } } } = root;
    this.disk = new Disk(system, report && resolve(system.caller, report));
  }

  results(): Promise<Results> {
    const { run, system } = this.root;
    return this.#results ??= cacheSettingsOf(rootNamespace(run.request.def), system)
      .then((settings) => new Results(settings, run));
  }

  writers(): Promise<Writers> {
    return this.#writers ??= Writers.of(this.root);
  }

  /** A `$(…)` among the globs runs once. */
  filesOf(frame: Frame): Promise<CachedFiles> {
    return this.#files.getOrInsertComputed(frame, () => cachedFilesOf(frame, this.root));
  }

  async filesOfNeed(frame: Frame): Promise<NeedSets> {
    return await filesOfNeed(frame, await this.filesOf(frame), this.root.system);
  }

  /** A def's ledger. With `reload`, it is as other runs have left it too. */
  async ledgerOf(def: Def, reload = false): Promise<Ledger> {
    const file = `${await this.disk.statePath(def)}-created`;
    if (reload) this.#ledgers.get(def)?.reload();
    return this.#ledgers.getOrInsertComputed(def, () => new Ledger(file, def.file.namespace.home));
  }

  async generatedIn(folder: string): Promise<(path: string, content: string) => boolean> {
    const ledgers = new Set<Ledger>();
    const writers = (await this.writers()).overlapping({ start: folder, cwd: folder, pattern: "*" });
    for (const { writer } of writers) {
      if (writer.def.modifiers.has("cache")) ledgers.add(await this.ledgerOf(writer.def));
    }
    const all = [...ledgers];
    return (path, content) => all.some((ledger) => ledger.has(path, content));
  }

  /** Forgets what it has read, if a command has run since that is not part of a cached def. */
  catchUp(): void {
    const { ended, cached } = activityOf(this.root.run);
    if (ended - cached !== this.#uncachedWork) this.forget();
    this.#uncachedWork = ended - cached;
  }

  forget(): void {
    this.inputs.forget();
    this.disk.forgetIgnores();
  }

  async close(): Promise<void> {
    await this.pending.settle();
    await (await this.#results?.catch(() => {}))?.close();
  }
}
