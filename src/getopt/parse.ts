/** A def's arguments, read as Getopt::Long does under `bundling`, `no_ignore_case` and `no_auto_abbrev`. */
import { didYouMean, Fault, isUnknown, type Span } from "../syntax/source.ts";
import {
  convert,
  expected,
  flagsOf,
  numberAt,
  optionsOf,
  type OptionSpec,
  type OptionValue,
  type OptionValues,
  parametersOf,
  shown,
  usageOf,
} from "./spec.ts";

/** The call whose arguments are read. */
interface ArgumentContext {
  readonly def: string;
  /** What is not a valid option stays among the arguments. */
  readonly passThrough: boolean;
  /** The words that call the def, for its usage line; its name if not given. */
  readonly called?: string;
  /** Where errors point. */
  readonly span: Span;
  /** What else an unknown flag may have been meant for. */
  meantFor?(flag: string, word: string): string | undefined;
}

/** Splits `args` into the values of the options and the other arguments. */
export function parseArguments(
  specs: readonly OptionSpec[],
  args: readonly string[],
  context: ArgumentContext,
): { options: OptionValues; args: string[] } {
  const reader = new Reader(optionsOf(specs), args, context);
  reader.readAll();
  const placed = nameArguments(specs, reader.left, context);
  const options = new Map<string, OptionValue>();
  for (const spec of specs) {
    const value = reader.given.get(spec) ?? placed.get(spec) ?? spec.default;
    if (value !== undefined) options.set(spec.name, value);
  }
  return { options, args: reader.left };
}

/** The values of a def's parameters, from the arguments that its options left. */
function nameArguments(
  specs: readonly OptionSpec[],
  args: readonly string[],
  { def, called = def, span }: ArgumentContext,
): Map<OptionSpec, OptionValue> {
  const parameters = parametersOf(specs);
  const values = new Map<OptionSpec, OptionValue>();
  if (parameters.length === 0) return values;
  const fault = (message: string): Fault =>
    new Fault(`def \`${def}\`: ${message}`, span, { hint: `usage: ${usageOf(called, specs)}` });
  // A word that a rehearsal does not know may be an option, or any number of words.
  const unknown = args.find(isUnknown);
  for (const [index, spec] of parameters.entries()) {
    const given = args.slice(index, spec.collection === "list" ? undefined : index + 1).map((text) => {
      const value = convert(spec, text) ?? (isUnknown(text) ? text : unknown);
      if (value !== undefined) return value;
      throw fault(`\`<${spec.name}>\` expects ${expected(spec)}, not ${shown(text)}`);
    });
    if (given.length === 0 && spec.parameter === "required") {
      const choices = spec.choices ? `: expected ${expected(spec)}` : "";
      if (unknown === undefined) throw fault(`the argument \`<${spec.name}>\` is missing${choices}`);
      given.push(unknown);
    }
    if (given.length > 0) values.set(spec, spec.collection === "list" ? given : given[0]);
  }
  if (args.length > parameters.length && parameters.at(-1)!.collection === "one" && unknown === undefined) {
    throw fault(`too many arguments, from ${shown(args[parameters.length])} on`);
  }
  return values;
}

/** What a name on the command line refers to. */
interface Target {
  readonly spec: OptionSpec;
  readonly negated: boolean;
}

/** One use of an option. */
interface Use {
  readonly spec: OptionSpec;
  /** As typed, without its value. */
  readonly flag: string;
  /** What stays among the arguments if the use is passed through. */
  readonly word: string;
}

class Reader {
  readonly given = new Map<OptionSpec, string | string[] | Map<string, string>>();
  readonly left: string[] = [];
  private readonly targets = new Map<string, Target>();
  private next = 0;

  constructor(
    private readonly specs: readonly OptionSpec[],
    private readonly args: readonly string[],
    private readonly context: ArgumentContext,
  ) {
    if (args.length === 0) return;
    for (const spec of specs) {
      for (const name of [spec.name, ...spec.aliases]) {
        this.targets.set(name, { spec, negated: false });
        if (spec.kind !== "negatable") continue;
        // An option `now` keeps its name beside a `w!`.
        if (!this.targets.has(`no${name}`)) this.targets.set(`no${name}`, { spec, negated: true });
        this.targets.set(`no-${name}`, { spec, negated: true });
      }
    }
  }

  readAll(): void {
    while (this.next < this.args.length) {
      const word = this.args[this.next++];
      if (word.startsWith("--")) this.long(word);
      else if (word[0] === "-" && word !== "-") this.bundle(word);
      else if (this.isPlusOption(word)) this.named(word, word, word.slice(1), undefined);
      else if (this.hasLongDash(word)) throw this.longDashFault(word);
      else this.left.push(word);
    }
  }

