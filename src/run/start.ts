/**
 * From a stage to its process: its scripts become files, its variables one table, and the launcher does the rest.
 * If it does not start, {@link cannotStart} says why.
 */
import type { Ask } from "../languages/language.ts";
import { searchPath } from "../plan/ambient.ts";
import type { ProcessStage } from "../plan/plan.ts";
import { quote } from "../syntax/quote.ts";
import { isGranted } from "../system/access.ts";
import { isDenied, isFatal, isNotFound, reasonOf, withFlag } from "../system/errors.ts";
import type { Launcher } from "../process/launcher.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Child, Endpoint } from "../system/streams.ts";

const scriptFolders = new WeakMap<ProcessStage, string>();

/** The path of one of a stage's scripts. They are written on first use. */
export function scriptPath(stage: ProcessStage, name: string, launcher: Launcher): string {
  if (!scriptFolders.has(stage)) {
    const folder = launcher.folder();
    for (const script of stage.scripts) Deno.writeTextFileSync(`${folder}/${script.name}`, script.text);
    scriptFolders.set(stage, folder);
  }
  return `${scriptFolders.get(stage)}/${name}`;
}

/** `ownsInput` says that no other command will read the input after this one. */
export async function startStage(
  stage: ProcessStage,
  streams: readonly (Endpoint | "pipe")[],
  group: ProcessGroup,
  launcher: Launcher,
  ownsInput: boolean,
): Promise<Child> {
  const argv = stage.argv.map((arg) =>
    typeof arg === "string" ? arg : scriptPath(stage, arg.script, launcher)
  );
  const env = variablesOf(stage);
  const spec = { argv, cwd: stage.cwd, env, streams, group, ownsInput, umask: stage.attributes?.umask };
  // Some scripts are finished only now, with what other commands tell.
  if (stage.prepare) {
    for (const { name, text } of await stage.prepare(asker(env, group, launcher))) {
      Deno.writeTextFileSync(scriptPath(stage, name, launcher), text);
    }
  }
  try {
    return await launcher.spawn(spec);
  } catch (error) {
    // Under a list in `--allow-run`, a program that is missing shows as one that is not allowed.
    const isAbsent = isNotFound(error) ||
      (isDenied(error) && error.message.includes(`run access to "${argv[0]}"`));
    if (!isAbsent || !(await import("../commands/mod.ts")).suppliedAccess(argv[0])) throw error;
  }
  // Where the usual commands may be missing, the runner has its own. No other system reads their modules.
  const { moduleUrl } = await import("../system/lazy.ts");
  const { startSupplied }: typeof import("./supplied.ts") = await import(moduleUrl("run/supplied"));
  return await startSupplied(spec, stage.span, launcher);
}

function variablesOf({ ambient, env: own, cwd, attributes }: ProcessStage): Record<string, string> {
  const env = Object.fromEntries([...ambient, ["PWD", cwd], ...own]);
  if (attributes?.oldFolder && !own.has("OLDPWD")) env.OLDPWD = attributes.oldFolder;
  const path = searchPath(own, ambient);
  if (path !== undefined) env.PATH = path;
  return env;
}

/** A loop or the copies of a `: split` ask the same many times. */
const answers = new WeakMap<Launcher, Map<string, string>>();

/** Runs the commands of a stage's `prepare`, with the variables of the stage. */
function asker(env: Record<string, string>, group: ProcessGroup, launcher: Launcher): Ask {
  const known = answers.get(launcher) ?? new Map<string, string>();
  answers.set(launcher, known);
  return async (commands, files) => {
    const key = JSON.stringify([commands, files, env]);
    if (known.has(key)) return known.get(key);
    const cwd = launcher.folder();
    for (const { name, text } of files) Deno.writeTextFileSync(`${cwd}/${name}`, text);
    let output = "";
    for (const argv of commands) {
      const text = await launcher.outputOf({ argv, cwd, env, group });
      if (text === undefined) return undefined;
      output += text;
    }
    known.set(key, output);
    return output;
  };
}

/** The status and the reason for a process that did not start. A missing permission is thrown as a fault. */
export function cannotStart(
  { argv, cwd, span }: ProcessStage,
  error: unknown,
): { status: number; reason: string } {
  if (isFatal(error)) throw withFlag(error, span);
  const program = quote(String(argv[0]));
  if (!isNotFound(error) && argv[0] !== "") {
    // Node's message for that is only the code.
    const reason = (error as { code?: string }).code === "EACCES" ? "Permission denied" : reasonOf(error);
    return { status: 126, reason: `${program}: cannot run: ${reason}` };
  }
  if (isMissing(cwd)) {
    return { status: 126, reason: `${program}: cannot run in ${quote(cwd)}: No such folder` };
  }
  return { status: 127, reason: `${program}: command not found` };
}

function isMissing(folder: string): boolean {
  try {
    return isGranted({ name: "read", path: folder }) && !Deno.statSync(folder).isDirectory;
  } catch {
    return true;
  }
}
