/** The rehearsal's answers to the walk of Shell: every branch is taken once, and written into an outline. */
import { type AnyFrame, type Context, type ExpandedCommand, fork, type Frame } from "../plan/frame.ts";
import { type Outcome, SUCCESS } from "../plan/outcome.ts";
import type { GroupStage, Stage } from "../plan/plan.ts";
import { assign } from "../plan/scope.ts";
import { planExpanded, tooManyStages } from "../plan/stages.ts";
import { STATUS_VARIABLE, withStatus } from "../plan/walk/defer.ts";
import type { Driver, Effect, InputEnd, Spelling } from "../plan/walk/driver.ts";
import { walkBody, walkCommand } from "../plan/walk/walk.ts";
import type { Pending } from "../shell/scope.ts";
import {
  type Chain,
  type Command,
  isBuiltin,
  isGuard,
  type Lines,
  type PipelineNode,
} from "../shell/tree.ts";
import { commandsIn, linesOf } from "../shell/walk.ts";
import { LIMITS } from "../syntax/limits.ts";
import { isUnknown, type Span } from "../syntax/source.ts";
import { BashVariables, type Changes, changesOf, unsureChanges } from "./bash_variables.ts";
import {
  type Action,
  lineOf,
  type Outline,
  type Section,
  type ShellState,
  type Step,
  type Unknown,
} from "./outline.ts";

/** What a recorder needs of the rehearsal that it is part of. */
export interface Recording {
  readonly context: Context;
  readonly unknowns: readonly Unknown[];
  readonly folders: string[];
  readonly doubts: Span[];
  readonly fileTests: Stage[];
  readonly searches: Span[];
  /** The dry run is being made. */
  readonly isPrinted: boolean;
  /** Above zero in a branch that the real run may not reach. */
  branches: number;
  /** Above zero inside an `if`, a `case` or a loop. */
  blocks: number;
  /** Above zero where a run in which nothing fails may still not get: in a block, a chain, or after an early `exit`. */
  skippable: number;
  placeholder(unknown: Unknown): string;
  /** Rehearses a def's body, and gives the most processes that it has at once. */
  body(frame: Frame, outline: Outline): Promise<number>;
  /** Plans one step. A fault is thrown only if the real run is sure to meet it there. */
  attempt(frame: AnyFrame, span: Span, plan: () => Promise<Action>): Promise<Action>;
}

/** Rehearses the lines of a def or a substitution into `outline`, and gives the most processes that they have at once. */
export async function record(
  lines: Lines,
  frame: AnyFrame,
  outline: Outline,
  recording: Recording,
): Promise<number> {
  const { branches, skippable } = recording;
  const recorder = new Recorder(recording, lines.scripted ? [] : outline, lines);
  try {
    await recorder.walk(frame);
  } finally {
    Object.assign(recording, { branches, skippable });
  }
  if (lines.scripted) {
    outline.push(lineOf({ kind: "script", outline: recorder.outline, defers: recorder.defers }));
  }
  return recorder.width;
}

/** The step that is being recorded. */
interface Current {
  readonly node: PipelineNode;
  readonly chain: Chain;
  action: Action;
}

/** The block that is being recorded. `earlier` is its frame as it was at the start, unless the block is a loop. */
interface OpenBlock {
  readonly sections: Section[];
  readonly changes: Changes;
  readonly earlier: AnyFrame | undefined;
  readonly branches: number;
}

/** It gives the rehearsal's own answers, but for those that depend on the lines that it is in. */
interface Recorder extends Omit<Context, "glob" | "placeholder" | "keepArray"> {}

class Recorder implements Driver {
  width = 1;
  defers = false;
  readonly #bash: BashVariables;
  #current: Current | undefined;
  #block: OpenBlock | undefined;
  /** The line of each chain that has begun. */
  readonly #steps = new Map<Chain, Step[]>();

  constructor(readonly recording: Recording, public outline: Outline, readonly lines: Lines) {
    const { glob: _, placeholder: __, ...answers } = recording.context;
    Object.assign(this, answers);
    this.#bash = new BashVariables(recording, lines);
  }

