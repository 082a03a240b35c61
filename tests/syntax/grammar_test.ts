/** The file grammar, and the errors that point into a file. */
import { test } from "../support/project.ts";

const RUNS: Record<string, [string, string]> = {
  "comments stand between any two tokens": [
    "def /* a */ main # b\n( /* c */ (n=i /* d */ 1 ) , ) : /* e */ sh { echo $n };",
    "1\n",
  ],
  "a default is literal, quoted or bare": [
    `def main((a=s '$x y'), (b=s'q'), (c=s "d\\"q"), (d=s *)) { echo $a $b $c $d }`,
    '$x y q d"q *\n',
  ],
  "the layout ends a body, whatever it holds": ['def main : python {\n  print("}")\n}', "}\n"],
  "an indented def": ['  def main : perl {\n    print "}\\n"\n  }', "}\n"],
  "braces are counted in one line": ["def main : perl { if (1) { print qq{a\\n} } } def b {}", "a\n"],
  "braces are counted without indentation": ["def main : perl {\nif (1) {\nprint 1\n}\n}", "1"],
  "braces in Shell's quotes and comments are not": ["def main { echo '}' \"}\" # }\n}", "} }\n"],
  "braces in a `${…}` pair up": ["def main { echo ${u:-{a,b}} ${u:-{}} x }", "{a,b} {} x\n"],
  "also nested, before `;`, and at the very end": [
    `def main { u=1; echo \${v:-{'a':{'b':1}}}; export A=\${u/1/{x}}; echo $A \${u:-{a}}}`,
    "{a:{b:1}}\n{x} 1}\n",
  ],
  "also before a comment": ["def main { echo ${u:-{a}} # }\n}", "{a}\n"],
  "one that is left open there takes no `}` from the def": [
    "def main { a; b; echo ${u:-{c} }\ndef a { echo ${u:-{a}}; def b { echo ${u:-{b}} # }\nexport A = 1",
    "{a\n{b\n{c\n",
  ],
  "a modifier's word may hold a colon and braces": [
    "def main : exec sh -c 'echo $0' a:{b,c} { }",
    "a:{b,c}\n",
  ],
  "modifiers need no spaces": ["def main(x):env:sh{ echo a }", "a\n"],
  "an empty body succeeds": ["def main {}", ""],
  "a shebang is a comment": ["#!/usr/bin/env unliner\ndef main { echo a }", "a\n"],
  "names of JavaScript's are ordinary": [
    "def main { constructor | __proto__ }\ndef constructor { echo a }\ndef __proto__ { cat }",
    "a\n",
  ],
};
for (const [name, [file, stdout]] of Object.entries(RUNS)) test(name, { file, stdout });

test("`workspace` may follow a body that ends by its braces", {
  file: "def main : bash { cat <<< hi }\nworkspace\n",
  files: { "package.json": '{ "workspaces": ["a"] }', "a/package.json": '{ "name": "a" }' },
  stdout: "hi\n",
});

test("an error shows its place, line and caret, before anything runs", {
  file: "def main {\n  touch ran\n  echo $nmae\n}\nlet name = x",
  status: 2,
  stderr:
    "Unlinerfile:3:8: error: `$nmae` is not set\n 3 |   echo $nmae\n   |        ^^^^^\nhint: did you mean `$name`?\n",
  after: { ran: null },
});

const FAULTS: [string, RegExp][] = [
  ["def a {}\ndef a {}", /:2:5: .*defined twice[^]*Unlinerfile:1/],
  ["def main : perl : python {}", /:1:19: .*both `perl` and `python`/],
  ["def main : tempalte {}", /:1:12: .*unknown modifier[^]*`template`/],
  ["def main : needs {}", /needs a word/],
  ["def main : here template {}", /takes no words/],
  ["dfe main {}", /:1:1: [^]*did you mean `def`/],
  ["def main {\necho", /:1:10: .*never closed/],
  ["def main { echo a} x }", /:1:18: .*ends the body, but more follows[^]*quote this one/],
  ["def main(a b) {}", /:1:12: .*expected `,` or `\)`/],
  ["def main((n=i x)) {}", /:1:15: .*must be an integer/],
  ["def main", /:1:9: .*the file ends/],
  ["/* open", /:1:1: .*no closing/],
  ["let a = 1\nlet a = 2", /:2:5: .*defined twice/],
];
for (const [file, stderr] of FAULTS) test(`fault: ${JSON.stringify(file)}`, { file, status: 2, stderr });
