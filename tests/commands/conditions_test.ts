import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { fileTest } from "../../src/commands/mod.ts";
import { Project } from "../support/project.ts";
import { assertOutside, compare, factsOf, gnuTest, lines, sample } from "./gnu.ts";

const pick = (words: string) => fc.constantFrom(...lines(words)[0]);
const asTest = (words: string[], index: number) => index % 2 ? ["test", ...words] : ["[", ...words, "]"];

async function tree(): Promise<Project> {
  const project = new Project({ file: "text", empty: "", program: "#!/bin/sh", "folder/deep/": "" });
  const { stderr } = await project.exec([
    "bash",
    "-ec",
    `ln -s file link; ln -s folder/deep down; ln -s absent broken; ln -s loop loop; ln file twin
     ln -s /dev/stdout stream; mkfifo fifo; touch special closed; chmod 7644 special; chmod 0 closed
     touch -d @1000.0000001 early; touch -d @1000.0000002 later; touch -d @-5000 ancient; touch -d @2000 empty`,
  ]);
  assert.equal(stderr, "");
  return project;
}

gnuTest("sound expressions give GNU's status, inside", async () => {
  using project = await tree();
  const word = pick("a b '' é 0 -l1 file folder");
  const integer = fc.oneof(
    fc.constantFrom("0", "-0", "+1", "1", "-1", "010", "10", " 8\t", "0000000000000000001"),
    pick("9007199254740992 9007199254740993 -99999999999999999999998 -99999999999999999999999"),
  );
  const { expression } = fc.letrec<{ expression: string[] }>((tie) => ({
    expression: fc.oneof(
      { maxDepth: 3 },
      fc.tuple(integer, pick("-eq -ne -lt -le -gt -ge"), integer),
      fc.tuple(word, pick("= == !="), word),
      fc.tuple(pick("-n -z -e -f -d -s"), word),
      fc.tuple(word),
      tie("expression").map((inner) => ["!", ...inner]),
      tie("expression").map((inner) => ["(", ...inner, ")"]),
      fc.tuple(tie("expression"), pick("-a -o"), tie("expression")).map((parts) => parts.flat()),
    ),
  }));
  await compare(project, (await sample(expression, 700)).map(asTest), { inside: 0.97 });
});

gnuTest("operands that look like operators are read as GNU reads them", async () => {
  using project = await tree();
  const word = pick("! ! ( ( ) ) -a -a -o = != -eq -n -z -f -l -q < ] a '' 1");
  const cases = await sample(
    fc.array(word, { maxLength: 8, size: "max" }).filter((words) => words.length > 1),
    8000,
  );
  const short = lines("test\n[ ]\ntest ''\ntest !\ntest -n\ntest (\n[ ] ]\n[ --help ]\ntest -l = -l");
  await compare(project, short, { inside: 1 });
  await compare(project, cases.map(asTest), { inside: 0.05 });
});

gnuTest("every file operator gives GNU's status on every kind of file", async () => {
  using project = await tree();
  const [paths] = lines(
    "file empty program folder link down broken fifo special closed absent '' . /dev/null " +
      "file/ file/. down/ link/ down/../deep down/../file absent/..",
  );
  const each = (operators: string, list: string[]) =>
    lines(operators)[0].flatMap((operator) => list.map((path) => ["test", operator, path]));
  await compare(project, each("-e -f -d -s -h -L -b -c -p -S -u -g -k -O", paths), { inside: 0.95 });
  await compare(project, each("-r -w -x -G -N", [...paths, "loop"]), { inside: 0.4 });
  await compare(project, lines("test -r file\ntest -x file\ntest -x folder\ntest -w absent"), { inside: 1 });

  const [dated] = lines("file twin link empty early later ancient absent");
  const pairs = ["-nt", "-ot", "-ef"].flatMap((operator) =>
    dated.flatMap((left) => dated.map((right) => ["test", left, operator, right]))
  );
  await compare(project, pairs, { inside: 0.9 });
});

gnuTest("pwd gives GNU's folder, whatever $PWD holds", async () => {
  using project = await tree();
  const cases = lines("pwd\npwd -P\npwd -L\npwd -LP\npwd -P -L");
  for (const end of ["down", "down/", "/down", "down/.", "down/../deep", "folder", "absent"]) {
    await compare(project, cases, { inside: 1, cwd: "down", env: { PWD: `${project.dir}/${end}` } });
  }
  await compare(project, cases, { inside: 1, cwd: "down", env: { PWD: "." } });
});

gnuTest("errors, and what the runner cannot know, are left to the program", async () => {
  using project = await tree();
  const facts = factsOf(project.dir);
  const cases = lines(`
    [ a
    [ --help
    test a b
    test 1 -eq a
    test a -o 1 -eq a
    test ( a = a
    test a < b
    test -l abc -eq 3
    test -t 1
    test -p /dev/stdin
    test -e /dev/fd/3
    test -d /proc/self/cwd/folder
    test -p stream
    test -w file
    test -x program
    test later -nt early
    pwd extra
    pwd --help
  `);
  assertOutside([...cases, ["test", ...Array(100_000).fill("(")]], facts);
  assertOutside(lines("test -r file\ntest -O file"), { ...facts, uid: undefined });
  assertOutside(lines("test -e file\ntest ! -e absent\ntest a -ef b"), { ...facts, stat: () => "denied" });
  assertOutside(lines("pwd"), { ...facts, realPath: () => undefined });
});

Deno.test("fileTest takes only a file operator, with its number of paths", () => {
  using project = new Project({ file: "" });
  const facts = factsOf(project.dir);
  assert.equal(fileTest("-f", ["file"], facts), true);
  assert.equal(fileTest("-ot", ["file", "absent"], facts), false);
  assert.equal(fileTest("-f", ["file", "file"], facts), undefined);
  assert.equal(fileTest("-nt", ["file"], facts), undefined);
  assert.equal(fileTest("-n", ["file"], facts), undefined);
});