  async walk(frame: AnyFrame): Promise<void> {
    const isOwn = this.lines.scripted && this.recording.isPrinted && !("kind" in this.lines);
    await walkBody(this.lines.chains, isOwn ? this.#bash.entered(frame) : frame, this);
  }

  readonly placeholder = (pending: Pending): string =>
    pending.kind === "split" && this.lines.scripted
      ? this.#bash.split(pending.value)
      : this.recording.placeholder(pending);

  readonly keepArray = (items: readonly string[]): string => this.#bash.keepArray(items);

  /** A dry run leaves a glob to bash where the files, or the pattern itself, may have changed by then. */
  glob(pattern: string, cwd: string): Promise<readonly string[]> {
    const isLeft = this.recording.isPrinted &&
      (this.lines.scripted || this.recording.blocks > 0 || isUnknown(pattern + cwd));
    return isLeft
      ? Promise.resolve([this.recording.placeholder({ kind: "glob", pattern })])
      : this.recording.context.glob(pattern, cwd);
  }

  mayBe(): boolean {
    return true;
  }

  isFolder(path: string): boolean {
    return this.recording.folders.push(path) > 0;
  }

  testFile(test: Stage): Promise<boolean> {
    return Promise.resolve(this.recording.fileTests.push(test) > 0);
  }

  readInput(): Promise<InputEnd> {
    return Promise.resolve("enough");
  }

  print(): Promise<Outcome> {
    return Promise.resolve(SUCCESS);
  }

  which(_names: readonly string[], _frame: AnyFrame, span: Span): Promise<Outcome> {
    this.recording.searches.push(span);
    return Promise.resolve(SUCCESS);
  }

  async loop(round: () => Promise<boolean>): Promise<undefined> {
    await round();
  }

  async start(stages: readonly Stage[], frame: AnyFrame): Promise<Outcome> {
    const current = this.#current!;
    const { node, chain } = current;
    const [first] = stages;
    const isWholeLine = stages.length === 1 && chain.length === 1 && !node.negated && !node.timed &&
      !frame.testing;
    if (
      isWholeLine && first.kind === "group" && !first.command && first.redirects.length === 0 &&
      !mayExit(first.frame)
    ) {
      this.#flush(frame);
      this.#widen(await this.recording.body(first.frame as Frame, this.outline), node.span);
    } else current.action = await this.#pipeline(stages, node.span);
    return SUCCESS;
  }

  async #pipeline(stages: readonly Stage[], span: Span): Promise<Action> {
    const groups = new Map<Stage, Outline>();
    let width = 0;
    for (const stage of stages) {
      if (stage.kind === "group") groups.set(stage, []);
      width += stage.kind === "group" ? await this.#group(stage, groups.get(stage)!, span) : 1;
      if (width > LIMITS.stages) break;
    }
    this.#widen(width, span);
    return { kind: "pipeline", stages, groups };
  }

