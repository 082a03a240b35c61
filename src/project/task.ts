/** One run of a task or script, from the rehearsal to the removal of its temporary folder. */
import { bind, type Call, writtenBody } from "../plan/bind.ts";
import type { Frame, World } from "../plan/frame.ts";
import type { Pipeline } from "../plan/plan.ts";
import { type Def, defNamed, isTracked, type Program } from "../plan/program.ts";
import { onlyPipeline } from "../plan/stages.ts";
import type { Crew } from "../run/crew.ts";
import { Host } from "../run/host.ts";
import { type Hooks, Interpreter, type Place } from "../run/interpreter.ts";
import { type Outcome, outcomeOf, SIGPIPE_STATUS } from "../run/outcome.ts";
import { print } from "../run/streams.ts";
import type { Paint } from "../syntax/diagnostic.ts";
import { Fault } from "../syntax/source.ts";
import type { Confirmations } from "./confirm.ts";
import type { Needs } from "./needs.ts";
import { realWorld } from "./world.ts";

/** A def to run, with its arguments. */
export interface Job {
  readonly def: Def;
  readonly args: readonly string[];
  /** A script takes any arguments, and fails quietly. */
  readonly isScript: boolean;
  /** The folder of its program. */
  readonly home: string;
  readonly world: World;
}

export interface RunSettings {
  readonly optimize: boolean;
  readonly verbose: boolean;
  /** `UNLINER_DEBUG`. */
  readonly debug: number;
  readonly jobs: number;
  readonly force: boolean;
  readonly yes: boolean;
  /** The runner is the program, not a library in one. */
  readonly alone: boolean;
  readonly paint: Paint;
}

export function jobFor(
  program: Program,
  name: string,
  args: readonly string[],
  caller: string,
  isScript = false,
): Job {
  const world = realWorld(caller, new Map(isScript ? [] : [["INIT_CWD", caller]]));
  return { def: defNamed(program, name, isScript), args, isScript, home: program.root.namespace.home, world };
}

export function callOf({ def, args }: Job): Call {
  return { def, args, span: def.node.name.span };
}

/** Whether a job is one pipeline of programs. That is planned whole before it starts, so a rehearsal adds nothing. */
function isOnePipeline({ def, args }: Job): boolean {
  if (def.modifiers.size > 0) return false;
  const body = writtenBody(def);
  const programs = onlyPipeline(body)?.commands.every(({ role }) => role === "program") ?? false;
  return programs && !body.captures && (args.length === 0 || body.readsArguments);
}

/** Runs a job to its end and gives its status. A fault is thrown. */
export async function runJob(job: Job, settings: RunSettings, crew: Crew): Promise<number> {
  const rehearsed = isOnePipeline(job) ? [] : (await (await import("./rehearsal.ts")).rehearse(job)).frames;
  const keep = settings.debug > 1
    ? (folder: string): boolean => print(2, `unliner: TMP: ${folder}\n`)
    : undefined;
  const host = new Host(crew, { alone: settings.alone, keep });
  try {
    const outcome = await new Run(job, settings, host, { streams: [0, 1, 2], crew }).start(rehearsed);
    if (crew.status !== undefined) return crew.status;
    const quiet = outcome.told || outcome.status === SIGPIPE_STATUS || (job.isScript && !outcome.reason);
    if (outcome.status !== 0 && !quiet) {
      const { failureLine } = await import("../run/failure.ts");
      print(2, `${settings.paint("error", failureLine(job.def.name, outcome))}\n`);
    }
    return outcome.status;
  } finally {
    await crew.ended();
    host.close();
  }
}

/** Adds what modifiers ask for to the interpreter. Each part is imported by the first def that uses it. */
export class Run implements Hooks {
  readonly interpreter: Interpreter;
  readonly announce: Hooks["announce"];
  #needs: Promise<Needs> | undefined;
  #confirmations: Confirmations | undefined;

  constructor(readonly job: Job, readonly settings: RunSettings, readonly host: Host, readonly place: Place) {
    const { optimize, verbose, debug } = settings;
    this.interpreter = new Interpreter({ task: job.def, optimize, world: job.world, host, hooks: this });
    if (verbose || debug > 0) {
      this.announce = async (pipeline: Pipeline) => (await import("./announce.ts")).announce(pipeline, this);
    }
  }

  start(rehearsed: readonly Frame[]): Promise<Outcome> {
    return outcomeOf(async () => {
      const asking = rehearsed.filter((frame) => frame.owner.modifiers.has("confirm"));
      if (asking.length > 0) await (await this.#confirm()).askAhead(asking);
      const frame = await bind(callOf(this.job), this.interpreter.context(this.place));
      await this.prepare(frame, this.place);
      const body = (): Promise<Outcome> => this.interpreter.runDef(frame, this.place);
      return await (this.#needs ? (await this.#needs).timed(frame.owner, body) : body());
    });
  }

  async #confirm(): Promise<Confirmations> {
    const { Confirmations } = await import("./confirm.ts");
    return this.#confirmations ??= new Confirmations(
      this.settings.yes,
      this.interpreter.context(this.place),
      this.place.crew,
    );
  }

  async prepare(frame: Frame, place: Place): Promise<void> {
    const { modifiers } = frame.owner;
    if (modifiers.has("confirm")) await (await this.#confirm()).ask(frame);
    if (modifiers.has("needs")) {
      this.#needs ??= import("./needs.ts").then(({ Needs }) => new Needs(this));
      await (await this.#needs).runFor(frame, place);
    }
    const { world } = this.job;
    // Only now: a need may be what makes the folder.
    if (modifiers.has("dir") && world.mayRead(frame.cwd) && world.kind(frame.cwd) !== "folder") {
      throw new Fault(`there is no folder ${frame.cwd}`, modifiers.get("dir")!.words[0]);
    }
  }

  async around(frame: Frame, place: Place, body: () => Promise<Outcome>): Promise<Outcome> {
    if (!isTracked(frame.owner)) return await body();
    return await (await import("./freshness.ts")).unlessFresh(frame, place, this, body);
  }
}
