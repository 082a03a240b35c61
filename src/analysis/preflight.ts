/** The rehearsal of a request, and the refusal of arguments that a task never reads. */
import { flagOf } from "../getopt/spec.ts";
import { readsArgumentsElsewhere } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import type { Def } from "../plan/program.ts";
import { callsOf, type TaskRequest } from "../plan/request.ts";
import { quote } from "../syntax/quote.ts";
import { didYouMean, Fault, type Span, textOf } from "../syntax/source.ts";
import { Rehearsal, type RehearsalOptions } from "./rehearse.ts";

export { TaskGraph } from "../graph/graph.ts";

/** Rehearses a request, and throws the first fault that its run is sure to meet. */
export async function rehearse(request: TaskRequest, options?: RehearsalOptions): Promise<Rehearsal> {
  const rehearsal = new Rehearsal(request.system, options);
  for (const call of callsOf(request)) {
    await rehearsal.task(call, request.isScript ? undefined : refuseUnread);
  }
  const cached = rehearsal.framesWith("cache");
  if (cached.length > 0) await (await import("./cache/check.ts")).checkCached(cached, rehearsal.context);
  return rehearsal;
}

/** Whether a def runs in the caller's folder, or may read its path. */
export function usesCaller({ modifiers, node, file }: Def): boolean {
  const namesIt = (span: Span): boolean => textOf(span).includes("INIT_CWD");
  return modifiers.has("here") || namesIt(node.span) ||
    [...file.namespace.lets.values()].some((binding) => namesIt(binding.node.word));
}

/** So that `unliner build test` cannot pass without testing. */
function refuseUnread(frame: Frame): void {
  const { owner: def, args, body, guessed } = frame;
  if (args.length === 0 || body?.readsArguments || guessed || readsArgumentsElsewhere(def)) return;
  const message = `task \`${def.name}\` takes no arguments, but was given \`${args[0]}\``;
  throw new Fault(message, def.node.name.span, { hint: adviceOn(frame) });
}

function adviceOn({ owner: def, args: [first] }: Frame): string {
  const { defs, lets } = def.file.namespace;
  if (defs.has(first)) {
    return "it stands after `--`, or this task's template may read arguments: name it first";
  }
  if (lets.has(first.split("=", 1)[0]) && first.includes("=")) {
    return `a variable is set before the task: \`unliner ${quote(first)} ${def.name}\``;
  }
  const task = didYouMean(first, defs.keys());
  if (task) return task;
  if (def.modifiers.has("no-args")) return "to let its body have them, take out `: no-args`";
  if (def.language) return "its lines come from standard input: write `< FILE`";
  const named = def.specs.find(({ name }) => first.startsWith(`${name}=`));
  const spec = named ?? def.specs.find(({ kind }) => kind === "value") ?? def.specs[0];
  const reading = "a body reads its other arguments with `$@`";
  if (!spec) return "a body reads its arguments with `$@`";
  return spec.kind === "value"
    ? `an option is given as \`${flagOf(spec.name)} VALUE\`; ${reading}`
    : `\`${spec.name}\` is a switch, and \`${spec.name}=s\` would take a value; ${reading}`;
}
