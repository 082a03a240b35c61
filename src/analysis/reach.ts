/** The defs that a call may come to call, and the lets that they read. */
import { bind } from "../plan/bind.ts";
import type { Context, Frame } from "../plan/frame.ts";
import { type Def, isTracked, type Let } from "../plan/program.ts";
import { letOf } from "../plan/scope.ts";
import { type Declared, declaredBy, declaredByAll } from "./declared_files.ts";
import { Rehearsal } from "./rehearse.ts";

export interface Reach {
  /** That of the call's body. */
  readonly rehearsal: Rehearsal;
  /** The call itself, then the calls that its body was seen to make, with their needs. */
  readonly frames: readonly Frame[];
  /** The defs of those. Where the rehearsal could not follow the run, also every def that a word of theirs names. */
  readonly defs: ReadonlySet<Def>;
  readonly lets: ReadonlyMap<Let, string>;
  /** The files that the other defs declare. Those defs are skipped along with the call. */
  readonly inner: readonly Declared[];
}

/** It evaluates the lets that the call reads, and runs nothing else. It throws a fault that the run would meet. */
export async function reachOf(frame: Frame, context: Context): Promise<Reach> {
  const lets = new Map<Let, string>();
  const letValue: Context["letValue"] = async (binding, reader, span) => {
    const value = await context.letValue(binding, reader, span);
    lets.set(binding, value);
    return value;
  };
  const rehearsal = new Rehearsal(context.system, { letValue });
  const own = { ...frame };
  await rehearsal.body(own, rehearsal.outline);
  const inner = await declaredByAll(rehearsal.frames, rehearsal.context);
  const frames = [own, ...rehearsal.frames];
  const seen = new Set(frames.map(({ owner }) => owner));
  const defs = new Set(seen);
  const isUnsure = rehearsal.doubts.length > 0 || frames.some((each) => each.guessed);
  for (const def of isUnsure ? defs : []) {
    const text = definitionOf(def);
    for (const word of [/[\p{L}\w:-]+/gu, /[\p{L}\w:.-]+/gu].flatMap((each) => text.match(each) ?? [])) {
      defs.add(def.file.namespace.defs.get(word) ?? def);
      for (const name of [word, ...word.split(/[:-]/)]) {
        const binding = letOf(def, name);
        if (binding) await letValue(binding, frame, def.node.name.span);
      }
    }
  }
  for (const def of [...defs.difference(seen)].filter(isTracked)) {
    const blind = new Rehearsal(context.system, { letValue: (...read) => context.letValue(...read) }).context;
    inner.push(await declaredBy(await bind({ def, args: [], span: def.node.name.span }, blind), blind));
  }
  return { rehearsal, frames, defs, lets, inner };
}

/** A def's text without its doc comment. */
export function definitionOf({ node }: Def): string {
  return node.span.source.text.slice(node.name.span.start, node.span.end);
}
