/** Whether anything has run that may have changed a file, so that what was seen of files can be kept until then. */
import type { Run } from "./executor.ts";

/** How many pipelines of a run are under way, and how many have ended. */
class Activity {
  running = 0;
  ended = 0;
  /** Of those that have ended, how many were part of a cached def, which changes only its own outputs. */
  cached = 0;
}

export function activityOf(run: Run): Activity {
  return run.shared(Activity);
}

/** Does work that may write files. */
export async function asActivity<T>(run: Run, work: () => Promise<T>): Promise<T> {
  activityOf(run).running++;
  try {
    return await work();
  } finally {
    activityOf(run).running--;
    noteEnded(run);
  }
}

/** Counts some work that may have changed files. */
export function noteEnded(run: Run): void {
  const activity = activityOf(run);
  activity.ended++;
  if (run.isCached) activity.cached++;
}
