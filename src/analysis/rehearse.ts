/**
 * A rehearsal plans a whole run and starts nothing. It finds faults before any harm is done, and is
 * what `--dry-run`, `--permissions` and fingerprints read. It follows every branch of `&&` and `||`.
 */
import { ambientOf } from "../plan/ambient.ts";
import { bind, bodyOf, type Call, evaluateLet, questionOf } from "../plan/bind.ts";
import { assign } from "../plan/builtins.ts";
import {
  type AnyFrame,
  Budget,
  checkEntry,
  type Context,
  type Frame,
  StructureFault,
  UnsetFault,
} from "../plan/frame.ts";
import { needsOf } from "../plan/needs.ts";
import { SUCCESS } from "../plan/outcome.ts";
import type { Stage } from "../plan/plan.ts";
import type { Def, Let } from "../plan/program.ts";
import { planBody, tooManyStages } from "../plan/stages.ts";
import { type Driver, walkBody } from "../plan/walk.ts";
import { RequiredFault } from "../shell/expand.ts";
import { type Body, type Chain, type Command, isBuiltin, type PipelineNode } from "../shell/tree.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, isUnknown, type Span } from "../syntax/source.ts";
import type { System } from "../system/system.ts";
import type { Action, Outline, Step, Unknown } from "./outline.ts";

/** How one use of a rehearsal differs from the next. */
export interface RehearsalOptions {
  /** Without it, what a glob matches is unknown. */
  glob?: Context["glob"];
  /** Without it, a let is rehearsed too. */
  letValue?: Context["letValue"];
  options?: Context["options"];
  /** Without it, the dotenv files are read. */
  ambient?: Context["ambient"];
  /** Every body that a template may give when it read unknown values. */
  bodies?(frame: Frame, context: Context): Promise<Body[]>;
  /** `${name:?}` fails the rehearsal, as it would the run. */
  readonly strict?: boolean;
  /** The needs of the defs that are reached are left out. */
  readonly shallow?: boolean;
}

export class Rehearsal {
  readonly outline: Outline = [];
  readonly unknowns: Unknown[] = [];
  /** Every def that was entered, with the needs before the def that needs them. */
  readonly frames: Frame[] = [];
  /** The same as they were entered, with those that a fault broke off. */
  readonly entered: Frame[] = [];
  /** The folders that `cd` looks at. */
  readonly folders: string[] = [];
  /** Places where the real run may start something that the rehearsal did not see. */
  readonly doubts: Span[] = [];
  readonly context: Context;
  readonly #needed = new Set<Def>();
  readonly #lets = new Map<Let, string>();
  /** Above zero in a branch that the real run may not reach. */
  #branches = 0;
  #unknownReads = 0;

