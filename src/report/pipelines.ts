/** The lines of `--verbose` and `UNLINER_DEBUG`. */
import { printPipeline, type Style } from "../analysis/print/print.ts";
import type { RunSettings } from "../plan/request.ts";
import type { RunEvent } from "../run/events.ts";
import { quote } from "../syntax/quote.ts";

export function announcement(
  { pipeline, script }: Extract<RunEvent, { kind: "pipeline" }>,
  home: string,
  settings: RunSettings,
): string {
  if (pipeline.stages.every((stage) => stage.kind === "empty")) return "";
  const style: Style = {
    word: quote,
    script: (stage, { name }) => quote(script(stage, name)),
    // The def's own pipelines are announced as they start.
    group: ({ frame }) => [frame.owner.name, ...frame.args].map(quote).join(" "),
  };
  let text = "";
  if (settings.debug > 0) {
    for (const note of pipeline.notes ?? []) text += `unliner: OPT: ${note}\n`;
    text += `unliner: CMD: ${printPipeline(pipeline, style)}\n`;
  }
  if (settings.verbose) {
    text += `${settings.paint("bold", printPipeline(pipeline, { ...style, cwd: home }))}\n`;
  }
  return text;
}
