/** A need that always runs and declares no outputs makes files that count in no key. This stands for them. */
import { isPlace, isSecret, listedBy, nameMatcher, variedOn } from "../../analysis/environment.ts";
import { withoutRoot } from "../../analysis/fingerprint.ts";
import { meaningOfDef, namesIn } from "../../analysis/meaning.ts";
import type { Contents } from "../../files/manifest.ts";
import type { Frame } from "../../plan/frame.ts";
import { hasBody } from "../../plan/program.ts";
import type { System } from "../../system/system.ts";

/** Its text, its arguments, and the variables that it names. No let is evaluated, since the run may not have read it. */
export function recipeOfNeed({ owner: def, args, ambient }: Frame, root: string, system: System): Contents {
  if (def.modifiers.has("cache") || def.modifiers.has("outputs") || !hasBody(def)) return {};
  const [varies, sees] = [variedOn([def]), nameMatcher(listedBy([def], "sees"))];
  const counts = (name: string): boolean =>
    varies(name) || (namesIn(def).has(name) && !isPlace(name) && !sees(name) && !isSecret(def, name));
  const variables = [...new Map([...system.environment(), ...ambient])].filter(([name]) => counts(name))
    .sort();
  return {
    recipe: JSON.stringify([
      meaningOfDef(def),
      ...[args, ...variables].flat().map((text) => withoutRoot(text, root)),
    ]),
  };
}
