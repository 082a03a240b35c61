/** `: sources` and `: outputs`: a def is skipped if nothing has changed since it last succeeded. */
import { type Declared, declaredBy, isKnown } from "../analysis/file_sets.ts";
import type { FileSet, Glob } from "../files/file_set.ts";
import { type Fingerprint, fingerprintOf } from "../analysis/fingerprint.ts";
import type { Frame } from "../plan/frame.ts";
import { Failed, type Outcome, SUCCESS } from "../plan/outcome.ts";
import type { TaskRequest } from "../plan/request.ts";
import type { Executor } from "../run/executor.ts";
import { unescaped } from "../files/glob.ts";
import { Fault } from "../syntax/source.ts";
import { isDenied, reasonOf, withFlag } from "../system/errors.ts";
import { resolve } from "../system/paths.ts";
import { type Contents, digestOf, type Snapshot, snapshotOf, type Stamps, stampsOf } from "./contents.ts";
import { changeSinceFormat1 } from "./format1.ts";
import type { Listing } from "../files/listing.ts";
import { digestsByName, type Need, Needed, type View } from "./needed.ts";
import { sha256 } from "./sha256.ts";
import { type Glance, Snapshots, written } from "./snapshots.ts";
import { difference, State, type Success } from "./state.ts";

const CHANGES: Fingerprint = {
  text: "its text, or that of a def it calls, has changed",
  arguments: "its arguments or options have changed",
  variables: "a variable that it reads has changed",
  commands: "its commands have changed",
};

/** All that one call is judged by. The first of each list of sets is its own, and the rest are of what it calls. */
interface Subject {
  readonly recipe: Fingerprint;
  readonly sources: readonly FileSet[];
  readonly outputs: readonly FileSet[];
  readonly needs: readonly Need[];
}

/** How long checks may follow each other before signals and other tasks get a turn. */
const BUSY_MS = 100;

const observers = new WeakMap<TaskRequest, (files: readonly Declared[]) => void>();

/** Tells `observer` the real files of each def that the request's run comes to, before they are read. */
export function observeFiles(request: TaskRequest, observer: (files: readonly Declared[]) => void): void {
  observers.set(request, observer);
}

/** What is known of a call when the run comes to it. */
interface Arrival extends Pick<Subject, "sources" | "outputs">, Partial<Pick<Subject, "recipe" | "needs">> {
  readonly own: Declared;
}

/** Decides for the defs of one run. */
export class Freshness {
  readonly #needed: Needed;
  #lastTurn = performance.now();

  /** `root` has the runner's own streams. */
  constructor(root: Executor) {
    this.#needed = new Needed(new Snapshots(root.run), root);
  }

  /** Starts to read the files of a large run, which goes on while that is rehearsed. */
  readAhead(): Promise<void> {
    return Promise.resolve();
  }

  /** Drops what was read ahead. Files may have changed while the run waited for an answer. */
  dropReadAhead(): void {
  }

  /** Runs a def's body unless the def is fresh, and remembers a success. */
  async unlessFresh(frame: Frame, executor: Executor, body: () => Promise<Outcome>): Promise<Outcome> {
    const { owner: def } = frame;
    const { run, streams: [, , errors] } = executor;
    const needed = this.#needed;
    const arrival = await this.#reach(frame, executor);
    const { own, recipe, needs, sources, outputs } = arrival;
    const state = await State.of(own);
    await needed.recordOf(def);
    if (!recipe || !needs) {
      this.#sourcesOf(arrival);
      return await body().finally(() => state.forget());
    }

    const subject = { recipe, sources, outputs, needs };
    const last = run.settings.force ? "--force was given" : state.last();
    const reason = typeof last === "string" ? last : await whatChanged(last, subject, needed);
    if (reason === undefined) {
      await run.reporter.emit({ kind: "fresh", def, errors });
      return SUCCESS;
    }
    const listed = this.#sourcesOf(arrival);
    await run.reporter.emit({ kind: "stale", def, errors, reason });
    /** A project that cannot be written to still runs its tasks. */
    const keep = async (step: () => void, to: typeof errors): Promise<void> => {
      try {
        step();
      } catch (error) {
        if (isDenied(error)) throw withFlag(error, def.node.name.span);
        const message = `cannot remember this run of ${def.name}: ${reasonOf(error)}`;
        await run.reporter.emit({ kind: "warning", errors: to, message });
      }
    };
    const finish = async (success: Success | undefined, to: typeof errors): Promise<void> =>
      success ? await keep(() => state.end(success), to) : state.forget();

    await keep(() => state.begin(), errors);
    const read = await snapshotOf(listed);
    const views = await needed.views(needs);
    const before = { sources: read, needs: views ?? await needed.files(needs) };
    const outcome = await body();
    const hasSucceeded = outcome.status === 0 && executor.processes.status === undefined;
    const success = hasSucceeded ? await successOf(subject, before, needed) : undefined;
    if (success && views) {
      // By then the def's own streams may be closed.
      needed.postpone({ def, views, finish: (wereTrue) => finish(wereTrue ? success : undefined, 2) });
    } else await finish(success, errors);
    return outcome;
  }

