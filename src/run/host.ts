/** What one run holds of the machine: a way to start processes, and a private temporary folder. */
import type { ProcessStage } from "../plan/plan.ts";
import { Fault } from "../syntax/source.ts";
import { startCommand, TAKES_NUMBERS } from "./command.ts";
import { type Crew, RUN_MARK } from "./crew.ts";
import { isDenied, isGranted, reasonOf } from "./errors.ts";
import { type Child, drain, type Endpoint, isDescriptor, type Plumbing } from "./streams.ts";

let procIsOpen: boolean | undefined;

/** Whether `/proc` can be read, which takes Linux and every permission. */
export function hasProc(): boolean {
  if (procIsOpen !== undefined) return procIsOpen;
  // Asking first avoids a prompt.
  procIsOpen = Deno.build.os === "linux" && isGranted({ name: "ffi" }) && isGranted({ name: "run" });
  try {
    if (procIsOpen) Deno.readLinkSync("/proc/self/exe");
  } catch {
    procIsOpen = false;
  }
  return procIsOpen;
}

/** A variable that is not worth a permission of its own. */
export function optionalEnv(name: string): string | undefined {
  return isGranted({ name: "env", variable: name }) ? Deno.env.get(name) : undefined;
}

/** The folder in which the private one is made: `$TMPDIR`, unless only `/tmp` may be written. */
export function temporaryBase(): string {
  const chosen = optionalEnv("TMPDIR")?.replace(/(?<=.)\/+$/, "") || "/tmp";
  const may = (path: string): boolean => isGranted({ name: "write", path });
  return chosen.startsWith("/") && (may(chosen) || !may("/tmp")) ? chosen : "/tmp";
}

/** The running Deno, or the one on PATH if only that may be started. */
export function denoProgram(): string {
  const may = (command: string): boolean => isGranted({ name: "run", command });
  return may(Deno.execPath()) || !may("deno") ? Deno.execPath() : "deno";
}

export interface HostSettings {
  /** The runner has its process to itself, so a descriptor that appears there is its own. */
  readonly alone: boolean;
  /** Told of the temporary folder, which is then kept. */
  readonly keep?: (folder: string) => void;
}

export class Host {
  #plumbing: Promise<Plumbing> | undefined;
  #folder: string | undefined;
  #folders = 0;
  readonly #scripts = new WeakMap<ProcessStage, string>();
  readonly #mark: string;

  constructor(crew: Crew, readonly settings: HostSettings) {
    this.#mark = [optionalEnv(RUN_MARK), crew.mark].filter(Boolean).join(",");
  }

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

  /** The path of one of a stage's scripts. They are written on first use. */
  script(stage: ProcessStage, name: string): string {
    if (!this.#scripts.has(stage)) {
      const folder = this.folder();
      for (const script of stage.scripts) Deno.writeTextFileSync(`${folder}/${script.name}`, script.text);
      this.#scripts.set(stage, folder);
    }
    return `${this.#scripts.get(stage)}/${name}`;
  }

  /** Starts a stage's process. If its output goes to a sink, its status waits for the end of that. */
  async start(stage: ProcessStage, ends: readonly (Endpoint | "pipe")[], crew: Crew): Promise<Child> {
    const request = {
      argv: stage.argv.map((arg) => typeof arg === "string" ? arg : this.script(stage, arg.script)),
      cwd: stage.cwd,
      env: Object.fromEntries([...stage.ambient, ["PWD", stage.cwd], [RUN_MARK, this.#mark], ...stage.env]),
      stdio: ends.map((end) => typeof end === "function" ? "pipe" : isDescriptor(end) ? end.fd : end),
    };
    const plain = ends.every((end, stream) =>
      typeof end === "number" ? end === stream || TAKES_NUMBERS : end === "null" || typeof end === "function"
    );
    const child = plain ? startCommand(request) : await (await this.plumbing()).spawn(request);
    crew.add(child);
    // A signal may have come while the process was starting.
    if (crew.status !== undefined) child.kill("SIGTERM");
    const [, output] = ends;
    if (typeof output !== "function") return child;
    const drained = crew.unlessHalted(drain(child.stdout!, output));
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
