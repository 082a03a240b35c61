/**
 * The one way to start a process. {@link Launcher.spawn} settles its variables, picks a back end, has that find
 * the program, and gives the process its streams.
 *
 * Stages are joined by the kernel, which takes the numbers of descriptors. Deno's own API hides those, so there
 * are four back ends:
 *
 * - linux/ calls the C library. It is the quickest, and takes every permission.
 * - node/ uses `node:child_process`, on any other Unix and under narrow permissions.
 * - portable/ uses `Deno.Command`. It serves where no number is needed, which spares loading Node's modules. As a
 *   last resort it serves for all, and the runner then copies the data between stages.
 * - windows/ is portable/ with Windows' ways to find a program and to end one.
 */
import { Fault } from "../syntax/source.ts";
import { isGranted, isOnlyDenos, lacksProc, optionalEnv, temporaryBase } from "../system/access.ts";
import { callerVariables } from "./caller.ts";
import { isDenied, isFatal, isNotFound, orNothing, reasonOf } from "../system/errors.ts";
import { searchPathOf } from "../system/locate.ts";
import { portable } from "../system/paths.ts";
import { IS_WINDOWS } from "../system/platform.ts";
import {
  type Child,
  type Descriptor,
  drain,
  type Endpoint,
  GROUP_IDS,
  isDescriptor,
  kindOf,
  type OpenMode,
  type Pipe,
  REMOVED,
  standardInput,
} from "../system/streams.ts";
import type { Backend, Command } from "./backend.ts";
import { libc } from "../system/libc.ts";
import { linux } from "./linux/spawn.ts";
import type { Confinement } from "./linux/thread.ts";
import { ProcessGroup } from "./process_group.ts";
import { needsOwnSession } from "./signals.ts";
import { openUnderUmask, underUmask } from "./umask.ts";
import type { Watchdog } from "./watchdog.ts";

/** What to start. */
export interface Spec extends Pick<Command, "argv" | "cwd" | "env" | "detached"> {
  /** The process is ended with this group. */
  readonly group: ProcessGroup;
  /** Its input, output and errors. For `pipe`, the child that is given back has the other end. */
  readonly streams: readonly (Endpoint | "pipe")[];
  /** No other command will read its input after it. */
  readonly ownsInput?: boolean;
  readonly umask?: number;
}

interface LauncherSettings {
  /** It runs as the command, and not as a library, so it may listen for SIGCHLD and start a watchdog. */
  readonly alone: boolean;
  /** Told of the temporary folder, which is then kept. */
  readonly keep?: (folder: string) => void;
}

/**
 * Whether `Deno.Command` is known to take the number of one of the runner's own streams, as for `2>&1`. That is
 * not documented.
 */
const COMMAND_TAKES_NUMBERS = Deno.version.deno.startsWith("2.9.");

/** The back ends that are loaded on first use. `import()` is too slow to repeat for each process. */
const loaded: { node?: Backend; portable?: Backend; windows?: Backend } = {};

/** What one run holds of the machine: its processes, pipes and files, and a private temporary folder. */
export class Launcher {
  /** False once it is known that a process cannot be given a descriptor by its number. */
  #passesNumbers = !IS_WINDOWS && optionalEnv("UNLINER_PLUMBING") !== "streams";
  #folder: string | undefined;
  #folders = 0;
  /** There is one for the run: the launchers that are confined share this object. */
  #watchdog: { started?: Promise<Watchdog | undefined>; running?: Watchdog } = {};

  /** `confinement` holds for every process that it starts and every file that it opens. */
  constructor(readonly settings: LauncherSettings, readonly confinement?: Confinement) {}

  /** A launcher for the part of the run that is in a sandbox or under an audit. `folder` is its private one. */
  confined(confinement: Confinement, folder: string): Launcher {
    const inner = new Launcher(this.settings, confinement);
    inner.#folder = folder;
    inner.#passesNumbers = true;
    inner.#watchdog = this.#watchdog;
    return inner;
  }