  /** A text that changes whenever a call would be stale but for its outputs; `undefined` if that cannot be told. */
  async signatureOf(frame: Frame, executor: Executor): Promise<string | undefined> {
    const arrival = await this.#reach(frame, executor);
    const { recipe, needs } = arrival;
    const listed = this.#sourcesOf(arrival);
    if (!recipe || !needs) return undefined;
    return JSON.stringify([recipe, await digestOf(listed), await this.#needed.digests(needs)]);
  }

  /** Ends the reading, and records what has not been. */
  close(): Promise<void> {
    this.dropReadAhead();
    return this.#needed.record();
  }

  async #reach(frame: Frame, executor: Executor): Promise<Arrival> {
    if (performance.now() - this.#lastTurn > BUSY_MS) {
      // Any call that goes through the event loop will do, and the first timer is slow to load.
      await crypto.subtle.digest("SHA-256", new Uint8Array());
      this.#lastTurn = performance.now();
    }
    // What reads or writes a pipe has done work that no file shows.
    const known = executor.outer ? undefined : await foreseen(frame, executor, this.#needed);
    const { recipe, inner, needs } = known ?? {};
    const own = await declaredBy(frame, executor);
    this.#needed.note({ ...own, recipe, inner });
    observers.get(executor.run.request)?.([own, ...inner ?? []]);
    const [sources, outputs] = (["sources", "outputs"] as const).map((kind) => [
      own[kind],
      ...inner?.map((each) => each[kind]).filter(({ globs }) => globs.length > 0) ?? [],
    ]);
    return { own, recipe, needs, sources, outputs };
  }

  /** A call's sources as they are now. It throws if one of its globs matches nothing. */
  #sourcesOf({ own, sources }: Arrival): Listing {
    const listed = this.#needed.snapshots.list(sources);
    if (listed.unmatched) throw noMatch(listed.unmatched, own);
    return listed;
  }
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
  { recipe, sources, outputs, needs }: Subject,
  needed: Needed,
): Promise<string | undefined> {
  const { snapshots } = needed;
  const part = (Object.keys(CHANGES) as (keyof Fingerprint)[]).find((each) =>
    last.recipe[each] !== recipe[each]
  );
  if (part) return CHANGES[part];
  const missing = (read: Pick<Glance, "unmatched">, made: Pick<Glance, "unmatched">): string | undefined =>
    read.unmatched
      ? "a source is missing"
      : made.unmatched && `output ${unescaped(made.unmatched.patterns[0])} is missing`;
  if (!last.needs) {
    const now = { sources: snapshots.list(sources), outputs: snapshots.list(outputs) };
    const files = async (): Promise<Iterable<Listing>> => (await needed.files(needs)).values();
    return missing(now.sources, now.outputs) ?? await changeSinceFormat1(last, now, files);
  }

  const [read, made] = await Promise.all([snapshots.glance(sources), snapshots.glance(outputs)]);
  if (read.unmatched || made.unmatched) return missing(read, made);
  if (read.digest !== last.sources.digest) {
    return difference("source", last.sources, await snapshots.shared(sources)) ?? "its sources are changing";
  }
  if (made.digest !== last.outputs.digest) {
    return difference("output", last.outputs, await snapshots.shared(outputs)) ?? "its outputs are changing";
  }
  const changed = (digests: Record<string, string>): string | undefined =>
    Object.keys({ ...digests, ...last.needs }).find((name) => last.needs![name] !== digests[name]);
  // Views are enough to make a def run.
  const views = await needed.views(needs);
  const need = (views && changed(digestsByName(views))) ?? changed(await needed.digests(needs));
  return need === undefined ? undefined : `the files of ${need}, or of what it needs, have changed`;
}

/**
 * What to remember of a run that succeeded; `undefined` if it is not known what the run has read.
 * Views of its needs are taken at their word here, and have yet to be checked.
 */
async function successOf(
  { recipe, sources, outputs, needs }: Subject,
  before: { sources: Snapshot; needs: Map<FileSet, Snapshot> | View[] },
  needed: Needed,
): Promise<Success | undefined> {
  const { snapshots } = needed;
  const made = await snapshots.shared(outputs);
  // The digests come first: a write after them shows in the stamps.
  const digests = Array.isArray(before.needs) ? digestsByName(before.needs) : await needed.digests(needs);
  const ownPaths = new Set(made.kinds.keys().map((path) => resolve(made.cwd, path)));
  // A link may lead to an output.
  const ownStamps = new Set(made.stamps.values());
  /** A file that was written during the run may have been read in any state, even if it is as before now. */
  const isSteady = ({ cwd, stamps }: Snapshot, now: Stamps): boolean =>
    stamps === now ||
    written(stamps, now).every((path) => ownPaths.has(resolve(cwd, path)) || ownStamps.has(now.get(path)!));

  if (!isSteady(before.sources, stampsOf(snapshots.list(sources)))) return undefined;
  for (const [set, old] of Array.isArray(before.needs) ? [] : before.needs) {
    const now = await needed.look(set);
    const isUnexplained = now.digest !== old.digest && written(old.stamps, now.stamps).length === 0;
    if (isUnexplained || !isSteady(old, now.stamps)) return undefined;
  }
  const contents = ({ digest, sums }: Snapshot): Contents => ({ digest, sums });
  return { recipe, sources: contents(before.sources), outputs: contents(made), needs: digests };
}
