/** Option specs in Getopt::Long's notation, and the forms that their values take. */
import { Fault, isUnknown, type Span, textOf } from "../syntax/source.ts";
import type { Literal } from "../syntax/tree.ts";

/** A value as Perl would print it: a switch is `"1"` or `"0"`, a number is its digits. */
export type OptionValue = string | readonly string[] | ReadonlyMap<string, string>;

/** The options that were given or have a default, by their first name as written. */
export type OptionValues = ReadonlyMap<string, OptionValue>;

/** One option of a def, or one parameter: that is read like an option, but is given by its place. */
export interface OptionSpec {
  /** The spec as written, such as `limit|n=i`. */
  readonly text: string;
  readonly name: string;
  readonly aliases: readonly string[];
  /** Set for a parameter. One that takes all the rest is a list. */
  readonly parameter?: "required" | "optional";
  readonly kind: "switch" | "negatable" | "counter" | "value";
  /** Set when `kind` is `"value"`. */
  readonly type: "string" | "integer" | "number" | undefined;
  /** `=dev|prod`: the only strings that it takes. */
  readonly choices?: readonly string[];
  /** `=o`: the integer may be written in octal, hexadecimal or binary. */
  readonly anyBase: boolean;
  readonly collection: "one" | "list" | "hash";
  /** The option may be given without its value. */
  readonly optional: boolean;
  /** The `5` of `:5` or the `+` of `:+`: what the option means without a value. */
  readonly implied: string | undefined;
  readonly default: OptionValue | undefined;
  readonly help: string;
  readonly span: Span;
}

const ENDING = /^(?:[!+]|[=:]([sinfo])([@%]?)|:(-?\d+)([@%]?)|:(\+))?$/;
/** `=dev|prod` stands in place of the type `=s`, and so before a `@` or `...`. */
const CHOICES = /^([^=]*=)([^|@%]+(?:\|[^|@%]*?)+)(@|\.{3})?$/;
const NAMES_FIRST = "expected every name before the type, as in `limit|n=i`";

/** Reads the spec at `span`, and checks its default against its type. `wrapped` says that it is in parentheses. */
export function parseSpec(
  def: string,
  span: Span,
  fallback: Literal | undefined,
  help: string,
  wrapped = false,
): OptionSpec {
  const text = textOf(span);
  const isParameter = text[0] === "<";
  const bad: Bad = (why, hint) =>
    new Fault(`def \`${def}\`: bad option spec ${shown(text)}: ${why}`, span, { hint });
  const [, head, list, tail = ""] = CHOICES.exec(text) ?? [];
  const choices = list === undefined ? undefined : choicesOf(list, isParameter, bad);
  const typed = choices ? `${head}s${tail}` : text;
  const spec = isParameter
    ? parameterSpec(def, typed, span, help, wrapped)
    : optionSpec(typed, span, help, bad);
  return withDefault(def, choices ? { ...spec, text, choices } : spec, fallback);
}

/** Makes the fault of a spec. */
type Bad = (why: string, hint?: string) => Fault;

function choicesOf(list: string, isParameter: boolean, bad: Bad): string[] {
  if (/^[sinfo]\|[^|]*$/.test(list) && !isParameter) {
    throw bad(NAMES_FIRST, "for two choices, put the other first");
  }
  const choices = list.split("|");
  if (choices.includes("")) throw bad("expected a choice after `|`");
  if (new Set(choices).size < choices.length) throw bad("a choice is given twice");
  return choices;
}

