/** What the user asked for: a def with its arguments, and the runner's flags. */
import type { Paint } from "../syntax/diagnostic.ts";
import type { System } from "../system/system.ts";
import type { Call } from "./bind.ts";
import type { Def } from "./program.ts";

export interface TaskRequest {
  readonly def: Def;
  readonly args: readonly string[];
  /** A script takes any arguments, and fails quietly. */
  readonly isScript: boolean;
  /** The folder of its program. */
  readonly home: string;
  readonly system: System;
}

export interface RunSettings {
  readonly optimize: boolean;
  readonly verbose: boolean;
  /** `UNLINER_DEBUG`. */
  readonly debug: number;
  readonly jobs: number;
  readonly force: boolean;
  readonly yes: boolean;
  /** The runner is the program, not a library in one. */
  readonly alone: boolean;
  readonly paint: Paint;
}

export function callOf({ def, args }: TaskRequest): Call {
  return { def, args, span: def.node.name.span };
}
