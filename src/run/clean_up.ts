/** `defer`: the commands that a def runs at its end, however it ends. */
import type { ExpandedCommand } from "../plan/frame.ts";
import { type Outcome, outcomeOf, SIGPIPE_STATUS } from "../plan/outcome.ts";
import { planExpanded } from "../plan/stages.ts";
import { withFlag } from "../system/errors.ts";
import type { Executor } from "./executor.ts";
import { failureText } from "./failure.ts";

type Result = PromiseSettledResult<Outcome>;

/**
 * Runs the deferred commands, the last first, and gives the def's result: the first failure, of its body or of
 * one of them. `cleaner` has processes of its own, which outlast those of a def that `isHalted`.
 */
export async function cleanUp(
  deferred: readonly ExpandedCommand[],
  body: Result,
  cleaner: Executor,
  isHalted: boolean,
): Promise<Result> {
  const refund = cleaner.budget.refund();
  let result = body;
  for (const command of deferred.toReversed()) {
    refund();
    const [own] = await Promise.allSettled([runDeferred(command, cleaner)]);
    if (!hasFailed(own)) continue;
    // Only one failure is the def's, and nobody is told that of a halted def.
    if (hasFailed(result) || isHalted) await warn(own, command, cleaner);
    if (!hasFailed(result)) result = own;
  }
  await cleaner.processes.ended();
  return result;
}

async function runDeferred(deferred: ExpandedCommand, cleaner: Executor): Promise<Outcome> {
  try {
    return await outcomeOf(async () =>
      await cleaner.start(await planExpanded(deferred, cleaner), deferred.frame)
    );
  } catch (error) {
    throw withFlag(error, deferred.command.span);
  }
}

function hasFailed(result: Result): boolean {
  return result.status === "rejected" || result.value.status !== 0;
}

async function warn(result: Result, { frame, command }: ExpandedCommand, cleaner: Executor): Promise<void> {
  const def = frame.owner.name;
  const culprit = { span: command.span, def };
  const outcome: Outcome = result.status === "fulfilled" ? { culprit, ...result.value } : {
    status: 2,
    culprit,
    reason: result.reason instanceof Error ? result.reason.message : String(result.reason),
  };
  // Clean-up that the user has cut short has not failed.
  if (outcome.told || outcome.status === SIGPIPE_STATUS || cleaner.processes.status !== undefined) return;
  const message = `cleaning up after ${failureText(def, { ...outcome, hint: undefined })}`;
  await cleaner.run.reporter.emit({ kind: "warning", errors: cleaner.streams[2], message });
}
