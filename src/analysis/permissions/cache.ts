/** The permissions that the cached defs of a run take. */
import { gitFilesAbove } from "../../files/git.ts";
import { Ignores } from "../../files/ignore.ts";
import { isUnknown } from "../../syntax/source.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { dirname, isWithin, join } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";
import {
  cachedFilesOf,
  keyedFrames,
  regionsOf,
  rootDependencies,
  rootNamespace,
  usesTypeScript,
} from "../cache/cached_files.ts";
import { cacheSettingsOf } from "../cache/settings.ts";
import { isKnown } from "../declared_files.ts";
import type { Rehearsal } from "../rehearse.ts";
import type { Permissions } from "./permission_set.ts";

/** `system` is the real one. Flags that are stored name no folder of this machine, so their store is the project's. */
export async function addCached(
  required: Permissions,
  rehearsal: Rehearsal,
  system: System,
  isStored: boolean,
): Promise<void> {
  const [{ owner: first }] = rehearsal.framesWith("cache");
  const namespace = rootNamespace(first);
  const { folder, server } = await cacheSettingsOf(namespace, system);
  required.widen("env");
  required.addReadWrite(
    isStored && !isWithin(namespace.home, folder) ? join(namespace.home, STATE_FOLDER) : folder,
  );
  if (server) required.add("net", server.url.host);
  for (const member of rootDependencies(first)) required.addReadWrite(join(member, STATE_FOLDER));

  const roots = new Set<string>();
  for (const frame of keyedFrames(rehearsal)) {
    const { root, sources, outputs } = await cachedFilesOf(frame, rehearsal.context);
    const { span } = frame.owner.node.name;
    roots.add(root);
    required.addReadWrite(join(frame.owner.file.namespace.home, STATE_FOLDER));
    required.add("read", frame.cwd, span);
    for (const { start } of sources.flatMap(regionsOf)) required.add("read", start);
    if (!sources.every(isKnown)) required.add("read", "\0", span);
    if (!isKnown(outputs)) required.add("write", "\0", span);
    for (const { start } of regionsOf(outputs)) {
      // A restore makes the folder that holds an output, and tsc's record lies beside the outputs.
      const holder = dirname(start);
      required.addReadWrite(isWithin(holder, frame.cwd) ? start : holder);
      if (!isUnknown(frame.cwd) && usesTypeScript(frame.cwd, system)) required.addReadWrite(frame.cwd);
    }
  }
  for (const root of roots) {
    for (const path of [root, ...gitFilesAbove(root)]) required.add("read", path);
    if (isStored) continue;
    // The user's own patterns, and the index of a linked working tree, lie elsewhere.
    const ignores = new Ignores(root, system);
    ignores.tracks(join(root, STATE_FOLDER));
    for (const path of ignores.consulted) {
      required.add("read", path.replace(/\/(?:worktrees\/[^/]+\/)?index$/, ""));
    }
  }
}
