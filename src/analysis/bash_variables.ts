/**
 * A rehearsal goes through each branch once, so it cannot know what a block leaves in a variable. The dry run
 * then lets bash keep that variable, and the rehearsal's own copy becomes a placeholder that stands for bash's.
 */
import type { AnyFrame, Context } from "../plan/frame.ts";
import { assign, letOf, scopeOf, specOf } from "../plan/scope.ts";
import type { Spelling } from "../plan/walk/driver.ts";
import { type Chain, type Command, type Lines, literalText, type PipelineNode } from "../shell/tree.ts";
import { asText } from "../shell/value.ts";
import {
  arraysSetBy,
  commandsIn,
  linesOf,
  matchesRegex,
  namesSetBy,
  namesSetIn,
  wordsOf,
} from "../shell/walk.ts";
import { isUnknown, type Span, splitAtPlaceholders } from "../syntax/source.ts";
import { isMany, type ShellState, type Unknown, unknownOf } from "./outline.ts";

/** What some commands may change in their frame. */
export interface Changes {
  readonly names: readonly string[];
  /** Those of them that may be exported. */
  readonly exported: readonly string[];
  readonly folder: boolean;
  readonly args: boolean;
}

/** As many arguments as get a placeholder of their own. */
const NUMBERED = 32;

/** What a command may change, with the lines of its block. A subshell or a pipeline inside it changes nothing. */
export function changesOf(command: Command): Changes {
  const within = (each: Command): Command[] => [
    each,
    ...(each.deferred ? [each.deferred] : []),
    ...(each.block?.kind === "(" ? [] : linesOf(each.block).flat(2))
      .flatMap(({ commands }) =>
        commands.length === 1 ? within(commands[0]) : commands.filter(({ block }) => !block)
      ),
  ];
  const all = within(command);
  const folder = all.some(({ role }) => role === "cd");
  return {
    names: [...new Set([...all.flatMap(namesSetBy), ...(folder ? ["OLDPWD"] : [])])],
    exported: all.filter(({ role }) => role === "export").flatMap(namesSetBy),
    folder,
    args: all.some(({ role }) => role === "shift"),
  };
}

/**
 * What a step of scripted lines changes in a way that the rehearsal cannot follow. `isEarly` says that the words of
 * the step itself change it, as `$((n++))` does.
 */
export function unsureChanges(
  node: PipelineNode,
  chain: Chain,
  frame: AnyFrame,
): { changes: Changes; isEarly: boolean }[] {
  const [command, piped] = node.commands;
  const commands = node.commands.flatMap((each) => each.deferred ?? each);
  const names = commands.flatMap(wordsOf).flatMap(({ parts }) => namesSetIn(parts));
  if (commands.some(matchesRegex)) names.push("BASH_REMATCH");
  const early = { changes: { names, exported: [], folder: false, args: false }, isEarly: true };
  const mayFailQuietly = chain.some(({ after }) => after === "||") &&
    !/^(exit|break|continue)$/.test(chain.at(-1)!.commands[0].role);
  const isSure = !command.block && command.role !== "read" && !node.after && !frame.testing &&
    !mayFailQuietly &&
    (command.role !== "shift" || command.words.every(literalText));
  return piped || isSure ? [early] : [early, { changes: changesOf(command), isEarly: false }];
}

/** What a def has assigned to a name, in a form to compare. */
function contentOf({ assigned }: AnyFrame, name: string): unknown {
  const value = assigned.get(name);
  if (value?.kind === "array") return `\0${JSON.stringify(Object.entries(value.items))}`;
  return value ? asText(value) : assigned.has(name);
}

const arrayNames = new WeakMap<readonly Chain[], ReadonlySet<string>>();

export class BashVariables {
  /** Commands that bash must carry out before the current step. */
  before: Spelling[][] = [];

  constructor(
    readonly rehearsal: { readonly context: Context; readonly unknowns: readonly Unknown[] },
    readonly lines: Lines,
  ) {}