  constructor(system: System, readonly options: RehearsalOptions = {}) {
    this.context = {
      system,
      budget: new Budget(),
      ambient: options.ambient ?? ((namespace) => ambientOf(namespace, system)),
      capture: async (chains, frame) => {
        const outline: Outline = [];
        await this.#chains(chains, frame, outline);
        return this.mark({ kind: "capture", outline });
      },
      letValue: options.letValue ?? (async (binding, frame, span) => {
        checkEntry(binding, frame, span);
        if (!this.#lets.has(binding)) {
          this.#lets.set(binding, await evaluateLet(binding, frame, this.context));
        }
        const value = this.#lets.get(binding)!;
        if (isUnknown(value)) this.#unknownReads++;
        return value;
      }),
      glob: options.glob ?? ((text) => Promise.resolve([this.mark({ kind: "bash", text })])),
      special: (name) => this.mark({ kind: "bash", text: `$${name}` }),
      prepare: (frame) => this.#prepare(frame),
      options: options.options,
      undecided: async (variable, value, word) => {
        if (!isUnknown(value)) return undefined;
        return this.mark({ kind: "form", variable, value, word: await this.#maybe(word) ?? "" });
      },
    };
  }

  /** The stand-in for a value that only a real run can know. */
  mark(unknown: Unknown): string {
    this.#unknownReads++;
    return `\0${this.unknowns.push(unknown) - 1}\0`;
  }

  /** Rehearses a task or a need. `check` may refuse it once its body is known. */
  async task(call: Call, check?: (frame: Frame) => void): Promise<void> {
    const frame = await bind(call, this.context);
    await this.#prepare(frame);
    await this.body(frame, this.outline);
    check?.(frame);
  }

  /** Rehearses a def's body, and gives the most processes that it has at once. */
  async body(frame: Frame, outline: Outline): Promise<number> {
    if (frame.owner.language) {
      const plan = (): Promise<Stage[]> => planBody(frame, this.context);
      const action = await this.#attempt(
        frame,
        frame.owner.language.span,
        async () => (await this.#stages(await plan())).action,
      );
      outline.push([{ after: undefined, negated: false, action }]);
      return 1;
    }
    const fork = (): Frame => ({ ...frame, assigned: new Map(frame.assigned) });
    const body = await bodyOf(frame, this.context).catch((error) => {
      if (!frame.guessed || error instanceof StructureFault || !(error instanceof Fault)) throw error;
      if (!this.options.bodies) this.doubts.push(frame.owner.node.name.span);
    });
    if (!frame.guessed) return await this.#chains(body!.chains, fork(), outline);
    let width = 1;
    for (const each of await this.options.bodies?.(frame, this.context) ?? (body ? [body] : [])) {
      width = Math.max(width, await this.#maybe(() => this.#chains(each.chains, fork(), outline)) ?? 1);
    }
    return width;
  }

  async #prepare(frame: Frame): Promise<void> {
    this.entered.push(frame);
    if (frame.owner.modifiers.has("confirm")) await questionOf(frame, this.context);
    for (const call of this.options.shallow ? [] : await needsOf(frame, this.context)) {
      if (this.#needed.has(call.def)) continue;
      this.#needed.add(call.def);
      await this.task(call);
    }
    this.frames.push(frame);
  }

  /** Rehearses what the real run may not reach, where a fault that depends on a value is none yet. */
  async #maybe<T>(work: () => Promise<T>): Promise<T | undefined> {
    this.#branches++;
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Fault) || error instanceof StructureFault) throw error;
    } finally {
      this.#branches--;
    }
  }

  /** Walks some lines and writes them into `outline`. It gives the most processes that they have at once. */
  async #chains(chains: readonly Chain[], frame: AnyFrame, outline: Outline): Promise<number> {
    let width = 1;
    let steps: Step[] = [];
    let action: Action;
    let current: { node: PipelineNode; chain: Chain };
    const driver: Driver = {
      ...this.context,
      mayHave: () => true,
      isFolder: (path) => this.folders.push(path) > 0,
      exits: (status) => void (action = { kind: "exit", status }),
      start: async (stages) => {
        const { node, chain } = current;
        const planned = await this.#stages(stages, chain.length === 1 && !node.negated ? outline : undefined);
        if (planned.width > LIMITS.stages) throw tooManyStages(node.span);
        width = Math.max(width, planned.width);
        action = planned.action;
        return SUCCESS;
      },
      step: async (node, chain, frame, work) => {
        current = { node, chain };
        const { after, negated, span, commands: [command] } = node;
        const mayBeSkipped = after !== undefined && chain.some((each) => each.after === "||");
        const before = this.#branches;
        if (after) this.#branches++;
        const done = await this.#attempt(frame, span, async () => {
          action = { kind: "builtin" };
          await work();
          return mayBeSkipped && isBuiltin(command) ? this.#forget(command, frame) ?? action : action;
        });
        // What follows a guard such as `test -n "${X:-}" || exit` may count on it.
        const guards = done.kind === "unplanned" || mayBeSkipped || (after && done.kind === "exit");
        this.#branches = before + (guards ? 1 : 0);
        if (!after) outline.push(steps = []);
        steps.push({ after, negated, action: done });
        return done.kind === "exit" && !after ? { status: 0, jump: "exit" } : SUCCESS;
      },
    };
    const branches = this.#branches;
    try {
      await walkBody(chains, frame, driver);
    } finally {
      this.#branches = branches;
    }
    return width;
  }

  /** After a built-in that the run may have passed over, what it changed is no longer known. */
  #forget({ role, assignments, span }: Command, frame: AnyFrame): Action | undefined {
    if (role === "cd") this.doubts.push(span);
    for (const { name } of assignments) {
      assign(frame, name, this.mark({ kind: "bash", text: `\${${name}}` }), false, this.context);
    }
    return role === "cd" || role === "exit" ? undefined : { kind: "unplanned", span };
  }

  /** Plans one step. A fault is thrown only if the real run is sure to meet it there. */
  async #attempt(frame: AnyFrame, span: Span, plan: () => Promise<Action>): Promise<Action> {
    const reads = this.#unknownReads;
    const inBranch = this.#branches > 0;
    try {
      return await plan();
    } catch (error) {
      if (!(error instanceof Fault) || error instanceof StructureFault) throw error;
      const values = [...frame.args, ...frame.assigned.values(), ...frame.exports.values(), frame.cwd];
      const guessing = !(error instanceof UnsetFault) &&
        (this.#unknownReads > reads || values.some(isUnknown));
      if (guessing) this.doubts.push(span);
      else if (!inBranch && (this.options.strict || !(error instanceof RequiredFault))) throw error;
      return { kind: "unplanned", span };
    }
  }

  /** Rehearses the groups of a pipeline. A def that is a whole line adds its own lines to `flat`. */
  async #stages(stages: readonly Stage[], flat?: Outline): Promise<{ action: Action; width: number }> {
    const [first] = stages;
    if (flat && stages.length === 1 && first.kind === "group" && first.redirects.length === 0) {
      const exits = first.frame.body?.chains.some((chain) =>
        chain.some((node) => node.commands[0].role === "exit")
      );
      if (!exits) return { action: { kind: "builtin" }, width: await this.body(first.frame, flat) };
    }
    const groups = new Map<Stage, Outline>();
    let width = 0;
    for (const stage of stages) {
      if (stage.kind === "group") groups.set(stage, []);
      width += stage.kind === "group" ? await this.body(stage.frame, groups.get(stage)!) : 1;
      if (width > LIMITS.stages) break;
    }
    return { action: { kind: "pipeline", stages, groups }, width };
  }
}
