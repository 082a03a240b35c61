/** Whether anything has run that may have changed a file, so that what was seen of files can be kept until then. */
import type { Run } from "./executor.ts";

/** How many pipelines of a run are under way, and how many have ended. */
export interface Activity {
  running: number;
  ended: number;
}

const activities = new WeakMap<Run, Activity>();

export function activityOf(run: Run): Activity {
  if (!activities.has(run)) activities.set(run, { running: 0, ended: 0 });
  return activities.get(run)!;
}
