/** Going through a Shell syntax tree. None of these enters a `$(…)`. */
import type { Chain, Command, Part, Word } from "./tree.ts";

export function commandsIn(chains: readonly Chain[]): Command[] {
  return chains.flat().flatMap((pipeline) => pipeline.commands);
}

/** A command's words, with those of its assignments and redirections. */
export function wordsOf({ assignments, words, redirections }: Command): Word[] {
  return [
    ...assignments.flatMap(({ value }) => value ?? []),
    ...words,
    ...redirections.flatMap((each) => each.kind === "file" ? each.target : []),
  ];
}

/** Some parts, and those inside their braces and `${name:-…}` forms. */
export function* partsIn(parts: readonly Part[]): Generator<Part> {
  for (const part of parts) {
    yield part;
    if (part.kind === "braces") yield* partsIn(part.choices.flat());
    if (part.kind === "variable" && part.form) yield* partsIn(part.form.parts);
  }
}
