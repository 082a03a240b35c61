/** How a name is looked up in a def: assignments, options, lets, and then the environment. */
import { optionText, optionWords, variableName } from "../getopt/spec.ts";
import type { Scope, Value } from "../shell/expand.ts";
import type { Variable } from "../shell/tree.ts";
import { didYouMean, Fault, type Span } from "../syntax/source.ts";
import type { System } from "../system/system.ts";
import { type AnyFrame, type Context, UnsetFault } from "./frame.ts";
import type { Def, Let } from "./program.ts";

/** A variable of the environment that the frame's commands get. */
export function environmentValue(
  frame: AnyFrame,
  name: string,
  system: System,
  optional = false,
): string | undefined {
  if (name === "PWD") return frame.cwd;
  return frame.exports.get(name) ?? frame.ambient.get(name) ?? system.env(name, optional);
}

/** The let of this name that a def or let sees: its own file's first. Inside a let, its own name is not one. */
export function letOf(owner: Def | Let, name: string): Let | undefined {
  const { file } = owner;
  const named = (lets: ReadonlyMap<string, Let>): Let | undefined =>
    lets.get(name) ?? lets.get(name.replaceAll("_", "-"));
  const binding = named(file.lets) ?? named(file.namespace.lets);
  return binding === owner ? undefined : binding;
}

/** The option of this name, which may be spelled with `-` or `_`. */
export function specOf(owner: Def | Let, name: string): Def["specs"][number] | undefined {
  return owner.kind === "def"
    ? owner.specs.find((spec) => variableName(spec.name) === variableName(name))
    : undefined;
}

async function valueOf(
  name: string,
  span: Span,
  frame: AnyFrame,
  context: Context,
): Promise<Value | undefined> {
  const { args } = frame;
  if (name === "@") return { text: "", words: args };
  if (name === "#") return { text: String(args.length) };
  if (name === "?" || name === "$") return { text: context.special(name, frame) };
  if (/^\d$/.test(name)) return Number(name) <= args.length ? { text: args[Number(name) - 1] } : undefined;
  const assigned = frame.assigned.get(variableName(name));
  if (assigned !== undefined) return { text: assigned };
  const spec = specOf(frame.owner, name);
  const option = spec && frame.options.get(spec.name);
  if (spec && option !== undefined) {
    if (typeof option !== "string") return { text: optionText(option), words: optionWords(option) };
    return { text: option, lacking: spec.kind !== "value" && option === "0" ? "off" : undefined };
  }
  const binding = letOf(frame.owner, name);
  const text = binding
    ? await context.letValue(binding, frame, span)
    : environmentValue(frame, name, context.system);
  if (text !== undefined) return { text };
  return spec && { text: "", lacking: "absent", words: spec.collection === "one" ? undefined : [] };
}

function unset({ name, quoted, span }: Variable, frame: AnyFrame, system: System): Fault {
  const { owner } = frame;
  if (/^\d$/.test(name)) {
    const given = `${frame.args.length} argument${frame.args.length === 1 ? "" : "s"}`;
    return new Fault(`\`$${name}\` is not set: \`${owner.name}\` was given ${given}`, span, {
      hint: `write \`\${${name}:-default}\` if it may be left out${
        quoted ? `, or \`\\$${name}\` if it is the program's own` : ""
      }`,
    });
  }
  const specs = owner.kind === "def" ? owner.specs : [];
  const aliased = specs.find((spec) => spec.aliases.includes(name));
  const known = [
    ...frame.assigned.keys(),
    ...specs.map((spec) => variableName(spec.name)),
    ...[owner.file.namespace.lets, frame.exports, frame.ambient, system.environment(true)].flatMap((
      map,
    ) => [...map.keys()]),
  ];
  // `$dry-run` reads `$dry`.
  const longer = known.filter((each) => each.startsWith(`${name}_`) && specOf(frame.owner, each));
  const meant = aliased ? variableName(aliased.name) : longer[0];
  const hint = meant ? `did you mean \`$${meant}\`?` : didYouMean(name, known, "$");
  return new UnsetFault(`\`$${name}\` is not set`, span, {
    hint: hint ?? `write \`\${${name}:-}\` if it may be missing`,
  });
}

/** The scope in which a frame's words are expanded. */
export function scopeOf(frame: AnyFrame, context: Context): Scope {
  return {
    value: (name, span) => valueOf(name, span, frame, context),
    unset: (variable) => unset(variable, frame, context.system),
    capture: (chains, span) => context.capture(chains, { ...frame, assigned: new Map(frame.assigned) }, span),
    glob: (pattern) => context.glob(pattern, frame.cwd),
    undecided: context.undecided,
  };
}
