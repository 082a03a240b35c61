/** The outcome of a stage or a body, and how those of a pipeline's stages add up to one. */
import { Failed, type Outcome, SIGPIPE_STATUS, SUCCESS } from "../plan/outcome.ts";
import type { Stage } from "../plan/plan.ts";
import { Fault } from "../syntax/source.ts";
import { isBrokenPipe, reasonOf, withFlag } from "../system/errors.ts";
import { basename } from "../system/paths.ts";
import type { Trouble } from "./events.ts";

/** As for the program `timeout`. */
export const TIMEOUT_STATUS = 124;

/** The programs that search text, and exit with 1 to say only that nothing matched. */
const GREPS = /^((g|z|bz|xz|lz|lz4|lzma|zstd|zip)?[ef]?grep|rgrep|z?pcre2?grep|ugrep|ug|rg|ag|ack)(\.exe)?$/;

function isGrep([program, ...args]: readonly string[]): boolean {
  const name = basename(program);
  if (name !== "git" && name !== "busybox") return GREPS.test(name);
  return GREPS.test(args.find((arg, at) => arg[0] !== "-" && !/^-[Cc]$/.test(args[at - 1])) ?? "");
}

export function exited(stage: Stage, status: number): Outcome {
  const blamed = stage.kind === "process" && status !== 0 ? stage.blame?.(status) : undefined;
  if (blamed) {
    const { span, name, language } = blamed.call;
    return { status: blamed.status, culprit: { span, def: name, language } };
  }
  const noMatch = status === 1 && stage.kind === "process" && isGrep(stage.argv.map(String));
  return status === 0 ? SUCCESS : { status, culprit: stage, noMatch };
}

/** The runner could not write a stage's output. A closed pipe ends the stage quietly, as SIGPIPE would. */
export function failedWrite(culprit: Stage, error: unknown): Outcome {
  return isBrokenPipe(error)
    ? { status: SIGPIPE_STATUS, culprit, killed: true }
    : { status: 1, culprit, reason: `write error: ${reasonOf(error)}` };
}

/** How a body went that has thrown something. */
export function troubleOf(thrown: unknown): Trouble {
  if (thrown instanceof Failed) return { outcome: thrown.outcome };
  const error = withFlag(thrown);
  return { outcome: { status: error instanceof Fault ? error.status : 2 }, error };
}

/** The last failure among a pipeline's stages. `lastIsInner` says that a stage once stood after them all. */
export function judge(outcomes: readonly Outcome[], lastIsInner = false): Outcome {
  return outcomes.findLast(({ status, noMatch }, index) => {
    const isInner = lastIsInner || index < outcomes.length - 1;
    return status !== 0 && !(isInner && (status === SIGPIPE_STATUS || noMatch));
  }) ?? SUCCESS;
}
