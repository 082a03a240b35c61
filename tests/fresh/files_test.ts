/** Which files the words of `: sources` and `: outputs` stand for. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { chmod, follow, git, link, remove, type Step, WAYS } from "./ways.ts";

const edit = (project: Project, path: string, runs = true): Step => [
  path,
  () => project.write({ [path]: String(Math.random()) }),
  runs,
];

for (const way of WAYS) {
  Deno.test(`links, hidden files, modes and needs count, with ${way}`, async () => {
    using project = new Project({
      Unlinerfile: `def lib : sources lib.c : outputs lib.o { sh -c 'cp lib.c lib.o' }
        def t : needs lib : sources src/**/*.txt "app/[id]/page.tsx" { sh -c : }`,
      ".gitignore": ".cache\n",
      "lib.c": "",
      "src/a.txt": "",
      "app/[id]/page.tsx": "",
      "../common/b.txt": "",
    });
    link(project, "src/common", "../../common");
    link(project, "../common/back", "../project/src");
    await follow(project, [
      edit(project, "lib.c"),
      edit(project, "../common/b.txt"),
      edit(project, "src/.hidden/.c.txt"),
      ["chmod", () => chmod(project, "src/a.txt", 0o755), true],
      edit(project, "src/.cache/d.txt", false),
    ], way);
  });
}

Deno.test("a link counts by where it leads, and outputs go through links too", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources src : outputs out/**/*.o {}",
    "src/a": "",
    "src/b": "",
    "real/.x.o": "",
  });
  link(project, "out/linked", "../real");
  link(project, "src/l", "a");
  await follow(project, [
    ["the same bytes elsewhere", () => link(project, "src/l", "b"), true],
    ["to nowhere, and to itself", () => (link(project, "src/l", "x"), link(project, "src/m", "m")), true],
    ["a folder in its place", () => (remove(project, "src/l"), project.write({ "src/l/": "" })), true],
    edit(project, "real/.x.o"),
    ["an output's mode", () => chmod(project, "real/.x.o", 0o744), true],
    ["a mode that is not the execute bit", () => chmod(project, "src/a", 0o600), false],
  ]);
});

Deno.test("links that all lead to each other are gone through once", async () => {
  using project = new Project({ Unlinerfile: "def t : sources src/**/*.c {}", "far/x.c": "" });
  for (let from = 0; from < 14; from++) {
    for (let to = 0; to < 14; to++) link(project, `src/${from}/to${to}`, `../${to}`);
  }
  link(project, "src/13/far", "../../far");
  await follow(project, [["nothing", () => {}, false], edit(project, "far/x.c")]);
});

Deno.test("a `..` leaves the folder that a link leads to, with narrow flags too", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources l/../*.c {}",
    "real/deep/": "",
    "real/a.c": "",
  });
  link(project, "l", "real/deep");
  await follow(project, [edit(project, "a.c", false), edit(project, "real/a.c")], "printed flags");
});

Deno.test("what git ignores is left out only where a wildcard meets a hidden name", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources **/*.c .env* whole dist/* {}",
    ".gitignore": ".*\nbuilt\ndist\n",
    ".env": "",
    ".forced/a.c": "",
    "whole/": "",
    "dist/a": "",
  });
  await git(project, "init", "-q");
  await git(project, "add", "-f", ".forced/a.c");
  await follow(project, [
    [
      "ignored",
      () => project.write({ ".x.c": "", ".forced/b.c": "", ".git/x.c": "", ".unliner/x.c": "" }),
      false,
    ],
    ...[".forced/a.c", "built/a.c", ".env", "whole/.cache/x", "dist/.htaccess"].map((path) =>
      edit(project, path)
    ),
  ]);
});

Deno.test("printed flags reach the repository above a project", async () => {
  using project = new Project({ Unlinerfile: "def t : sources *.c {}", "a.c": "", "../.gitignore": ".*.c" });
  await git(project, "init", "-q", "..");
  await follow(project, [edit(project, ".b.c", false)], "printed flags");
});

Deno.test("a path that exists matches itself, and a backslash escapes", async () => {
  const words = String
    .raw`[id]/*.c "[[...all]]" "a{b,c}" bare\[x\] "quoted\[x\]" star\* "b\{1,2\}" 'back\slash' !bang`;
  const own = [
    "[id]/a.c",
    "[[...all]]/x",
    "a{b,c}",
    "bare[x]",
    "quoted[x]",
    "star*",
    "b{1,2}",
    "back\\slash",
    "!bang",
  ];
  using project = new Project({
    Unlinerfile: `def t : sources ${words} {}`,
    ...Object.fromEntries(own.map((path) => [path, ""])),
  });
  await follow(project, [
    ["escaped", () => project.write({ barex: "", quotedx: "", starry: "", b1: "" }), false],
    ...["i/a.c", ...own].map((path) => edit(project, path)),
  ]);
});

Deno.test("the command in a word runs once, though the word is read in two ways", async () => {
  using project = new Project({ Unlinerfile: "def t : sources $(echo a | tee -a log).{c,h} {}", "a.c": "" });
  await project.expect(["t"], { after: { log: "a\n" } });
});

Deno.test("`!` takes files away from what stands before it", async () => {
  using project = new Project({
    Unlinerfile: `def t : sources ./src !src/gen !"**/*.{md,log}" src/gen/keep : outputs dist !dist/cache/** {
      sh -c 'mkdir -p dist/cache; echo $$ | tee dist/cache/x > src/gen/x'
    }`,
    "src/gen/keep": "",
  });
  await follow(project, [
    ["taken away", () => project.write({ "src/gen/a/b": "", "src/.x.md": "", "dist/cache/y": "" }), false],
    ["a whole folder", () => remove(project, "dist/cache"), false],
    ...["src/gen/keep", "src/general", "dist/app"].map((path) => edit(project, path)),
  ], "printed flags");
});

Deno.test("a `!` that is quoted, or in a value, is part of a name", async () => {
  using project = new Project({
    Unlinerfile: `let v = "!a"\ndef t : sources a "!a" {}\ndef u : sources a $v {}`,
    a: "",
  });
  for (const task of "tu") await project.expect([task], { status: 2, stderr: /no file matches `!a`/ });
});

test("a `!` with nothing before it is an error", {
  file: "def main : sources !gen src {}",
  files: { "src/a": "", gen: "" },
  status: 2,
  stderr: /:1:20: [^]*takes files away from the globs before it/,
});
test("a word whose files are all taken away has still matched", {
  file: "def main : sources src/* !src {}",
  files: { "src/a": "" },
});

Deno.test("a def that changes its folder can be fresh", async () => {
  using project = new Project({ Unlinerfile: "def t : sources a { cd src; true }", a: "", "src/": "" });
  await follow(project, [["nothing", () => {}, false], edit(project, "a")]);
});

Deno.test("a `path` line counts", async () => {
  using project = new Project({ Unlinerfile: 'path "one"\ndef t : sources a {}', a: "" });
  const change = () => project.write({ Unlinerfile: 'path "two"\ndef t : sources a {}' });
  await follow(project, [["nothing", () => {}, false], ["another", change, true]]);
});

Deno.test("a pipe among the sources is not opened, and a name that is not UTF-8 is never fresh", async () => {
  using project = new Project({ Unlinerfile: "def t : sources src src/**/*.c {}", "src/a.c": "" });
  const sh = async (script: string) => assert.equal((await project.exec(["sh", "-c", script])).status, 0);
  await sh("mkfifo src/pipe; ln -s pipe src/link");
  await follow(project, [
    ["nothing", () => {}, false],
    ["made", () => sh(`mkdir "src/$(printf '\\377')"`), true],
    ["written", () => sh(`echo > "src/$(printf '\\377')/b.c"`), true],
  ]);
});
