/** Runs defs: plans each pipeline when its turn comes, and carries out lines, `&&`, `||` and built-ins. */
import { bodyOf, evaluateLet } from "../plan/bind.ts";
import { applyAssignments, exitStatusOf, folderOf } from "../plan/builtins.ts";
import { type AnyFrame, Budget, checkEntry, type Context, type Frame, type World } from "../plan/frame.ts";
import { optimize, type Surroundings } from "../plan/optimize.ts";
import type { Pipeline, Stage } from "../plan/plan.ts";
import type { Def, Let } from "../plan/program.ts";
import { planBody, planStages, redirectsOf } from "../plan/stages.ts";
import { type Chain, type Command, isBuiltin, type PipelineNode } from "../shell/tree.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, type Span } from "../syntax/source.ts";
import type { Crew } from "./crew.ts";
import { withFlag } from "./errors.ts";
import type { Host } from "./host.ts";
import { Failed, type Outcome, outcomeOf, SUCCESS } from "./outcome.ts";
import { runPipeline, type Streams } from "./pipeline.ts";
import { type Endpoint, isDescriptor } from "./streams.ts";

/** Where commands run. */
export interface Place {
  readonly streams: Streams;
  readonly crew: Crew;
  /** For commands that are piped, redirected or captured: the place of their task or need. */
  readonly outer?: Place;
}

/** What a project adds to the running of its defs. */
export interface Hooks {
  /** Asks a def's question and runs what it needs. It throws {@link Failed} if either fails. */
  prepare(frame: Frame, place: Place): Promise<void>;
  /** Runs a def's body, unless it is fresh. */
  around(frame: Frame, place: Place, body: () => Promise<Outcome>): Promise<Outcome>;
  /** Told of each pipeline before it runs. */
  announce?(pipeline: Pipeline): Promise<void>;
}

export interface InterpreterSettings {
  readonly task: Def;
  readonly optimize: boolean;
  readonly world: World;
  readonly host: Host;
  readonly hooks: Hooks;
}

/** `exit` ends its def with this outcome. */
class Exit {
  constructor(readonly outcome: Outcome) {}
}

export class Interpreter {
  readonly #lets = new Map<Let, Promise<string>>();
  readonly #budget = new Budget();

  constructor(readonly settings: InterpreterSettings) {}

  /** What planning needs, for commands that run in `place`. */
  context(place: Place): Context {
    const { world, hooks } = this.settings;
    return {
      world,
      budget: this.#budget,
      capture: (chains, frame, span) => this.#capture(chains, frame, place, span),
      letValue: (binding, frame, span) => {
        checkEntry(binding, frame, span);
        if (!this.#lets.has(binding)) {
          this.#lets.set(binding, evaluateLet(binding, frame, this.context(place.outer ?? place)));
        }
        return this.#lets.get(binding)!;
      },
      glob: async (pattern, cwd) =>
        (await import("../shell/glob.ts")).glob(pattern, cwd, world).map(({ path }) => path),
      special: (name, frame) => String(name === "?" ? frame.status : Deno.pid),
      prepare: (frame) => hooks.prepare(frame, place.outer ?? place),
    };
  }

  /** Runs the body of a def that is bound and prepared. */
  runDef(frame: Frame, place: Place): Promise<Outcome> {
    const context = this.context(place);
    return outcomeOf(() =>
      this.settings.hooks.around(frame, place, () =>
        outcomeOf(async () => {
          if (frame.owner.language) return await this.#run(await planBody(frame, context), place);
          return await this.#chains((await bodyOf(frame, context)).chains, frame, place);
        }))
    );
  }

