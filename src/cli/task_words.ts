/** The words after a task's name: its arguments, more tasks, and the runner's own flags. */
import { parseArguments } from "../getopt/parse.ts";
import { flagsOf, type OptionSpec, parametersOf, shown } from "../getopt/spec.ts";
import { requestFor } from "../load/find.ts";
import { mayReadArguments } from "../plan/bind.ts";
import { isWildcard, matchingDefs } from "../plan/needs.ts";
import { type Def, defNamed, isSelected, noting, type Program } from "../plan/program.ts";
import type { TaskCall, TaskRequest } from "../plan/request.ts";
import { quote } from "../syntax/quote.ts";
import { didYouMean, Fault } from "../syntax/source.ts";
import type { FlagName } from "../plan/flags.ts";
import type { Target } from "./target.ts";

/** The defs that a name on the command line stands for: one, or all that a wildcard matches. */
export function defsNamed(program: Program, name: string): Def[] {
  const { current: namespace, root: { source } } = program;
  if (program.faults.length > 0 || !isWildcard(name, namespace)) return [defNamed(program, name)];
  const matches = matchingDefs(name, namespace).filter(isSelected);
  if (matches.length > 0) return matches;
  throw new Fault(`no task in ${source.name} matches ${shown(name)}`, undefined, {
    hint: "`unliner --list` shows the tasks",
  });
}

/** The request for all the tasks that a command line names. */
export function requestOfAll(
  { program, isScript, name = "main", args }: Target,
  caller: string,
): TaskRequest {
  if (isScript) {
    const request = requestFor(program, name, args, caller, true);
    return { ...request, args: forwarded(request.def, args, () => false) };
  }
  const [first, ...following] = tasksOf(program, name, args);
  for (const call of [first, ...following]) refuseBareWords(call, program);
  return { ...requestFor(program, first.def.name, first.args, caller), def: first.def, following };
}

/** The tasks of `unliner lint test --fast`. Each def that a wildcard matches gets the words that follow it. */
export function tasksOf(program: Program, name: string, words: readonly string[]): TaskCall[] {
  const namespace = program.current;
  const isPattern = (word: string): boolean => isWildcard(word, namespace) && word[0] !== "-";
  const isTask = (word: string): boolean => namespace.defs.has(word) || isPattern(word);
  // A pattern that matches no task, such as `*.ts`, can only be an argument.
  const namesTask = (word: string): boolean =>
    namespace.defs.has(word) || (isPattern(word) && matchingDefs(word, namespace).length > 0);
  // After `a:test`, the word `b:test` can hardly be meant as an argument that is passed on.
  const isIncluded = (def: Def | undefined): boolean => !!def && def.file.namespace !== namespace;
  const isNext = (def: Def, word: string): boolean =>
    !takesBareWords(def) ||
    (def.modifiers.has("forward") && isIncluded(def) && isIncluded(namespace.defs.get(word)));
  const calls: TaskCall[] = [];
  for (let rest = [name, ...words]; rest.length > 0;) {
    const defs = defsNamed(program, rest[0]);
    const args = rest.slice(1);
    const next = args.findIndex((word, at) =>
      isTask(word) && defs.every((def) => isNext(def, word) && isArgument(def, args, at))
    );
    const own = next < 0 ? args : args.slice(0, next);
    for (const def of defs) calls.push({ def, args: forwarded(def, own, namesTask) });
    rest = next < 0 ? [] : args.slice(next);
  }
  return calls;
}

/** Whether the words after a task's name may be its arguments. A script gets only those after `--`. */
export function takesBareWords(def: Def): boolean {
  if (!def.isForScripts) return mayReadArguments(def.instances ? def.written! : def);
  return def.modifiers.has("pass-through") || parametersOf(def.specs).length > 0;
}

/** So that `unliner build tset` does not hand a slip to every member's script. */
function refuseBareWords({ def, args }: TaskCall, program: Program): void {
  if (!def.isForScripts || takesBareWords(def)) return;
  const at = args.findIndex((word, at) => word[0] !== "-" && isArgument(def, args, at));
  if (at < 0 || args.slice(0, at).some((word) => word[0] === "-" && !byFlag(def.specs).has(word))) return;
  throw new Fault(`there is no task ${shown(args[at])}`, undefined, {
    hint: didYouMean(args[at], program.current.defs.own.keys()) ??
      `to pass it to the script, write \`unliner ${quote(def.node.name.text)} -- ${quote(args[at])}\``,
  });
}

