/** Slips in TypeScript bodies that must not pass in silence, and their sound look-alikes. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const NOT_TESTS: [body: string, column: number, message: RegExp][] = [
  ['line => line.includes("e")', 1, /gives a function/],
  ["async (line: string) => line", 1, /gives a function/],
  ["/e/", 1, /a regular expression/],
  ["line && !/e/", 10, /a regular expression/],
  ["new RegExp(args[0])", 1, /a regular expression/],
  ["const a = 1; return /e/;", 21, /a regular expression/],
  ['"e"', 1, /true for every line/],
  ["[...line.matchAll(/e/g)]", 1, /true for every line/],
  ['line = "e"', 6, /an assignment/],
  ['line.trim().indexOf("e")', 13, /a position/],
  ["args.filter((word) => line.includes(word))", 6, /an array/],
];

Deno.test("a pgrep that plainly is no test is refused before the run", async () => {
  const defs = NOT_TESTS.map(([body], index) => `def t${index} : pgrep {\n${body}\n}\n`);
  using project = new Project({ Unlinerfile: defs.join("") });
  const { stderr, stdout } = await project.run(["--check"]);
  for (const [index, [body, column, message]] of NOT_TESTS.entries()) {
    const found = (stdout + stderr).split("\n").find((line) =>
      line.startsWith(`Unlinerfile:${index * 3 + 2}:${column}: error`)
    );
    assert.match(found ?? "", message, `${body}\n${stderr}`);
  }
  await project.expect(["t0"], { stdin: "a\n", stdout: "", status: 2, stderr: /without `line =>`/ });
});

const TESTS = [
  "line.match(/e/)",
  "/e/.test(line)",
  "new RegExp('e').exec(line)",
  "[/e/, /z/].find((pattern) => pattern.test(line))",
  "new Map([['e', []]]).get(line)",
  '~line.indexOf("e")',
  'line.indexOf("e") + 1',
  'line.length > line.search(/e/) && 0 <= line.indexOf("e")',
  '[line].filter((each) => each === "e").length',
  '((line) => line === "e")(line)',
  'if (line !== "e") return false; return "yes"',
];

test("tests that look like those are left alone", {
  file: `def main { ${TESTS.map((_, index) => `t${index}`).join(" | ")} }\n` +
    TESTS.map((body, index) => `def t${index} : pgrep {\n  ${body}\n}\n`).join(""),
  stdin: "a\ne\n",
  stdout: "e\n",
});

for (const [body, what] of [["line.trim", "a function"], ["await line.matchAll(/e/g)", "an iterator"]]) {
  test(`a pgrep that gives ${what} fails`, {
    file: `def main : pgrep { ${body} }`,
    stdin: "a\n",
    stdout: "",
    status: 1,
    stderr: [new RegExp(`^Unlinerfile:1: .* gave ${what}, which is not a test`), /on line 1 of the input/],
  });
}

const ROWS = "def rows : pmap { JSON.parse(line) }\ndef all : pgrep { true }\n";
const FIELDS = [
  "line.svc",
  "line?.svc ?? 'none'",
  "(line as { svc: string }).svc",
  "line[args[0]]",
  "const { svc } = line; return svc",
  "({ ...line }).svc",
];

for (const body of FIELDS) {
  Deno.test(`after a program, line is text: ${body}`, async () => {
    const call = body.includes("args") ? "svc svc" : "svc";
    using project = new Project({
      Unlinerfile: `${ROWS}def svc : pmap { ${body} }
        def apart { rows | head -n 5 | all | ${call} }
        def both { rows | ${call} }`,
    });
    const stdin = '{"svc":"api"}\n';
    const stderr = [
      /^Unlinerfile:3: TypeError: `line` is text here/,
      /hint: after a program.*JSON\.parse\(line\)/,
    ];
    await project.expect(["apart"], { stdin, stdout: "", status: 1, stderr });
    await project.expect(["both"], { stdin, stdout: "api\n" });
  });
}

const FOR_TEXT = [
  "line.svc ?? line",
  "line.svc ? line.svc : line",
  "if (line.svc) return line.svc; return line",
  "typeof line === 'object' && line.svc || line",
  "line = { svc: line }; return line.svc",
  "[{ svc: line }].map((line) => line.svc)[0]",
  "[...line].join('') + line[line.length - 1].slice(1)",
  "const { length } = line; return line.slice(0, length)",
];

test("a body that expects text may ask for a field", {
  file: `def main { ${FOR_TEXT.map((_, index) => `t${index}`).join(" | /bin/cat | ")} }\n` +
    FOR_TEXT.map((body, index) => `def t${index} : pmap { ${body} }\n`).join(""),
  stdin: "text\n",
  stdout: "text\n",
});

Deno.test("an option used as a variable points to `options`", async () => {
  const slips = {
    "ms": "`options.ms`",
    "`${$ms}`": "`options.ms`",
    "w": "`options.ms`",
    "options.dry-run": "`options.dry_run`",
    "name": "`options.name`",
    "$1": "`args[0]`",
  };
  for (const [code, hint] of Object.entries(slips)) {
    using project = new Project({
      Unlinerfile: `def main((ms|w=i 5), dry-run, name=s) : ts { console.log(${code}) }`,
    });
    const { stderr } = await project.expect([], { status: 1, stdout: "", stderr: /ReferenceError/ });
    assert.ok(stderr.includes(`hint: write ${hint}`), stderr);
  }
});

const LEFT_OPEN: [def: string, stderr: RegExp][] = [
  ["ts { console.log('a) }", /^Unlinerfile:1: SyntaxError: the quote ' is never closed\n.*console.log\('a\)/],
  [String.raw`ts { console.log("it's", "a\") }`, /:1: .*the quote " is never/],
  ["ts { console.log(`${1} a) }", /:1: .*the backtick is never/],
  ["ts {\n  console.log(`a\n  1\n  2\n}", /:2: .*the backtick is never/],
  ["ts {\n  console.log(String(1)\n  let b\n}", /:2: .*the `\(` is never/],
  ["pmap { line + 'a }", /:1: .*the quote ' is never/],
  ["pmap { const a = 'a; return a }", /gives no value[^]*hint: the quote ' is never/],
  ["ts {\n  1 +* 2\n  'a\n}", /:2: SyntaxError: Expression expected/],
  ["ts { JSON.parse('x'); String(1)// it's\n}", /:1: SyntaxError: .*JSON/],
];
for (const [def, stderr] of LEFT_OPEN) {
  test(`the cause of a syntax error: ${JSON.stringify(def)}`, {
    file: `def main : ${def}`,
    status: def.includes("return") ? 2 : 1,
    stderr,
  });
}
