/** `: sources` and `: outputs`: a def is skipped if nothing has changed since it last succeeded. */
import { type Declared, declaredBy, type FileSet, type Glob, isKnown } from "../analysis/file_sets.ts";
import { type Fingerprint, fingerprintOf } from "../analysis/fingerprint.ts";
import type { Frame } from "../plan/frame.ts";
import { Failed, type Outcome, SUCCESS } from "../plan/outcome.ts";
import type { TaskRequest } from "../plan/request.ts";
import type { Executor, Run } from "../run/executor.ts";
import { unescaped } from "../shell/glob.ts";
import { Fault } from "../syntax/source.ts";
import { isDenied, reasonOf, withFlag } from "../system/errors.ts";
import { resolve } from "../system/paths.ts";
import { type Contents, digestOf, type Snapshot, snapshotOf, type Stamps, stampsOf } from "./contents.ts";
import { changeSinceFormat1 } from "./format1.ts";
import type { Listed } from "./listing.ts";
import { type Need, Needed } from "./needed.ts";
import { sha256 } from "./sha256.ts";
import { Snapshots, written } from "./snapshots.ts";
import { difference, State, type Success } from "./state.ts";

const CHANGES: Fingerprint = {
  text: "its text, or that of a def it calls, has changed",
  arguments: "its arguments or options have changed",
  variables: "a variable that it reads has changed",
  commands: "its commands have changed",
};

/** All that one call is judged by. The first of each list of sets is its own, and the rest are of what it calls. */
interface Subject {
  readonly frame: Frame;
  readonly recipe: Fingerprint;
  readonly sources: readonly FileSet[];
  readonly outputs: readonly FileSet[];
  readonly needs: readonly Need[];
}

const neededByRun = new WeakMap<Run, Needed>();
const observers = new WeakMap<TaskRequest, (files: readonly Declared[]) => void>();

/** Tells `observer` the real files of each def that the request's run comes to, before they are read. */
export function observeFiles(request: TaskRequest, observer: (files: readonly Declared[]) => void): void {
  observers.set(request, observer);
}

/** Runs a def's body unless the def is fresh, and remembers a success. */
export async function unlessFresh(
  frame: Frame,
  executor: Executor,
  body: () => Promise<Outcome>,
): Promise<Outcome> {
  const { owner: def } = frame;
  const { run, streams: [, , errors] } = executor;
  const { needed, own, recipe, needs, sources, outputs, listed } = await reach(frame, executor);
  const state = await State.of(own);
  if (!recipe || !needs) return await body().finally(() => state.forget());

  const subject = { frame, recipe, sources, outputs, needs };
  const last = run.settings.force ? "--force was given" : state.last();
  const reason = typeof last === "string" ? last : await whatChanged(last, subject, listed, needed);
  if (reason === undefined) {
    await run.reporter.emit({ kind: "fresh", def, errors });
    return SUCCESS;
  }
  await run.reporter.emit({ kind: "stale", def, errors, reason });
  /** A project that cannot be written to still runs its tasks. */
  const keep = async (step: () => void): Promise<void> => {
    try {
      step();
    } catch (error) {
      if (isDenied(error)) throw withFlag(error, def.node.name.span);
      const message = `cannot remember this run of ${def.name}: ${reasonOf(error)}`;
      await run.reporter.emit({ kind: "warning", errors, message });
    }
  };
  await keep(() => state.begin());
  const before = { sources: await snapshotOf(listed), needs: await needed.files(needs) };
  const outcome = await body();
  const hasSucceeded = outcome.status === 0 && executor.processes.status === undefined;
  const success = hasSucceeded ? await successOf(subject, before, needed) : undefined;
  if (success) await keep(() => state.end(success));
  else state.forget();
  return outcome;
}

/** A text that changes whenever a call would be stale but for its outputs; `undefined` if that cannot be told. */
export async function signatureOf(frame: Frame, executor: Executor): Promise<string | undefined> {
  const { needed, recipe, needs, listed } = await reach(frame, executor);
  return recipe && needs && JSON.stringify([recipe, await digestOf(listed), await needed.digests(needs)]);
}

/** What is known of a call when the run comes to it. `listed` are its sources as they are now. */
interface Arrival extends Pick<Subject, "sources" | "outputs">, Partial<Pick<Subject, "recipe" | "needs">> {
  readonly needed: Needed;
  readonly own: Declared;
  readonly listed: Listed;
}

