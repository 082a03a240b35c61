/**
 * `: sources` and `: outputs`: a def is skipped if nothing has changed since it last succeeded.
 *
 * A success leaves a record (record.ts) of the call's fingerprint, of its sources and outputs (reader.ts), and of
 * the files of its needs (needs.ts says which, need_states.ts what they hold). compare.ts holds the next call against
 * that. joined_digest.ts and prefetch.ts only make a check quicker, and legacy/ reads the records of older releases.
 */
import { type Declared, declaredBy, isKnown } from "../analysis/declared_files.ts";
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
import { type CallFiles, changedInputs, changedOutputs, recordOf, type Subject } from "./compare.ts";
import { areManyAndSmall, joinedDigest } from "./joined_digest.ts";
import { areSame, changedReadings, digestsByName, NeedStates } from "./need_states.ts";
import { type NeededCall, Needs } from "./needs.ts";
import { lostOutput, wroteOnlyOutputs } from "./outputs.ts";
import { Reader } from "./reader.ts";
import { type LastRun, type LegacyRecord, RecordFile, type RunRecord } from "./record.ts";

type Observer = (files: readonly Declared[]) => Promise<void>;

const observers = new WeakMap<TaskRequest, Observer>();

/** Tells `observer` the real files of each def that the request's run comes to, before they are read. */
export function observeFiles(request: TaskRequest, observer: Observer): void {
  observers.set(request, observer);
}

/** A run of a def's body that succeeded. */
interface Finished {
  readonly subject: Subject;
  readonly file: RecordFile;
  readonly before: CallFiles;
  readonly after: CallFiles;
}

/** Decides for the defs of one run. */
export class Freshness {
  readonly #reader: Reader;
  readonly #needs: Needs;
  readonly #needStates: NeedStates;
  /** Runs that went by the remembered states of their needs. They are recorded once those prove to be right. */
  readonly #unconfirmed: Finished[] = [];
  #calls: ReadonlyMap<Def, readonly Frame[]> | undefined;

