/**
 * A command line of another shell, as lines of Shell with the same meaning. That shell goes on after a failure
 * and Shell does not, so each command whose status it would drop gets `|| true`.
 */
import type { Block, Chain, Command, PipelineNode } from "../../shell/tree.ts";
import { Untranslatable } from "../draft.ts";
import { comment } from "../quoting.ts";
import { program, writeRedirections, writeSimple } from "./command.ts";
import { type Context, copyOf, type State } from "./context.ts";
import { isGrep, isHarmlessStage, isSure } from "./failure.ts";
import { enclosed, inParentheses, WIDTH, wrapped, writeIf } from "./lines.ts";
import { checkShell, type Script, textOf } from "./read.ts";
import { checkName, type WordContext, writeWord } from "./words.ts";

type List = readonly Chain[];

export interface Translation {
  /** Each is a comment or a whole chain, and may hold newlines. */
  readonly lines: string[];
  /** The task's arguments have been put at its end. */
  readonly appended: boolean;
  /** It changes the folder or a variable, or exits. */
  readonly changesState: boolean;
}

export interface Options {
  /** Nothing looks at its status. */
  readonly ignored?: boolean;
  /** Variables have been exported before it. */
  readonly exported?: boolean;
}

export function translate(script: Script, context: Context, options: Options = {}): Translation {
  const { open } = script;
  const takesWords = open?.words.length && !/^(cd|export|unset|exit)$/.test(textOf(open.words[0]) ?? "");
  const writer = new Writer(context, context.appends && takesWords ? open : undefined);
  const state: State = {
    folder: ".",
    exported: options.exported ?? false,
    changed: false,
    inLoop: false,
    errexit: context.errexit ?? false,
    assigned: new Map(),
  };
  const commands = writer.list(script.chains, state, options.ignored ?? false, true);
  const comments = script.comments.flatMap(comment);
  checkShell(commands.join("\n"), context.isDef);
  return {
    lines: [...comments, ...commands],
    appended: writer.open !== undefined,
    changesState: state.changed,
  };
}

class Writer {
  constructor(readonly context: Context, readonly open: Command | undefined) {}

  /** With `ignored`, the lines cannot fail. Otherwise only the last can, as in the other shell. */
  list(list: List, state: State, ignored: boolean, isTop = false): string[] {
    return list.flatMap((chain, at) => {
      const isLast = at === list.length - 1;
      if (state.errexit) checkErrexit(chain, isLast && isTop, ignored && list.length > 1);
      const dropped = isLast ? ignored : !state.errexit;
      return this.#chain(chain, state, dropped, isTop, isLast);
    });
  }

