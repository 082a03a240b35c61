/** What `--check` says of text that runs, but not as it looks. */
import { test } from "../support/project.ts";

const WARNED: [string, RegExp][] = [
  ["def build:ts { 1 }", /:1:5: warning: .*called `build`[^]*`"build:ts"`/],
  ["let d = 1\ndef a((x=s $d)) { echo $x }", /:2:12: warning: nothing expands[^]*`\$\{x:-\$d\}`/],
  ["def a((flag 'any text')) { echo $flag }", /:1:13: warning: `flag` is a switch/],
];
for (const [file, stderr] of WARNED) test(file, { file, args: ["--check"], stderr });

test("none of these is warned of", {
  file: `
    def "build:ts" {}
    def a((x=s '$d'), (y=s \\$d), (z 1)): sh { echo $x $y $z }
    def b(<file>) : bash { cat "$1" }`,
  args: ["--check"],
});
