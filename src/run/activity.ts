/** Whether anything has run that may have changed a file, so that what was seen of files can be kept until then. */
import type { Run } from "./executor.ts";

/** How many pipelines of a run are under way, and how many have ended. */
export interface Activity {
  running: number;
  ended: number;
  /** Of those that have ended, how many were part of a cached def, which changes only its own outputs. */
  cached: number;
}

const activities = new WeakMap<Run, Activity>();

/** A step may give a body a copy of the run, and that has the same activity. */
export function activityOf({ root: { run } }: Run): Activity {
  if (!activities.has(run)) activities.set(run, { running: 0, ended: 0, cached: 0 });
  return activities.get(run)!;
}

/** Counts some work that may have changed files. */
export function noteEnded(run: Run): void {
  const activity = activityOf(run);
  activity.ended++;
  if (run.isCached) activity.cached++;
}
