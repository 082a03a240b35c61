/** `NAME=value` on the command line: before a task's name it sets a let, and after it that may be a slip. */
import { parseArguments } from "../getopt/parse.ts";
import { flagOf, optionWords, parametersOf, shown, variableName } from "../getopt/spec.ts";
import { type Def, type Namespace, noting, type Program } from "../plan/program.ts";
import type { TaskCall } from "../plan/request.ts";
import { printable } from "../syntax/diagnostic.ts";
import { quote } from "../syntax/quote.ts";
import { didYouMean, Fault, nearest } from "../syntax/source.ts";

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
  for (const each of program.includeVariables) {
    if (typeof each === "string" || each.override === undefined) continue;
    const message = `\`${each.name}\` chooses a file to include, so the command line cannot set it`;
    const hint = "let it take its value from the environment, as in `let OPS = ${OPS:-ops}`";
    throw new Fault(message, each.node.name.span, { hint });
  }
}

/** The names that `NAME=value` may set. */
export function variablesOf({ files }: Program): string[] {
  const names = files.flatMap(({ namespace, lets }) =>
    [...lets.keys()].map((name) => namespace.prefix + name)
  );
  return [...new Set(names)];
}

function unknownVariable(program: Program, word: string, name: string): Fault {
  const hint = program.root.namespace.defs.has(word)
    ? `to run the task of that name, write \`unliner -- ${word}\``
    : didYouMean(name, variablesOf(program)) ?? inNamespaces(name, variablesOf(program)) ??
      `to set it in the environment, write it first: \`${name}=… unliner TASK\``;
  const message = `there is no let or export ${shown(name)} in ${program.root.source.name}`;
  return new Fault(message, undefined, { hint });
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
