/** `--watch`: runs a task, and again whenever what it is made from changes. */
import { observeFiles } from "../fresh/freshness.ts";
import type { Program } from "../plan/program.ts";
import { callsOf, type RunSettings, type TaskRequest } from "../plan/request.ts";
import { ProcessGroup } from "../process/process_group.ts";
import { guard } from "../process/signals.ts";
import { report } from "../report/error.ts";
import { runTask } from "../report/run.ts";
import { Background } from "../schedule/background.ts";
import { printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { relative } from "../system/paths.ts";
import { print } from "../system/streams.ts";
import { realSystem } from "../system/system.ts";
import { ANY_FILE, dependenciesOf } from "./dependencies.ts";
import { definitionsOf, groupOfSet, groupsOf } from "./watched.ts";
import { Watcher } from "./watcher.ts";

/** Watches until a signal ends it. `load` reads the program again. */
export async function watch<Target extends { readonly program: Program }>(
  target: Target,
  load: () => Promise<Target>,
  requestOf: (target: Target) => TaskRequest,
  settings: RunSettings,
): Promise<number> {
  // A task that does not exist is a slip on the command line, which no edit is going to mend.
  if (target.program.faults.length === 0) requestOf(target);
  const { home } = target.program.root.namespace;
  const say = (text: string): boolean =>
    print(2, `${settings.paint("dim", `unliner: ${printable(text)}`)}\n`);
  const watcher = new Watcher(
    home,
    realSystem(home),
    (path) => say(`${relative(home, path)} changes in every run, so it is taken as an output`),
  );
  let dependencies = ANY_FILE;
  const services = new Background(new ProcessGroup(), true);
  let processes = new ProcessGroup();
  let status: number | undefined;
  const signals = guard(() => processes, (told) => {
    status ??= told;
    services.processes.halt(told);
    watcher.events.hurry();
  });

  /** Finds what to watch. While the program is broken, that is what its last sound form depended on. */
  const choose = async (): Promise<void> => {
    try {
      target = await load();
      const request = requestOf(target);
      dependencies = await dependenciesOf(callsOf(request), request.system);
    } catch (error) {
      // The run reports it.
      if (!(error instanceof Fault)) throw error;
    }
    const definitions = await definitionsOf(target.program, realSystem(home));
    watcher.watch(groupsOf(target.program, definitions, dependencies), dependencies.written);
  };

  const runOnce = async (own: ProcessGroup): Promise<number> => {
    const request = requestOf(await load());
    // Only the run can tell where a `$(…)` puts a source.
    observeFiles(request, async (files) => {
      for (const kind of ["sources", "outputs"] as const) {
        for (const each of files) await watcher.add(groupOfSet(kind, each[kind]));
      }
    });
    return await runTask(request, settings, own, services);
  };

  try {
    /** How long the last run took, if it was cut short. */
    let cutAt: number | undefined;
    for (let run = 1; status === undefined; run++) {
      await choose();
      // The new run sees all that has changed so far, and what the old one wrote as it ended.
      await watcher.check({ run: run - 1, at: cutAt });
      if (status !== undefined) break;
      const start = performance.now();
      const own = processes = new ProcessGroup();
      let phase = "running" as "running" | "ended" | "idle";
      const running = runOnce(own).catch((error) => report(error, settings.paint)).finally(() => {
        phase = "ended";
        if (own.status === undefined) watcher.events.hurry();
      });

      let changed: string[] = [];
      while (changed.length === 0) {
        const first = await watcher.next();
        if (status !== undefined) break;
        // One check at the end of a run takes in its last writes. All after that are someone else's.
        const isLast = phase === "ended";
        const at = phase === "idle" ? undefined : Math.max(first - start, 0);
        changed = await watcher.check({ run, at, isAtEnd: isLast });
        if (!isLast) continue;
        phase = "idle";
        if (own.status === undefined) say("watching for changes");
      }
      if (status === undefined) {
        own.end(143, "SIGTERM");
        const more = changed.length > 1 ? ` and ${changed.length - 1} more` : "";
        say(`${relative(home, changed[0])}${more} changed`);
      }
      const wasIdle = phase === "idle";
      await running;
      await own.ended();
      cutAt = wasIdle ? undefined : performance.now() - start;
      if (status === undefined) await watcher.events.burst(0);
    }
    return status;
  } finally {
    // A second Ctrl-C is for them now.
    processes = services.processes;
    // After SIGTERM, what they have deferred gets only the grace time.
    if (status !== 130) processes.end(status ?? 143, "SIGTERM");
    await services.close();
    signals.release();
    await watcher.events.close();
  }
}
