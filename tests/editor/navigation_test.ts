/** `--lsp`: completion, hover, definitions, references, rename, the outline and formatting. */
// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { Session } from "./session.ts";

const REST = `
# Bundle the site.
#
# It takes a while.
def build(
  minify!,        # make it small
  (limit|n=i 5),
  <page>,
) : alias b {}
let target = $(uname)
include "web/Unlinerfile" as web
dotenv
`;
const FILES = {
  "web/Unlinerfile": "def serve(port=i) {}\r\ndef all : needs serve {\r\n\techo 😀; serve\r\n}\r\n",
  ".env": "SECRET=1",
};

Deno.test("completion, in whole and half-typed text", async () => {
  await using session = await Session.start(FILES);
  const defs = ["build", "b", "web:serve", "web:all"];
  const flags = ["--minify", "--no-minify", "--limit", "-n"];
  const cases: [string, string[], string?][] = [
    ["def a { ‸ }", defs],
    ["def a { x | web:s‸ }", defs, "web:s"],
    ["def a {\n  if true; then\n    bu‸", defs, "bu"],
    ["def a {\n  echo $(‸", defs],
    ["def a {\n  case $1 in\n    x) ‸\n}", defs],
    ["def a : needs ‸ {}", defs],
    ["def a : needs b ‸", defs],
    ["def a : needs (‸", defs],
    ["def a { build --‸ }", flags, "--"],
    ["def a {\n  build x\n    -‸\n}", flags, "-"],
    ["def a : needs (b --m‸) {}", flags, "--m"],
    ["def a : service : ready (b --m‸) {}", flags, "--m"],
    ["def a { web:serve ‸", ["--port"]],
    ["def a(dry-run, <p>) { y=1; for f in 1; do echo $‸; done }", [
      "dry_run",
      "p",
      "target",
      "y",
      "f",
      "SECRET",
    ]],
    ['def a(o) {\n  echo "${ta‸\n}', ["o", "target"], "ta"],
    ["def a(o) : dir $‸ {}", ["o", "target"]],
    ["def a : env ‸ {}", ["target"]],
    ["let other = $‸", ["target"]],
    ["def a(o) : python : template {\n  [% IF ‸\n}", ["o", "target", "argv", "env"]],
    ["def a : ‸ {}", ["needs", "timeout", "python"]],
    ["def a : private : pass-t‸", ["pass-through"], "pass-t"],
    ["inc‸", ["include", "def"], "inc"],
    ["def a { echo ‸ }", []],
    ["def a { # ‸\n}", []],
    ["# ‸", []],
    ["def ‸", []],
    ["def a : python { ‸ }", []],
  ];
  for (const [text, wanted, replaced = ""] of cases) {
    const items = await session.ask("completion", `${text}\n${REST}`);
    const labels = items.map(({ label }: any) => label);
    assert.deepEqual(
      wanted.length > 0 ? wanted.filter((label) => labels.includes(label)) : labels,
      wanted,
      `${text}\n${labels}`,
    );
    assert.ok(!labels.includes("a"), text);
    if (items.length > 0) assert.equal(session.covered(items[0].textEdit.range), replaced, text);
  }
  // A file whose lines end in spaces is read without them.
  assert.ok(
    (await session.ask("completion", "def c {} \ndef a : needs ‸\n")).some(({ label }: any) => label === "c"),
  );
});

