/** How a name is looked up in a def: assignments, options, lets, and then the environment. */
import { optionWords, variableName } from "../getopt/spec.ts";
import type { Scope } from "../shell/scope.ts";
import type { Substitution, Variable } from "../shell/tree.ts";
import { type ArrayValue, asText, textValue, type Value } from "../shell/value.ts";
import { didYouMean, Fault, type Span } from "../syntax/source.ts";
import { dirname, join } from "../system/paths.ts";
import { HOST, spellingIn } from "../system/platform.ts";
import { REMOVED } from "../system/streams.ts";
import type { System } from "../system/system.ts";
import { type AnyFrame, type Context, fork, UnsetFault } from "./frame.ts";
import { Failed } from "./outcome.ts";
import { type Def, type Let, notingSecret } from "./program.ts";

/** A variable of the environment that the frame's commands get. */
export function environmentValue(
  frame: AnyFrame,
  name: string,
  system: System,
  optional = false,
): string | undefined {
  if (name === "PWD") return frame.cwd;
  const { exports, ambient, attributes } = frame;
  if (name === "OLDPWD" && attributes?.oldFolder && !exports.has(name)) return attributes.oldFolder;
  const value = exports.get(spellingIn(exports, name)) ?? ambient.get(spellingIn(ambient, name)) ??
    system.env(name, optional);
  return value === REMOVED ? undefined : value;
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
  // A rehearsal that has lost track of the arguments assigns placeholders to them too.
  if (frame.assigned.has(variableName(name))) return frame.assigned.get(variableName(name));
  if (name === "@") return { kind: "list", items: args };
  if (name === "#") return textValue(String(args.length));
  if (name === "0") return textValue(frame.owner.file.path);
  if (name === "?" || name === "$" || (name === "SECONDS" && frame.clockStart !== undefined)) {
    return textValue(context.special(name, frame));
  }
  if (/^\d+$/.test(name)) return Number(name) <= args.length ? textValue(args[Number(name) - 1]) : undefined;
  const spec = specOf(frame.owner, name);
  const option = spec && frame.options.get(spec.name);
  if (spec && option !== undefined) {
    if (typeof option !== "string") return { kind: "list", items: optionWords(option) };
    const isOff = spec.kind !== "value" && option === "0";
    return { kind: "text", text: option, lacking: isOff ? "off" : undefined };
  }
  const binding = letOf(frame.owner, name);
  const text = binding
    ? await context.letValue(binding, frame, span).catch((error) => {
      // A let that fails must not pass for a condition that is false.
      if (frame.testing) frame.jump = { kind: "exit", loops: 0 };
      throw error;
    })
    : environmentValue(frame, name, context.system);
  if (text !== undefined) return textValue(text);
  const lacking = "absent";
  return spec &&
    (spec.collection === "one" ? { kind: "text", text: "", lacking } : { kind: "list", items: [], lacking });
}

const BASH_ONLY = /^(PIPESTATUS|LINENO|FUNCNAME|OSTYPE|PPID|BASHPID|BASH_(SOURCE|VERSION|LINENO|COMMAND))$/;

function unset({ name, quoted, span }: Variable, frame: AnyFrame, system: System): Fault {
  const { owner } = frame;
  if (/^\d+$/.test(name)) {
    const given = `${frame.args.length} argument${frame.args.length === 1 ? "" : "s"}`;
    const orEscape = quoted ? `, or \`\\$${name}\` if it is the program's own` : "";
    return new Fault(`\`$${name}\` is not set: \`${owner.name}\` was given ${given}`, span, {
      hint: `write \`\${${name}:-default}\` if it may be left out${orEscape}`,
      isUnset: true,
    });
  }
  const specs = owner.kind === "def" ? owner.specs : [];
  const aliased = specs.find((spec) => spec.aliases.includes(name));
  const tables = [owner.file.namespace.lets, frame.exports, frame.ambient];
  // A name in small letters is hardly a slip for one of the environment, unless the two are equally long.
  const inherited = system.environment(true).keys().filter((each) =>
    !/[a-z]/.test(name) || each.length === name.length
  );
  const known = [
    ...frame.assigned.keys(),
    ...specs.map((spec) => variableName(spec.name)),
    ...tables.flatMap((table) => [...table.keys()]),
    ...inherited,
  ];
  // `$dry-run` reads `$dry`.
  const longer = known.filter((each) => each.startsWith(`${name}_`) && specOf(frame.owner, each));
  const meant = aliased ? variableName(aliased.name) : longer[0];
  // A name may hold a dash, so bash's `${x-word}` reads as one.
  const [, before, after] = /^(\w+)-(.*)/.exec(name) ?? [];
  const asDefault = before && `for a default, write \`\${${before}:-${after}}\``;
  const hint = BASH_ONLY.test(name)
    ? "only bash sets it: say `: bash`, or do without"
    : meant
    ? `did you mean \`$${meant}\`?`
    : known.includes(before)
    ? asDefault
    : didYouMean(name, known, "$") ?? asDefault;
  return new UnsetFault(`\`$${name}\` is not set`, span, {
    hint: dotenvHint(owner, name, system) ?? hint ?? `write \`\${${name}:-}\` if it may be missing`,
    isUnset: true,
  });
}

