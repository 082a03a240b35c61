/** Seeded pipelines of the kinds that the engine takes on, with their corners, and awkward lines for them. */
import { quote } from "../../src/syntax/quote.ts";
import type { Dice } from "../../tasks/judges/options_cases.ts";

const WORDS = [
  "a",
  "b",
  "ab",
  "A",
  "Ab",
  "abc",
  "k",
  "GET",
  "x_y",
  "a.b",
  "a:b",
  "a,b",
  '"b"',
  "[a]",
  "/a/b",
  "-",
];
const NUMBERS = [
  "0",
  "1",
  "2",
  "7",
  "10",
  "200",
  "404",
  "007",
  "-3",
  "1.5",
  "1.50",
  "5.",
  ".5",
  "12ab",
  "1.2.3.4",
];
/** Each makes the engine give up somewhere, so an input has at most one kind. */
const ODDITIES = [
  ["1e3", "0x1A", "+5", "inf", "nan", "1,000", "-0", "3000000000", "12345678901234567890"],
  ["é", "café", "É", "я", "中"],
  ["→", "😀", "\u212a", "ſ", "й", "и\u0306", "½", "\u00a0", "\u2003"],
  ["\r", "\f", "\x01", "\x7f"],
];

/** Lines with few different fields, so that patterns match and keys tie. */
export function randomInput(dice: Dice): Uint8Array {
  const odd = dice.percent(50) ? dice.pick(ODDITIES) : [];
  const field = () =>
    odd.length > 0 && dice.percent(8)
      ? dice.pick(odd)
      : dice.percent(2)
      ? "0123456789abcdef".repeat(1 + dice.below(5)).slice(dice.below(3))
      : dice.pick(dice.percent(55) ? WORDS : NUMBERS);
  const gap = () => dice.pick([" ", " ", " ", " ", "  ", "\t", ":", ":", ",", ""]);
  const distinct = dice.several(
    5,
    30,
    () =>
      (dice.percent(10) ? gap() : "") +
      dice.several(0, 6, field).map((each) => each + gap()).join("").slice(
        0,
        dice.percent(80) ? -1 : undefined,
      ).toWellFormed(),
  );
  const end = dice.percent(7) ? "\r\n" : "\n";
  const lines = dice.several(40, 120, () => (dice.pick(distinct) + end).repeat(dice.percent(80) ? 1 : 3));
  const bytes = new TextEncoder().encode(lines.join("").slice(0, dice.percent(15) ? -1 : undefined));
  if (dice.percent(12)) bytes[dice.below(bytes.length)] = dice.pick([0, 0xff, 0xc3]);
  return bytes;
}

export function randomPattern(dice: Dice, isExtended: boolean, isGnu: boolean, depth = 0): string {
  const operator = (text: string) => isExtended ? text : text.replace(/[(){}|+?]/g, "\\$&");
  const sets = [
    "[ab]",
    "[^ ]",
    "[^a:]",
    "[0-9]",
    "[a-z]",
    "[A-Z]",
    "[[:alpha:]]",
    "[[:space:]]",
    "[]a]",
    "[aé-]",
  ];
  const atom = (): string => {
    if (depth < 2 && dice.percent(15)) {
      return operator("(") + randomPattern(dice, isExtended, isGnu, depth + 1) + operator(")");
    }
    if (isGnu && dice.percent(8)) return dice.pick(["\\w", "\\W", "\\s", "\\S"]);
    return dice.pick(
      dice.percent(40)
        ? [...sets, ".", ".", "."]
        : [..."aabbk01 :é", "ab", "GET", "\\.", "40", ...isGnu ? ["\\:"] : []],
    );
  };
  const piece = () =>
    isGnu && dice.percent(5)
      ? dice.pick(["\\b", "\\<", "\\>"])
      : atom() + (dice.percent(35) ? operator(dice.pick(["*", "*", "+", "?", "{2}", "{1,3}", "{2,}"])) : "");
  const branch = () =>
    (dice.percent(12) ? "^" : "") + dice.several(1, 3, piece).join("") + (dice.percent(12) ? "$" : "");
  return dice.several(1, dice.percent(75) ? 1 : 3, branch).join(operator("|"));
}

