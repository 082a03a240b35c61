/** `: confirm`: which questions a run asks, and when. */
import { flagOf, optionText, optionWords } from "../getopt/spec.ts";
import { questionOf } from "../plan/bind.ts";
import type { Frame } from "../plan/frame.ts";
import { Failed } from "../plan/outcome.ts";
import type { Def } from "../plan/program.ts";
import { letOf, specOf } from "../plan/scope.ts";
import type { Executor } from "../run/executor.ts";
import { quote } from "../syntax/quote.ts";
import { isUnknown } from "../syntax/source.ts";
import { relative } from "../system/paths.ts";
import { REMOVED } from "../system/streams.ts";

/** All that can make one call of a def do something else than another. */
interface Variant {
  readonly def: Def;
  readonly question: string;
  /** Its options and arguments, as they could be typed. */
  readonly words: readonly string[];
  /** The folder and variables that its caller gave it, as in `cd web` and `STAGE=prod`. */
  readonly setting: readonly string[];
}

/** The questions of one run. Each different call gets its own, once. */
export class Confirmations {
  readonly #variants = new Map<Def, Variant[]>();
  readonly #asked = new Map<string, Promise<void>>();
  /** The last question. One is asked at a time. */
  #turn: Promise<void> = Promise.resolve();

  constructor(readonly root: Executor) {}

  /** Throws {@link Failed} unless each answer is yes. A rehearsed call with an unknown value is left for later. */
  async ask(frames: readonly Frame[]): Promise<void> {
    const variants: Variant[] = [];
    // Under `--yes` too, so that a let in a question has the same value either way.
    for (const frame of frames) variants.push(await this.#variantOf(frame));
    if (this.root.run.settings.yes) return;
    const keyOf = ({ def, ...rest }: Variant): string => JSON.stringify([def.name, rest]);
    const known = variants.filter(({ question, words, setting }) =>
      ![question, ...words, ...setting].some(isUnknown)
    );
    for (const variant of known.filter((each) => !this.#asked.has(keyOf(each)))) {
      this.#variants.set(variant.def, [...this.#variants.get(variant.def) ?? [], variant]);
    }
    for (const variant of known) {
      const key = keyOf(variant);
      if (!this.#asked.has(key)) {
        this.#turn = this.#turn.catch(() => {}).then(() => this.#put(variant));
        this.#asked.set(key, this.#turn);
      }
      await this.#asked.get(key);
    }
  }

  async #variantOf(frame: Frame): Promise<Variant> {
    const { owner: def, options, args, cwd, exports } = frame;
    const { home } = def.file.namespace;
    const words = def.specs.flatMap((spec) => {
      const value = options.get(spec.name);
      // Parameters are among the arguments.
      if (value === undefined || spec.parameter) return [];
      const text = optionText(value);
      const unset = spec.kind === "value" ? undefined : "0";
      if (text === (spec.default === undefined ? unset : optionText(spec.default))) return [];
      const flag = flagOf(spec.name);
      if (spec.kind === "value") return optionWords(value).flatMap((word) => [flag, word]);
      return [text === "1" ? flag : text === "0" ? `--no-${spec.name}` : `${flag}=${text}`];
    });
    const setting = cwd === home ? [] : [`in ${isUnknown(cwd) ? cwd : relative(home, cwd)}`];
    for (const [name, value] of exports) {
      const binding = letOf(def, name);
      const isOwn = binding &&
        (isUnknown(value) || value === await this.root.letValue(binding, frame, def.node.name.span));
      if (!isOwn && !specOf(def, name)) {
        setting.push(value === REMOVED ? `without ${name}` : `${name}=${value}`);
      }
    }
    return { def, question: await questionOf(frame, this.root), words: [...words, ...args], setting };
  }

  async #put(variant: Variant): Promise<void> {
    const { name, modifiers } = variant.def;
    const { span, words } = modifiers.get("confirm")!;
    const question = shown(variant, words.length > 0, this.#variants.get(variant.def)!);
    const answer = await this.root.run.reporter.ask(question);
    if (answer) return;
    const reason = answer === undefined
      ? `no terminal to ask "${question}" on; pass --yes to answer`
      : "not confirmed";
    throw new Failed({ status: 1, reason, culprit: { def: name, span } });
  }
}

/** The question, with whatever tells its call from others. */
function shown(
  { def, question, words, setting }: Variant,
  hasText: boolean,
  all: readonly Variant[],
): string {
  const call = [def.name, ...words.map(quote)].join(" ");
  // A variable may hold a password, so one is shown only where calls differ in it.
  const differences = setting.filter((each) => all.some((other) => !other.setting.includes(each)));
  const isShown = (word: string, index: number): boolean =>
    new RegExp(`(?<!\\w)${RegExp.escape(word)}(?!\\w)`).test(question) ||
    (word.startsWith("-") && words[index + 1]?.startsWith("-") === false);
  const isAmbiguous = all.some((other) =>
    other.question === question && other.words.join("\0") !== words.join("\0")
  );
  const notes = [...hasText && (isAmbiguous || !words.every(isShown)) ? [call] : [], ...differences];
  return `${hasText ? question : `Run ${call}?`}${notes.length > 0 ? ` (${notes.join(", ")})` : ""}`;
}