  #orTrue(text: string): string {
    return `${text} || ${program("true", this.context)}`;
  }

  #chain(pipelines: Chain, state: State, dropped: boolean, isTop: boolean, isLast: boolean): string[] {
    const [{ commands: [first], commands, negated }] = pipelines;
    const isAlone = pipelines.length === 1 && commands.length === 1 && !negated;
    if (isAlone && dropped && first.redirections.length === 0 && first.words.length === 0) {
      return this.#command(first, state, true).map((words) => words.join(" "));
    }
    const allAnd = pipelines.every(({ after }) => after !== "||");
    const { folder, errexit } = state;
    const before = new Map(state.assigned);
    const last = pipelines.at(-1)!;
    const endsSurely = !last.negated && last.commands.length === 1 && isSure(last.commands[0]) &&
      (last.after === "||" || pipelines.length === 1);
    const isPlain = isTop && !dropped && allAnd && (pipelines.length === 1 || !this.context.compact);
    const links = pipelines.flatMap((pipeline) => {
      state.errexit = errexit && pipelines.length === 1;
      const isUnread = pipeline === last ? dropped : pipelines.length === 2 && endsSurely && isTrue(last);
      const texts = this.#pipeline(pipeline, state, isUnread, isPlain);
      const together = pipeline.after === "||" && texts.length > 1 ? [`{ ${texts.join(" && ")}; }`] : texts;
      return together.map((text, at) => ({ text, after: at > 0 ? "&&" : pipeline.after }));
    });
    state.errexit = errexit;
    if (!allAnd && state.folder !== folder) state.folder = undefined;
    if (pipelines.length > 1 && !(allAnd && isLast)) forgetSince(before, state);
    if (isPlain) return links.map(({ text }) => text);
    const parts = links.map(({ text, after }) => after ? `${after} ${text}` : text);
    const text = parts.join(isTop && parts.join(" ").length > WIDTH ? "\n" : " ");
    return [dropped && !endsSurely ? this.#orTrue(text) : text];
  }

  /** `hasLine` says that it will stand on lines of its own. */
  #pipeline(
    { commands, negated }: PipelineNode,
    state: State,
    isUnread: boolean,
    hasLine: boolean,
  ): string[] {
    const join = (all: string[][]): string =>
      all.length === 1 ? all[0].join(" ") : `{ ${all.map((words) => words.join(" ")).join(" && ")}; }`;
    const not = negated ? "! " : "";
    if (commands.length === 1) {
      const all = this.#command(commands[0], state, false);
      return negated ? [not + join(all)] : all.map((words) => hasLine ? wrapped(words) : words.join(" "));
    }
    const stages = commands.map((command, at) => {
      const text = join(this.#command(command, copyOf(state), false));
      if (at === commands.length - 1) return text;
      if (this.context.pipefail && isGrep(command)) {
        throw new Untranslatable("Shell lets `grep` find nothing");
      }
      const isKept = this.context.pipefail || isHarmlessStage(command) || (isUnread && !negated);
      return isKept ? text : inParentheses(this.#orTrue(text));
    });
    const isLong = stages.join(" | ").length > (this.context.width ?? WIDTH);
    return [not + stages.join(hasLine && isLong ? "\n| " : " | ")];
  }

  #command(command: Command, state: State, ignored: boolean): string[][] {
    const values = command.assignments.flatMap(({ value }) => value!.parts);
    // The status of a `$(…)` counts only where it is all that its command does, and to `deno task` never.
    const counts = !ignored && this.context.dialect !== "deno" && !command.block &&
      command.words.length === 0 && values.filter(({ kind }) => kind === "capture").length === 1;
    const around: WordContext = {
      context: this.context,
      state,
      capture: (list) => {
        const errexit = state.errexit && this.context.dialect === "sh";
        return this.list(list, { ...copyOf(state), errexit }, !counts).join("; ");
      },
    };
    const { block } = command;
    if (!block) return writeSimple(command, command === this.open, around);
    if (this.context.isDef(block.kind)) throw new Untranslatable(`a def has the name \`${block.kind}\``);
    const redirections = writeRedirections(command.redirections, around);
    return [[this.#block(block, around, ignored), ...redirections]];
  }

  #block(block: Block, around: WordContext, ignored: boolean): string {
    const { state } = around;
    if (block.kind === "(") return enclosed("(", this.list(block.body, copyOf(state), ignored), ")");
    if (this.context.dialect === "deno") throw new Untranslatable("`deno task` has no such block");
    if (block.kind === "{") return enclosed("{", this.list(block.body, state, ignored), "}");
    if (block.kind !== "if" && block.kind !== "for" && block.kind !== "while" && block.kind !== "until") {
      throw new Untranslatable(`its \`${block.kind}\` may depend on the shell`);
    }
    const before = new Map(state.assigned);
    const inside = (list: List, dropped: boolean, isCondition = false): string[] => {
      const inLoop = state.inLoop || block.kind !== "if";
      const inner = { ...copyOf(state), inLoop, errexit: state.errexit && !isCondition };
      const lines = this.list(list, inner, dropped);
      for (const [name, isSet] of inner.assigned) {
        state.assigned.set(name, isSet && (isCondition || state.assigned.get(name) === true));
      }
      if (inner.folder !== state.folder) state.folder = undefined;
      state.changed ||= inner.changed;
      state.exported ||= inner.exported;
      return lines;
    };
    const tested = (list: List): string => inside(list, false, true).join("; ");
    let text: string;
    if (block.kind === "if") {
      const clauses = block.clauses.map(({ condition, body }) => ({
        condition: tested(condition),
        body: inside(body, ignored),
      }));
      text = writeIf([...clauses, ...(block.otherwise ? [{ body: inside(block.otherwise, ignored) }] : [])]);
    } else {
      if (!ignored && !state.errexit && mayFailAndGoOn(block.body)) {
        throw new Untranslatable("its loop goes on after a failure, and has the status of the last round");
      }
      const head = block.kind === "for" ? forHead(block, around) : `${block.kind} ${tested(block.condition)}`;
      const { folder } = state;
      text = enclosed(`${head}; do`, inside(block.body, ignored), "done");
      if (state.folder !== folder) throw new Untranslatable("its loop changes the folder");
    }
    forgetSince(before, state);
    return text;
  }
}

function forHead({ name, words }: Block & { kind: "for" }, around: WordContext): string {
  checkName(name, around.context);
  const written = words.map((word) => writeWord(word, "argument", around));
  around.state.assigned.set(name, true);
  around.state.changed = true;
  return ["for", name, "in", ...written].join(" ");
}

/** What has been assigned since then may have been passed over. */
function forgetSince(before: ReadonlyMap<string, boolean>, { assigned }: State): void {
  for (const name of assigned.keys()) if (!before.get(name)) assigned.set(name, false);
}

function isTrue({ commands: [command] }: PipelineNode): boolean {
  return textOf(command.words[0]) === "true";
}

function mayFailAndGoOn(list: List): boolean {
  const { commands, negated, after } = list.at(-1)!.at(-1)!;
  if (negated || after === "&&") return true;
  const command = commands.at(-1)!;
  const { block } = command;
  if (block?.kind !== "if" || commands.length > 1) return !isSure(command);
  return [...block.clauses.map(({ body }) => body), block.otherwise].some((each) =>
    each && mayFailAndGoOn(each)
  );
}

/** Under `set -e` a failure before `&&`, or after `!`, ends nothing, which Shell cannot say. */
function checkErrexit(pipelines: Chain, isVeryLast: boolean, stopsUnread: boolean): void {
  const last = pipelines.at(-1)!;
  const endsInBlock = pipelines.length > 1 && last.commands.some(({ block }) => block);
  if (stopsUnread || endsInBlock || (!isVeryLast && (last.negated || last.after === "&&"))) {
    throw new Untranslatable("`set -e` treats this chain in its own way");
  }
}
