/** What goes on in the background, services and parallel needs, and how none of it is left behind. */
import { callKey } from "../plan/needs.ts";
import type { TaskCall } from "../plan/request.ts";
import type { Run } from "../run/executor.ts";
import { isUnknown } from "../syntax/source.ts";
import type { Launcher } from "../process/launcher.ts";
import type { ProcessGroup } from "../process/process_group.ts";
import type { Service } from "./service.ts";
import { TerminalMode, type TerminalUse } from "./terminal.ts";
import { settlesWithin } from "../process/waiting.ts";

/** How long a process gets to end by itself after a Ctrl-C, before it is sent SIGTERM. */
const PATIENCE_MS = 2000;
const TERMINATED = 143;
/** The statuses of a run whose processes got a signal from the terminal, and none from us. */
const INTERRUPTED = [130, 131];

/** A run has its own, except under `--watch`, where one keeps the services from run to run. */
export class Background {
  /** In the order in which they were started. */
  readonly #services = new Set<Service>();
  readonly #groups = new Set<ProcessGroup>();
  /** Those of finished runs, whose temporary files a service may still be using. */
  readonly #launchers = new Set<Launcher>();
  readonly #closed = Promise.withResolvers<void>();
  #terminal: Promise<TerminalMode | undefined> | undefined;
  #patience: Promise<unknown> | undefined;
  /** The processes of the tasks that are running on the runner's own streams. */
  foreground: () => readonly ProcessGroup[] = () => [];
  onStopped: (service: Service) => unknown = () => {};

  /** `processes` is halted when the user ends it all. */
  constructor(readonly processes: ProcessGroup, readonly outlivesRuns = false) {}

  /** To be awaited before anything starts in the background. */
  begin(run: Run): Promise<TerminalMode | undefined> {
    this.#patience ??= this.#endAfterInterrupt();
    return this.#terminal ??= TerminalMode.save(run).then((terminal) => {
      terminal?.guard(() => this.#terminalUse());
      return terminal;
    });
  }

  /** To be awaited before a task gets the terminal, which it may well set in its first moments. */
  async lendTerminal(): Promise<void> {
    if (this.#services.size > 0) await (await this.#terminal)?.checkNow();
  }

  #terminalUse(): TerminalUse {
    return this.foreground().length === 0 ? "shared" : this.#services.size > 0 ? "beside" : "alone";
  }

  /** None of these processes is to outlive the run. */
  addGroup(group: ProcessGroup): void {
    this.#groups.add(group);
  }

  addService(service: Service): void {
    this.#services.add(service);
  }

  /** The service that an earlier run started for this call, if it is still good. Otherwise that is stopped. */
  async reuse(call: TaskCall, signature: string | undefined): Promise<Service | undefined> {
    const old = [...this.#services].find(({ setup }) => callKey(setup.call) === callKey(call));
    const isAlive = old?.state === "ready" || old?.state === "starting";
    if (isAlive && signature !== undefined && old.setup.signature === signature) return old;
    if (old) await this.stop(old);
  }

  /** Stops the services of earlier runs that are none of these calls, whose arguments may be unknown. */
  async keepOnly(calls: readonly TaskCall[]): Promise<void> {
    const mayBe = (old: TaskCall, call: TaskCall): boolean =>
      call.args.some(isUnknown) ? old.def.name === call.def.name : callKey(old) === callKey(call);
    await this.#stop(({ setup }) => !calls.some((call) => mayBe(setup.call, call)));
  }

  /** Stops a service, and those that use it. */
  async stop(chosen: Service): Promise<void> {
    await this.#stop((service) => service === chosen);
  }

  /** Ends what the tasks of a run left running. */
  async endRun(): Promise<void> {
    for (const group of this.#groups) group.end(TERMINATED, "SIGTERM");
    for (const group of this.#groups) await group.ended();
    this.#groups.clear();
    if (!this.outlivesRuns) return await this.close();
    const terminal = await this.#terminal;
    await terminal?.restore();
    terminal?.guard(() => this.#terminalUse());
  }

  /** Closes a finished run's launcher, or does so once no service of that run is left. */
  release(launcher: Launcher): void {
    this.#launchers.add(launcher);
    this.#closeLaunchers();
  }

  /** Ends the services, and puts the terminal back. */
  async close(): Promise<void> {
    try {
      await this.#stop(() => true);
    } finally {
      this.#closed.resolve();
      await (await this.#terminal)?.restore();
    }
  }

  /** Stops some services and those that use them, the last started first. */
  async #stop(isChosen: (service: Service) => boolean): Promise<void> {
    const chosen = new Set([...this.#services].filter(isChosen));
    for (const service of [...this.#services].reverse()) {
      if (!chosen.has(service) && service.setup.uses.isDisjointFrom(chosen)) continue;
      await this.#letEnd(service);
      await service.stop();
      if (this.#services.delete(service) && service.state === "stopped") await this.onStopped(service);
    }
    this.#closeLaunchers();
  }

  #closeLaunchers(): void {
    const inUse = new Set([...this.#services].map(({ setup }) => setup.executor.run.launcher));
    for (const launcher of this.#launchers.difference(inUse)) {
      this.#launchers.delete(launcher);
      launcher.close();
    }
  }

  /** One Ctrl-C is enough, even for a server that ignores it. */
  async #endAfterInterrupt(): Promise<void> {
    const { processes } = this;
    await processes.unlessHalted(this.#closed.promise);
    if (!INTERRUPTED.includes(processes.status!)) return;
    await settlesWithin(this.#closed.promise, PATIENCE_MS);
    const beside = this.#services.size > 0 ? this.foreground() : [];
    for (const group of new Set([...this.#groups, ...beside])) {
      // A group whose only work is to clean up is left to finish that.
      if (group.isBusy) group.endProcesses(processes.status!, "SIGTERM");
    }
  }

  /** After a Ctrl-C, a service may be shutting down in good order, or running what it deferred. */
  async #letEnd({ over, setup }: Service): Promise<void> {
    if (!INTERRUPTED.includes(this.processes.status!) || setup.executor.processes.isSheltered) return;
    await Promise.race([over, this.#patience]);
    if (!setup.executor.processes.isBusy) await over;
  }
}
