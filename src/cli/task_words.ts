/** Finding the runner's own flags among the words that follow a task's name. */
import { flagsOf, type OptionSpec } from "../getopt/spec.ts";
import type { Def } from "../plan/program.ts";

/** Options by each way in which they can be typed. */
export function byFlag(specs: readonly OptionSpec[]): Map<string, OptionSpec> {
  return new Map(specs.flatMap((spec) => flagsOf(spec).map((flag) => [flag, spec])));
}

/** Where a def's arguments hold one of `flags` that it leaves to the runner, and that is no option's value. */
export function unclaimed(
  { specs, modifiers }: Def,
  args: readonly string[],
  flags: readonly string[],
): number[] {
  if (modifiers.has("pass-through")) return [];
  const own = byFlag(specs);
  const found: number[] = [];
  for (let at = 0; at < args.length && args[at] !== "--"; at++) {
    if (flags.includes(args[at]) && !own.has(args[at])) found.push(at);
    if (takesNext(args[at], own)) at++;
  }
  return found;
}

/** Whether a word ends with a flag whose value is the next word. */
export function takesNext(word: string, flags: ReadonlyMap<string, OptionSpec>): boolean {
  const bundle = /^-[^-]/.test(word)
    ? [...word.slice(1)].map((letter) => flags.get(`-${letter}`))
    : [flags.get(word.replace(/^-(?=-.$)/, ""))];
  const first = bundle.findIndex((spec) => spec?.kind === "value");
  return first === bundle.length - 1 && !bundle[first]!.optional;
}
