/** Running the body of a cached or sandboxed def under a listener, and judging what it did. */
import type { Frame } from "../plan/frame.ts";
import type { AuditFinding } from "../plan/request.ts";
import type { Executor } from "../run/executor.ts";
import type { Step } from "../run/step.ts";
import { Fault } from "../syntax/source.ts";
import { reasonOf } from "../system/errors.ts";
import type { System } from "../system/system.ts";
import { auditCached } from "./cached.ts";
import { Listener } from "./listener.ts";
import { auditSandboxed } from "./sandboxed.ts";
import { Usage } from "./usage.ts";

export const step: Step = async (job, next) => {
  const { frame, executor } = job;
  const { launcher, reporter, settings } = executor.run;
  const { name, modifiers } = frame.owner;
  const usage = new Usage();
  // What a def does is also done by the one that calls it.
  const outer = launcher.confinement instanceof Listener ? launcher.confinement.usages : [];
  const [scripts, temporary] = [launcher.folder(), launcher.folder()];
  let exports = frame.exports;
  if (modifiers.has("sandbox")) {
    const message = `${name} runs without its sandbox, to show what it needs`;
    await reporter.emit({ kind: "warning", errors: executor.streams[2], message });
    // Deno's own search for a newer Deno would count as a use of the network.
    exports = new Map([...exports, ["TMPDIR", temporary], ["DENO_NO_UPDATE_CHECK", "1"]]);
  }
  const listener = await listenerFor(frame, [...outer, usage]);
  const processes = executor.processes.leavingNothing();
  const inner = watched(executor, listener, scripts).with({ processes });
  const result = await next({ frame: { ...frame, exports }, executor: inner }).finally(async () => {
    // A daemon that outlived the listener could never open a file again.
    processes.end(143, "SIGTERM");
    await processes.ended();
    await listener.close();
  });
  for (const each of listener.usages) {
    each.forget([scripts, temporary].map((path) => Deno.realPathSync(path)));
  }
  // After Ctrl-C nothing is judged. A service that is ended with the run is.
  if (executor.run.root.processes.status !== undefined) return result;

  const findings: AuditFinding[] = [...usage.unseen].map((what) => ({
    text: `started ${what}, which cannot be audited`,
  }));
  if (modifiers.has("cache")) findings.push(...await auditCached(job, usage));
  if (modifiers.has("sandbox")) findings.push(await auditSandboxed(job, usage));
  settings.audit!(name, findings);
  return result;
};

async function listenerFor({ owner }: Frame, usages: readonly Usage[]): Promise<Listener> {
  try {
    return await Listener.start(usages);
  } catch (error) {
    const hint =
      "it takes Linux 5.5 and seccomp's one listener, which WSL2, some containers and another audit hold";
    const message = `\`--audit\` cannot watch the processes of \`${owner.name}\`: ${reasonOf(error)}`;
    throw new Fault(message, undefined, { hint });
  }
}

/** An executor whose work is all seen: nothing is skipped, and the runner does no program's work itself. */
function watched(executor: Executor, listener: Listener, folder: string): Executor {
  const { run, system } = executor;
  // This is how `test` and `[[` ask about a file.
  const stat: System["stat"] = (path, followLinks) => {
    for (const usage of listener.usages) usage.notePath(path, "stat");
    return system.stat(path, followLinks);
  };
  return executor.with({
    run: {
      ...run,
      launcher: run.launcher.confined(listener, folder),
      settings: { ...run.settings, optimize: false, force: true },
      request: { ...run.request, system: { ...system, stat } },
    },
  });
}
