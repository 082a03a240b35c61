/** The rehearsal of a request, and the refusal of arguments that a task never reads. */
import { flagOf, parametersOf } from "../getopt/spec.ts";
import { modifierWords } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import { callOf, type TaskRequest } from "../plan/request.ts";
import { Fault, textOf } from "../syntax/source.ts";
import { Rehearsal, type RehearsalOptions } from "./rehearse.ts";

/** Rehearses a request, and throws the first fault that its run is sure to meet. */
export async function rehearse(request: TaskRequest, options?: RehearsalOptions): Promise<Rehearsal> {
  const rehearsal = new Rehearsal(request.system, options);
  await rehearsal.task(callOf(request), request.isScript ? undefined : refuseUnread);
  return rehearsal;
}

/** So that `unliner build test` cannot pass without testing. */
function refuseUnread(frame: Frame): void {
  const { owner: def, args } = frame;
  if (args.length === 0 || mayReadArguments(frame)) return;
  const message = `task \`${def.name}\` takes no arguments, but was given \`${args[0]}\``;
  throw new Fault(message, def.node.name.span, { hint: adviceOn(frame) });
}

function mayReadArguments({ owner: def, body, guessed }: Frame): boolean {
  const text = textOf(def.node.body);
  if (body?.readsArguments || guessed || parametersOf(def.specs).length > 0) return true;
  if (def.language && (!/^p(map|grep)$/.test(def.language.name) || /\b(arg[sv]|import)\b/.test(text))) {
    return true;
  }
  if (def.modifiers.has("template") && /\bargv\b|\$\{?@/.test(text)) return true;
  return [...def.modifiers.keys()].some((name) =>
    modifierWords(def, name).some((word) => word.readsArguments)
  );
}

function adviceOn({ owner: def, args: [first] }: Frame): string {
  if (def.file.namespace.defs.has(first)) {
    return "run one task at a time, or write a def with `: needs` for both";
  }
  if (def.language) return "its lines come from standard input: write `< FILE`";
  const named = def.specs.find(({ name }) => first.startsWith(`${name}=`));
  const spec = named ?? def.specs.find(({ kind }) => kind === "value") ?? def.specs[0];
  const reading = "a body reads its other arguments with `$@`";
  if (!spec) return "a body reads its arguments with `$@`";
  return spec.kind === "value"
    ? `an option is given as \`${flagOf(spec.name)} VALUE\`; ${reading}`
    : `\`${spec.name}\` is a switch, and \`${spec.name}=s\` would take a value; ${reading}`;
}
