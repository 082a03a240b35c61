/** `.unliner/`: what is remembered of each def's last run. docs/projects.md gives the format. */
import type { Def } from "../plan/program.ts";
import type { Fingerprint } from "../analysis/fingerprint.ts";
import { dirname, join, relative } from "../system/paths.ts";
import { type Contents, sha256 } from "./contents.ts";
import { makeStateFolder, orNothing, STATE_FOLDER, writeAtomic } from "../system/files.ts";

const FORMAT = 1;

/** A run that succeeded. The parts of its recipe are digests: they may hold secrets. */
export interface Success {
  readonly recipe: Fingerprint;
  readonly sources: Contents;
  readonly outputs: Contents;
}

/** The record of one def. There is one whatever the arguments, as a run with others may undo its work. */
export class State {
  readonly #run = `${Deno.pid}.${Math.random()}`;

  private constructor(readonly home: string, readonly path: string) {}

  static async of({ file, node }: Def): Promise<State> {
    const { home } = file.namespace;
    const key = await sha256(`${relative(home, file.path)}\0${node.name.text}`);
    return new State(home, join(home, `${STATE_FOLDER}/fresh/${key.slice(0, 32)}.json`));
  }

  /** The last run if it succeeded, or else why nothing is known. */
  last(): Success | string {
    const record = this.#read();
    if (record === undefined) return "no earlier run has succeeded";
    if (typeof record.format === "number" && record.format !== FORMAT) {
      return "its state has an unknown format";
    }
    if (record.running !== undefined) return "its last run did not finish";
    const { format, recipe, sources, outputs } = record;
    const whole = format === FORMAT && Object(recipe) === recipe && [sources, outputs].every(isContents);
    return whole ? record as unknown as Success : "its state is damaged";
  }

  /** Forgets the last run, so that however this one ends the def is not taken as fresh. */
  begin(): void {
    this.forget();
    makeStateFolder(this.home);
    Deno.mkdirSync(dirname(this.path), { recursive: true });
    this.#write({ running: this.#run });
  }

  /** Records a success, unless another run began meanwhile: then nobody knows whose work is in place. */
  end(success: Success): void {
    if (this.#read()?.running === this.#run) this.#write(success);
    else this.forget();
  }

  forget(): void {
    orNothing(() => Deno.removeSync(this.path, { recursive: true }));
  }

  #read(): Record<string, unknown> | undefined {
    const text = orNothing(() => Deno.readTextFileSync(this.path));
    return text === undefined ? text : Object(orNothing(() => JSON.parse(text)));
  }

  #write(record: object): void {
    writeAtomic(this.path, new TextEncoder().encode(`${JSON.stringify({ format: FORMAT, ...record })}\n`));
  }
}

function isContents(value: unknown): boolean {
  const { digest, sums } = Object(value);
  return typeof digest === "string" && Object(sums) === sums;
}