  /** Rehearses a def or a block that is a stage, and gives the most processes that it has at once. */
  async #group({ command, frame }: GroupStage, outline: Outline, span: Span): Promise<number> {
    if (!command) return await this.recording.body(frame as Frame, outline);
    const node = { after: undefined, negated: false, timed: false, commands: [command], span };
    const inner = new Recorder(this.recording, outline, this.lines);
    await inner.step(node, [node], frame, () => walkCommand(command, frame, inner));
    this.defers ||= inner.defers;
    return inner.width;
  }

  #widen(width: number, span: Span): void {
    if (width > LIMITS.stages) throw tooManyStages(span);
    this.width = Math.max(this.width, width);
  }

  /** Puts what bash must do first on a line of its own. */
  #flush(frame: AnyFrame): void {
    const commands = this.#bash.before.splice(0);
    if (!this.lines.scripted) return;
    this.outline.push(lineOf({ kind: "commands", commands, fails: false }, this.#bash.shellOf(frame)));
  }

  async step(
    node: PipelineNode,
    chain: Chain,
    frame: AnyFrame,
    work: () => Promise<Outcome>,
  ): Promise<Outcome> {
    const { recording, lines: { scripted } } = this;
    const { after, negated, timed, span, commands: [command] } = node;
    const [outer, { branches, skippable }] = [this.#current, recording];
    const current: Current = this.#current = { node, chain, action: { kind: "builtin" } };
    const mayBeSkipped = after !== undefined && chain.some((each) => each.after === "||");
    const unsure = scripted ? unsureChanges(node, chain, frame) : [];
    let shell: ShellState | undefined;
    if (after) recording.branches++;
    if (after) recording.skippable++;
    const action = await recording.attempt(frame, span, async () => {
      for (const { changes, isEarly } of unsure) {
        await this.#bash.provide(frame, changes, span);
        if (isEarly) this.#bash.forget(frame, changes);
      }
      shell = scripted ? this.#bash.shellOf(frame) : undefined;
      await work();
      return (!scripted && mayBeSkipped && isBuiltin(command) && this.#skippable(command, frame)) ||
        current.action;
    });
    for (const { changes } of unsure) this.#bash.forget(frame, changes);
    // What follows a guard such as `test -n "${X:-}" || exit` may count on it.
    const guards = action.kind === "unplanned" || mayBeSkipped || (after && frame.jump) ||
      node.commands.some(({ block }) => linesOf(block).length > 0 && block!.kind !== "(");
    recording.branches = branches + (guards ? 1 : 0);
    const mayLeave = (after || command.block) &&
      commandsIn([[node]]).some(({ role }) => /^(exit|return)$/.test(role));
    recording.skippable = skippable + (mayLeave ? 1 : 0);
    if (after || command.block || action.kind === "unplanned") frame.jump = undefined;
    this.#current = outer;

    if (!after) this.outline.push(this.#steps.set(chain, []).get(chain)!);
    const isLast = node === chain.at(-1);
    this.#steps.get(chain)!.push({
      after,
      negated,
      timed,
      action,
      shell,
      guards: isLast && isGuard(chain),
      before: this.#bash.before.splice(0),
    });
    return SUCCESS;
  }

  /** In lines that are not scripted: after a built-in that the run may have passed over, what it changed is not known. */
  #skippable({ role, assignments, span }: Command, frame: AnyFrame): Action | undefined {
    if (role === "cd") this.recording.doubts.push(span);
    for (const { name } of assignments) {
      assign(frame, name, this.recording.placeholder({ kind: "bash", text: `\${${name}}` }), this.system);
    }
    return role === "cd" || role === "exit" ? undefined : { kind: "unplanned", span };
  }

  async block(command: Command, frame: AnyFrame, work: () => Promise<Outcome>): Promise<Outcome> {
    const { recording, outline } = this;
    const [current, outer] = [this.#current!, this.#block];
    const { kind } = command.block!;
    if (kind === "[[" || kind === "((") return await work();
    const changes = changesOf(command);
    const isLoop = kind === "for" || kind === "counted" || kind === "while" || kind === "until";
    const isChoice = kind !== "(" && kind !== "{";
    const sections: Section[] = [];
    if (kind === "counted") this.#bash.forget(frame, changes);
    this.#block = {
      sections,
      changes,
      earlier: isLoop ? undefined : fork(frame),
      branches: recording.branches + Number(isChoice),
    };
    // What the header needs is done before the block; the steps inside have their own.
    const header = this.#bash.before;
    recording.blocks += Number(isChoice);
    try {
      await work();
    } finally {
      recording.blocks -= Number(isChoice);
      [this.outline, this.#block, this.#bash.before] = [outline, outer, header];
    }
    current.action = { kind: "block", block: kind, sections };
    return SUCCESS;
  }

  note(effect: Effect, frame: AnyFrame): void {
    const current = this.#current!;
    if (effect.kind === "exit") return void (current.action = effect);
    if (effect.kind === "section") {
      const { sections, changes, earlier, branches } = this.#block!;
      this.#bash.forget(frame, changes, earlier);
      this.#bash.before = [];
      // The run is as sure to reach the first condition of a block as to reach the block.
      this.recording.branches = branches - Number(/^(if|while|until)$/.test(String(effect.spelling[0])));
      frame.jump = undefined;
      return void sections.push({ spelling: effect.spelling, outline: this.outline = [] });
    }
    if (!this.lines.scripted) return;
    let spelling: readonly Spelling[];
    if (effect.kind === "assign") spelling = this.#bash.assignment(frame, effect.name, effect.value);
    else if (effect.kind === "command") spelling = effect.spelling;
    else if (effect.kind === "array") {
      this.#bash.changedArray(frame, effect.name, !holdsUnknown(spelling = effect.spelling));
    } else {
      const cd = effect.isPhysical ? "cd -P" : "cd";
      spelling = [/^[-\0]/.test(effect.name) ? `${cd} --` : cd, { word: effect.name }];
      frame.printed = new Set(frame.printed).add("OLDPWD");
      if (isUnknown(frame.cwd)) this.#bash.forgetFolder(frame);
    }
    const fails = effect.kind === "assign" || effect.kind === "array"
      ? holdsUnknown(spelling)
      : !/^(break|continue|unset|:|SECONDS=)/.test(spelling[0] as string);
    const { action } = current;
    // The files of a redirection have been opened by now.
    if (action.kind === "pipeline") return void this.#bash.before.push([...spelling]);
    const earlier = action.kind === "commands" ? action : { commands: [], fails: false };
    current.action = {
      kind: "commands",
      commands: [...earlier.commands, spelling],
      fails: fails || earlier.fails,
    };
  }

  async defer(deferred: ExpandedCommand): Promise<void> {
    const { argv, redirects, env, frame, command, isOnFailure } = deferred;
    const current = this.#current!;
    const freeze = (value: string): string =>
      isUnknown(value) ? this.recording.placeholder({ kind: "frozen", value }) : value;
    const frozen: ExpandedCommand = {
      command,
      argv: argv.map(freeze),
      env: new Map([...env].map(([name, value]) => [name, freeze(value)])),
      frame: { ...frame, cwd: freeze(frame.cwd) },
      redirects: redirects.map((each) => each.kind === "file" ? { ...each, path: freeze(each.path) } : each),
    };
    const status = this.recording.placeholder({ kind: "bash", text: `\${${STATUS_VARIABLE}}` });
    const action = await this.#pipeline(await planExpanded(withStatus(frozen, status), this), command.span);
    const moves = commandsIn(this.lines.chains).some(({ role }) => role === "cd");
    current.action = { kind: "defer", outline: [lineOf(action)], moves, status, isOnFailure };
    this.defers = true;
  }
}

function holdsUnknown(spelling: readonly Spelling[]): boolean {
  return spelling.some((piece) => typeof piece !== "string" && isUnknown(Object.values(piece).join()));
}

/** Whether a def's lines cannot simply join those of its caller. */
function mayExit({ body }: AnyFrame): boolean {
  return !body?.scripted && (body?.chains.flat().some((node) => node.commands[0].role === "exit") ?? false);
}