  private long(word: string): void {
    if (word === "--") {
      if (this.context.passThrough) this.left.push(word);
      while (this.next < this.args.length) this.left.push(this.args[this.next++]);
      return;
    }
    const equals = word.indexOf("=", 3);
    const flag = equals < 0 ? word : word.slice(0, equals);
    this.named(word, flag, flag.slice(2), equals < 0 ? undefined : word.slice(equals + 1));
  }

  /** An option written out by name, and what followed its `=`. */
  private named(word: string, flag: string, name: string, attached: string | undefined): void {
    const target = this.targets.get(name);
    if (!target) {
      if (isUnknown(name)) this.left.push(word);
      else this.refuse(word, () => this.unknownFault(flag, word));
      return;
    }
    const use = { spec: target.spec, flag, word };
    if (use.spec.kind !== "value") {
      if (attached === undefined) this.flip(target);
      else this.refuse(word, () => this.noValueFault(use));
    } else if (attached === undefined) this.valueFromNext(use);
    else if (attached === "") this.withoutValue(use);
    else if (!this.take(use, attached)) this.refuse(word, () => this.valueFault(use, attached));
  }

  /** One-letter options after one dash. It walks by index, so that a long bundle takes linear time. */
  private bundle(word: string): void {
    let previous: Use | undefined;
    for (let at = 1; at < word.length;) {
      const rest = `-${word.slice(at)}`;
      if (word[at] === "-") return this.long(rest);
      const letter = String.fromCodePoint(word.codePointAt(at)!);
      const target = this.targets.get(letter);
      if (!target) {
        if (letter === "\0") this.left.push(rest);
        else this.refuse(rest, () => this.letterFault(word, letter, previous));
        return;
      }
      const use = previous = { spec: target.spec, flag: `-${letter}`, word: rest };
      at += letter.length;
      if (use.spec.kind !== "value") this.flip(target);
      else if (at === word.length) this.valueFromNext(use);
      else at = this.valueInBundle(use, word, at);
    }
  }

  /** Reads a value at `at` of a bundle, and returns where the bundle goes on: after a number, it may. */
  private valueInBundle(use: Use, word: string, at: number): number {
    const { spec } = use;
    const start = spec.collection === "hash" ? word.indexOf("=", at) + 1 : at;
    const number = spec.type === "string" || start === 0 ? "" : numberAt(spec, word, start);
    const end = start + number.length;
    if (number !== "" && word[end] !== "\0" && this.take(use, word.slice(at, end))) return end;
    if (number === "" && word[at] !== "\0" && spec.type !== "string" && mayStandAlone(spec)) {
      this.withoutValue(use);
      return at;
    }
    const text = word.slice(at);
    if (!this.take(use, text)) this.refuse(use.word, () => this.valueFault(use, text, word));
    return word.length;
  }

  private valueFromNext(use: Use): void {
    const { spec } = use;
    if (this.next === this.args.length) return this.withoutValue(use);
    const text = this.args[this.next];
    if (spec.type === "string" && mayStandAlone(spec) && this.looksLikeOption(text)) this.withoutValue(use);
    else if (this.take(use, text)) this.next++;
    else if (mayStandAlone(spec)) this.withoutValue(use);
    else this.refuse(use.word, () => this.valueFault(use, text));
  }

  private withoutValue(use: Use): void {
    const { spec } = use;
    if (!mayStandAlone(spec)) this.refuse(use.word, () => this.missingFault(use));
    else if (spec.implied === "+") this.increment(spec);
    else this.store(spec, "", spec.implied ?? (spec.type === "string" ? "" : "0"));
  }

  /** Stores `text` as the option's value, if it is of the right type. */
  private take(use: Use, text: string): boolean {
    const { spec } = use;
    let key = "";
    let item = text;
    if (spec.collection === "hash") {
      const equals = text.indexOf("=");
      key = equals < 0 ? text : text.slice(0, equals);
      if (equals >= 0) item = text.slice(equals + 1);
      else if (isUnknown(text)) item = "\0";
      else if (spec.optional) item = spec.implied ?? (spec.type === "string" ? "" : "1");
      // Getopt::Long does not pass this one through either.
      else throw this.valueFault(use, text);
    }
    const value = isUnknown(item) ? item : convert(spec, item);
    if (value !== undefined) this.store(spec, key, value);
    // Passed through, a slip in `--stage prod` would leave the def with its default.
    else if (spec.choices) throw this.valueFault(use, text);
    return value !== undefined;
  }

  private store(spec: OptionSpec, key: string, value: string): void {
    const held = this.given.get(spec);
    if (Array.isArray(held)) held.push(value);
    else if (held instanceof Map) held.set(key, value);
    else if (spec.collection === "hash") this.given.set(spec, new Map([[key, value]]));
    else this.given.set(spec, spec.collection === "list" ? [value] : value);
  }

  private flip({ spec, negated }: Target): void {
    if (spec.kind === "counter") this.increment(spec);
    else this.given.set(spec, negated ? "0" : "1");
  }