/**
 * The arguments that a def gets from the command line. One that is `: forward` adds them to a command that was
 * not written with any in mind, such as `rm -rf dist`. So a word that may be meant as the next task is refused.
 */
function forwarded(
  def: Def,
  words: readonly string[],
  namesTask: (word: string) => boolean,
): readonly string[] {
  const forward = def.modifiers.get("forward");
  if (!forward) return words;
  const doubtful = words.findIndex((word, at) => namesTask(word) && isArgument(def, words, at));
  if (doubtful >= 0) throw taskOrArgument(def, words, doubtful);
  // `npm run` drops the first `--`. `deno task` passes it on, so there it goes only if it marks such a word.
  const dashes = words.findIndex((word, at) =>
    word === "--" && (forward.words.length === 0 || namesTask(words[at + 1] ?? ""))
  );
  return dashes < 0 ? words : words.toSpliced(dashes, 1);
}

function taskOrArgument({ name }: Def, words: readonly string[], at: number): Fault {
  const [before, after] = [[name, ...words.slice(0, at)], words.slice(at)].map((part) =>
    part.map(quote).join(" ")
  );
  const message = `${shown(words[at])} names a task, but ${shown(name)} would take it as an argument`;
  const hint = `to run both, write \`unliner ${before} && unliner ${after}\`; ` +
    `to pass it on, \`unliner ${before} -- ${after}\``;
  return new Fault(message, undefined, { hint });
}

/** Whether the word at an index is no option's value, and does not follow `--`. */
function isArgument(def: Def, words: readonly string[], at: number): boolean {
  // What the def does not know is passed over here. It is refused later, or is a flag of the runner's.
  const context = { def: def.name, passThrough: true, span: def.node.name.span };
  const left = (args: readonly string[]): readonly string[] =>
    noting([], () => parseArguments(def.specs, args, context).args) ?? [];
  const before = left(words.slice(0, at));
  return !before.includes("--") && left(words.slice(0, at + 1)).length > before.length;
}

/** Options by each way in which they can be typed. */
export function byFlag(specs: readonly OptionSpec[]): Map<string, OptionSpec> {
  return new Map(specs.flatMap((spec) => flagsOf(spec).map((flag) => [flag, spec])));
}

/** The runner's flags that may follow a task's name under `deno task`, which can add words only there. */
const LATE_FLAGS: ReadonlyMap<string, FlagName> = new Map<string, FlagName>([
  ["--yes", "yes"],
  ["--force", "force"],
  ["-k", "keep-going"],
  ["--keep-going", "keep-going"],
  ["-j", "jobs"],
  ["--jobs", "jobs"],
]);

/** Moves to `flags` the words of a call that its def leaves to the runner, and that are no option's value. */
export function withoutLateFlags(call: TaskCall, flags: Map<FlagName, string>): TaskCall {
  const { def, args } = call;
  if (def.modifiers.has("pass-through")) return call;
  const own = byFlag(def.specs);
  const kept: string[] = [];
  let at = 0;
  for (; at < args.length && args[at] !== "--"; at++) {
    const word = args[at];
    const [, typed = word, attached] = /^(-j)(\d+|auto)$/.exec(word) ?? /^(--jobs)=(.*)$/s.exec(word) ?? [];
    const late = flags.has("deno-task") ? LATE_FLAGS.get(typed) : undefined;
    const name = typed === "-h" || typed === "--help" ? "help" : late;
    if (name === undefined || own.has(typed)) {
      kept.push(word);
      if (takesNext(word, own) && at + 1 < args.length) kept.push(args[++at]);
    } else flags.set(name, name === "jobs" ? attached ?? args[++at] ?? "" : "");
  }
  return { def, args: [...kept, ...args.slice(at)] };
}

/** Whether a word ends with a flag whose value is the next word. */
export function takesNext(word: string, flags: ReadonlyMap<string, OptionSpec>): boolean {
  const bundle = /^-[^-]/.test(word)
    ? [...word.slice(1)].map((letter) => flags.get(`-${letter}`))
    : [flags.get(word.replace(/^-(?=-.$)/, ""))];
  const first = bundle.findIndex((spec) => spec?.kind === "value");
  return first === bundle.length - 1 && !bundle[first]!.optional;
}
