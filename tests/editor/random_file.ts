/** Seeded Unlinerfiles in ragged layouts. One seed decides words and line breaks, another the white space. */
import { Dice } from "../../tasks/judges/options_cases.ts";

const WORDS = [
  "a",
  "-n",
  "'q  r'",
  '"$x  y"',
  "$x",
  "${x:-a  b}",
  "{a,b}",
  "a#b",
  "\\;",
  "2",
  "done",
  "'one\n   two'",
  "$((1  +2))",
  "`echo  a`",
  "é😀",
  "$v",
  "'}'",
  "$'\\t'",
];
const SCRIPTS = [
  ["python", "if x:", '    print("}")  ', "", 's = """a', '  b"""'],
  ["perl -n", "print <<E;", "  x", "E"],
  ["bash", "if true; then", "\techo  a \\", "\t  b", "fi"],
  ["exec awk -f", "{ print  $1 }"],
  ["python : template", "[% IF on %]", "if 1:", "  print([% x | json %])", "[% END %]"],
  ["python : template", "import os", "[% IF on %]", "  ", "print([% x | json %])", "[% END %]"],
  ["python : template", "a = '''[% x -%]", "  b'''"],
  ["python : template", "if 1:", '  [% "a\\nb" %]'],
  ["template", "[% FOREACH n IN [1, 2] %]", "  echo  [% n %] '[% x %]'", "[% END %]", "sort", "  -r"],
  ["template", "echo 'a", "  [% x %]'"],
  ["template", "echo '[% FILTER upper %]a", "b[% END %]'"],
  ["template", "echo a[% IF on -%]", "b[% END %]"],
];

/** In the text of a file, `·` is white space that may be missing, and `→` and `←` open and close a level of indent. */
class Writer {
  #comments = 0;

  constructor(readonly dice: Dice) {}

  comment(): string {
    return `#${this.dice.pick(["", " "])}note${++this.#comments}${this.dice.pick(["", " it's", "  }"])}`;
  }

  newline(): string {
    const { dice } = this;
    const more = dice.several(
      0,
      dice.percent(25) ? 3 : 0,
      () => `${dice.percent(50) ? this.comment() : ""}\n`,
    );
    return `${dice.percent(20) ? `␣${this.comment()}` : "·"}\n${more.join("")}`;
  }

  /** A newline as often as `chance` says, and else `otherwise`. */
  or(otherwise: string, chance = 30): string {
    return this.dice.percent(chance) ? this.newline() : otherwise;
  }

  word(depth: number): string {
    const { dice } = this;
    if (depth > 2 || !dice.percent(12)) return dice.pick(WORDS);
    const [open, close] = dice.pick([["$(", ")"], ['"a $(', ')"'], ["<(", ")"]]);
    return `${open}→${this.or("␣")}${this.chain(depth + 1)}←${this.or("·")}${close}`;
  }

  simple(depth: number): string {
    const { dice } = this;
    const name = dice.pick(["echo", "cat", "sort", "helper", "command␣ls", "A=1␣env"]);
    const words = dice.several(0, 3, () => {
      const gap = dice.percent(85) ? "␣" : "␣\\\n";
      return dice.percent(10) ? `${this.newline()}-k` : gap + this.word(depth);
    });
    return `${name}→${words.join("")}←${
      dice.percent(20) ? dice.pick(["␣>·out", "␣2>&1", "␣<<<·$x", "␣&>>·log"]) : ""
    }`;
  }

  command(depth: number): string {
    const { dice } = this;
    if (depth > 2 || dice.percent(75)) return this.simple(depth);
    const lines = (): string => `→${this.or("␣", 60)}${this.lines(depth + 1)}←${this.or("·;·", 60)}`;
    const clause = (): string =>
      `${dice.pick(["a", "(·a·|·b", "*"])}·)→${this.or("·")}${this.lines(depth + 1)}${this.or("·")};;←${
        this.or("·", 70)
      }`;
    return dice.pick([
      () =>
        `if${lines()}then${lines()}${
          dice.pick([() => "", () => `else${lines()}`, () => `elif${lines()}then${lines()}`])()
        }fi`,
      () => `for␣x␣in␣a␣${this.word(depth)}${this.or("·;·")}do${lines()}done·>·out`,
      () => `for·((i=0; i<2; i++))·;·do${lines()}done`,
      () => `while␣read␣-r␣x·;·do${lines()}done`,
      () => `case␣$x␣in→${this.or("␣", 70)}${dice.several(0, 2, clause).join("")}←esac`,
      () => `(${lines()})`,
      () => `{${lines()}}`,
      () => `[[␣-n␣$x·&&${this.or("·")}(·a␣<␣b·)␣]]`,
      () => "((x  += 1))",
    ])();
  }

