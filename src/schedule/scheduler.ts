/** One run of a task or script, from the rehearsal to the removal of its temporary folder. */
import type { Rehearsal } from "../analysis/rehearse.ts";
import type { Freshness } from "../fresh/freshness.ts";
import { bind, writtenBody } from "../plan/bind.ts";
import { Budget, type Frame } from "../plan/frame.ts";
import { type Outcome, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import { type Def, isTracked } from "../plan/program.ts";
import { callOf, callsOf, type RunSettings, type TaskRequest } from "../plan/request.ts";
import { onlyPipeline } from "../plan/stages.ts";
import type { Reporter } from "../run/events.ts";
import type { Executor, Run, Scheduler } from "../run/executor.ts";
import { Interpreter } from "../run/interpreter.ts";
import { Fault } from "../syntax/source.ts";
import { Launcher } from "../process/launcher.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Background } from "./background.ts";
import type { Confirmations } from "./confirm.ts";
import type { Graph } from "./graph.ts";

/** A project with this many takes so long to rehearse that its files are better read meanwhile. */
const MANY_NAMESPACES = 100;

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
  /** It has the runner's own streams. */
  readonly #root: Executor;
  #rehearsal: Rehearsal | undefined;
  #graph: Promise<Graph> | undefined;
  #freshness: Promise<Freshness> | undefined;
  #confirmations: Confirmations | undefined;
  /** The calls whose body is to run with nothing more around it. */
  readonly #admitted = new Set<Frame>();

  constructor(
    parts: Omit<Run, "scheduler" | "budget" | "lets">,
    processes: ProcessGroup,
    readonly kept: Background | undefined,
  ) {
    const run = { ...parts, scheduler: this, budget: new Budget(), lets: new Map() };
    this.#root = new Interpreter(run, [0, 1, 2], processes);
  }

  async start(): Promise<{ outcome: Outcome; goal?: Def }> {
    const root = this.#root;
    const { request } = root.run;
    const { modifiers } = request.def;
    let goal: Def | undefined;
    try {
      if (modifiers.has("needs") && request.def.file.namespace.defs.inner.size >= MANY_NAMESPACES) {
        await (await this.#fresh()).readAhead();
      }
      if (!isOnePipeline(request)) {
        this.#rehearsal = await (await import("../analysis/preflight.ts")).rehearse(request);
      }
      const outcome = await outcomeOf(async () => {
        const asking = this.#rehearsal?.frames.filter((frame) =>
          frame.owner.modifiers.has("confirm") && !frame.conditional
        );
        if (asking?.length) {
          await (await this.#confirm()).askAhead(asking);
          (await this.#freshness)?.dropReadAhead();
        }
        if (this.kept) {
          const { tasksBeside } = await import("./beside.ts");
          await this.kept.keepOnly((await tasksBeside(root.run, this.#rehearsal)).services);
        }
        if (request.following?.length || modifiers.has("needs") || modifiers.has("service")) {
          const failure = await (await this.#tasks()).run(callsOf(request));
          goal = failure?.goal;
          return failure?.outcome ?? SUCCESS;
        }
        const frame = await bind(callOf(request), root);
        await this.prepare(frame, root);
        return await root.runDef(frame);
      });
      return { outcome, goal };
    } finally {
      if (this.#graph) await (await this.#graph).close();
      if (this.#freshness) await (await this.#freshness).close();
    }
  }

  #tasks(): Promise<Graph> {
    return this.#graph ??= import("./graph.ts").then(({ Graph }) =>
      new Graph(this.#root, this.#rehearsal, () => this.#fresh(), this.kept)
    );
  }

  #fresh(): Promise<Freshness> {
    return this.#freshness ??= import("../fresh/freshness.ts").then(({ Freshness }) =>
      new Freshness(this.#root)
    );
  }

  async #confirm(): Promise<Confirmations> {
    const { Confirmations } = await import("./confirm.ts");
    return this.#confirmations ??= new Confirmations(this.#root);
  }

  async prepare(frame: Frame, executor: Executor): Promise<void> {
    const { modifiers } = frame.owner;
    if (modifiers.has("confirm")) {
      await (await this.#confirm()).ask(frame);
      (await this.#freshness)?.dropReadAhead();
    }
    if (modifiers.has("needs")) await (await this.#tasks()).runNeeds(frame, executor);
    const { system } = executor;
    // Only now: a need may be what makes the folder.
    if (modifiers.has("dir") && system.mayRead(frame.cwd) && system.kind(frame.cwd) !== "folder") {
      throw new Fault(`there is no folder ${frame.cwd}`, modifiers.get("dir")!.words[0]);
    }
  }

  around(frame: Frame, executor: Executor, body: () => Promise<Outcome>): Promise<Outcome> {
    if (this.#admitted.delete(frame)) return body();
    return this.unlessFresh(
      frame,
      executor,
      isTimed(frame.owner) ? () => this.runBody(frame, executor) : body,
    );
  }

  async unlessFresh(frame: Frame, executor: Executor, work: () => Promise<Outcome>): Promise<Outcome> {
    const { owner } = frame;
    // A service's sources say when `--watch` restarts it. No file shows that it is running.
    if (!isTracked(owner) || owner.modifiers.has("service")) return await work();
    return await (await this.#fresh()).unlessFresh(frame, executor, work);
  }

  async runBody(frame: Frame, executor: Executor): Promise<Outcome> {
    const body = (on: Executor): Promise<Outcome> => {
      this.#admitted.add(frame);
      return on.runDef(frame);
    };
    if (!isTimed(frame.owner)) return await body(executor);
    return await (await import("./timeout.ts")).withTimeout(frame.owner, executor, body);
  }
}

/** A service's `: timeout` is only for getting ready. */
function isTimed({ modifiers }: Def): boolean {
  return modifiers.has("timeout") && !modifiers.has("service");
}
