/** `: sources` and `: outputs`: a def is skipped if nothing has changed since it last succeeded. */
import { type Declared, declaredBy, isKnown } from "../analysis/file_sets.ts";
import { type Fingerprinted, fingerprintOf } from "../analysis/fingerprint.ts";
import type { FileSet, Glob } from "../files/file_set.ts";
import { unescaped } from "../files/glob.ts";
import { digestOf, written } from "../files/manifest.ts";
import type { Frame } from "../plan/frame.ts";
import { Failed, SUCCESS } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import type { TaskRequest } from "../plan/request.ts";
import type { Executor } from "../run/executor.ts";
import type { Job, Result } from "../run/step.ts";
import { Fault } from "../syntax/source.ts";
import { isDenied, reasonOf, withFlag } from "../system/errors.ts";
import { dirname, resolve } from "../system/paths.ts";
import { changedInputs, changedOutputs, type Files, type Subject, successOf } from "./compare.ts";
import { areManyAndSmall, joinedDigest } from "./joined_digest.ts";
import { areSame, changedReadings, digestsByName, NeedFiles } from "./need_files.ts";
import { type Need, Needs } from "./needs.ts";
import { Reader, type Reading } from "./reader.ts";
import { State } from "./state.ts";

type Observer = (files: readonly Declared[]) => Promise<void>;

const observers = new WeakMap<TaskRequest, Observer>();

/** Tells `observer` the real files of each def that the request's run comes to, before they are read. */
export function observeFiles(request: TaskRequest, observer: Observer): void {
  observers.set(request, observer);
}

/** A success that is recorded once its needs prove to be as they were taken to be. */
interface Unconfirmed {
  readonly subject: Subject;
  readonly state: State;
  readonly files: Files;
}

/** Decides for the defs of one run. */
export class Freshness {
  readonly #reader: Reader;
  readonly #needs: Needs;
  readonly #needFiles: NeedFiles;
  readonly #unconfirmed: Unconfirmed[] = [];

  constructor(readonly root: Executor) {
    this.#reader = new Reader(root.run);
    this.#needs = new Needs(root);
    this.#needFiles = new NeedFiles(this.#reader);
  }

