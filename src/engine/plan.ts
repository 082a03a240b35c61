/** The engine's plan for some stages of a pipeline: a source, the steps that each line goes through, and a sink. */
import type { Pipeline, ProcessStage } from "../plan/plan.ts";
import type { OpenFile } from "../system/streams.ts";
import type { Extent } from "./commands/order.ts";
import type { Totals } from "./commands/reading.ts";
import type { Step } from "./program.ts";

export interface Plan {
  /** The stages that it stands for. They run as they are whenever the engine gives up. */
  readonly written: Pipeline;
  readonly source: Source;
  /** The data that the steps point to. */
  readonly image: Uint8Array;
  /** If not 0, only the lines with one of these literals go through the steps. */
  readonly literals: number;
  readonly steps: readonly Step[];
  /** Commands that must have nothing to say of an empty input. */
  readonly probes: readonly ProcessStage[];
  /** A last line without a newline may be given one. */
  readonly endsLines: boolean;
  readonly sink: Sink;
}

export type Source = { readonly kind: "pipe" } | FileSource;

export interface FileSource {
  readonly kind: "files" | "gzip";
  readonly paths: readonly string[];
  /** A file that is not packed is read as it is, as by `zcat -f`. */
  readonly mayBePlain?: boolean;
  /** Only these lines of the one file, as `tail` gives them. */
  readonly tail?: Extent;
  /** The one file is the standard input. It is read from its position, which ends up at its end. */
  readonly input?: OpenFile;
}

interface SinkBase {
  /** They follow the plan's own steps. */
  readonly steps: readonly Step[];
  /** The last of the written stages, without their files: they turn the steps' lines into the plan's output. */
  readonly commands: readonly ProcessStage[];
}

export type Sink =
  & SinkBase
  & (
    /** The lines are the output. */
    | { readonly kind: "lines" }
    /** The real commands run on slices of the lines, one slice for each core. */
    | { readonly kind: "slices" }
    /** The steps narrow the lines to what one real program looks at. */
    | { readonly kind: "program" }
    /** `uniq`, on lines as they come. */
    | { readonly kind: "runs"; readonly isCounted: boolean }
    /** `wc -l` or `grep -c`. */
    | { readonly kind: "number" }
    /** The steps drop lines that cannot matter, and the real `sort` gets the rest. */
    | { readonly kind: "fewer" }
    /**
     * `sort | uniq -c`. The real ones get each distinct line once, and the counts are put back in their rows. If
     * another `sort` comes next their order does not matter, and the rows go straight through `rowSteps`.
     */
    | { readonly kind: "counts"; readonly rowSteps: readonly Step[] | undefined }
    /** An awk that only adds up. If the engine cannot add its numbers exactly, `otherwise` is tried. */
    | { readonly kind: "totals"; readonly totals: Totals; readonly otherwise: Sink | undefined }
  );
