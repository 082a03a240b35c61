/**
 * A rehearsal plans a whole run and starts nothing. It finds faults before any harm is done, and is
 * what `--dry-run`, `--permissions` and fingerprints read. It follows every branch of `&&` and `||`.
 */
import { RequiredFault } from "../shell/expand.ts";
import {
  type Body,
  type Chain,
  type Command,
  isBuiltin,
  type PipelineNode,
  type Variable,
} from "../shell/tree.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, isUnknown, type Span } from "../syntax/source.ts";
import { bind, bodyOf, type Call, evaluateLet, needsOf, questionOf } from "./bind.ts";
import { applyAssignments, assign, exitStatusOf, folderOf } from "./builtins.ts";
import {
  type AnyFrame,
  Budget,
  checkEntry,
  type Context,
  type Frame,
  StructureFault,
  UnsetFault,
  type World,
} from "./frame.ts";
import type { Stage } from "./plan.ts";
import type { Def, Let } from "./program.ts";
import { planBody, planStages, redirectsOf, tooManyStages } from "./stages.ts";

export type Action =
  | {
    readonly kind: "pipeline";
    readonly stages: readonly Stage[];
    readonly groups: ReadonlyMap<Stage, Outline>;
  }
  | { readonly kind: "exit"; readonly status: string }
  /** A built-in. Its effect shows in the stages that follow it. */
  | { readonly kind: "builtin" }
  /** It cannot be planned without running what comes before it. */
  | { readonly kind: "unplanned"; readonly span: Span };

export type Step = Pick<PipelineNode, "after" | "negated"> & { readonly action: Action };

/** What a run does, a chain on each line. */
export type Outline = Step[][];

/** What the mark `\0N\0` in a value stands for. */
export type Unknown =
  | { readonly kind: "capture"; readonly outline: Outline }
  | { readonly kind: "bash"; readonly text: string }
  | { readonly kind: "form"; readonly variable: Variable; readonly value: string; readonly word: string };

/** How one use of a rehearsal differs from the next. */
export interface Direction {
  /** Without it, what a glob matches is unknown. */
  glob?: Context["glob"];
  /** Without it, a let is rehearsed too. */
  letValue?: Context["letValue"];
  options?: Context["options"];
  /** Every body that a template may give when it read unknown values. */
  bodies?(frame: Frame, context: Context): Promise<Body[]>;
  /** `${name:?}` fails the rehearsal, as it would the run. */
  readonly strict?: boolean;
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

  constructor(world: World, readonly direction: Direction = {}) {
    this.context = {
      world,
      budget: new Budget(),
      capture: async (chains, frame) => {
        const outline: Outline = [];
        await this.#chains(chains, frame, outline);
        return this.mark({ kind: "capture", outline });
      },
      letValue: direction.letValue ?? (async (binding, frame, span) => {
        checkEntry(binding, frame, span);
        if (!this.#lets.has(binding)) {
          this.#lets.set(binding, await evaluateLet(binding, frame, this.context));
        }
        const value = this.#lets.get(binding)!;
        if (isUnknown(value)) this.#unknownReads++;
        return value;
      }),
      glob: direction.glob ?? ((text) => Promise.resolve([this.mark({ kind: "bash", text })])),
      special: (name) => this.mark({ kind: "bash", text: `$${name}` }),
      prepare: (frame) => this.#prepare(frame),
      options: direction.options,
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
      if (!this.direction.bodies) this.doubts.push(frame.owner.node.name.span);
    });
    if (!frame.guessed) return await this.#chains(body!.chains, fork(), outline);
    let width = 1;
    for (const each of await this.direction.bodies?.(frame, this.context) ?? (body ? [body] : [])) {
      width = Math.max(width, await this.#maybe(() => this.#chains(each.chains, fork(), outline)) ?? 1);
    }
    return width;
  }

  async #prepare(frame: Frame): Promise<void> {
    this.entered.push(frame);
    if (frame.owner.modifiers.has("confirm")) await questionOf(frame, this.context);
    for (const call of await needsOf(frame, this.context)) {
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

  async #chains(chains: readonly Chain[], frame: AnyFrame, outline: Outline): Promise<number> {
    const branches = this.#branches;
    let width = 1;
    try {
      for (const chain of chains) {
        const steps: Step[] = [];
        const hasOr = chain.some((node) => node.after === "||");
        for (const node of chain) {
          const before = this.#branches;
          if (node.after) this.#branches++;
          const action = await this.#attempt(frame, node.span, async () => {
            if (isBuiltin(node.commands[0])) {
              return await this.#builtin(node.commands[0], frame, hasOr && !!node.after);
            }
            const stages = await planStages(node, frame, this.context);
            const planned = await this.#stages(
              stages,
              chain.length === 1 && !node.negated ? outline : undefined,
            );
            if (planned.width > LIMITS.stages) throw tooManyStages(node.span);
            width = Math.max(width, planned.width);
            return planned.action;
          });
          // What follows a guard such as `test -n "${X:-}" || exit` may count on it.
          const guards = action.kind === "unplanned" ||
            (node.after !== undefined && (hasOr || action.kind === "exit"));
          this.#branches = before + (guards ? 1 : 0);
          steps.push({ after: node.after, negated: node.negated, action });
        }
        outline.push(steps);
        if (steps[0].action.kind === "exit") break;
      }
    } finally {
      this.#branches = branches;
    }
    return width;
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
      else if (!inBranch && (this.direction.strict || !(error instanceof RequiredFault))) throw error;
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

  async #builtin(command: Command, frame: AnyFrame, optional: boolean): Promise<Action> {
    const { context } = this;
    const { role, span } = command;
    context.budget.spend(1, 0, span);
    const redirects = await redirectsOf(command, frame, context);
    if (role === "exit") return { kind: "exit", status: await exitStatusOf(command, frame, context) };
    if (role === "cd") {
      [, frame.cwd] = await folderOf(command, frame, context);
      this.folders.push(frame.cwd);
      if (optional) this.doubts.push(span);
    } else {
      await applyAssignments(command, frame, context);
      for (const { name } of optional ? command.assignments : []) {
        assign(frame, name, this.mark({ kind: "bash", text: `\${${name}}` }), false, context);
      }
      if (optional) return { kind: "unplanned", span };
    }
    if (redirects.length === 0) return { kind: "builtin" };
    return {
      kind: "pipeline",
      stages: [{ kind: "empty", span, def: frame.owner.name, redirects }],
      groups: new Map(),
    };
  }
}
