/** Seeded arrays, `local`, `+=`, `read`, `mapfile` and `=~`, judged by bash. */
import { Dice } from "../../tasks/judges/options_cases.ts";
import { judgeByBash } from "./bash.ts";

const ROUNDS = Number(Deno.env.get("PROPERTY_RUNS") ?? 1);
const FILES = { "a.txt": "b  a\n\\x y,z, \n\né 1,,2\\\nlast", "b c.txt": "" };
const ARGS = ["p q", "", "*"];
const SHOW = `printf '<%s>' "\${a[@]}" - "\${!a[@]}" - "\${b[@]}" - "$s" "$v"; echo '|'`;

/** It makes only what has one meaning in both. The first item of `a` is always set. */
class Programs {
  constructor(readonly dice: Dice) {}

  index(): string {
    return this.dice.pick(["1", "2", "5", "n", "n+1", "$n", "${#b[@]}+1", "$(echo 3)"]);
  }

  word(): string {
    const { dice } = this;
    const name = dice.pick(["a", "b"]);
    const all = dice.pick(["@", "@", "*"]);
    const inside = dice.pick([
      () => `\${${name}[${all}]}`,
      () => `x\${${name}[${all}]}y`,
      () => `\${#${name}[${all}]}`,
      () => `\${!${name}[${all}]}`,
      () => `\${${name}[${all}]:${dice.pick(["1", "0:2", "n", " -1", " -9", "1:n", "9"])}}`,
      () => `\${${name}[${all}]${dice.pick(["%q", "#?", "/ /_", "^^"])}}`,
      () => `\${${name}[${this.index()}]:-none}`,
      () => dice.pick(["${a[0]}", "${a[-1]}", "$a", "${#a}", "${#a[0]}", "${a[0]:1}", "$s", "$v", "${s[0]}"]),
      () => dice.pick(["$*", "${*:2}", "${#*}", "$@", "$((${#a[@]} + c[1] * c[n % 2]))", "$(echo é f)"]),
    ])();
    return dice.percent(80) ? `"${inside}"` : dice.pick(["w", "''", "'x y'", "*.txt", "{1,2}"]);
  }

  words(least = 0): string {
    return this.dice.several(least, 3, () => this.word()).join(" ");
  }

  text(): string {
    return this.dice.pick(["z", '"$v"', "'1 2'", '"${b[*]}"', '"$(echo u)"', "''"]);
  }

  read(): string {
    const { dice } = this;
    const flags = dice.several(
      0,
      2,
      () => dice.pick(["-r", "-s", "-n 3", "-n$n", "-d ,", "-d ''", "-d' '", "-t 9"]),
    )
      .join(" ").replace("-n$n", '-n "$n"');
    const command = dice.pick([
      `read ${flags} -a b`,
      `IFS=', ' read ${flags} -a b`,
      `read ${flags} s v`,
      `IFS= read ${flags} v`,
      `mapfile ${dice.pick(["-t", "", "-t -d ,"])} b`,
    ]);
    const [input, more] = [
      dice.pick(["< a.txt", "<<< 'a\\,b ,c, é,'", '<<< "$s"', "< <(cat a.txt)"]),
      dice.percent(40),
    ];
    return `{ if ${command}; then echo 0; else echo $?; fi; ${more ? "cat" : ":"}; } ${input}; ${
      dice.percent(30) ? `${command} <<< ' q\\ r, s' || :` : ":"
    }`;
  }

  regex(depth = 0): string {
    const { dice } = this;
    const atom = () =>
      dice.pick([
        () => dice.pick(["a", "b", "ab", ".", "[ab]", "[^a]", "[[:digit:]]", "\\.", "'.'", '"$s"', "é"]),
        () => dice.pick(["a", "b", "${re}"]),
        () => depth > 1 ? "a" : `(${this.regex(depth + 1)})`,
      ])() + dice.pick(["", "", "", ...(depth > 0 ? [] : ["?"])]);
    const repeated = () =>
      dice.pick(["a", ".", "[ab]", "(a|b)", "(ab)", "(a*)"]) + dice.pick(["*", "+", "{1,2}", "{2}"]);
    const branch = () => dice.several(1, 3, () => dice.pick([atom, atom, repeated])()).join("");
    return dice.several(1, 2, branch).join("|");
  }

  line(depth: number): string {
    const { dice } = this;
    const lines = () => dice.several(1, 2, () => `${this.line(depth + 1)}\n`).join("");
    const subject = () => `'${dice.several(0, 6, () => dice.pick([..."aaabb.1é "])).join("")}'`;
    const simple = [
      () => `printf '<%s>' . ${this.words(1)}`,
      () => `printf '<%s>' . ${this.words(1)}`,
      () => `${dice.pick(["", "local "])}b=(${this.words()})`,
      () => `${dice.pick(["a", "b"])}+=(${this.words()})`,
      () => `a=(first ${this.words()} $(echo 1 2))`,
      () => `${dice.pick(["a", "b"])}[${this.index()}]${dice.pick(["=", "+="])}${this.text()}`,
      () =>
        `${dice.pick(["a=", "a+=", "s+=", "local s=", "local v+=", "export s+=", "a[-1]="])}${this.text()}`,
      () => `unset ${dice.pick(["'a[1]'", "a[2]", '"a[$n]"', "'b[0]'", "'b[n]'"])}`,
      () => `s+=${this.text()} printenv s`,
      () => this.read(),
      () =>
        `if [[ ${subject()} =~ ${dice.pick(["", "^"])}${this.regex()}${dice.pick(["", "$"])} ]]; then ` +
        `b=("\${BASH_REMATCH[@]}"); else echo "\${#BASH_REMATCH[@]}"; fi`,
    ];
    const blocks = [
      () => `if [ ${dice.pick(["-f", "-d"])} a.txt ]; then\n${lines()}else\n${lines()}fi`,
      () => `for v in ${dice.pick(['"${b[@]:0:2}"', '"${a[@]:1:2}"', "1 2"])}; do\n${lines()}done`,
      () => `for n in 1 2; do\n${lines()}done`,
      () => `(\n${lines()})`,
      () => `v=$(\n${lines()})`,
      () => `(IFS=${dice.pick([":", "", "'-+'"])}; printf '<%s>' . ${this.words(1)})`,
      () => `[ -n "$s" ] || ${depth === 0 && dice.percent(50) ? "{ echo '|'; return 0; }" : "b+=(empty)"}`,
    ];
    return dice.pick(depth < 2 && dice.percent(35) ? blocks : simple)();
  }
}

for (let seed = 1; seed <= ROUNDS; seed++) {
  Deno.test(`arrays and their like give what they give in bash, and so does their dry run (seed ${seed})`, async () => {
    const dice = new Dice(seed);
    const programs = new Programs(dice);
    const bodies = Array.from(
      { length: 60 },
      () =>
        `local -a b; local s=a. v=v n=1 re='a|[b ]+' c=(4 5); a=(x 'y q' '')\n${
          dice.several(2, 5, () => `${programs.line(0)}\n`).join("")
        }${SHOW}`,
    );
    await judgeByBash(bodies, FILES, ARGS);
  });
}
