/** The real run's answers to the walk of Shell: pipelines are optimised and started, and their statuses count. */
import type { CommandResult } from "../commands/mod.ts";
import { ambientOf, onlyPassed } from "../plan/ambient.ts";
import { bodyOf, evaluateLet } from "../plan/bind.ts";
import {
  type AnyFrame,
  type Budget,
  checkEntry,
  type ExpandedCommand,
  fork,
  type Frame,
  type SpecialName,
} from "../plan/frame.ts";
import { stepsOf } from "../plan/modifiers.ts";
import { Failed, failsCommand, type Outcome, outcomeOf, SUCCESS } from "../plan/outcome.ts";
import {
  filesOf,
  type GroupStage,
  mayDifferAsProgram,
  mayEmulateFirst,
  type Pipeline,
  type ProcessStage,
  type Stage,
  wiresOf,
} from "../plan/plan.ts";
import type { Let, Namespace } from "../plan/program.ts";
import { planBody } from "../plan/stages.ts";
import type { InputEnd, InputRequest } from "../plan/walk/driver.ts";
import { walkBody, walkCommand } from "../plan/walk/walk.ts";
import { type Chain, type Command, isTested, type PipelineNode, type Substitution } from "../shell/tree.ts";
import { encloses, type Span } from "../syntax/source.ts";
import { withFlag } from "../system/errors.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import { ownUmask } from "../process/umask.ts";
import { type Endpoint, isDescriptor, kindOf, type Streams, writeText } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { asActivity } from "./activity.ts";
import type { Executor, LateDescriptor, Run } from "./executor.ts";
import type { HeldOutput } from "./builtins/held_output.ts";
import { runPipeline } from "./pipeline.ts";
import { scriptPath } from "./start.ts";
import type { OpenSubstitution } from "./substitution.ts";

/** These are loaded on first use. `import()` is too slow to repeat in a loop. */
let builtins: typeof import("./builtins/commands.ts") | undefined;
let input: typeof import("./builtins/input.ts") | undefined;
let held: typeof import("./builtins/held_output.ts") | undefined;
let optimizer: typeof import("../plan/optimize.ts") | undefined;
let cleaning: typeof import("./clean_up.ts") | undefined;

const SPECIAL: Readonly<Record<SpecialName, (frame: AnyFrame) => string | number>> = {
  "?": ({ status }) => status,
  "$": () => Deno.pid,
  RANDOM: () => Math.floor(Math.random() * 32768),
  SECONDS: (frame) => Math.floor((performance.now() - clockStartOf(frame)) / 1000),
  UID: userId,
  EUID: userId,
  umask: ({ attributes }) => (attributes?.umask ?? ownUmask()).toString(8).padStart(4, "0"),
};

function clockStartOf({ clockStart, caller }: AnyFrame): number {
  return clockStart ?? (caller ? clockStartOf(caller) : 0);
}

/** Windows has no such number. This one says that the user is not root. */
function userId(): number {
  return Deno.uid() ?? 1000;
}

export class Interpreter implements Executor {
  readonly system: System;
  readonly budget: Budget;
  #output: HeldOutput | undefined;
  /** The `<(...)` of the commands under way. */
  readonly #substitutions: OpenSubstitution[] = [];
  /** A loop is under way that leaves none of its input to a program. */
  #readsAhead = false;

  constructor(
    readonly run: Run,
    readonly streams: Streams,
    readonly processes: ProcessGroup,
    readonly outer: Executor | undefined = undefined,
    readonly passes: Executor["passes"] = undefined,
  ) {
    this.system = run.request.system;
    this.budget = run.budget;
  }

  with(changes: Parameters<Executor["with"]>[0]): Interpreter {
    const { run, streams, processes, passes } = { ...this, ...changes };
    return new Interpreter(run, streams, processes, this.outer, passes);
  }

  inner(streams: Streams, processes: ProcessGroup): Interpreter {
    return new Interpreter(this.run, streams, processes, this.outer ?? this, this.passes);
  }

  passedOn(variables: Frame["ambient"]): Frame["ambient"] {
    return this.passes ? onlyPassed(variables, this.passes) : variables;
  }

  runDef(frame: Frame): Promise<Outcome> {
    return stepsOf(frame.owner.modifiers).length > 0
      ? this.run.scheduler.runSteps(frame, this)
      : this.runBody(frame);
  }

