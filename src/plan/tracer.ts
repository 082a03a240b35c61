/** What `--trace` needs to be told of a pipeline. Only types, so that a plain run loads none of it. */
import type { Launcher } from "../process/launcher.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Descriptor, Endpoint } from "../system/streams.ts";
import type { Outcome } from "./outcome.ts";
import type { Stage } from "./plan.ts";

export interface Tracer {
  /** Begins to watch one run of a pipeline. */
  watch(stages: readonly Stage[], launcher: Launcher, processes: ProcessGroup): Probe;
}

export interface Probe {
  /** The stages to run in place of those that were given. */
  readonly stages: readonly Stage[];
  /** What a stage is to write to in place of its `output`, if anything. The caller closes it. */
  tap(index: number, output: Endpoint): Promise<Descriptor | undefined>;
  started(index: number, pid: number): void;
  /** The stage's outcome, once its output has been passed on. */
  ended(index: number, outcome: Promise<Outcome>): Promise<Outcome>;
  close(): Promise<void>;
}
