/** `--fmt`: its style, and what it does to files. */
import assert from "node:assert/strict";
import { formatSource } from "../../src/editor/format/mod.ts";
import { normalize } from "../../src/syntax/decode.ts";
import { Project, ROOT, test } from "../support/project.ts";

const format = (text: string) => formatSource(normalize("Unlinerfile", text));
const lines = (...each: string[]) => `${each.join("\n")}\n`;
const inDef = (...body: string[]) => lines("def a {", ...body, "}");

/** A name, a text, and its layout if that is another. */
const STYLE: [string, string, string?][] = [
  ["an empty file", " \n\n", ""],
  [
    "arrays, `local`, `read` and `=~`",
    lines(
      "def a {",
      "    local  -a b  c=( 1  $(ls|wc) )",
      "    b+=(",
      "  x # why",
      "        'y  z'",
      " )",
      "    b[n + 1]=$(<f);unset  'b[0]'",
      "    read  -rd' '  -a b",
      "    [[  $x  =~  ^(a  b|c)$  ]]",
      "}",
    ),
    lines(
      "def a {",
      "  local -a b c=(1 $(ls | wc))",
      "  b+=(",
      "    x  # why",
      "    'y  z'",
      "  )",
      "  b[n + 1]=$(< f); unset 'b[0]'",
      "  read -rd' ' -a b",
      "  [[ $x =~ ^(a  b|c)$ ]]",
      "}",
    ),
  ],
  [
    "items",
    `let a=1;export  B = "x  y" ;dotenv\npath  'p' include "i"  as  *`,
    lines("let a = 1", 'export B = "x  y"', "dotenv", "path 'p'", 'include "i" as *'),
  ],
  [
    "a header",
    "def a ( x , ( y=s  'a  b' ),<z>, ):needs ( b  -x )  c :env{ }",
    "def a(x, (y=s 'a  b'), <z>) : needs (b -x) c : env {}\n",
  ],
  [
    "a call that says when a service is ready",
    "def a :service:ready ( b  -x ){ }",
    "def a : service : ready (b -x) {}\n",
  ],
  ["a language after a name", "def a:perl{print  1}", "def a : perl { print  1 }\n"],
  [
    "options on their own lines",
    lines("def a(", "", "\tx, # short", "      longer=s # long", "  )", ":needs b", "c", "  {", "}"),
    lines("def a(", "  x,         # short", "  longer=s,  # long", ")", "  : needs b", "    c", "{", "}"),
  ],
  [
    "blank lines",
    lines(
      "",
      "def a {}",
      "def b {}",
      "# Doc.",
      "def c {}",
      "",
      "",
      "",
      "let x = 1",
      "def d {",
      "",
      "  e",
      "",
      "",
      "  f",
      "",
      "}",
      "let y = 2",
      "",
    ),
    lines(
      "def a {}",
      "def b {}",
      "",
      "# Doc.",
      "def c {}",
      "",
      "let x = 1",
      "",
      "def d {",
      "  e",
      "",
      "  f",
      "}",
      "",
      "let y = 2",
    ),
  ],
  [
    "comments",
    lines(
      "#!/usr/bin/env unliner",
      "def a /* one */ {}  # two",
      "/* three",
      "     four */",
      "def b { # five }",
      "}",
    ).replace("{ #", "{  #"),
  ],
  ["a comment that is no doc comment", "def a {}\n; # x\ndef b {}", lines("def a {}", "# x", "", "def b {}")],
  ["a doc comment that is no `#!` line", "\n#!x\ndef a {}\n"],
  [
    "operators",
    "def a {b|c>d 2>& 1&&!  e<<<f;g  'h  i'  $( j|k ) <( l )}",
    "def a { b | c > d 2>&1 && ! e <<< f; g 'h  i' $(j | k) <(l) }\n",
  ],
  [
    "lines that continue a command",
    inDef("\tb \\", "c |", "d", "\t\t# why", "|e # one", "\t\t\t\t-f  g # two"),
    inDef("  b \\", "    c |", "    d", "  # why", "  | e       # one", "      -f g  # two"),
  ],
  ["a body that opens with a pipe", inDef(" |b", " c", " |d"), inDef("  | b", "      c", "  | d")],
  [
    "blocks",
    inDef(" if b;then", " for x in $y;do", " ( c;d )|{ e;}", " done>f", " # last", " else g", " fi"),
    inDef(
      "  if b; then",
      "    for x in $y; do",
      "      (c; d) | { e; }",
      "    done > f",
      "    # last",
      "  else g",
      "  fi",
    ),
  ],
  [
    "case",
    inDef(" case $x in", " a|b)c;;", " *)", " d", " ;;", " esac"),
    inDef("  case $x in", "    a | b) c ;;", "    *)", "      d", "      ;;", "  esac"),
  ],
  [
    "a subshell is not made arithmetic",
    "def a { ( (b) ); echo $( (c) ) }",
    "def a { ( (b)); echo $( (c)) }\n",
  ],
  [
    "a here-document moves with the body",
    inDef("    if b; then", "        cat << END|c", "      d  $(e|f)", "    END", "    fi"),
    inDef("  if b; then", "    cat <<END | c", "    d  $(e|f)", "  END", "  fi"),
  ],
  ["a string over lines stays", inDef("    b 'c", "    d'   e"), inDef("  b 'c", "    d' e")],
  [
    "a def with a keyword's name",
    "def fi {}\ndef a {\n    fi  x\n}",
    lines("def fi {}", "", "def a {", "  fi x", "}"),
  ],
  [
    "another language moves as a block",
    lines("  def a : python {", "      if  x :", "", "       print('}')", "  }"),
    lines("def a : python {", "  if  x :", "", "   print('}')", "}"),
  ],
  ["a script that starts beside its brace stays", lines("def a : perl {print 1;", "      print 2}")],
  [
    "a plain template moves as a block",
    lines("def a : template {", "    [% IF x %]", "       b  '[% y %]'", "    [% END %]", "}"),
    lines("def a : template {", "  [% IF x %]", "     b  '[% y %]'", "  [% END %]", "}"),
  ],
  [
    "a template with a chomp mark stays",
    lines("def a : python : template {", "    print('[% x -%]", "    ')", "}"),
  ],
  ["a template with a string over lines stays", lines("def a : template {", "    b '[% x %]", "    c'", "}")],
];

