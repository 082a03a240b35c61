/** `: sources` and `: outputs`: a def is skipped if nothing has changed since it last succeeded. */
import { type Declared, declaredBy, isKnown } from "../analysis/file_sets.ts";
import { type Fingerprinted, fingerprintOf } from "../analysis/fingerprint.ts";
import type { FileSet, Glob } from "../files/file_set.ts";
import { unescaped } from "../files/glob.ts";
import { digestOf } from "../files/manifest.ts";
import { TaskGraph } from "../graph/graph.ts";
import type { Frame } from "../plan/frame.ts";
import { Failed, SUCCESS } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import type { TaskRequest } from "../plan/request.ts";
import { noteEnded } from "../run/activity.ts";
import type { Executor } from "../run/executor.ts";
import type { Job, Result } from "../run/step.ts";
import { Fault, isUnknown } from "../syntax/source.ts";
import { isDenied, reasonOf, withFlag } from "../system/errors.ts";
import { changedInputs, changedOutputs, type Files, type Subject, successOf } from "./compare.ts";
import { areManyAndSmall, joinedDigest } from "./joined_digest.ts";
import { areSame, changedReadings, digestsByName, NeedFiles } from "./need_files.ts";
import { type Need, Needs } from "./needs.ts";
import { lostOutput, wroteOnlyOutputs } from "./outputs.ts";
import { Reader } from "./reader.ts";
import { type LegacyRecord, State, type Success } from "./state.ts";

type Observer = (files: readonly Declared[]) => Promise<void>;

const observers = new WeakMap<TaskRequest, Observer>();

/** Tells `observer` the real files of each def that the request's run comes to, before they are read. */
export function observeFiles(request: TaskRequest, observer: Observer): void {
  observers.set(request, observer);
}

type Last = ReturnType<State["last"]>;

/** A run of a def's body that succeeded. */
interface Finished {
  readonly subject: Subject;
  readonly state: State;
  readonly before: Files;
  readonly after: Files;
}

/** Decides for the defs of one run. */
export class Freshness {
  readonly #reader: Reader;
  readonly #needs: Needs;
  readonly #needFiles: NeedFiles;
  /** These are recorded once their needs prove to be as they were taken to be. */
  readonly #unconfirmed: Finished[] = [];
  #calls: ReadonlyMap<Def, readonly Frame[]> | undefined;

  constructor(readonly root: Executor) {
    this.#reader = new Reader(root.run);
    this.#needs = new Needs(root);
    this.#needFiles = new NeedFiles(this.#reader);
  }

