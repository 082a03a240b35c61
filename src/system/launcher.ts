/** What one run holds of the machine: a way to start processes, and a private temporary folder. */
import { Fault } from "../syntax/source.ts";
import { hasProc, isGranted, optionalEnv, temporaryBase } from "./access.ts";
import { callerVariables } from "./caller.ts";
import { startCommand, TAKES_NUMBERS } from "./command.ts";
import { isDenied, reasonOf } from "./errors.ts";
import type { ProcessGroup } from "./process_group.ts";
import { needsShelter } from "./signals.ts";
import {
  type Child,
  drain,
  type Endpoint,
  isDescriptor,
  type Plumbing,
  RUN_MARK,
  type Spawn,
} from "./streams.ts";

export interface LauncherSettings {
  /** The runner has its process to itself, so a descriptor that appears there is its own. */
  readonly alone: boolean;
  /** Told of the temporary folder, which is then kept. */
  readonly keep?: (folder: string) => void;
}

export class Launcher {
  #plumbing: Promise<Plumbing> | undefined;
  #folder: string | undefined;
  #folders = 0;

  constructor(_processes: ProcessGroup, readonly settings: LauncherSettings) {}

  plumbing(): Promise<Plumbing> {
    return this.#plumbing ??= (async () => {
      if (this.settings.alone && TAKES_NUMBERS && hasProc()) {
        return (await import("./plumbing_proc.ts")).plumbing;
      }
      // Node's modules read the environment piecemeal, and would ask for one variable at a time.
      Deno.env.toObject();
      return (await import("./plumbing_node.ts")).plumbing;
    })();
  }

  /** A new folder inside the private one. */
  folder = (): string => {
    if (this.#folder === undefined) {
      const dir = temporaryBase();
      try {
        this.#folder = Deno.makeTempDirSync({ dir, prefix: "unliner-" });
      } catch (error) {
        if (isDenied(error) && isGranted({ name: "env", variable: "TMPDIR" })) throw error;
        if (isDenied(error)) {
          throw new Fault(
            "this run lacks a permission: add --allow-env=TMPDIR if that names a folder that it may write, or else --allow-write=/tmp",
          );
        }
        throw new Fault(`cannot make a temporary folder in ${dir}: ${reasonOf(error)}`);
      }
      this.settings.keep?.(this.#folder);
    }
    const path = `${this.#folder}/${++this.#folders}`;
    Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
    return path;
  };

  /** Starts a process. If its output goes to a sink, its status waits for the end of that. */
  async start(
    { argv, cwd, env }: Omit<Spawn, "stdio">,
    ends: readonly (Endpoint | "pipe")[],
    processes: ProcessGroup,
  ): Promise<Child> {
    const request = {
      argv,
      cwd,
      env: {
        [RUN_MARK]: [optionalEnv(RUN_MARK), processes.root.mark].filter(Boolean).join(","),
        ...env,
        ...callerVariables({ argv, cwd, env }),
      },
      detached: needsShelter(),
      stdio: ends.map((end) => typeof end === "function" ? "pipe" : isDescriptor(end) ? end.fd : end),
    };
    const plain = ends.every((end, stream) =>
      typeof end === "number" ? end === stream || TAKES_NUMBERS : end === "null" || typeof end === "function"
    );
    const child = plain ? startCommand(request) : await (await this.plumbing()).spawn(request);
    processes.add(child);
    // A signal may have come while the process was starting.
    if (processes.status !== undefined) child.kill("SIGTERM");
    const [, output] = ends;
    if (typeof output !== "function") return child;
    const drained = processes.unlessHalted(drain(child.stdout!, output));
    return { ...child, stdout: undefined, status: drained.then(() => child.status) };
  }

  /** Removes the private folder. */
  close(): void {
    if (this.#folder === undefined || this.settings.keep) return;
    try {
      Deno.removeSync(this.#folder, { recursive: true });
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
}
