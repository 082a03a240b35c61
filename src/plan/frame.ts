/** A def while it runs: its options, variables and folder, and how names are looked up in it. */
import { optionText, type OptionValues, optionWords, variableName } from "../getopt/spec.ts";
import type { Machine } from "../languages/language.ts";
import type { Scope, Value } from "../shell/expand.ts";
import type { Folders } from "../shell/glob.ts";
import type { Body, Chain, Variable } from "../shell/tree.ts";
import { LIMITS } from "../syntax/limits.ts";
import { didYouMean, Fault, type Span } from "../syntax/source.ts";
import type { Def, Let, Namespace } from "./program.ts";

/** What planning may ask of the world. */
export interface World extends Machine, Folders {
  /** The folder from which the runner was called. */
  readonly caller: string;
  /** The variables that the runner itself sets for every command. */
  readonly own: ReadonlyMap<string, string>;
  /** A variable of the real environment. `optional` ones are not worth a permission. */
  env(name: string, optional?: boolean): string | undefined;
  environment(optional?: boolean): ReadonlyMap<string, string>;
  /** What the runner and the dotenv files add to the environment of a namespace's defs. */
  ambient(namespace: Namespace): Promise<ReadonlyMap<string, string>>;
  mayRead(path: string): boolean;
  mayRun(program: string): boolean;
}

/** What differs between a real run and a rehearsal. */
export interface Context {
  readonly world: World;
  readonly budget: Budget;
  capture(chains: readonly Chain[], frame: AnyFrame, span: Span): Promise<string>;
  letValue(binding: Let, frame: AnyFrame, span: Span): Promise<string>;
  glob(pattern: string, cwd: string): Promise<readonly string[]>;
  /** `$?` and `$$`. */
  special(name: "?" | "$", frame: AnyFrame): string;
  /** Asks a def's question and runs what it needs. */
  prepare(frame: Frame): Promise<void>;
  /** Lets a rehearsal widen the options of a call whose arguments it does not know. */
  options?(def: Def, options: OptionValues, args: readonly string[]): OptionValues;
  undecided?: Scope["undecided"];
}

export interface Frame<Owner extends Def | Let = Def> {
  readonly owner: Owner;
  readonly caller: AnyFrame | undefined;
  readonly depth: number;
  readonly options: OptionValues;
  readonly args: readonly string[];
  readonly assigned: Map<string, string>;
  readonly ambient: ReadonlyMap<string, string>;
  /** Replaced, never changed: the plans made so far keep the old one. */
  exports: ReadonlyMap<string, string>;
  cwd: string;
  status: number;
  /** The Shell body, once it is rendered and parsed. */
  body?: Body;
  /** The names that its template read while a rehearsal did not know their values. */
  guessed?: string[];
}

export type AnyFrame = Frame<Def | Let>;

/** A fault that is one whatever the values are and whether or not its line is reached. */
export class StructureFault extends Fault {}

/** The fault of reading a name that is not set. */
export class UnsetFault extends Fault {}

/** Runs a check whose faults do not depend on any value. */
export function structural<T>(check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw error instanceof Fault ? new StructureFault(error.message, error.span, error) : error;
  }
}

/** How much a run has planned so far. */
export class Budget {
  #commands = 0;
  #text = 0;

  spend(commands: number, characters: number, span: Span): void {
    this.#commands += commands;
    this.#text += characters;
    if (this.#commands > LIMITS.commands) {
      throw new StructureFault(
        `this run has more commands and calls than the limit of ${LIMITS.commands}`,
        span,
      );
    }
    if (this.#text > LIMITS.runText) {
      throw new StructureFault(
        `the commands of this run are longer than the limit of ${LIMITS.runText >> 20} MB`,
        span,
      );
    }
  }
}

/** Refuses to enter a def or a let that is already under way, or one too deep. */
export function checkEntry(owner: Def | Let, caller: AnyFrame | undefined, span: Span): void {
  for (let frame = caller; frame; frame = frame.caller) {
    if (frame.owner !== owner) continue;
    const chain = [owner];
    for (let link = caller; link && link !== frame.caller; link = link.caller) chain.unshift(link.owner);
    const names = chain.map(({ kind, name }) => kind === "let" ? `$${name}` : name);
    throw new StructureFault(`these form a cycle: ${names.join(" -> ")}`, span, {
      hint: owner.kind === "def"
        ? `to run a program of that name, write \`command ${owner.node.name.text}\``
        : undefined,
    });
  }
  if (caller && caller.depth >= LIMITS.callDepth) {
    throw new StructureFault(`defs call each other deeper than the limit of ${LIMITS.callDepth}`, span);
  }
}

/** A variable of the environment that the frame's commands get. */
export function environmentValue(
  frame: AnyFrame,
  name: string,
  world: World,
  optional = false,
): string | undefined {
  if (name === "PWD") return frame.cwd;
  return frame.exports.get(name) ?? frame.ambient.get(name) ?? world.env(name, optional);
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
    : environmentValue(frame, name, context.world);
  if (text !== undefined) return { text };
  return spec && { text: "", lacking: "absent", words: spec.collection === "one" ? undefined : [] };
}

function unset({ name, quoted, span }: Variable, frame: AnyFrame, world: World): Fault {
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
    ...[owner.file.namespace.lets, frame.exports, frame.ambient, world.environment(true)].flatMap((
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
    unset: (variable) => unset(variable, frame, context.world),
    capture: (chains, span) => context.capture(chains, { ...frame, assigned: new Map(frame.assigned) }, span),
    glob: (pattern) => context.glob(pattern, frame.cwd),
    undecided: context.undecided,
  };
}