Deno.test("hover shows a def's usage and doc comment, and what a variable or a flag is", async () => {
  await using session = await Session.start(FILES);
  const hover = async (text: string) => (await session.ask("hover", `${text}\n${REST}`))?.contents.value;
  const help = await hover("def a { bu‸ild x }");
  assert.match(
    help,
    /^```text\nBundle the site.\n\nIt takes a while.\n\nUsage: unliner build .*<page>\n[^]*make it small/,
  );
  assert.equal(await hover("def a : needs ‸b { if"), help);
  assert.match(await hover("def a { build --no-‸minify x }"), /minify! +# make it small/);
  assert.match(await hover("def a((n=i 3)) { echo $‸n }"), /\(n=i 3\)/);
  assert.match(await hover("def a : needs web:‸* {}"), /web:serve\nweb:all/);
  assert.match(await hover("# ```\ndef ‸a {}"), /^````text\n```\n/);
  assert.equal(await hover("def a { ec‸ho }"), undefined);
});

Deno.test("go to definition", async () => {
  await using session = await Session.start(FILES);
  for (
    const [text, ...places] of [
      ["def a { x $(‸b) }", "Unlinerfile:6 build"],
      ["def a : needs web:se‸rve {}", "web/Unlinerfile:1 serve"],
      ["def a : needs ‸web:* {}", "web/Unlinerfile:1 serve", "web/Unlinerfile:2 all"],
      ["def a : service : ready ‸build {}", "Unlinerfile:6 build"],
      ["def a { defer ‸build }", "Unlinerfile:6 build"],
      ["def a : template { [% IF x %] ‸build [% END %] }", "Unlinerfile:6 build"],
      ["def a : template { echo [% ‸target %] }", "Unlinerfile:11 target"],
      ['def a { echo "${‸target:-x}', "Unlinerfile:11 target"],
      ["def a { target=1; echo $‸target }", "Unlinerfile:1 target"],
      ["def a(dry-run) { echo $‸dry_run }", "Unlinerfile:1 dry-run"],
      ["def a { build -‸n 1 }", "Unlinerfile:8 limit|n=i"],
      ['include "web/‸Unlinerfile"', "web/Unlinerfile:1 "],
      ["def half(x,\ndef a { ‸half }", "Unlinerfile:1 half"],
      ["def half : needs\ndef next {}\ndef a { ‸next }", "Unlinerfile:2 next"],
      ["def a { command ‸build }"],
      ["def a { ‸a }"],
    ]
  ) {
    assert.deepEqual((await session.ask("definition", `${text}\n${REST}`)).map(session.shown), places, text);
  }
});

Deno.test("references cross files, also from the included one", async () => {
  const Unlinerfile = `def a : needs web:* { web:serve; echo web:serve }\n${REST}`;
  await using session = await Session.start({ ...FILES, Unlinerfile });
  const find = async (text: string, includeDeclaration: boolean, name?: string) =>
    (await session.ask("references", text, { context: { includeDeclaration } }, name)).map(session.shown);
  const uses = [
    "Unlinerfile:1 web:*",
    "Unlinerfile:1 web:serve",
    "web/Unlinerfile:2 serve",
    "web/Unlinerfile:3 serve",
  ];
  assert.deepEqual(await find(`def ‸${FILES["web/Unlinerfile"].slice(4)}`, false, "web/Unlinerfile"), uses);
  assert.deepEqual(
    await find(Unlinerfile.replace("web:serve", "‸web:serve"), true),
    uses.toSpliced(2, 0, "web/Unlinerfile:1 serve"),
  );
  assert.deepEqual(
    await find("let ‸v = 1\ndef a { echo $v }\ndef b(v) { echo $v }\ndef c : env v {}", false),
    ["Unlinerfile:2 v", "Unlinerfile:4 v"],
  );
});

Deno.test("rename changes a def and its calls, and no other word", async () => {
  await using session = await Session.start(FILES);
  const renamed = async (text: string, newName: string) => {
    const { changes } = await session.ask("rename", text, { newName });
    return Object.keys(changes).map((uri) => session.nameOf(uri)).sort().map((name) =>
      session.edited(changes[session.uri(name)], name)
    );
  };
  const calls = (name: string) =>
    `def a : needs ${name} (${name} -x) {\n  echo old 😀 $(${name}) | ${name}\n  command old; o\n  cat <<E\n  old $(${name})\n  E\n}`;
  const own = " : alias o : pass-through { old $@ }\n";
  assert.deepEqual(await renamed(`def ‸old${own}${calls("old")}`, "test:new"), [
    `def test:new${own}${calls("test:new")}`,
  ]);
  assert.deepEqual(await renamed(`def ‸old${own}${calls("'old'")}`, "new:ts"), [
    `def "new:ts"${own}${calls("new:ts")}`,
  ]);
  assert.deepEqual(await renamed("def ‸b {}\ndef a : needs b { b }", "$(x);"), [
    `def "\\$(x);" {}\ndef a : needs '$(x);' { '$(x);' }`,
  ]);
  assert.deepEqual(await renamed("def b : alias c {}\ndef a { b; ‸c }", "d"), [
    "def b : alias d {}\ndef a { b; d }",
  ]);
  assert.deepEqual(await renamed("def ‸b {}\ndef a {\n  if b; then\n    b |", "c"), [
    "def c {}\ndef a {\n  if c; then\n    c |",
  ]);

  const text = `def a { ‸web:serve }\n${REST}`;
  assert.equal((await session.ask("prepareRename", text)).placeholder, "serve");
  for (const name of ["run", "web:run"]) {
    assert.deepEqual(await renamed(text, name), [
      `def a { web:run }\n${REST}`,
      FILES["web/Unlinerfile"].replaceAll("serve", "run"),
    ]);
  }
});

Deno.test("a rename that would change what a file does is refused", async () => {
  await using session = await Session.start(FILES);
  for (
    const [text, newName, why] of [
      ["def ‸a {}\ndef b {}", "b", /a def `b` already/],
      ["def ‸a {}", "x y", /cannot hold white space/],
      ["def ‸a {}\ndef b { sort }", "sort", /`sort` at Unlinerfile:2 would mean something else/],
      ["def ‸a {}\ndef b { cd x }", "cd", /`cd` is a word of Shell/],
      ["def ‸t:a {}\ndef t:b {}\ndef c : needs t:* {}", "u", /`t:\*` at Unlinerfile:3/],
      ["def ‸t:a {}\ndef t:b {}\ndef c : needs t:{a,b} {}", "t:c", /`t:{a,b}` at Unlinerfile:3/],
      ["def ‸old {}\ndef b : template { [% 'old' %] }", "new", /`old` at Unlinerfile:2 may be a call/],
      ["def ‸old {}\ndef b {\n  old &\n}", "new", /`old` at Unlinerfile:3 may be a call/],
      ["def a { ‸sort }", "b", /only the name of a def/],
    ] as const
  ) {
    await assert.rejects(session.ask("rename", text, { newName }), why, text);
  }
});

Deno.test("the outline has half-typed defs too", async () => {
  await using session = await Session.start(FILES);
  const symbols = await session.ask("documentSymbol", `def "a:ts"(x) {\n  echo "\ndef open(${REST}`);
  assert.deepEqual(symbols.map(({ name }: any) => name), [
    "a:ts",
    "open",
    "build",
    "target",
    "web/Unlinerfile",
  ]);
  const { detail, range, selectionRange, children } = symbols[2];
  assert.deepEqual([detail, session.covered(selectionRange), children.length], [
    "Bundle the site.",
    "build",
    3,
  ]);
  assert.match(session.covered(range), /^# Bundle[^]*\{\}$/);
});

Deno.test("formatting keeps the line ends, and leaves a file that does not parse", async () => {
  await using session = await Session.start();
  const format = async (text: string) =>
    session.edited(await session.ask("formatting", text, { options: { tabSize: 8, insertSpaces: false } }));
  assert.equal(await format("# 😀\r\ndef a{\r\n\tb|c\r\n}\r\n"), "# 😀\r\ndef a {\r\n  b | c\r\n}\r\n");
  assert.equal(await format("def a {}"), "def a {}\n");
  assert.equal(await format("def  a {"), "def  a {");
  assert.deepEqual(await session.ask("formatting", "def a {}\n"), []);
});
