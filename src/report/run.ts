/** Running a task with its events reported on the runner's own streams. */
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import type { Reporter } from "../run/events.ts";
import type { Background } from "../schedule/background.ts";
import { schedule } from "../schedule/scheduler.ts";
import type { ProcessGroup } from "../process/process_group.ts";

/** Runs a request to its end and gives its status. A fault is thrown. `kept` keeps its services afterwards. */
export function runTask(
  request: TaskRequest,
  settings: RunSettings,
  processes: ProcessGroup,
  kept?: Background,
): Promise<number> {
  let loading: Promise<Reporter["emit"]> | undefined;
  let show: Reporter["emit"] | undefined;
  return schedule(request, settings, processes, {
    emit(event): void | Promise<void> {
      if (show) return show(event);
      // A plain run shows nothing, and so is spared loading the code that would.
      if (event.kind === "pipeline" && !settings.verbose && settings.debug === 0) return;
      if (event.kind === "finished" && event.outcome.status === 0) return;
      loading ??= import("./console.ts").then(({ consoleReporter }) =>
        show = consoleReporter(request, settings, processes, kept?.processes ?? processes)
      );
      return loading.then((loaded) => loaded(event));
    },
    ask: async (question) => await (await import("./prompt.ts")).ask(question, processes),
  }, kept);
}
