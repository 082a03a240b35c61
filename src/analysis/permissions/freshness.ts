/** The permissions that it takes to decide whether the defs of a run are fresh. */
import { gitFilesAbove } from "../../files/git.ts";
import { plainStart } from "../../files/glob.ts";
import { isUnknown } from "../../syntax/source.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { join, resolve } from "../../system/paths.ts";
import { declaredByAll } from "../declared_files.ts";
import type { Rehearsal } from "../rehearse.ts";
import type { Permissions } from "./permission_set.ts";

export async function addFreshness(required: Permissions, rehearsal: Rehearsal): Promise<void> {
  const { system } = rehearsal.context;
  /** The homes of the defs with a wildcard, which may meet a hidden file and ask whether git ignores it. */
  const asking = new Set<string>();
  for (const { frame, sources, outputs } of await declaredByAll(rehearsal.frames, rehearsal.context)) {
    const { home } = frame.owner.file.namespace;
    required.widen("env");
    required.addReadWrite(resolve(home, STATE_FOLDER));
    for (const { patterns, span } of [...sources.globs, ...outputs.globs].filter((each) => !each.excludes)) {
      for (const pattern of patterns) {
        const { path, whole } = plainStart(pattern);
        required.add(
          "read",
          isUnknown(frame.cwd + pattern) ? "\0" : system.locate(join(frame.cwd, path)),
          span,
        );
        if (!whole) asking.add(home);
      }
    }
  }
  for (const path of [...asking].flatMap(gitFilesAbove)) required.add("read", path);
}