  #placeholder(kind: "variable" | "words", name: string): string {
    return this.rehearsal.context.placeholder!({ kind, name });
  }

  /** Has bash set a new variable before the current step, and gives its name. */
  #spare(command: (name: string) => Spelling[]): string {
    const name = `_${this.rehearsal.unknowns.length}`;
    this.before.push(command(name));
    return name;
  }

  #mayBeArray(name: string): boolean {
    const { chains } = this.lines;
    return arrayNames.getOrInsertComputed(chains, () => new Set(commandsIn(chains).flatMap(arraysSetBy))).has(
      name,
    );
  }

  /** The command that gives bash a variable. From then on a value that is not known is read from there. */
  assignment(frame: AnyFrame, name: string, value: string): Spelling[] {
    frame.printed = new Set(frame.printed).add(name);
    const isExported = frame.exports.get(name) === value;
    if (isUnknown(value)) this.#hide(frame, name, isExported);
    return [`${isExported ? "export " : ""}${name}=`, { word: value }];
  }

  /** Notes a command that changes an array. Bash is given each, so it always has the array as it is. */
  changedArray(frame: AnyFrame, name: string, isKnown: boolean): void {
    frame.printed = new Set(frame.printed).add(name);
    if (!isKnown) this.#hide(frame, name, false);
  }

  /** The name of an array of bash's with these items. */
  keepArray(items: readonly string[]): string {
    const only = items.length === 1 ? unknownOf(items[0], this.rehearsal.unknowns) : undefined;
    const isThere = only?.kind === "words" && /^\w/.test(only.name);
    return isThere ? only.name : this.#spare((name) => [`${name}=`, { items }]);
  }

  #hide(frame: AnyFrame, name: string, exported: boolean): void {
    frame.printed = new Set(frame.printed).add(name);
    const text = this.#placeholder("variable", name);
    const old = frame.assigned.get(name);
    const isArray = this.#mayBeArray(name) || old?.kind === "array" ||
      (old?.kind === "unknown" && old.isArray);
    if (!isArray) assign(frame, name, text, this.rehearsal.context.system, exported);
    frame.assigned.set(name, { kind: "unknown", text, isArray });
  }

  /** Gives bash the present value of all that may change: an option, a let, or the arguments. */
  async provide(frame: AnyFrame, { names, args }: Changes, span: Span): Promise<void> {
    for (const name of names) {
      const isOurs = frame.assigned.has(name) || frame.exports.has(name) || specOf(frame.owner, name) ||
        letOf(frame.owner, name);
      if (frame.printed?.has(name)) continue;
      // Bash would add to an array that the caller has under this name.
      if (!isOurs && frame.caller && this.#mayBeArray(name) && name !== "BASH_REMATCH") {
        this.before.push([`${name}=()`]);
      }
      if (!isOurs) continue;
      const value = await scopeOf(frame, this.rehearsal.context).value(name, span);
      if (value) this.before.push(this.assignment(frame, name, asText(value)));
    }
    if (args) this.#giveArguments(frame);
  }

  #giveArguments(frame: AnyFrame): void {
    if (frame.assigned.has("@")) return;
    this.before.push(["set --", ...frame.args.map((word) => ({ word }))]);
    frame.assigned.set("@", { kind: "list", items: [this.#placeholder("words", "@")] });
    for (const name of ["#", ...Array.from({ length: NUMBERED }, (_, index) => String(index + 1))]) {
      frame.assigned.set(name, { kind: "unknown", text: this.#placeholder("variable", name) });
    }
  }

  /** Forgets what may have changed; or, given the frame as it was `earlier`, what has. */
  forget(frame: AnyFrame, { names, exported, folder }: Changes, earlier?: AnyFrame): void {
    for (const name of names) {
      const isSame = earlier && contentOf(earlier, name) === contentOf(frame, name) &&
        earlier.exports.get(name) === frame.exports.get(name);
      // One that was unset in a branch may still be in the environment.
      if (!isSame) this.#hide(frame, name, exported.includes(name) || frame.exports.has(name));
    }
    if (folder && frame.cwd !== earlier?.cwd) this.forgetFolder(frame);
  }

  forgetFolder(frame: AnyFrame): void {
    frame.cwd = this.#placeholder("variable", "PWD");
  }

  /** The frame of a scripted def. What its caller computed is kept apart from the def's own variables. */
  entered(frame: AnyFrame): AnyFrame {
    const keep = (value: string): string =>
      isUnknown(value)
        ? this.#placeholder("variable", this.#spare((name) => [`${name}=`, { word: value }]))
        : value;
    const options = new Map(
      [...frame.options].map(([name, value]) => [name, typeof value === "string" ? keep(value) : value]),
    );
    const own = { ...frame, options };
    const { unknowns } = this.rehearsal;
    const mayBeMany = (arg: string): boolean =>
      splitAtPlaceholders(arg).some((run) => typeof run === "number" && isMany(unknowns[run], unknowns));
    if (own.args.some(mayBeMany)) this.#giveArguments(own);
    else own.args = own.args.map(keep);
    return own;
  }

  /** The words of a value that is split. An array holds them, since bash would glob a bare variable. */
  split(value: string): string {
    return this.#placeholder(
      "words",
      this.#spare((name) => [`read -rd '' -a ${name} <<<`, { word: value }, "|| true"]),
    );
  }

  shellOf({ cwd, exports, printed }: AnyFrame): ShellState {
    return { cwd, exported: new Map([...exports].filter(([name]) => printed?.has(name))) };
  }
}
