/** The screens that say what there is: the task list and a task's help. */
import {
  flagOf,
  flagsOf,
  optionsOf,
  type OptionSpec,
  optionText,
  parametersOf,
  placeholderOf,
  usageOf,
} from "../getopt/spec.ts";
import {
  type Def,
  fullAliasesOf,
  groupOf,
  mentionsArguments,
  type Program,
  publicDefs,
} from "../plan/program.ts";
import { type Display, type Row, table } from "./table.ts";
import { printable } from "../syntax/diagnostic.ts";
import { docOf } from "../syntax/def.ts";
import { quote } from "../syntax/quote.ts";
import { fileAndLine, textOf } from "../syntax/source.ts";

/** The modifiers that a task's help has a line for, in this order. */
const SHOWN_MODIFIERS = "alias requires needs sources reads varies outputs dir timeout sandbox".split(" ");

export function screen(lines: readonly string[]): string {
  return `${lines.join("\n")}\n`;
}

export function taskList(program: Program, display: Display): string {
  const defs = publicDefs(program);
  if (defs.length === 0) return screen([`${printable(program.root.source.name)} has no tasks.`]);
  // The tasks without a group come first, and the groups as they first appear.
  const groups = new Map([["Tasks", []], ...Map.groupBy(defs, (def) => groupOf(def) || "Tasks")]);
  return screen(
    [...groups].filter(([, members]) => members.length > 0).flatMap(([heading, members], index) => [
      ...(index > 0 ? [""] : []),
      display.paint("bold", `${printable(heading)}:`),
      ...table(members.map(rowOf), display),
    ]),
  );
}

function rowOf(def: Def): Row {
  const { name, specs, node } = def;
  const options = optionsOf(specs).map((spec) =>
    `[${spec.kind === "negatable" ? `--[no-]${spec.name}` : flagOf(spec.name)}${valueOf(spec)}]`
  );
  return [
    [name, ...fullAliasesOf(def)].join(", "),
    [...options, ...parametersOf(specs).map(placeholderOf)].map((each) => ` ${each}`).join(""),
    docOf(node).split("\n")[0],
  ];
}

/** How an option's value is shown after its flag. */
function valueOf({ type, collection, optional, choices }: OptionSpec): string {
  if (!type) return "";
  if (choices) return ` ${choices.join("|")}`;
  const one = (collection === "hash" ? "KEY=" : "") + { string: "TEXT", integer: "INT", number: "NUM" }[type];
  return optional ? ` [${one}]` : ` ${one}`;
}

/** What is said of an option or a parameter. */
function helpOf(spec: OptionSpec): string {
  const repeats = !spec.parameter && (spec.collection !== "one" || spec.kind === "counter");
  const notes = [
    ...(spec.type ? [spec.choices?.join(" or ") ?? spec.type] : []),
    ...(repeats ? ["repeatable"] : []),
    ...(spec.default === undefined ? [] : [`default: ${quote(optionText(spec.default))}`]),
  ];
  return [spec.help, notes.length > 0 ? `(${notes.join(", ")})` : ""].filter(Boolean).join(" ");
}

/** `called` is the task's name, or the path of a script. */
export function taskHelp(def: Def, called: string, display: Display): string {
  const { paint } = display;
  const { specs, node, modifiers } = def.instances ? def.written! : def;
  const parameters = parametersOf(specs).map((spec): Row => [placeholderOf(spec), "", helpOf(spec)]);
  const options = optionsOf(specs).map((spec): Row => {
    const flags = flagsOf(spec).toSorted((a, b) => Number(a.startsWith("--")) - Number(b.startsWith("--")));
    return [flags.join(", "), valueOf(spec), helpOf(spec)];
  });
  const takesAny = parameters.length === 0 && (def.language || mentionsArguments(textOf(node.span)));
  const section = (heading: string, rows: readonly Row[]): string[] =>
    rows.length > 0 ? ["", paint("bold", heading), ...table(rows, display)] : [];
  const members = def.instances?.filter(({ runs }) => runs !== false);
  const facts = SHOWN_MODIFIERS.flatMap((name) => {
    const words = name === "alias" ? fullAliasesOf(def) : modifiers.get(name)?.words.map(textOf) ?? [];
    const heading = paint("bold", `${name[0].toUpperCase()}${name.slice(1)}:`);
    return words.length > 0 ? [`${heading} ${printable(words.join(" ").replace(/\n\s*/g, " "))}`] : [];
  });
  return screen([
    ...(docOf(node) ? [printable(docOf(node)), ""] : []),
    `${paint("bold", "Usage:")} ${usageOf(`unliner ${printable(called)}`, specs)}${
      def.isForScripts ? " [-- ARGS…]" : takesAny ? " [ARGS…]" : ""
    }`,
    ...section("Arguments:", parameters),
    ...section("Options:", options),
    "",
    ...members ? [`${paint("bold", "Members:")} ${members.length} of ${def.instances!.length} have it`] : [],
    ...facts,
    paint("dim", `Defined at ${printable(fileAndLine(node.name.span))}`),
  ]);
}
