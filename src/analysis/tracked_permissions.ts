/** The permissions that it takes to decide whether the defs of a run are fresh. */

import { isTracked } from "../plan/program.ts";
import { plainStart } from "../shell/glob.ts";
import { isUnknown } from "../syntax/source.ts";
import { STATE_FOLDER } from "../system/files.ts";
import { resolve } from "../system/paths.ts";
import { patternsOf } from "./fingerprint.ts";
import type { Permissions } from "./permission_set.ts";
import type { Rehearsal } from "./rehearse.ts";

export async function addTracked(needs: Permissions, rehearsal: Rehearsal): Promise<void> {
  for (const frame of rehearsal.frames.filter(({ owner }) => isTracked(owner))) {
    needs.widen("env");
    for (const kind of ["read", "write"] as const) {
      needs.add(kind, resolve(frame.owner.file.namespace.home, STATE_FOLDER));
    }
    for (const kind of ["sources", "outputs"] as const) {
      for (const { pattern, span } of await patternsOf(frame, kind, rehearsal.context)) {
        const start = isUnknown(frame.cwd + pattern) ? "\0" : resolve(frame.cwd, plainStart(pattern).path);
        needs.add("read", start, span);
      }
    }
  }
}
