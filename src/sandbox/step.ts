/** Running a def's body in its sandbox. */
import { Rehearsal } from "../analysis/rehearse.ts";
import { TaskGraph } from "../graph/graph.ts";
import { reachable } from "../syntax/reachable.ts";
import { searchPath } from "../plan/ambient.ts";
import { nameMatcher, passedTo } from "../analysis/environment.ts";
import type { Frame } from "../plan/frame.ts";
import { type Grants, grantsOf } from "../analysis/grants.ts";
import { Failed, type Outcome, SIGPIPE_STATUS } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import { RestrictedThread } from "../process/linux/thread.ts";
import type { Scheduler } from "../run/executor.ts";
import type { Job, Next, Result, Step } from "../run/step.ts";
import { Fault } from "../syntax/source.ts";
import { DEFAULT_PATH, optionalEnv } from "../system/access.ts";
import { orNothing, reasonOf } from "../system/errors.ts";
import { isDescriptor, REMOVED, type Streams } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { denoPaths, installedPaths } from "./installed.ts";
import { makeMissing, pathsOf, removeFolder } from "./places.ts";
import { type Bounds, obstacle, Sandbox } from "./sandbox.ts";

const CANNOT_RUN = 126;

export const step: Step = async (job, next) => {
  const { frame, executor } = job;
  const { run, processes, streams } = executor;
  if (isOff(run.settings.sandbox)) {
    // A body may empty `$TMPDIR`, counting on it to be its own.
    return await next({
      frame: { ...frame, exports: new Map(frame.exports).set("TMPDIR", run.launcher.folder()) },
    });
  }
  const grants = await grantsOf(frame, executor);
  const why = obstacle(grants.net !== "all" && grants.net.length > 0);
  if (why) return refusal(frame, why);
  const result = await runInSandbox(job, grants, next);
  if (result.status === 0 || result.status === SIGPIPE_STATUS || processes.status !== undefined) {
    return result;
  }
  const { name } = frame.owner;
  const hint =
    `\`${name}\` ran in a sandbox; if that was in its way, \`unliner --audit TASK\` prints the flags that it needs`;
  // No line will be printed that could carry the hint.
  if (result.told || (run.request.isScript && !result.reason)) {
    await run.reporter.emit({ kind: "warning", errors: streams[2], message: hint });
  }
  return { ...result, hint: result.hint ?? hint };
};

function isOff(setting: boolean | undefined): boolean {
  const value = optionalEnv("UNLINER_SANDBOX") || "on";
  if (value !== "on" && value !== "off") {
    throw new Fault(`UNLINER_SANDBOX is \`on\` or \`off\`, not \`${value}\``);
  }
  return setting === false || value === "off";
}

function refusal({ owner }: Frame, why: string): Outcome {
  return {
    status: CANNOT_RUN,
    reason: `cannot run in a sandbox: ${why}`,
    culprit: { def: owner.name, span: owner.modifiers.get("sandbox")!.span },
    hint: "`--no-sandbox` or UNLINER_SANDBOX=off runs it without one",
  };
}

