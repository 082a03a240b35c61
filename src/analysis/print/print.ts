/** One pipeline as text, quoted for bash. */
import type { Script } from "../../languages/language.ts";
import { pathsOf } from "../../plan/ambient.ts";
import type { GroupStage, Pipeline, ProcessStage, Stage } from "../../plan/plan.ts";
import type { Redirect } from "../../plan/walk/redirect.ts";
import { quote } from "../../syntax/quote.ts";
import { isUnknown, textOf } from "../../syntax/source.ts";
import { isAbsolute, isWithin, relative } from "../../system/paths.ts";
import { REMOVED } from "../../system/streams.ts";

export interface Style {
  /** The folder in which the text would be run. Without it, only commands and their words are shown. */
  readonly cwd?: string;
  script(stage: ProcessStage, script: Script): string;
  /** The call of a def. */
  group(stage: GroupStage): string;
  /** A block or a built-in. Without this, the start of its text is shown. */
  block?(stage: GroupStage): string;
  /** What is in the environment already, and so is not shown. */
  readonly exported?: ReadonlyMap<string, string>;
  word(text: string): string;
}

/** Words that bash would take as syntax if they stood first and bare. */
const NOT_A_NAME =
  /^(\w+\+?=|(if|then|elif|else|fi|for|while|until|do|done|case|esac|select|function|time|in)$)/;

export function printPipeline({ stages, feed }: Pipeline, style: Style): string {
  const input: Redirect[] = feed && style.cwd ? [{ ...feed, kind: "file", stream: 0, append: false }] : [];
  return stages.map((stage, index) => printStage(stage, index === 0 ? input : [], style)).join(" | ");
}

function printStage(stage: Stage, input: readonly Redirect[], style: Style): string {
  const command = stage.kind === "process"
    ? printProcess(stage, style)
    : stage.kind !== "group"
    ? "true"
    : stage.command
    ? style.block?.(stage) ?? textOf(stage.span).replace(/\s*\n[^]*/, " …")
    : style.group(stage);
  const { cwd } = style;
  if (cwd === undefined) return command;
  const redirects = [...input, ...stage.redirects].map((redirect) => {
    const stream = redirect.stream === 2 ? "2" : "";
    if (redirect.kind === "copy") return `${stream}>&${redirect.from}`;
    const { text } = redirect;
    if (text?.endsWith("\n")) return `<<< ${style.word(text.slice(0, -1))}`;
    if (text !== undefined) return `< <(printf %s ${style.word(text)})`;
    const operator = redirect.stream === 0 ? "<" : redirect.append ? ">>" : ">";
    const inside = redirect.path.startsWith(`${cwd}/`) && !isAbsolute(redirect.name);
    return `${stream}${operator} ${style.word(inside ? redirect.path.slice(cwd.length + 1) : redirect.path)}`;
  });
  return [command, ...redirects].join(" ");
}

function printProcess(stage: ProcessStage, style: Style): string {
  const words = stage.argv.map((arg, index) => {
    if (typeof arg !== "string") {
      return style.script(
        stage,
        stage.scripts.find(({ name }) => name === arg.script)!,
      );
    }
    const word = style.word(arg);
    return index === 0 && NOT_A_NAME.test(word) ? `'${word}'` : word;
  });
  const { cwd, exported, word } = style;
  if (cwd === undefined) return words.join(" ");
  const own = [...stage.env].filter(([name, value]) => exported?.get(name) !== value);
  const removed = own.filter(([, value]) => value === REMOVED).map(([name]) => `-u ${name}`);
  const settings = own.filter(([, value]) => value !== REMOVED).map(([name, value]) =>
    `${name}=${word(value)}`
  );
  const front = (stage.env.has("PATH") ? [] : pathsOf(stage.ambient)).map((folder) =>
    isUnknown(stage.cwd) || !isWithin(cwd, folder)
      ? word(folder)
      : `"$PWD"/${word(relative(stage.cwd, folder))}`
  );
  if (front.length > 0) settings.unshift(`PATH=${front.join(":")}:"$PATH"`);
  const needsEnv = removed.length > 0 || own.some(([name]) => !/^[A-Za-z_]\w*$/.test(name));
  const command = [...(needsEnv ? ["env", ...removed] : []), ...settings, ...words].join(" ");
  return stage.cwd === cwd ? command : `(cd ${word(folderFrom(cwd, stage.cwd))} && ${command})`;
}

/** What to give to `cd`, to get from one folder to another. A rehearsal may know neither. */
export function folderFrom(from: string, to: string): string {
  const isBelow = to.startsWith(`${from}/`);
  const folder = !isUnknown(from + to) ? relative(from, to) : isBelow ? to.slice(from.length + 1) : to;
  return folder.startsWith("-") ? `./${folder}` : folder;
}

/** Only the words of some stages, as `set -x` shows them. */
export function printCommands(stages: readonly Stage[]): string {
  return printPipeline({ stages }, {
    word: quote,
    script: (stage) => `<${stage.def}>`,
    group: ({ frame }) => [frame.owner.name, ...frame.args].map(quote).join(" "),
  });
}
