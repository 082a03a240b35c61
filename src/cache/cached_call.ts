/** One call of a def with `: cache`: its key, and then either a restore or a run whose result is stored. */
import { foldersUpTo, rootDependencies } from "../analysis/cache/cached_files.ts";
import { passedTo } from "../analysis/environment.ts";
import type { FileSet } from "../files/file_set.ts";
import type { Manifest } from "../files/manifest.ts";
import type { Def } from "../plan/program.ts";
import { noteEnded } from "../run/activity.ts";
import type { Changes, Job, Next, Result } from "../run/step.ts";
import { Fault } from "../syntax/source.ts";
import { isDenied, isFatal, reasonOf, withFlag } from "../system/errors.ts";
import type { Endpoint } from "../system/streams.ts";
import { Cache } from "./cache.ts";
import { below, countedOf, type Files } from "./disk.ts";
import type { Input, Reading } from "./key/inputs.ts";
import { keyOf, type KeyParts, LastKey } from "./key/key.ts";
import { changedFiles } from "./key/pending.ts";
import { recipeOf } from "./key/recipe.ts";
import { LogRecorder, showsColor, withLog } from "./log.ts";
import { Outputs, type Written } from "./outputs/outputs.ts";
import { type Premises, Shortcut } from "./shortcut.ts";
import { BadEntry, type Content, type Entry } from "./store/entry.ts";
import { type Subject, subjectOf } from "./subject.ts";

/** Waits until no other call, of this run or another, is writing these outputs. */
export type TakeTurns = (writers: readonly { def: Def; outputs: FileSet }[]) => Promise<Disposable>;

/** A key, and what it was made from. */
interface Keyed {
  readonly key: string;
  readonly parts: KeyParts;
  readonly sources: Files;
  /** Those in the def's own folder. */
  readonly manifests: Files;
  readonly inputs: readonly Input[];
}

export async function runCached(job: Job, next: Next, takeTurns: TakeTurns): Promise<Result> {
  const { frame, executor } = job;
  const def = frame.owner;
  const cache = executor.run.shared(Cache);
  try {
    cache.disk.prepareState(def.file.namespace.home);
    const subject = await subjectOf(job, cache);
    const outputs = await Outputs.of(frame, subject, cache);
    using _turn = await takeTurns([
      ...subject.outputs.map((outputs) => ({ def, outputs })),
      ...outputs.rivals,
    ]);
    return await new CachedCall(job, next, cache, subject, outputs, await cache.disk.statePath(def)).run();
  } catch (error) {
    throw withFlag(error, def.node.name.span);
  }
}

class CachedCall {
  constructor(
    readonly job: Job,
    readonly next: Next,
    readonly cache: Cache,
    readonly subject: Subject,
    readonly outputs: Outputs,
    /** The start of the paths of its files in `.unliner/`. */
    readonly state: string,
  ) {}