for (const [name, text, expected = text] of STYLE) {
  Deno.test(`style: ${name}`, () => {
    assert.equal(format(text), expected);
    assert.equal(format(expected), expected);
  });
}

const [RAGGED, NEAT] = ["def a{b|c}", "def a { b | c }\n"];
const PROJECT = {
  Unlinerfile: 'include  "x.unliner"\ninclude "neat.unliner" as n',
  "x.unliner": RAGGED,
  "neat.unliner": NEAT,
  "sub/other": RAGGED,
};

test("--fmt lays out the Unlinerfile and its includes, and names those that change", {
  files: PROJECT,
  args: ["--fmt"],
  cwd: "sub",
  stdout: "../Unlinerfile\n../x.unliner\n",
  after: {
    Unlinerfile: 'include "x.unliner"\ninclude "neat.unliner" as n\n',
    "x.unliner": NEAT,
    "sub/other": RAGGED,
  },
});

test("--fmt FILE lays out only that, and knows the defs of the file that includes it", {
  files: { Unlinerfile: 'include  "x"\ndef source {}', x: "def a{source}" },
  args: ["--fmt", "x"],
  stdout: "x\n",
  after: { Unlinerfile: 'include  "x"\ndef source {}', x: "def a { source }\n" },
});

Deno.test("--check changes nothing, wherever it stands", async () => {
  using project = new Project(PROJECT);
  const after = { "x.unliner": RAGGED };
  await project.expect(["--fmt", "--check"], {
    status: 1,
    stdout: "Unlinerfile\nx.unliner\n",
    stderr: "",
    after,
  });
  await project.expect(["--fmt", "x.unliner", "--check"], { status: 1, stdout: "x.unliner\n", after });
  await project.expect(["--check", "--fmt", "neat.unliner"], { stdout: "" });
  await project.expect(["--fmt", "--check", "-"], { stdin: RAGGED, status: 1, stdout: "<stdin>\n" });
  await project.expect(["--fmt", "x.unliner", "--chek"], {
    status: 2,
    stderr: /does not take `--chek`/,
    after,
  });
});