async function runInSandbox(job: Job, grants: Grants, next: Next): Promise<Result> {
  const { frame, executor } = job;
  const { run } = executor;
  const { confinement } = run.launcher;
  const outer = confinement instanceof Sandbox ? confinement : undefined;
  using cleanUp = new DisposableStack();
  const ownFolder = (path: string): string => cleanUp.adopt(path, removeFolder);
  // The runner writes scripts and here-documents where the body cannot put a link in its way.
  const scripts = ownFolder(run.launcher.folder());
  const temporary = ownFolder(outer ? Deno.makeTempDirSync({ dir: outer.temporary }) : run.launcher.folder());
  makeMissing(grants.write, frame, outer, cleanUp);

  // It gets ready while the bounds are worked out. Programs that outlast it stay in the sandbox.
  const starting = RestrictedThread.start();
  cleanUp.defer(() => void starting.then((thread) => thread.close(), () => {}));
  const defs = await calledDefs(frame, executor.system);
  const [read, write] = [pathsOf(grants.read, frame), pathsOf(grants.write, frame)];
  const [input, ...outputs] = filesBehind(executor.streams);
  const bounds: Bounds = {
    read: [
      ...await readableWithoutFlags(frame, defs, [...read, ...write], executor.system),
      scripts,
      ...input,
      ...read,
    ],
    write: ["/dev/null", "/dev/tty", ...outputs.flat(), ...write],
    temporary,
    ports: grants.net === "all" ? "all" : grants.net.map(({ text }) => Number(text.slice(1))),
  };
  let sandbox: Sandbox;
  try {
    sandbox = cleanUp.use(await Sandbox.on(await starting, bounds, outer));
  } catch (error) {
    // Such as sandboxes inside each other deeper than the kernel's limit of 16.
    return refusal(frame, reasonOf(error));
  }

  const isOwn = passedTo(defs);
  const isGranted = nameMatcher(grants.env === "all" ? [] : grants.env.map(({ text }) => text));
  return await next({
    frame: { ...frame, exports: new Map([...frame.exports, ...Object.entries(sandbox.variables)]) },
    executor: executor.with({
      run: {
        ...run,
        launcher: run.launcher.confined(sandbox, scripts),
        request: { ...run.request, system: sandbox.bounded(executor.system) },
        scheduler: withoutNewTasks(job),
      },
    }),
    passes: grants.env === "all" ? undefined : (name) => isOwn(name) || isGranted(name),
  });
}

/** What is installed for a call and the `defs` that it calls. `granted` are the paths of its flags. */
export async function readableWithoutFlags(
  { exports, ambient, cwd }: Frame,
  defs: readonly Def[],
  granted: readonly string[],
  system: System,
): Promise<string[]> {
  const path = searchPath(exports, ambient) ?? system.env("PATH");
  return [
    ...installedPaths(path === undefined || path === REMOVED ? DEFAULT_PATH : path, cwd, granted, defs),
    ...await denoPaths(defs, system),
  ];
}

/** The def and those that its body may call. */
export async function calledDefs(frame: Frame, system: System): Promise<Def[]> {
  const rehearsal = new Rehearsal(system, { shallow: true });
  // A fault is for the run itself to meet, in its place.
  await rehearsal.body({ ...frame }, []).catch((error) => {
    if (!(error instanceof Fault)) throw error;
  });
  return [...new Set([frame, ...rehearsal.entered].map(({ owner }) => owner))];
}

/** For each stream, the file or terminal that it leads to, if any: a program may open that as `/dev/stdout`. */
function filesBehind(streams: Streams): string[][] {
  return streams.map((stream) => {
    const fd = isDescriptor(stream) ? stream.fd : stream;
    const path = `/proc/self/fd/${fd}`;
    return typeof fd === "number" && orNothing(() => Deno.statSync(path))?.isDirectory === false
      ? [path]
      : [];
  });
}

/**
 * A need is a task of the whole run, and so outside every sandbox. A def that is called in one must not get
 * anything run that way, so its needs must have been met before.
 */
function withoutNewTasks({ frame: { owner }, executor: { run }, needs }: Job): Scheduler {
  const { scheduler } = run;
  return {
    runSteps: (...args) => scheduler.runSteps(...args),
    waitsFor: (...args) => scheduler.waitsFor(...args),
    whileIdle: (...args) => scheduler.whileIdle(...args),
    async prepare(frame, executor): Promise<void> {
      for (const { node, span } of await run.shared(TaskGraph).needsOf(frame, executor)) {
        if (node.result || reachable(needs, (each) => each.needs).has(node)) continue;
        throw new Failed({
          status: CANNOT_RUN,
          reason: `its need \`${node.def.name}\` would run outside the sandbox of \`${owner.name}\``,
          culprit: { def: frame.owner.name, span },
          hint: `to allow that, give \`${owner.name}\` that need too`,
        });
      }
      await scheduler.prepare(frame, executor);
    },
  };
}
