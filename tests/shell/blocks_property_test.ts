/** Seeded blocks, expansions and arithmetic, judged by bash. Many generated programs share one process. */
import assert from "node:assert/strict";
import { Dice } from "../../tasks/judges/options_cases.ts";
import { Project } from "../support/project.ts";
import { judgeByBash } from "./bash.ts";

const ROUNDS = Number(Deno.env.get("PROPERTY_RUNS") ?? 2);
const FILES = { "a.txt": "b  a\n\\x y,z, \n\n 1,,2", "b c.txt": "", "d/e.txt": "" };
const ARGS = ["p q", "", "r.s"];
const START = "a='ab.c/é b.c'; b=a*; e=; n=3; m=-7";
const NUMBERS = "0 1 2 7 -3 010 0x1f 2#101 63 64 9223372036854775807 n m $n ${m} $# $((n+1)) ${#a}".split(
  " ",
);
const OPERATORS = "+ - * << >> < <= > >= == != & ^ | && || ,".split(" ");
const PATTERNS = ["*", "?", "a", "b", ".", "[a-c]", "[!b]", "[[:alpha:]]", "\\*", '"$b"', "'/'", "é", "\\ "];

/** It makes only what has one meaning in both: values stand in quotes, and no line fails unless it is tested. */
class Programs {
  #loops = 0;

  constructor(readonly dice: Dice) {}

  arithmetic(depth = 0): string {
    const { dice } = this;
    const inner = () => this.arithmetic(depth + 1);
    if (depth > 2) return dice.pick(NUMBERS);
    return dice.pick([
      () => dice.pick(NUMBERS),
      () => `${inner()} ${dice.pick(OPERATORS)} ${inner()}`,
      () => `${inner()} ${dice.pick(OPERATORS)} ${inner()}`,
      () => `${dice.pick([..."-+!~"])} (${inner()})`,
      () => `(${inner()}) ${dice.pick(["/ 3", "% -4", "** 3", "/ -1"])}`,
      () => `(${inner()} ? ${inner()} : ${inner()})`,
      () => `(k ${dice.pick(["=", "+=", "*=", "^="])} ${dice.pick(NUMBERS)})`,
      () => dice.pick(["(k++)", "(--k)"]),
    ])();
  }

  pattern(): string {
    return this.dice.several(1, 3, () => this.dice.pick(PATTERNS)).join("");
  }

  value(): string {
    const { dice } = this;
    const name = dice.pick(["a", "a", "b", "e", "v", "1"]);
    const inside = dice.pick([
      () => `$${name}`,
      () => `\${#${name}}`,
      () => `\${${name}${dice.pick(["#", "##", "%", "%%"])}${this.pattern()}}`,
      () =>
        `\${${name}${dice.pick(["/", "//", "/#", "/%"])}${this.pattern()}${dice.pick(["", "/X", '/"$b"'])}}`,
      () => `\${${name}:${dice.pick(["1", "n", " -2", "0:2", "n-1:n", "20", "(-20)"])}}`,
      () => `\${${name}${dice.pick(["^^", ",,", "^"])}}`,
      () => `\${e:=${dice.pick(["", "s"])}}`,
      () => `$((${this.arithmetic()}))`,
      () => '$(printf %s. "$v")',
      () => "`echo \\$n`",
    ])();
    return `"${inside}"`;
  }

  words(): string {
    const others = [
      "{1..3}",
      "x{08..10}",
      "{e..a..2}",
      "$'a\\tb\\u00e9\\x41'",
      '"${@:2}"',
      '"${@: -1}"',
      "*.txt",
      "w",
    ];
    return this.dice.several(1, 3, () => this.dice.percent(70) ? this.value() : this.dice.pick(others)).join(
      " ",
    );
  }

  test(depth = 0): string {
    const { dice } = this;
    return dice.pick([
      () => `${dice.pick(["-n", "-z"])} ${this.value()}`,
      () => `${this.value()} ${dice.pick(["==", "!="])} ${this.pattern()}`,
      () => `$v ${dice.pick(["<", ">"])} $a`,
      () => `$k ${dice.pick(["-lt", "-eq", "-ge"])} 2`,
      () => `${dice.pick(["-f", "-d", "-s"])} ${dice.pick(["a.txt", "d", "gone"])}`,
      () =>
        depth > 1 ? "$e" : `! ( ${this.test(depth + 1)} ${dice.pick(["&&", "||"])} ${this.test(depth + 1)} )`,
    ])();
  }

  condition(): string {
    const { dice } = this;
    const one = () =>
      dice.pick([
        () => `[[ ${this.test()} ]]`,
        () => `(( ${this.arithmetic(1)} ))`,
        () => `[ ${this.value()} = "$v" ]`,
        () => dice.pick(["true", "false", "! false", "v=$(echo x; false)", "{ false; true; }"]),
      ])();
    return dice.percent(25) ? `${one()}${dice.pick([" && ", " || ", "; "])}${one()}` : one();
  }

