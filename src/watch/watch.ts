/** `--watch`: runs a task, and again whenever what it is made from changes. */
import type { Program } from "../plan/program.ts";
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import { report } from "../report/error.ts";
import { runTask } from "../report/run.ts";
import { printable } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import { relative } from "../system/paths.ts";
import { ProcessGroup } from "../system/process_group.ts";
import { guard } from "../system/signals.ts";
import { print } from "../system/streams.ts";
import { realSystem } from "../system/system.ts";
import { Changes } from "./changes.ts";
import { FolderEvents } from "./folder_events.ts";
import { type Interests, interestsOf, watchedFiles } from "./watched.ts";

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
  const changes = new Changes((path) =>
    say(`${relative(home, path)} changes in every run, so it is taken as an output`)
  );
  using events = new FolderEvents();
  let interests: Interests = { outputs: [], written: [] };
  let processes = new ProcessGroup();
  let status: number | undefined;
  const signals = guard(() => processes, (told) => {
    status ??= told;
    events.wake();
  });

  /** What has changed. While the program is broken, the files of its last sound form are watched. */
  const look = async (run: number, at: number | undefined): Promise<string[]> => {
    try {
      target = await load();
      interests = await interestsOf(requestOf(target));
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
    }
    const watched = await watchedFiles(target.program, interests, realSystem(home));
    events.cover(watched.places);
    return changes.look(watched, { run, at });
  };

  try {
    await look(0, undefined);
    for (let run = 1; status === undefined; run++) {
      const start = performance.now();
      let end: number | undefined;
      const own = processes = new ProcessGroup();
      const running = load().then((each) => runTask(requestOf(each), settings, own))
        .catch((error) => report(error, settings.paint))
        .finally(() => {
          end = performance.now();
          if (own.status === undefined) say("watching for changes");
        });
      let changed: string[] = [];
      while (changed.length === 0 && status === undefined) {
        const first = await events.burst();
        if (status === undefined) {
          changed = await look(run, events.isBefore(first, end) ? first - start : undefined);
        }
      }
      if (status === undefined) {
        own.end(143, "SIGTERM");
        say(
          `${relative(home, changed[0])}${
            changed.length > 1 ? ` and ${changed.length - 1} more` : ""
          } changed`,
        );
      }
      await running;
      await own.ended();
      // What the old run wrote as it ended is in place before the new one starts.
      if (status === undefined && end! > events.lastBurst) await look(run, end! - start);
    }
    return status;
  } finally {
    signals.release();
  }
}