Deno.test("- is standard input, and a fault there prints no text", async () => {
  using project = new Project();
  await project.expect(["--fmt", "-"], { stdin: RAGGED, stdout: NEAT });
  await project.expect(["--fmt", "-"], {
    stdin: "def a {",
    status: 2,
    stdout: "",
    stderr: /^<stdin>:1:7: error/,
  });
  await project.expect(["--fmt"], { stdin: RAGGED, status: 2, stderr: /there is no Unlinerfile/ });
});

Deno.test("a file that does not parse is left alone, and the others are still done", async () => {
  const bad = {
    header: "def  a(",
    body: "def  a { if b; then c }",
    template: "def  a : template { [% IF x %] }",
    language: "def  a : pyhton {\n  if x:\n      y\n}",
    word: "let  a = ${!b}",
    // Its CR is data, and would become part of a line end.
    cr: "def  a {\n  b \r \n}\n\n",
  };
  using project = new Project({ ...bad, good: RAGGED, "folder/": "" });
  await project.expect(["--fmt", ...Object.keys(bad), "missing", "folder", "good"], {
    status: 2,
    stdout: "good\n",
    stderr: [
      ...Object.keys(bad).map((name) => new RegExp(`^${name}:1:\\d+: error`, "m")),
      /cannot read missing/,
      /folder: /,
    ],
    after: { ...bad, good: NEAT },
  });
});

test("a fault in an included file is told once", {
  files: { Unlinerfile: 'include "x"\ninclude "y"\n', x: "def a(" },
  args: ["--fmt"],
  status: 2,
  stderr: [/^(?![^]*x:1:7[^]*x:1:7)[^]*x:1:7/, /cannot read y/],
});

Deno.test("a file keeps its encoding and its line ends", async () => {
  const units = (text: string) => [...text.split("")].map((char) => char.charCodeAt(0));
  const encodings: Record<string, (text: string) => number[]> = {
    utf8: (text) => [...new TextEncoder().encode(text)],
    marked: (text) => [...new TextEncoder().encode(`\ufeff${text}`)],
    little: (text) => units(`\ufeff${text}`).flatMap((unit) => [unit & 255, unit >> 8]),
    big: (text) => units(text).flatMap((unit) => [unit >> 8, unit & 255]),
    western: (text) => units(text.replace("€", "\x80")),
  };
  const saved = (text: string) =>
    Object.fromEntries(
      Object.entries(encodings).flatMap(([name, encode]) =>
        ["\n", "\r\n", "\r"].map((
          end,
          index,
        ) => [name + index, new Uint8Array(encode(text.replaceAll("\n", end)))])
      ),
    );
  const before = saved("def a{\n\techo  'é €'\n}");
  using project = new Project(before);
  await project.expect(["--fmt", ...Object.keys(before)]);
  for (const [name, bytes] of Object.entries(saved("def a {\n  echo 'é €'\n}\n"))) {
    assert.deepEqual(Deno.readFileSync(project.path(name)), bytes, name);
  }
});

Deno.test("a file is replaced in one step, with its mode and its links, and only if it changes", async () => {
  using project = new Project({ script: `#!/bin/x\n${RAGGED}`, neat: NEAT, locked: RAGGED });
  Deno.symlinkSync("script", project.path("link"));
  Deno.chmodSync(project.path("script"), 0o775);
  Deno.chmodSync(project.path("locked"), 0o444);
  const stat = (name: string) => Deno.lstatSync(project.path(name));
  const [script, neat] = [stat("script"), stat("neat")];
  await project.expect(["--fmt", "link", "neat", "locked"], {
    status: 2,
    stderr: /locked: it is read-only/,
    after: { script: `#!/bin/x\n${NEAT}`, locked: RAGGED },
  });
  assert.notEqual(stat("script").ino, script.ino);
  assert.deepEqual([stat("script").mode, stat("neat").ino, stat("link").isSymlink], [
    script.mode,
    neat.ino,
    true,
  ]);
  assert.equal([...Deno.readDirSync(project.dir)].length, 4);
});

Deno.test("what --init writes, and the repository's own files, are formatted", async () => {
  for (const files of [{}, { "package.json": "{}" }] as Record<string, string>[]) {
    using project = new Project(files);
    await project.expect(["--init"], { stderr: /wrote/ });
    await project.expect(["--fmt", "--check"], { stdout: "" });
  }
  using project = new Project();
  await project.expect(["--fmt", "--check", "-f", `${ROOT}/Unlinerfile`], { stdout: "" });
});
