/** One pipeline as text, quoted for bash. */
import type { Script } from "../languages/language.ts";
import type { GroupStage, Pipeline, ProcessStage, Redirect, Stage } from "../plan/plan.ts";
import { isUnknown } from "../syntax/source.ts";
import { relative } from "../system/paths.ts";

export interface Style {
  /** The folder in which the text would be run. Without it, only commands and their words are shown. */
  readonly cwd?: string;
  script(stage: ProcessStage, script: Script): string;
  group(stage: GroupStage): string;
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
  if (stage.kind === "count") {
    return `${printStage(stage.sort, input, style)} | ${printStage(stage.uniq, [], style)}`;
  }
  const command = stage.kind === "process"
    ? printProcess(stage, style)
    : stage.kind === "group"
    ? style.group(stage)
    : "true";
  const { cwd } = style;
  if (cwd === undefined) return command;
  const redirects = [...input, ...stage.redirects].map((redirect) => {
    const stream = redirect.stream === 2 ? "2" : "";
    if (redirect.kind === "copy") return `${stream}>&${redirect.from}`;
    const operator = redirect.stream === 0 ? "<" : redirect.append ? ">>" : ">";
    const inside = redirect.path.startsWith(`${cwd}/`) && !redirect.name.startsWith("/");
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
  if (style.cwd === undefined) return words.join(" ");
  const settings = [...stage.env].map(([name, value]) => `${name}=${style.word(value)}`);
  const needsEnv = [...stage.env.keys()].some((name) => !/^[A-Za-z_]\w*$/.test(name));
  const command = [...(needsEnv ? ["env"] : []), ...settings, ...words].join(" ");
  if (stage.cwd === style.cwd) return command;
  const folder = isUnknown(stage.cwd)
    ? stage.cwd.replace(`${style.cwd}/`, "")
    : relative(style.cwd, stage.cwd);
  return `(cd ${style.word(folder.startsWith("-") ? `./${folder}` : folder)} && ${command})`;
}
