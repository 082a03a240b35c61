/** Tasks as plain data: what `--list --json` prints and `list` returns. */
import { optionsOf, type OptionSpec, parametersOf, typedOptions } from "../getopt/spec.ts";
import { type Def, fullAliasesOf, groupOf } from "../plan/program.ts";
import { docOf } from "../syntax/def.ts";
import { locate, textOf } from "../syntax/source.ts";

/**
 * One option of a task.
 *
 * @example
 * ```ts
 * import { list, parse, type TaskOption } from "@x/unliner";
 *
 * const [task] = list(await parse("def top((limit|n=i 5)) { head -n $limit }"));
 * const option: TaskOption = task.options[0];
 * console.log(option.name, option.aliases, option.type, option.default); // limit [ "n" ] integer 5
 * ```
 */
export interface TaskOption {
  /** Its first name. */
  readonly name: string;
  /** Its other names. */
  readonly aliases: readonly string[];
  /** As written, such as `limit|n=i`. */
  readonly spec: string;
  /** What it takes. */
  readonly type: "switch" | "negatable" | "counter" | "string" | "integer" | "number";
  /** Whether it holds one value or collects many. */
  readonly collection: "one" | "list" | "hash";
  /** The only strings that it takes, if it names any. */
  readonly choices?: readonly string[];
  /** Typed as in a `: ts` def; `null` if there is none. */
  readonly default: unknown;
  /** The comment after it. */
  readonly help: string;
}

/**
 * One parameter of a task.
 *
 * @example
 * ```ts
 * import { list, parse, type TaskParameter } from "@x/unliner";
 *
 * const [task] = list(await parse("def pack(<version>, (<files>...)) { tar cf $version.tar $files }"));
 * const parameter: TaskParameter = task.parameters[1];
 * console.log(parameter.name, parameter.required, parameter.collection); // files false list
 * ```
 */
export interface TaskParameter {
  /** Without its angle brackets. */
  readonly name: string;
  /** As written, such as `<count>=i`. */
  readonly spec: string;
  /** What it takes. */
  readonly type: "string" | "integer" | "number";
  /** Whether it takes one argument or all the rest. */
  readonly collection: "one" | "list";
  /** Whether it must be given. */
  readonly required: boolean;
  /** The only strings that it takes, if it names any. */
  readonly choices?: readonly string[];
  /** Typed as in a `: ts` def; `null` if there is none. */
  readonly default: unknown;
  /** The comment after it. */
  readonly help: string;
}

/**
 * A def that can be called from the command line.
 *
 * @example
 * ```ts
 * import { list, parse, type Task } from "@x/unliner";
 *
 * const task: Task = list(await parse("# Say hello.\ndef hello { echo hello }"))[0];
 * console.log(task.name, task.doc, task.line); // hello Say hello. 2
 * ```
 */
export interface Task {
  /** With its namespace: `web:build`. */
  readonly name: string;
  /** Its other names, with its namespace. */
  readonly aliases: readonly string[];
  /** The heading that `: group` gives it; `null` if there is none. */
  readonly group: string | null;
  /** Its whole doc comment. */
  readonly doc: string;
  /** In the order in which they are declared. */
  readonly options: readonly TaskOption[];
  /** In the order in which they are given. */
  readonly parameters: readonly TaskParameter[];
  /** `sh`, or the modifier that names another. */
  readonly language: string;
  /** The words of `: needs`, as written. */
  readonly needs: readonly string[];
  /** The file that holds it, as messages name it. */
  readonly file: string;
  /** The line of its name. */
  readonly line: number;
}

function defaultOf(spec: OptionSpec): unknown {
  if (spec.default === undefined) return null;
  return [...typedOptions([spec], new Map([[spec.name, spec.default]])).values()][0];
}

export function summaryOf(def: Def): Task {
  const { name, node, specs, language, modifiers, file } = def.instances ? def.written! : def;
  const parameters = parametersOf(specs).map((spec): TaskParameter => ({
    name: spec.name,
    spec: spec.text,
    type: spec.type!,
    collection: spec.collection === "list" ? "list" : "one",
    required: spec.parameter === "required",
    ...spec.choices && { choices: spec.choices },
    default: defaultOf(spec),
    help: spec.help,
  }));
  const options = optionsOf(specs).map((spec): TaskOption => ({
    name: spec.name,
    aliases: spec.aliases,
    spec: spec.text,
    type: spec.kind === "value" ? spec.type! : spec.kind,
    collection: spec.collection,
    ...spec.choices && { choices: spec.choices },
    default: defaultOf(spec),
    help: spec.help,
  }));
  return {
    name,
    aliases: fullAliasesOf(def),
    group: groupOf(def) ?? null,
    doc: docOf(node),
    options,
    parameters,
    language: language?.name ?? "sh",
    needs: modifiers.get("needs")?.words.map(textOf) ?? [],
    file: file.source.name,
    line: locate(node.name.span).line,
  };
}
