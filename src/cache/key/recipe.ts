/** The part of a key that is not files: what a call does, and the values that it does it with. */
import { isPlace, isSecret, listedBy, nameMatcher, variedOn } from "../../analysis/environment.ts";
import { type Fingerprint, withoutRoot } from "../../analysis/fingerprint.ts";
import { letOf } from "../../plan/scope.ts";
import type { Executor } from "../../run/executor.ts";
import type { Subject } from "../subject.ts";

/** A call's fingerprint, less what its body is not given or only `: sees`, and with what it `: varies` on. */
export async function recipeOf(
  { call: { fingerprint, defs, frames: [frame] }, root, outputs }: Subject,
  executor: Executor,
): Promise<Fingerprint> {
  const { system, passes = () => true } = executor;
  const varies = variedOn(defs);
  const sees = nameMatcher(listedBy(defs, "sees"));
  const without = (group: keyof Fingerprint, isLeftOut: (name: string) => boolean): Record<string, string> =>
    Object.fromEntries(
      Object.entries(fingerprint[group]).filter(([label]) => !isLeftOut(label.replace(/^.*:|^--/, ""))),
    );
  const isHidden = (name: string): boolean => isSecret(frame.owner, name) && !varies(name);
  const isUncounted = (name: string): boolean => isHidden(name) || (sees(name) && !varies(name));
  const lets = new Map(Object.entries(without("lets", isUncounted)));
  const variables = new Map<string, string>();
  for (const def of defs) {
    if (!def.modifiers.has("varies")) continue;
    const { namespace } = def.file;
    const words = listedBy([def], "varies");
    const named = [...words, ...namespace.lets.keys().filter(nameMatcher(words))];
    for (const binding of named.flatMap((name) => letOf(def, name) ?? [])) {
      const value = await executor.letValue(binding, frame, def.node.name.span);
      // Lets of different files may have one name.
      lets.set(binding.name, JSON.stringify([lets.get(binding.name), withoutRoot(value, root)]));
    }
    // A step around the caller may withhold a variable, and the body then runs without it.
    for (const [name, value] of [...system.environment(), ...await executor.ambient(namespace)]) {
      if (varies(name) && passes(name)) variables.set(name, value);
    }
  }
  const portable = (values: Map<string, string>): Record<string, string> =>
    Object.fromEntries([...values.keys()].sort().map((name) => [name, withoutRoot(values.get(name)!, root)]));
  const patterns = outputs.flatMap(({ globs }) => globs).flatMap(({ patterns }) => patterns);
  return {
    // A let among the outputs says what an entry holds, though the body may not read it.
    defs: { ...fingerprint.defs, ": outputs": withoutRoot(patterns.join("\0"), root) },
    call: Object.fromEntries(
      Object.entries(fingerprint.call).filter(([label]) =>
        !label.startsWith("--") || !isHidden(label.slice(2))
      ),
    ),
    lets: portable(lets),
    exports: without("exports", isUncounted),
    variables: {
      ...portable(variables),
      ...without("variables", (name) => isUncounted(name) || isPlace(name) || !passes(name)),
    },
    dotenv: without("dotenv", (name) => !varies(name)),
  };
}
