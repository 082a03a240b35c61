/** The rehearsal of a job, and the refusal of arguments that a task never reads. */
import { modifierWords } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import { type Direction, Rehearsal } from "../plan/rehearse.ts";
import { Fault, textOf } from "../syntax/source.ts";
import { callOf, type Job } from "./task.ts";

/** Rehearses a job, and throws the first fault that its run is sure to meet. */
export async function rehearse(job: Job, direction?: Direction): Promise<Rehearsal> {
  const rehearsal = new Rehearsal(job.world, direction);
  await rehearsal.task(callOf(job), job.isScript ? undefined : refuseUnread);
  return rehearsal;
}

/** So that `unliner build test` cannot pass without testing. */
function refuseUnread({ owner: def, args, body, guessed }: Frame): void {
  if (args.length === 0 || def.language || body?.readsArguments || guessed) return;
  if (def.modifiers.has("template") && /\bargv\b|\$\{?@/.test(textOf(def.node.body))) return;
  if (
    [...def.modifiers.keys()].some((name) => modifierWords(def, name).some((word) => word.readsArguments))
  ) return;
  const isTask = def.file.namespace.defs.has(args[0]);
  throw new Fault(
    `task \`${def.name}\` takes no arguments, but was given \`${args[0]}\``,
    def.node.name.span,
    {
      hint: isTask
        ? "run one task at a time, or write a def with `: needs` for both"
        : "a body reads its arguments with `$@`",
    },
  );
}
