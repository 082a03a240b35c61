/** `: confirm`: which questions a run asks, and when. */
import { questionOf } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import { Failed } from "../plan/outcome.ts";
import type { Executor } from "../run/executor.ts";
import { isUnknown } from "../syntax/source.ts";

/** The questions of one run. Each is asked once. */
export class Confirmations {
  readonly #asked = new Map<string, Promise<void>>();
  #turn: Promise<void> = Promise.resolve();

  constructor(readonly root: Executor) {}

  /** Throws {@link Failed} unless the answer is yes. A rehearsed question with an unknown value is left for later. */
  async ask(frame: Frame): Promise<void> {
    // Under `--yes` too, so that a let in it has the same value either way.
    const question = await questionOf(frame, this.root);
    if (this.root.run.settings.yes || isUnknown(question)) return;
    const key = `${frame.owner.name} ${question}`;
    if (!this.#asked.has(key)) {
      this.#asked.set(
        key,
        this.#turn = this.#turn.then(() => this.#put(question, frame)),
      );
    }
    await this.#asked.get(key);
  }

  async #put(question: string, { owner }: Frame): Promise<void> {
    const refuse = (reason: string): Failed =>
      new Failed({
        status: 1,
        reason,
        culprit: { def: owner.name, span: owner.modifiers.get("confirm")!.span },
      });
    const answer = await this.root.run.reporter.ask(question);
    if (answer === undefined) throw refuse(`no terminal to ask "${question}" on; pass --yes to answer`);
    if (!answer) throw refuse("not confirmed");
  }
}
