/** The terminal's settings, which a program in the background may change and, once killed, not put back. */
import type { Run } from "../run/executor.ts";
import { ProcessGroup } from "../system/process_group.ts";
import { isInForeground } from "../system/process_tree.ts";
import { kindOf } from "../system/streams.ts";

/** Each look starts a program, so looks grow rarer while the tasks are quiet. */
const FIRST_LOOK_MS = 100;
const RAREST_LOOK_MS = 1000;
/** How many looks in a row the tasks' output may prompt. Each timed look allows one more. */
const MOST_PROMPTED = 20;

export class TerminalMode {
  #known: string;
  #looking: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #prompts = MOST_PROMPTED;
  #mayChange: () => boolean = () => false;

  private constructor(readonly stty: (...args: string[]) => Promise<string>, readonly saved: string) {
    this.#known = saved;
  }

  /** The present settings; `undefined` if there is no terminal, or it is not ours to set. */
  static async save({ launcher, request }: Run): Promise<TerminalMode | undefined> {
    const stream = ([0, 1, 2] as const).find((each) => kindOf(each) === "terminal");
    if (stream === undefined || !request.system.mayRun("stty") || !isInForeground()) return undefined;
    const stty = async (...args: string[]): Promise<string> => {
      let text = "";
      const sink = (bytes: Uint8Array): boolean => (text += new TextDecoder().decode(bytes), true);
      try {
        const spawn = { argv: ["stty", ...args], cwd: "/", env: {} };
        // In a group of its own, since it must start after an interrupt too.
        const child = await launcher.start(spawn, [stream, sink, "null"], new ProcessGroup());
        return await child.status === 0 ? text.trim() : "";
      } catch {
        // Without `stty` the terminal is left to the programs.
        return "";
      }
    };
    const saved = await stty("-g");
    return saved ? new TerminalMode(stty, saved) : undefined;
  }

  /**
   * Keeps Ctrl-C a signal for all, and lines in their columns, until {@link restore}. In raw mode that key
   * would reach one program as a character. `mayChange` is false while a task has the terminal to itself.
   */
  guard(mayChange: () => boolean): void {
    this.#mayChange = mayChange;
    this.#lookIn(FIRST_LOOK_MS);
  }

  /** A task has written something, perhaps just after it set the terminal. */
  async prompt(): Promise<void> {
    if (this.#timer === undefined || this.#prompts === 0) return;
    this.#prompts--;
    this.#lookIn(FIRST_LOOK_MS);
    // A look that is under way may have begun too early.
    await this.#looking;
    await this.#look();
  }

  async restore(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#mayChange = () => false;
    await this.#looking;
    if (await this.stty("-g") !== this.saved && isInForeground()) await this.stty(this.saved);
  }

  #lookIn(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#prompts = Math.min(MOST_PROMPTED, this.#prompts + 1);
      this.#lookIn(Math.min(RAREST_LOOK_MS, milliseconds * 1.2));
      this.#look();
    }, milliseconds);
  }

  #look(): Promise<void> {
    return this.#looking ??= this.#mend().finally(() => this.#looking = undefined);
  }

  async #mend(): Promise<void> {
    if (!this.#mayChange()) return;
    const mode = await this.stty("-g");
    if (mode === this.#known || mode === this.saved || !this.#mayChange() || !isInForeground()) return;
    await this.stty("isig", "opost");
    this.#known = await this.stty("-g");
  }
}