  runBody(frame: Frame): Promise<Outcome> {
    const { language, modifiers } = frame.owner;
    return outcomeOf(async () =>
      await (language || modifiers.has("split")
        ? this.start(await planBody(frame, this), frame)
        : this.#walk(frame))
    );
  }

  async #walk(frame: Frame): Promise<Outcome> {
    const { chains, scripted } = await bodyOf(frame, this);
    // The def works on a copy, so that its `cd` and `shift` leave the call as it was made.
    const own = fork(frame);
    return await (scripted ? this.#withCleanUp(chains, own) : walkBody(chains, own, this));
  }

  /** Runs a body and then what it has deferred, however the body ended. */
  async #withCleanUp(chains: readonly Chain[], frame: Frame): Promise<Outcome> {
    const deferred: ExpandedCommand[] = frame.deferred = [];
    let [result] = await Promise.allSettled([walkBody(chains, frame, this)]);
    if (deferred.length > 0) {
      await this.#flush();
      result = await (cleaning ??= await import("./clean_up.ts")).cleanUp(frame, result, this);
    }
    if (result.status === "rejected") throw result.reason;
    return result.value;
  }

  defer(command: ExpandedCommand): Promise<void> {
    command.frame.deferred!.push(command);
    return Promise.resolve();
  }

  async runStage(stage: GroupStage): Promise<Outcome> {
    const { frame, command, result } = stage;
    if (result) return await this.#give(result, stage, this.streams[1]);
    if (stage.isBody) return await outcomeOf(() => this.#walk(frame as Frame));
    return await (command ? outcomeOf(() => walkCommand(command, frame, this)) : this.runDef(frame as Frame));
  }

  async start(stages: readonly Stage[], frame: AnyFrame): Promise<Outcome> {
    const { run: { settings, reporter, launcher }, streams, processes } = this;
    const [first] = stages;
    if (processes.status !== undefined) return { status: processes.status };
    if (frame.traces) await this.#trace(stages);
    // A def or a block that stands alone runs on these very streams.
    if (stages.length === 1 && first.kind === "group" && first.redirects.length === 0 && !first.split) {
      if (first.frame.owner.kind === "def" && first.frame.owner.modifiers.size > 0) await this.#flush();
      return await this.runStage(first);
    }
    const pipeline: Pipeline = settings.optimize && stages.length > 1
      ? (optimizer ??= await import("../plan/optimize.ts")).optimize(
        stages,
        keepsColorAway(stages.at(-1)!, streams[1]) ? "terminal" : kindOf(streams[1]),
        this.system,
      )
      : { stages };
    if (settings.verbose || settings.debug > 0) {
      await this.#flush();
      await reporter.emit({
        kind: "pipeline",
        pipeline,
        script: (stage, name) => scriptPath(stage, name, launcher),
      });
    }
    const [head, ...rest] = pipeline.stages;
    // `test -s` must see what a loop has written so far.
    if (
      head.kind === "process" && head.argv.some((word) => word === "-s" || word === "-nt" || word === "-ot")
    ) await this.#flush();
    // The runner itself does the work of a first `echo`, `test` or their like.
    const result = mayEmulateFirst(pipeline.stages) &&
      (builtins ??= await import("./builtins/commands.ts")).emulatedResult(head as ProcessStage, this.run);
    if (result && rest.length === 0 && !pipeline.trimmed && !pipeline.feed) {
      const outcome = await this.#giveAlone(result, head);
      if (outcome) return outcome;
    }
    if (!result) return await this.#runPipeline(pipeline);
    const { span, def, redirects } = head;
    const giver: Stage = { kind: "group", span, def, redirects, frame, result };
    return await this.#runPipeline({ ...pipeline, stages: [giver, ...rest] });
  }

  /** Runs a pipeline that takes processes, pipes or files. */
  async #runPipeline(pipeline: Pipeline): Promise<Outcome> {
    let { stages } = pipeline;
    if (stages.some(mayDifferAsProgram)) {
      const { portableStage } = builtins ??= await import("./builtins/commands.ts");
      stages = stages.map((stage) => portableStage(stage, this.system));
    }
    await this.#flush();
    if (this.#output?.failure) return this.#output.failure;
    for (const stream of this.streams) {
      if (isDescriptor(stream)) await (stream as Partial<LateDescriptor>).open?.();
    }
    const work = (stages: readonly Stage[]): Promise<Outcome> => runPipeline({ ...pipeline, stages }, this);
    const hasDocuments = stages.some((stage) => filesOf(stage).some(({ text }) => text !== undefined));
    if (!hasDocuments) return await asActivity(this.run, () => work(stages));
    const { withDocuments } = await import("./substitution.ts");
    return await asActivity(this.run, () => withDocuments(stages, this.run.launcher, work));
  }

  /** Gives a result without any plumbing, where its redirections allow that. */
  async #giveAlone(result: CommandResult, stage: Stage): Promise<Outcome | undefined> {
    if (stage.redirects.length === 0) return await this.#give(result, stage, this.streams[1]);
    const [, output] = wiresOf(stage);
    if (filesOf(stage).length === 0) {
      return await this.#give(result, stage, typeof output === "number" ? this.streams[output] : "null");
    }
    await this.#flush();
    const written = builtins!.writeFile(stage, result.output, this.run);
    return written?.status === 0 && result.status !== 0 ? { status: result.status, culprit: stage } : written;
  }

