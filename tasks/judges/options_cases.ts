/** Seeded command lines over varied option specs, for Getopt::Long to judge. */

export interface OptionCase {
  /** Each spec, with the number that its variable starts at, if any. */
  readonly specs: readonly (readonly [spec: string, start?: string])[];
  readonly passThrough: boolean;
  readonly args: readonly string[];
}

/** A seeded source of choices. */
export class Dice {
  constructor(private state: number) {}

  /** A whole number from 0 up to, but not including, `bound`. */
  below(bound: number): number {
    let bits = this.state = (this.state + 0x9e3779b9) | 0;
    bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) % bound;
  }

  percent(chance: number): boolean {
    return this.below(100) < chance;
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  /** From `least` to `most` results of `make`. */
  several<T>(least: number, most: number, make: () => T): T[] {
    return Array.from({ length: least + this.below(most - least + 1) }, make);
  }
}

const words = (text: string): string[] => text.split(" ");

const NAMES = words(
  "limit|n verbose|v V x|extra e color|colour|c dry-run out_dir|o help|h|? tag|t|T " +
    "__proto__|p constructor toString|s Limit notify|q 4|ipv4 define|D b",
);
const ENDINGS = [
  ...["", "", "", "!", "!", "+", "+"],
  ...words("=s =s =i =i =n =f =f =o =o :s :s :i :f :o :5 :-3 :0 :+ :+"),
  ...words("=s@ =i@ =f@ =o@ :s@ :i@ :f@ :7@ =s% =s% =i% =f% =o% :s% :i% :f% :o% :7%"),
];

const TEXTS = [...words("a word x=y a=b=c = - -- -z --zed é 1 -1 0 no ,"), "", "two words", "a\nb", " "];
const INTEGERS = words("0 1 5 42 -7 +3 007 -0 1_000 _1 2_ 9007199254740993 -9223372036854775808");
const BASES = words("0 9 -12 +8 017 0x1f 0XfF 0b101 0B1 0x_a 0_7 1_0 08 -0x1 -017 0x 0b2 0o7");
const DECIMALS = words("0 2 1.5 -2.25 +.5 .5 1.50 1e3 1E-2 2.5e+4 1_0.2_5 007.0 1. . e5 1e -0.0");
const ODD_NUMBERS = [...words("1,5 1x5 ._ 5k 1.2.3 abc --1 99999999999999999999 1e999 Inf"), "5\n", " 5", ""];
const OTHERS = [...words("file a.txt 3 0.5 k=v - - x"), "", "two words"];
const STRAYS = words("-- -- --unknown --unknown=1 -z -zv -5 -1.5 --- --=x --lim --LIMIT --no +x +%Y +5 +");

function value(dice: Dice, ending: string): string {
  const pool = ending.includes("s")
    ? TEXTS
    : dice.percent(8)
    ? ODD_NUMBERS
    : ending.includes("f") || dice.percent(4)
    ? DECIMALS
    : ending.includes("o")
    ? BASES
    : INTEGERS;
  const item = dice.pick(pool);
  if (!ending.includes("%")) return item;
  const key = dice.pick(["k", "k", "os", "a.b", "__proto__", "7", ""]);
  return dice.percent(15) ? key : `${key}=${item}`;
}

interface Declared {
  readonly names: string[];
  readonly ending: string;
}

/** The words of one use of an option, mostly a right one. */
function use(dice: Dice, declared: Declared[]): string[] {
  const { names, ending } = dice.pick(declared);
  const name = dice.pick(names);
  const takesValue = /^[=:]/.test(ending);
  const given = dice.percent(!takesValue ? 4 : ending[0] === "=" ? 96 : 65) ? [value(dice, ending)] : [];
  if (name.length === 1 && dice.percent(80)) {
    const letters = declared.filter((option) => option.ending[0] !== "=" || dice.percent(15))
      .flatMap((option) => option.names.filter((known) => known.length === 1));
    const more = (): string =>
      dice.several(0, 2, () => dice.percent(94) ? dice.pick([name, ...letters]) : dice.pick(["z", "-", "="]))
        .join("");
    const flag = `-${dice.percent(35) ? more() : ""}${name}`;
    return dice.percent(50) ? [flag, ...given] : [flag + given.join("") + (dice.percent(35) ? more() : "")];
  }
  const negation = dice.percent(ending === "!" ? 50 : 2) ? dice.pick(["no", "no-"]) : "";
  const flag = (dice.percent(94) ? "--" : dice.pick(["-", "+"])) + negation + name;
  return dice.percent(50) ? [flag, ...given] : [[flag, ...given].join("=")];
}

/** `count` cases. Each command line comes twice: without `pass_through`, then with it. */
export function optionCases(seed: number, count: number): OptionCase[] {
  const dice = new Dice(seed);
  const cases: OptionCase[] = [];
  while (cases.length < count) {
    const declared = [...new Set(dice.several(1, 5, () => dice.pick(NAMES)))]
      .map((names) => ({ names: names.split("|"), ending: dice.pick(ENDINGS) }));
    const specs = declared.map(({ names, ending }): OptionCase["specs"][number] => {
      const spec = (dice.percent(3) ? "--" : "") + names.join("|") + ending;
      return /^(\+|:\+|[=:][ifos])$/.test(ending) && dice.percent(20) ? [spec, "2"] : [spec];
    });
    const args = dice.several(
      1,
      4,
      () => dice.percent(72) ? use(dice, declared) : [dice.pick(dice.percent(70) ? OTHERS : STRAYS)],
    ).flat();
    cases.push({ specs, passThrough: false, args }, { specs, passThrough: true, args });
  }
  return cases.slice(0, count);
}

/** The cases of tests/records/options.jsonl, which holds only the answers. */
export function recordedCases(): OptionCase[] {
  return optionCases(1, 5000);
}

/** Ties a record to the cases that it answers. */
export async function digestOf(cases: readonly OptionCase[]): Promise<string> {
  const digest = await crypto.subtle.digest("SHA-256", new TextEncoder().encode(JSON.stringify(cases)));
  return new Uint8Array(digest, 0, 8).toHex();
}