  /** Runs a def's body unless the def is fresh, and remembers a success. */
  async unlessFresh({ frame, executor }: Job, body: () => Promise<Result>): Promise<Result> {
    const { owner: def } = frame;
    const { run: { settings, reporter }, streams: [, , errors] } = executor;
    const subject = await this.#describe(frame, executor);
    const state = await State.of(subject.own);
    if (!("plan" in subject)) {
      checkSources(this.#reader.list(subject.sources), subject.own);
      return await body().finally(() => state.forget());
    }
    if (this.#unconfirmed.some((each) => each.subject.own.frame.owner === def)) await this.close();

    const last = settings.force ? "--force was given" : state.last();
    // A record of an old format is checked by reading the files a second time. The first is what the new one gets.
    const first = typeof last === "object" && last.format !== 3
      ? await this.#withJoined(await this.#read(subject), subject)
      : undefined;
    const reason = typeof last === "string" ? last : await changedInputs(last, subject, this.#needFiles) ??
      await changedOutputs(last, subject, this.#needFiles);
    if (reason === undefined) {
      if (first) await this.#upgrade(subject, state, first);
      await reporter.emit({ kind: "fresh", def, errors });
      return { ...SUCCESS, skipped: "fresh" };
    }
    checkSources(await this.#reader.read(subject.sources), subject.own);
    await reporter.emit({ kind: "stale", def, errors, reason });
    return await this.#runAndRecord(subject, state, executor, body);
  }

  /** A text that changes whenever a call would be stale but for its outputs; `undefined` if that cannot be told. */
  async signatureOf(frame: Frame, executor: Executor): Promise<string | undefined> {
    const subject = await this.#describe(frame, executor);
    const sources = await this.#reader.read(subject.sources);
    checkSources(sources, subject.own);
    if (!("plan" in subject)) return undefined;
    const needs = digestsByName(await this.#needFiles.now(subject.needs));
    return JSON.stringify([subject.plan.fingerprint, await digestOf(sources.manifest), needs]);
  }

  /** Records the successes that are waiting, after one check of all their needs. */
  async close(): Promise<void> {
    const checked = new Set<Need>();
    for (const { subject, state, files } of this.#unconfirmed.splice(0)) {
      const isConfirmed = areSame(files.needs, await this.#needFiles.now(subject.needs, checked));
      if (!isConfirmed) this.#needFiles.checkAlways();
      await this.#record(subject, state, isConfirmed ? files : undefined, this.root);
    }
  }

  /** A call that cannot be skipped has no plan. */
  async #describe(frame: Frame, executor: Executor): Promise<Subject | Pick<Subject, "own" | "sources">> {
    // What reads or writes a pipe has done work that no file shows.
    const known = executor.outer ? undefined : await this.#planOf(frame, executor);
    const own = await declaredBy(frame, executor);
    const inner = known?.plan.inner ?? [];
    this.#needs.note({ ...own, plan: known?.plan });
    await observers.get(this.root.run.request)?.([own, ...inner]);
    const setsOf = (kind: "sources" | "outputs"): FileSet[] => [
      own[kind],
      ...inner.map((each) => each[kind]).filter(({ globs }) => globs.length > 0),
    ];
    return { own, sources: setsOf("sources"), outputs: setsOf("outputs"), ...known };
  }

  /** `undefined` if the fingerprint, or the files of a def that it calls or needs, cannot be known beforehand. */
  async #planOf(
    frame: Frame,
    executor: Executor,
  ): Promise<{ plan: Fingerprinted; needs: Need[] } | undefined> {
    try {
      const plan = await fingerprintOf(frame, executor, frame.owner.file.namespace.home);
      if (!plan.inner.every(({ sources, outputs }) => isKnown(sources) && isKnown(outputs))) return undefined;
      return { plan, needs: await this.#needs.of(frame) };
    } catch (error) {
      // The run itself will meet that fault, if it gets so far.
      if (!(error instanceof Failed || error instanceof Fault)) throw error;
    }
  }

  async #read({ sources, outputs, needs }: Subject, checksNeeds = true): Promise<Files> {
    return {
      sources: await this.#reader.read(sources),
      outputs: await this.#reader.read(outputs),
      needs: await (checksNeeds ? this.#needFiles.now(needs) : this.#needFiles.last(needs)),
    };
  }

  async #withJoined(files: Files, { sources }: Subject): Promise<Files> {
    if (!areManyAndSmall(files.sources.manifest)) return files;
    return { ...files, joined: await joinedDigest(this.#reader.list(sources)) };
  }

  async #runAndRecord(
    subject: Subject,
    state: State,
    executor: Executor,
    body: () => Promise<Result>,
  ): Promise<Result> {
    const needFiles = this.#needFiles;
    await this.#tryWriting(() => state.begin(), subject.own.frame.owner, executor);
    needFiles.earn();
    const checksNeeds = needFiles.canAffordChecks || subject.needs.every(({ needs }) => needs.length === 0);
    if (needFiles.canAffordChecks) await this.close();
    const before = await this.#withJoined(await this.#read(subject, checksNeeds), subject);
    const result = await body();
    if (result.status !== 0 || executor.processes.status !== undefined) {
      state.forget();
      return result;
    }
    const after = await this.#read(subject, checksNeeds);
    const { needs } = checksNeeds ? after : before;
    const changes = changedReadings(before.needs, needs);
    // A file that was written during the run may have been read in any state, even if it is as before now.
    const isSteady = changes &&
      wroteOnlyOutputs([[before.sources, after.sources], ...changes], after.outputs);
    const files = { ...before, outputs: after.outputs, needs };
    if (isSteady && !checksNeeds) this.#unconfirmed.push({ subject, state, files });
    else await this.#record(subject, state, isSteady ? files : undefined, executor);
    return result;
  }

  /** Without `files`, the call is left with no record. */
  async #record(subject: Subject, state: State, files: Files | undefined, executor: Executor): Promise<void> {
    if (!files) return state.forget();
    const success = await successOf(subject, files);
    await this.#tryWriting(() => state.end(success), subject.own.frame.owner, executor);
  }

  async #upgrade(subject: Subject, state: State, files: Files): Promise<void> {
    const success = await successOf(subject, files);
    try {
      state.begin();
      state.end(success);
    } catch {
      // Where nothing can be written, the old record serves again.
    }
  }

  /** A project that cannot be written to still runs its tasks. */
  async #tryWriting(write: () => void, def: Def, { run, streams: [, , errors] }: Executor): Promise<void> {
    try {
      write();
    } catch (error) {
      if (isDenied(error)) throw withFlag(error, def.node.name.span);
      const message = `cannot remember this run of ${def.name}: ${reasonOf(error)}`;
      await run.reporter.emit({ kind: "warning", errors, message });
    }
  }
}

/** Whether all that was written between some pairs of readings is among the outputs, or a folder made for them. */
function wroteOnlyOutputs(pairs: readonly (readonly [Reading, Reading])[], outputs: Reading): boolean {
  const files = pairs.flatMap(([before, { cwd, manifest }]) =>
    written(before.manifest, manifest).map((path) => ({
      path: resolve(cwd, path),
      stat: manifest.get(path)?.stat,
    }))
  );
  if (files.length === 0) return true;
  const paths = new Set(outputs.manifest.keys().map((path) => resolve(outputs.cwd, path)));
  for (const path of paths) paths.add(dirname(path));
  // A link may lead to an output, and then has its stat.
  const stats = new Set(outputs.manifest.values().map(({ stat }) => stat));
  return files.every(({ path, stat }) => paths.has(path) || (stat && stats.has(stat)));
}

function checkSources({ unmatched }: { unmatched?: Glob }, { frame, sources }: Declared): void {
  if (!unmatched) return;
  const { patterns: [pattern], span } = unmatched;
  const hint = sources.globs[0].excludes && span === sources.globs[0].span
    ? "`!` takes files away from the globs before it, as in `src !src/gen`"
    : undefined;
  throw new Fault(`no file matches \`${unescaped(pattern)}\`, a source of \`${frame.owner.name}\``, span, {
    hint,
  });
}
