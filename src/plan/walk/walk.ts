/**
 * The meaning of Shell's lines, chains and pipelines; blocks.ts and builtins.ts have that of the rest. The run and
 * the rehearsal both go through this walk, and differ only in their {@link Driver}.
 */
import { plainWords } from "../../shell/expand.ts";
import {
  type Chain,
  type Command,
  isBuiltin,
  isGuard,
  literalText,
  type PipelineNode,
  readsText,
} from "../../shell/tree.ts";
import type { Driver } from "./driver.ts";
import type { AnyFrame } from "../frame.ts";
import { type Outcome, SUCCESS } from "../outcome.ts";
import { processStage, type Stage } from "../plan.ts";
import { scopeOf } from "../scope.ts";
import { planStages, redirectsOf } from "../stages.ts";

/** These are loaded on first use. `import()` is too slow to repeat in a loop. */
let blocks: typeof import("./blocks.ts") | undefined;
let builtins: typeof import("./builtins.ts") | undefined;

/** Goes through the body of a def or of a `$(...)`. */
export async function walkBody(chains: readonly Chain[], frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const outcome = await walkLines(chains, frame, driver);
  frame.jump = undefined;
  // A def that is one pipeline is judged as if it stood in place.
  return chains.length === 1 && chains[0].length === 1 ? outcome : { ...outcome, noMatch: false };
}

/** Goes through lines until one fails or jumps. */
async function walkLines(chains: readonly Chain[], frame: AnyFrame, driver: Driver): Promise<Outcome> {
  let outcome = SUCCESS;
  for (const chain of chains) {
    let last = chain[0];
    for (const node of chain) {
      if (node.after && !driver.mayBe(outcome.status === 0, node.after === "&&")) continue;
      outcome = await driver.step(last = node, chain, frame, () => walkPipeline(node, frame, driver));
      frame.status = outcome.status;
      if (frame.jump) return outcome;
    }
    if (frame.testing || driver.mayBe(outcome.status === 0, true)) continue;
    if (last === chain.at(-1)) return outcome;
    if (!isGuard(chain)) return isTest(last) ? { ...outcome, hint: AND_AS_IF } : outcome;
    outcome = SUCCESS;
  }
  return outcome;
}

const AND_AS_IF = "a false test before `&&` fails its line; to go on, write `if TEST; then COMMAND; fi`";

function isTest({ commands: [{ role, words, block }] }: PipelineNode): boolean {
  return block?.kind === "[[" || block?.kind === "((" ||
    (role === "program" && /^(test|\[)$/.test(literalText(words[0]) ?? ""));
}

function walkPipeline(node: PipelineNode, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const [first, second] = node.commands;
  const plain = second ? undefined : plainStage(first, frame, driver);
  const work = plain
    ? driver.start([plain], frame)
    : isBuiltin(first) && !second
    ? walkAlone(first, frame, driver)
    : planStages(node, frame, driver).then((stages) => driver.start(stages, frame));
  if (!node.negated) return work;
  // A failed `$(...)` or need is thrown, so `!` does not turn it into a success.
  return work.then((outcome) => {
    if (frame.jump) return outcome;
    const culprit = { span: node.span, def: frame.owner.name };
    return outcome.status === 0 ? { status: 1, culprit, reason: "the command after `!` succeeded" } : SUCCESS;
  });
}

/** The stage of a program whose words need no waiting for. Most commands in a loop are such. */
function plainStage(command: Command, frame: AnyFrame, driver: Driver): Stage | undefined {
  const { role, words, assignments, redirections, span, external } = command;
  if (role !== "program" || assignments.length + redirections.length > 0) return undefined;
  const argv = plainWords(words, scopeOf(frame, driver));
  if (!argv) return undefined;
  driver.budget.spendCommand(argv, span);
  const stage = processStage(argv, span, frame);
  return external ? { ...stage, external } : stage;
}

/** A block or built-in that is not piped works on the def's own variables, even when it is redirected. */
function walkAlone(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  const { role, redirections, span } = command;
  const usesStreams = role === "block" || role === "which" || role === "umask" ||
    (role === "read" && !readsText(command));
  if (redirections.length === 0 || !usesStreams) return walkCommand(command, frame, driver);
  return redirectsOf(command, frame, driver).then((redirects) =>
    driver.start([{ kind: "group", span, def: frame.owner.name, redirects, frame, command }], frame)
  );
}

/** Carries out a block or a built-in. One that uses its streams has had them redirected already. */
export function walkCommand(command: Command, frame: AnyFrame, driver: Driver): Promise<Outcome> {
  if (command.block ? !blocks : !builtins) {
    return load(command).then(() => walkCommand(command, frame, driver));
  }
  driver.budget.spend(1, 0, command.span);
  if (command.block) {
    return driver.block(command, frame, () => blocks!.walkBlock(command, frame, driver, walkLines));
  }
  return builtins!.walkBuiltin(command, frame, driver);
}

async function load({ block }: Command): Promise<void> {
  if (block) blocks = await import("./blocks.ts");
  else builtins = await import("./builtins.ts");
}
