/** `echo`, `test` and their like without a process, where that is sure to give what the program would. */
import { type CommandResult, emulate } from "../../commands/mod.ts";
import { join } from "../../system/paths.ts";
import { HOST, isSystemProgram } from "../../system/platform.ts";
import { REMOVED } from "../../system/streams.ts";
import type { System } from "../../system/system.ts";
import { searchPath } from "../ambient.ts";
import type { ProcessStage } from "../plan.ts";

/** Thrown to give up on a command: it needs something that the runner may not look at. */
class Unreadable {}

/** Whether a command's `PATH` leads to the system's own program of that name, or to none. */
export function leadsToSystem({ argv, env, ambient, cwd }: ProcessStage, system: System): boolean {
  const found = system.findProgram(argv[0] as string, pathOf(env, ambient, system), cwd);
  return found === undefined || isSystemProgram(found);
}

/** The `PATH` that commands get. */
export function pathOf(
  env: ProcessStage["env"],
  ambient: ProcessStage["ambient"],
  system: System,
): string | undefined {
  const path = searchPath(env, ambient) ?? system.env("PATH", true);
  return path === REMOVED ? undefined : path;
}

/** What a command gives; `undefined` if its program must run. Without a `system`, it may look at nothing. */
export function resultOf(
  { argv, cwd, env, ambient }: ProcessStage,
  system: System | undefined,
): CommandResult | undefined {
  const looking = (): System => {
    if (!system) throw new Unreadable();
    return system;
  };
  try {
    return emulate(argv as readonly string[], {
      cwd,
      isWindows: !HOST.hasModes,
      env(name): string | undefined {
        const value = name === "PWD" ? cwd : env.get(name) ?? ambient.get(name);
        if (value !== undefined) return value === REMOVED ? undefined : value;
        // Where no variable at all can be seen, this one may be hidden too.
        const found = looking().env(name, true);
        if (found === undefined && looking().environment(true).size === 0) throw new Unreadable();
        return found;
      },
      stat: (path, followLinks) => looking().stat(join(cwd, path), followLinks),
      realPath: (path) => looking().realPath(join(cwd, path)),
    });
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
  }
}
