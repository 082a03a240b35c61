/** The command: from its arguments to an exit status. */
import { type Job, runJob, type RunSettings } from "../project/task.ts";
import { realWorld } from "../project/world.ts";
import { Crew } from "../run/crew.ts";
import { optionalEnv } from "../run/host.ts";
import { guard } from "../run/signals.ts";
import { Fault } from "../syntax/source.ts";
import { type CommandLine, parseCommandLine } from "./flags.ts";
import { paintFor } from "./paint.ts";
import { findTarget, jobOf } from "./target.ts";

export async function main(argv: readonly string[]): Promise<number> {
  try {
    const [major, minor] = Deno.version.deno.split(".").map(Number);
    if (major * 1000 + minor < 2009) {
      throw new Fault(`unliner needs Deno 2.9 or later, and this is ${Deno.version.deno}`, undefined, {
        hint: "run `deno upgrade`, or `npx -y deno@2.9.6 …`",
      });
    }
    return await dispatch(parseCommandLine(argv));
  } catch (error) {
    return (await import("../project/report.ts")).report(error, paintFor(Deno.stderr));
  }
}

async function dispatch(given: CommandLine): Promise<number> {
  const { flags, mode } = given;
  const caller = (flags.has("deno-task") && optionalEnv("INIT_CWD")) || currentFolder();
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
  const target = await findTarget(line, realWorld(flags.has("deno-task") ? currentFolder() : caller));
  if (!target || (target.name === undefined && !target.program.root.namespace.defs.has("main"))) {
    return (await modes()).withoutTask(target);
  }
  const job = jobOf(target, line.args, caller);
  // `deno task` can add words only after the name.
  const allowed = ["-h", "--help", ...(flags.has("deno-task") ? ["--yes", "--force"] : [])];
  if (!line.args.some((arg) => allowed.includes(arg))) return await run(job, settings);

  const places = (await import("./task_words.ts")).unclaimed(job.def, line.args, allowed);
  const late = places.map((at) => line.args[at]);
  if (late.includes("--help") || late.includes("-h")) return (await modes()).showTaskHelp(target);
  return await run({ ...job, args: line.args.filter((_, at) => !places.includes(at)) }, {
    ...settings,
    yes: settings.yes || late.includes("--yes"),
    force: settings.force || late.includes("--force"),
  });
}

async function run(job: Job, settings: RunSettings): Promise<number> {
  const crew = new Crew();
  const signals = guard(() => crew);
  try {
    return await runJob(job, settings, crew);
  } finally {
    signals.release();
  }
}

function currentFolder(): string {
  try {
    return Deno.cwd();
  } catch {
    throw new Fault("the current folder no longer exists");
  }
}
