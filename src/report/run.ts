/** Running a task with its events reported on the runner's own streams. */
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import type { Reporter } from "../run/events.ts";
import type { Background } from "../schedule/background.ts";
import { schedule } from "../schedule/scheduler.ts";
import type { ProcessGroup } from "../process/process_group.ts";

/** Runs a request to its end and gives its status. A fault is thrown. `kept` keeps its services afterwards. */
export async function runTask(
  request: TaskRequest,
  settings: RunSettings,
  processes: ProcessGroup,
  kept?: Background,
): Promise<number> {
  let loading: Promise<Reporter["emit"]> | undefined;
  let show: Reporter["emit"] | undefined;
  let emit: Reporter["emit"] = (event) => {
    if (show) return show(event);
    // A plain run shows nothing, and so is spared loading the code that would.
    if (!loading && (event.kind === "closed" || (event.kind === "finished" && event.outcome.status === 0))) {
      return;
    }
    loading ??= import("./console.ts").then(({ consoleReporter }) =>
      show = consoleReporter(request, settings, processes, kept?.processes ?? processes)
    );
    return loading.then((loaded) => loaded(event));
  };
  const { output, report } = settings;
  if (output === "grouped" || output === "errors") {
    const { grouped } = await loadFor<typeof import("./tasks/grouped.ts")>("grouped", `--output ${output}`);
    emit = grouped(output === "errors", request, emit);
  }
  if (report !== undefined) {
    const { reporting } = await loadFor<typeof import("./tasks/report_file.ts")>("report_file", "--report");
    emit = reporting(report, request, emit);
  }
  const ask: Reporter["ask"] = async (question) =>
    await (await import("./prompt.ts")).ask(question, processes);
  return await schedule(request, settings, processes, { emit, ask }, kept);
}

async function loadFor<Module>(name: string, flag: string): Promise<Module> {
  const { importFeature } = await import("../system/lazy.ts");
  return await importFeature<Module>(`report/tasks/${name}`, `\`${flag}\``);
}