  /** Writes the output of a command that the runner has carried out, and gives its outcome. */
  async #give({ status, output }: CommandResult, culprit: Stage, to: Endpoint): Promise<Outcome> {
    const written = output.length === 0
      ? SUCCESS
      : await (this.#output ?? await this.#held()).write(to, output, culprit);
    return written.status !== 0 || status === 0 ? written : { status, culprit };
  }

  async #held(): Promise<HeldOutput> {
    const { HeldOutput } = held ??= await import("./builtins/held_output.ts");
    return this.#output ??= new HeldOutput(this.processes);
  }

  #flush(): Promise<unknown> | undefined {
    return this.#output?.isEmpty === false ? this.#output.flush() : undefined;
  }

  /** Writes a line of the runner's on the standard error of the commands. */
  async #tell(text: string): Promise<void> {
    await this.#flush();
    await writeText(this.streams[2], text);
  }

  /** The line of `set -x`. */
  async #trace(stages: readonly Stage[]): Promise<void> {
    const { printCommands } = await import("../analysis/print/print.ts");
    const { printable } = await import("../syntax/diagnostic.ts");
    if (stages.some((stage) => stage.kind === "process" || (stage.kind === "group" && !stage.command))) {
      await this.#tell(`+ ${printable(printCommands(stages))}\n`);
    }
  }

  mayBe(actual: boolean, wanted: boolean): boolean {
    return actual === wanted;
  }

  isFolder(path: string): boolean {
    return this.system.kind(path) === "folder";
  }

  /** An error of the run's data ends defs until something tests for failure. There it is told, and is a status. */
  step(node: PipelineNode, chain: Chain, frame: AnyFrame, work: () => Promise<Outcome>): Promise<Outcome> {
    const outcome = this.#step(node, frame, work);
    if (!frame.testing && !isTested(node, chain)) return outcome;
    return outcome.catch(async (error) => {
      if (!failsCommand(error) || frame.jump) throw error;
      const { node: own } = frame.owner;
      const isOwn = error.isUnset && encloses(own.kind === "def" ? own.span : own.word, error.span!);
      if (isOwn && frame.testing) throw error;
      const { describe } = await import("../syntax/diagnostic.ts");
      await this.#tell(
        `${describe(error, this.streams[2] === 2 ? this.run.settings.paint : (_, text) => text)}\n`,
      );
      const culprit = { span: error.span ?? node.span, def: frame.owner.name };
      return node.negated ? SUCCESS : { status: error.status, culprit };
    });
  }

  async #step(node: PipelineNode, frame: AnyFrame, work: () => Promise<Outcome>): Promise<Outcome> {
    let outcome = this.#exitIfStopped(frame);
    if (outcome) return outcome;
    const open = this.#substitutions.length;
    try {
      outcome = await (node.timed ? this.#timed(work) : work());
    } catch (error) {
      if (!(error instanceof Failed)) {
        throw (await this.#closeSubstitutions(open), withFlag(error, node.span));
      }
      outcome = { ...error.outcome, noMatch: false };
    }
    const failed = this.#substitutions.length > open ? await this.#closeSubstitutions(open) : undefined;
    const stop = this.#exitIfStopped(frame);
    return outcome.status !== 0 ? outcome : failed ?? stop ?? outcome;
  }

  /** Ends a def if its processes were halted, or its loop has lost its output. */
  #exitIfStopped(frame: AnyFrame): Outcome | undefined {
    const { status } = this.processes;
    const outcome = status === undefined ? this.#output?.failure : { status };
    if (outcome) frame.jump = { kind: "exit", loops: 0 };
    return outcome;
  }

  async #closeSubstitutions(from: number): Promise<Outcome | undefined> {
    const outcomes = await Promise.all(this.#substitutions.splice(from).map((each) => each.close()));
    return outcomes.find(({ status }) => status !== 0);
  }

  async #timed(work: () => Promise<Outcome>): Promise<Outcome> {
    const { outcome, text } = await (builtins ??= await import("./builtins/commands.ts")).timed(work);
    await this.#tell(text);
    return outcome;
  }

  block(_command: Command, _frame: AnyFrame, work: () => Promise<Outcome>): Promise<Outcome> {
    return work();
  }

  async loop(round: () => Promise<boolean>, readsAll: boolean): Promise<Outcome | undefined> {
    const output = this.#output ?? await this.#held();
    const readsAhead = this.#readsAhead;
    this.#readsAhead ||= readsAll;
    try {
      return await output.loop(round, this.budget.refund());
    } finally {
      this.#readsAhead = readsAhead;
    }
  }

  async testFile(test: Stage, frame: AnyFrame): Promise<boolean> {
    const outcome = await this.start([test], { ...frame, traces: false });
    if (outcome.status > 1) throw new Failed(outcome);
    return outcome.status === 0;
  }

  async readInput(request: InputRequest, take: (piece: string) => boolean): Promise<InputEnd> {
    const { readInput } = input ??= await import("./builtins/input.ts");
    this.#output?.flushWhenIdle();
    return await readInput(this, request, this.#readsAhead, take, (text) => this.#tell(text));
  }

  print(output: string, frame: AnyFrame, span: Span, status = 0): Promise<Outcome> {
    const culprit: Stage = { kind: "empty", span, def: frame.owner.name, redirects: [] };
    return this.#give({ status, output }, culprit, this.streams[1]);
  }

  async which(names: readonly string[], frame: AnyFrame, span: Span): Promise<Outcome> {
    const { whereIs } = builtins ??= await import("./builtins/commands.ts");
    const output = names.flatMap((name) => whereIs(name, frame, this.system) ?? []).map((line) => `${line}\n`)
      .join("");
    return await this.print(output, frame, span, output === "" ? 1 : 0);
  }

  ambient(namespace: Namespace): Promise<ReadonlyMap<string, string>> {
    return ambientOf(namespace, this.run.root.system);
  }

  letValue(binding: Let, frame: AnyFrame, span: Span): Promise<string> {
    const { lets } = this.run;
    checkEntry(binding, frame, span);
    if (!lets.has(binding)) {
      // The value is the whole run's, so it must not depend on the steps around the def that reads it first.
      const evaluator = (this.outer ?? this).with({ run: this.run.root.run, passes: undefined });
      lets.set(binding, evaluateLet(binding, frame, evaluator));
    }
    return lets.get(binding)!;
  }

  async glob(pattern: string, cwd: string): Promise<string[]> {
    return (await import("../files/glob.ts")).glob(pattern, cwd, this.system);
  }

  special(name: SpecialName, frame: AnyFrame): string {
    return String(SPECIAL[name](frame));
  }

  async prepare(frame: Frame): Promise<void> {
    if (frame.owner.modifiers.size > 0) await this.#flush();
    await this.run.scheduler.prepare(frame, this.outer ?? this);
  }

  async substitute({ kind, chains, span }: Substitution, frame: AnyFrame): Promise<string> {
    if (kind === "capture") {
      return await (await import("./capture.ts")).capture(span, this.processes, (sink) => {
        const inner = this.inner([this.streams[0], sink, this.streams[2]], this.processes);
        // What is held back must come before anything that these commands write to standard error.
        inner.#output = this.#output;
        // Output that the capture refuses is not lost output of a loop around it.
        const failure = this.#output?.failure;
        return walkBody(chains, frame, inner).finally(() => this.#output && (this.#output.failure = failure));
      });
    }
    const { openSubstitution } = await import("./substitution.ts");
    const opened = await openSubstitution(this, span, (executor) => walkBody(chains, frame, executor));
    this.#substitutions.push(opened);
    return opened.path;
  }
}

/** A `| cat` does for a label that wants colour what it does for a terminal. */
function keepsColorAway(last: Stage, output: Endpoint): boolean {
  return isDescriptor(output) && output.wantsColor === true && last.kind === "process" &&
    last.argv[0] === "cat";
}
