/** The command: from its arguments to an exit status. */
import type { Program } from "../plan/program.ts";
import "./preload.ts";
import type * as Audit from "../audit/mod.ts";
import { requestFor } from "../load/find.ts";
import { SIGPIPE_STATUS } from "../plan/outcome.ts";
import { callsOf, type RunSettings, type TaskCall, type TaskRequest } from "../plan/request.ts";
import { paintFor } from "../report/paint.ts";
import { runTask } from "../report/run.ts";
import type * as Trace from "../report/trace/mod.ts";
import { Fault } from "../syntax/source.ts";
import { optionalEnv } from "../system/access.ts";
import { checkArguments, currentFolder, denoTaskCaller } from "../process/caller.ts";
import { ProcessGroup } from "../process/process_group.ts";
import { guard } from "../process/signals.ts";
import { hasFailedWrite, print } from "../system/streams.ts";
import { realSystem } from "../system/system.ts";
import { cacheModeOf, type CommandLine, jobsOf, outputOf, parseCommandLine } from "./flags.ts";
import { findTarget, isFileIn } from "./target.ts";

export async function main(argv: readonly string[]): Promise<number> {
  const status = await reported(argv);
  return hasFailedWrite() && (status === 0 || status === SIGPIPE_STATUS) ? 1 : status;
}

async function reported(argv: readonly string[]): Promise<number> {
  try {
    const [major, minor] = Deno.version.deno.split(".").map(Number);
    if (major * 1000 + minor < 2009) {
      throw new Fault(`unliner needs Deno 2.9 or later, and this is ${Deno.version.deno}`, undefined, {
        hint: "run `deno upgrade`, or `npx -y deno@2.9.6 \u2026`",
      });
    }
    const doubt = checkArguments(argv);
    if (doubt) warn(doubt);
    return await dispatch(parseCommandLine(argv, (path) => isFileIn(currentFolder(), path)));
  } catch (error) {
    return (await import("../report/error.ts")).report(error, paintFor(Deno.stderr));
  }
}

async function dispatch(given: CommandLine): Promise<number> {
  const { flags, mode } = given;
  const knownCaller = flags.has("deno-task") ? denoTaskCaller() : currentFolder();
  const caller = knownCaller ?? currentFolder();
  const modes = (): Promise<typeof import("./modes.ts")> => import("./modes.ts");
  const line = flags.has("choose") && mode !== "help"
    ? await (await modes()).withChoice(given, caller)
    : given;
  if (!line) return 130;
  if (mode !== undefined) return await (await modes()).runMode(line, caller, settingsOf(flags));
  const target = await findTarget(line, realSystem(flags.has("deno-task") ? currentFolder() : caller));
  if (!target || (target.name === undefined && !target.program.current.defs.has("main"))) {
    return (await modes()).withoutTask(target, caller);
  }
  const { program, isScript, name = "main", args } = target;
  const { defs, workspace } = program.current;
  // Most lines name one task and its arguments, and need not load what tells several apart.
  const mayBeSeveral = name.includes("*") || args.some((word) => word.includes("*") || defs.has(word));
  const mayDropDashes = args.includes("--") && defs.get(name)?.modifiers.has("forward");
  let request = mayBeSeveral || mayDropDashes || workspace
    ? (await import("./task_words.ts")).requestOfAll(target, caller)
    : requestFor(program, name, args, caller, isScript);
  const allFlags = new Map(flags);
  const mayBeRunners = (arg: string): boolean =>
    flags.has("deno-task") ? arg[0] === "-" : /^(-h|--help)$/.test(arg);
  if (args.some(mayBeRunners)) {
    const { withoutLateFlags } = await import("./task_words.ts");
    const calls: TaskCall[] = [];
    for (const call of callsOf(request)) {
      calls.push(withoutLateFlags(call, allFlags));
      if (allFlags.has("help")) return (await modes()).showTaskHelp(target, call.def);
    }
    request = { ...request, ...calls[0], following: calls.slice(1) };
  }
  const settings = settingsOf(allFlags);
  await warnOfSlips(request, program);
  if (knownCaller === undefined) await (await import("./caller_folder.ts")).refuseIfItUsesCaller(request);
  else if (!isScript && callsOf(request).some((call) => runsElsewhere(call, caller))) {
    await (await import("./caller_folder.ts")).warnOfCallersFile(request, settings.paint);
  }
  return await run(request, settings, flags);
}

function warn(message: string): void {
  print(2, `unliner: warning: ${message}\n`);
}

async function warnOfSlips(request: TaskRequest, program: Program): Promise<void> {
  const calls = callsOf(request);
  const idle = calls.filter(({ def }) => def.instances?.every(({ runs }) => runs === false));
  for (const { def } of idle) warn(`no member has a script named \`${def.name}\``);
  for (const call of calls.filter(mayMeanSetting)) {
    (await import("./variables.ts")).settingWarnings(program, call).forEach(warn);
  }
}

/** Whether a call may give a parameter a word such as `version=1.2`. */
function mayMeanSetting({ def, args }: TaskCall): boolean {
  return def.specs.some(({ parameter }) => parameter) && args.some((word) => word.includes("="));
}

/** Whether a call has arguments, and may read them in another folder than the caller's. */
function runsElsewhere({ def, args }: TaskCall, caller: string): boolean {
  return args.length > 0 && def.file.namespace.home !== caller && !def.modifiers.has("here");
}

function settingsOf(flags: CommandLine["flags"]): RunSettings {
  const debug = optionalEnv("UNLINER_DEBUG") || "0";
  return {
    optimize: !flags.has("no-optimize"),
    sandbox: !flags.has("no-sandbox"),
    verbose: flags.has("verbose"),
    debug: /^\d+$/.test(debug) ? Number(debug) : 1,
    jobs: jobsOf(flags.get("jobs")),
    hasJobs: flags.has("jobs"),
    output: outputOf(flags.get("output")),
    report: flags.get("report"),
    keepGoing: flags.has("keep-going"),
    force: flags.has("force"),
    cache: cacheModeOf(flags.get("cache")),
    yes: flags.has("yes"),
    alone: true,
    paint: paintFor(Deno.stderr),
  };
}

async function run(
  request: TaskRequest,
  settings: RunSettings,
  flags: CommandLine["flags"],
): Promise<number> {
  const processes = new ProcessGroup();
  const signals = guard(() => processes);
  const start = (given: RunSettings): Promise<number> => runTask(request, given, processes);
  try {
    if (!flags.has("audit") && !flags.has("trace")) return await start(settings);
    const { importFeature } = await import("../system/lazy.ts");
    if (flags.has("audit")) {
      return await (await importFeature<typeof Audit>("audit/mod", "`--audit`")).audited(settings, start);
    }
    const { traced } = await importFeature<typeof Trace>("report/trace/mod", "`--trace`");
    return await traced(settings, flags.has("json"), start);
  } finally {
    signals.release();
  }
}
