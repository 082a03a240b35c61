/** Files that are included `as` a namespace from several places, and `as *`. */
import { Project, test } from "../support/project.ts";

const user = 'include "../lib/Unlinerfile" as lib\ndef build : needs lib:build { basename $PWD }';
const files = {
  "p/a/Unlinerfile": user,
  "p/b/Unlinerfile": user,
  "p/lib/Unlinerfile": "def build { basename $PWD }",
};
const file = 'def all : needs a:build b:build lib:build {}\ninclude "p/*/Unlinerfile" as *\ndef last {}';

test("a shared file's def runs once", { file, files, args: ["all"], stdout: "lib\na\nb\n" });
test("and is listed once, by its shortest name", {
  file,
  files,
  stdout: "Tasks:\n  all\n  a:build\n  b:build\n  lib:build\n  last\n",
});
test("and is reached by every name", { file, files, args: ["b:lib:build"], stdout: "lib\n" });
test("and by a wildcard under any of them", {
  file: `${file}\ndef main : needs b:lib:* *:build {}`,
  files,
  stdout: "lib\na\nb\n",
});
test("packages may include each other", {
  file: 'include "a/U" as a\ninclude "b/U" as b\ndef main { a:b:x; b:a:x }',
  files: {
    "a/U": 'include "../b/U" as b\ndef x { echo a }',
    "b/U": 'include "../a/U" as a\ndef x { echo b }',
  },
  stdout: "b\na\n",
});
test("includes that double are as many namespaces as files", {
  file: `include "0"\ndef main { ${"a:b:".repeat(20)}deep }`,
  files: {
    ...Object.fromEntries(
      Array.from({ length: 40 }, (_, at) => [at, `include "${at + 1}" as a\ninclude "${at + 1}" as b`]),
    ),
    40: "def deep { echo deep }",
  },
  stdout: "deep\n",
});
test("a plain include gives each namespace its own copy", {
  file: 'include "*/U" as *\ndef main : needs a:where b:where {}',
  files: {
    "a/U": 'include "../common"',
    "b/U": 'include "../common"',
    common: "def where { basename $PWD }",
  },
  stdout: "a\nb\n",
});
test("several files may share a name", {
  file: 'include "t/*" as t\ninclude "t/a" as alone',
  files: { "t/a": "def a {}", "t/b": "def b {}" },
  stdout: "Tasks:\n  t:a\n  t:b\n  alone:a\n",
});
Deno.test("a file that is linked into two folders runs in each", async () => {
  using project = new Project({
    Unlinerfile: 'include "*/U" as *\ndef main : needs a:where b:where {}',
    common: "def where { basename $PWD }",
    "a/": "",
    "b/": "",
  });
  for (const name of ["a/U", "b/U"]) Deno.symlinkSync("../common", project.path(name));
  await project.expect([], { stdout: "a\nb\n" });
});
Deno.test("a linked script looks for its includes beside the link, and then beside itself", async () => {
  using project = new Project({
    "real/tool": 'include "a"\ninclude "b"\ninclude "more/*"\ndef main { a; b; c }',
    "real/a": "def a { echo real }",
    "real/b": "def b { echo real }",
    "real/more/c": "def c { echo real }",
    "bin/a": "def a { echo near }",
  });
  Deno.symlinkSync("../real/tool", project.path("bin/tool"));
  const stdout = "near\nreal\nreal\n";
  await project.expect(["bin/tool"], { stdout });
  const flags = (await project.expect(["--permissions", "bin/tool"])).stdout.trim().split(" ");
  await project.expect(["bin/tool"], { stdout, flags });
});
Deno.test("`..` in an include leaves the folder that a link leads to", async () => {
  using project = new Project({
    Unlinerfile: 'include "link/U"',
    "real/deep/U": 'include "../common"',
    "real/common": "def main { echo real }",
    common: "def main { echo wrong }",
  });
  Deno.symlinkSync("real/deep", project.path("link"));
  await project.expect([], { stdout: "real\n" });
});
test("two folders of one name are an error", {
  file: 'include "*/*/U" as *',
  files: { "apps/web/U": "", "libs/web/U": "" },
  status: 2,
  stderr: /:1:20: .*`apps\/web` and `libs\/web` would both be the namespace `web`/,
});
test("and so is a folder whose name cannot be typed as one", {
  file: 'include "*/U" as *',
  files: { "a b/U": "" },
  status: 2,
  stderr: /`a b` cannot be a namespace/,
});