  private increment(spec: OptionSpec): void {
    const count = String(this.given.get(spec) ?? spec.default ?? "0");
    if (!isUnknown(count)) this.given.set(spec, String(BigInt(count) + 1n));
  }

  private refuse(word: string, fault: () => Fault): void {
    if (!this.context.passThrough) throw fault();
    this.left.push(word);
  }

  private looksLikeOption(word: string): boolean {
    return (word[0] === "-" && word !== "-") || this.isPlusOption(word) || this.hasLongDash(word);
  }

  /** Getopt::Long reads `+name` as `--name`. Other words with a plus, such as `+%Y`, are left alone. */
  private isPlusOption(word: string): boolean {
    return word[0] === "+" && this.targets.has(word.slice(1));
  }

  /** Word processors and chat programs turn the dashes of an option into – or —. */
  private hasLongDash(word: string): boolean {
    if (word[0] !== "–" && word[0] !== "—") return false;
    const name = word.replace(/^[–—-]+/, "").split("=", 1)[0];
    return this.targets.has(name) ||
      (/^\D\d+$/.test(name) && this.targets.get(name[0])?.spec.kind === "value");
  }

  private fault(message: string, hint?: string): Fault {
    return new Fault(`def \`${this.context.def}\`: ${message}`, this.context.span, { hint });
  }

  private longDashFault(word: string): Fault {
    const plain = word.replace(/^[–—-]+/, "");
    const meant = (/^.\d*$/.test(plain) ? "-" : "--") + plain;
    return this.fault(
      `${shown(word)} starts with a long dash (${word[0]}), where an option has hyphens`,
      `type ${shown(meant)}, or put \`--\` before it if it is not an option`,
    );
  }

  private unknownFault(flag: string, word: string): Fault {
    const flags = this.specs.flatMap(flagsOf);
    const long = flags.filter((known) => known.startsWith("--")).map((known) => known.slice(2));
    const otherCase = flags.find((known) => known.toLowerCase() === flag.toLowerCase());
    const name = word.replace(/^--?/, "").split("=", 1)[0];
    const inBundle = !flag.startsWith("--") && flag !== word;
    const meant = long.includes(name) ? `--${name}` : otherCase;
    const wayOut = /^-\.?\d/.test(word)
      ? "put `--` before a negative number, or add `: pass-through` to the def"
      : "to keep unknown options in `$@`, add `: pass-through` to the def, or put `--` before them";
    const hint = meant
      ? `did you mean \`${meant}\`?`
      : didYouMean(name, long, "--") ?? this.context.meantFor?.(flag, word) ?? wayOut;
    return this.fault(`unknown option ${shown(flag)}${inBundle ? ` in ${shown(word)}` : ""}`, hint);
  }

  private letterFault(word: string, letter: string, previous: Use | undefined): Fault {
    // In `-n1.5` or `-n5k`, what follows the digits was meant as part of the value.
    if (previous?.spec.kind === "value" && /[\d=]/.test(previous.word[previous.flag.length])) {
      return this.valueFault(previous, previous.word.slice(previous.flag.length));
    }
    if (previous && previous.spec.kind !== "value" && letter === "=") return this.noValueFault(previous);
    return this.unknownFault(`-${letter}`, word);
  }

  private noValueFault({ spec, flag }: Use): Fault {
    const hint = spec.kind === "negatable"
      ? `\`--no-${spec.name}\` turns it off`
      : spec.kind === "counter"
      ? "repeat it to count higher"
      : undefined;
    return this.fault(`option ${named(spec, flag)} takes no value`, hint);
  }

  private missingFault({ spec, flag, word }: Use): Fault {
    const empty = word.endsWith("=") && spec.type === "string" && spec.collection !== "hash";
    return this.fault(
      `option ${named(spec, flag)} needs a value: expected ${expected(spec)}`,
      empty ? `for an empty one, write \`${flag} ''\`` : undefined,
    );
  }

  private valueFault({ spec, flag }: Use, text: string, bundle = ""): Fault {
    const name = bundle.slice(1).split("=", 1)[0];
    const hint = name.length > 1 && this.targets.has(name)
      ? `did you mean \`--${name}\`?`
      : text[0] === "=" && !flag.startsWith("--")
      ? `a one-letter option takes no \`=\`: write ${shown(`${flag} ${text.slice(1)}`)}`
      : undefined;
    return this.fault(`option ${named(spec, flag)} expects ${expected(spec)}, not ${shown(text)}`, hint);
  }
}

/** Whether the option means something with nothing after it. A hash always needs its key. */
function mayStandAlone(spec: OptionSpec): boolean {
  return spec.optional && spec.collection !== "hash";
}

/** The flag as typed, with the option's first name if that is another. */
function named(spec: OptionSpec, flag: string): string {
  const [first] = flagsOf(spec);
  return flag === first ? shown(flag) : `${shown(flag)} (${shown(first)})`;
}