/** For a name in capitals: a `.env` beside the file that is not loaded. */
export function dotenvHint({ file }: Def | Let, name: string, system: System): string | undefined {
  if (file.namespace.dotenvs.length > 0 || /[a-z]/.test(name)) return undefined;
  const info = system.stat(join(dirname(file.path), ".env"), true);
  return typeof info === "object" && info.isFile
    ? "to load the `.env` beside this file, add the line `dotenv`"
    : undefined;
}

/** Sets a variable, or the first item of an array. As in bash, one that is in the environment stays there. */
export function assign(frame: AnyFrame, name: string, text: string, system: System, exported = false): void {
  const old = frame.assigned.get(name);
  notingSecret(frame.owner, name, text);
  if (old?.kind === "array") return setItem(ownArray(frame, name, old), 0, text);
  if (old?.kind === "unknown" && old.isArray) return;
  exported ||= isExported(frame, name, system);
  frame.assigned.set(name, textValue(text));
  if (exported) frame.exports = new Map(frame.exports).set(spellingIn(frame.exports, name), text);
}

/** Whether a value that is assigned to a name goes to the environment too. */
export function isExported(frame: AnyFrame, name: string, system: System): boolean {
  return frame.promised?.includes(name) ||
    (frame.assigned.has(name)
      ? (frame.exports.get(name) ?? REMOVED) !== REMOVED
      : environmentValue(frame, name, system) !== undefined && isMeant(frame, name, system));
}

/** A frame's array, such that it may be changed. */
export function ownArray(frame: AnyFrame, name: string, array: ArrayValue): ArrayValue {
  if (array.isShared) {
    frame.assigned.set(name, array = { ...array, items: array.items.slice(), isShared: false });
  }
  return array;
}

export function setItem(array: ArrayValue, place: number, text: string): void {
  if (!(place in array.items)) array.count++;
  array.items[place] = text;
}

/** Whether a name is meant for the variable of the environment. On Windows, `path=x` must not change `PATH`. */
export function isMeant({ exports, ambient }: AnyFrame, name: string, system: System): boolean {
  return !HOST.namesIgnoreCase || !/[a-z]/.test(name) ||
    [exports, ambient, system.environment(true)].some((each) => each.has(name));
}

/** The names that have a value of the runner's where nothing else sets them. */
export const PROVIDED = ["RANDOM", "SECONDS", "UID", "EUID"] as const;

export function isProvided(name: string): name is typeof PROVIDED[number] {
  return PROVIDED.some((each) => each === name);
}

/** The scope in which a frame's words are expanded. */
export function scopeOf(frame: AnyFrame, context: Context): Scope {
  return {
    value: (name, span) => valueOf(name, span, frame, context),
    assigned(name): string | undefined {
      const value = frame.assigned.get(name);
      return value?.kind === "array" ? value.items[0] : value && asText(value);
    },
    provided: (name) =>
      isProvided(name) && !frame.assigned.has(name) ? textValue(context.special(name, frame)) : undefined,
    assign: (name, text) => assign(frame, name, text, context.system),
    unset: (variable) => unset(variable, frame, context.system),
    substitute: (part) => substitute(part, frame, context),
    glob: (pattern) => context.glob(pattern, frame.cwd),
    undecided: context.undecided,
    placeholder: context.placeholder,
    keepArray: context.keepArray,
  };
}

/** In a condition, as in bash, a `$(...)` that fails still gives its output. */
async function substitute(part: Substitution, frame: AnyFrame, context: Context): Promise<string> {
  try {
    const text = await context.substitute(part, fork(frame));
    frame.captured = undefined;
    return text;
  } catch (error) {
    if (!frame.testing || !(error instanceof Failed)) throw error;
    frame.captured = error.outcome;
    return error.output;
  }
}
