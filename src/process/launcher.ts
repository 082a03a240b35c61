/** What one run holds of the machine: a way to start processes, and a private temporary folder. */
import { Fault } from "../syntax/source.ts";
import { hasProc, isGranted, isOnlyDenos, lacksProc, optionalEnv, temporaryBase } from "../system/access.ts";
import { callerVariables } from "../system/caller.ts";
import { startCommand, TAKES_NUMBERS } from "./command.ts";
import { isDenied, isFatal, isNotFound, orNothing, reasonOf } from "../system/errors.ts";
import { loadLibc } from "./linux/libc.ts";
import { programsToTry, searchPathOf } from "../system/locate.ts";
import { portable } from "../system/paths.ts";
import { IS_WINDOWS } from "../system/platform.ts";
import type { ProcessGroup } from "./process_group.ts";
import { needsShelter } from "./signals.ts";
import {
  type Child,
  type Descriptor,
  drain,
  type Endpoint,
  isDescriptor,
  kindOf,
  type OpenMode,
  type Pipe,
  type Plumbing,
  REMOVED,
  RUN_MARK,
  type Spawn,
  standardInput,
} from "../system/streams.ts";

export interface LauncherSettings {
  /** The runner has its process to itself, so a descriptor that appears there is its own. */
  readonly alone: boolean;
  /** Told of the temporary folder, which is then kept. */
  readonly keep?: (folder: string) => void;
}

export interface Spec extends Pick<Spawn, "argv" | "cwd" | "env"> {
  readonly streams: readonly (Endpoint | "pipe")[];
  readonly group: ProcessGroup;
  /** No other command will read its input after it. */
  readonly ownsInput?: boolean;
}

export class Launcher {
  #plumbing: Promise<Plumbing> | undefined;
  /** Numbers cannot be given to processes, so the runner copies their streams. */
  #mustRelay = IS_WINDOWS || optionalEnv("UNLINER_PLUMBING") === "streams";
  #folder: string | undefined;
  #folders = 0;

  constructor(readonly settings: LauncherSettings) {}

  async pipe(): Promise<Pipe> {
    const quick = !this.#mustRelay && this.#usesProc()
      ? (await import("./linux/pipes.ts")).quickPipe()
      : undefined;
    return quick ?? await (await this.#load()).pipe(this.folder);
  }

  async open(path: string, mode: OpenMode): Promise<Descriptor> {
    return await (await this.#load()).open(path, mode);
  }

  #load(): Promise<Plumbing> {
    return this.#plumbing ??= (async () => {
      if (!this.#mustRelay) {
        if (this.#usesProc()) return (await import("./plumbing_proc.ts")).plumbing;
        // Node's modules read the environment piecemeal, and would ask for one variable at a time.
        Deno.env.toObject();
        try {
          // They also ask for Deno's own path as they load.
          if (lacksProc()) Deno.execPath = () => "deno";
          return (await import("./plumbing_node.ts")).plumbing;
        } catch {
          this.#mustRelay = true;
        }
      }
      return (await import("./plumbing_streams.ts")).plumbing;
    })();
  }

