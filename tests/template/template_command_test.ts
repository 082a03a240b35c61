/** Templates through the real command. */
import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { Project, test } from "../support/project.ts";

const NASTY = [
  "",
  " two  spaces ",
  "it's",
  'say "hi"',
  "back\\",
  "\\'",
  "$HOME ${x} $(touch made) `touch made` $@",
  "a; touch made && b | c > made # d",
  "line\n-next\n| cat\n",
  "* ~ {a,b} [a] A=1",
  "[% 1 %] é😀\u00a0\t}",
];

Deno.test("any string as an option prints as itself, and bare gives plain words", async () => {
  const body = (name: string): string => `
    printf '<%s>' "[% ${name} %]" '[% ${name} %]' [% ${name} | quote %]
    printf '<%s>' bare [% ${name} %]`;
  const syntax = fc.string({ unit: fc.constantFrom(..."a '\"\\$(){}`;|&<>#*?~=!-\n\t"), maxLength: 12 });
  const strings = [...NASTY, ...await fc.sample(syntax, { seed: 4, numRuns: 60 })];
  using project = new Project({
    Unlinerfile: `def one(name=s) : template {${body("name")}\n}\n` +
      `def all : template {\n    [% FOREACH name IN argv %]${body("name")}\n    [% END %]\n}\n`,
  });
  const printed = (text: string): string =>
    [text, text, text, "bare", ...text.split(/[ \t\n]+/).filter(Boolean)].map((word) => `<${word}>`).join("");
  for (const name of NASTY) await project.expect(["one", "--name", name], { stdout: printed(name) });
  await project.expect(["all", "--", ...strings], { stdout: strings.map(printed).join("") });
  assert.equal(project.read("made"), null);
});

test("echo prints an outside string in each kind of quotes", {
  file: `
    def say(name=s) : template {
      echo "[% name %]"
      echo '[% name %]'
      echo [% name | quote %]
    }
  `,
  args: ["say", "--name", `it's "$x"; | #`],
  stdout: `it's "$x"; | #\n`.repeat(3),
});

test("outside text is not an assignment", {
  file: "def run(word=s) : template { [% word %] true }",
  args: ["run", "--word", "A=1"],
  status: 127,
  stderr: /A=1/,
});

test("outside text does not name a variable", {
  file: `def say(word=s) : template { echo "$[% word %]" }`,
  args: ["say", "--word", "HOME"],
  stdout: "$HOME\n",
});

test("a macro's own text is code, and its argument is not", {
  file: `
    def say(name=s) : template {
      [% MACRO shout(text) BLOCK %]echo [% text %] | tr a-z A-Z[% END %]
      [% shout(name) %]
    }
  `,
  args: ["say", "--name", "a | b"],
  stdout: "A | B\n",
});

test("raw makes an option code", {
  file: "def run(code=s) : template { [% code | raw %] }",
  args: ["run", "--code", "echo a | tr a b; echo c"],
  stdout: "b\nc\n",
});

test("options, lets, argv and env are variables, and an option wins", {
  file: `
    let tag = $(echo v1)
    let level = hidden
    let unused = $(false)
    def show((level=i 5), dry-run, color!, absent=s, file=s@, define=s%) : template {
      echo [% tag %] [% level + 1 %] [% dry_run %] [% color ? 'on' : 'off' %] [% absent.defined ? 'set' : 'unset' %]
      echo [% file.join('+') %] [% define %] [% argv.size %] [% env.DEBUG %]
    }
  `,
  args: ["show", "--dry-run", "--no-color", "--file", "a", "--file", "b", "--define", "k=v", "x"],
  env: { DEBUG: "yes" },
  stdout: "v1 6 1 off unset\na+b k=v 1 yes\n",
});

test("an option may be named __proto__ or constructor", {
  file:
    "def show(__proto__=s, constructor=s) : template { echo [% __proto__ %] [% constructor || 'none' %] }",
  args: ["show", "--__proto__", "x"],
  stdout: "x none\n",
});

test("another language gets the text as it is", {
  file: `
    def show(name=s) : bash : template {
      printf '<%s>' [% name | quote %] [% name %]
    }
  `,
  args: ["show", "--name", "$((1 + 2))"],
  stdout: "<$((1 + 2))><3>",
});

test("a mistake in a template points at its line", {
  file: `
    # A comment.
    def broken : template {
      echo ran
      echo [% 'a' | uper %]
    }
  `,
  args: ["broken"],
  status: 2,
  stdout: "",
  stderr: [/unknown filter `uper`/, /Unlinerfile:4\b/, /did you mean `upper`/],
});

test("THROW fails the task at its line", {
  file: `
    def deploy(target=s) : template {
      echo ran
      [% THROW usage 'give --target' UNLESS target %]
    }
  `,
  args: ["deploy"],
  status: 2,
  stdout: "",
  stderr: [/usage: give --target/, /Unlinerfile:3\b/],
});

test("a mistake in the Shell that a template gives points at the template's line", {
  file: `
    def broken : template {
      [% FOREACH i IN [1..5] -%]
      echo [% i %]
      [% END -%]
      echo [% '$!' %]
    }
  `,
  args: ["broken"],
  status: 2,
  stdout: "",
  stderr: /Unlinerfile:5\b/,
});

test("a template that never ends is an error", {
  file: "def spin : template { [% WHILE 1; END %] }",
  args: ["spin"],
  status: 2,
  stderr: [/more than 5000000 steps/, /Unlinerfile:1\b/],
});

Deno.test("--check warns of a string option that enters another language unquoted", async () => {
  using project = new Project({
    Unlinerfile: `
      def greet(who=s, safe=s) : python : template {
        print([% safe | json %])
        print("[% who %]")
      }
    `,
  });
  const { stdout, stderr } = await project.run(["--check"]);
  assert.match(stdout + stderr, /Unlinerfile:3\b/);
  assert.doesNotMatch(stdout + stderr, /Unlinerfile:2\b/);
});
