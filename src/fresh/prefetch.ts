/**
 * A second thread works out the joined digests of the sources that a large run is about to check. On two cores that
 * saves a seventh of the time. It changes no verdict: a digest is used only while nothing has run since the thread
 * began, and where there is none yet, the run does not wait but reads the files itself.
 */
import { fileSetOf, isKnown } from "../analysis/declared_files.ts";
import { ignoreFault } from "../analysis/ignore_fault.ts";
import { Rehearsal } from "../analysis/rehearse.ts";
import { type FileSet, keyOf } from "../files/file_set.ts";
import { TaskGraph } from "../graph/graph.ts";
import { activityOf } from "../run/activity.ts";
import type { Executor } from "../run/executor.ts";
import { isGranted } from "../system/access.ts";
import { loadPermission, moduleUrl } from "../system/lazy.ts";
import type { Work } from "./prefetch_worker.ts";

/** Fewer are checked before a thread has started. */
const FEWEST_SETS = 100;

export class Prefetch {
  /** The place of each set in the thread's work, by its key. */
  readonly #indexes = new Map<string, number>();
  #thread: { readonly worker: Worker; readonly work: Work; readonly ended: number } | undefined;
  #hasBegun = false;

  constructor(readonly root: Executor) {}

  /** Starts the thread, if the run is large and has not yet. */
  async begin(): Promise<void> {
    if (this.#hasBegun) return;
    this.#hasBegun = true;
    const { run, system } = this.root;
    const calls = run.shared(TaskGraph).calls.filter(({ owner: { modifiers } }) =>
      modifiers.has("sources") && !modifiers.has("cache")
    );
    const isPossible = navigator.hardwareConcurrency > 1 && system.mayRead("/") &&
      isGranted(loadPermission());
    if (calls.length < FEWEST_SETS || !isPossible || activityOf(run).running > 0) return;
    const { ended } = activityOf(run);
    const worker = new Worker(moduleUrl("fresh/prefetch_worker"), { type: "module" });
    // The run does itself whatever the thread has not.
    worker.onerror = (event) => event.preventDefault();
    const { context } = new Rehearsal(system);
    const sets: FileSet[] = [];
    for (const call of calls) {
      const set = await fileSetOf(call, "sources", context).catch(ignoreFault);
      if (!set || !isKnown(set)) continue;
      // A span would take the text of its whole file along.
      const globs = set.globs.map((glob) => ({ ...glob, span: undefined }));
      this.#indexes.set(keyOf(set), sets.push({ ...set, globs }) - 1);
    }
    const shared = (length: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * length));
    const work = {
      home: run.request.home,
      caller: system.caller,
      sets,
      reached: shared(1),
      isDone: shared(sets.length),
      digests: shared(8 * sets.length),
    };
    worker.postMessage(work);
    this.#thread = { worker, work, ended };
  }

  /** The joined digest of some sets whose globs all match, if the thread has it. */
  digestOf(sets: readonly FileSet[]): string | undefined {
    const { running, ended } = activityOf(this.root.run);
    if (running > 0 || ended !== this.#thread?.ended) return void this.close();
    const index = sets.length === 1 ? this.#indexes.get(keyOf(sets[0])) : undefined;
    if (index === undefined) return undefined;
    const { reached, isDone, digests } = this.#thread.work;
    Atomics.store(reached, 0, index);
    return Atomics.load(isDone, index) ? new Uint8Array(digests.buffer, 32 * index, 32).toHex() : undefined;
  }

  close(): Promise<void> {
    this.#thread?.worker.terminate();
    this.#thread = undefined;
    return Promise.resolve();
  }
}