  #usesProc(): boolean {
    return this.settings.alone && TAKES_NUMBERS && hasProc();
  }

  /** A new folder inside the private one. */
  folder = (): string => {
    if (this.#folder === undefined) {
      const dir = temporaryBase();
      try {
        // Flags that were written for every system allow `/tmp`, which a drive need not have yet.
        if (IS_WINDOWS && /^.:\/tmp$/.test(dir)) Deno.mkdirSync(dir, { recursive: true });
        this.#folder = portable(Deno.makeTempDirSync({ dir, prefix: "unliner-" }));
      } catch (error) {
        if (isDenied(error) && isGranted({ name: "env", variable: "TMPDIR" })) throw error;
        if (isDenied(error)) {
          throw new Fault(
            "this run lacks a permission: add --allow-env=TMPDIR if that names a folder that it may write, or else --allow-write=/tmp",
          );
        }
        if (isFatal(error)) throw error;
        throw new Fault(`cannot make a temporary folder in ${dir}: ${reasonOf(error)}`);
      }
      this.settings.keep?.(this.#folder);
    }
    const path = `${this.#folder}/${++this.#folders}`;
    Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
    return path;
  };

  /** Starts a process. If its output goes to a sink, its status waits for the end of that. */
  async spawn(launch: Spec): Promise<Child> {
    const { streams: ends, group: processes } = launch;
    const { argv: [name, ...args], cwd, ownsInput = false } = launch;
    const common = { cwd, env: variablesFor(launch, ends[1], processes), detached: needsShelter() };
    const windows = IS_WINDOWS ? await import("./windows.ts") : undefined;
    const child = await firstFound(
      windows?.commandsToTry({ ...common, argv: launch.argv }) ??
        programsToTry(name, common.env, cwd).map((program) => ({ ...common, argv: [program, ...args] })),
      (request) => this.#spawn(request, ends, ownsInput, windows?.starterFor(processes) ?? startCommand),
    );
    processes.add(child);
    // A signal may have come while the process was starting.
    if (processes.status !== undefined) child.kill("SIGTERM");
    const [, output] = ends;
    if (typeof output !== "function") return child;
    const drained = processes.unlessHalted(drain(child.stdout!, output));
    return { ...child, stdout: undefined, status: drained.then(() => child.status) };
  }

  /** Gives the process its ends by number, and if that cannot be done, copies for it. */
  async #spawn(
    request: Omit<Spawn, "stdio">,
    given: readonly (Endpoint | "pipe")[],
    ownsInput: boolean,
    start: Plumbing["spawn"],
  ): Promise<Child> {
    const input = given[0] === 0 ? standardInput.descriptor : undefined;
    const ends = input && !input.handOver() ? given.with(0, input) : given;
    const stdio = ends.map((end) => typeof end === "function" ? "pipe" : isDescriptor(end) ? end.fd : end);
    const special = ends.filter((end, stream) =>
      end !== stream && end !== "null" && typeof end !== "function"
    );
    if (special.length === 0) {
      // The C library starts the first process sooner than Deno does. Its pipes would take plumbing.
      const isPlain = !this.#mustRelay && !request.detached && !stdio.includes("pipe") && this.#usesProc();
      const started = isPlain ? loadLibc()?.spawn({ ...request, stdio }) : undefined;
      return started ?? await start({ ...request, stdio });
    }

    const sharesPipe = special.some((end) =>
      isDescriptor(end) ? !end.port.isFile : end !== "pipe" && kindOf(end) !== "terminal"
    );
    // Deno alone can cross our own streams, as in `2>&1`, but leaves a spare copy. Only plumbing avoids that.
    const needsPlumbing = !TAKES_NUMBERS || special.some((end) => typeof end !== "number") ||
      (sharesPipe && isGranted({ name: "env" }));
    const spawn = needsPlumbing ? (await this.#load()).spawn : startCommand;
    const takesNumbers = !this.#mustRelay && special.every((end) => !isDescriptor(end) || end.handOver());
    try {
      if (takesNumbers) return await spawn({ ...request, stdio, sharesPipe });
    } catch (error) {
      // That is how Deno refuses a kind of value, or an assignment. Nothing has started then.
      if (!(error instanceof TypeError)) throw error;
    }
    const { relay } = await import("./plumbing_streams.ts");
    const child = await relay(request, ends, ownsInput ? undefined : this.folder, start);
    this.#mustRelay ||= takesNumbers;
    return child;
  }

  /** Removes the private folder, and gives back what was read ahead from a file on standard input. */
  close(): void {
    standardInput.descriptor?.handOver();
    if (this.#folder === undefined || this.settings.keep) return;
    try {
      Deno.removeSync(this.#folder, { recursive: true });
    } catch (error) {
      // Windows removes no file that a process has open, and a daemon may.
      if (!(error instanceof Deno.errors.NotFound) && (!IS_WINDOWS || isDenied(error))) throw error;
    }
  }
}

/** What a process gets beside the runner's environment. */
function variablesFor(launch: Spec, output: Endpoint | "pipe", processes: ProcessGroup): Spawn["env"] {
  const env: Record<string, string> = {
    [RUN_MARK]: [optionalEnv(RUN_MARK), ...processes.marks].filter(Boolean).join(","),
    ...launch.env,
    ...callerVariables(launch),
  };
  if (isOnlyDenos(searchPathOf({})?.path)) env.PATH ??= optionalEnv("PATH")!;
  const has = (name: string): boolean => (env[name] ?? optionalEnv(name) ?? REMOVED) !== REMOVED;
  if (isDescriptor(output) && output.wantsColor && !has("FORCE_COLOR") && !has("NO_COLOR")) {
    env.FORCE_COLOR = "1";
  }
  for (const [variable, value] of Object.entries(env)) {
    // To take one out, Deno must be given all the others, which takes the permission to read them.
    const isAbsent = value === REMOVED && isGranted({ name: "env", variable }) &&
      orNothing(() => Deno.env.has(variable)) === false;
    const hidesAnother = IS_WINDOWS &&
      Object.keys(env).some((other) => other !== variable && other.toUpperCase() === variable.toUpperCase());
    if (isAbsent && variable !== "PATH" && !hidesAnother) delete env[variable];
  }
  return env;
}

async function firstFound(
  requests: Iterable<Omit<Spawn, "stdio">>,
  start: (request: Omit<Spawn, "stdio">) => Promise<Child>,
): Promise<Child> {
  for (const request of requests) {
    try {
      return await start(request);
    } catch (error) {
      if (!isNotFound(error)) throw error;
    }
  }
  throw new Deno.errors.NotFound();
}
