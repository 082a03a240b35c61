/** One run of a task or script, from the rehearsal to the removal of its temporary folder. */
import { bind, writtenBody } from "../plan/bind.ts";
import { Budget, type Frame } from "../plan/frame.ts";
import { type Outcome, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import { callOf, callsOf, type RunSettings, type TaskRequest } from "../plan/request.ts";
import { onlyPipeline } from "../plan/stages.ts";
import type { Reporter } from "../run/events.ts";
import type { Executor, Run, Scheduler } from "../run/executor.ts";
import { Interpreter } from "../run/interpreter.ts";
import { Fault } from "../syntax/source.ts";
import { Launcher } from "../process/launcher.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Background } from "./background.ts";
import type { Tasks } from "./tasks.ts";

/** Whether a request is one pipeline of programs. That is planned whole before it starts, so a rehearsal adds nothing. */
function isOnePipeline({ def, args, following }: TaskRequest): boolean {
  if (def.modifiers.size > 0 || following?.length) return false;
  const body = writtenBody(def);
  const programs = onlyPipeline(body)?.commands.every(({ role }) => role === "program") ?? false;
  return programs && !body.captures && (args.length === 0 || body.readsArguments);
}

/** Runs a request to its end and gives its status. A fault is thrown. `kept` keeps its services afterwards. */
export async function schedule(
  request: TaskRequest,
  settings: RunSettings,
  processes: ProcessGroup,
  reporter: Reporter,
  kept?: Background,
): Promise<number> {
  const keep = settings.debug > 1
    ? (folder: string): void => void reporter.emit({ kind: "kept", folder })
    : undefined;
  const launcher = new Launcher({ alone: settings.alone, keep });
  try {
    const scheduler = new TaskScheduler({ request, settings, launcher, reporter }, processes, kept);
    const { outcome, goal } = await scheduler.start();
    if (processes.status !== undefined) return processes.status;
    await reporter.emit({ kind: "finished", outcome, goal });
    return outcome.status;
  } finally {
    await processes.ended();
    if (processes.status !== undefined && settings.alone) {
      await (await import("./terminal.ts")).undoRawMode({ launcher, request });
    }
    if (kept) kept.release(launcher);
    else launcher.close();
  }
}

/** Does what the modifiers of defs ask for. Each part is imported by the first def that uses it. */
class TaskScheduler implements Scheduler {
  readonly #root: Executor;
  readonly #shared = new Map<unknown, { close?(): Promise<void> }>();
  #tasks: Promise<Tasks> | undefined;
  #route: Promise<typeof import("./route.ts")> | undefined;

  constructor(
    parts: Pick<Run, "request" | "settings" | "launcher" | "reporter">,
    processes: ProcessGroup,
    readonly kept: Background | undefined,
  ) {
    const run: Run = {
      ...parts,
      scheduler: this,
      budget: new Budget(),
      lets: new Map(),
      get root(): Executor {
        return root;
      },
      shared: <T extends object>(type: new (root: Executor) => T): T => {
        if (!this.#shared.has(type)) this.#shared.set(type, new type(root));
        return this.#shared.get(type) as T;
      },
    };
    const root = this.#root = new Interpreter(run, [0, 1, 2], processes);
  }

  async start(): Promise<{ outcome: Outcome; goal?: Def }> {
    const root = this.#root;
    const { request, settings } = root.run;
    const isReported = settings.output !== undefined || settings.report !== undefined;
    let goal: Def | undefined;
    try {
      const outcome = await outcomeOf(async () => {
        if (this.kept || isReported || !isOnePipeline(request)) await this.#rehearse();
        const { modifiers } = request.def;
        // Anything else is one def, and is spared loading what runs a graph.
        if (isReported || request.following?.length || modifiers.has("needs") || modifiers.has("service")) {
          const failure = await (await this.#loadTasks()).run(callsOf(request));
          goal = failure?.goal;
          return failure?.outcome ?? SUCCESS;
        }
        const frame = await bind(callOf(request), root);
        await this.prepare(frame, root);
        return await root.runDef(frame);
      });
      return { outcome, goal };
    } finally {
      const failures = await (await this.#tasks)?.close() ?? [];
      for (const each of this.#shared.values()) await each.close?.();
      await root.run.reporter.emit({ kind: "closed", failures });
    }
  }

  /** Resolves the graph, throws the faults that the run is sure to meet, and asks the questions that it is sure to. */
  async #rehearse(): Promise<void> {
    const { run } = this.#root;
    const { rehearse, TaskGraph } = await import("../analysis/preflight.ts");
    const rehearsal = await rehearse(run.request, { graph: run.shared(TaskGraph) });
    const { frames, graph } = rehearsal;
    graph.calls = frames;
    if (frames.some(({ caller, exports }) => caller && exports.size > 0)) {
      const { lateSettings } = await import("../analysis/check/late_settings.ts");
      for (const fault of await lateSettings(rehearsal)) await run.reporter.emit({ kind: "doubt", fault });
    }
    const asking = frames.filter((frame) => frame.owner.modifiers.has("confirm") && !frame.conditional);
    if (asking.length > 0) await this.#confirm(asking);
    await this.kept?.keepOnly([...graph.nodes.values()]);
  }

  #loadTasks(): Promise<Tasks> {
    return this.#tasks ??= import("./tasks.ts").then(({ Tasks }) => new Tasks(this.#root, this.kept));
  }

  async #confirm(frames: readonly Frame[]): Promise<void> {
    const { Confirmations } = await import("./confirm.ts");
    await this.#root.run.shared(Confirmations).ask(frames);
  }

  async prepare(frame: Frame, executor: Executor): Promise<void> {
    const { modifiers } = frame.owner;
    if (modifiers.has("confirm")) await this.#confirm([frame]);
    if (modifiers.has("needs")) await (await this.#loadTasks()).runNeeds(frame, executor);
    const { system } = executor;
    // Only now: a need may be what makes the folder.
    if (modifiers.has("dir") && system.mayRead(frame.cwd) && system.kind(frame.cwd) !== "folder") {
      throw new Fault(`there is no folder ${frame.cwd}`, modifiers.get("dir")!.words[0]);
    }
  }

  async runSteps(frame: Frame, executor: Executor): Promise<Outcome> {
    return await (await (this.#route ??= import("./route.ts"))).runCall(frame, executor);
  }

  async waitsFor(one: Executor, other: Executor): Promise<boolean> {
    return (await this.#tasks)?.waitsFor(one.processes, other.processes) ?? false;
  }

  async whileIdle<T>(executor: Executor, wait: () => Promise<T>): Promise<T> {
    return await (this.#tasks ? (await this.#tasks).whileIdle(executor.processes, wait) : wait());
  }
}
