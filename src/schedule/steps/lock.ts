/** `: lock [NAME]`: one holder at a time in a project, within a run and across runs. */
import { modifierWords } from "../../plan/bind.ts";
import { Failed } from "../../plan/outcome.ts";
import { lockHome } from "../../plan/request.ts";
import { scopeOf } from "../../plan/scope.ts";
import type { Step } from "../../run/step.ts";
import { expandValue } from "../../shell/expand.ts";
import { quote } from "../../syntax/quote.ts";
import { Fault } from "../../syntax/source.ts";
import { isDenied, reasonOf } from "../../system/errors.ts";
import { lockPath, takeLock } from "../locks.ts";

export const step: Step = async ({ frame, executor }, next) => {
  const { owner: def, args } = frame;
  const [word] = modifierWords(def, "lock");
  const name = word && await expandValue(word, scopeOf(frame, executor));
  if (name === "") throw new Fault(`the name of the lock of \`${def.name}\` is empty`, word.span);
  const path = lockPath(lockHome(executor.run.request), name ? `lock ${name}` : `def ${def.name}`);
  const holder = [def.name, ...args.map(quote)].join(" ");
  using _lock = await takeLock({ path, holder }, frame, executor).catch((error) => {
    if (error instanceof Failed || error instanceof Fault || isDenied(error)) throw error;
    throw new Fault(`cannot take the lock ${path}: ${reasonOf(error)}`, def.modifiers.get("lock")!.span);
  });
  return await next();
};