  constructor(readonly root: Executor) {
    this.#reader = new Reader(root.run);
    this.#needs = new Needs(root);
    this.#needStates = new NeedStates(this.#reader);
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
    const file = await RecordFile.of(subject.own, this.#isCalledMoreThanOnce(def));
    const turn = (): Promise<Disposable> | undefined =>
      def.modifiers.has("outputs") ? takeTurns(subject.own.outputs) : undefined;
    if (!("call" in subject)) {
      // It cannot be skipped, and may undo the work of a call that could.
      using _turn = await turn();
      checkSources(this.#reader.list(subject.sources), subject.own);
      return await body().finally(() => file.forget());
    }

    const lastRun = async (): Promise<LastRun> => {
      // An earlier call of this def may not have its record yet.
      if (this.#unconfirmed.some((each) => each.subject.own.frame.owner === def)) await this.#confirm();
      return run.settings.force ? "--force was given" : file.last();
    };
    const last = await lastRun();
    let stale = await this.#whyStale(last, subject, file);
    // Only a call that has to run waits for its turn.
    using _turn = stale && await turn();
    const latest = stale && await lastRun();
    if (latest && JSON.stringify(latest) !== JSON.stringify(last)) {
      // Another call has run the def meanwhile.
      noteEnded(run);
      stale = await this.#whyStale(latest, subject, file);
    }
    if (!stale) {
      await run.reporter.emit({ kind: "fresh", def, errors });
      return { ...SUCCESS, skipped: "fresh" };
    }
    checkSources(await this.#reader.read(subject.sources), subject.own);
    await run.reporter.emit({ kind: "stale", def, errors, reason: stale.reason });
    return await this.#runAndRecord(subject, file, executor, body, stale.record);
  }

  /** Why a call has to run, if it has; with its record if only the outputs differ from that. */
  async #whyStale(
    last: LastRun,
    subject: Subject,
    file: RecordFile,
  ): Promise<{ reason: string; record?: RunRecord | LegacyRecord } | undefined> {
    if (typeof last === "string") return { reason: last };
    // Read before the check of an old format, so that the new record holds nothing which that has not seen.
    const files = last.format === 3
      ? undefined
      : await this.#readBefore(subject, this.#needStates.current(subject.needs));
    const input = await changedInputs(last, subject, this.#needStates);
    if (input) return { reason: input };
    const output = await changedOutputs(last, subject, this.#reader);
    if (output) return { reason: output, record: last };
    if (files) file.replace(await recordOf(subject, files, files));
  }

  /** A text that changes whenever a call would be stale but for its outputs; `undefined` if that cannot be told. */
  async signatureOf(frame: Frame, executor: Executor): Promise<string | undefined> {
    const subject = await this.#describe(frame, executor);
    const sources = await this.#reader.read(subject.sources);
    checkSources(sources, subject.own);
    if (!("call" in subject)) return undefined;
    const needs = digestsByName(await this.#needStates.current(subject.needs));
    return JSON.stringify([subject.call.fingerprint, await digestOf(sources.manifest), needs]);
  }

  /** Called at the end of the run. */
  close(): Promise<void> {
    return this.#confirm();
  }

  /** Records the successes that are waiting, after one check of all their needs. */
  async #confirm(): Promise<void> {
    const checked = new Set<NeededCall>();
    for (const finished of this.#unconfirmed.splice(0)) {
      const { subject, file, before } = finished;
      if (areSame(before.needs, await this.#needStates.current(subject.needs, checked))) {
        await this.#record(finished, this.root);
      } else {
        this.#needStates.checkAlways();
        file.forget();
      }
    }
  }

  #isCalledMoreThanOnce(def: Def): boolean {
    this.#calls ??= Map.groupBy(this.root.run.shared(TaskGraph).calls, ({ owner }) => owner);
    const calls = this.#calls.get(def) ?? [];
    // A rehearsal goes through a loop once.
    return calls.length > 1 ||
      calls.some(({ conditional, args, cwd }) => conditional && isUnknown(cwd + args));
  }

  /** Of a call that cannot be skipped, it gives only the files. */
  async #describe(frame: Frame, executor: Executor): Promise<Subject | Pick<Subject, "own" | "sources">> {
    // What reads or writes a pipe has done work that no file shows.
    const known = executor.outer ? undefined : await this.#fingerprint(frame, executor);
    const own = await declaredBy(frame, executor);
    const inner = known?.call.inner ?? [];
    this.#needs.noteReached({ ...own, call: known?.call });
    await observers.get(this.root.run.request)?.([own, ...inner]);
    const setsOf = (kind: "sources" | "outputs"): FileSet[] => [
      own[kind],
      ...inner.map((each) => each[kind]).filter(({ globs }) => globs.length > 0),
    ];
    return { own, sources: setsOf("sources"), outputs: setsOf("outputs"), ...known };
  }

  /** `undefined` if the fingerprint, or the files of a def that it calls or needs, cannot be known beforehand. */
  async #fingerprint(
    frame: Frame,
    executor: Executor,
  ): Promise<{ call: Fingerprinted; needs: NeededCall[] } | undefined> {
    try {
      const call = await fingerprintOf(frame, executor, frame.owner.file.namespace.home);
      if (!call.inner.every(({ sources, outputs }) => isKnown(sources) && isKnown(outputs))) return undefined;
      return { call, needs: await this.#needs.of(frame) };
    } catch (error) {
      // The run itself will meet that fault, if it gets so far.
      if (!(error instanceof Failed || error instanceof Fault)) throw error;
    }
  }

  async #read(
    { sources, outputs }: Subject,
    states: CallFiles["needs"] | Promise<CallFiles["needs"]>,
  ): Promise<CallFiles> {
    const needs = await states;
    return { sources: await this.#reader.read(sources), outputs: await this.#reader.read(outputs), needs };
  }

  /** The same, with all that a record holds of the sources. */
  async #readBefore(subject: Subject, states: Promise<CallFiles["needs"]>): Promise<CallFiles> {
    const files = await this.#read(subject, states);
    if (!areManyAndSmall(files.sources.manifest)) return files;
    return { ...files, joined: await joinedDigest(this.#reader.list(subject.sources)) };
  }

  /** `last` is the record if only the outputs differ from it. */
  async #runAndRecord(
    subject: Subject,
    file: RecordFile,
    executor: Executor,
    body: () => Promise<Result>,
    last: RunRecord | LegacyRecord | undefined,
  ): Promise<Result> {
    const def = subject.own.frame.owner;
    const needStates = this.#needStates;
    await this.#tryWriting(() => file.begin(), def, executor);
    needStates.addToBudget();
    // It is deep needs that cost too much, so those with none below them are always checked.
    const checksNeeds = needStates.canAffordChecks || subject.needs.every(({ needs }) => needs.length === 0);
    if (needStates.canAffordChecks) await this.#confirm();
    const states = checksNeeds ? needStates.current(subject.needs) : needStates.remembered(subject.needs);
    const before = await this.#readBefore(subject, states);
    const result = await body();
    const hasSucceeded = result.status === 0 && executor.processes.status === undefined;
    const after = hasSucceeded &&
      await this.#read(subject, checksNeeds ? needStates.current(subject.needs) : before.needs);
    if (!after || !inputsHeldStill(before, after)) {
      file.forget();
      return result;
    }
    const recorded = Object.keys(!last ? {} : last.format === 3 ? last.outputs : last.outputs.sums);
    const lost = lostOutput(recorded, before.outputs.manifest, after.outputs.manifest);
    if (last && lost !== undefined) {
      const message =
        `${def.name} did not make ${lost} again, so it is not up to date. Remove the state of ` +
        "an incremental compiler; if the file is no longer wanted, run once with --force";
      await executor.run.reporter.emit({ kind: "warning", errors: executor.streams[2], message });
      await this.#tryWriting(() => file.end(last), def, executor);
    } else if (checksNeeds) await this.#record({ subject, file, before, after }, executor);
    else this.#unconfirmed.push({ subject, file, before, after });
    return result;
  }

  async #record({ subject, file, before, after }: Finished, executor: Executor): Promise<void> {
    const record = await recordOf(subject, before, after);
    await this.#tryWriting(() => file.end(record), subject.own.frame.owner, executor);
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

/** Whether a run wrote only its outputs. An input that was written may have been read in any state, even if put back. */
function inputsHeldStill(before: CallFiles, after: CallFiles): boolean {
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
