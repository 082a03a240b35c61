/** Commands become stages: words are expanded, and the defs that they call are spliced in. */
import type { BodyCall, Launch } from "../languages/language.ts";
import { type LanguageRow, LANGUAGES } from "../languages/table.ts";
import { expandValue, expandWords } from "../shell/expand.ts";
import { redirectedFile } from "../shell/folders.ts";
import { type Body, type Command, isBuiltin, literalText, type PipelineNode } from "../shell/tree.ts";
import { asText, textValue } from "../shell/value.ts";
import { LIMITS } from "../syntax/limits.ts";
import { Fault, isUnknown, type Span } from "../syntax/source.ts";
import { spellingIn } from "../system/platform.ts";
import { bind, bodyOf, modifierWords, piecesOf } from "./bind.ts";
import {
  type AnyFrame,
  type Context,
  type ExpandedCommand,
  fork,
  type Frame,
  structural,
  StructureFault,
} from "./frame.ts";
import { stepsOf } from "./modifiers.ts";
import { type ProcessStage, processStage, type Split, type Stage } from "./plan.ts";
import { countOf, isTracked, notingSecret } from "./program.ts";
import type { Redirect } from "./walk/redirect.ts";
import { environmentValue, scopeOf } from "./scope.ts";

/** A call of a body in another language. It gets its `argv` and `scripts` once its neighbours are known. */
interface BodyDraft extends Omit<ProcessStage, "kind"> {
  readonly kind: "body";
  readonly row: LanguageRow;
  readonly call: BodyCall;
}

type Draft = Stage | BodyDraft;

/** The stages of one pipeline while it is planned. */
interface Work {
  readonly drafts: Draft[];
  readonly context: Context;
  /** The exports of the def that holds the pipeline. */
  readonly exports: ReadonlyMap<string, string>;
}

/** The stages of a pipeline of programs and defs, as written. */
export async function planStages(node: PipelineNode, frame: AnyFrame, context: Context): Promise<Stage[]> {
  const work: Work = { drafts: [], context, exports: frame.exports };
  await addCommands(node, frame, work);
  return work.drafts.every((draft) => draft.kind !== "body") ? work.drafts as Stage[] : await launched(work);
}

/** The stages of a def that is under way, and whose body is not Shell or is split. */
export async function planBody(frame: Frame, context: Context): Promise<Stage[]> {
  const work: Work = { drafts: [], context, exports: frame.exports };
  const { owner: def } = frame;
  if (!await splice(frame, [], work)) {
    const { span } = def.node.name;
    work.drafts.push({ kind: "group", span, def: def.name, redirects: [], frame, isBody: true });
    applySplit(frame, work.drafts, 0);
  }
  return await launched(work);
}

export function tooManyStages(span: Span): Fault {
  return new StructureFault(`this starts more processes at once than the limit of ${LIMITS.stages}`, span);
}

/** The stages of a command that was expanded earlier. */
export async function planExpanded(expanded: ExpandedCommand, context: Context): Promise<Stage[]> {
  const work: Work = { drafts: [], context, exports: expanded.frame.exports };
  await addCommand(expanded, work, true);
  return await launched(work);
}

async function addCommands(node: PipelineNode, frame: AnyFrame, work: Work): Promise<void> {
  const { drafts, context } = work;
  for (const command of node.commands) {
    const { span } = command;
    if (isBuiltin(command)) {
      // As in bash, a piped block works on a copy of the variables.
      const own = fork(frame);
      const redirects = await redirectsOf(command, own, context);
      drafts.push({ kind: "group", span, def: frame.owner.name, redirects, frame: own, command });
    } else await addCommand(await expandCommand(command, frame, context), work, node.commands.length === 1);
    if (drafts.length > LIMITS.stages) throw tooManyStages(span);
  }
}

export async function expandCommand(
  command: Command,
  frame: AnyFrame,
  context: Context,
): Promise<ExpandedCommand> {
  const argv = await expandWords(command.words, scopeOf(frame, context));
  context.budget.spendCommand(argv, command.span);
  const redirects = command.redirections.length === 0 ? [] : await redirectsOf(command, frame, context);
  const env = command.assignments.length === 0
    ? frame.exports
    : await withAssignments(command, frame, context);
  return { command, frame, argv, redirects, env };
}