  /**
   * Runs a def's body unless the def is fresh, and remembers a success. `takeTurns` waits until no other call, of
   * this run or another, is writing some outputs.
   */
  async unlessFresh(
    { frame, executor }: Job,
    body: () => Promise<Result>,
    takeTurns: (outputs: FileSet) => Promise<Disposable>,
  ): Promise<Result> {
    const { owner: def } = frame;
    const { run, streams: [, , errors] } = executor;
    const subject = await this.#describe(frame, executor);
    const state = await State.of(subject.own, this.#isCalledOften(def));
    const turn = (): Promise<Disposable> | undefined =>
      def.modifiers.has("outputs") ? takeTurns(subject.own.outputs) : undefined;
    if (!("plan" in subject)) {
      using _turn = await turn();
      checkSources(this.#reader.list(subject.sources), subject.own);
      return await body().finally(() => state.forget());
    }

    const lastRun = async (): Promise<Last> => {
      if (this.#unconfirmed.some((each) => each.subject.own.frame.owner === def)) await this.close();
      return run.settings.force ? "--force was given" : state.last();
    };
    const last = await lastRun();
    let verdict = await this.#judge(last, subject, state);
    using _turn = verdict && await turn();
    const latest = verdict && await lastRun();
    if (latest && JSON.stringify(latest) !== JSON.stringify(last)) {
      // Another call has run the def meanwhile.
      noteEnded(run);
      verdict = await this.#judge(latest, subject, state);
    }
    if (!verdict) {
      await run.reporter.emit({ kind: "fresh", def, errors });
      return { ...SUCCESS, skipped: "fresh" };
    }
    checkSources(await this.#reader.read(subject.sources), subject.own);
    await run.reporter.emit({ kind: "stale", def, errors, reason: verdict.reason });
    return await this.#runAndRecord(subject, state, executor, body, verdict.record);
  }

  /** Why a call has to run, if it has; with its record if only the outputs differ from that. */
  async #judge(
    last: Last,
    subject: Subject,
    state: State,
  ): Promise<{ reason: string; record?: Success | LegacyRecord } | undefined> {
    if (typeof last === "string") return { reason: last };
    // Read before the check of an old format, so that the new record holds nothing which that has not seen.
    const files = last.format === 3
      ? undefined
      : await this.#readBefore(subject, this.#needFiles.now(subject.needs));
    const input = await changedInputs(last, subject, this.#needFiles);
    if (input) return { reason: input };
    const output = await changedOutputs(last, subject, this.#reader);
    if (output) return { reason: output, record: last };
    if (files) state.replace(await successOf(subject, files, files));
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
    for (const finished of this.#unconfirmed.splice(0)) {
      const { subject, state, before } = finished;
      if (areSame(before.needs, await this.#needFiles.now(subject.needs, checked))) {
        await this.#record(finished, this.root);
      } else {
        this.#needFiles.checkAlways();
        state.forget();
      }
    }
  }

  #isCalledOften(def: Def): boolean {
    this.#calls ??= Map.groupBy(this.root.run.shared(TaskGraph).calls, ({ owner }) => owner);
    const calls = this.#calls.get(def) ?? [];
    // A rehearsal goes through a loop once.
    return calls.length > 1 ||
      calls.some(({ conditional, args, cwd }) => conditional && isUnknown(cwd + args));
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

  async #read(
    { sources, outputs }: Subject,
    states: Files["needs"] | Promise<Files["needs"]>,
  ): Promise<Files> {
    const needs = await states;
    return { sources: await this.#reader.read(sources), outputs: await this.#reader.read(outputs), needs };
  }

  /** The same, with all that a record holds of the sources. */
  async #readBefore(subject: Subject, states: Promise<Files["needs"]>): Promise<Files> {
    const files = await this.#read(subject, states);
    if (!areManyAndSmall(files.sources.manifest)) return files;
    return { ...files, joined: await joinedDigest(this.#reader.list(subject.sources)) };
  }

  /** `last` is the record if only the outputs differ from it. */
  async #runAndRecord(
    subject: Subject,
    state: State,
    executor: Executor,
    body: () => Promise<Result>,
    last: Success | LegacyRecord | undefined,
  ): Promise<Result> {
    const def = subject.own.frame.owner;
    const needFiles = this.#needFiles;
    await this.#tryWriting(() => state.begin(), def, executor);
    needFiles.earn();
    const checksNeeds = needFiles.canAffordChecks || subject.needs.every(({ needs }) => needs.length === 0);
    if (needFiles.canAffordChecks) await this.close();
    const before = await this.#readBefore(
      subject,
      checksNeeds ? needFiles.now(subject.needs) : needFiles.last(subject.needs),
    );
    const result = await body();
    const hasSucceeded = result.status === 0 && executor.processes.status === undefined;
    const after = hasSucceeded &&
      await this.#read(subject, checksNeeds ? needFiles.now(subject.needs) : before.needs);
    if (!after || !isSteady(before, after)) {
      state.forget();
      return result;
    }
    const recorded = Object.keys(!last ? {} : last.format === 3 ? last.outputs : last.outputs.sums);
    const lost = lostOutput(recorded, before.outputs.manifest, after.outputs.manifest);
    if (last && lost !== undefined) {
      const message =
        `${def.name} did not make ${lost} again, so it is not up to date. Remove the state of ` +
        "an incremental compiler; if the file is no longer wanted, run once with --force";
      await executor.run.reporter.emit({ kind: "warning", errors: executor.streams[2], message });
      await this.#tryWriting(() => state.end(last), def, executor);
    } else if (checksNeeds) await this.#record({ subject, state, before, after }, executor);
    else this.#unconfirmed.push({ subject, state, before, after });
    return result;
  }

  async #record({ subject, state, before, after }: Finished, executor: Executor): Promise<void> {
    const success = await successOf(subject, before, after);
    await this.#tryWriting(() => state.end(success), subject.own.frame.owner, executor);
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

/** A file that was written during a run may have been read in any state, even if it is as before now. */
function isSteady(before: Files, after: Files): boolean {
  const ofNeeds = changedReadings(before.needs, after.needs);
  return ofNeeds !== undefined &&
    wroteOnlyOutputs([[before.sources, after.sources], ...ofNeeds], before.outputs, after.outputs);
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
