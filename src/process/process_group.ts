/**
 * The processes that can be ended together: those of a run, or of one task or pipeline in it. It is the runner's
 * own bookkeeping, and no process group of Unix. To _halt_ a group is to let nothing new start in it, and to
 * _end_ it is to signal its processes as well. Both hold for the groups inside it.
 */
import { optionalEnv } from "../system/access.ts";
import { type Child, GROUP_IDS } from "../system/streams.ts";

/** How long a process may take to clean up before it is killed. */
export const GRACE_MS = 5000;
/** The same for a command that was cleaning up, and has had its time. */
const LAST_GRACE_MS = 500;

/** Put before the id of a group, in the environment of what cleans up for it. */
const FORMER = "after.";

/** An id that no other group has, in this run or in another. */
export function newGroupId(): string {
  return `${Deno.pid}.${Math.random().toString(36).slice(2, 8)}`;
}

/** Whether the runner was started from within a group of another run, or by what cleans up for that. */
export function isStartedBy(id: string): boolean {
  return optionalEnv(GROUP_IDS)?.split(",").some((each) => each === id || each === FORMER + id) ?? false;
}

export class ProcessGroup {
  readonly #children = new Set<Child>();
  readonly #endings = new Set<Promise<unknown>>();
  /** They end the waits of {@link unlessHalted}. */
  readonly #wakers = new Set<() => void>();
  readonly #cleanUps = new Set<ProcessGroup>();
  /** The groups for which this one cleans up. */
  #cleansUpFor: readonly ProcessGroup[] = [];
  #status: number | undefined;
  /** The shortest grace time that an {@link end} has given. */
  #graceMs: number | undefined;
  /** For a clean-up: how long it may take after a SIGTERM. */
  #allowedMs = GRACE_MS;
  #isSheltered = false;
  readonly #backgrounds = new Set<ProcessGroup>();
  /** It is put in the environment of the group's processes, to find those whose parent has gone. */
  readonly id: string | undefined;
  readonly startedAt: number = performance.now();

  /** With `endsDaemons`, even a process that has started its own session is ended with the group. */
  constructor(readonly parent?: ProcessGroup, readonly endsDaemons = false) {
    this.id = parent && !endsDaemons ? undefined : newGroupId();
  }

  /** A group inside this one, whose ending finds all that its processes have started, even daemons. */
  leavingNothing(): ProcessGroup {
    return new ProcessGroup(this, true);
  }

  /**
   * A group that is halted with this one, but is left to be ended in its own time, short of a second Ctrl-C.
   * One that `isSheltered` is not even halted.
   */
  background(isSheltered = false): ProcessGroup {
    const background = new ProcessGroup(undefined, true);
    background.#isSheltered = isSheltered;
    this.#backgrounds.add(background);
    if (this.status !== undefined) background.halt(this.status);
    return background;
  }

  /** Its processes must not get a Ctrl-C from the terminal. */
  get isSheltered(): boolean {
    return this.#isSheltered || (this.parent?.isSheltered ?? false);
  }

  /** Whether it, or a group around it, ends even daemons. */
  get leavesNothing(): boolean {
    return this.endsDaemons || (this.parent?.leavesNothing ?? false);
  }

  /** The ids of the group and of those around it. */
  get ids(): string[] {
    return [...this.parent?.ids ?? [], ...this.id ? [this.id] : []];
  }

  /** For a clean-up: the ids of the groups that it cleans up for, spelled so that their ending does not find it. */
  get formerIds(): string[] {
    const [owner] = this.root.#cleansUpFor;
    return owner ? [...owner.formerIds, ...owner.ids.map((id) => FORMER + id)] : [];
  }

  /** Whether a process that was started in it is still running. */
  get isBusy(): boolean {
    return this.#children.size > 0;
  }

  /** Once it is set nothing new starts, and whatever was under way ends with this status. */
  get status(): number | undefined {
    return this.parent?.status ?? this.#status;
  }