  /** Starts a process, or throws `NotFound`. If its output goes to a sink, its status waits for the end of that. */
  async spawn(spec: Spec): Promise<Child> {
    const { argv, cwd, group, umask, ownsInput = false, streams: [, output] } = spec;
    const streams = withInputReadAhead(spec.streams);
    const backend = await this.#backend(streams);
    const { isSheltered, leavesNothing } = group;
    const watchdog = leavesNothing ? await (this.#watchdog.started ??= this.#startWatchdog()) : undefined;
    const command: Command = {
      argv,
      cwd,
      env: variablesFor(spec, [...group.formerIds, ...group.ids, ...watchdog ? [watchdog.id] : []]),
      confinement: this.confinement,
      endedBy: leavesNothing ? group.ids : undefined,
      isSheltered,
      // Of the back ends for Unix, only Linux's can keep a Ctrl-C away by less than a session.
      detached: spec.detached || needsOwnSession() || (isSheltered && backend !== linux && !IS_WINDOWS),
    };
    for (const found of backend.find(command)) {
      const child = await underUmask(umask, () => this.#start(backend, found, streams, ownsInput))
        .catch((error) => {
          if (!isNotFound(error)) throw error;
        });
      if (!child) continue;
      group.add(child);
      watchdog?.watch(child);
      // A signal may have come while the process was starting.
      if (group.status !== undefined) child.kill("SIGTERM");
      if (typeof output !== "function") return child;
      const drained = group.unlessHalted(drain(child.stdout!, output));
      return { ...child, stdout: undefined, status: drained.then(() => child.status) };
    }
    throw new Deno.errors.NotFound();
  }

  /** Runs a program whose output the runner itself wants; `undefined` if that fails. */
  async outputOf(spec: Omit<Spec, "streams">, input: Endpoint = "null"): Promise<string | undefined> {
    const decoder = new TextDecoder();
    let text = "";
    const sink = (bytes: Uint8Array): boolean => (text += decoder.decode(bytes, { stream: true }), true);
    const child = await this.spawn({ ...spec, streams: [input, sink, "null"] });
    return await child.status === 0 ? text : undefined;
  }

  /** Gives the process its streams by number. If that cannot be done, the runner copies for it. */
  async #start(
    backend: Backend,
    command: Command,
    streams: Spec["streams"],
    ownsInput: boolean,
  ): Promise<Child> {
    const passed = streamsByNumber(streams);
    const canPass = (end: Endpoint | "pipe"): boolean =>
      this.#passesNumbers && (!isDescriptor(end) || end.handOver());
    if (passed.every(canPass)) {
      const stdio = streams.map((end) =>
        typeof end === "function" ? "pipe" : isDescriptor(end) ? end.fd : end
      );
      try {
        return await backend.start({ ...command, sharesPipe: passed.some(mayBeAwaited) }, stdio);
      } catch (error) {
        // That is how a later Deno would refuse what it does not document. Nothing has started then.
        if (!(error instanceof TypeError) || passed.length === 0) throw error;
        this.#passesNumbers = false;
      }
    }
    const { startCopying } = await import("./portable/copying.ts");
    // A process that has only pipes of its own needs none of Node's modules.
    const { start } = backend === linux ? linux : await this.#backend([]);
    return await startCopying(start, command, streams, ownsInput ? undefined : this.folder);
  }

  /** On Windows the system itself ends them with the runner. A program that uses the library has its own ways. */
  async #startWatchdog(): Promise<Watchdog | undefined> {
    if (IS_WINDOWS || !this.settings.alone) return undefined;
    const { startWatchdog } = await import("./watchdog.ts");
    const unconfined = new Launcher(this.settings);
    const spec = { cwd: "/", env: {}, streams: ["pipe", "null", "null"] as const, detached: true };
    return this.#watchdog.running = await startWatchdog((argv) =>
      unconfined.spawn({ ...spec, argv, group: new ProcessGroup() })
    );
  }

  /** A pipe that any process can be given. */
  async pipe(): Promise<Pipe> {
    return await (await this.#backend()).pipe(this.folder);
  }

  /** Opening a named pipe waits for its other end. */
  async open(path: string, mode: OpenMode, umask?: number): Promise<Descriptor> {
    const backend = await this.#backend();
    const open = (): Promise<Descriptor> => backend.open(path, mode, this.confinement);
    return await (mode === "read" ? open() : openUnderUmask(path, umask, open));
  }

  /** The back end for a process with these streams, or else for a pipe or file that any process can be given. */
  async #backend(streams?: Spec["streams"]): Promise<Backend> {
    if (IS_WINDOWS) return loaded.windows ??= (await import("./windows/spawn.ts")).windows;
    if (this.confinement || (this.#passesNumbers && this.settings.alone && libc())) return linux;
    if (this.#passesNumbers && (!streams || needsNode(streams))) {
      if ((loaded.node ??= await loadNode())) return loaded.node;
      this.#passesNumbers = false;
    }
    return loaded.portable ??= (await import("./portable/spawn.ts")).portable;
  }

  /** A new folder inside the private one. */
  folder = (): string => {
    if (this.#folder === undefined) {
      this.#folder = makePrivateFolder();
      this.settings.keep?.(this.#folder);
    }
    const path = `${this.#folder}/${++this.#folders}`;
    Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
    return path;
  };

  /** Ends the watchdog, removes the private folder, and gives back what was read ahead from a file on standard input. */
  close(): void {
    standardInput.descriptor?.handOver();
    this.#watchdog.running?.dismiss();
    if (this.#folder === undefined || this.settings.keep) return;
    try {
      Deno.removeSync(this.#folder, { recursive: true });
    } catch (error) {
      // Windows removes no file that a process has open, and a daemon may.
      if (!(error instanceof Deno.errors.NotFound) && (!IS_WINDOWS || isDenied(error))) throw error;
    }
  }
}

/** `undefined` if this Deno no longer has what that back end rests on. */
async function loadNode(): Promise<Backend | undefined> {
  // Node's modules read the environment piecemeal, and would ask for one variable at a time.
  Deno.env.toObject();
  try {
    // They also ask for Deno's own path as they load.
    if (lacksProc()) Deno.execPath = () => "deno";
    return (await import("./node/spawn.ts")).node;
  } catch {
    return undefined;
  }
}

/** If the runner has read from its own input what it cannot put back, a process must get that first. */
function withInputReadAhead(streams: Spec["streams"]): Spec["streams"] {
  const input = streams[0] === 0 ? standardInput.descriptor : undefined;
  return input && !input.handOver() ? streams.with(0, input) : streams;
}

/** The streams that take a descriptor's number: all but those that are inherited, closed, or read by the runner. */
function streamsByNumber(streams: Spec["streams"]): Spec["streams"] {
  return streams.filter((end, stream) => end !== stream && end !== "null" && typeof end !== "function");
}

/** Whether someone may wait for all copies of a descriptor to be closed. */
function mayBeAwaited(end: Endpoint | "pipe"): boolean {
  return isDescriptor(end) ? !end.port.isFile && !end.isTap : end !== "pipe" && kindOf(end) !== "terminal";
}

/**
 * `Deno.Command` can cross the runner's own streams, but leaves the process a spare copy, which matters if that
 * is of a pipe. Node's modules avoid it, but take the permission to read the whole environment.
 */
function needsNode(streams: Spec["streams"]): boolean {
  return streamsByNumber(streams).some((end) =>
    typeof end !== "number" || !COMMAND_TAKES_NUMBERS || (mayBeAwaited(end) && isGranted({ name: "env" }))
  );
}

/** What a process gets beside the runner's environment. `ids` are those by which it is found when it must end. */
function variablesFor(spec: Spec, ids: readonly string[]): Command["env"] {
  const [, output] = spec.streams;
  const env: Record<string, string> = {
    [GROUP_IDS]: [optionalEnv(GROUP_IDS), ...ids].filter(Boolean).join(","),
    ...spec.env,
    ...callerVariables(spec),
  };
  // A runner that was started with no `PATH` passes on the usual one.
  if (isOnlyDenos(searchPathOf({})?.path)) env.PATH ??= optionalEnv("PATH")!;
  const has = (name: string): boolean => (env[name] ?? optionalEnv(name) ?? REMOVED) !== REMOVED;
  if (isDescriptor(output) && output.wantsColor && !has("FORCE_COLOR") && !has("NO_COLOR")) {
    env.FORCE_COLOR = "1";
  }
  for (const [variable, value] of Object.entries(env)) {
    // To take one out, Deno must be given all the others, which takes the permission to read them. That is
    // spared for a variable that the runner does not have either.
    const isAbsent = value === REMOVED && isGranted({ name: "env", variable }) &&
      orNothing(() => Deno.env.has(variable)) === false;
    const hidesAnother = IS_WINDOWS &&
      Object.keys(env).some((other) => other !== variable && other.toUpperCase() === variable.toUpperCase());
    if (isAbsent && variable !== "PATH" && !hidesAnother) delete env[variable];
  }
  return env;
}

function makePrivateFolder(): string {
  const chosen = temporaryBase();
  const others = IS_WINDOWS ? [] : ["/tmp", "/var/tmp", "/dev/shm"];
  let failure: unknown;
  for (const dir of new Set([chosen, ...others.filter((path) => isGranted({ name: "write", path }))])) {
    try {
      // Flags that were written for every system allow `/tmp`, which a drive need not have yet.
      if (IS_WINDOWS && /^.:\/tmp$/.test(dir)) Deno.mkdirSync(dir, { recursive: true });
      return portable(Deno.makeTempDirSync({ dir, prefix: "unliner-" }));
    } catch (error) {
      failure ??= error;
    }
  }
  if (isDenied(failure) && !isGranted({ name: "env", variable: "TMPDIR" })) {
    throw new Fault(
      "this run lacks a permission: add --allow-env=TMPDIR if that names a folder that it may write, or else --allow-write=/tmp",
    );
  }
  if (isFatal(failure)) throw failure;
  throw new Fault(`cannot make a temporary folder in ${chosen}: ${reasonOf(failure)}`, undefined, {
    hint: "set TMPDIR to a folder that can be written",
  });
}
