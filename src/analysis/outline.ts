/** What a rehearsal writes down: the lines of a run, with marks for the values that it cannot know. */
import type { Stage } from "../plan/plan.ts";
import type { PipelineNode, Variable } from "../shell/tree.ts";
import type { Span } from "../syntax/source.ts";

export type Action =
  | {
    readonly kind: "pipeline";
    readonly stages: readonly Stage[];
    readonly groups: ReadonlyMap<Stage, Outline>;
  }
  | { readonly kind: "exit"; readonly status: string }
  /** A built-in. Its effect shows in the stages that follow it. */
  | { readonly kind: "builtin" }
  /** It cannot be planned without running what comes before it. */
  | { readonly kind: "unplanned"; readonly span: Span };

export type Step = Pick<PipelineNode, "after" | "negated"> & { readonly action: Action };

/** What a run does, a chain on each line. */
export type Outline = Step[][];

/** What the mark `\0N\0` in a value stands for. */
export type Unknown =
  | { readonly kind: "capture"; readonly outline: Outline }
  | { readonly kind: "bash"; readonly text: string }
  | { readonly kind: "form"; readonly variable: Variable; readonly value: string; readonly word: string };

/** Every action of an outline, with those of the defs inside its pipelines. */
export function actionsIn(outline: Outline): Action[] {
  return outline.flat().flatMap(({ action }) =>
    action.kind === "pipeline" ? [action, ...[...action.groups.values()].flatMap(actionsIn)] : [action]
  );
}
