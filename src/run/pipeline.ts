/**
 * Runs one pipeline: it opens the files, joins the stages, starts those that are processes, and then does the work
 * of the others. Between two processes there is a pipe of the kernel's, which the runner never reads.
 */
import { type Outcome, SIGPIPE_STATUS, SUCCESS } from "../plan/outcome.ts";
import {
  filesOf,
  jointOf,
  type Pipeline,
  type Redirect,
  type Stage,
  type Target,
  wiresOf,
} from "../plan/plan.ts";
import type { Probe } from "../plan/tracer.ts";
import { isFatal, reasonOf, withFlag } from "../system/errors.ts";
import type { Launcher } from "../process/launcher.ts";
import { exactPath } from "../system/locate.ts";
import { ProcessGroup } from "../process/process_group.ts";
import {
  type Descriptor,
  drain,
  type Endpoint,
  isDescriptor,
  type OpenMode,
  print,
  type Streams,
  writeText,
} from "../system/streams.ts";
import type { Executor } from "./executor.ts";
import { cannotStart, startStage } from "./start.ts";
import { exited, judge } from "./status.ts";

/** How long to wait for our own copy of a signal that has ended a child, before anything new starts. */
const SIGNAL_LAG_MS = 30;
/** A Ctrl-C is all but sure to have come to us too, and to miss it would let a calling script go on. */
const INTERRUPT_LAG_MS = 500;
/** The statuses after SIGHUP, SIGINT, SIGQUIT and SIGTERM, which may have been sent to the runner as well. */
const SIGNALLED = [129, 130, 131, 143];

/** A stage, and the descriptors that the runner holds for it until it has started or ended. */
interface Slot {
  stage: Stage;
  input: Endpoint | "pipe";
  output: Endpoint | "pipe";
  readonly files: Map<Redirect, Descriptor>;
  readonly held: Descriptor[];
  /** Under `--trace`, what it writes to in place of its output. */
  tap?: Descriptor;
  outcome?: Promise<Outcome>;
}

export async function runPipeline(pipeline: Pipeline, executor: Executor): Promise<Outcome> {
  const { settings, launcher } = executor.run;
  if (settings.optimize && !pipeline.isCopy && pipeline.stages.some(isTextTool)) {
    pipeline = await (await import("./speed_up.ts")).speedUp(pipeline, executor);
  }
  if (pipeline.stages.some(({ split }) => split)) {
    const { gatherSplits } = await import("./split/mod.ts");
    pipeline = { ...pipeline, stages: gatherSplits(pipeline.stages, executor.system) };
  }
  // The copies of a split stage are one row of their own pipeline's trace.
  const probe = pipeline.isCopy
    ? undefined
    : settings.tracer?.watch(pipeline.stages, launcher, executor.processes);
  if (probe) pipeline = { ...pipeline, stages: probe.stages };
  const run = new PipelineRun(pipeline, executor, probe);
  try {
    return await run.run();
  } finally {
    await run.close();
  }
}

function isTextTool(stage: Stage): boolean {
  return stage.kind === "process" &&
    /^([efz]?grep|cut|sed|tr|[gm]?awk|sort|uniq|zcat|gzip|gunzip)$/.test(String(stage.argv[0]));
}

class PipelineRun {
  readonly #slots: Slot[];
  /** The runner's own work beside the stages. */
  readonly #chores: Promise<unknown>[] = [];
  /** The failure of a def among the stages, for a command in it that could not start. */
  #refusal: Outcome | undefined;

  readonly streams: Streams;
  readonly processes: ProcessGroup;
  readonly launcher: Launcher;

