/** All that decides what a def does, but for the files that it reads: what its freshness is judged by. */
import { optionWords } from "../getopt/spec.ts";
import { pathsOf } from "../plan/ambient.ts";
import { bind } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import type { Pipeline, Stage } from "../plan/plan.ts";
import { type Def, isTracked } from "../plan/program.ts";
import { letOf } from "../plan/scope.ts";
import { relative } from "../system/paths.ts";
import type { System } from "../system/system.ts";
import { type Declared, declaredBy } from "./file_sets.ts";
import { printOutline } from "./print/print_outline.ts";
import { Rehearsal } from "./rehearse.ts";

/** Each part is a text that is only compared. */
export type Fingerprint = Readonly<Record<"text" | "arguments" | "variables" | "commands", string>>;

/** Reading the whole environment is slow, and a run may check thousands of defs. */
const environments = new WeakMap<System, ReadonlyMap<string, string>>();

/**
 * The fingerprint of a call, and the files of the defs that its body reaches, which are skipped along with it.
 * It evaluates the lets that the call reads, and runs nothing else.
 */
export async function fingerprintOf(
  frame: Frame,
  context: Context,
): Promise<{ fingerprint: Fingerprint; inner: Declared[] }> {
  const variables = new Map<string, string>();
  const letValue: Context["letValue"] = async (binding, reader, span) => {
    const value = await context.letValue(binding, reader, span);
    variables.set(`let ${binding.file.namespace.prefix}${binding.name}`, value);
    return value;
  };
  const rehearsal = new Rehearsal(context.system, { letValue });
  await rehearsal.body({ ...frame }, rehearsal.outline);
  const inner: Declared[] = [];
  for (const callee of rehearsal.frames) {
    if (isTracked(callee.owner)) inner.push(await declaredBy(callee, rehearsal.context));
  }
  const frames = [frame, ...rehearsal.frames];
  const defs = new Set(frames.map(({ owner }) => owner));
  // Where the rehearsal could not follow the run, any word may be a call or a let.
  const unsure = rehearsal.doubts.length > 0 || frames.some((each) => each.guessed);
  if (!environments.has(context.system)) environments.set(context.system, context.system.environment());
  const environment = environments.get(context.system)!;
  for (const def of defs) {
    const { namespace } = def.file;
    const ambient = await context.ambient(namespace);
    // A program may read any dotenv variable, and another language any variable that it names.
    for (const [name, value] of ambient) {
      if (name !== "INIT_CWD") variables.set(namespace.prefix + name, value);
    }
    for (const [name] of definition(def).matchAll(/[A-Za-z]\w*|_\w+/g)) {
      const value = ambient.get(name) ?? environment.get(name);
      if (value !== undefined && name !== "PWD") variables.set(namespace.prefix + name, value);
    }
    const words = unsure
      ? [/[\p{L}\w:-]+/gu, /[\p{L}\w:.-]+/gu].flatMap((each) => definition(def).match(each) ?? [])
      : [];
    for (const word of words) {
      defs.add(namespace.defs.get(word) ?? def);
      for (const name of [word, ...word.split(/[:-]/)]) {
        const binding = letOf(def, name);
        if (binding) await letValue(binding, frame, def.node.name.span);
      }
    }
  }
  // A call that the rehearsal did not see has files too.
  const unseen = unsure ? defs.difference(new Set(frames.map(({ owner }) => owner))) : [];
  for (const def of [...unseen].filter(isTracked)) {
    const blind = new Rehearsal(context.system, { letValue: context.letValue }).context;
    inner.push(await declaredBy(await bind({ def, args: [], span: def.node.name.span }, blind), blind));
  }
  const { home } = frame.owner.file.namespace;
  // A `path` line decides which program a name stands for.
  for (const { owner, ambient } of frames.filter((each) => pathsOf(each.ambient).length > 0)) {
    const folders = pathsOf(ambient).map((folder) => relative(home, folder));
    variables.set(`path ${owner.file.namespace.prefix}`, folders.join(":"));
  }
  const setting = { cwd: home, unknowns: rehearsal.unknowns, optimize: asRecorded };
  const fingerprint = {
    text: JSON.stringify([...defs].map(definition)),
    arguments: argumentsOf(frame),
    variables: JSON.stringify([[...variables].sort(), [...frame.exports].sort()]),
    commands: JSON.stringify([relative(home, frame.cwd), printOutline(rehearsal.outline, setting)]),
  };
  return { fingerprint, inner };
}

function asRecorded(stages: readonly Stage[]): Pipeline {
  return {
    stages: stages.map((stage) =>
      stage.kind === "process" && stage.recorded ? { ...stage, argv: stage.recorded } : stage
    ),
  };
}

/** The arguments and options of a call, as one text. */
export function argumentsOf({ args, options }: Frame): string {
  return JSON.stringify([args, [...options].map(([name, value]) => [name, optionWords(value)])]);
}

/** A def's text without its doc comment. */
function definition({ node }: Def): string {
  return node.span.source.text.slice(node.name.span.start, node.span.end);
}
