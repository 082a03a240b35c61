/**
 * A rehearsal plans a whole run and starts nothing. It finds faults before any harm is done, and is
 * what `--dry-run`, `--permissions` and fingerprints read. It takes every branch, once.
 */
import { optionWords } from "../getopt/spec.ts";
import { TaskGraph, type TaskNode } from "../graph/graph.ts";
import { ambientOf } from "../plan/ambient.ts";
import { bind, bodyOf, type Call, evaluateLet, modifierWords, questionOf } from "../plan/bind.ts";
import {
  type AnyFrame,
  Budget,
  checkEntry,
  type Context,
  fork,
  type Frame,
  StructureFault,
  UnsetFault,
} from "../plan/frame.ts";
import { stepsOf } from "../plan/modifiers.ts";
import { readyCallOf, readyTextOf } from "../plan/needs.ts";
import type { Stage } from "../plan/plan.ts";
import { hasBody, type Let } from "../plan/program.ts";
import { scopeOf } from "../plan/scope.ts";
import { planBody } from "../plan/stages.ts";
import { expandValue, RequiredFault } from "../shell/expand.ts";
import type { Body } from "../shell/tree.ts";
import { asText } from "../shell/value.ts";
import { Fault, isUnknown, placeholder, type Span, textOf } from "../syntax/source.ts";
import type { System } from "../system/system.ts";
import type { SeenCalls } from "./check/seen_calls.ts";
import { type Action, lineOf, type Outline, type Unknown } from "./outline.ts";
import { record, type Recording } from "./recorder.ts";

/** How one use of a rehearsal differs from the next. */
export interface RehearsalOptions {
  /** The graph to resolve, if it is a run's. */
  readonly graph?: TaskGraph;
  /** Without it, what a glob matches is unknown. */
  glob?: Context["glob"];
  /** Without it, a let is rehearsed too. */
  letValue?: Context["letValue"];
  options?: Context["options"];
  /** Without it, the dotenv files are read. */
  ambient?: Context["ambient"];
  /** Every body that a template may give when it read unknown values. */
  bodies?(frame: Frame, context: Context): Promise<Body[]>;
  /** It is for a dry run: `${name:?}` fails the rehearsal, as it would the run. */
  readonly isPrinted?: boolean;
  /** The needs of the defs that are reached are left out. */
  readonly shallow?: boolean;
  /** The calls that other rehearsals have been through. They are left out. */
  readonly seen?: SeenCalls;
}

export class Rehearsal implements Recording {
  readonly graph: TaskGraph;
  readonly outline: Outline = [];
  readonly unknowns: Unknown[] = [];
  /** Every def that was entered, with the needs before the def that needs them. */
  readonly frames: Frame[] = [];
  /** The same as they were entered, with those that a fault broke off. */
  readonly entered: Frame[] = [];
  /** The folders that `cd` looks at. */
  readonly folders: string[] = [];
  /** What `[[ … ]]` asks of files, as calls of `test`. */
  readonly fileTests: Stage[] = [];
  /** Where `command -v` searches for a program. */
  readonly searches: Span[] = [];
  /** Places where the real run may start something that the rehearsal did not see. */
  readonly doubts: Span[] = [];
  readonly context: Context;
  readonly isPrinted: boolean;
  branches = 0;
  blocks = 0;
  skippable = 0;
  /** The task that is being rehearsed. */
  #task: TaskNode | undefined;
  /** The needs of a `: parallel` def whose lines have no place in the outline yet. */
  readonly #unplaced = new Map<TaskNode, Outline>();
  readonly #lets = new Map<Let, string>();
  #unknownReads = 0;

