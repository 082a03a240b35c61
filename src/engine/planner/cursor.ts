/** Goes through the stages of a pipeline, and reads each as a command that the engine knows. */
import { type Pipeline, type ProcessStage, type Stage, wiresOf } from "../../plan/plan.ts";
import type { OpenFile } from "../../system/streams.ts";
import type { System } from "../../system/system.ts";
import { awk } from "../commands/awk.ts";
import { cut } from "../commands/cut.ts";
import { grep, zgrep } from "../commands/grep.ts";
import { nameOf, type Programs } from "../commands/identify.ts";
import type { Command, Reading } from "../commands/reading.ts";
import { sed } from "../commands/sed.ts";
import { tr } from "../commands/tr.ts";
import { NotCertain } from "../program.ts";

/** The commands that may treat each line alone. */
export const READERS: ReadonlyMap<string, (command: Command) => Reading> = new Map(
  Object.entries({ grep, egrep: grep, fgrep: grep, zgrep, cut, sed, tr, awk, gawk: awk, mawk: awk }),
);

export interface Setting {
  readonly system: System;
  readonly programs: Programs;
  /** The pipeline's standard input: a regular file, a pipe, or something that must be left alone. */
  readonly input: OpenFile | "pipe" | undefined;
  /** Told why a stage is left to its program. */
  miss(stage: Stage, reason: string): void;
}

/** `ahead` counts stages from the first that is not yet in the plan. */
export class Cursor {
  #at: number;

  constructor(readonly pipeline: Pipeline, readonly start: number, readonly setting: Setting) {
    this.#at = start;
  }

  /** The stages that have been taken. */
  get taken(): readonly Stage[] {
    return this.pipeline.stages.slice(this.start, this.#at);
  }

  stage(ahead = 0): ProcessStage {
    return this.pipeline.stages[this.#at + ahead] as ProcessStage;
  }

  /** A stage's program; empty if it has none, or if the stage before it sends its output elsewhere. */
  name(ahead = 0): string {
    const isCutOff = this.#at + ahead > this.start && wiresOf(this.stage(ahead - 1))[1] !== 1;
    return isCutOff ? "" : nameOf(this.stage(ahead));
  }

  /** A stage's command, if its streams are those of a plain pipeline. */
  command(ahead = 0): Command {
    const stage = this.stage(ahead);
    if (stage.split && !READERS.has(nameOf(stage))) throw new NotCertain("its def is split");
    const [input, output, errors] = wiresOf(stage);
    const isFed = input === 0 || (this.#at + ahead === 0 && typeof input === "object" && !this.pipeline.feed);
    const isPlain = isFed && output !== 0 && output !== 2 && (errors === 2 || errors === "null") &&
      new Set(stage.redirects.map(({ stream }) => stream)).size === stage.redirects.length &&
      stage.redirects.every(({ kind }) => kind === "file");
    if (!isPlain) throw new NotCertain("it has such a redirection");
    return this.setting.programs.commandOf(stage);
  }

  /** What `read` makes of a command. Only the pipeline's first may have files of its own. */
  read<T extends { readonly files: readonly string[] }>(read: (command: Command) => T, ahead = 0): T {
    const result = read(this.command(ahead));
    if (this.#at + ahead > 0 && result.files.length > 0) {
      throw new NotCertain("it reads a file beside its input");
    }
    return result;
  }

  /** Whether the next stage is of a `: split` def. The engine takes one only as steps, which are quicker than its copies. */
  get isSplit(): boolean {
    return this.stage().split !== undefined;
  }

  /** Gives `undefined` if `work` is not certain, and blames a stage. */
  attempt<T>(work: () => T, ahead = 0): T | undefined {
    const stage = this.stage(ahead);
    try {
      return work();
    } catch (error) {
      if (!(error instanceof NotCertain)) throw error;
      this.setting.miss(stage, error.message);
    }
  }

  /** The next stage with other words, and with no redirection but that of its errors. */
  withWords(words: readonly string[]): ProcessStage {
    const stage = this.stage();
    // The words of `egrep` have grep's option for it.
    const name = nameOf(stage).replace(/^[efz]grep$/, "grep");
    return {
      ...stage,
      argv: [name, ...words],
      redirects: stage.redirects.filter(({ stream }) => stream === 2),
    };
  }

  /** Takes the next stage into the plan, and gives it with these words. */
  take(words: readonly string[] = []): ProcessStage {
    const stage = this.withWords(words);
    this.#at++;
    return stage;
  }
}
