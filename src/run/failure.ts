/** The one line about a failure: task, command, status and place. */
import { printable } from "../syntax/diagnostic.ts";
import { fileAndLine, type Span, textOf } from "../syntax/source.ts";
import type { Outcome } from "../plan/outcome.ts";

export function failureText(task: string, { status, culprit, reason, hint }: Outcome): string {
  if (!culprit) return `${task}: ${reason ?? "failed"} (status ${status})`;
  const command = culprit.language ? `the ${culprit.language} body` : commandText(culprit.span);
  const where = culprit.def === task ? task : `${task}: in ${culprit.def}`;
  const what = reason ? `${reason} (status ${status})` : `${command} failed with status ${status}`;
  const line = `${where}: ${what.replaceAll("\n", "\\n")} at ${fileAndLine(culprit.span)}`;
  return printable(hint ? `${line}\nhint: ${hint}` : line);
}

/** A command as it is written, cut to one line. */
export function commandText(span: Span): string {
  const [first, ...more] = textOf(span).split("\n");
  return `\`${first.length > 100 || more.length > 0 ? `${first.slice(0, 100).trimEnd()} …` : first}\``;
}
