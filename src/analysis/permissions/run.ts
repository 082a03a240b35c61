/** The Deno permissions that a rehearsed run needs. */
import { suppliedAccess } from "../../commands/mod.ts";
import { searchPath, toolFolders } from "../../plan/ambient.ts";
import { optimize } from "../../plan/optimize.ts";
import {
  filesOf,
  jointOf,
  mayEmulateFirst,
  type Pipeline,
  type ProcessStage,
  type Stage,
  wiresOf,
} from "../../plan/plan.ts";
import type { RunSettings } from "../../plan/request.ts";
import { leadsToSystem, resultOf } from "../../plan/walk/emulation.ts";
import { isUnknown, type Span } from "../../syntax/source.ts";
import { loadPermission } from "../../system/lazy.ts";
import { isPlainSearch, WINDOWS_PROGRAM } from "../../system/locate.ts";
import { dirname, hasFolder, isAbsolute, join, pathOfUrl } from "../../system/paths.ts";
import { HOST } from "../../system/platform.ts";
import { REMOVED } from "../../system/streams.ts";
import type { System } from "../../system/system.ts";
import { type Outline, outlinesOf, unknownOf } from "../outline.ts";
import type { Rehearsal } from "../rehearse.ts";
import { addCached } from "./cache.ts";
import { addFreshness } from "./freshness.ts";
import type { Permissions } from "./permission_set.ts";
import { addScheduling, type Scheduling } from "./scheduler.ts";

/**
 * Adds what the run of a finished rehearsal needs. `system` is the real one, in which programs are found.
 * `temporary` is the folder in which the private one is made. Flags that are stored must hold on other machines too.
 */