  lines(depth: number, inLoop: boolean): string {
    return this.dice.several(1, 3, () => this.line(depth, inLoop) + this.dice.pick(["; ", "\n"])).join("");
  }

  line(depth: number, inLoop: boolean): string {
    const { dice } = this;
    const lines = (loop = inLoop) => this.lines(depth + 1, loop);
    const simple = [
      () => `printf '<%s>' ${this.words()}`,
      () => `printf '<%s>' ${this.words()}`,
      () => `v=${this.value()}`,
      () => `k=$((${this.arithmetic(1)}))`,
      () =>
        `${dice.pick(["", "IFS=, ", "IFS=', ' ", "IFS= "])}read ${dice.pick(["", "-r "])}v ${
          dice.pick(["", "b", "b e"])
        } <<< ${dice.pick(['"$a"', "' a\\ b, c ,'", "a,,b,", "x,y,"])}`,
      () => inLoop ? `[[ ${this.test()} ]] && ${dice.pick(["break", "continue"])}; :` : "echo",
    ];
    const counter = `i${this.#loops++}`;
    const blocks = [
      () =>
        `if ${this.condition()}; then ${lines()}${
          dice.percent(30) ? `elif ${this.condition()}; then ${lines()}` : ""
        }${dice.percent(50) ? `else ${lines()}` : ""}fi`,
      () => `for v in ${dice.pick([this.words(), "$n$m $(echo 1 2)"])}; do ${lines(true)}done`,
      () => `for ((${counter} = 0; ${counter} < 2; ${counter}++)); do ${lines(true)}done`,
      () =>
        `${counter}=0; ${
          dice.pick([`while ((${counter}++ < 2))`, `until [ $((${counter} += 1)) = 3 ]`])
        }; do ${lines(true)}done`,
      () => `while read ${dice.pick(["-r v", "v b"])}; do ${lines(true)}done < "$top/a.txt"`,
      () =>
        `case ${this.value()} in ${
          dice.several(1, 3, () => `${this.pattern()}|${this.pattern()}) ${lines()};; `).join("")
        }esac`,
      () => `(${dice.pick([" ", ' cd "$top/d"; '])}${lines(false)})`,
      () => `{ ${lines()}}`,
      () => `v=$(${dice.pick([" ", "\n"])}${lines(false)})`,
      () => dice.percent(25) ? `{ ${lines(false)}} | tr a-z A-Z` : "shift 0",
    ];
    return dice.pick(depth < 3 && dice.percent(55) ? blocks : simple)();
  }
}

for (let seed = 1; seed <= ROUNDS; seed++) {
  Deno.test(`blocks give what they give in bash, and so does their dry run (seed ${seed})`, async () => {
    const programs = new Programs(new Dice(seed));
    const bodies = Array.from(
      { length: 40 },
      () => `top=$PWD; ${START}; k=1; v=v\n${programs.lines(0, false)}echo "|$v|$k|$b|$e|"`,
    );
    await judgeByBash(bodies, FILES, ARGS);
  });
}

Deno.test("no outside string becomes syntax, in any place that takes one", async () => {
  const places = (x: string) => `
        case ${x} in ${x}) ;; *) false ;; esac
        case z${x} in ${x}) false ;; esac
        [[ ${x} == ${x} && ! z${x} == ${x} && -n z${x} ]]
        y=z${x}${x}; [[ \${y%${x}} == z${x} && \${y#z${x}} == ${x} && \${y/#z/${x}} == ${x}${x}${x} ]]
        for y in "${x}"; do printf '%s\\0' $y; done
        cat <<END
        ${x}
        END
        cat <<< ${x}
        defer printf '%s\\0' "${x}"`;
  using project = new Project({
    Unlinerfile: `
      def main { for x in $@; do plain --x $x; rendered --x $x; done }
      def plain(x=s) {${places("${x}")}
      }
      def rendered(x=s) : template {${places("[% x %]")}
      }
      def sum(x=s) : template { echo $(([% x %] + $x + x)) }`,
  });
  const dice = new Dice(3);
  const syntax = [..."*?[]!-\\'\"`$(){}|&;<>#~=/ \n", "END", "$(touch ran)", "]]", "esac", "-f", "é", "a"];
  const texts = Array.from({ length: 40 }, () => dice.several(1, 5, () => dice.pick(syntax)).join(""));
  const stdout = texts.map((x) => `${x}\0${x}\n${x}\n${x}\0`.repeat(2)).join("");
  await project.expect(["main", "--", ...texts], { stdout, after: { ran: null } });
  for (const x of ["1+1", "x", "1)) $(touch ran) $((1"]) {
    await project.expect(["sum", "--x", x], { status: 2, stderr: /not an integer/, after: { ran: null } });
  }
  const script = (await project.expect(["-n", "rendered", "--x", texts.join("")])).stdout;
  const x = texts.join("");
  assert.equal((await project.exec(["bash", "-c", script])).stdout, `${x}\0${x}\n${x}\n${x}\0`);
});