function optionSpec(text: string, span: Span, help: string, bad: Bad): OptionSpec {
  const bare = text.replace(/^[-+]+/, "");
  const cut = bare.search(/[!+=:]|$/);
  const [name, ...aliases] = bare.slice(0, cut).split("|");
  const ending = bare.slice(cut);
  if (!/^\w[\w-]*$/.test(name)) {
    const hint = /\w[@%]$/.test(name) ? "`@` and `%` go after a type, as in `tag=s@`" : undefined;
    throw bad("expected a name of letters, digits, `-` and `_`", hint);
  }
  for (const alias of aliases) {
    if (alias === "") throw bad("expected another name after `|`");
    if (alias[0] === "-") throw bad("expected a name without dashes after `|`, as in `verbose|v`");
  }
  const match = ENDING.exec(ending);
  if (!match) throw bad(...whatIsWrong(ending));

  const [, letter, letterSigil, number, numberSigil, plus] = match;
  const kind = ending === "" ? "switch" : ending === "!" ? "negatable" : ending === "+" ? "counter" : "value";
  const sigil = letterSigil ?? numberSigil;
  const spec: OptionSpec = {
    text,
    name,
    aliases,
    kind,
    type: kind !== "value" ? undefined : typeOf(letter),
    anyBase: letter === "o",
    collection: sigil === "@" ? "list" : sigil === "%" ? "hash" : "one",
    optional: ending[0] === ":",
    implied: number ?? plus,
    default: undefined,
    help,
    span,
  };
  if (number !== undefined && convert(spec, number) === undefined) throw bad("its number is too large");
  return spec;
}

function parameterSpec(def: string, text: string, span: Span, help: string, wrapped: boolean): OptionSpec {
  const [, name, before, letter = "s", after] = /^<(\w[\w-]*)>(\.{3})?(?:=([sinfo]))?(\.{3})?$/.exec(text) ??
    [];
  if (name === undefined || (before && after)) {
    throw new Fault(`def \`${def}\`: bad parameter ${shown(textOf(span))}`, span, {
      hint: "write `<name>`, `<name>=i`, `<name>=a|b`, `<name>...`, or with a default `(<name> DEFAULT)`",
    });
  }
  return {
    text,
    name,
    aliases: [],
    parameter: wrapped ? "optional" : "required",
    kind: "value",
    type: typeOf(letter),
    anyBase: letter === "o",
    collection: before || after ? "list" : "one",
    optional: false,
    implied: undefined,
    default: undefined,
    help,
    span,
  };
}

function typeOf(letter: string | undefined): OptionSpec["type"] {
  return letter === "s" ? "string" : letter === "f" ? "number" : "integer";
}

function withDefault(def: string, spec: OptionSpec, fallback: Literal | undefined): OptionSpec {
  if (!fallback) return spec;
  const value = readDefault(spec, fallback.text);
  if (value !== undefined) return { ...spec, default: value };
  const what = `the default of ${spec.parameter ? "parameter" : "option"} \`${spec.name}\``;
  throw new Fault(
    `def \`${def}\`: ${what} must be ${expected(spec)}, not ${shown(fallback.text)}`,
    fallback.span,
  );
}

function whatIsWrong(ending: string): [why: string, hint?: string] {
  if (ending.includes("{")) {
    return ["a repeat count is not supported", "declare a list, as in `tag=s@`, and repeat the option"];
  }
  if (/^:\+[@%]$/.test(ending)) return ["`:+` counts, so it cannot be a list or a hash"];
  if (ending.includes("|")) return [NAMES_FIRST];
  return [
    `expected \`!\`, \`+\`, or \`=\` or \`:\` and a type, not ${shown(ending)}`,
    /^=-?\d/.test(ending)
      ? "a default goes in parentheses, as in `(limit=i 5)`"
      : "the types are `s` (string), `i` (integer), `f` (number) and `o` (integer in any base)",
  ];
}

function readDefault(spec: OptionSpec, text: string): OptionValue | undefined {
  if (spec.kind === "switch" || spec.kind === "negatable") {
    // Any other text is true, as in Perl.
    return text === "" || text === "0" || text === "false" ? "0" : "1";
  }
  if (spec.collection === "one") return convert(spec, text);
  if (text === "") return spec.collection === "list" ? [] : new Map();
  const equals = spec.collection === "hash" ? text.indexOf("=") : -1;
  const value = convert(spec, text.slice(equals + 1));
  if (value === undefined) return undefined;
  if (spec.collection === "list") return [value];
  return equals < 0 ? undefined : new Map([[text.slice(0, equals), value]]);
}

