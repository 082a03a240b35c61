/**
 * What formats 1 and 2 have in place of a fingerprint: digests of four texts, one of which is a dry run. None of
 * those texts may change, or the defs that were recorded in these formats would all run again.
 */
import { printOutline } from "../../analysis/print/print_outline.ts";
import { definitionOf, type Reach } from "../../analysis/reach.ts";
import { optionWords } from "../../getopt/spec.ts";
import { pathsOf } from "../../plan/ambient.ts";
import type { Context } from "../../plan/frame.ts";
import type { Pipeline, Stage } from "../../plan/plan.ts";
import { sha256 } from "../../system/digest.ts";
import { relative } from "../../system/paths.ts";
import type { System } from "../../system/system.ts";

export type Recipe = Readonly<Record<"text" | "arguments" | "variables" | "commands", string>>;

/** Reading the whole environment is slow, and a run may check thousands of defs. */
const environments = new WeakMap<System, ReadonlyMap<string, string>>();

export async function recipeOf({ rehearsal, frames, defs, lets }: Reach, context: Context): Promise<Recipe> {
  const [{ owner, args, options, exports, cwd }] = frames;
  const { home } = owner.file.namespace;
  const { system } = context;
  const environment = environments.getOrInsertComputed(system, () => system.environment());
  const variables = new Map<string, string>();
  for (const [{ file, name }, value] of lets) variables.set(`let ${file.namespace.prefix}${name}`, value);
  for (const def of defs) {
    const { namespace } = def.file;
    const ambient = await context.ambient(namespace);
    for (const [name, value] of ambient) {
      if (name !== "INIT_CWD") variables.set(namespace.prefix + name, value);
    }
    for (const [name] of definitionOf(def).matchAll(/[A-Za-z]\w*|_\w+/g)) {
      const value = ambient.get(name) ?? environment.get(name);
      if (value !== undefined && name !== "PWD") variables.set(namespace.prefix + name, value);
    }
  }
  for (const { owner, ambient } of frames.filter((each) => pathsOf(each.ambient).length > 0)) {
    const folders = pathsOf(ambient).map((folder) => relative(home, folder));
    variables.set(`path ${owner.file.namespace.prefix}`, folders.join(":"));
  }
  const setting = { cwd: home, unknowns: rehearsal.unknowns, optimize: asRecorded };
  const digest = (data: unknown): Promise<string> => sha256(JSON.stringify(data));
  return {
    text: await digest([...defs].map(definitionOf)),
    arguments: await digest([args, [...options].map(([name, value]) => [name, optionWords(value)])]),
    variables: await digest([[...variables].sort(), [...exports].sort()]),
    commands: await digest([relative(home, cwd), printOutline(rehearsal.outline, setting)]),
  };
}

function asRecorded(stages: readonly Stage[]): Pipeline {
  return {
    stages: stages.map((stage) =>
      stage.kind === "process" && stage.recorded ? { ...stage, argv: stage.recorded } : stage
    ),
  };
}