function grep(dice: Dice): string[] {
  const syntax = dice.pick(["", "E", "E", "F"]);
  const flags = syntax +
    dice.pick(["", "", "", "v", "i", "o", "o", "w", "x", "iv", "oi", "ow", "c", "vc", "h"]);
  const pattern = () =>
    syntax === "F" ? dice.pick([...WORDS, "é"]) : randomPattern(dice, syntax === "E", true);
  return [
    "grep",
    ...flags ? [`-${flags}`] : [],
    ...dice.several(1, dice.percent(85) ? 1 : 2, pattern).flatMap((each) => ["-e", each]),
  ];
}

function cut(dice: Dice): string[] {
  const list = dice.pick(["1", "2", "3", "2,3", "1,3", "3,1", "2-", "-2", "1,3-", "2-3,5"]);
  if (dice.percent(20)) return ["cut", dice.pick(["-b", "-c"]), list];
  return ["cut", ...dice.pick([[], ["-d", " "], ["-d", " "], ["-d:"], ["-sd,"], ["-s", "-d "]]), `-f${list}`];
}

function sed(dice: Dice): string[] {
  const isExtended = dice.percent(60);
  const pattern = () => randomPattern(dice, isExtended, true);
  const [open, close] = isExtended ? "()" : ["\\(", "\\)"];
  const flat = () => randomPattern(dice, isExtended, false, 2);
  const substitution = () =>
    dice.percent(50)
      ? `s/${pattern()}/${dice.pick(["", "X", "<&>", "\\&\\t", "é"])}/${dice.pick(["", "g", "g", "I", "2"])}`
      : `s/${dice.pick(["", ".*", "^"])}${open}${flat()}${close}${
        dice.pick(["", " ", ".*"])
      }${open}${flat()}${close}` +
        `${dice.pick(["", ".*", "$"])}/\\2=\\1/${dice.pick(["", "", "g"])}`;
  const script = dice.pick([
    () => [substitution()],
    () => [substitution()],
    () => [`${substitution()};${substitution()}`],
    () => ["-n", `${substitution()}p`],
    () => [`/${pattern()}/${dice.pick(["d", "!d", "p", "s/a/b/"])}`],
    () => ["-n", `/${pattern()}/p`],
    () => [dice.pick(["y/ab/ba/", "s|/|-|g", "s/[/]a/x/", "s/\\/a/x/", "2d", "s/a/\\n/"])],
  ])();
  return ["sed", ...isExtended ? ["-E"] : [], ...script];
}

function tr(dice: Dice): string[] {
  const forms = [
    "a-z A-Z",
    "[:upper:] [:lower:]",
    '-d "[]',
    "-d \\r",
    "ab: x",
    ": \\n",
    "-s a-b x",
    "-ds a b",
    "-s :,",
  ];
  return ["tr", ...dice.percent(15) ? ["-s", " "] : dice.pick(forms).split(" ")];
}

export function randomAwk(dice: Dice): string {
  const field = () => dice.pick(["$1", "$1", "$2", "$2", "$3", "$5", "$0", "$NF"]);
  const value = (): string =>
    dice.percent(60) ? field() : dice.pick([
      () => dice.pick(["NF", "length", "v", '"a"', '"10"', "7", "$(NF-1)"]),
      () => `substr(${field()}, ${dice.pick(["1", "2", "2, 1", "1, 3", "0, 2", "3, 0"])})`,
      () => `${dice.pick(["length", "int", "tolower"])}(${field()})`,
      () => `(${field()} ${dice.pick(["+ 1", "* 2", "- $2", "/ 2", "% 3", '"-" $2', "+ 0"])})`,
    ])();
  const test = (): string =>
    dice.pick([
      () =>
        `${value()} ${dice.pick(["==", "!=", "<", ">=", ">"])} ${
          dice.pick(["0", "1", "7", "200", "1.5", '"a"', '"10"', value()])
        }`,
      () => `${dice.pick(["10", "2"])} ${dice.pick(["<", ">=", "=="])} ${field()}`,
      () => `${field()} ${dice.pick(["~", "!~"])} /${randomPattern(dice, true, false)}/`,
      () => `${dice.pick(["", "!"])}/${randomPattern(dice, true, false)}/`,
      () =>
        dice.percent(30)
          ? dice.pick([field(), "NF", "NR > 3"])
          : `(${test()}) ${dice.pick(["&&", "||"])} (${test()})`,
    ])();
  const print = () => `print ${dice.several(1, 3, value).join(dice.pick([", ", ", ", " "]))}`;
  const rule = (action: string) => `${dice.percent(50) ? test() : ""} { ${action} }`;
  return (dice.percent(10) ? 'BEGIN { OFS = "-" } ' : "") + dice.pick([
    () => rule(print()),
    () => rule(print()),
    test,
    () => `${test()} { next } { if (${test()}) ${print()}; else ${print()} }`,
    () => rule(`x = ${value()}; split(${field()}, p, "${dice.pick([".", ":", "/", " "])}"); print p[2], x`),
    () => rule(`printf "${dice.pick(["%s|%d\\n", "%5s %s\\n", "%s%s"])}", ${value()}, ${value()}`),
    () =>
      dice.pick([
        "!seen[$1]++",
        "!a[$2]++ { print $3 }",
        "!a[$0]++",
        "$3 > max { max = $3; at = NR } END { print max, at, $NF }",
        'BEGIN { print "x" } NR > 2 { n += $2 / 3; print n, $NF } $5 == 7 { exit }',
        "{ if ($2 > 1) x = $1; print x }",
        '{ $2 = ""; print }',
        '{ gsub(/a/, "b") } 1',
      ]),
    () => `${rule(`sum += ${value()}; n++`)} END { print sum, n, NR${dice.pick(["", ", sum / n", ", $1"])} }`,
    () =>
      `${
        rule(`c[${value()}]${dice.pick(["++", "++", " += $2", " = 1"])}`)
      } END { for (k in c) print c[k], k, (k < 10) }`,
    () =>
      `{ c[$1]++ } ${
        rule("c[$2]++; d[$1, NF] += 2")
      } END { for (k in c) print k, c[k]; for (k in d) print k, d[k] }`,
  ])();
}

