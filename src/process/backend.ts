/** What launcher.ts asks of a back end. Each has a folder here, and its `spawn.ts` exports it. */
import type { Child, Descriptor, OpenMode, Pipe } from "../system/streams.ts";
import type { Confinement } from "./linux/thread.ts";

/** A program to start, whatever its streams are. */
export interface Command {
  readonly argv: readonly string[];
  readonly cwd: string;
  /** Added to the runner's environment. A variable whose value is `REMOVED` is taken out. */
  readonly env: Readonly<Record<string, string>>;
  /** On Windows, if not even a daemon that it starts may be left behind: the ids of the groups that end it. */
  readonly endedBy?: readonly string[];
  /** The sandbox or the audit that it is under. Only Linux has them. */
  readonly confinement?: Confinement;
  /** It gets a session of its own, so no signal of the terminal reaches it. */
  readonly detached?: boolean;
  /** The terminal's Ctrl-C must not reach it. On Linux it then gets a Unix process group of its own. */
  readonly isSheltered?: boolean;
  /** For node/: one of its streams may be a pipe whose reader waits for its end, so it must hold no spare copy. */
  readonly sharesPipe?: boolean;
  /** On Windows: its arguments are quoted already. */
  readonly isQuoted?: boolean;
}

/** A process's input, output and errors: each the number of one of the runner's descriptors, nothing, or a new pipe. */
export type Stdio = readonly (number | "null" | "pipe")[];

export interface Backend {
  /** The command with each program that its name may stand for, in order. There are several only where a folder may not be read. */
  find(command: Command): Iterable<Command>;
  /** The child has the runner's end of each `pipe`. A program that is missing is a `NotFound` error. */
  start(command: Command, stdio: Stdio): Child | Promise<Child>;
  open(path: string, mode: OpenMode, confinement?: Confinement): Promise<Descriptor>;
  /** A pipe that belongs to no process yet. `folder` gives a private folder, if one is needed. */
  pipe(folder: () => string): Promise<Pipe>;
}
