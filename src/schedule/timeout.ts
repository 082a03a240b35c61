/** `: timeout`, and waiting for a limited time. */
import type { Outcome } from "../plan/outcome.ts";
import { type Def, timeoutOf } from "../plan/program.ts";
import type { Executor } from "../run/executor.ts";
import { Interpreter } from "../run/interpreter.ts";
import { textOf } from "../syntax/source.ts";
import { TerminalMode } from "./terminal.ts";

/** As for the program `timeout`. */
export const TIMEOUT_STATUS = 124;

/** Runs a def's body in a group of processes of its own, which is ended when the def's time is up. */
export async function withTimeout(
  def: Def,
  executor: Executor,
  body: (executor: Executor) => Promise<Outcome>,
): Promise<Outcome> {
  const processes = executor.processes.marked();
  // A program that is killed cannot put the terminal back itself.
  const terminal = executor.streams[1] === 1 ? await TerminalMode.save(executor.run) : undefined;
  const running = body(new Interpreter(executor.run, executor.streams, processes, executor.outer));
  if (await settlesWithin(running, timeoutOf(def)!) || processes.status !== undefined) return await running;
  processes.end(TIMEOUT_STATUS, "SIGTERM");
  await running.finally(() => processes.ended());
  await terminal?.restore();
  const [span] = def.modifiers.get("timeout")!.words;
  return {
    status: TIMEOUT_STATUS,
    reason: `timed out after ${textOf(span)}`,
    culprit: { def: def.name, span },
  };
}

/** Whether some work is over within a time. It leaves no timer behind. */
export function settlesWithin(work: Promise<unknown>, milliseconds: number): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), milliseconds);
    const settled = (): void => {
      clearTimeout(timer);
      resolve(true);
    };
    work.then(settled, settled);
  });
}
