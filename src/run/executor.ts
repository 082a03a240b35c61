/** What carries out a def's body for real, and what it is given by the run around it. */
import type { Driver } from "../plan/walk/driver.ts";
import type { Budget, Frame } from "../plan/frame.ts";
import type { Outcome } from "../plan/outcome.ts";
import type { GroupStage } from "../plan/plan.ts";
import type { Let } from "../plan/program.ts";
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import type { Launcher } from "../process/launcher.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Descriptor, Streams } from "../system/streams.ts";
import type { Reporter } from "./events.ts";

/** What all the defs of one run share. */
export interface Run {
  readonly request: TaskRequest;
  readonly settings: RunSettings;
  readonly launcher: Launcher;
  readonly reporter: Reporter;
  readonly scheduler: Scheduler;
  readonly budget: Budget;
  /** The lets that have been read. Each is evaluated once. */
  readonly lets: Map<Let, Promise<string>>;
  /** Set on the copy that the body of a cached def gets. */
  readonly isCached?: boolean;
  /** It has the runner's own streams, and no step has changed it. */
  readonly root: Executor;
  /** The run's one instance of a class. If that has a `close`, it is awaited when the tasks have ended. */
  shared<T extends object>(type: new (root: Executor) => T): T;
}

/** A task's own output, whose pipe is made only when a program is to get it. */
export interface LateDescriptor extends Descriptor {
  open(): Promise<void>;
}

/** Decides when a def's body runs, and whether it does. */
export interface Scheduler {
  /** Asks a def's question and runs what it needs. It throws `Failed` if either fails. */
  prepare(frame: Frame, executor: Executor): Promise<void>;
  /** Takes a call through the steps around its body. */
  runSteps(frame: Frame, executor: Executor): Promise<Outcome>;
  /** Waits for other tasks, or for another run. Meanwhile the caller's task holds none of the slots of `-j`. */
  whileIdle<T>(executor: Executor, wait: () => Promise<T>): Promise<T>;
  /** Whether the task of one executor is waiting for that of another, as a need of a def that it has called. */
  waitsFor(one: Executor, other: Executor): Promise<boolean>;
}

/** The driver of a real run, for commands that have the same three streams. */
export interface Executor extends Driver {
  readonly run: Run;
  readonly streams: Streams;
  readonly processes: ProcessGroup;
  /** For commands that are piped, redirected or captured: the executor of their task or need. */
  readonly outer: Executor | undefined;
  /** Which variables of the caller and of dotenv files its commands get. Without it, they get all. */
  readonly passes: ((name: string) => boolean) | undefined;
  passedOn(variables: Frame["ambient"]): Frame["ambient"];
  /** A copy with some changes, which all that it calls inherits. */
  with(changes: Partial<Pick<Executor, "run" | "streams" | "processes" | "passes">>): Executor;
  /** An executor for commands that this one pipes, redirects or captures. */
  inner(streams: Streams, processes: ProcessGroup): Executor;
  /** Runs a def that is bound and prepared: its steps, and within them its body. */
  runDef(frame: Frame): Promise<Outcome>;
  /** Runs the body alone. */
  runBody(frame: Frame): Promise<Outcome>;
  /** Runs a stage that is not a process of its own, once its streams are in place. */
  runStage(stage: GroupStage): Promise<Outcome>;
}
