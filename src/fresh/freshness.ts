/** `: sources` and `: outputs`: a def is skipped if nothing has changed since it last succeeded. */
import {
  type Fingerprint,
  fingerprintOf,
  type InnerGlobs,
  type Pattern,
  patternsOf,
} from "../analysis/fingerprint.ts";
import type { Context, Frame } from "../plan/frame.ts";
import { Failed, type Outcome, SUCCESS } from "../plan/outcome.ts";
import type { Executor } from "../run/executor.ts";
import { Fault, isUnknown } from "../syntax/source.ts";
import { isDenied, reasonOf, withFlag } from "../system/errors.ts";
import { join, resolve } from "../system/paths.ts";
import { addMatches, type Contents, contentsOf, type Listing, sha256, stampOf } from "./contents.ts";
import { State, type Success } from "./state.ts";

const CHANGES: Fingerprint = {
  text: "its text, or that of a def it calls, has changed",
  arguments: "its arguments or options have changed",
  variables: "a variable that it reads has changed",
  commands: "its commands have changed",
};

/** Runs a def's body unless the def is fresh, and remembers a success. */
export async function unlessFresh(
  frame: Frame,
  executor: Executor,
  body: () => Promise<Outcome>,
): Promise<Outcome> {
  const { owner: def } = frame;
  const { name } = def;
  const { run: { settings, reporter }, streams: [, , errors] } = executor;
  // What reads or writes a pipe has done work that no file shows.
  const { fingerprint, inner } = (executor.outer ? undefined : await digested(frame, executor)) ?? {};
  const [sources, outputs] = [
    await filesOf(frame, "sources", executor, inner),
    await filesOf(frame, "outputs", executor, inner),
  ];
  const state = await State.of(frame.owner);
  const listed = sources();
  if (listed.unmatched) {
    const { pattern, span } = listed.unmatched;
    throw new Fault(`no file matches \`${pattern.replace(/\\(.)/gs, "$1")}\`, a source of \`${name}\``, span);
  }
  if (!fingerprint) return await body().finally(() => state.forget());

  const last = settings.force ? "--force was given" : state.last();
  const reason = typeof last === "string"
    ? last
    : await whatChanged(last, fingerprint, listed, outputs(), frame.cwd);
  if (reason === undefined) {
    await reporter.emit({ kind: "fresh", def, errors });
    return SUCCESS;
  }
  await reporter.emit({ kind: "stale", def, errors, reason });
  /** A project that cannot be written to still runs its tasks. */
  const keep = async (step: () => void): Promise<void> => {
    try {
      step();
    } catch (error) {
      if (isDenied(error)) throw withFlag(error, frame.owner.node.name.span);
      await reporter.emit({
        kind: "warning",
        errors,
        message: `cannot remember this run of ${name}: ${reasonOf(error)}`,
      });
    }
  };
  await keep(() => state.begin());
  const before = stampsOf(listed.listing, frame.cwd);
  const read = await contentsOf(listed.listing, frame.cwd);
  const outcome = await body();
  const made = outputs().listing;
  // A source that was written during the run may have been read in any state, even if it is as before now.
  const after = stampsOf(sources().listing, frame.cwd);
  const own = new Set(made.keys().map((path) => resolve(frame.cwd, path)));
  const steady = [...before.keys(), ...after.keys()].every((path) =>
    before.get(path) === after.get(path) || own.has(resolve(frame.cwd, path))
  );
  if (outcome.status !== 0 || executor.processes.status !== undefined || !steady) state.forget();
  else {
    const success = { recipe: fingerprint, sources: read, outputs: await contentsOf(made, frame.cwd) };
    await keep(() => state.end(success));
  }
  return outcome;
}

interface Listed {
  readonly listing: Listing;
  readonly unmatched: Pattern | undefined;
}

/** A function that lists a def's sources or outputs as they are when it is called. */
async function filesOf(
  frame: Frame,
  kind: "sources" | "outputs",
  context: Context,
  inner?: InnerGlobs,
): Promise<() => Listed> {
  const patterns = await patternsOf(frame, kind, context);
  return () => {
    const listing: Listing = new Map();
    // The choices of `*.{ts,js}` are one glob, which matches if any does.
    const matched = new Set(
      patterns.filter(({ pattern }) => addMatches(listing, pattern, frame.cwd, context.system)).map((
        { span },
      ) => span),
    );
    const unmatched = patterns.find(({ span }) => !matched.has(span));
    for (const { pattern, cwd } of inner?.[kind] ?? []) {
      const theirs: Listing = new Map();
      addMatches(theirs, pattern, cwd, context.system);
      for (const [path, isFile] of theirs) listing.set(cwd === frame.cwd ? path : join(cwd, path), isFile);
    }
    return { listing, unmatched };
  };
}

function stampsOf(listing: Listing, cwd: string): Map<string, string> {
  return new Map([...listing.keys()].map((path) => [path, stampOf(join(cwd, path))]));
}

/** `undefined` if the fingerprint, or the files of a def that it calls, cannot be known before the run. */
async function digested(
  frame: Frame,
  context: Context,
): Promise<{ fingerprint: Fingerprint; inner: InnerGlobs } | undefined> {
  try {
    const { fingerprint, inner } = await fingerprintOf(frame, context);
    if (Object.values(inner).flat().some(({ pattern, cwd }) => isUnknown(pattern + cwd))) return undefined;
    const digests = Object.entries(fingerprint).map(async ([part, text]) => [part, await sha256(text)]);
    return { fingerprint: Object.fromEntries(await Promise.all(digests)), inner };
  } catch (error) {
    // The run itself will meet that fault, if it gets so far.
    if (!(error instanceof Failed || error instanceof Fault)) throw error;
  }
}

async function whatChanged(
  last: Success,
  fingerprint: Fingerprint,
  sources: Listed,
  outputs: Listed,
  cwd: string,
): Promise<string | undefined> {
  const part = (Object.keys(CHANGES) as (keyof Fingerprint)[]).find((each) =>
    last.recipe[each] !== fingerprint[each]
  );
  if (part) return CHANGES[part];
  if (outputs.unmatched) return `output ${outputs.unmatched.pattern.replace(/\\(.)/gs, "$1")} is missing`;
  return difference("source", last.sources, await contentsOf(sources.listing, cwd)) ??
    difference("output", last.outputs, await contentsOf(outputs.listing, cwd));
}

function difference(what: string, before: Contents, now: Contents): string | undefined {
  if (before.digest === now.digest) return undefined;
  for (const path in before.sums) {
    if (now.sums[path] !== before.sums[path]) {
      return `${what} ${path} ${path in now.sums ? "has changed" : "is gone"}`;
    }
  }
  const added = Object.keys(now.sums).find((path) => !Object.hasOwn(before.sums, path));
  return added === undefined ? `its ${what}s have changed` : `${what} ${added} is new`;
}