async function reach(frame: Frame, executor: Executor): Promise<Arrival> {
  const { run } = executor;
  if (!neededByRun.has(run)) neededByRun.set(run, new Needed(new Snapshots(run), executor.outer ?? executor));
  const needed = neededByRun.get(run)!;

  // What reads or writes a pipe has done work that no file shows.
  const { recipe, inner, needs } = (executor.outer ? undefined : await foreseen(frame, executor, needed)) ??
    {};
  const own = await declaredBy(frame, executor);
  needed.note({ ...own, recipe, inner });
  observers.get(run.request)?.([own, ...inner ?? []]);
  const [sources, outputs] = (["sources", "outputs"] as const).map((kind) => [
    own[kind],
    ...inner?.map((each) => each[kind]).filter(({ globs }) => globs.length > 0) ?? [],
  ]);
  const listed = needed.snapshots.list(sources);
  if (listed.unmatched) throw noMatch(listed.unmatched, own);
  return { needed, own, recipe, needs, sources, outputs, listed };
}

/** `undefined` if the fingerprint, or the files of a def that it calls or needs, cannot be known before the run. */
async function foreseen(
  frame: Frame,
  executor: Executor,
  needed: Needed,
): Promise<{ recipe: Fingerprint; inner: Declared[]; needs: Need[] } | undefined> {
  try {
    const { fingerprint, inner } = await fingerprintOf(frame, executor);
    if (!inner.every(({ sources, outputs }) => isKnown(sources) && isKnown(outputs))) return undefined;
    const digests = Object.entries(fingerprint).map(async ([part, text]) => [part, await sha256(text)]);
    const needs = await needed.of(frame);
    return { recipe: Object.fromEntries(await Promise.all(digests)), inner, needs };
  } catch (error) {
    // The run itself will meet that fault, if it gets so far.
    if (!(error instanceof Failed || error instanceof Fault)) throw error;
  }
}

function noMatch({ patterns: [pattern], span }: Glob, { frame, sources }: Declared): Fault {
  const hint = sources.globs[0].excludes && span === sources.globs[0].span
    ? "`!` takes files away from the globs before it, as in `src !src/gen`"
    : undefined;
  return new Fault(`no file matches \`${unescaped(pattern)}\`, a source of \`${frame.owner.name}\``, span, {
    hint,
  });
}

async function whatChanged(
  last: Success,
  { frame, recipe, sources, outputs, needs }: Subject,
  listed: Listed,
  needed: Needed,
): Promise<string | undefined> {
  const { snapshots } = needed;
  const part = (Object.keys(CHANGES) as (keyof Fingerprint)[]).find((each) =>
    last.recipe[each] !== recipe[each]
  );
  if (part) return CHANGES[part];
  const made = snapshots.list(outputs);
  if (made.unmatched) return `output ${unescaped(made.unmatched.patterns[0])} is missing`;
  if (!last.needs) {
    const files = async (): Promise<Iterable<Listed>> => (await needed.files(needs)).values();
    return await changeSinceFormat1(last, { sources: listed, outputs: made }, files);
  }

  // Where a def has no outputs, those that need it will ask for its sources.
  const areShared = frame.caller !== undefined && !frame.owner.modifiers.has("outputs");
  const [digest, madeNow, digests] = await Promise.all([
    areShared ? snapshots.shared(sources, listed).then((each) => each.digest) : digestOf(listed),
    snapshots.shared(outputs, made),
    needed.digests(needs),
  ]);
  if (digest !== last.sources.digest) {
    return difference("source", last.sources, await snapshotOf(listed)) ?? "its sources are changing";
  }
  const need = Object.keys({ ...digests, ...last.needs }).find((name) => last.needs![name] !== digests[name]);
  return difference("output", last.outputs, madeNow) ??
    (need === undefined ? undefined : `the files of ${need}, or of what it needs, have changed`);
}

/** What to remember of a run that succeeded; `undefined` if it is not known what the run has read. */
async function successOf(
  { recipe, sources, outputs, needs }: Subject,
  before: { sources: Snapshot; needs: Map<FileSet, Snapshot> },
  needed: Needed,
): Promise<Success | undefined> {
  const { snapshots } = needed;
  const made = await snapshots.shared(outputs);
  // The digests come first: a write after them shows in the stamps.
  const digests = await needed.digests(needs);
  const ownPaths = new Set(made.listing.keys().map((path) => resolve(made.cwd, path)));
  // A link may lead to an output.
  const ownStamps = new Set(made.stamps.values());
  /** A file that was written during the run may have been read in any state, even if it is as before now. */
  const isSteady = ({ cwd, stamps }: Snapshot, now: Stamps): boolean =>
    stamps === now ||
    written(stamps, now).every((path) => ownPaths.has(resolve(cwd, path)) || ownStamps.has(now.get(path)!));

  if (!isSteady(before.sources, stampsOf(snapshots.list(sources)))) return undefined;
  for (const [set, old] of before.needs) {
    const now = await snapshots.shared([set]);
    const isUnexplained = now.digest !== old.digest && written(old.stamps, now.stamps).length === 0;
    if (isUnexplained || !isSteady(old, now.stamps)) return undefined;
  }
  const contents = ({ digest, sums }: Snapshot): Contents => ({ digest, sums });
  return { recipe, sources: contents(before.sources), outputs: contents(made), needs: digests };
}