/** Refuses a name that two options share, and two options that would be one variable. */
export function checkSpecs(def: string, specs: readonly OptionSpec[]): void {
  const names = new Map<string, OptionSpec>();
  const variables = new Map<string, OptionSpec>();
  checkOrder(def, parametersOf(specs));
  for (const spec of specs) {
    const own = spec.parameter ? [] : [spec.name, ...spec.aliases];
    for (const name of spec.kind === "negatable" ? [...own, ...own.map((name) => `no-${name}`)] : own) {
      const other = names.get(name);
      if (other) {
        const hint = other === spec ? undefined : `${shown(other.text)} already has that name`;
        throw new Fault(`def \`${def}\`: option ${shown(name)} is declared twice`, spec.span, { hint });
      }
      names.set(name, spec);
    }
    const variable = variableName(spec.name);
    const other = variables.get(variable);
    if (other) {
      const [both, hint] = other.parameter || spec.parameter
        ? [`${shown(other.text)} and ${shown(spec.text)}`, "rename one"]
        : [
          `options \`${other.name}\` and \`${spec.name}\``,
          "rename one, or make it an alias of the other with `|`",
        ];
      throw new Fault(`def \`${def}\`: ${both} would both be \`$${variable}\``, spec.span, { hint });
    }
    variables.set(variable, spec);
  }
}

/** Refuses an order in which the arguments could be shared out in two ways. */
function checkOrder(def: string, parameters: readonly OptionSpec[]): void {
  for (let index = 1; index < parameters.length; index++) {
    const [before, spec] = [parameters[index - 1], parameters[index]];
    const why = before.collection === "list"
      ? "takes all the rest"
      : before.parameter === "optional" && spec.parameter === "required" && "may be left out";
    if (why) {
      throw new Fault(
        `def \`${def}\`: \`<${spec.name}>\` cannot follow \`<${before.name}>\`, which ${why}`,
        spec.span,
      );
    }
  }
}

export function parametersOf(specs: readonly OptionSpec[]): OptionSpec[] {
  return specs.filter((spec) => spec.parameter);
}

/** The specs that are given by a flag. */
export function optionsOf(specs: readonly OptionSpec[]): OptionSpec[] {
  return specs.filter((spec) => !spec.parameter);
}

/** A parameter as a usage line shows it: `<file>`, `[<file>...]`. */
export function placeholderOf({ name, parameter, collection }: OptionSpec): string {
  const text = `<${name}>${collection === "list" ? "..." : ""}`;
  return parameter === "optional" ? `[${text}]` : text;
}

/** How a def is called, after the words that name it: `unliner pack [OPTIONS] <version>`. */
export function usageOf(called: string, specs: readonly OptionSpec[]): string {
  const options = optionsOf(specs).length > 0 ? ["[OPTIONS]"] : [];
  return [called, ...options, ...parametersOf(specs).map(placeholderOf)].join(" ");
}

const INTEGER = /[-+]?_*\d[\d_]*/y;
const ANY_BASE = /[-+]?_*[1-9][\d_]*|0x_*[\da-f][\da-f_]*|0b_*[01][01_]*|0[0-7_]*/iy;
const DECIMAL = /[-+]?(?:\d[\d_]*(?:\._*\d[\d_]*)?|\._*\d[\d_]*)(?:e[-+]?_*\d[\d_]*)?/iy;

/** The longest number of the spec's type at `start` of `text`; empty if there is none. */
export function numberAt(spec: OptionSpec, text: string, start: number): string {
  const pattern = spec.type === "number" ? DECIMAL : spec.anyBase ? ANY_BASE : INTEGER;
  pattern.lastIndex = start;
  return pattern.exec(text)?.[0] ?? "";
}

