/** Rendering a def's template with its options, the lets, `argv` and `env`. */
import { optionText, variableName } from "../getopt/spec.ts";
import { Fault, isUnknown, type Piece } from "../syntax/source.ts";
import { REMOVED } from "../system/streams.ts";
import {
  freeVariables,
  parseTemplate,
  renderTemplate,
  type Template,
  type TemplateInput,
} from "../template/mod.ts";
import { ownVariables } from "../system/platform.ts";
import { type Context, type Frame, structural } from "./frame.ts";
import type { Def, Let } from "./program.ts";
import { letOf, specOf } from "./scope.ts";

/** Breaks off a rendering, which cannot wait, at a let that is not evaluated yet. */
class Pending {
  constructor(readonly binding: Let) {}
}

const templates = new WeakMap<Def, Template>();

export function templateOf(def: Def): Template {
  const parse = (): Template => refuseDashes(def, parseTemplate(def.node.body));
  return templates.getOrInsertComputed(def, () => structural(parse));
}

/** `IF dry-run` is a subtraction, and would be false even for a dry run. */
function refuseDashes({ specs, file }: Def, template: Template): Template {
  const isInput = (name: string): boolean =>
    specs.some((spec) => spec.name === name) || file.namespace.lets.has(name);
  for (const { name, span } of freeVariables(template)) {
    const [written] = /^[\w-]*/.exec(span.source.text.slice(span.start, span.start + 200))!;
    if (!written.startsWith(`${name}-`) || isInput(name) || !isInput(written)) continue;
    const whole = { ...span, end: span.start + written.length };
    const hint = `write \`${variableName(written)}\``;
    throw new Fault(`in a template, \`${written}\` is a subtraction`, whole, { hint });
  }
  return template;
}

/** Renders a def's body. `assumed` holds what a rehearsal wants to try for the values that it does not know. */
export async function render(
  frame: Frame,
  context: Context,
  assumed: ReadonlyMap<string, TemplateInput | undefined> = new Map(),
): Promise<Piece[]> {
  const { body } = frame.owner.node;
  const lets = new Map<Let, string>();
  const find = (name: string): TemplateInput | undefined => {
    const spec = specOf(frame.owner, name);
    if (spec) return frame.options.get(spec.name);
    const binding = letOf(frame.owner, name);
    const exported = binding?.node.exported ? frame.exports.get(name) : undefined;
    if (exported !== undefined) return exported === REMOVED ? undefined : exported;
    if (binding && !lets.has(binding)) throw new Pending(binding);
    if (binding) return lets.get(binding);
    if (ownVariables("").has(name)) return frame.ambient.get(name);
    if (name === "argv") return frame.args;
    if (name !== "env") return undefined;
    const all = new Map([...context.system.environment(), ...frame.ambient, ...frame.exports]);
    return new Map([...all].filter(([, value]) => value !== REMOVED));
  };
  const lookup = (name: string): TemplateInput | undefined => {
    if (assumed.has(name)) return assumed.get(name);
    const value = find(name);
    if (value !== undefined && isUnknown(optionText(value)) && !frame.guessed?.includes(name)) {
      (frame.guessed ??= []).push(name);
    }
    return value;
  };
  for (;;) {
    try {
      const pieces = renderTemplate(templateOf(frame.owner), lookup);
      context.budget.spend(0, pieces.reduce((sum, piece) => sum + piece.text.length + 32, 0), body);
      return pieces;
    } catch (error) {
      if (!(error instanceof Pending)) throw error;
      lets.set(error.binding, await context.letValue(error.binding, frame, body));
    }
  }
}
