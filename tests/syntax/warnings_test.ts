/** What `--check` says of text that runs, but not as it looks. */
import { test } from "../support/project.ts";

const WARNED: [string, RegExp][] = [
  ["def build:ts { 1 }", /:1:5: warning: .*called `build`[^]*`"build:ts"`/],
  ["let d = 1\ndef a((x=s $d)) { echo $x }", /:2:12: warning: nothing expands[^]*`\$\{x:-\$d\}`/],
  ["def a((flag 'any text')) { echo $flag }", /:1:13: warning: `flag` is a switch/],
  ["def a((flag false)) { echo $flag }", /:1:13: warning: .*off, but App::Unliner[^]*`0`/],
  ["def a((flag! 'false')) { echo $flag }", /:1:14: warning: .*off, but App::Unliner/],
  ["def a { if curl x | grep -qi y; then true; fi }", /:1:21: warning: `grep` may stop .* `curl` then fails/],
  ["def a { defer echo stop && rm -r x }", /:1:28: warning: what follows this `&&` is not deferred/],
  ["def a { echo $(wget -O- x | tr a b | head -n 1) }", /:1:38: warning: `head` may stop/],
  [
    "def up {}\ndef a { ls | xargs -n 1 -I{} up {} }",
    /:2:30: warning: `xargs` starts a program `up`, and never/,
  ],
  [
    "def up {}\ndef a { sudo -u x timeout -s 9 5 up; find . -exec up {} + }",
    /:2:34: warning[^]*:2:51: warning/,
  ],
  [
    "let f = '*.log'\ndef a { g=dist/*; rm $f; for x in $g; do [[ $x == $g ]]; done }",
    /:2:22: warning: `\$f` holds a `\*`[^]*:2:35: [^]*:2:51: /,
  ],
  ["def a(<line>) { w=($line); echo ${w[0]} }", /:1:20: warning: `\$line` is one item here/],
];
for (const [file, stderr] of WARNED) test(file, { file, args: ["--check"], stderr });

test("none of these is warned of", {
  file: `
    def "build:ts" {}
    def a((x=s '$d'), (y=s \\$d), (z 1), (w 0)): sh { echo $x $y $z $w }
    def c { curl x | grep y; cat x | grep -q y; head x | curl -T - y }
    def d { p='*.c'; find . -name $p; echo "$p"; xargs echo a; timeout 5 d; w=("$p"); w+=($PWD) }
    def b(<file>) : bash { cat "$1" }`,
  args: ["--check"],
});

test("a switch is off for `0`, `false` and an empty word, and on for any other default", {
  file: "def main((a 0), (b false), (c 'false'), (d ''), (e 0.0), (f no)) { echo $a$b$c$d$e$f }",
  stdout: "000011\n",
});
