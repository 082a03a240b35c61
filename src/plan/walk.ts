/**
 * The meaning of each construct of Shell. The run and the rehearsal both go through this walk, and differ
 * only in their {@link Driver}.
 */
import { type Chain, type Command, isBuiltin, type PipelineNode } from "../shell/tree.ts";
import { applyAssignments, exitStatusOf, folderOf } from "./builtins.ts";
import type { AnyFrame, Context } from "./frame.ts";
import { type Outcome, SUCCESS } from "./outcome.ts";
import type { Stage } from "./plan.ts";
import { planStages, redirectsOf } from "./stages.ts";

/** Carries out what the walk decides. The run starts processes; the rehearsal writes them down. */
export interface Driver extends Context {
  /** Starts a pipeline and waits for it. */
  start(stages: readonly Stage[]): Promise<Outcome>;
  /** Which way a test goes. A rehearsal cannot know, so it takes both. */
  mayHave(outcome: Outcome, result: "succeeded" | "failed"): boolean;
  /** Whether `cd` can enter a folder. */
  isFolder(path: string): boolean;
  /** Does the `work` of one pipeline of a chain. */
  step(node: PipelineNode, chain: Chain, frame: AnyFrame, work: () => Promise<Outcome>): Promise<Outcome>;
  /** Told of the status of an `exit`, as text, since a rehearsal may not know it. */
  exits?(status: string): void;
}

/** Goes through the body of a def or of a `$(…)`. */
export async function walkBody(chains: readonly Chain[], frame: AnyFrame, driver: Driver): Promise<Outcome> {
  let outcome = SUCCESS;
  for (const chain of chains) {
    for (const node of chain) {
      if (node.after && !driver.mayHave(outcome, node.after === "&&" ? "succeeded" : "failed")) continue;
      outcome = await driver.step(node, chain, frame, () => walkPipeline(node, frame, driver));
      if (outcome.jump) return { ...outcome, jump: undefined };
      frame.status = outcome.status;
    }
    if (!driver.mayHave(outcome, "succeeded")) break;
  }
  // A def that is one pipeline is judged as if it stood in place.
  return chains.length === 1 && chains[0].length === 1 ? outcome : { ...outcome, noMatch: false };
}

async function walkPipeline(node: PipelineNode, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  // A failed `$(…)` or need is thrown, so `!` does not turn it into a success.
  const outcome = isBuiltin(node.commands[0])
    ? await walkBuiltin(node.commands[0], frame, driver)
    : await driver.start(await planStages(node, frame, driver));
  if (!node.negated || outcome.jump) return outcome;
  const culprit = { span: node.span, def: frame.owner.name };
  return outcome.status === 0 ? { status: 1, culprit, reason: "the command after `!` succeeded" } : SUCCESS;
}

async function walkBuiltin(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const { role, span } = command;
  driver.budget.spend(1, 0, span);
  const redirects = await redirectsOf(command, frame, driver);
  const stage = { kind: "empty", span, def: frame.owner.name, redirects } as const;
  const [name, folder] = role === "cd" ? await folderOf(command, frame, driver) : [];
  const complaint = folder && !driver.isFolder(folder) ? `cd: ${name}: No such folder` : undefined;
  if (complaint || redirects.length > 0) {
    const outcome = await driver.start([{ ...stage, complaint }]);
    if (!driver.mayHave(outcome, "succeeded")) return outcome;
  }
  if (role === "exit") {
    const status = await exitStatusOf(command, frame, driver);
    driver.exits?.(status);
    return { status: Number(status), culprit: stage, jump: "exit" };
  }
  if (folder) frame.cwd = folder;
  await applyAssignments(command, frame, driver);
  return SUCCESS;
}
