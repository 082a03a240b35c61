/** `: retry N [DELAY]`: up to N more tries after a failure. The delay doubles from each to the next. */
import { durationText, LONGEST_MS, milliseconds } from "../../plan/modifiers.ts";
import { failsCommand, SIGPIPE_STATUS } from "../../plan/outcome.ts";
import { rewinderOf } from "../../process/input/rewind.ts";
import type { Executor } from "../../run/executor.ts";
import { failureText } from "../../run/failure.ts";
import type { Next, Result, Step } from "../../run/step.ts";
import { Fault, textOf } from "../../syntax/source.ts";
import { outputInFile } from "../output/output.ts";
import { pause } from "../../process/waiting.ts";

/** A program that a Ctrl-C has ended may be seen to fail before the runner hears of the signal. */
const INTERRUPTED = 130;

export const step: Step = async ({ frame: { owner: def }, executor }, next) => {
  const { span, words: [count, delay] } = def.modifiers.get("retry")!;
  const { processes, streams, outer, run } = executor;
  // The input of a service is a pipe that stays empty.
  const rewind = def.modifiers.has("service") && !outer ? () => true : rewinderOf(streams[0]);
  if (!rewind) {
    throw new Fault(`\`${def.name}\` cannot be tried again, because its input is a pipe`, span, {
      hint:
        "if it reads nothing, call it with `< /dev/null`; otherwise save the input, and let its body read that file",
    });
  }
  // The optimiser takes a last `| cat` away, so the output is data unless it is clearly the input that was changed.
  const isData = outer && (streams[1] !== outer.streams[1] || streams[0] === outer.streams[0]);
  const tries = Number(textOf(count)) + 1;
  let delayMs = delay ? milliseconds(textOf(delay))! : 0;
  for (let number = 1;; number++, delayMs = Math.min(delayMs * 2, LONGEST_MS)) {
    const isLast = number === tries;
    using output = !isLast && isData ? await outputInFile(executor) : undefined;
    const result = await (isLast ? next() : attempt(next, output?.executor, def.name));
    const isFinal = isLast || processes.status !== undefined ||
      [0, INTERRUPTED, SIGPIPE_STATUS].includes(result.status);
    if (isFinal || !rewind()) {
      if (await output?.release() === false) return { status: SIGPIPE_STATUS };
      return isFinal
        ? result
        : { ...result, hint: "it is not tried again, because it may have used up its input" };
    }
    const when = delayMs > 0 ? ` in ${durationText(delayMs)}` : "";
    const failure = failureText(def.name, { ...result, hint: undefined });
    const message = `${failure}; try ${number + 1} of ${tries}${when}`;
    await run.reporter.emit({ kind: "warning", errors: (outer ?? executor).streams[2], message });
    await pause(delayMs, processes);
    if (processes.status !== undefined) return { status: processes.status };
  }
};

/** One try that is not the last. An error that comes of the run's data, such as an empty answer, is a failure like any. */
async function attempt(next: Next, executor: Executor | undefined, def: string): Promise<Result> {
  try {
    return await next({ executor });
  } catch (error) {
    if (!failsCommand(error)) throw error;
    return { status: error.status, reason: error.message, culprit: error.span && { def, span: error.span } };
  }
}
