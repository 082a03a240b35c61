/** Taking turns: a queue among the calls of this run, and then a lock file among runs. */
import type { AnyFrame, Frame } from "../plan/frame.ts";
import { Failed } from "../plan/outcome.ts";
import { isStartedBy, type ProcessGroup } from "../process/process_group.ts";
import type { Executor } from "../run/executor.ts";
import { makeStateFolder, STATE_FOLDER } from "../system/files.ts";
import { LockFile } from "../system/disk/lock.ts";
import { dirname, join } from "../system/paths.ts";
import { mask } from "../system/secrets.ts";
import { pause, settlesWithin } from "../process/waiting.ts";

interface LockRequest {
  /** From {@link lockPath}. */
  readonly path: string;
  /** What those that wait for it are told. */
  readonly holder: string;
  /**
   * The author has not asked for it. So a short wait within the run is not told, and where no file can be locked,
   * as in a read-only project, only the calls of this run take turns.
   */
  readonly isImplicit?: boolean;
}

/** One call's place in a queue. */
interface Turn {
  readonly id: string;
  readonly holder: string;
  readonly executor: Executor;
  readonly begin: () => void;
}

/** Deno cannot give up a wait for a file's lock, as Ctrl-C must, so a waiter asks again this often. */
const RETRY_MS = 50;
/** How often a call in a queue checks whether the holder has come to wait for it. */
const DEADLOCK_MS = 500;
/** After this many checks, even an implicit wait is told. */
const SILENT_CHECKS = 10;

/** The first of each queue is the holder. Runs of the library share these, as they share a process. */
const queues = new Map<string, Set<Turn>>();
let turns = 0;

/** The lock file of a name, in a project. Names that come to share a file merely take turns. */
export function lockPath(home: string, name: string): string {
  const safe = mask(name).toLowerCase().replace(/[^\w-]/g, (char) => `%${char.charCodeAt(0).toString(16)}`);
  return join(home, `${STATE_FOLDER}/locks/${safe.slice(0, 200)}`);
}

/** Waits for a lock. It throws `Failed` if the call is halted first. */
export async function takeLock(request: LockRequest, frame: Frame, executor: Executor): Promise<Disposable> {
  const { path } = request;
  using taken = new DisposableStack();
  // What the holder calls must not wait for the holder. Such calls take turns among themselves, in a queue of its own.
  let queue = turnAround(frame, path) ?? path;
  const { promise: begun, resolve: begin } = Promise.withResolvers<void>();
  const turn = { id: String(++turns), holder: request.holder, executor, begin };
  taken.defer(() => leave(queue, turn));
  while (!enter(queue, turn)) {
    const awaitedBy = await executor.run.scheduler.whileIdle(
      executor,
      () => waitIn(queue, turn, begun, request, frame),
    );
    stopIfHalted(executor.processes);
    if (!awaitedBy) break;
    leave(queue, turn);
    queue = awaitedBy.id;
  }
  try {
    if (queue === path) await lockFile(taken.use(open(path)), request.holder, frame, executor);
  } catch (error) {
    if (!request.isImplicit || error instanceof Failed) throw error;
  }
  const own = (frame.locks ??= new Map()).set(path, turn.id);
  taken.defer(() => void own.delete(path));
  return taken.move();
}

/** The turn of the nearest caller that holds a lock. */
function turnAround(frame: AnyFrame | undefined, path: string): string | undefined {
  for (; frame; frame = frame.caller) if (frame.locks?.has(path)) return frame.locks.get(path);
}

function firstOf(queue: string): Turn | undefined {
  return queues.get(queue)?.values().next().value;
}

/** Says whether the turn is the first. */
function enter(queue: string, turn: Turn): boolean {
  queues.set(queue, (queues.get(queue) ?? new Set()).add(turn));
  return firstOf(queue) === turn;
}

function leave(queue: string, turn: Turn): void {
  queues.get(queue)!.delete(turn);
  const next = firstOf(queue);
  if (next) next.begin();
  else queues.delete(queue);
}

/** Waits until a turn has begun. It gives the holder's instead if that has called a def which needs the waiting task. */
async function waitIn(
  queue: string,
  turn: Turn,
  begun: Promise<void>,
  { isImplicit }: LockRequest,
  { owner: def }: Frame,
): Promise<Turn | undefined> {
  const { executor } = turn;
  const { processes, run: { reporter, scheduler }, streams } = executor;
  const over = processes.unlessHalted(begun);
  for (let checks = 0;; checks++) {
    const first = firstOf(queue)!;
    if (first === turn) return undefined;
    if (await scheduler.waitsFor(first.executor, executor) && firstOf(queue) === first) return first;
    if (checks === (isImplicit ? SILENT_CHECKS : 0)) {
      await reporter.emit({ kind: "waiting", def, errors: streams[2], whom: first.holder });
    }
    if (await settlesWithin(over, DEADLOCK_MS)) return undefined;
  }
}

function open(path: string): LockFile {
  return new LockFile(path, () => makeStateFolder(dirname(dirname(dirname(path)))));
}

async function lockFile(
  file: LockFile,
  name: string,
  { owner: def }: Frame,
  executor: Executor,
): Promise<void> {
  const { processes, run, streams } = executor;
  const self = { name: mask(name), pid: Deno.pid, group: processes.ids.at(-1)! };
  if (file.tryLock(self)) return;
  await run.scheduler.whileIdle(executor, async () => {
    let told: string | undefined;
    while (true) {
      // The pause also gives a holder that has only just taken the lock the time to write its name.
      await pause(RETRY_MS, processes);
      if (processes.status !== undefined || file.tryLock(self)) return;
      const holder = file.holder();
      // The holder has started this run, and is waiting for it.
      if (holder && isStartedBy(holder.group)) return;
      const whom = holder ? `${holder.name} (process ${holder.pid})` : "another run";
      if (told !== whom) await run.reporter.emit({ kind: "waiting", def, errors: streams[2], whom });
      told = whom;
    }
  });
  stopIfHalted(processes);
}

function stopIfHalted({ status }: ProcessGroup): void {
  if (status !== undefined) throw new Failed({ status });
}