  constructor(readonly pipeline: Pipeline, readonly executor: Executor, readonly probe?: Probe) {
    const streams = this.streams = executor.streams;
    this.processes = new ProcessGroup(executor.processes);
    this.launcher = executor.run.launcher;
    const output: Endpoint = pipeline.copiesOutput ? (bytes) => print(1, bytes) : streams[1];
    this.#slots = pipeline.stages.map((stage) => ({
      stage,
      input: streams[0],
      output,
      files: new Map(),
      held: [],
    }));
  }

  async run(): Promise<Outcome> {
    const slots = this.#slots;
    const fed = await this.#feed();
    await settled(slots.map((slot) => this.#openFiles(slot)));
    await this.#join();
    if (this.probe) await this.#addTaps(this.probe);
    // A process that cannot start is found before any def that stands beside it has begun.
    for (let index = 0; index < slots.length; index++) {
      const refusal = await this.#startProcess(index);
      if (refusal) return refusal;
    }
    if (this.processes.status !== undefined) return { status: this.processes.status };
    for (const slot of slots) slot.outcome ??= this.#watched(slot, this.#runInRunner(slot));
    const last = slots.at(-1)!.outcome!.then((outcome) => this.#afterLast(outcome));
    const outcomes = await settled(slots.map((slot) => slot.outcome!), last);
    const isInner = await last;
    return this.#refusal ?? judge([fed, ...outcomes], isInner);
  }

  /** Ends what a failure left running, and lets go of every descriptor. */
  async close(): Promise<void> {
    for (const slot of this.#slots) release(slot);
    await Promise.allSettled([...this.#slots.map((slot) => slot.outcome), ...this.#chores]);
    await this.probe?.close();
    await this.processes.ended();
  }

  /** Says whether the last stage counts as one before the last, and ends the rest if the output is closed. */
  async #afterLast({ status, killed = false }: Outcome): Promise<boolean> {
    const { trimmed = false, isInner = false } = this.pipeline;
    if (isInner) return true;
    if (status !== SIGPIPE_STATUS) return trimmed;
    const output = isDescriptor(this.streams[1]) ? this.streams[1].fd : this.streams[1];
    const isAlone = this.#slots.length === 1 && !trimmed;
    if (isAlone && output !== 1) return false;
    const { hasLostReader } = await import("../process/process_tree.ts");
    const isLost = typeof output === "number" && hasLostReader(output);
    const isClosed = isLost ?? killed;
    if (isClosed && !isAlone) this.processes.end(status, "SIGPIPE");
    // Not even `||` goes on then.
    if (isLost && killed && output === 1) this.processes.root.halt(status);
    // The cat that was removed would have died of a closed output too.
    return trimmed && !isClosed;
  }

  async #open(
    { path, text, umask }: Target & { text?: string },
    mode: OpenMode,
    slot: Slot,
  ): Promise<Descriptor | undefined> {
    const file = text === undefined
      ? await this.processes.unlessHalted(this.launcher.open(exactPath(path), mode, umask))
      : await (await import("./substitution.ts")).documentPipe(text, this.launcher);
    if (file) slot.held.push(file);
    return file;
  }

  /** Opens the file of a leading cat. If that fails the next stage gets no input, as it would from the cat. */
  async #feed(): Promise<Outcome> {
    const { feed } = this.pipeline;
    if (!feed) return SUCCESS;
    const [first] = this.#slots;
    first.input = "null";
    try {
      if (Deno.statSync(exactPath(feed.path)).isDirectory) throw new Error("Is a directory");
      first.input = await this.#open(feed, "read", first) ?? "null";
      return SUCCESS;
    } catch (error) {
      if (isFatal(error)) throw withFlag(error, feed.cat.span);
      return await this.#refuse(feed.cat, 1, `cat: ${feed.name}: ${reasonOf(error)}`, this.streams[2]);
    }
  }

  async #openFiles(slot: Slot): Promise<void> {
    const { span, def, redirects } = slot.stage;
    for (const file of filesOf(slot.stage)) {
      try {
        const mode = file.stream === 0 ? "read" : file.append ? "append" : "write";
        const descriptor = await this.#open(file, mode, slot);
        if (descriptor) slot.files.set(file, descriptor);
      } catch (error) {
        if (isFatal(error)) throw withFlag(error, span);
        const complaint = `${file.name}: ${reasonOf(error)}`;
        const silent: Redirect = { ...file, stream: 1, path: "/dev/null" };
        slot.stage = {
          kind: "empty",
          span,
          def,
          complaint,
          redirects: [...redirects.slice(0, redirects.indexOf(file)), silent],
        };
        return;
      }
    }
  }

  /** Settles each stage's input and output, but for the pipes that come with a process. */
  async #join(): Promise<void> {
    const { launcher, probe } = this;
    const freePipe = async (slot: Slot): Promise<Descriptor> => {
      try {
        const { reader, writer } = await launcher.pipe();
        slot.held.push(slot.output = writer);
        return reader;
      } catch (error) {
        throw withFlag(error, slot.stage.span);
      }
    };
    for (const [index, left] of this.#slots.entries()) {
      const right = this.#slots[index + 1];
      const { output } = left;
      const joint = right && jointOf(left.stage, right.stage);
      if (joint === "none") left.output = right.input = "null";
      else if (joint === "left" && !probe) left.output = "pipe";
      else if (joint === "right" && !probe) right.input = "pipe";
      else if (joint) right.held.push(right.input = await freePipe(left));
      else if (typeof output === "function" && wiresOf(left.stage)[2] === 1) {
        // Output and errors keep their order only in one pipe.
        this.#chores.push(this.processes.unlessHalted(drain(await freePipe(left), output)));
      }
    }
  }

  async #addTaps(probe: Probe): Promise<void> {
    for (const [index, slot] of this.#slots.entries()) {
      slot.tap = await probe.tap(index, this.#ends(slot)[1] as Endpoint).catch((error) => {
        throw withFlag(error, slot.stage.span);
      });
      if (slot.tap) slot.held.push(slot.tap);
    }
  }

  /** Under `--trace`, a stage has ended only once its output has been passed on. */
  #watched(slot: Slot, outcome: Promise<Outcome>): Promise<Outcome> {
    return this.probe?.ended(this.#slots.indexOf(slot), outcome) ?? outcome;
  }

  /** A stage's three streams, with its redirections applied. */
  #ends({ stage, input, output, files, tap }: Slot): (Endpoint | "pipe")[] {
    return wiresOf(stage).map((wire, stream, wires) => {
      if (tap && (stream === 1 || (stream === 2 && wire === wires[1] && wire !== "null"))) return tap;
      if (typeof wire === "object") return files.get(wire) ?? "null";
      const end = wire === "null" ? wire : [input, output, this.streams[2]][wire];
      // As in `< /dev/stdout`: an end that exists only in its own place.
      return wire !== stream && (end === "pipe" || typeof end === "function") ? "null" : end;
    });
  }

  /** Starts a stage if it is a process. One that cannot start ends those that have, and gives the outcome. */
  async #startProcess(index: number): Promise<Outcome | undefined> {
    const [before, slot, after] = [-1, 0, 1].map((step) => this.#slots[index + step]);
    const { stage } = slot;
    if (slot.outcome) return undefined;
    // If the pipe comes with the next process, that must start first.
    const refusal = after?.input === "pipe" ? await this.#startProcess(index + 1) : undefined;
    if (refusal || stage.kind !== "process" || this.processes.status !== undefined) return refusal;
    const ends = this.#ends(slot);
    try {
      const ownsInput = slot.held.some((descriptor) => descriptor === ends[0]);
      const child = await startStage(stage, ends, this.processes, this.launcher, ownsInput);
      const { pid, status, wasKilled, stdin, stdout } = child;
      if (stdin) before.held.push(before.output = stdin);
      if (stdout) after.held.push(after.input = stdout);
      this.probe?.started(index, pid);
      const outcome = status.then(async (code) => {
        if (SIGNALLED.includes(code)) {
          const lag = code === 130 && wasKilled() ? INTERRUPT_LAG_MS : SIGNAL_LAG_MS;
          await this.processes.unlessHalted(new Promise((resolve) => setTimeout(resolve, lag)));
        }
        return { ...exited(stage, code), killed: wasKilled() };
      });
      slot.outcome = this.#watched(slot, outcome);
      release(slot);
    } catch (error) {
      this.processes.end(126, "SIGTERM");
      const { status, reason } = cannotStart(stage, error);
      slot.outcome = this.#watched(slot, Promise.resolve({ status }));
      const { namespace } = this.executor.run.request.def.file;
      const hints = status === 127
        ? (await import("./not_found.ts")).hintsFor(stage, namespace, this.executor.system)
        : [];
      return await this.#refuse(stage, status, [reason, ...hints].join("; "), ends[2] as Endpoint);
    }
  }

  /** Runs a stage that is the runner's own work. */
  async #runInRunner(slot: Slot): Promise<Outcome> {
    const { stage } = slot;
    const streams = this.#ends(slot) as unknown as Streams;
    try {
      const inner = this.executor.inner(streams, this.processes);
      if (stage.kind === "group") return this.#endIfRefused(await inner.runStage(stage));
      if (stage.kind === "engine") return this.#endIfRefused(await stage.run(inner));
      if (stage.kind === "split") {
        const { runSplit } = await import("./split/mod.ts");
        return this.#endIfRefused(await runSplit(stage, inner, runPipeline));
      }
      const complaint = stage.kind === "empty" ? stage.complaint : undefined;
      return complaint === undefined ? SUCCESS : await this.#refuse(stage, 1, complaint, streams[2]);
    } catch (error) {
      this.processes.end(2, "SIGTERM");
      throw error;
    } finally {
      release(slot);
    }
  }

  /** A stage that has failed for a command that could not start ends the others, as that command would. */
  #endIfRefused(outcome: Outcome): Outcome {
    if (outcome.reason && (outcome.status === 126 || outcome.status === 127) && !this.#refusal) {
      this.#refusal = outcome;
      this.processes.end(outcome.status, "SIGTERM");
    }
    return outcome;
  }

  /** Fails a stage for a reason of the runner's, said on the stage's standard error as a shell would. */
  async #refuse(culprit: Stage, status: number, reason: string, errors: Endpoint): Promise<Outcome> {
    const isShown = errors === 2 || (isDescriptor(errors) && errors.showsErrors === true);
    const outcome = { status, culprit, reason, told: errors === this.streams[2] && isShown };
    const { failureText } = await import("./failure.ts");
    await writeText(errors, `unliner: ${failureText(this.executor.run.request.def.name, outcome)}\n`);
    return outcome;
  }
}

function release(slot: Slot): void {
  for (const descriptor of slot.held.splice(0)) descriptor.close();
}

/** Like `Promise.all`, but a failure too waits for the rest. */
async function settled<T>(promises: readonly Promise<T>[], also?: Promise<unknown>): Promise<T[]> {
  await Promise.allSettled([...promises, also]);
  return await Promise.all(promises);
}
