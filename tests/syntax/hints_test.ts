/** The slips of people who come from bash, make or just, and what each is told. */
import { test } from "../support/project.ts";

const SLIPS: [file: string, args: string[], stderr: RegExp][] = [
  ["def a(dry-run) : template { [% IF dry-run %] true [% END %] }", [], /:1:35: .*subtraction[^]*`dry_run`/],
  ["def a : confirm {}", ["--yes"], /`unliner --yes a`/],
  ["def test {}\ndef a { test -d src }", [], /`command test`/],
  ["def a(name) { echo $name }", ["--name", "Ada"], /`name=s`/],
  ["def a(name=s) { echo $name }", ["name=Ada"], /`--name VALUE`/],
  ["def a : pmap { line }", ["file"], /takes no arguments[^]*`< FILE`/],
  ['v := "1"', [], /`let NAME = VALUE`/],
  ['export V := "1"', [], /`export V = VALUE`/],
  ["set dotenv-load", [], /write `dotenv`/],
  ["def a: b {}", [], /`: needs NAME`/],
  ["def a:env:unit {}", [], /put the name in quotes/],
  ["def a : needs b, c {}\ndef b {}\ndef c {}", [], /no commas/],
  ["def a : needs src/a.ts {}", [], /`: sources`/],
  ["def a { -rm x }", [], /hint: to go on after a failure/],
  [String.raw`def a { tr -d '\' | sed 's/a/b/' }`, [], /does not end single quotes/],
  ['def a { awk "{ print $2 }" }', [], /`\\\$2`/],
];
for (const [file, args, stderr] of SLIPS) {
  test([file.split("\n").at(-1), ...args].join(" "), { file, args: ["a", ...args], status: 2, stderr });
}

test("a subtraction of two options is still one", {
  file: "def main((a=i 5), (b=i 2), a-b) : template { echo [% a-b %] }",
  stdout: "3\n",
});
test("a pmap whose body is an arrow function", {
  file: "def main { echo x | up }\ndef up : pmap { line => line.toUpperCase() }",
  status: 2,
  stderr: /without `line =>`/,
});
