/** The screens that say what there is: the usage, the task list and a task's help. */
import { flagOf, flagsOf, type OptionSpec, optionText } from "../getopt/spec.ts";
import { type Def, mentionsArguments, type Program, publicDefs } from "../plan/program.ts";
import { printable } from "../syntax/diagnostic.ts";
import { docOf } from "../syntax/file.ts";
import { quote } from "../syntax/quote.ts";
import { fileAndLine, textOf } from "../syntax/source.ts";
import { type Flag, FLAGS } from "./flags.ts";
import { type Display, type Row, table } from "../report/table.ts";

function screen(lines: readonly string[]): string {
  return `${lines.join("\n")}\n`;
}

export function usage(display: Display): string {
  const { paint } = display;
  const flags = (FLAGS as readonly Flag[]).flatMap(({ name, short, value, help }): Row[] =>
    help ? [[`${short ? `-${short}, ` : "    "}--${name}`, value ? ` ${value}` : "", help]] : []
  );
  return screen([
    "A task runner for Deno. Each def of the nearest Unlinerfile is a task.",
    "",
    paint("bold", "Usage:"),
    ...table([
      ["unliner", " [FLAGS] TASK [ARGS…]", "run a task; all that follows TASK is its own"],
      ["unliner", " [FLAGS] FILE [ARGS…]", "run `main` of a script; - is standard input"],
      ["unliner", " [FLAGS]", "run `main`, or list the tasks"],
    ], display),
    "",
    paint("bold", "Flags:"),
    ...table(flags, display),
  ]);
}

export function taskList(program: Program, display: Display): string {
  const rows = publicDefs(program).map(({ name, specs, node }): Row => [
    name,
    specs.map((spec) =>
      ` [${spec.kind === "negatable" ? `--[no-]${spec.name}` : flagOf(spec.name)}${valueOf(spec)}]`
    ).join(""),
    docOf(node).split("\n")[0],
  ]);
  const { name } = program.root.source;
  return screen(
    rows.length === 0
      ? [`${printable(name)} has no tasks.`]
      : [display.paint("bold", "Tasks:"), ...table(rows, display)],
  );
}

/** How an option's value is shown after its flag. */
function valueOf({ type, collection, optional }: OptionSpec): string {
  if (!type) return "";
  const one = `${collection === "hash" ? "KEY=" : ""}${
    { string: "TEXT", integer: "INT", number: "NUM" }[type]
  }`;
  return optional ? ` [${one}]` : ` ${one}`;
}

/** `called` is the task's name, or the path of a script. */
export function taskHelp(def: Def, called: string, display: Display): string {
  const { paint } = display;
  const { specs, node, modifiers } = def;
  const options = specs.map((spec): Row => {
    const notes = [
      ...(spec.type ? [spec.type] : []),
      ...(spec.collection !== "one" || spec.kind === "counter" ? ["repeatable"] : []),
      ...(spec.default === undefined ? [] : [`default: ${quote(optionText(spec.default))}`]),
    ];
    const flags = flagsOf(spec).toSorted((a, b) => Number(a.startsWith("--")) - Number(b.startsWith("--")));
    return [
      flags.join(", "),
      valueOf(spec),
      [spec.help, notes.length > 0 ? `(${notes.join(", ")})` : ""].filter(Boolean).join(" "),
    ];
  });
  const takesArguments = def.language || mentionsArguments(textOf(node.span));
  const facts = ["needs", "sources", "outputs", "dir"].flatMap((name) => {
    const words = modifiers.get(name)?.words.map(textOf);
    return words
      ? [`${paint("bold", `${name[0].toUpperCase()}${name.slice(1)}:`)} ${printable(words.join(" "))}`]
      : [];
  });
  return screen([
    ...(docOf(node) ? [printable(docOf(node)), ""] : []),
    `${paint("bold", "Usage:")} unliner ${printable(called)}${specs.length > 0 ? " [OPTIONS]" : ""}${
      takesArguments ? " [ARGS…]" : ""
    }`,
    ...(options.length > 0 ? ["", paint("bold", "Options:"), ...table(options, display)] : []),
    "",
    ...facts,
    paint("dim", `Defined at ${printable(fileAndLine(node.name.span))}`),
  ]);
}
