/** A path leads to the same file as under bash, whatever the permissions. */
import assert from "node:assert/strict";
import { dirname } from "node:path";
import { type Files, Project } from "../support/project.ts";
import { NARROW, printedFlags, WAYS } from "./ways.ts";

const program = (says: string) => `#!/bin/sh\necho ${says}\n`;

/** `link` leads to `real/deep`, so `link/..` is `real`. Every file is there twice, and says which it is. */
function linked(files: Files): Project {
  const twice = (folder: string, says: string) => ({
    [`${folder}p`]: program(says),
    [`${folder}bin/tool`]: program(says),
    [`${folder}f.txt`]: `${says}\n`,
    [`${folder}${says}.name`]: "",
    [`${folder}vars`]: `SAYS=${says}`,
    [`${folder}more.unliner`]: `def included { echo ${says} }\ndef main { cat f.txt }`,
  });
  const project = new Project({
    ...twice("", "text"),
    ...twice("real/", "real"),
    "real/deep/": "",
    ...files,
  });
  link(project, "link", "real/deep");
  return project;
}

function link(project: Project, name: string, target: string): void {
  Deno.mkdirSync(dirname(project.path(name)), { recursive: true });
  Deno.symlinkSync(target, project.path(name));
}

const Unlinerfile = `
  dotenv "link/../vars"
  def dots {
    link/../p
    cat < link/../f.txt
    cat link/../f.txt | tr a-z A-Z
    basename -s .name link/../*.name
    PATH=link/../bin:$PATH tool
    echo $SAYS
    cd link
    ../p
    echo written > ../out
    cd ..
    ./p
  }
  def failures {
    missing/../p || echo program $?
    cat < missing/../f.txt || echo input $?
    echo x > f.txt/ || echo folder $?
    cd missing/.. || echo cd $?
    cd f.txt/.. || echo cd $?
    cd link/../deep
    basename $PWD
  }
  def search { PATH=bin:$PATH tool; cd real; PATH=bin:$PATH tool | cat -n; PATH=:$PATH p }
  def devices { echo a > /dev/fd/1 | tr a b; echo c > log | tr c d; echo e | reads }
  def reads { true; cat input | tr e f }
`;

for (const [name, way] of Object.entries(WAYS)) {
  Deno.test(`${name}: \`..\` after a link is the parent of its target, but for \`cd\``, async () => {
    using project = linked({ Unlinerfile });
    const { stdout, stderr } = await project.exec(way(project, "dots"));
    assert.deepEqual([stdout, stderr], ["real\nreal\nREAL\nreal\nreal\nreal\nreal\ntext\n", ""]);
    assert.deepEqual([project.read("real/out"), project.read("out")], ["written\n", null]);
  });

  Deno.test(`${name}: what stands before \`..\` or \`/\` must be a folder`, async () => {
    using project = linked({ Unlinerfile });
    const { stdout } = await project.exec(way(project, "failures"));
    assert.equal(stdout, "program 127\ninput 1\nfolder 1\ncd 1\ncd 1\ndeep\n");
    assert.equal(project.read("f.txt"), "text\n");
  });

  Deno.test(`${name}: a relative entry of PATH counts from the command's folder`, async () => {
    using project = linked({ Unlinerfile, "sub/bin/tool": program("caller"), "empty/": "" });
    for (const cwd of ["sub", "empty"]) {
      const { stdout, stderr } = await project.exec(way(project, "search"), { cwd });
      assert.deepEqual([stdout, stderr], ["text\n     1\treal\nreal\n", ""]);
    }
  });

  Deno.test(`${name}: another name for a standard stream means the command's own`, async () => {
    using project = linked({ Unlinerfile });
    link(project, "log", "/dev/stdout");
    link(project, "input", "/dev/stdin");
    const { stdout, stderr } = await project.exec(way(project, "devices"));
    assert.deepEqual([stdout, stderr], ["b\nd\nf\n", ""]);
  });
}

Deno.test("the file of -f, and its folder, are found as the system finds them", async () => {
  using project = linked({});
  const args = ["-f", "link/../more.unliner", "main"];
  for (const flags of [["-A"], NARROW]) await project.expect(args, { flags, stdout: "real\n" });
});

Deno.test("an inherited relative entry of PATH counts from the command's folder too", async () => {
  using project = linked({ Unlinerfile: "def main { tool }" });
  const env = { PATH: `bin:${Deno.env.get("PATH")}` };
  const printed = (await project.run(["--permissions", "main"], { cwd: "real", env })).stdout.trim().split(
    " ",
  );
  for (const flags of [["-A"], NARROW, printed]) {
    await project.expect([], { cwd: "real", env, flags, stdout: "text\n" });
  }
});

Deno.test("a `..` that may not be followed is refused", async () => {
  using project = linked({ "own/Unlinerfile": "def main { ../link/../p }" });
  const flags = ["--allow-read=.", "--allow-run"];
  await project.expect([], { cwd: "own", flags, status: 2, stderr: /add --allow-read=\S+\/link\n/ });
});

Deno.test("printed flags cover what a `..` reaches, in an include and in `: dir` too", async () => {
  using project = linked({
    "own/Unlinerfile": `
      include "../link/../more.unliner" as more
      dotenv "../link/../vars"
      def main { more:included; there; echo $SAYS > ../link/../out; ../link/../p; cat < ../link/../out }
      def there : dir ../link/.. { ./p }`,
  });
  for (const flags of [["-A"], NARROW, await printedFlags(project, ["main"], "own")]) {
    await project.expect(["main"], { cwd: "own", flags, stdout: "real\n".repeat(4) });
  }
  await project.expect(["--deno-tasks"], { cwd: "own", stderr: /tasks added/ });
  const { stdout, stderr } = await project.exec(["deno", "task", "--quiet", "main"], { cwd: "own" });
  assert.deepEqual([stdout, stderr], ["real\n".repeat(4), ""]);
});

Deno.test("a script that is reached through a link finds the includes beside its target", async () => {
  using project = linked({ "real/script": 'include "more.unliner" as more\ndef main { more:included }' });
  link(project, "elsewhere/script", "../real/script");
  const args = ["elsewhere/script"];
  for (const flags of [["-A"], await printedFlags(project, args)]) {
    await project.expect(args, { flags, stdout: "real\n" });
  }
});

Deno.test("a glob does not pass on a name that is not UTF-8", async () => {
  using project = new Project({ Unlinerfile: "def main { rm -f bad* }" });
  await project.exec(["bash", "-c", "touch $'bad\\xff'"]);
  await project.expect([], { status: 2, stderr: /the name of \S+bad\ufffd is not UTF-8/ });
});

Deno.test("the flags of `cd` count only where they are written out, and a dry run keeps them", async () => {
  using project = linked({
    "-P/": "",
    Unlinerfile: `
      def flags { for d in link; do cd -P $d; done; cd ..; ./p; cd -- ..; cd -LP link/..; ./p }
      def home { cd -P; ./p; cd ..; cd --; ./p }
      def value { x=-P; cd $x; basename $PWD }
      def odd { cd -e real }`,
  });
  await project.expect(["flags"], { stdout: "real\nreal\n" });
  const { stdout } = await project.run(["--dry-run", "flags"]);
  assert.equal((await project.exec(["bash", "-c", stdout])).stdout, "real\nreal\n");
  await project.expect(["home"], { env: { HOME: project.path("real") }, stdout: "real\nreal\n" });
  await project.expect(["value"], { stdout: "-P\n" });
  await project.expect(["odd"], { status: 2, stderr: /`cd -e` is bash[^]*takes `-L` and `-P`/ });
});
