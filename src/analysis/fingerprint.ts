/** All that decides what a def does, but for the files that it reads: what its freshness is judged by. */
import { optionWords } from "../getopt/spec.ts";
import { modifierWords } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import type { Def } from "../plan/program.ts";
import { letOf, scopeOf } from "../plan/scope.ts";
import { findBraces } from "../shell/braces.ts";
import { expandPatterns } from "../shell/expand.ts";
import type { Part } from "../shell/tree.ts";
import type { Span } from "../syntax/source.ts";
import { relative } from "../system/paths.ts";
import { printOutline } from "./print_outline.ts";
import { Rehearsal } from "./rehearse.ts";

/** Each part is a text that is only compared. */
export type Fingerprint = Readonly<Record<"text" | "arguments" | "variables" | "commands", string>>;

export interface Pattern {
  readonly pattern: string;
  readonly span: Span;
}

/** The globs of a def's `sources` or `outputs`. The author's text is a pattern whether quoted or not. */
export async function patternsOf(
  frame: Frame,
  kind: "sources" | "outputs",
  context: Context,
): Promise<Pattern[]> {
  const patterns: Pattern[] = [];
  for (const { parts, span } of modifierWords(frame.owner, kind)) {
    const bare = parts.map((part): Part => part.kind === "text" ? { ...part, quoted: false } : part);
    for (
      const pattern of await expandPatterns({ parts: findBraces(bare, span), span }, scopeOf(frame, context))
    ) {
      patterns.push({ pattern, span });
    }
  }
  return patterns;
}

/** The globs of the defs that a call reaches, which are skipped along with it. */
export type InnerGlobs = Readonly<Record<"sources" | "outputs", { pattern: string; cwd: string }[]>>;

/** The fingerprint of a call. It evaluates the lets that the call reads, and runs nothing else. */
export async function fingerprintOf(
  frame: Frame,
  context: Context,
): Promise<{ fingerprint: Fingerprint; inner: InnerGlobs }> {
  const variables = new Map<string, string>();
  const letValue: Context["letValue"] = async (binding, reader, span) => {
    const value = await context.letValue(binding, reader, span);
    variables.set(`let ${binding.file.namespace.prefix}${binding.name}`, value);
    return value;
  };
  const rehearsal = new Rehearsal(context.system, { letValue });
  await rehearsal.body({ ...frame }, rehearsal.outline);
  const inner: InnerGlobs = { sources: [], outputs: [] };
  for (const callee of rehearsal.frames) {
    for (const kind of ["sources", "outputs"] as const) {
      for (const { pattern } of await patternsOf(callee, kind, rehearsal.context)) {
        inner[kind].push({ pattern, cwd: callee.cwd });
      }
    }
  }
  const frames = [frame, ...rehearsal.frames];
  const defs = new Set(frames.map(({ owner }) => owner));
  // Where the rehearsal could not follow the run, any word may be a call or a let.
  const unsure = rehearsal.doubts.length > 0 || frames.some((each) => each.guessed);
  const environment = context.system.environment();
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
    for (const word of unsure ? definition(def).match(/[\p{L}\w:-]+/gu) ?? [] : []) {
      defs.add(namespace.defs.get(word) ?? def);
      for (const name of [word, ...word.split(/[:-]/)]) {
        const binding = letOf(def, name);
        if (binding) await letValue(binding, frame, def.node.name.span);
      }
    }
  }
  const { home } = frame.owner.file.namespace;
  const setting = { cwd: home, unknowns: rehearsal.unknowns };
  const fingerprint = {
    text: JSON.stringify([...defs].map(definition)),
    arguments: JSON.stringify([
      frame.args,
      [...frame.options].map(([name, value]) => [name, optionWords(value)]),
    ]),
    variables: JSON.stringify([[...variables].sort(), [...frame.exports].sort()]),
    commands: JSON.stringify([relative(home, frame.cwd), printOutline(rehearsal.outline, setting)]),
  };
  return { fingerprint, inner };
}

/** A def's text without its doc comment. */
function definition({ node }: Def): string {
  return node.span.source.text.slice(node.name.span.start, node.span.end);
}
