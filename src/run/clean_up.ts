/** `defer`: the commands that a def runs at its end, however it ends. */
import type { ExpandedCommand, Frame } from "../plan/frame.ts";
import { milliseconds } from "../plan/modifiers.ts";
import { type Outcome, outcomeOf, SIGPIPE_STATUS } from "../plan/outcome.ts";
import { environmentValue } from "../plan/scope.ts";
import { planExpanded } from "../plan/stages.ts";
import { withStatus } from "../plan/walk/defer.ts";
import { GRACE_MS } from "../process/process_group.ts";
import { fileAndLine } from "../syntax/source.ts";
import { withFlag } from "../system/errors.ts";
import type { Executor } from "./executor.ts";
import { commandText, failureText } from "./failure.ts";
import { troubleOf } from "./status.ts";
import { hasLostReader } from "../process/process_tree.ts";
import type { Endpoint, Streams } from "../system/streams.ts";

type Result = PromiseSettledResult<Outcome>;

/** Runs a def's deferred commands, the last first, and gives its result: the first failure, of its body or of one of them. */
export async function cleanUp(frame: Frame, body: Result, executor: Executor): Promise<Result> {
  const halt = executor.processes.status;
  const isHalted = halt !== undefined;
  const grace = environmentValue(frame, "UNLINER_GRACE", executor.run.root.system, true) ||
    `${GRACE_MS / 1000}s`;
  const graceMs = milliseconds(grace);
  if (graceMs === undefined) {
    await tell(`UNLINER_GRACE must be a time such as \`30s\`, and not \`${grace}\``, executor);
  }
  // Its processes outlast those of a def that is halted.
  const processes = executor.processes.forCleanUp(graceMs);
  const cleaner = executor.with({ processes, streams: withoutClosed(executor.streams) });
  const refund = cleaner.budget.refund();
  let result = body;
  for (const command of frame.deferred!.toReversed()) {
    const status = halt ?? statusOf(result);
    if (command.isOnFailure && status === 0) continue;
    refund();
    const hadTime = cleaner.processes.status === undefined;
    const [own] = await Promise.allSettled([runDeferred(withStatus(command, String(status)), cleaner)]);
    if (cleaner.processes.status !== undefined) await tellOfCut(command, hadTime, cleaner);
    // Only one failure is the def's, and nobody is told that of a halted def.
    else if (hasFailed(own) && (hasFailed(result) || isHalted)) await warn(own, command, cleaner);
    if (hasFailed(own) && !hasFailed(result)) result = own;
  }
  await cleaner.processes.ended();
  return result;
}

/** Ctrl-C ends a `| tee log` too, and a terminal may be gone. A rollback must not die of the first line that it prints. */
function withoutClosed([input, output, errors]: Streams): Streams {
  const open = (stream: Endpoint): Endpoint =>
    typeof stream === "number" && hasLostReader(stream) ? "null" : stream;
  return [input, open(output), open(errors)];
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

function statusOf(result: Result): number {
  return (result.status === "fulfilled" ? result.value : troubleOf(result.reason).outcome).status;
}

function hasFailed(result: Result): boolean {
  return statusOf(result) !== 0;
}

async function warn(result: Result, { frame, command }: ExpandedCommand, cleaner: Executor): Promise<void> {
  const def = frame.owner.name;
  const culprit = { span: command.span, def };
  const outcome: Outcome = result.status === "fulfilled" ? { culprit, ...result.value } : {
    status: 2,
    culprit,
    reason: result.reason instanceof Error ? result.reason.message : String(result.reason),
  };
  if (outcome.told || outcome.status === SIGPIPE_STATUS) return;
  await tell(`cleaning up after ${failureText(def, { ...outcome, hint: undefined })}`, cleaner);
}

async function tellOfCut(
  { frame, command: { span } }: ExpandedCommand,
  hasBegun: boolean,
  cleaner: Executor,
): Promise<void> {
  const what = `the clean-up ${commandText(span)} of ${frame.owner.name} at ${fileAndLine(span)}`;
  const isImpatient = cleaner.run.root.processes.status === 130;
  const advice = hasBegun && !isImpatient
    ? "; to give it longer, set UNLINER_GRACE to a time such as 2m"
    : "";
  await tell(`${what} was ${hasBegun ? "cut short" : "not run"}${advice}`, cleaner);
}

async function tell(message: string, { run, streams }: Executor): Promise<void> {
  await run.reporter.emit({ kind: "warning", errors: streams[2], message });
}