  constructor(system: System, readonly options: RehearsalOptions = {}) {
    this.graph = options.graph ?? new TaskGraph();
    this.isPrinted = options.isPrinted ?? false;
    this.context = {
      system,
      budget: new Budget(),
      ambient: options.ambient ?? ((namespace) => ambientOf(namespace, system)),
      substitute: async (part, frame) => {
        const outline: Outline = [];
        // In a condition a failing line does not end the others, which only scripted lines can show.
        const scripted = part.scripted || (frame.testing === true && part.chains.length > 1);
        await record({ ...part, scripted }, frame, outline, this);
        return this.placeholder({ kind: part.kind, outline });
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
      glob: options.glob ?? ((text) => Promise.resolve([this.placeholder({ kind: "bash", text })])),
      special: (name) =>
        this.placeholder({ kind: "bash", text: name.length > 1 ? `\${${name}}` : `$${name}` }),
      prepare: (frame) => this.#prepare(frame),
      options: options.options,
      keepsCalls: options.seen !== undefined,
      undecided: async (operator, value, word) => {
        if (!isUnknown(value)) return undefined;
        return this.placeholder({ kind: "form", operator, value, word: await this.#maybe(word) ?? "" });
      },
      placeholder: (pending) => this.placeholder(pending),
    };
  }

  /** The calls of the defs that have one of these modifiers. */
  framesWith(...names: string[]): Frame[] {
    return this.frames.filter(({ owner }) => names.some((name) => owner.modifiers.has(name)));
  }

  /** What stands for a value that only a real run can know. */
  placeholder(unknown: Unknown): string {
    this.#unknownReads++;
    return placeholder(this.unknowns.push(unknown) - 1);
  }

  /** Rehearses a task or a need, unless that has been done. `check` may refuse it once its body is known. */
  async task(call: Call, check?: (frame: Frame) => void, into = this.outline): Promise<void> {
    const node = this.graph.nodeOf(call);
    // It turns out to be needed by one that was to run beside it.
    for (const line of this.#unplaced.get(node)?.splice(0) ?? []) this.outline.push(line);
    if (node.frame) return;
    const frame = node.frame = await bind(call, this.context);
    const rehearse = (): Promise<number> => this.#enter(node, frame, into).then(() => 1);
    const variant = [call.args, this.branches > 0];
    await (this.options.seen?.once(call.def, variant, frame.depth, undefined, rehearse) ?? rehearse());
    check?.(frame);
  }

  async #enter(node: TaskNode, frame: Frame, into: Outline): Promise<void> {
    const outer = this.#task;
    this.#task = node;
    try {
      await this.#prepare(frame);
      const { modifiers } = frame.owner;
      // One that is run by name has something beside it only while its `: ready` is tried.
      if (modifiers.has("service") && (frame.caller || modifiers.has("ready"))) await this.#service(frame);
      else await this.#body(frame, into);
    } finally {
      this.#task = outer;
    }
  }

  async #service(frame: Frame): Promise<void> {
    const outline: Outline = [];
    await this.body(frame, outline);
    this.#together([{ name: frame.owner.name, outline }], false);
    await readyTextOf(frame, this.context);
    const ready = await readyCallOf(frame, this.context);
    if (!ready) return;
    const tries: Outline = [];
    const probe = await bind(ready, this.context);
    await this.#prepare(probe);
    await this.body(probe, tries);
    this.outline.push(lineOf({
      kind: "block",
      block: "until",
      sections: [
        { spelling: ["until"], outline: [lineOf({ kind: "script", outline: tries, defers: false })] },
        {
          spelling: ["do"],
          outline: [lineOf({ kind: "commands", commands: [["sleep 0.2"]], fails: false })],
        },
      ],
    }));
  }

  #together(all: { name: string; outline: Outline }[], waits: boolean): void {
    const tasks = all.filter(({ outline }) => outline.length > 0);
    if (tasks.length > 0) this.outline.push(lineOf({ kind: "together", tasks, waits }));
  }

  body(frame: Frame, outline: Outline): Promise<number> {
    const { owner, args, options, exports, cwd, depth } = frame;
    const rehearse = (): Promise<number> => this.#body(frame, outline);
    if (!this.options.seen) return rehearse();
    const variant = [
      args,
      [...options].map(([name, value]) => [name, optionWords(value)]),
      [...exports],
      cwd,
      this.branches > 0,
    ];
    return this.options.seen.once(owner, variant, depth, this.context.budget, rehearse);
  }

  async #body(frame: Frame, outline: Outline): Promise<number> {
    if (frame.owner.language) {
      const action = await this.attempt(frame, frame.owner.language.span, async () => (
        { kind: "pipeline", stages: await planBody(frame, this.context), groups: new Map() }
      ));
      outline.push(lineOf(action));
      return 1;
    }
    const body = await bodyOf(frame, this.context).catch((error) => {
      if (!frame.guessed || error instanceof StructureFault || !(error instanceof Fault)) throw error;
      if (!this.options.bodies) this.doubts.push(frame.owner.node.name.span);
    });
    if (!frame.guessed) return await record(body!, fork(frame), outline, this);
    let width = 1;
    for (const each of await this.options.bodies?.(frame, this.context) ?? (body ? [body] : [])) {
      width = Math.max(width, await this.#maybe(() => record(each, fork(frame), outline, this)) ?? 1);
    }
    return width;
  }

  async #prepare(frame: Frame): Promise<void> {
    const { modifiers } = frame.owner;
    this.entered.push(frame);
    const idle = stepsOf(modifiers).find(({ takesBody }) =>
      takesBody && modifiers.has("needs") && !hasBody(frame.owner)
    );
    if (idle) {
      const message =
        `\`: ${idle.name}\` covers a def's body and not its needs, and \`${frame.owner.name}\` has no body`;
      throw new StructureFault(message, modifiers.get(idle.name)!.span, {
        hint: "call the defs in the body",
      });
    }
    frame.conditional = this.blocks + this.skippable > 0;
    if (this.#task && /\b(defer|trap)\b/.test(textOf(frame.owner.node.body))) this.#task.cleansUp = true;
    if (modifiers.has("confirm")) await questionOf(frame, this.context);
    for (const word of modifierWords(frame.owner, "lock")) {
      await expandValue(word, scopeOf(frame, this.context));
    }
    if (modifiers.has("sandbox")) {
      await (await import("./grants.ts")).grantsOf(frame, this.context);
      // The def will have a temporary folder of its own. A dry run that does not name it is left plain.
      if (frame.owner.file.source.text.includes("TMPDIR")) {
        const folder = this.placeholder({ kind: "bash", text: "${TMPDIR:?}" });
        frame.exports = new Map(frame.exports).set("TMPDIR", folder);
      }
    }
    const beside = new Map<TaskNode, { name: string; outline: Outline }>();
    const needs = this.options.shallow ? [] : await this.graph.needsOf(frame, this.context, this.#task);
    for (const need of needs) {
      const { node } = need;
      const outline = modifiers.has("parallel") && !beside.has(node) ? [] : this.outline;
      if (outline !== this.outline) beside.set(node, { name: node.def.name, outline });
      await this.task(need, undefined, outline);
      if (outline !== this.outline) this.#unplaced.set(node, outline);
    }
    for (const node of beside.keys()) this.#unplaced.delete(node);
    this.#together([...beside.values()], true);
    this.frames.push(frame);
  }

  /** Rehearses what the real run may not reach, where a fault that depends on a value is none yet. */
  async #maybe<T>(work: () => Promise<T>): Promise<T | undefined> {
    this.branches++;
    this.skippable++;
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof Fault) || error instanceof StructureFault) throw error;
    } finally {
      this.branches--;
      this.skippable--;
    }
  }

  async attempt(frame: AnyFrame, span: Span, plan: () => Promise<Action>): Promise<Action> {
    const reads = this.#unknownReads;
    const inBranch = this.branches > 0;
    try {
      return await plan();
    } catch (error) {
      if (!(error instanceof Fault) || error instanceof StructureFault) throw error;
      const assigned = frame.assigned.values().map((value) => value ? asText(value) : "");
      const values = [...frame.args, ...assigned, ...frame.exports.values(), frame.cwd];
      const guessing = !(error instanceof UnsetFault) &&
        (this.#unknownReads > reads || values.some(isUnknown));
      if (guessing) this.doubts.push(span);
      else if (!inBranch && (this.isPrinted || !(error instanceof RequiredFault))) throw error;
      return { kind: "unplanned", span };
    }
  }
}
