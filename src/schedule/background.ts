/** What a run has going in the background, services and parallel needs, and how it leaves none behind. */
import type { Executor } from "../run/executor.ts";
import type { ProcessGroup } from "../system/process_group.ts";
import type { Service } from "./service.ts";
import { TerminalMode } from "./terminal.ts";
import { settlesWithin } from "./timeout.ts";

/** How long a process gets to end by itself after a Ctrl-C, before it is sent SIGTERM. */
const PATIENCE_MS = 2000;
const TERMINATED = 143;
/** The statuses of a run whose processes got a signal from the terminal, and none from us. */
const INTERRUPTED = [130, 131];

export class Background {
  /** In the order in which they were started. */
  readonly services: Service[] = [];
  readonly #groups = new Set<ProcessGroup>();
  readonly #closed = Promise.withResolvers<void>();
  #terminal: Promise<TerminalMode | undefined> | undefined;
  #patience: Promise<unknown> | undefined;

  /** `isTerminalFree` says that no task has the terminal to itself. */
  constructor(readonly root: Executor, readonly isTerminalFree: () => boolean) {}

  /** To be awaited before anything starts in the background. */
  begin(): Promise<TerminalMode | undefined> {
    this.#patience ??= this.#endAfterInterrupt();
    return this.#terminal ??= TerminalMode.save(this.root.run).then((terminal) => {
      terminal?.guard(this.isTerminalFree);
      return terminal;
    });
  }

  /** None of these processes is to outlive the run. */
  add(group: ProcessGroup): void {
    this.#groups.add(group);
  }

  /** One Ctrl-C is enough, even for a server that ignores it. */
  async #endAfterInterrupt(): Promise<void> {
    const { processes } = this.root;
    await processes.unlessHalted(this.#closed.promise);
    if (!INTERRUPTED.includes(processes.status!)) return;
    await settlesWithin(this.#closed.promise, PATIENCE_MS);
    // A group whose only work is to clean up is left to finish that.
    for (const group of this.#groups) if (group.isBusy) group.end(processes.status!, "SIGTERM");
  }

  /** Ends what the tasks left running, and then the services, the last started first. */
  async close(stopped: (service: Service) => unknown): Promise<void> {
    try {
      for (const group of this.#groups) group.end(TERMINATED, "SIGTERM");
      for (const group of this.#groups) await group.ended();
      for (const service of this.services.toReversed()) {
        await service.stop(() => this.#letEnd(service));
        await stopped(service);
      }
    } finally {
      this.#closed.resolve();
      await (await this.#terminal)?.restore();
    }
  }

  /** After a Ctrl-C, a service may be shutting down in good order, or running what it deferred. */
  async #letEnd({ running, executor: { processes } }: Service): Promise<void> {
    if (!INTERRUPTED.includes(this.root.processes.status!)) return;
    await Promise.race([running, this.#patience]);
    if (!processes.isBusy) await running;
  }
}
