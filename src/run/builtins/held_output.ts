/** The output of the commands that run inside the runner. In a loop it is held back, and written in batches. */
import { type Outcome, SUCCESS } from "../../plan/outcome.ts";
import type { Stage } from "../../plan/plan.ts";
import type { ProcessGroup } from "../../process/process_group.ts";
import { type Endpoint, writeTo } from "../../system/streams.ts";
import { failedWrite } from "../status.ts";

const BATCH_CHARACTERS = 64 * 1024;
/** A loop that starts no process never waits, so it must pause now and then for signals and timers. */
const ROUNDS_IN_A_ROW = 1024;
let rounds = 0;
const encoder = new TextEncoder();

export class HeldOutput {
  /** A write in a loop has failed. Nothing more may run there, as a shell that lost its output would be dead. */
  failure: Outcome | undefined;
  /** How many loops are under way. */
  #loops = 0;
  #text = "";
  #last: { to: Endpoint; culprit: Stage } | undefined;
  #writing: Promise<Outcome> = Promise.resolve(SUCCESS);
  #isWriting = false;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(readonly processes: ProcessGroup) {}

  get isEmpty(): boolean {
    return this.#text === "" && !this.#isWriting;
  }

  /** Goes round for as long as `round` says so, and gives the {@link failure}. */
  async loop(round: () => Promise<boolean>, afterRound: () => void): Promise<Outcome | undefined> {
    let failure: Outcome | undefined;
    this.#loops++;
    try {
      while (await round()) {
        afterRound();
        if (++rounds % ROUNDS_IN_A_ROW > 0) continue;
        await this.flush();
        await new Promise((resolve) => setImmediate(resolve));
      }
    } finally {
      if (this.#loops === 1 && !this.isEmpty) await this.flush();
      failure = this.failure;
      if (--this.#loops === 0) this.failure = undefined;
    }
    return failure;
  }

  /** It gives a promise only if it has to wait. */
  write(to: Endpoint, output: string | Uint8Array, culprit: Stage): Outcome | Promise<Outcome> {
    if (output.length === 0 || to === "null") return SUCCESS;
    const holds = this.#loops > 0 && typeof output === "string" && typeof to !== "function";
    if (holds && (this.#text === "" || this.#last!.to === to)) {
      if (this.#text === "") this.#last = { to, culprit };
      this.#text += output;
      return this.#text.length < BATCH_CHARACTERS ? SUCCESS : this.flush();
    }
    this.flush();
    return this.#send(to, typeof output === "string" ? encoder.encode(output) : output, culprit);
  }

  flush(): Promise<Outcome> {
    if (this.#timer !== undefined) clearTimeout(this.#timer);
    this.#timer = undefined;
    if (this.#text === "") return this.#writing;
    const bytes = encoder.encode(this.#text);
    this.#text = "";
    return this.#send(this.#last!.to, bytes, this.#last!.culprit);
  }

  /** Flushes if the runner has to wait, as for a slow input. */
  flushWhenIdle(): void {
    if (this.#text !== "") this.#timer ??= setTimeout(() => this.flush());
  }

  #send(to: Endpoint, bytes: Uint8Array, culprit: Stage): Promise<Outcome> {
    this.#isWriting = true;
    const writing = this.#writing = this.#writing.then(async () => {
      try {
        await (typeof to === "function"
          ? writeTo(to, bytes)
          : this.processes.unlessHalted(writeTo(to, bytes)));
        return SUCCESS;
      } catch (error) {
        const outcome = failedWrite(culprit, error);
        if (outcome.killed && to === 1) this.processes.root.halt(outcome.status);
        if (this.#loops > 0) this.failure ??= outcome;
        return outcome;
      } finally {
        if (this.#writing === writing) this.#isWriting = false;
      }
    });
    return writing;
  }
}
