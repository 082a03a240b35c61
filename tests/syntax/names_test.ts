/** Names with `:` and `.`, quoted names, aliases and groups. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

test("a name may hold colons and dots, and in quotes more", {
  file: `
    def main : needs test:e2e { build.min; build:ts; "a+b"; lint:tsc | cat }
    def test:e2e { echo 1 }
    def build.min{ echo 2 }
    def "build:ts" { echo 3 }
    def 'a+b'(x) { echo 4 }
    def lint:tsc { echo 5 }`,
  stdout: "1\n2\n3\n4\n5\n",
});
test("a bare name ends before one of the first modifiers, and before no later one", {
  file: "def main:perl { print 1 }\ndef a:b:private {}\ndef dev:parallel {}\ndef c: sh {}",
  args: ["--list"],
  stdout: "Tasks:\n  main\n  dev:parallel\n  c\n",
});
test("an alias runs, is needed and is called as its def, which still runs once", {
  file: 'include "w/U" as w\ndef all : alias a : needs build b w:g { b }\ndef build : alias b { echo built }',
  files: { "w/U": "def go : alias g { echo go }" },
  args: ["a"],
  stdout: "built\ngo\nbuilt\n",
});

const LISTED = `
  # Builds.
  def build(<to>, (<n>=i 2), v) : alias b : group "Make things" {}
  def lint {}
  def pack : group "Make things" {}`;
test("the list shows groups, aliases and parameters", {
  file: LISTED,
  stdout: "Tasks:\n  lint\n\nMake things:\n  build, b [-v] <to> [<n>]  Builds.\n  pack\n",
});
Deno.test("and so does its JSON", async () => {
  using project = new Project({ Unlinerfile: LISTED });
  const { tasks: [build, lint] } = JSON.parse((await project.expect(["--list", "--json"])).stdout);
  assert.deepEqual([build.aliases, build.group, lint.aliases, lint.group], [["b"], "Make things", [], null]);
  assert.equal(build.options.length, 1);
  assert.deepEqual(build.parameters, [
    { name: "to", spec: "<to>", type: "string", collection: "one", required: true, default: null, help: "" },
    { name: "n", spec: "<n>=i", type: "integer", collection: "one", required: false, default: 2, help: "" },
  ]);
});

const FAULTS: [string, RegExp][] = [
  ['def "a b" {}', /:1:5: .*white space/],
  ['def "a/b" {}', /:1:5: .*`\/`/],
  ['def "-a" {}', /:1:5: .*start with `-`/],
  ['def "" {}', /:1:5: .*empty/],
  ["def a : alias x/y {}", /:1:15: .*`\/`/],
  ["def a {}\ndef b : alias a {}", /:2:15: .*`a` is defined twice[^]*Unlinerfile:1/],
  ['include "w/U" as w\ndef w:go {}', /^Unlinerfile:2:5: .*`w:go` is defined twice[^]*w\/U:1/],
];
for (const [file, stderr] of FAULTS) {
  test(`fault: ${JSON.stringify(file)}`, { file, files: { "w/U": "def go {}" }, status: 2, stderr });
}