/** `text` as one value of the spec's type, or `undefined` if it is not one. */
export function convert(spec: OptionSpec, text: string): string | undefined {
  if (spec.type === "string") return spec.choices?.includes(text) === false ? undefined : text;
  if (text === "" || numberAt(spec, text, 0) !== text) return undefined;
  let digits = text.replaceAll("_", "");
  if (spec.anyBase && /^0\d/.test(digits)) digits = `0o${digits}`;
  // Infinity has no JSON form, and this also bounds the work of BigInt.
  if (!Number.isFinite(Number(digits))) return undefined;
  return spec.type === "number" ? digits : String(BigInt(digits));
}

/** What an option takes, for a message: "an integer". */
export function expected(spec: OptionSpec): string {
  if (spec.choices) {
    return `${spec.choices.slice(0, -1).map(shown).join(", ")} or ${shown(spec.choices.at(-1)!)}`;
  }
  const integer = spec.anyBase ? "an integer (such as 31, 0x1f, 037 or 0b11111)" : "an integer";
  const one = spec.type === "string" ? "a string" : spec.type === "number" ? "a number" : integer;
  if (spec.collection !== "hash") return one;
  return spec.type === "string" ? "`key=value`" : `\`key=value\` with ${one} as the value`;
}

/** A user's text for a message: in backticks, short, and on one line. */
export function shown(text: string): string {
  if (text === "") return "an empty word";
  const short = text.length > 60 ? `${text.slice(0, 60).toWellFormed()}\u2026` : text;
  // deno-lint-ignore no-control-regex
  return `\`${short.replace(/[\x00-\x1f]/g, (control) => JSON.stringify(control).slice(1, -1))}\``;
}

/** The variable that holds an option: `dry-run` is `dry_run`. */
export function variableName(name: string): string {
  return name.replaceAll("-", "_");
}

/** A value standing alone in Shell: one word for each item of a list, or `key=value` pair of a hash. */
export function optionWords(value: OptionValue): string[] {
  if (typeof value === "string") return [value];
  return "get" in value ? Array.from(value, ([key, item]) => `${key}=${item}`) : [...value];
}

/** A value inside a Shell string or in the environment: its words joined with a space. */
export function optionText(value: OptionValue): string {
  return typeof value === "string" ? value : optionWords(value).join(" ");
}

/** The values for a TypeScript body, by variable name. An absent string or number is left out. */
export function typedOptions(specs: readonly OptionSpec[], values: OptionValues): Map<string, unknown> {
  const typed = new Map<string, unknown>();
  for (const spec of specs) {
    const value = typedValue(spec, values.get(spec.name));
    if (value !== undefined) typed.set(variableName(spec.name), value);
  }
  return typed;
}

function typedValue(spec: OptionSpec, value: OptionValue | undefined): unknown {
  if (spec.kind === "switch" || spec.kind === "negatable") return value === "1";
  const one = (text: string): string | number =>
    spec.type === "string" || isUnknown(text) ? text : Number(text);
  if (value === undefined) {
    if (spec.collection !== "one") return spec.collection === "list" ? [] : {};
    return spec.kind === "counter" || spec.implied === "+" ? 0 : undefined;
  }
  if (typeof value === "string") return one(value);
  // Unlike assignment, `fromEntries` makes `__proto__` an own key.
  if ("get" in value) return Object.fromEntries(Array.from(value, ([key, item]) => [key, one(item)]));
  return value.map(one);
}

/** How a name is typed: `-n`, `--limit`. */
export function flagOf(name: string): string {
  return name.length <= 2 && [...name].length === 1 ? `-${name}` : `--${name}`;
}

/**
 * An option's flags for help and completions: one for each name, then the negations. The variants that
 * are merely accepted (`--n`, `--nocolor`) are left out.
 */
export function flagsOf(spec: OptionSpec): string[] {
  if (spec.parameter) return [];
  const flags = [spec.name, ...spec.aliases].map(flagOf);
  if (spec.kind !== "negatable") return flags;
  const long = flags.filter((flag) => flag.startsWith("--")).map((flag) => flag.slice(2));
  return [...flags, ...(long.length > 0 ? long : [spec.name]).map((name) => `--no-${name}`)];
}