  /** The group of the whole run. */
  get root(): ProcessGroup {
    return this.parent?.root ?? this;
  }

  add(child: Child): void {
    this.#children.add(child);
    child.status.then(() => this.#children.delete(child));
    this.parent?.add(child);
  }

  /** Starts nothing new, and leaves the running processes alone. {@link ended} waits for `ending`. */
  halt(status: number, ending?: Promise<unknown>): void {
    this.#status ??= status;
    if (ending) this.#endings.add(ending);
    for (const wake of this.#wakers) wake();
    for (const background of this.#backgrounds) if (!background.#isSheltered) background.halt(status);
  }

  /** Waits for something that no signal would end, such as a read. It gives `undefined` after a halt. */
  async unlessHalted<T>(work: Promise<T>): Promise<T | undefined> {
    if (this.status !== undefined) return void work.catch(() => {});
    const { promise, resolve, reject } = Promise.withResolvers<T | undefined>();
    const wake = (): void => resolve(undefined);
    const groups = this.#withParents();
    for (const group of groups) group.#wakers.add(wake);
    work.then(resolve, reject);
    try {
      return await promise;
    } finally {
      for (const group of groups) group.#wakers.delete(wake);
    }
  }

  #withParents(): ProcessGroup[] {
    return this.parent ? [this, ...this.parent.#withParents()] : [this];
  }

  /** Halts, signals every process with its descendants, and kills those that outlast the grace time. */
  end(status: number, signal: Deno.Signal, graceMs = GRACE_MS): void {
    this.endProcesses(status, signal, graceMs);
    for (const background of graceMs < GRACE_MS ? this.#backgrounds : []) {
      background.end(status, signal, graceMs);
    }
    // When the runner ends a task for its own reasons, nobody is waiting for it to hurry.
    if (!this.endsDaemons || graceMs < GRACE_MS) this.#limitCleanUps(graceMs);
  }

  /** The same, but no clean-up is hurried. */
  endProcesses(status: number, signal: Deno.Signal, graceMs = GRACE_MS): void {
    const tree = import("./process_tree.ts");
    this.halt(status, tree.then(({ endTree }) => endTree(this.#children, signal, graceMs, this)));
  }

  #limitCleanUps(graceMs: number): void {
    this.#graceMs = Math.min(this.#graceMs ?? graceMs, graceMs);
    for (const cleanUp of this.#cleanUps) this.#endLater(cleanUp);
    for (const background of this.#backgrounds) background.#limitCleanUps(graceMs);
  }

  /**
   * A group in which commands can start although this one is halted, and which the ending of this one leaves
   * alone for `allowedMs`. That counts from the {@link end}, or from now if the end came first.
   * The plain end of a {@link leavingNothing} or {@link background} group sets it no limit.
   */
  forCleanUp(allowedMs = GRACE_MS): ProcessGroup {
    const cleanUp = new ProcessGroup();
    cleanUp.#allowedMs = allowedMs;
    cleanUp.#cleansUpFor = this.#withParents();
    for (const group of cleanUp.#cleansUpFor) {
      group.#cleanUps.add(cleanUp);
      if (group.#graceMs !== undefined) group.#endLater(cleanUp);
    }
    return cleanUp;
  }

  #endLater(cleanUp: ProcessGroup): void {
    Deno.unrefTimer(setTimeout(() => {
      cleanUp.end(this.#status ?? 143, "SIGTERM", LAST_GRACE_MS);
      this.#endings.add(cleanUp.ended());
    }, this.#graceMs! < GRACE_MS ? this.#graceMs : cleanUp.#allowedMs));
  }

  /** Resolves when everything that {@link end} signalled is gone. A clean-up is then over. */
  async ended(): Promise<void> {
    for (const ending of this.#endings) await ending;
    // A loop may call a def that defers any number of times.
    for (const group of this.#cleansUpFor) group.#cleanUps.delete(this);
  }
}