function ending(dice: Dice): string {
  const flags = () =>
    dice.pick([
      "",
      "",
      "-n",
      "-rn",
      "-r",
      "-k2",
      "-k2,2n",
      "-k2 -rn",
      "-t: -k2,2r",
      "-t' ' -k3nr",
      "-b -k2,2",
      "-f",
      "-s -n",
    ]);
  const part = () => dice.pick(["head -n 3", "head", "tail -n 2", "tail -4", "head -1"]);
  const sort = () => `${dice.percent(15) ? "LC_ALL=C " : ""}sort ${flags()}`;
  return dice.pick([
    () => dice.pick(["wc -l", "uniq", "uniq -c"]),
    () => `${sort()} | uniq${dice.pick(["", " -c", " -c"])}`,
    () => `sort | uniq -c | ${sort()}${dice.percent(60) ? ` | ${part()}` : ""}`,
    () => `${sort()} -u`,
    () => `${sort()} | ${part()}`,
  ])();
}

/** A pipeline that reads `file`, or `file.gz`, and perhaps `other` too. */
export function randomPipeline(dice: Dice, awk: string, file: string, other: string): string {
  const awkCommand = () => [
    awk,
    ...dice.pick([[], [], [], ["-F:"], ["-F", "[ :]"], ["-F\\t"], ["-F", ", *"]]),
    "-v",
    `v=${dice.pick(["7", "a"])}`,
    randomAwk(dice),
  ];
  const step = () => dice.pick([grep, grep, cut, sed, tr, awkCommand, awkCommand])(dice).map(quote).join(" ");
  const stages = dice.several(dice.percent(15) ? 0 : 1, dice.percent(60) ? 1 : 3, step);
  if (stages.length === 0 || dice.percent(55)) stages.push(ending(dice));
  const [first, ...rest] = stages.join("\0").replace(/^((?:LC_ALL=C )?sort[^|]*)\| /, "$1\0").split("\0");
  const operands = /^(tr|wc|uniq)/.test(first)
    ? `< ${file}`
    : dice.pick([file, file, `${file} ${other}`, `< ${file}`]);
  if (/^grep /.test(first) && dice.percent(20)) {
    return [`z${first} ${file}.gz ${dice.pick(["", other])}`, ...rest].join(" | ");
  }
  const source = dice.percent(55) ? `${first} ${operands}` : dice.pick([
    `cat ${file}`,
    `cat ${file} ${other}`,
    `zcat ${file}.gz`,
    `zcat -f ${other} ${file}.gz`,
    `tail -n ${dice.pick(["30", "+4", "999"])} ${file}`,
    `dd status=none if=${file}`,
    `dd status=none if=${file}`,
  ]) + ` | ${first}`;
  return [source, ...rest].join(" | ");
}