  async #chains(chains: readonly Chain[], frame: AnyFrame, place: Place): Promise<Outcome> {
    let outcome = SUCCESS;
    try {
      for (const chain of chains) {
        for (const node of chain) {
          if (place.crew.status !== undefined) return { status: place.crew.status };
          if (node.after && (node.after === "&&") !== (outcome.status === 0)) continue;
          outcome = await this.#pipeline(node, frame, place);
          frame.status = outcome.status;
        }
        if (outcome.status !== 0) break;
      }
    } catch (error) {
      if (error instanceof Exit) return error.outcome;
      throw error;
    }
    // A def that is one pipeline is judged as if it stood in place.
    return chains.length === 1 && chains[0].length === 1 ? outcome : { ...outcome, noMatch: false };
  }

  #pipeline(node: PipelineNode, frame: AnyFrame, place: Place): Promise<Outcome> {
    const context = this.context(place);
    // A failed `$(…)` or need is thrown, so `!` does not turn it into a success.
    return outcomeOf(async () => {
      try {
        const outcome = isBuiltin(node.commands[0])
          ? await this.#builtin(node.commands[0], frame, place, context)
          : await this.#run(await planStages(node, frame, context), place);
        if (!node.negated) return outcome;
        const culprit = { span: node.span, def: frame.owner.name };
        return outcome.status === 0
          ? { status: 1, culprit, reason: "the command after `!` succeeded" }
          : SUCCESS;
      } catch (error) {
        throw withFlag(error, node.span);
      }
    });
  }

  async #builtin(command: Command, frame: AnyFrame, place: Place, context: Context): Promise<Outcome> {
    const { role, span } = command;
    context.budget.spend(1, 0, span);
    const stage = {
      kind: "empty",
      span,
      def: frame.owner.name,
      redirects: await redirectsOf(command, frame, context),
    } as const;
    const [name, folder] = role === "cd" ? await folderOf(command, frame, context) : [];
    const complaint = folder && context.world.kind(folder) !== "folder"
      ? `cd: ${name}: No such folder`
      : undefined;
    if (complaint || stage.redirects.length > 0) {
      const outcome = await this.#run([{ ...stage, complaint }], place);
      if (outcome.status !== 0) return outcome;
    }
    if (role === "exit") {
      throw new Exit({ status: Number(await exitStatusOf(command, frame, context)), culprit: stage });
    }
    if (folder) frame.cwd = folder;
    await applyAssignments(command, frame, context);
    return SUCCESS;
  }

  async #run(stages: readonly Stage[], place: Place): Promise<Outcome> {
    const { settings } = this;
    const { streams, crew } = place;
    const [first] = stages;
    if (crew.status !== undefined) return { status: crew.status };
    if (stages.length === 1 && first.kind === "group" && first.redirects.length === 0) {
      return await this.runDef(first.frame, place);
    }
    const pipeline = settings.optimize && stages.length > 1
      ? optimize(stages, surroundings(streams, settings.world))
      : { stages };
    await settings.hooks.announce?.(pipeline);
    return await runPipeline(pipeline, streams, crew, {
      host: settings.host,
      task: settings.task.name,
      defs: () => settings.task.file.namespace.defs.keys(),
      group: (frame, streams, crew) => this.runDef(frame, { streams, crew, outer: place.outer ?? place }),
    });
  }

  async #capture(chains: readonly Chain[], frame: AnyFrame, place: Place, span: Span): Promise<string> {
    const decoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });
    let text = "";
    let problem: string | undefined;
    const sink = (bytes?: Uint8Array): boolean => {
      try {
        text += decoder.decode(bytes, { stream: bytes !== undefined });
        if (text.length > LIMITS.valueLength) {
          problem ??= `is longer than the limit of ${LIMITS.valueLength >> 20} MB`;
        }
      } catch {
        problem ??= "is not UTF-8 text, and Deno can pass on no other";
      }
      return problem === undefined;
    };
    const streams: Streams = [place.streams[0], sink, place.streams[2]];
    const outcome = await this.#chains(chains, frame, {
      streams,
      crew: place.crew,
      outer: place.outer ?? place,
    });
    if (!sink() && place.crew.status === undefined) {
      throw new Fault(`the output of this \`$(…)\` ${problem}`, span);
    }
    if (outcome.status !== 0) throw new Failed(outcome);
    let end = text.length;
    while (text[end - 1] === "\n") end--;
    // As in bash: no argument can hold a NUL.
    return text.slice(0, end).replaceAll("\0", "");
  }
}

/** What the optimiser may assume of a pipeline that runs on these streams. */
export function surroundings([input, output]: Streams, world: World): Surroundings {
  const kind = (end: Endpoint): Surroundings["input"] => {
    if (isDescriptor(end)) return "shared";
    return typeof end === "number" && [Deno.stdin, Deno.stdout, Deno.stderr][end].isTerminal()
      ? "terminal"
      : "plain";
  };
  return { input: kind(input), output: kind(output), mayRead: world.mayRead, mayRun: world.mayRun };
}
