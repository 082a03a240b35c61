/** The words of `: needs` become calls. */
import { expandWords } from "../shell/expand.ts";
import { didYouMean, Fault, type Span } from "../syntax/source.ts";
import { type Call, modifierWords } from "./bind.ts";
import { checkEntry, type Context, type Frame } from "./frame.ts";
import type { Def, Namespace } from "./program.ts";
import type { TaskCall } from "./request.ts";
import { scopeOf } from "./scope.ts";

/** What tells one call from another. Within a run, the calls that share it are one task. */
export function callKey({ def, args }: TaskCall): string {
  return args.length === 0 ? def.name : JSON.stringify([def.name, ...args]);
}

/** Whether a name stands for several defs. A def that has the very name wins. */
export function isWildcard(name: string, namespace: Namespace): boolean {
  return name.includes("*") && !namespace.defs.has(name);
}

/** The public defs that a wildcard matches, in the order of the list. `*` is any text, `:` included. */
export function matchingDefs(pattern: string, namespace: Namespace, except?: Def): Def[] {
  const parts = pattern.split("*");
  const matches = new Set<Def>();
  for (const [name, def] of namespace.defs) {
    if (def === except || !fits(name, parts)) continue;
    if (!def.modifiers.has("private") && !/(^|:)_/.test(name)) matches.add(def);
  }
  return [...matches];
}

/** Whether a name is made of these parts, with any text between them. */
function fits(name: string, parts: readonly string[]): boolean {
  if (parts.length === 1) return name === parts[0];
  if (!name.startsWith(parts[0])) return false;
  let at = parts[0].length;
  for (const part of parts.slice(1, -1)) {
    at = name.indexOf(part, at);
    if (at < 0) return false;
    at += part.length;
  }
  const last = parts.at(-1)!;
  return name.length - last.length >= at && name.endsWith(last);
}

/** The def that a word of `: needs` names. */
export function neededDef(def: Def, name: string, span: Span): Def {
  const { defs } = def.file.namespace;
  const needed = defs.get(name);
  if (needed) return needed;
  const hint = name.startsWith("-")
    ? "a need takes no arguments: call it in the body"
    : name.includes(",")
    ? "put spaces between needs, and no commas"
    : /[./]/.test(name)
    ? "files go after `: sources`"
    : didYouMean(name, defs.keys());
  throw new Fault(`\`${def.name}\` needs \`${name}\`, which is not a def`, span, { hint });
}

/** The calls that a def's `: needs` makes, in order. */
export async function needsOf(frame: Frame, context: Context): Promise<Call[]> {
  const calls: Call[] = [];
  for (const word of modifierWords(frame.owner, "needs")) {
    for (const name of await expandWords([word], scopeOf(frame, context), false)) {
      const def = neededDef(frame.owner, name, word.span);
      checkEntry(def, frame, word.span);
      calls.push({ def, args: [], span: word.span, caller: frame });
    }
  }
  return calls;
}
