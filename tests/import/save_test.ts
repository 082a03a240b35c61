/** `--save`, judged by bash. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { TOOLS } from "./support.ts";

const ONE_LINERS = [
  `cat log | awk '{print $1}' | sort | uniq -c | sort -rn | head -n 2`,
  "cat missing | wc -l; grep none log | wc -l",
  "fail 2; fail 3 && echo no || echo yes; fail 4",
  `x='a  b'; args $x "$x" $NONE "$NONE" $(echo c d) \`echo e\` ~ {1,2}`,
  String.raw`args 'a\' "\\" $'\t' '}' \{ "it's" **/log`,
  `x='l*'; args $x`,
  `while read -r a b; do echo "$b $a"; done < log | sort`,
  `for n in 1 0; do fail $n; done`,
  `f() { echo "$1"; }; f a; diff <(echo a) <(echo b); echo $?`,
  `echo "a\n}\n  b" | cat # a comment`,
  "yes | head -n 1; echo $name; cd bin && ls",
];

Deno.test("a saved one-liner does what it does in bash", async (context) => {
  using project = new Project({
    ...TOOLS,
    log: "a 1\nb 2\na 3\n",
    Unlinerfile: "let name = ours\n\ndef ls { echo def }\n",
  });
  const env = { PATH: `${project.path("bin")}:${Deno.env.get("PATH")}` };
  for (const [index, text] of ONE_LINERS.entries()) {
    await context.step(text, async () => {
      await project.expect(["--save", `t${index}`, text], { stderr: /added `t\d+` to Unlinerfile/ });
      const { stdout, status } = await project.exec(["bash", "-c", text], { env });
      await project.expect([`t${index}`], { env, stdout, status, stderr: /^/ });
    });
  }
  await project.expect(["--fmt", "--check"]);
});

test("a long one-liner gets a line for each stage, and calls the defs that spell some", {
  file: "def tally { sort $@ | uniq -c | sort -rn }",
  args: [
    "--save",
    "top",
    `grep -v '^#' | awk '{print $1, $2, $3, $4, $5, $6, $7}' | sort | uniq "-c" | sort -rn | head`,
  ],
  stderr: /it calls `tally`/,
  after: {
    Unlinerfile: "def tally { sort $@ | uniq -c | sort -rn }\n\n" +
      "def top {\n  grep -v '^#'\n  | awk '{print $1, $2, $3, $4, $5, $6, $7}'\n  | tally\n  | head\n}\n",
  },
});

test("the one-liner can come from standard input, and -n only prints", {
  args: ["-n", "--save", "hi", "-"],
  stdin: "echo 'hi there'\n",
  stdout: "def hi { echo 'hi there' }\n",
  stderr: /would add/,
  after: { Unlinerfile: null },
});

test("one that is saved below the Unlinerfile runs where it is called", {
  file: "",
  files: { "sub/": "" },
  cwd: "sub",
  args: ["--save", "where", "pwd"],
  stderr: /: here/,
  after: { Unlinerfile: "def where : here { pwd }\n" },
});

Deno.test("what cannot be saved leaves the file alone", async () => {
  const Unlinerfile = "def old { sort }\n";
  using project = new Project({ Unlinerfile });
  const refused: [string[], RegExp][] = [
    [["old", "ls"], /Unlinerfile:1:5: error: there is a def `old` already/],
    [["sort", "ls"], /would call the new def/],
    [["a b", "ls"], /a name cannot hold white space/],
    [["new", "echo 'open"], /<one-liner>:1:1: error: bash cannot read this/],
    [["new", " "], /is empty/],
    [["new", "ls", "-l"], /takes a name and a one-liner/],
  ];
  for (const [words, stderr] of refused) await project.expect(["--save", ...words], { status: 2, stderr });
  assert.equal(project.read("Unlinerfile"), Unlinerfile);
});

test("a one-liner may start with a rule of `#`", {
  file: "def a { echo a }",
  args: ["--save", "b", `${"#".repeat(78)}\necho b`],
  stderr: /added `b`/,
});