  chain(depth: number): string {
    const { dice } = this;
    const joint = (): string => {
      const operator = dice.pick(["|", "|", "&&", "||"]);
      return dice.percent(20) ? `${this.newline()}${operator}·` : `·${operator}${this.or("·", 20)}`;
    };
    return dice.pick(["", "", "", "!␣"]) + this.command(depth) +
      dice.several(0, depth > 1 ? 0 : 2, () => joint() + this.command(depth)).join("");
  }

  lines(depth: number): string {
    const { dice } = this;
    const document = (): string =>
      `cat␣<<·${dice.pick(["END", "'END'"])}·|·sort\n⇥a  $x\n\n⇥\t b\n⇥END\necho`;
    const line = (): string =>
      dice.percent(80) ? this.chain(depth) : dice.pick([document, () => "x=1", () => "export␣A␣B=2"])();
    return line() + dice.several(0, 2, () => this.newline() + line()).join("");
  }

  def(index: number): string {
    const { dice } = this;
    const gap = (otherwise: string): string =>
      dice.percent(5) ? `␣/* note${++this.#comments} */␣` : this.or(otherwise, 8);
    const options = ["(·x=s␣'d  e'·)", "on", "(·<rest>...·)"].slice(0, 2 + dice.below(2));
    const list = options.map((option, at) =>
      this.or("·") + option + (at < options.length - 1 || dice.percent(50) ? `${gap("·")},` : "")
    );
    const modifiers = ["env", "needs␣helper␣(·helper␣-n·)", "group␣'a  b'"].filter(() => dice.percent(30));
    const [language, ...script] = dice.percent(30) ? dice.pick(SCRIPTS) : [];
    const header = [...modifiers, ...language ? [language] : []].map((each) => `${gap("␣")}:·${each}`).join(
      "",
    );
    const body = language
      ? `\n${script.map((line) => `${line && `⇥${line}`}\n`).join("")}`
      : dice.percent(25)
      ? `·echo␣${dice.pick(WORDS)}·|·sort·`
      : `→\n${this.lines(0)}←${this.newline()}`;
    const doc = dice.several(0, 2, () => `${this.comment()}\n`).join("");
    return `${doc}def␣d${index}·(${list.join("")}${this.or("·")})${header}${
      this.dice.percent(10) ? "\n" : "␣"
    }{${body}}`;
  }

  file(): string {
    const { dice } = this;
    const defs = dice.several(1, 3, () => 0).map((_, index) => this.def(index));
    const items = ["let␣v·=·'a  b'", ...defs, "def␣helper␣:·pass-through␣{·cat␣$@·}", "dotenv"];
    return items.map((item) => item + dice.pick(["", "", "·;"]) + this.newline()).join("");
  }
}

export function randomFile(seed: number, spacing: number): string {
  const dice = new Dice(spacing);
  const step = dice.pick(["  ", "   ", "    ", "\t"]);
  let level = 0;
  return new Writer(new Dice(seed)).file().replace(/'one\n|\n⇥|\n(?!\n)|[·␣→←]/g, (mark) => {
    if (mark === "→" || mark === "←") level += mark === "→" ? 1 : -1;
    if (mark === "·") return dice.pick(["", " ", "  "]);
    if (mark === "␣") return dice.pick([" ", "  ", "\t"]);
    return mark === "\n"
      ? `\n${step.repeat(level)}`
      : mark === "\n⇥"
      ? `\n${step}`
      : mark[0] === "'"
      ? mark
      : "";
  });
}
