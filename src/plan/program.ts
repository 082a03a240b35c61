/** What is asked of a program and its defs. program/model.ts has what they are made of. */
import { variableName } from "../getopt/spec.ts";
import { literalOf } from "../syntax/def.ts";
import { didYouMean, Fault, textOf } from "../syntax/source.ts";
import { addSecret } from "../system/secrets.ts";
import { milliseconds } from "./modifiers.ts";
import { aliasesOf, type Def, type Let, type Program } from "./program/model.ts";

export * from "./program/model.ts";

/** The number after a modifier such as `: concurrent`. */
export function countOf(def: Def, modifier: string): number | undefined {
  const [word] = def.modifiers.get(modifier)?.words ?? [];
  return word && Number(textOf(word));
}

/** The milliseconds of a def's `: timeout`. */
export function timeoutOf(def: Def): number | undefined {
  const [word] = def.modifiers.get("timeout")?.words ?? [];
  return word && milliseconds(textOf(word));
}

/** The other names of a def, with its namespace: `web:b`. */
export function fullAliasesOf(def: Def): string[] {
  return aliasesOf(def).map(({ text }) => def.file.namespace.prefix + text);
}

/** The heading under which a def is listed. */
export function groupOf(def: Def): string | undefined {
  const [word] = def.modifiers.get("group")?.words ?? [];
  return word && literalOf(word).text;
}

/** Whether a def is left out of lists and completions. */
function isPrivate(def: Def): boolean {
  return def.modifiers.has("private") || /(^|:)_/.test(def.name);
}

/** The defs to list. An `: each` def is among them once, and not for each member. */
export function publicDefs({ root: { namespace } }: Program): Def[] {
  const isInstance = ({ written, instances }: Def): boolean =>
    written?.file.namespace === namespace && !instances;
  return namespace.defs.values().filter((def) => !isPrivate(def) && !isInstance(def));
}

/** Whether a def does more than gather its needs. */
export function hasBody(def: Def): boolean {
  return def.language !== undefined || /^[^\S\n]*[^\s#]/m.test(textOf(def.node.body));
}

/** Whether a def is of a member that `--filter` and `--affected` leave, or of none. */
export function isSelected({ file: { namespace: { member, workspace } } }: Def): boolean {
  return !member || (workspace?.selected?.has(member) ?? true);
}

/** Whether some of a def's text looks as if it reads the arguments, in Shell or in a template. */
export function mentionsArguments(text: string): boolean {
  return /\$\{?[@*#1-9]|\bargv\b/.test(text);
}

/** Whether `secret` names a variable, a let or an option. */
export function isSecret({ file: { namespace: { secrets } } }: Def | Let, name: string): boolean {
  return secrets.size > 0 && secrets.has(variableName(name));
}

/** Gives back the value that a name has got, having noted it for masking if the name is a secret's. */
export function notingSecret(owner: Def | Let, name: string, value: string): string {
  if (isSecret(owner, name)) addSecret(value);
  return value;
}

/** Whether a def may be skipped as fresh. */
export function isTracked(def: Def): boolean {
  return def.modifiers.has("sources") || def.modifiers.has("outputs");
}

/** The def of this name. It throws the program's first fault, if it has one. */
export function defNamed(program: Program, name: string, isScript = false): Def {
  if (program.faults.length > 0) throw program.faults[0];
  const def = program.current.defs.get(name);
  if (def) return def;
  const { source } = program.root;
  if (isScript) {
    throw new Fault("a script needs a def called `main`", { source, start: 0, end: 0 }, {
      hint: `to run another of its defs, write \`unliner -f ${source.name.replace("<stdin>", "-")} NAME\``,
    });
  }
  const asFlag = /^(init|import|save|help|list|check|graph|version)$/.test(name)
    ? `for the runner's own, write \`unliner --${name}\``
    : undefined;
  const hint = asFlag ?? didYouMean(name, publicDefs(program).map((each) => each.name)) ??
    "`unliner --list` shows the tasks";
  throw new Fault(`there is no task \`${name}\` in ${source.name}`, undefined, { hint });
}
