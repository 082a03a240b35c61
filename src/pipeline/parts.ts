/** What parts are at run time, and how they join. The types that users see are in mod.ts. */
import { type Input, read } from "./read.ts";
import { type Link, runLinks, type Step } from "./steps.ts";
import { type Outlet, writing } from "./write.ts";

/** Opens the end of a pipeline for one run. */
type Open = (keepEnds: boolean, stop: AbortController) => Outlet;

/** A pipeline with an end but no source. */
export class SinkPart {
  constructor(readonly links: readonly Link[], readonly open: Open) {}
}

/** A pipeline with neither end. */
export class FilterPart {
  constructor(readonly links: readonly Link[]) {}

  pipe(next: unknown): FilterPart | SinkPart {
    return join(this.links, next);
  }
}

/** A pipeline with a source but no end. */
export class SourcePart {
  constructor(readonly input: Input, readonly keepEnds: boolean, readonly links: readonly Link[]) {}

  pipe(next: unknown): SourcePart | Promise<void> {
    const rest = join(this.links, next);
    if (rest instanceof SinkPart) return run(this.input, this.keepEnds, rest);
    return new SourcePart(this.input, this.keepEnds, rest.links);
  }
}

function join(links: readonly Link[], next: unknown): FilterPart | SinkPart {
  if (next instanceof FilterPart) return new FilterPart([...links, ...next.links]);
  if (next instanceof SinkPart) return new SinkPart([...links, ...next.links], next.open);
  if (next instanceof WritableStream) {
    return new SinkPart(links, (keepEnds, stop) => writing(next, keepEnds ? "" : "\n", stop));
  }
  throw new TypeError("`pipe` takes a pmap, a pgrep, a psink or a WritableStream");
}

async function run(input: Input, keepEnds: boolean, sink: SinkPart): Promise<void> {
  const stop = new AbortController();
  const outlet = sink.open(keepEnds, stop);
  try {
    const source = (step: Step): Promise<void> => read(input, keepEnds, step, stop.signal);
    await runLinks(sink.links, outlet.step, source, (error) => stop.abort(error));
  } catch (error) {
    // What came before the failure is still written, and the first error is the one to report.
    await outlet.close?.().catch(() => {});
    throw error;
  }
  await outlet.close?.();
}
