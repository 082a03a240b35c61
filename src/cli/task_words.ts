/** The words round a task's name: variables before it, and after it more tasks and the runner's own flags. */
import { parseArguments } from "../getopt/parse.ts";
import {
  flagOf,
  flagsOf,
  type OptionSpec,
  optionWords,
  parametersOf,
  shown,
  variableName,
} from "../getopt/spec.ts";
import { requestFor } from "../load/find.ts";
import { mayReadArguments } from "../plan/bind.ts";
import { isWildcard, matchingDefs } from "../plan/needs.ts";
import { type Def, defNamed, isSelected, type Namespace, noting, type Program } from "../plan/program.ts";
import type { TaskCall, TaskRequest } from "../plan/request.ts";
import { printable } from "../syntax/diagnostic.ts";
import { quote } from "../syntax/quote.ts";
import { didYouMean, Fault, nearest } from "../syntax/source.ts";
import type { FlagName } from "../plan/flags.ts";

/** What the command line names. See target.ts. */
interface Target {
  readonly program: Program;
  readonly isScript: boolean;
  readonly name: string | undefined;
  readonly args: readonly string[];
}

/** Gives lets and exports the values of `NAME=value` words. */
export function applyOverrides(program: Program, words: readonly string[]): void {
  // The let that is meant may be one that could not be read.
  if (program.faults.length > 0) return;
  for (const word of words) {
    const equals = word.indexOf("=");
    const path = word.slice(0, equals).split(":");
    const name = path.pop()!;
    const namespace = path.reduce<Namespace | undefined>(
      (outer, each) => outer?.defs.inner.get(each)?.namespace,
      program.root.namespace,
    );
    const lets = program.files.filter((file) => file.namespace === namespace).flatMap((file) =>
      file.lets.get(name) ?? [...file.lets.values()].filter((each) => variableName(each.name) === name)
    );
    if (lets.length === 0) throw unknownVariable(program, word, word.slice(0, equals));
    for (const binding of lets) binding.override = word.slice(equals + 1);
  }
}

/** The names that `NAME=value` may set. */
export function variablesOf({ files }: Program): string[] {
  return [
    ...new Set(
      files.flatMap(({ namespace, lets }) => [...lets.keys()].map((name) => namespace.prefix + name)),
    ),
  ];
}

function unknownVariable(program: Program, word: string, name: string): Fault {
  const hint = program.root.namespace.defs.has(word)
    ? `to run the task of that name, write \`unliner -- ${word}\``
    : didYouMean(name, variablesOf(program)) ?? inNamespaces(name, variablesOf(program)) ??
      `to set it in the environment, write it first: \`${name}=… unliner TASK\``;
  return new Fault(`there is no let or export ${shown(name)} in ${program.root.source.name}`, undefined, {
    hint,
  });
}

/** A hint for a slip in a name whose namespace was left out too. */
function inNamespaces(name: string, variables: readonly string[]): string | undefined {
  const last = (each: string): string => each.slice(each.lastIndexOf(":") + 1);
  const same = variables.filter((each) => last(each) === last(name));
  const near = nearest(last(name), variables.map(last));
  const meant = same.length > 0 ? same : variables.filter((each) => near.includes(last(each)));
  if (meant.length === 0) return undefined;
  return `did you mean ${meant.slice(0, 3).map((each) => `\`${each}\``).join(" or ")}?`;
}

/** A line for each `NAME=value` that fills a parameter whole, though `NAME` is a parameter, an option or a let. */
export function settingWarnings(program: Program, { def, args }: TaskCall): string[] {
  const context = { def: def.name, passThrough: def.modifiers.has("pass-through"), span: def.node.name.span };
  // A fault in the arguments is told by the run.
  const values = noting([], () => parseArguments(def.specs, args, context).options);
  // What follows `--` is meant as it stands.
  const typed = new Set(args.slice(0, [...args, "--"].indexOf("--")));
  return parametersOf(def.specs).flatMap((parameter) =>
    optionWords(values?.get(parameter.name) ?? []).flatMap((word) => {
      const equals = word.indexOf("=");
      const instead = equals > 0 && typed.has(word) &&
        wayToSet(program, def, word.slice(0, equals), word.slice(equals + 1));
      return instead ? printable(`${shown(word)} goes whole into <${parameter.name}>; ${instead}`) : [];
    })
  );
}

function wayToSet(program: Program, def: Def, name: string, value: string): string | undefined {
  const isNamed = (each: string): boolean => variableName(each) === variableName(name);
  const spec = def.specs.find((each) => [each.name, ...each.aliases].some(isNamed));
  if (spec?.parameter) return `<${spec.name}> is given by its place, with no \`${name}=\``;
  if (spec) {
    const words = [flagOf(spec.name), ...spec.kind === "value" ? [quote(value)] : []];
    return `for the option, write \`${words.join(" ")}\``;
  }
  const variables = variablesOf(program);
  const own = variableName(def.file.namespace.prefix + name);
  const variable = variables.find((each) => variableName(each) === own) ?? variables.find(isNamed);
  return variable && `to set the let, write \`${quote(`${variable}=${value}`)}\` before the task's name`;
}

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
  const isTask = (word: string): boolean =>
    namespace.defs.has(word) || (isWildcard(word, namespace) && word[0] !== "-");
  // A pattern that matches no task, such as `*.ts`, can only be an argument.
  const namesTask = (word: string): boolean =>
    isTask(word) && (namespace.defs.has(word) || matchingDefs(word, namespace).length > 0);
  const calls: TaskCall[] = [];
  for (let rest = [name, ...words]; rest.length > 0;) {
    const defs = defsNamed(program, rest[0]);
    const args = rest.slice(1);
    // After `a:test`, the word `b:test` can hardly be meant as an argument that is passed on.
    const isIncluded = (def: Def | undefined): boolean => !!def && def.file.namespace !== namespace;
    const isNext = (def: Def, word: string): boolean =>
      !takesBareWords(def) ||
      (def.modifiers.has("forward") && isIncluded(def) && isIncluded(namespace.defs.get(word)));
    const next = args.findIndex((word, at) =>
      isTask(word) && defs.every((def) => isNext(def, word) && endsWithArgument(def, args.slice(0, at + 1)))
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
  const at = args.findIndex((word, at) => word[0] !== "-" && endsWithArgument(def, args.slice(0, at + 1)));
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
  const doubtful = words.findIndex((word, at) =>
    namesTask(word) && endsWithArgument(def, words.slice(0, at + 1))
  );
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
  return new Fault(
    `${shown(words[at])} names a task, but ${shown(name)} would take it as an argument`,
    undefined,
    {
      hint: `to run both, write \`unliner ${before} && unliner ${after}\`; ` +
        `to pass it on, \`unliner ${before} -- ${after}\``,
    },
  );
}

/** Whether the last of some words is no option's value, and does not follow `--`. */
function endsWithArgument(def: Def, words: readonly string[]): boolean {
  // What the def does not know is passed over here. It is refused later, or is a flag of the runner's.
  const context = { def: def.name, passThrough: true, span: def.node.name.span };
  const left = (args: readonly string[]): readonly string[] =>
    noting([], () => parseArguments(def.specs, args, context).args) ?? [];
  const before = left(words.slice(0, -1));
  return !before.includes("--") && left(words).length > before.length;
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
