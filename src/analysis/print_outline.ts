/** An outline as lines that bash runs to the same effect. */
import type { Pipeline, Stage } from "../plan/plan.ts";
import { quote } from "../syntax/quote.ts";
import { isUnknown, textOf } from "../syntax/source.ts";
import type { Action, Outline, Step, Unknown } from "./outline.ts";
import { printPipeline } from "./print.ts";

/** What {@link printOutline} needs beside the outline. */
export interface OutlineSetting {
  readonly cwd: string;
  readonly unknowns: readonly Unknown[];
  /** Optimises a pipeline; `inner` says that its output is not the runner's. */
  readonly optimize?: (stages: readonly Stage[], inner: boolean) => Pipeline;
}

/** The lines of a dry run. */
export function printOutline(outline: Outline, setting: OutlineSetting): string[] {
  /** A value as it stands between double quotes. */
  const inQuotes = (text: string): string =>
    text.split("\0").map((run, index) => {
      const unknown = index % 2 ? setting.unknowns[Number(run)] : undefined;
      if (!unknown) return run.replace(/[\\"$`]/g, "\\$&");
      if (unknown.kind === "bash") return unknown.text;
      if (unknown.kind === "capture") return `$(${joined(unknown.outline).replace(/^\(/, " (")})`;
      const operator = unknown.variable.form!.operator;
      return `$(v="${inQuotes(unknown.value)}"; printf %s "\${v:${operator}"${inQuotes(unknown.word)}"}")`;
    }).join("");
  const word = (text: string): string => isUnknown(text) ? `"${inQuotes(text)}"` : quote(text);

  const action = (what: Action, inner: boolean): string => {
    if (what.kind === "exit") return `exit ${word(what.status)}`;
    if (what.kind === "unplanned") return textOf(what.span);
    if (what.kind === "builtin") return "true";
    return printPipeline(setting.optimize?.(what.stages, inner) ?? what, {
      cwd: setting.cwd,
      word,
      script: (_, script) => `<(printf %s ${word(script.shown ?? script.text)})`,
      group: (stage) => `( ${joined(what.groups.get(stage) ?? [])} )`,
    });
  };
  const line = (steps: readonly Step[], inner: boolean): string => {
    const allAnd = steps.every((step) => step.after !== "||" && !step.negated);
    return steps.filter((step) => !allAnd || step.action.kind !== "builtin").map((step, index) =>
      `${index > 0 ? `${step.after} ` : ""}${step.negated ? "! " : ""}${action(step.action, inner)}`
    ).join(" ");
  };
  // A failing line ends its def, which in bash is `&&`.
  const joined = (lines: Outline): string =>
    lines.map((steps, index) => {
      const text = line(steps, true);
      return index > 0 && steps.some((step) => step.after === "||") ? `{ ${text}; }` : text;
    }).filter(Boolean).join(" && ") || "true";
  return outline.map((steps) => line(steps, false)).filter(Boolean);
}
