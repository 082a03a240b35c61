/** `: needs`: each at most once a run, in order or several at a time. */
import { bind, type Call, needsOf } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import type { Def } from "../plan/program.ts";
import type { Place } from "../run/interpreter.ts";
import { Failed, type Outcome, outcomeOf } from "../run/outcome.ts";
import { print } from "../run/streams.ts";
import { textOf } from "../syntax/source.ts";
import { labelled } from "./labels.ts";
import type { Run } from "./task.ts";

export class Needs {
  readonly #started = new Map<Def, Promise<Outcome>>();
  /** The places of the needs that hold one of the `-j` slots. */
  readonly #working = new WeakSet<Place>();
  readonly #waiting: (() => void)[] = [];
  #free: number;
  /** The first failure of the needs under way. It keeps the others from starting. */
  #failure: Outcome | undefined;
  #underWay = 0;

  constructor(readonly run: Run) {
    this.#free = run.settings.jobs;
  }

  /** Runs what a def needs, and throws {@link Failed} for the first that fails. */
  async runFor(frame: Frame, place: Place): Promise<void> {
    const calls = await needsOf(frame, this.run.interpreter.context(place));
    // A need that calls a def with needs of its own must not keep them from a slot.
    const lends = this.#working.has(place);
    if (lends) this.#release();
    this.#underWay++;
    try {
      const outcomes: Promise<Outcome>[] = [];
      for (const call of calls) {
        if (!this.#started.has(call.def)) this.#started.set(call.def, this.#run(call));
        outcomes.push(this.#started.get(call.def)!);
        if (this.run.settings.jobs === 1 && (await outcomes.at(-1)!).status !== 0) break;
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
    const { interpreter, place, settings } = this.run;
    return this.#noting(async () => {
      const frame = await bind(call, interpreter.context(place));
      await this.run.prepare(frame, place);
      if (settings.jobs > 1) return await this.#runInSlot(frame);
      return await this.timed(call.def, () => interpreter.runDef(frame, place));
    });
  }

  async #runInSlot(frame: Frame): Promise<Outcome> {
    const { interpreter, place, settings, host } = this.run;
    const label = settings.paint("name", `[${frame.owner.name}]`);
    const body = (own: Place): Promise<Outcome> => {
      this.#working.add(own);
      return this.#noting(() => interpreter.runDef(frame, own));
    };
    await this.#acquire();
    try {
      if (!this.#failure) return await this.timed(frame.owner, () => labelled(label, host, place, body));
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
      if (outcome.status !== 0 && this.run.settings.jobs > 1) this.#failure ??= outcome;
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

  /** Runs a task's body. A terminal is told that it is running, and how long it took. */
  async timed(def: Def, body: () => Promise<Outcome>): Promise<Outcome> {
    const { paint } = this.run.settings;
    const { crew } = this.run.place;
    if (crew.status !== undefined) return { status: crew.status };
    if (!Deno.stderr.isTerminal() || (!def.language && textOf(def.node.body).trim() === "")) {
      return await body();
    }
    print(2, `${paint("name", "▸")} ${paint("bold", def.name)}\n`);
    const start = performance.now();
    const outcome = await body();
    const mark = outcome.status === 0 ? paint("good", "✓") : paint("error", "✗");
    print(2, `${mark} ${def.name} ${paint("dim", duration(performance.now() - start))}\n`);
    return outcome;
  }
}

function duration(milliseconds: number): string {
  const seconds = Math.round(milliseconds / 1000);
  if (seconds >= 60) return `${Math.floor(seconds / 60)}m ${seconds % 60}s`;
  return milliseconds < 1000 ? `${Math.round(milliseconds)}ms` : `${(milliseconds / 1000).toFixed(1)}s`;
}
