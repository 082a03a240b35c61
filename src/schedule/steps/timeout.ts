/** `: timeout`: the body runs in a group of processes of its own, which is ended when its time is up. */
import { timeoutOf } from "../../plan/program.ts";
import type { Step } from "../../run/step.ts";
import { textOf } from "../../syntax/source.ts";
import { TerminalMode } from "../terminal.ts";
import { settlesWithin } from "../../process/waiting.ts";
import { TIMEOUT_STATUS } from "../../run/status.ts";

export const step: Step = async ({ frame: { owner: def }, executor }, next) => {
  const processes = executor.processes.leavingNothing();
  // A program that is killed cannot put the terminal back itself.
  const terminal = executor.streams[1] === 1 ? await TerminalMode.save(executor.run.root.run) : undefined;
  const running = next({ executor: executor.with({ processes }) });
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
};
