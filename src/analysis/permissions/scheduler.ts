/** What the scheduler itself needs of Deno's permissions. */
import type { Frame } from "../../plan/frame.ts";
import { stepsOf } from "../../plan/modifiers.ts";
import type { RunSettings } from "../../plan/request.ts";
import { STATE_FOLDER } from "../../system/files.ts";
import { dirname, resolve } from "../../system/paths.ts";
import { HOST } from "../../system/platform.ts";
import type { System } from "../../system/system.ts";
import type { Rehearsal } from "../rehearse.ts";
import type { Permissions } from "./permission_set.ts";

/** What is asked of the scheduler. */
export interface Scheduling extends Pick<RunSettings, "jobs" | "output" | "report" | "sandbox"> {
  /** The run was given more than one task. */
  readonly several?: boolean;
  /** The folder that has the locks of `: lock`. */
  readonly lockHome: string;
  /** The flags must hold on other machines too. */
  readonly isStored?: boolean;
}

/**
 * Adds what it takes to schedule these calls. `addPipe` adds what a pipe of the runner's own takes.
 * `system` is the real one, in which programs are found.
 */
export function addScheduling(
  required: Permissions,
  rehearsal: Rehearsal,
  { jobs, output, report, sandbox, several = false, isStored = false, lockHome }: Scheduling,
  system: System,
  addPipe: () => void,
): void {
  const using = (...modifiers: string[]): Frame | undefined => rehearsal.framesWith(...modifiers)[0];
  const isInstalled = (program: string): boolean => system.hasProgram(program, system.env("PATH", true));

  // Steps and reporters are loaded by name.
  const loadsSteps = rehearsal.frames.some(({ owner }) =>
    stepsOf(owner.modifiers).some(({ underAnyFlags }) => !underAnyFlags)
  );
  if (loadsSteps || output || report) required.addOwnModules();

  if (using("lock")) required.addReadWrite(resolve(lockHome, STATE_FOLDER));
  if (report !== undefined) {
    const path = resolve(system.caller, report);
    required.add("write", system.kind(dirname(path)) ? path : dirname(path));
  }

  if (sandbox !== false && using("sandbox")) required.allowAll("a sandbox takes --allow-all to set up");

  const together = using("parallel", "service");
  if (together || output || using("each", "retry") || (jobs > 1 && (several || using("needs")))) addPipe();
  // It keeps Ctrl-C working, and puts the terminal back as it was.
  if (together && isInstalled("stty")) required.add("run", "stty");

  // Deno lets the runner signal only its own children, so these find and end their descendants.
  const ending = together ?? using("timeout");
  if (!ending) return;
  if (!HOST.hasSignals && !isStored) {
    required.add("env", "SystemRoot");
    required.add("run", "taskkill");
  } else if (isInstalled("ps") && isInstalled("kill")) {
    required.add("run", "ps");
    required.add("run", "kill");
  } else {
    const why = `the processes of \`${ending.owner.name}\` must be ended, and \`ps\` or \`kill\` is missing`;
    required.widen("run", why, ending.owner.node.name.span);
  }
}
