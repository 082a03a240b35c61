/** The permissions that it takes to decide whether the defs of a run are fresh. */
import { isTracked } from "../../plan/program.ts";
import { plainStart } from "../../files/glob.ts";
import { isUnknown } from "../../syntax/source.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { gitFilesAbove } from "../../files/git.ts";
import { join, resolve } from "../../system/paths.ts";
import { declaredBy } from "../file_sets.ts";
import type { Permissions } from "./permission_set.ts";
import type { Rehearsal } from "../rehearse.ts";

export async function addTracked(needs: Permissions, rehearsal: Rehearsal): Promise<void> {
  const { system } = rehearsal.context;
  /** The homes of the defs with a wildcard, which may meet a hidden file and ask whether git ignores it. */
  const asking = new Set<string>();
  for (const frame of rehearsal.frames.filter(({ owner }) => isTracked(owner))) {
    const { home } = frame.owner.file.namespace;
    needs.widen("env");
    for (const kind of ["read", "write"] as const) needs.add(kind, resolve(home, STATE_FOLDER));
    const { sources, outputs } = await declaredBy(frame, rehearsal.context);
    for (const { patterns, span } of [...sources.globs, ...outputs.globs].filter((each) => !each.excludes)) {
      for (const pattern of patterns) {
        const { path, whole } = plainStart(pattern);
        needs.add("read", isUnknown(frame.cwd + pattern) ? "\0" : system.locate(join(frame.cwd, path)), span);
        if (!whole) asking.add(home);
      }
    }
  }
  for (const path of [...asking].flatMap(gitFilesAbove)) needs.add("read", path);
}
