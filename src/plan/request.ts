/** What the user asked for: a def with its arguments, and the runner's flags. */
import type { Paint } from "../syntax/diagnostic.ts";
import { dirname } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import type { Call } from "./bind.ts";
import type { Def } from "./program.ts";
import type { Tracer } from "./tracer.ts";

/** A def with its arguments. */
export interface TaskCall {
  readonly def: Def;
  readonly args: readonly string[];
}

export interface TaskRequest extends TaskCall {
  /** The tasks that were named after the first. They share its needs. */
  readonly following?: readonly TaskCall[];
  /** A script takes any arguments, and fails quietly. */
  readonly isScript: boolean;
  /** The folder of its program. */
  readonly home: string;
  readonly system: System;
}

export const OUTPUT_MODES = ["labels", "grouped", "errors"] as const;

export interface AuditFinding {
  /** It follows the def's name, as in "reads a.txt". */
  readonly text: string;
  /** The modifier to paste, if one would help. */
  readonly line?: string;
  /** There is nothing to mend. */
  readonly isDeclared?: boolean;
}

export interface RunSettings {
  readonly optimize: boolean;
  /** If false, `: sandbox` has no effect. */
  readonly sandbox?: boolean;
  readonly verbose: boolean;
  /** `UNLINER_DEBUG`. */
  readonly debug: number;
  readonly jobs: number;
  /** `jobs` was chosen, and so holds below an `: each` def too, in place of the number of cores. */
  readonly hasJobs?: boolean;
  /** After a failure, all that does not need the failed task still runs. */
  readonly keepGoing?: boolean;
  /** How the output of every task is shown. Without it, only those that run side by side get labels. */
  readonly output?: typeof OUTPUT_MODES[number];
  /** The file for `--report`, from the caller's folder. */
  readonly report?: string;
  /** Set by `--trace`. */
  readonly tracer?: Tracer;
  /** Set by `--audit`. It is told what each cached or sandboxed def turned out to do. */
  readonly audit?: (def: string, findings: readonly AuditFinding[]) => void;
  readonly force: boolean;
  /** `--cache`: use none, store nothing, or leave the server alone. */
  readonly cache?: "off" | "read" | "local";
  readonly yes: boolean;
  /** The runner is the program, not a library in one. */
  readonly alone: boolean;
  readonly paint: Paint;
}

/** The folder that has the locks of `: lock`. A script is started from anywhere, so it has them beside itself. */
export function lockHome({ isScript, def, home }: TaskRequest): string {
  return isScript ? dirname(def.file.path) : home;
}

export function callOf({ def, args }: TaskCall): Call {
  return { def, args, span: def.node.name.span };
}

/** Every task that was asked for, in order. */
export function callsOf(request: TaskRequest): Call[] {
  return [request, ...request.following ?? []].map(callOf);
}
