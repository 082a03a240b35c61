/** A run under `--trace`, and its report on standard error. */
import type { RunSettings } from "../../plan/request.ts";
import { Trace } from "../../engine/trace/mod.ts";
import { optionalEnv } from "../../system/access.ts";
import { orNothing } from "../../system/errors.ts";
import { kindOf, print } from "../../system/streams.ts";
import { report } from "../error.ts";
import { showLive } from "./live.ts";
import { jsonOf, tableOf } from "./table.ts";

/** The width of a report that goes to a file or a pipe. */
const USUAL_WIDTH = 120;

/** Gives the status of `run`. The report comes last, however that ends. */
export async function traced(
  settings: RunSettings,
  asJson: boolean,
  run: (settings: RunSettings) => Promise<number>,
): Promise<number> {
  const { paint } = settings;
  const trace = new Trace();
  const isTerminal = kindOf(2) === "terminal";
  const stopLive = isTerminal && !asJson && optionalEnv("TERM") !== "dumb"
    ? showLive(trace, paint)
    : undefined;
  const status = await run({ ...settings, optimize: false, tracer: trace })
    .finally(stopLive)
    .catch((error) => report(error, paint));
  const { omitted } = trace;
  const records = [...trace.records.values()];
  // The first newline ends a line that a stage has left open.
  if (asJson) print(2, `\n${JSON.stringify({ pipelines: records.map(jsonOf), omitted })}\n`);
  else {
    // The terminal may have hung up.
    const width = (isTerminal && orNothing(() => Deno.consoleSize().columns)) || USUAL_WIDTH;
    for (const record of records) print(2, `\n${tableOf(record, { paint, width }).join("\n")}\n`);
    if (omitted > 0) print(2, `\nunliner: ${omitted} runs of further pipelines are left out\n`);
    if (records.length === 0) print(2, "unliner: no pipeline ran, so there is nothing to trace\n");
  }
  return status;
}
