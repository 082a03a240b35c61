/** What can be told of cached defs before anything runs. */
import { Ignores } from "../../files/ignore.ts";
import { list } from "../../files/listing.ts";
import type { Context, Frame } from "../../plan/frame.ts";
import { Fault, isUnknown, textOf } from "../../syntax/source.ts";
import type { System } from "../../system/system.ts";
import { fileSetOf, isKnown } from "../declared_files.ts";
import { cachedFilesOf, checkOutputs, rootNamespace, rootOf } from "./cached_files.ts";
import { cacheSettingsOf } from "./settings.ts";

/** Throws the fault of a bad setting, or of outputs that the cache refuses. `frames` are rehearsed cached calls. */
export async function checkCached(frames: readonly Frame[], context: Context): Promise<void> {
  await cacheSettingsOf(rootNamespace(frames[0].owner), context.system);
  for (const frame of frames) await checkCachedCall(frame, context);
}

export async function checkCachedCall(frame: Frame, context: Context): Promise<void> {
  const { modifiers } = frame.owner;
  if (modifiers.has("service")) {
    throw new Fault("`: cache` cannot go with `: service`", modifiers.get("cache")!.span, {
      hint: "a service must really run, so cache the def that builds it",
    });
  }
  checkOutputs(frame.owner, await fileSetOf(frame, "outputs", context), rootOf(frame));
}

/**
 * For `--check`: each source that matches no file for any of some cached calls. A run accepts such a glob, since
 * the members of a workspace differ, but a slip in one means that its files do not count.
 */
export async function unmatchedSources(
  calls: readonly { frame: Frame; context: Context }[],
  system: System,
): Promise<Fault[]> {
  const matches = new Map<string, Fault | true>();
  const ignores = new Ignores(rootNamespace(calls[0].frame.owner).home, system);
  for (const { frame, context } of calls.filter(({ frame }) => !isUnknown(frame.cwd))) {
    for (const { cwd, globs } of (await cachedFilesOf(frame, context)).named) {
      for (const glob of globs) {
        const { span, excludes } = glob;
        const [set, place] = [{ cwd, globs: [glob] }, `${span?.source.name} ${span?.start}`];
        if (!span || excludes || !isKnown(set) || matches.get(place) === true) continue;
        const message = `no file matches \`${
          textOf(span)
        }\`, so nothing that it was meant for counts in the key`;
        matches.set(place, !list([set], cwd, { system, ignores }).unmatched || new Fault(message, span));
      }
    }
  }
  return matches.values().filter((each) => each !== true).toArray();
}
