/** What carries out a def's body for real, and what it is given by the run around it. */
import type { Driver } from "../plan/walk/driver.ts";
import type { Budget, Frame } from "../plan/frame.ts";
import type { Outcome } from "../plan/outcome.ts";
import type { GroupStage } from "../plan/plan.ts";
import type { Let } from "../plan/program.ts";
import type { RunSettings, TaskRequest } from "../plan/request.ts";
import type { Launcher } from "../process/launcher.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Streams } from "../system/streams.ts";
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
}

/** Decides when a def's body runs, and whether it does. */
export interface Scheduler {
  /** Asks a def's question and runs what it needs. It throws `Failed` if either fails. */
  prepare(frame: Frame, executor: Executor): Promise<void>;
  /** Runs a def's body, unless it is fresh, and within its `: timeout`. */
  around(frame: Frame, executor: Executor, body: () => Promise<Outcome>): Promise<Outcome>;
  /** Does `work` in place of a def's body, unless the def is fresh. */
  unlessFresh(frame: Frame, executor: Executor, work: () => Promise<Outcome>): Promise<Outcome>;
  /** Runs a def's body, fresh or not, and within its `: timeout`. */
  runBody(frame: Frame, executor: Executor): Promise<Outcome>;
}

/** The driver of a real run, for commands that have the same three streams. */
export interface Executor extends Driver {
  readonly run: Run;
  readonly streams: Streams;
  readonly processes: ProcessGroup;
  /** For commands that are piped, redirected or captured: the executor of their task or need. */
  readonly outer: Executor | undefined;
  /** An executor for commands that this one pipes, redirects or captures. */
  inner(streams: Streams, processes: ProcessGroup): Executor;
  /** Runs the body of a def that is bound and prepared. */
  runDef(frame: Frame): Promise<Outcome>;
  /** Runs a stage that is not a process of its own, once its streams are in place. */
  runStage(stage: GroupStage): Promise<Outcome>;
}
