/** The lines of `--verbose` and `UNLINER_DEBUG`. */
import { printPipeline, type Style } from "../analysis/print.ts";
import type { RunSettings } from "../plan/request.ts";
import type { RunEvent } from "../run/events.ts";
import { quote } from "../syntax/quote.ts";
import { print } from "../system/streams.ts";

export function announce(
  { pipeline, script }: Extract<RunEvent, { kind: "pipeline" }>,
  home: string,
  settings: RunSettings,
): void {
  if (!settings.verbose && settings.debug === 0) return;
  if (pipeline.stages.every((stage) => stage.kind === "empty")) return;
  const style: Style = {
    word: quote,
    script: (stage, { name }) => quote(script(stage, name)),
    // The def's own pipelines are announced as they start.
    group: ({ frame }) => [frame.owner.name, ...frame.args].map(quote).join(" "),
  };
  if (settings.debug > 0) {
    for (const note of pipeline.notes ?? []) print(2, `unliner: OPT: ${note}\n`);
    print(2, `unliner: CMD: ${printPipeline(pipeline, style)}\n`);
  }
  if (settings.verbose) {
    const text = printPipeline(pipeline, { ...style, cwd: home });
    print(2, `${settings.paint("bold", text)}\n`);
  }
}
