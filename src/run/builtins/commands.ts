/** Carrying out `echo`, `test` and their like, `command -v` and `time` on real streams. */
import { type CommandResult, isEmulated, portableWords } from "../../commands/mod.ts";
import type { AnyFrame } from "../../plan/frame.ts";
import { leadsToSystem, pathOf, resultOf } from "../../plan/walk/emulation.ts";
import { type Outcome, SUCCESS } from "../../plan/outcome.ts";
import { filesOf, mayDifferAsProgram, type ProcessStage, type Stage, wiresOf } from "../../plan/plan.ts";
import { BUILTINS, SYNONYMS } from "../../shell/tree.ts";
import { cpuSeconds } from "../../process/cpu_time.ts";
import { orNothing } from "../../system/errors.ts";
import { candidatesFor, exactPath } from "../../system/locate.ts";
import { hasFolder } from "../../system/paths.ts";
import { isInForce } from "../../process/umask.ts";
import { openOptions } from "../../system/streams.ts";
import type { System } from "../../system/system.ts";
import { activityOf, noteEnded } from "../activity.ts";
import type { Run } from "../executor.ts";
import { failedWrite } from "../status.ts";

/** Names that `command -v` knows without a program, as bash's does. */
const SHELL_WORDS =
  /^(if|then|elif|else|fi|for|while|until|do|done|case|esac|in|time|command|[{}!]|\[\[|\]\])$/;

/** The commands whose `PATH` has been searched since a process last ran, which might have put a program there. */
const searched = new WeakMap<
  Run,
  { ended: number; byName: Map<string, { stage: ProcessStage; leadsToSystem: boolean }> }
>();

/** What a command gives without its program, if that is sure to be the same. */
export function emulatedResult(stage: ProcessStage, run: Run): CommandResult | undefined {
  const { system } = run.request;
  const { ended } = activityOf(run);
  if (searched.get(run)?.ended !== ended) searched.set(run, { ended, byName: new Map() });
  const { byName } = searched.get(run)!;
  const name = stage.argv[0] as string;
  let last = byName.get(name);
  const isSame = last && last.stage.ambient === stage.ambient && last.stage.cwd === stage.cwd &&
    last.stage.env.get("PATH") === stage.env.get("PATH");
  if (!isSame) byName.set(name, last = { stage, leadsToSystem: leadsToSystem(stage, system) });
  return last!.leadsToSystem ? resultOf(stage, system) : undefined;
}

/** A stage as it must be started, so that `echo` and its like mean the same as programs and in the runner. */
export function portableStage(stage: Stage, system: System): Stage {
  if (!mayDifferAsProgram(stage) || !leadsToSystem(stage, system)) return stage;
  return { ...stage, argv: portableWords(stage.argv as string[], resultOf(stage, system)) };
}

/** Writes a command's output straight into a plain file; `undefined` if that takes the usual way, or fails to open. */
export function writeFile(stage: Stage, output: string | Uint8Array, run: Run): Outcome | undefined {
  const [file, other] = filesOf(stage);
  // Only the launcher opens a file as a sandbox allows, or so that an audit sees it.
  if (run.launcher.confinement) return undefined;
  if (other || wiresOf(stage)[1] !== file || /^\/(dev|proc|sys)\//.test(file.path)) return undefined;
  if (!isInForce(file.umask)) return undefined;
  const info = run.request.system.stat(file.path, true);
  if (info === "denied" || (info && !info.isFile)) return undefined;
  using opened = orNothing(() =>
    Deno.openSync(exactPath(file.path), openOptions(file.append ? "append" : "write"))
  );
  if (!opened) return undefined;
  // Only a process can make a file executable, so what was found on PATH still holds.
  const known = searched.get(run);
  if (known?.ended === activityOf(run).ended) known.ended++;
  noteEnded(run);
  try {
    let bytes = typeof output === "string" ? new TextEncoder().encode(output) : output;
    while (bytes.length > 0) bytes = bytes.subarray(opened.writeSync(bytes));
    return SUCCESS;
  } catch (error) {
    return failedWrite(stage, error);
  }
}

/** What `command -v` prints for a name. A def does not count, as `command NAME` passes over it. */
export function whereIs(
  name: string,
  { exports, ambient, cwd }: AnyFrame,
  system: System,
): string | undefined {
  if (
    isEmulated(name) || SHELL_WORDS.test(name) || BUILTINS.some((each) => each === name) ||
    SYNONYMS.has(name)
  ) return name;
  const path = pathOf(exports, ambient, system);
  const found = name === "" ? undefined : system.findProgram(name, path, cwd);
  if (found !== undefined) return hasFolder(name) ? name : found;
  // A folder that may not be read is an error, and must not pass for one that lacks the program.
  for (const file of candidatesFor(name, path, cwd)) system.kind(file);
}

/** Does some work, and gives the lines that bash's `time` prints of it. */
export async function timed(work: () => Promise<Outcome>): Promise<{ outcome: Outcome; text: string }> {
  const [start, before] = [performance.now(), cpuSeconds()];
  const outcome = await work();
  const after = cpuSeconds();
  const row = (name: string, seconds: number): string =>
    `${name}\t${Math.floor(seconds / 60)}m${(seconds % 60).toFixed(3)}s\n`;
  const cpu = before && after
    ? row("user", after.user - before.user) + row("sys", after.system - before.system)
    : "";
  return { outcome, text: `\n${row("real", (performance.now() - start) / 1000)}${cpu}` };
}
