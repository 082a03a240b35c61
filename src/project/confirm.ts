/** `: confirm`: questions on the terminal. */
import { questionOf } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import { isUnknown } from "../syntax/source.ts";
import type { Crew } from "../run/crew.ts";
import { isGranted } from "../run/errors.ts";
import { Failed } from "../run/outcome.ts";
import { print, writeAll } from "../run/streams.ts";
import { printable } from "../syntax/diagnostic.ts";
import { orNothing } from "./files.ts";

/** The questions of one run. Each is asked once. */
export class Confirmations {
  readonly #asked = new Map<string, Promise<void>>();
  #turn: Promise<void> = Promise.resolve();

  constructor(readonly yes: boolean, readonly context: Context, readonly crew: Crew) {}

  /** Asks before anything runs. A question that holds a value of the run itself has to wait for its def. */
  async askAhead(rehearsed: readonly Frame[]): Promise<void> {
    for (const frame of rehearsed) await this.ask(frame);
  }

  /** Throws {@link Failed} unless the answer is yes. */
  async ask(frame: Frame): Promise<void> {
    // Under `--yes` too, so that a let in it has the same value either way.
    const question = await questionOf(frame, this.context);
    if (this.yes || isUnknown(question)) return;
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
    // Standard input may be a pipe full of the task's data.
    const mayOpen = isGranted({ name: "read", path: "/dev/tty" }) &&
      isGranted({ name: "write", path: "/dev/tty" });
    using tty = mayOpen ? orNothing(() => Deno.openSync("/dev/tty", { read: true, write: true })) : undefined;
    if (!tty && !Deno.stdin.isTerminal()) {
      throw refuse(`no terminal to ask "${question}" on; pass --yes to answer`);
    }
    await writeAll(tty ?? Deno.stderr, new TextEncoder().encode(`${printable(question)} [y/N] `));
    const line = new Uint8Array(4096);
    const length = await this.crew.unlessHalted((tty ?? Deno.stdin).read(line));
    if (!length) print(2, "\n");
    if (!/^\s*y(es)?\s*$/i.test(new TextDecoder().decode(line.subarray(0, length ?? 0)))) {
      throw refuse("not confirmed");
    }
  }
}