async function addCommand(
  { command, frame, argv, redirects, env }: ExpandedCommand,
  work: Work,
  alone: boolean,
): Promise<void> {
  const { context, drafts } = work;
  const { span, external } = command;
  const base = { span, def: frame.owner.name, redirects };
  if (command.role === "def") {
    const def = frame.owner.file.namespace.defs.get(literalText(command.words[0])!)!;
    const literal = command.words.every((word) => !/[*?[]/.test(literalText(word) ?? "*"));
    const from = { cwd: frame.cwd, exports: env, attributes: frame.attributes };
    const callee = await bind({ def, args: argv.slice(1), span, caller: frame, from, literal }, context);
    await addCall(callee, base, work);
  } else if (argv.length > 0) {
    drafts.push({ ...processStage(argv, span, frame), ...base, external, env, ownEnv: env !== work.exports });
  } else if (alone) drafts.push({ kind: "empty", ...base });
  else throw new Fault("this stage of the pipeline expands to no command", span);
}

export async function redirectsOf(command: Command, frame: AnyFrame, context: Context): Promise<Redirect[]> {
  const redirects: Redirect[] = [];
  for (const redirection of command.redirections) {
    if (redirection.kind === "copy") {
      redirects.push(redirection);
      continue;
    }
    if (redirection.kind === "text") {
      const value = await expandValue(redirection.target, scopeOf(frame, context));
      const text = redirection.document ? value : `${value}\n`;
      redirects.push({ kind: "file", stream: 0, append: false, name: "the here-document", path: "", text });
      continue;
    }
    const { stream, append, target } = redirection;
    const names = await expandWords([target], scopeOf(frame, context));
    if (names.length !== 1 || names[0] === "") {
      const found = names.length > 1 ? `${names.length} words` : "nothing";
      throw new Fault(`a redirection needs one file name, but this gives ${found}`, target.span);
    }
    const path = redirectedFile(frame.cwd, names[0], context.system);
    redirects.push({ kind: "file", stream, append, umask: frame.attributes?.umask, name: names[0], path });
  }
  return redirects;
}

/** The exports with the command's own `NAME=value`s, each of which sees those before it. */
async function withAssignments(
  command: Command,
  frame: AnyFrame,
  context: Context,
): Promise<Frame["exports"]> {
  const inner = fork(frame);
  for (const { name, value, appends, span } of command.assignments) {
    const scope = scopeOf(inner, context);
    const given = await expandValue(value!, scope);
    const old = appends ? await scope.value(name, span) : undefined;
    const text = notingSecret(frame.owner, name, old ? asText(old) + given : given);
    context.budget.spend(0, text.length + inner.exports.size * 8, command.span);
    inner.exports = new Map(inner.exports).set(spellingIn(inner.exports, name), text);
    inner.assigned.set(name, textValue(text));
  }
  return inner.exports;
}

async function addCall(
  frame: Frame,
  base: Pick<Stage, "span" | "def" | "redirects">,
  work: Work,
): Promise<void> {
  await work.context.prepare(frame);
  // Steps need a body that begins and ends by itself.
  const hasSteps = isTracked(frame.owner) || stepsOf(frame.owner.modifiers).length > 0;
  if (hasSteps || work.context.keepsCalls || !await splice(frame, base.redirects, work)) {
    work.drafts.push({ kind: "group", ...base, frame });
  }
}

/** Adds the stages of a def's body, if they can stand in place of its call. */
async function splice(frame: Frame, redirects: readonly Redirect[], work: Work): Promise<boolean> {
  const { context, drafts } = work;
  const first = drafts.length;
  if (frame.owner.language) await addBody(frame, redirects, work);
  else {
    const body = await bodyOf(frame, context);
    const node = frame.guessed ? undefined : onlyPipeline(body);
    // Its `$(...)` must read the stage's input, and its stages can share only a file for each end.
    const onItsOwn = (body.captures && (first > 0 || redirects.length > 0)) ||
      redirects.some((each) => each.kind === "copy" || each.stream === 2 || each.path === "/dev/stderr");
    if (!node || onItsOwn) return false;
    await addCommands(node, frame, work);
    for (const redirect of redirects.toReversed()) {
      const index = redirect.stream === 0 ? first : drafts.length - 1;
      drafts[index] = { ...drafts[index], redirects: [redirect, ...drafts[index].redirects] };
    }
  }
  if (frame.owner.modifiers.has("split")) applySplit(frame, drafts, first);
  return true;
}

/** Notes its `: split` on a def's stages, from `first` on. A leading `cat`, as in `cat $@ | ...`, gives them their input. */
function applySplit({ owner, args }: Frame, drafts: Draft[], first: number): void {
  const split: Split = { def: owner.name, args, copies: countOf(owner, "split") };
  const leader = drafts[first];
  const isCat = leader.kind === "process" && leader.argv[0] === "cat";
  for (let index = first + Number(isCat); index < drafts.length; index++) {
    drafts[index] = { ...drafts[index], split };
  }
}

/** The pipeline of a body that can stand in place of its call. */
export function onlyPipeline({ chains, scripted }: Body): PipelineNode | undefined {
  const node = chains.length === 1 && chains[0].length === 1 ? chains[0][0] : undefined;
  return node && !scripted && !node.negated && !isBuiltin(node.commands[0]) ? node : undefined;
}

async function addBody(frame: Frame, redirects: readonly Redirect[], work: Work): Promise<void> {
  const { context } = work;
  const { owner: def, cwd } = frame;
  const { name: language, span } = def.language!;
  const { bodyText } = await import("../languages/body.ts");
  const call: BodyCall = {
    name: def.name,
    language,
    span,
    words: await expandWords(modifierWords(def, language), scopeOf(frame, context), false),
    ...bodyText(def.node.body, await piecesOf(frame, context)),
    file: def.file.path,
    cwd,
    env: (name) => environmentValue(frame, name, context.system, true),
    specs: def.specs,
    options: frame.options,
    args: frame.args,
    isService: def.modifiers.has("service") || undefined,
    concurrency: countOf(def, "concurrent") ?? 1,
  };
  context.budget.spend(0, call.body.length + call.line, span);
  const row = def.script ?? LANGUAGES.get(language)!;
  const ownEnv = frame.exports !== work.exports;
  work.drafts.push({
    ...processStage([], span, frame),
    kind: "body",
    redirects,
    ownEnv,
    language,
    row,
    call,
  });
}

/** Whether two neighbours can be one process: nothing may stand between them, or differ around them. */
function sharesProcess(left: BodyDraft, right: Draft | undefined): right is BodyDraft {
  if (right?.kind !== "body" || !left.row.shared || left.row !== right.row) return false;
  return left.cwd === right.cwd && left.ambient === right.ambient && left.env === right.env &&
    left.redirects.every(({ stream }) => stream === 0) && right.redirects.every(({ stream }) => stream === 1);
}

/**
 * Whether line functions that could share a process are better apart, so that only some are split. Only a
 * pgrep gives what it got: a pmap may give objects, which would become text on the way.
 */
function mayPart(together: readonly BodyDraft[], next: BodyDraft): boolean {
  const { split } = together.at(-1)!;
  return split !== next.split && !(split && next.split) &&
    together.every(({ language }) => language === "pgrep");
}

/** The split of line functions that share a process. If theirs cannot be made one, all are `undone`. */
function sharedSplit(
  together: readonly BodyDraft[],
  drafts: readonly Draft[],
  undone: Set<unknown>,
): Split | undefined {
  const splits = new Set(together.map(({ split }) => split));
  const [first] = splits;
  if (splits.size === 1) return first;
  if (splits.has(undefined) || drafts.filter(({ split }) => splits.has(split)).length > together.length) {
    for (const split of splits) undone.add(split);
    return undefined;
  }
  const counts = [...splits].flatMap((split) => split!.copies ?? []);
  return {
    def: together.map(({ def }) => def).join(" | "),
    args: [...splits].flatMap((split) => split!.args),
    copies: counts.length > 0 ? Math.min(...counts) : undefined,
  };
}

async function launched({ drafts, context }: Work): Promise<Stage[]> {
  const stages: Stage[] = [];
  const undone = new Set<unknown>();
  for (let index = 0; index < drafts.length; index++) {
    const draft = drafts[index];
    if (draft.kind !== "body") {
      stages.push(draft);
      continue;
    }
    const together = [draft];
    for (let next; sharesProcess(together.at(-1)!, next = drafts[index + 1]); index++) {
      if (mayPart(together, next)) break;
      together.push(next);
    }
    const { row, call: body, ...stage } = draft;
    const language = await row.load();
    const calls = together.map((each) => each.call);
    const launch = (): Launch => language(calls, context.system);
    const isKnown = !calls.some(({ words, body }) => isUnknown(words.join() + body));
    const { env, ambient, ...process } = isKnown ? structural(launch) : launch();
    const exports = ambient
      ? new Map([...stage.env].filter(([name]) => !Object.hasOwn(ambient, name)))
      : stage.env;
    stages.push({
      ...stage,
      kind: "process",
      ...process,
      body,
      split: sharedSplit(together, drafts, undone),
      def: together.map((each) => each.def).join(" | "),
      redirects: together.flatMap((each) => each.redirects),
      env: env ? new Map([...exports, ...Object.entries(env)]) : exports,
      ambient: ambient ? new Map([...stage.ambient, ...Object.entries(ambient)]) : stage.ambient,
    });
  }
  return stages.map((stage) => undone.has(stage.split) ? { ...stage, split: undefined } : stage);
}
