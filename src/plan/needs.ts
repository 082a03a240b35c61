/** The words of `: needs` become calls. */
import { expandWords } from "../shell/expand.ts";
import { didYouMean, Fault, type Span } from "../syntax/source.ts";
import { type Call, modifierWords } from "./bind.ts";
import { checkEntry, type Context, type Frame } from "./frame.ts";
import type { Def } from "./program.ts";
import { scopeOf } from "./scope.ts";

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
