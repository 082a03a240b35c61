/** `: needs`: each at most once a run, in order or several at a time. */
import { bind, type Call } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import { needsOf } from "../plan/needs.ts";
import { Failed, type Outcome, outcomeOf } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import type { Executor } from "../run/executor.ts";
import { withOwnOutput } from "./output.ts";

export class Needs {
  readonly #started = new Map<Def, Promise<Outcome>>();
  /** The executors of the needs that hold one of the `-j` slots. */
  readonly #working = new WeakSet<Executor>();
  readonly #waiting: (() => void)[] = [];
  #free: number;
  /** The first failure of the needs under way. It keeps the others from starting. */
  #failure: Outcome | undefined;
  #underWay = 0;

  constructor(readonly root: Executor) {
    this.#free = root.run.settings.jobs;
  }

  /** Runs what a def needs, and throws {@link Failed} for the first that fails. */
  async runFor(frame: Frame, executor: Executor): Promise<void> {
    const calls = await needsOf(frame, executor);
    // A need that calls a def with needs of its own must not keep them from a slot.
    const lends = this.#working.has(executor);
    if (lends) this.#release();
    this.#underWay++;
    try {
      const outcomes: Promise<Outcome>[] = [];
      for (const call of calls) {
        if (!this.#started.has(call.def)) this.#started.set(call.def, this.#run(call));
        outcomes.push(this.#started.get(call.def)!);
        if (this.root.run.settings.jobs === 1 && (await outcomes.at(-1)!).status !== 0) break;
      }
      await Promise.allSettled(outcomes);
      const failed = (await Promise.all(outcomes)).find(({ status }) => status !== 0);
      if (failed) throw new Failed(this.#failure ?? failed);
    } finally {
      // The caller may recover with `||`.
      if (--this.#underWay === 0) this.#failure = undefined;
      if (lends) await this.#acquire();
    }
  }

  #run(call: Call): Promise<Outcome> {
    const { root } = this;
    return this.#noting(async () => {
      const frame = await bind(call, root);
      await root.prepare(frame);
      if (root.run.settings.jobs > 1) return await this.#runInSlot(frame);
      return await this.timed(call.def, () => root.runDef(frame));
    });
  }

  async #runInSlot(frame: Frame): Promise<Outcome> {
    const body = (own: Executor): Promise<Outcome> => {
      this.#working.add(own);
      return this.#noting(() => own.runDef(frame));
    };
    await this.#acquire();
    try {
      if (!this.#failure) {
        return await this.timed(frame.owner, () => withOwnOutput(frame.owner, this.root, body));
      }
      this.#started.delete(frame.owner);
      return this.#failure;
    } finally {
      this.#release();
    }
  }

  /** Notes a failure of `work` at once, before a slot is given to the next need. */
  async #noting(work: () => Promise<Outcome>): Promise<Outcome> {
    let outcome: Outcome = { status: 2 };
    try {
      return outcome = await outcomeOf(work);
    } finally {
      if (outcome.status !== 0 && this.root.run.settings.jobs > 1) this.#failure ??= outcome;
    }
  }

  async #acquire(): Promise<void> {
    if (this.#free > 0) this.#free--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
  }

  #release(): void {
    const next = this.#waiting.shift();
    if (next) next();
    else this.#free++;
  }

  /** Runs a task's body, and tells when it starts and ends. */
  async timed(def: Def, body: () => Promise<Outcome>): Promise<Outcome> {
    const { run: { reporter }, processes } = this.root;
    if (processes.status !== undefined) return { status: processes.status };
    await reporter.emit({ kind: "started", def });
    const start = performance.now();
    const outcome = await body();
    await reporter.emit({ kind: "ended", def, outcome, milliseconds: performance.now() - start });
    return outcome;
  }
}
