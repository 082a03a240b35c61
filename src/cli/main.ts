/** The command: from its arguments to an exit status. */
import { SIGPIPE_STATUS } from "../plan/outcome.ts";
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import { paintFor } from "../report/paint.ts";
import { runTask } from "../report/run.ts";
import { Fault, type Span, textOf } from "../syntax/source.ts";
import { optionalEnv } from "../system/access.ts";
import { checkArguments, currentFolder, denoTaskCaller } from "../system/caller.ts";
import { ProcessGroup } from "../system/process_group.ts";
import { guard } from "../system/signals.ts";
import { hasFailedWrite, print } from "../system/streams.ts";
import { realSystem } from "../system/system.ts";
import { type CommandLine, parseCommandLine } from "./flags.ts";
import { findTarget, requestOf } from "./target.ts";

export async function main(argv: readonly string[]): Promise<number> {
  const status = await reported(argv);
  return hasFailedWrite() && (status === 0 || status === SIGPIPE_STATUS) ? 1 : status;
}

async function reported(argv: readonly string[]): Promise<number> {
  try {
    const [major, minor] = Deno.version.deno.split(".").map(Number);
    if (major * 1000 + minor < 2009) {
      throw new Fault(`unliner needs Deno 2.9 or later, and this is ${Deno.version.deno}`, undefined, {
        hint: "run `deno upgrade`, or `npx -y deno@2.9.6 …`",
      });
    }
    const doubt = checkArguments(argv);
    if (doubt) print(2, `unliner: warning: ${doubt}\n`);
    return await dispatch(parseCommandLine(argv));
  } catch (error) {
    return (await import("../report/error.ts")).report(error, paintFor(Deno.stderr));
  }
}

async function dispatch(given: CommandLine): Promise<number> {
  const { flags, mode } = given;
  const knownCaller = flags.has("deno-task") ? denoTaskCaller() : currentFolder();
  const caller = knownCaller ?? currentFolder();
  const debug = optionalEnv("UNLINER_DEBUG") || "0";
  const settings: RunSettings = {
    optimize: !flags.has("no-optimize"),
    verbose: flags.has("verbose"),
    debug: /^\d+$/.test(debug) ? Number(debug) : 1,
    jobs: Number(flags.get("jobs") ?? 1),
    force: flags.has("force"),
    yes: flags.has("yes"),
    alone: true,
    paint: paintFor(Deno.stderr),
  };
  const modes = (): Promise<typeof import("./modes.ts")> => import("./modes.ts");
  const line = flags.has("choose") && mode !== "help"
    ? await (await modes()).withChoice(given, caller)
    : given;
  if (!line) return 130;
  if (mode !== undefined) return await (await modes()).runMode(line, caller, settings);
  const target = await findTarget(line, realSystem(flags.has("deno-task") ? currentFolder() : caller));
  if (!target || (target.name === undefined && !target.program.root.namespace.defs.has("main"))) {
    return (await modes()).withoutTask(target);
  }
  const request = requestOf(target, line.args, caller);
  if (knownCaller === undefined) await refuseIfItUsesCaller(request);
  // `deno task` can add words only after the name.
  const allowed = ["-h", "--help", ...(flags.has("deno-task") ? ["--yes", "--force"] : [])];
  if (!line.args.some((arg) => allowed.includes(arg))) return await run(request, settings);

  const places = (await import("./task_words.ts")).unclaimed(request.def, line.args, allowed);
  const late = places.map((at) => line.args[at]);
  if (late.includes("--help") || late.includes("-h")) return (await modes()).showTaskHelp(target);
  return await run({ ...request, args: line.args.filter((_, at) => !places.includes(at)) }, {
    ...settings,
    yes: settings.yes || late.includes("--yes"),
    force: settings.force || late.includes("--force"),
  });
}

async function run(request: TaskRequest, settings: RunSettings): Promise<number> {
  const processes = new ProcessGroup();
  const signals = guard(() => processes);
  try {
    return await runTask(request, settings, processes);
  } finally {
    signals.release();
  }
}

/** A def that works in the caller's folder must not work in another. */
async function refuseIfItUsesCaller(request: TaskRequest): Promise<void> {
  const { frames } = await (await import("../analysis/preflight.ts")).rehearse(request);
  const namesIt = (span: Span): boolean => textOf(span).includes("INIT_CWD");
  const user = frames.map(({ owner }) => owner).find(({ modifiers, node, file }) =>
    modifiers.has("here") || namesIt(node.span) ||
    [...file.namespace.lets.values()].some((binding) => namesIt(binding.node.word))
  );
  if (!user) return;
  throw new Fault(
    `\`${user.name}\` needs the caller's folder, which \`deno task\` does not tell inside another task`,
    user.node.name.span,
    { hint: "call unliner itself there, or add `readlink` to --allow-run in this task's entry in deno.json" },
  );
}
