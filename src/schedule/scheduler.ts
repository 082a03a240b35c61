/** One run of a task or script, from the rehearsal to the removal of its temporary folder. */
import { bind, writtenBody } from "../plan/bind.ts";
import { Budget, type Frame } from "../plan/frame.ts";
import { type Outcome, outcomeOf } from "../plan/outcome.ts";
import { isTracked } from "../plan/program.ts";
import { callOf, type RunSettings, type TaskRequest } from "../plan/request.ts";
import { onlyPipeline } from "../plan/stages.ts";
import type { Reporter } from "../run/events.ts";
import type { Executor, Run, Scheduler } from "../run/executor.ts";
import { Interpreter } from "../run/interpreter.ts";
import { Fault } from "../syntax/source.ts";
import { Launcher } from "../system/launcher.ts";
import type { ProcessGroup } from "../system/process_group.ts";
import type { Confirmations } from "./confirm.ts";
import type { Needs } from "./needs.ts";

/** Whether a request is one pipeline of programs. That is planned whole before it starts, so a rehearsal adds nothing. */
function isOnePipeline({ def, args }: TaskRequest): boolean {
  if (def.modifiers.size > 0) return false;
  const body = writtenBody(def);
  const programs = onlyPipeline(body)?.commands.every(({ role }) => role === "program") ?? false;
  return programs && !body.captures && (args.length === 0 || body.readsArguments);
}

/** Runs a request to its end and gives its status. A fault is thrown. */
export async function schedule(
  request: TaskRequest,
  settings: RunSettings,
  processes: ProcessGroup,
  reporter: Reporter,
): Promise<number> {
  const rehearsed = isOnePipeline(request)
    ? []
    : (await (await import("../analysis/preflight.ts")).rehearse(request)).frames;
  const keep = settings.debug > 1
    ? (folder: string): void => void reporter.emit({ kind: "kept", folder })
    : undefined;
  const launcher = new Launcher(processes, { alone: settings.alone, keep });
  try {
    const outcome = await new TaskScheduler({ request, settings, launcher, reporter }, processes).start(
      rehearsed,
    );
    if (processes.status !== undefined) return processes.status;
    await reporter.emit({ kind: "finished", outcome });
    return outcome.status;
  } finally {
    await processes.ended();
    launcher.close();
  }
}

/** Does what the modifiers of defs ask for. Each part is imported by the first def that uses it. */
class TaskScheduler implements Scheduler {
  /** It has the runner's own streams. */
  readonly #root: Executor;
  #needs: Promise<Needs> | undefined;
  #confirmations: Confirmations | undefined;

  constructor(parts: Omit<Run, "scheduler" | "budget" | "lets">, processes: ProcessGroup) {
    const run = { ...parts, scheduler: this, budget: new Budget(), lets: new Map() };
    this.#root = new Interpreter(run, [0, 1, 2], processes);
  }

  start(rehearsed: readonly Frame[]): Promise<Outcome> {
    const root = this.#root;
    return outcomeOf(async () => {
      const asking = rehearsed.filter((frame) => frame.owner.modifiers.has("confirm"));
      if (asking.length > 0) await (await this.#confirm()).askAhead(asking);
      const frame = await bind(callOf(root.run.request), root);
      await this.prepare(frame, root);
      const body = (): Promise<Outcome> => root.runDef(frame);
      return await (this.#needs ? (await this.#needs).timed(frame.owner, body) : body());
    });
  }

  async #confirm(): Promise<Confirmations> {
    const { Confirmations } = await import("./confirm.ts");
    return this.#confirmations ??= new Confirmations(this.#root);
  }

  async prepare(frame: Frame, executor: Executor): Promise<void> {
    const { modifiers } = frame.owner;
    if (modifiers.has("confirm")) await (await this.#confirm()).ask(frame);
    if (modifiers.has("needs")) {
      this.#needs ??= import("./needs.ts").then(({ Needs }) => new Needs(this.#root));
      await (await this.#needs).runFor(frame, executor);
    }
    const { system } = executor;
    // Only now: a need may be what makes the folder.
    if (modifiers.has("dir") && system.mayRead(frame.cwd) && system.kind(frame.cwd) !== "folder") {
      throw new Fault(`there is no folder ${frame.cwd}`, modifiers.get("dir")!.words[0]);
    }
  }

  async around(frame: Frame, executor: Executor, body: () => Promise<Outcome>): Promise<Outcome> {
    if (!isTracked(frame.owner)) return await body();
    return await (await import("../fresh/freshness.ts")).unlessFresh(frame, executor, body);
  }
}