  async run(): Promise<Result> {
    const { job, outputs } = this;
    const { settings } = job.executor.run;
    this.cache.catchUp();
    // What the cache removes and restores would not be held to the sandbox of a def that calls this one.
    if (job.executor.run.launcher !== this.cache.root.run.launcher) {
      await outputs.survey();
      await this.#explain("it is called inside a sandbox");
      return await this.#runUncached(false);
    }
    const mayServe = !job.isPiped && settings.cache !== "off" && this.subject.obstacle === undefined;
    const premises = mayServe ? await this.#premises() : undefined;
    const shortcut = premises && await Shortcut.of(job, outputs, premises, `${this.state}-shortcut`);
    // Whatever goes wrong there, the long way meets it too, and tells of it.
    const served = settings.force ? undefined : await shortcut?.take().catch(rethrowIfFatal);
    if (served) return served;

    await outputs.survey();
    const obstacle = this.subject.obstacle ?? outputs.obstacle();
    if (obstacle !== undefined) {
      await this.#warn(`cannot be cached, because ${obstacle}`);
      return await this.#runUncached(false);
    }
    if (!premises) {
      await this.#explain(
        job.isPiped ? "its output is piped, redirected or captured" : "--cache off was given",
      );
      return await this.#runUncached(true);
    }
    const keyed = await this.#key(premises);
    const { key, parts } = keyed;
    const last = new LastKey(`${this.state}-key`);
    const found = settings.force ? "--force was given" : await this.#find(keyed, shortcut);
    if (typeof found !== "object" && settings.verbose) {
      await this.#explain(
        found ?? await last.whatChanged(key, parts) ?? "the cache does not have its result",
      );
    }
    await last.save(key, parts);
    if (typeof found === "object") return { status: 0, skipped: "cached", key, savedMs: found.milliseconds };
    return this.#isAsKeyed(keyed)
      ? { ...await this.#runAndStore(keyed), key }
      : await this.#runUncached(true);
  }

  async #premises(): Promise<Premises> {
    const { job: { frame, executor }, subject: { root, needs }, cache: { inputs } } = this;
    return {
      recipe: await recipeOf(this.subject, executor),
      above: await inputs.manifests(foldersUpTo(root, frame.cwd).slice(1), root),
      needs: await inputs.needs(needs, rootDependencies(frame.owner), frame.owner, root),
    };
  }

  async #key({ recipe, above, needs }: Premises): Promise<Keyed> {
    const { job: { frame }, subject: { root }, outputs } = this;
    const sources = await this.#sources(outputs.files);
    const manifests = await this.cache.inputs.manifestsIn(frame.cwd, root);
    const parts = {
      recipe,
      sources: countedOf(root, sources),
      manifests: { ...manifests.contents, ...above.contents },
      kept: outputs.kept(),
      needs: needs.contents,
    };
    const inputs = [manifests, above, needs];
    return { key: await keyOf(parts), parts, sources, manifests: manifests.files, inputs };
  }

  #sources(outputs: Manifest): Promise<Files> {
    const { sources, root } = this.subject;
    return this.cache.disk.sources(sources, root, `${this.state}-sources`, outputs);
  }

  /** Restores a key's entry and gives it. If there is one that cannot be used, it says why. */
  async #find(keyed: Keyed, shortcut: Shortcut | undefined): Promise<Entry | string | undefined> {
    await this.cache.pending.settleFor(keyed.key);
    const results = await this.cache.results();
    const check = (entry: Entry): void => this.outputs.check(entry);
    let reason: string | undefined;
    for (const place of ["local", "remote"] as const) {
      try {
        const found = await results[place](keyed.key, check);
        // A person may have written a file among the outputs while the server was asked.
        if (place === "remote" && results.hasServer) await this.outputs.survey();
        if (!found) continue;
        if (!this.#isAsKeyed(keyed)) return "its outputs are changing";
        const { entry, store, digest } = found;
        const hasRestored = await withLog(entry, store, this.job, () => this.outputs.restore(entry, store));
        this.#ended(keyed.sources);
        if (digest) {
          await shortcut?.note(keyed.key, digest, keyed.parts, [keyed.sources, keyed.manifests], hasRestored);
        }
        return entry;
      } catch (error) {
        rethrowIfFatal(error);
        await this.outputs.survey();
        if (!(error instanceof BadEntry)) {
          await this.#warn(
            `cannot be restored: ${isDenied(error) ? messageOf(withFlag(error)) : reasonOf(error)}`,
          );
          return "its outputs could not be restored";
        }
        reason = `its entry in the cache ${error.message}`;
      }
    }
    return reason;
  }

  /** Whether the last survey of the outputs agrees with the key. */
  #isAsKeyed({ parts }: Keyed): boolean {
    return JSON.stringify(this.outputs.kept()) === JSON.stringify(parts.kept);
  }

  async #runUncached(removesOld: boolean): Promise<Result> {
    try {
      return (await this.#runBody(removesOld)).result;
    } finally {
      this.cache.forget();
    }
  }

  async #runAndStore(keyed: Keyed): Promise<Result> {
    const { run, processes } = this.job.executor;
    using log = new LogRecorder(() => run.root.run.launcher.folder());
    const start = performance.now();
    const { result, written } = await this.#runBody(true, log.record);
    const milliseconds = Math.round(performance.now() - start);
    const sources = await this.#sources(new Map([...this.outputs.files, ...written.files]));
    const [changed] = changedFiles(keyed.sources, sources);
    if (changed === undefined) this.#ended(sources);
    else this.cache.forget();
    if (result.status !== 0 || processes.status !== undefined || run.settings.cache === "read") return result;
    const obstacle = changed === undefined ? written.obstacle : this.#changedMeanwhile(changed);
    const refusal = obstacle ?? await this.#store(keyed, written, log, milliseconds);
    if (refusal !== undefined) await this.#warn(`was not stored, because ${refusal}`);
    return result;
  }

  /** Runs the body with no input, and with only the variables that count. */
  async #runBody(
    removesOld: boolean,
    record?: Changes["record"],
  ): Promise<{ result: Result; written: Written }> {
    const { job: { executor, frame }, outputs } = this;
    const { name, modifiers } = frame.owner;
    try {
      if (removesOld) outputs.removeOld();
    } catch (error) {
      const message = `cannot remove an old output of \`${name}\`: ${messageOf(error)}`;
      throw isFatal(error) ? error : new Fault(message, modifiers.get("cache")!.span);
    }
    const run = { ...executor.run, isCached: true };
    noteEnded(run);
    const passes = passedTo(this.subject.call.defs);
    const [, ...rest] = executor.streams;
    const inner = executor.with({ run, streams: ["null", ...rest] });
    const [ended] = await Promise.allSettled([this.next({ executor: inner, passes, record })]);
    const written = await outputs.collect(removesOld);
    if (ended.status === "rejected") throw ended.reason;
    const result = ended.value;
    const variables = [...executor.system.environment().keys(), ...frame.ambient.keys()];
    if (result.status === 0 || executor.processes.status !== undefined || variables.every(passes)) {
      return { result, written };
    }
    const hint =
      `\`${name}\` is cached, so variables that it does not name were withheld. To pass one, add ` +
      "`: varies NAME`, or `: sees NAME` if it cannot change the result";
    return { result: { ...result, hint: result.hint ? `${result.hint}; ${hint}` : hint }, written };
  }

  /** Hands a result to the store, or says why that cannot be done. */
  async #store(
    keyed: Keyed,
    written: Written,
    log: LogRecorder,
    milliseconds: number,
  ): Promise<string | undefined> {
    if (log.failure !== undefined) return `its log could not be kept: ${reasonOf(log.failure)}`;
    const recorded = await log.finish();
    const isColored = this.job.executor.streams.slice(1).some(showsColor);
    const items = [...written.items.values()];
    const entry = {
      key: keyed.key,
      milliseconds,
      log: recorded && { ...recorded.content, isColored },
      items,
    };
    const paths = new Map<Content, string>();
    for (const [path, item] of written.items) if (item.kind === "file") paths.set(item, path);
    const store = await (await this.cache.results()).prepare(entry, paths, recorded?.chunks);
    if (typeof store !== "function") return store;
    await this.cache.pending.add({
      key: keyed.key,
      inputs: keyed.inputs,
      isOwn: (path) => this.outputs.isOutput(path, false),
      store,
      // By then the def's own streams may be closed.
      refuse: (path) => this.#warn(`was not stored, because ${this.#changedMeanwhile(path)}`, 2),
    }, milliseconds);
  }

  #changedMeanwhile(path: string): string {
    return `${below(this.subject.root, path)} changed during the run`;
  }

  /** Leaves what is known of its files for the defs that need it. */
  #ended(files: Manifest): void {
    const outputs = this.outputs.reading();
    const sources: Reading = {
      files,
      again: () => this.#sources(new Map([...this.outputs.files, ...outputs.files])),
    };
    this.cache.inputs.ended(this.job.frame, sources, outputs);
  }

  async #explain(reason: string): Promise<void> {
    const { frame: { owner: def }, executor: { run, streams } } = this.job;
    await run.reporter.emit({ kind: "stale", def, errors: streams[2], reason });
  }

  async #warn(text: string, errors: Endpoint = this.job.executor.streams[2]): Promise<void> {
    const { frame, executor } = this.job;
    await executor.run.reporter.emit({ kind: "warning", errors, message: `${frame.owner.name} ${text}` });
  }
}

/** To lack a permission for the store or a link is not fatal: the def can still run. */
function rethrowIfFatal(error: unknown): undefined {
  if (isFatal(error) && !isDenied(error)) throw error;
}

function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
