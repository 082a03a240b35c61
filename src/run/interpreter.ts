/** The real run's answers to the walk of Shell: pipelines are optimised and started, and their statuses count. */
import { ambientOf } from "../plan/ambient.ts";
import { bodyOf, evaluateLet } from "../plan/bind.ts";
import { type AnyFrame, type Budget, checkEntry, type Frame } from "../plan/frame.ts";
import { optimize } from "../plan/optimize.ts";
import { Failed, type Outcome, outcomeOf } from "../plan/outcome.ts";
import type { GroupStage, Stage } from "../plan/plan.ts";
import type { Let, Namespace } from "../plan/program.ts";
import { planBody } from "../plan/stages.ts";
import { walkBody } from "../plan/walk.ts";
import type { Chain, PipelineNode } from "../shell/tree.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";
import { withFlag } from "../system/errors.ts";
import type { ProcessGroup } from "../system/process_group.ts";
import { kindOf, type Streams } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { activityOf } from "./activity.ts";
import type { Executor, Run } from "./executor.ts";
import { runPipeline } from "./pipeline.ts";
import { scriptPath } from "./start.ts";

export class Interpreter implements Executor {
  readonly system: System;
  readonly budget: Budget;

  constructor(
    readonly run: Run,
    readonly streams: Streams,
    readonly processes: ProcessGroup,
    readonly outer: Executor | undefined = undefined,
  ) {
    this.system = run.request.system;
    this.budget = run.budget;
  }

  inner(streams: Streams, processes: ProcessGroup): Executor {
    return new Interpreter(this.run, streams, processes, this.outer ?? this);
  }

  runDef(frame: Frame): Promise<Outcome> {
    const body = async (): Promise<Outcome> =>
      frame.owner.language
        ? await this.start(await planBody(frame, this))
        : await walkBody((await bodyOf(frame, this)).chains, frame, this);
    return outcomeOf(() => this.run.scheduler.around(frame, this, () => outcomeOf(body)));
  }

  runStage(stage: GroupStage): Promise<Outcome> {
    return this.runDef(stage.frame);
  }

  async start(stages: readonly Stage[]): Promise<Outcome> {
    const { run: { settings, reporter, launcher }, streams, processes } = this;
    const [first] = stages;
    if (processes.status !== undefined) return { status: processes.status };
    if (stages.length === 1 && first.kind === "group" && first.redirects.length === 0) {
      return await this.runStage(first);
    }
    const pipeline = settings.optimize && stages.length > 1
      ? optimize(stages, kindOf(streams[0]), kindOf(streams[1]), this.system)
      : { stages };
    await reporter.emit({
      kind: "pipeline",
      pipeline,
      script: (stage, name) => scriptPath(stage, name, launcher),
    });
    return await this.#busy(() => runPipeline(pipeline, this));
  }

  /** Does work that may write files. */
  async #busy(work: () => Promise<Outcome>): Promise<Outcome> {
    const activity = activityOf(this.run);
    activity.running++;
    try {
      return await work();
    } finally {
      activity.running--;
      activity.ended++;
    }
  }

  mayHave({ status }: Outcome, result: "succeeded" | "failed"): boolean {
    return (status === 0) === (result === "succeeded");
  }

  isFolder(path: string): boolean {
    return this.system.kind(path) === "folder";
  }

  async step(
    node: PipelineNode,
    _chain: Chain,
    _frame: AnyFrame,
    work: () => Promise<Outcome>,
  ): Promise<Outcome> {
    const { status } = this.processes;
    if (status !== undefined) return { status, jump: "exit" };
    try {
      return await outcomeOf(work);
    } catch (error) {
      throw withFlag(error, node.span);
    }
  }

  ambient(namespace: Namespace): Promise<ReadonlyMap<string, string>> {
    return ambientOf(namespace, this.system);
  }

  letValue(binding: Let, frame: AnyFrame, span: Span): Promise<string> {
    const { lets } = this.run;
    checkEntry(binding, frame, span);
    if (!lets.has(binding)) lets.set(binding, evaluateLet(binding, frame, this.outer ?? this));
    return lets.get(binding)!;
  }

  async glob(pattern: string, cwd: string): Promise<string[]> {
    return (await import("../shell/glob.ts")).glob(pattern, cwd, this.system).map(({ path }) => path);
  }

  special(name: "?" | "$", frame: AnyFrame): string {
    return String(name === "?" ? frame.status : Deno.pid);
  }

  prepare(frame: Frame): Promise<void> {
    return this.run.scheduler.prepare(frame, this.outer ?? this);
  }

  async capture(chains: readonly Chain[], frame: AnyFrame, span: Span): Promise<string> {
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    let text = "";
    let problem: string | undefined;
    const sink = (bytes?: Uint8Array): boolean => {
      try {
        text += decoder.decode(bytes, { stream: bytes !== undefined });
        if (text.length > LIMITS.valueLength) {
          problem ??= `is longer than the limit of ${LIMITS.valueLength >> 20} MB`;
        }
      } catch {
        problem ??= "is not UTF-8 text, and Deno can pass on no other";
      }
      return problem === undefined;
    };
    const outcome = await walkBody(
      chains,
      frame,
      this.inner([this.streams[0], sink, this.streams[2]], this.processes),
    );
    if (!sink() && this.processes.status === undefined) {
      throw new Fault(`the output of this \`$(…)\` ${problem}`, span);
    }
    if (outcome.status !== 0) throw new Failed(outcome);
    let end = text.length;
    while (text[end - 1] === "\n") end--;
    // As in bash: no argument can hold a NUL.
    return text.slice(0, end).replaceAll("\0", "");
  }
}
