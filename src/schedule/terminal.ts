/** The terminal's settings, which a program in the background may change and, once killed, not put back. */
import type { Run } from "../run/executor.ts";
import { ProcessGroup } from "../process/process_group.ts";
import { isInForeground } from "../process/process_tree.ts";
import { kindOf } from "../system/streams.ts";

/** Each check starts a program, so checks grow rarer while the tasks are quiet. */
const FIRST_CHECK_MS = 100;
const RAREST_CHECK_MS = 1000;
/** How many checks in a row the tasks' output may bring on. Each timed check allows one more. */
const MOST_EARLY = 20;

/** Who uses the terminal: labelled tasks, one task `beside` a service, or one task `alone`. */
export type TerminalUse = "shared" | "beside" | "alone";

type Stty = (...args: string[]) => Promise<string>;

export class TerminalMode {
  /** The settings after the last repair. */
  #known: string;
  #checking: Promise<void> | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #earlyLeft = MOST_EARLY;
  #use: () => TerminalUse = () => "alone";

  private constructor(readonly stty: Stty, readonly saved: string) {
    this.#known = saved;
  }

  /** The present settings; `undefined` if there is no terminal, or it is not ours to set. */
  static async save(run: Run): Promise<TerminalMode | undefined> {
    const stty = sttyOf(run);
    const saved = await stty?.("-g");
    return stty && saved ? new TerminalMode(stty, saved) : undefined;
  }

  /**
   * Keeps Ctrl-C a signal for all, and lines in their columns, until {@link restore}. In raw mode that key
   * would reach one program as a character. A task that has the terminal alone may do as it likes.
   */
  guard(use: () => TerminalUse): void {
    this.#use = use;
    this.#checkIn(FIRST_CHECK_MS);
  }

  /** A task has written something, perhaps just after it set the terminal, or is about to get the terminal. */
  async checkNow(): Promise<void> {
    if (this.#timer === undefined || this.#earlyLeft === 0) return;
    this.#earlyLeft--;
    this.#checkIn(FIRST_CHECK_MS);
    // A check that is under way may have begun too early.
    await this.#checking;
    await this.#check();
  }

  async restore(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#use = () => "alone";
    await this.#checking;
    if (await this.stty("-g") !== this.saved && isInForeground()) await this.stty(this.saved);
  }

  #checkIn(milliseconds: number): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      this.#earlyLeft = Math.min(MOST_EARLY, this.#earlyLeft + 1);
      this.#checkIn(Math.min(RAREST_CHECK_MS, milliseconds * 1.2));
      this.#check();
    }, milliseconds);
  }

  #check(): Promise<void> {
    return this.#checking ??= this.#mend().finally(() => this.#checking = undefined);
  }

  async #mend(): Promise<void> {
    if (this.#use() === "alone") return;
    const mode = await this.stty("-g");
    if (mode === this.#known || mode === this.saved || this.#use() === "alone" || !isInForeground()) return;
    if (this.#use() === "shared") await this.stty("isig", "opost");
    // The task that has the terminal keeps every other key.
    else if (/-isig/.test(await this.stty("-a"))) await this.stty("isig", "susp", "undef", "quit", "undef");
    this.#known = await this.stty("-g");
  }
}

/**
 * Takes the terminal out of raw mode, in which an interrupted program may have left it. To save the settings
 * beforehand would slow every run, so only those that make up that mode are set, as a shell has them.
 */
export async function undoRawMode(run: Pick<Run, "launcher" | "request">): Promise<void> {
  // Otherwise a pager further down the pipeline may be the one that wants it raw.
  if (kindOf(0) !== "terminal" || kindOf(1) !== "terminal") return;
  const stty = sttyOf(run);
  if (stty && /-(icanon|isig)\b/.test(await stty("-a"))) {
    await stty("icanon", "isig", "iexten", "echo", "icrnl", "ixon", "opost");
  }
}

/** `undefined` if there is no terminal, or it is not ours to set. */
function sttyOf({ launcher, request }: Pick<Run, "launcher" | "request">): Stty | undefined {
  const stream = ([0, 1, 2] as const).find((each) => kindOf(each) === "terminal");
  if (stream === undefined || !request.system.mayRun("stty") || !isInForeground()) return undefined;
  return async (...args) => {
    // In a group of its own, since it must start after an interrupt too.
    const spec = { argv: ["stty", ...args], cwd: "/", env: {}, group: new ProcessGroup() };
    // Without `stty` the terminal is left to the programs.
    const output = await launcher.outputOf(spec, stream).catch(() => undefined);
    return output?.trim() ?? "";
  };
}
