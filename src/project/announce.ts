/** The lines of `--verbose` and `UNLINER_DEBUG`. */
import type { Pipeline } from "../plan/plan.ts";
import { printPipeline, type Style } from "../plan/print.ts";
import { print } from "../run/streams.ts";
import { quote } from "../syntax/quote.ts";
import type { Run } from "./task.ts";

export function announce(pipeline: Pipeline, { settings, host, job }: Run): void {
  if (pipeline.stages.every((stage) => stage.kind === "empty")) return;
  const style: Style = {
    word: quote,
    script: (stage, { name }) => quote(host.script(stage, name)),
    // The def's own pipelines are announced as they start.
    group: ({ frame }) => [frame.owner.name, ...frame.args].map(quote).join(" "),
  };
  if (settings.debug > 0) {
    for (const note of pipeline.notes ?? []) print(2, `unliner: OPT: ${note}\n`);
    print(2, `unliner: CMD: ${printPipeline(pipeline, style)}\n`);
  }
  if (settings.verbose) {
    const text = printPipeline(pipeline, { ...style, cwd: job.home });
    print(2, `${settings.paint("bold", text)}\n`);
  }
}
