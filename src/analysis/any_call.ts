/** A rehearsal of every call at once: options and templates are tried with all that they may be given. */
import type { OptionValue } from "../getopt/spec.ts";
import { defTest } from "../plan/bind.ts";
import { type Context, type Frame, StructureFault } from "../plan/frame.ts";
import type { Def } from "../plan/program.ts";
import { render } from "../plan/render.ts";
import { specOf } from "../plan/scope.ts";
import { parseBody } from "../shell/parse/parse.ts";
import type { Body } from "../shell/tree.ts";
import { Fault, isUnknown, placeholder, textOf } from "../syntax/source.ts";
import type { System } from "../system/system.ts";
import { Rehearsal, type RehearsalOptions } from "./rehearse.ts";

/** The first placeholder of a rehearsal made by {@link openRehearsal}. */
const ANY = placeholder(0);
/** As many as `$1`…`$9` can name. */
export const ANY_ARGUMENTS: readonly string[] = Array(9).fill(ANY);
/** Renderings that are tried of one template. */
const MOST_RENDERINGS = 512;

/** A system in which the caller's folder and the environment may be anything. */
export function anySystem(system: System): System {
  return {
    ...system,
    caller: ANY,
    env: (name, optional) => optional ? system.env(name, optional) : ANY,
    environment: () => new Map([["", ANY]]),
  };
}

/** One rendering that was tried. `complete` says that it was given a value for every option that takes one. */
export type Tried = (frame: Frame, result: Body | Fault, complete: boolean) => void;

/** A rehearsal that follows unknown arguments into every option, and unknown values into every template. */
export function openRehearsal(
  system: System,
  options: Pick<RehearsalOptions, "glob" | "ambient" | "seen">,
  tried?: Tried,
): Rehearsal {
  const rehearsal: Rehearsal = new Rehearsal(system, {
    ...options,
    options: (def, options, args) => args.some(isUnknown) ? anyOptions(def) : options,
    async bodies(frame, context): Promise<Body[]> {
      const { bodies, all } = await bodiesOf(frame, context, tried);
      if (!all) rehearsal.doubts.push(frame.owner.node.name.span);
      return bodies;
    },
  });
  rehearsal.placeholder({ kind: "bash", text: "$1" });
  return rehearsal;
}

function anyOptions({ specs }: Def): Map<string, OptionValue> {
  return new Map(specs.map(({ name, collection }) => [
    name,
    collection === "one" ? ANY : collection === "list" ? [ANY] : new Map([[ANY, ANY]]),
  ]));
}

/** The bodies that a template gives for its unknown values, and whether there can be no others. */
async function bodiesOf(
  frame: Frame,
  context: Context,
  tried?: Tried,
): Promise<{ bodies: Body[]; all: boolean }> {
  const def = frame.owner;
  const directives = [...textOf(def.node.body).matchAll(/\[%[-+=~]?(?!#)(.*?)[-+=~]?%\]/gs)].map(([, text]) =>
    text
  ).join(";");
  const literals = [...directives.matchAll(/'([^']*)'|"([^"]*)"|\b(\d+)\b/g)].map((match) =>
    match[1] ?? match[2] ?? match[3]
  );
  const bodies = new Map<string, Body>();
  let all = isPlain(directives) && !frame.guessed!.includes("env");
  const pending: Map<string, OptionValue | undefined>[] = [new Map()];
  for (let count = 0, assumed; (assumed = pending.pop()); count++) {
    if (count === MOST_RENDERINGS) return { bodies: [...bodies.values()], all: false };
    const trial: Frame = { ...frame, guessed: [] };
    const pieces = await render(trial, context, assumed).catch((error) => {
      if (error instanceof StructureFault || !(error instanceof Fault)) throw error;
    });
    // Each value that this rendering read and nothing was assumed of is tried as other things too.
    const settled = new Map(assumed);
    for (const name of trial.guessed!.filter((each) => each !== "env")) {
      const spec = specOf(frame.owner, name);
      const isList = spec ? spec.collection !== "one" : name === "argv";
      const others: (OptionValue | undefined)[] = isList
        ? [[]]
        : spec?.kind === "switch"
        ? [spec.default, "1"]
        : spec?.kind === "negatable"
        ? [undefined, "0", "1"]
        : spec?.kind === "counter"
        ? [undefined, "0", "1", ...literals]
        : [undefined, "", "0", ...literals];
      for (const other of new Set(others)) pending.push(new Map(settled).set(name, other));
      settled.set(name, spec ? frame.options.get(spec.name) : isList ? frame.args : ANY);
    }
    const key = JSON.stringify(pieces);
    if (!pieces || bodies.has(key)) continue;
    const complete = [...assumed].every(([name]) => (specOf(frame.owner, name)?.kind ?? "value") !== "value");
    try {
      bodies.set(key, parseBody(def.node.body, defTest(def), pieces));
      tried?.(frame, bodies.get(key)!, complete);
    } catch (error) {
      if (!(error instanceof Fault)) throw error;
      tried?.(frame, error, complete);
      all &&= !pieces.some((piece) => piece.kind === "code" && isUnknown(piece.text));
    }
  }
  return { bodies: [...bodies.values()], all };
}

/** Whether directives only print values, loop over them, and test them for truth or against a literal. */
function isPlain(directives: string): boolean {
  const rest = directives
    .replace(/'[^'\\]*'|"[^"\\$]*"/g, "0")
    .replace(/[=!]=\s*\d+|\.defined\b|\|\s*(quote|shell_escape)\b|&&|\|\||CASE\s*\[[\s\d,]*\]/g, " ");
  return /^[\w\s;!()]*$/.test(rest) && !/\w\(|\b(FILTER|WHILE|MACRO|div|mod)\b|\s_\s/i.test(rest);
}
