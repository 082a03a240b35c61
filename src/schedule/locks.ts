/** Taking turns: a queue among the calls of this run, and then a lock file among runs. */
import type { ProcessGroup } from "../process/process_group.ts";
import { RUN_MARK } from "../system/streams.ts";
import { Failed } from "../plan/outcome.ts";
import type { AnyFrame, Frame } from "../plan/frame.ts";
import type { Executor } from "../run/executor.ts";
import { optionalEnv } from "../system/access.ts";
import { LockFile } from "../system/lock.ts";
import { pause } from "./waiting.ts";

/** Deno cannot give up a wait for a lock, as Ctrl-C must, so a waiter asks again this often. */
const RETRY_MS = 50;

/** For each queue, its last member's leaving. Runs of the library share it, as they share a process. */
const queues = new Map<string, Promise<void>>();
let turns = 0;

export async function takeLock(
  path: string,
  name: string,
  frame: Frame,
  executor: Executor,
): Promise<Disposable> {
  using taken = new DisposableStack();
  // What the holder calls must not wait for the holder. Such calls take turns among themselves.
  const enclosing = turnAround(frame, path);
  await joinQueue(enclosing ?? path, executor, taken);
  if (enclosing === undefined) await lockFile(taken.use(new LockFile(path)), name, frame, executor);
  const own = (frame.locks ??= new Map()).set(path, String(++turns));
  taken.defer(() => void own.delete(path));
  return taken.move();
}

/** The turn of the nearest caller that holds a lock. */
function turnAround(frame: AnyFrame | undefined, path: string): string | undefined {
  for (; frame; frame = frame.caller) {
    const turn = frame.locks?.get(path);
    if (turn !== undefined) return turn;
  }
}

async function joinQueue(queue: string, executor: Executor, taken: DisposableStack): Promise<void> {
  const before = queues.get(queue);
  const { promise: left, resolve: leave } = Promise.withResolvers<void>();
  // One that gives up early must not let the next one pass those in front.
  const last = before ? before.then(() => left) : left;
  queues.set(queue, last);
  last.then(() => queues.get(queue) === last && queues.delete(queue));
  taken.defer(leave);
  if (!before) return;
  await executor.run.scheduler.whileIdle(executor, () => executor.processes.unlessHalted(before));
  stopIfHalted(executor.processes);
}

async function lockFile(file: LockFile, name: string, { owner }: Frame, executor: Executor): Promise<void> {
  const { processes, run, streams } = executor;
  const self = { name, pid: Deno.pid, run: run.root.processes.mark! };
  if (file.tryLock(self)) return;
  await run.scheduler.whileIdle(executor, async () => {
    let told: string | undefined;
    while (true) {
      // The pause also gives a holder that has only just taken the lock the time to write its name.
      await pause(RETRY_MS, processes);
      stopIfHalted(processes);
      if (file.tryLock(self)) return;
      const holder = file.holder();
      // The holder has started this run, and is waiting for it.
      if (holder && optionalEnv(RUN_MARK)?.split(",").includes(holder.run)) return;
      const whom = holder ? `${holder.name} (process ${holder.pid})` : "another run";
      if (told !== whom) await run.reporter.emit({ kind: "waiting", def: owner, errors: streams[2], whom });
      told = whom;
    }
  });
  stopIfHalted(processes);
}

function stopIfHalted({ status }: ProcessGroup): void {
  if (status !== undefined) throw new Failed({ status });
}