export async function addRun(
  required: Permissions,
  rehearsal: Rehearsal,
  system: System,
  settings: Pick<RunSettings, "optimize"> & Scheduling,
  temporary: string,
): Promise<void> {
  const seen = new Set<Outline>();
  const programs = new Map<string, Span>();
  const targets = new Set<string>();
  const onWindows = HOST.emulatesExec && !settings.isStored;
  const useTemporary = (): void => {
    if (onWindows || temporary !== "/tmp") required.add("env", "TMPDIR");
    required.addReadWrite(temporary);
  };
  const freePipe = (): void => {
    required.widen("env");
    if (!onWindows) required.add("run", "mkfifo");
    useTemporary();
  };
  /** Whether the runner is sure to need no program for the first stage. */
  const emulatesFirst = (stages: readonly Stage[]): boolean => {
    const first = stages[0] as ProcessStage;
    return !settings.isStored && mayEmulateFirst(stages) && !first.env.has("PATH") &&
      !first.ambient.has("PATH") &&
      leadsToSystem(first, system) &&
      resultOf(first, undefined) !== undefined;
  };

  function addProcess({ argv: [program], scripts, cwd, env, ambient, span }: ProcessStage): void {
    if ([...env.values()].includes(REMOVED)) required.widen("env");
    if (toolFolders(ambient).length > 0) required.add("env", "PATH");
    if (scripts.length > 0) required.add("write", temporary);
    if (scripts.length > 0 && temporary !== "/tmp") required.add("env", "TMPDIR");
    const name = String(program);
    // On Windows the runner may have to do their work itself. To run one gives more power than this anyway.
    if (settings.isStored && /^(cp|mkdir|mv|rm|tee|touch)$/.test(name)) required.add("write", system.caller);
    const loader = [...env, ...ambient, ...system.environment(true)]
      .find(([variable, value]) => /^(LD|DYLD)_/.test(variable) && value.trim() !== "");
    if (onWindows) addOnWindows(name, searchPath(env, ambient), cwd, span);
    else if (loader) required.widen("run", `${loader[0]} is set`);
    else if (isUnknown(name)) required.add("run", name, span);
    else if (hasFolder(name)) {
      required.add("run", isUnknown(cwd) && !isAbsolute(name) ? cwd : join(cwd, name), span);
      if (!isUnknown(cwd)) programs.set(system.locate(join(cwd, name)), span);
    } else if (env.has("PATH") || ambient.has("PATH")) required.widen("run", "PATH is changed", span);
    else if (system.hasProgram(name, system.env("PATH", true), isUnknown(cwd) ? undefined : cwd)) {
      addProgram(name, cwd, span);
    } else required.widen("run", `\`${name}\` is not on PATH yet`, span);
  }

  /** The runner finds a program itself there, looks into a script or batch file, and stands in for some. */
  function addOnWindows(name: string, given: string | undefined, cwd: string, span: Span): void {
    for (const variable of ["PATH", "PATHEXT"]) required.add("env", variable);
    const path = given ?? system.env("PATH", true);
    const isKnown = !isUnknown(name + cwd + path);
    const file = isKnown ? system.findProgram(name, path, cwd) : undefined;
    const access = file === undefined ? suppliedAccess(name) : undefined;
    if (file !== undefined) {
      required.add("read", dirname(file));
      required.add("run", file);
    } else if (access) {
      const why = `unliner's own \`${name}\` stands in for the program`;
      const load = loadPermission();
      if (load.name === "read") required.add("read", dirname(pathOfUrl(new URL("mod", load.path))));
      if (access !== "none") required.widen("read", why, span);
      if (access === "write") required.widen("write", why, span);
    }
    if (file === undefined ? access && isKnown : WINDOWS_PROGRAM.test(file)) return;
    const why = file
      ? `\`${name}\` is a script`
      : isKnown
      ? `\`${name}\` is not on PATH yet`
      : "a program is known only at run time";
    for (const kind of ["run", "read"] as const) required.widen(kind, why, span);
  }

  /** Deno looks a listed name up from its own folder, which is wrong for a relative entry of PATH. */
  function addProgram(name: string, cwd: string, span: Span): void {
    const path = system.env("PATH", true);
    if (path === undefined || HOST.emulatesExec || isPlainSearch(path)) return required.add("run", name);
    required.add("env", "PATH");
    required.add("run", isUnknown(cwd) ? cwd : system.findProgram(name, path, cwd) ?? name, span);
  }

  function addPipeline(written: readonly Stage[], captured: boolean): void {
    const access = { mayRead: (path: string) => required.mayRead(path), mayRun: () => false };
    const { stages, feed }: Pipeline = settings.optimize
      ? optimize(written, "plain", access)
      : { stages: written };
    // Joining processes takes Node's modules, which read the whole environment.
    if (stages.length > 1 || feed) required.widen("env");
    for (const [index, stage] of stages.entries()) {
      const next = stages[index + 1];
      if (next ? jointOf(stage, next) === "free" : captured && wiresOf(stage)[2] === 1) freePipe();
      for (const { stream, path, name, text } of filesOf(stage)) {
        required.widen("env");
        if (text !== undefined) useTemporary();
        else if (unknownOf(name, rehearsal.unknowns)?.kind !== "process") {
          required.add(stream === 0 ? "read" : "write", path, stage.span);
        }
        if (stream !== 0 && !isUnknown(path)) targets.add(system.locate(path));
      }
      if (stage.kind === "process" && !(index === 0 && emulatesFirst(stages))) addProcess(stage);
      // A small Deno saves what each of its commands leaves unread.
      if (onWindows && stage.kind === "group" && (index > 0 || feed || wiresOf(stage)[0] !== 0)) {
        required.add("run", system.deno);
        useTemporary();
      }
    }
  }

  function addOutline(outline: Outline, captured: boolean): void {
    if (seen.has(outline)) return;
    seen.add(outline);
    for (const { action } of outline.flat()) {
      for (const inner of outlinesOf(action)) addOutline(inner, captured);
      if (action.kind !== "pipeline") continue;
      addPipeline(action.stages, captured);
      // An unknown word may be none, and then a `cat $@` goes.
      addPipeline(action.stages.map(withoutUnknownWords), captured);
      for (const [stage, inner] of action.groups) {
        addOutline(inner, captured && stage === action.stages.at(-1) && wiresOf(stage)[1] === 1);
      }
    }
  }

  for (const span of rehearsal.doubts) required.widenAll("what runs there is known only at run time", span);
  for (const folder of rehearsal.folders) required.add("read", folder);
  for (const span of rehearsal.searches) {
    required.widen("read", "`command -v` looks in every folder of PATH", span);
  }
  if (rehearsal.searches.length > 0) required.add("env", "PATH");
  for (const test of rehearsal.fileTests) addPipeline([test], false);
  addScheduling(required, rehearsal, settings, system, freePipe);
  const uses = (modifier: string): boolean => rehearsal.framesWith(modifier).length > 0;
  if (uses("split")) freePipe();
  // With the sandbox off, its def still has a TMPDIR of its own.
  if (uses("sandbox")) useTemporary();
  await addFreshness(required, rehearsal);
  if (uses("cache")) {
    // Its output is recorded through pipes.
    freePipe();
    await addCached(required, rehearsal, system, settings.isStored ?? false);
  }
  addOutline(rehearsal.outline, false);
  for (const unknown of rehearsal.unknowns) {
    if (unknown.kind === "process") freePipe();
    if (unknown.kind === "bash" && unknown.text === "${umask}") {
      required.widen("sys", "Deno's list has no name for `umask`");
    }
    if ("outline" in unknown) addOutline(unknown.outline, unknown.kind === "capture");
  }
  for (const [path, span] of programs) {
    if (targets.has(path)) required.widen("run", "Deno lets nothing write to a program on the list", span);
  }
}

function withoutUnknownWords(stage: Stage): Stage {
  if (stage.kind !== "process") return stage;
  return { ...stage, argv: stage.argv.filter((word, index) => index === 0 || !isUnknown(String(word))) };
}
