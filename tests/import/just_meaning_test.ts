/** What just works out before and around a recipe, judged by just. */
import assert from "node:assert/strict";
import { has, type Judged, just } from "./support.ts";

const test = has("just") ? Deno.test : Deno.test.ignore;

/** Both runners must fail, with the same output. */
async function bothFail(project: Judged, args: string[], env = {}): Promise<void> {
  const options = { env: { ...project.env, ...env } };
  const theirs = await project.exec(["just", ...args], options);
  const ours = await project.run(args.map((each) => each.replace("::", ":")), options);
  assert.notEqual(theirs.status, 0);
  assert.notEqual(ours.status, 0, ours.stderr);
  assert.equal(ours.stdout, theirs.stdout);
}

test("variables are worked out before a recipe, in just's order and without its exports", async () => {
  using project = just(
    `
    set dotenv-required
    _ := if env('OK', '') == '' { error('no') } else { '' }
    export SEEN := 'exported'
    z := \`echo z >> out/order; printenv SEEN || echo unseen\`
    export Y := \`echo Y >> out/order; printenv SEEN || echo unseen\`
    a := \`echo a >> out/order\` + m
    m := \`echo m >> out/order\`

    show:
        echo {{z}} $Y {{\`printenv SEEN\`}}
  `,
    { ".env": "" },
  );
  await project.import();
  await project.same(["show"], { env: { OK: "1" } });
  await bothFail(project, ["show"]);
  Deno.removeSync(project.path(".env"));
  await bothFail(project, ["show"], { OK: "1" });
});

test("a lazy justfile works out only what is read or eager", async () => {
  using project = just(`
    set lazy
    eager first := \`echo first >> out/order\`
    unread := \`exit 1\`
    guard := error("no")

    free:
        echo free
    guarded: free
        echo {{guard}}
  `);
  await project.import();
  await project.same(["free"]);
  await bothFail(project, ["guarded"]);
});

test("a function that fails ends the recipe, in a condition too", async (context) => {
  const functions = ["file_stem", "file_name", "parent_directory", "without_extension", "extension"];
  using project = just(`
    ${functions.map((name) => `${name} f:\n        args "out/{{${name}(f)}}"`).join("\n    ")}
    all f:
        args ${functions.map((name) => `"{{${name}(f)}}"`).join(" ")}
    real f:
        args {{canonicalize(f)}}
    asks f:
        args {{ if file_stem(f) == "a" { "yes" } else { "no" } }}
    unset:
        args {{ if env("NOT_SET") != "" { "yes" } else { "" } }}
    fits text:
        args {{ if text =~ '^b+$' { "yes" } else { "no" } }}
    bad:
        args {{ if "" =~ '(' { "yes" } else { "no" } }}
  `);
  await project.import();
  assert.match(project.summary, /TODO bad: the pattern after `=~`/);
  await project.allSame(context, ["all a//b.c.d/.", "all /.a.", ["fits", "a\nb"], "fits bb"]);
  for (const name of [...functions, "asks"]) await bothFail(project, [name, ""]);
  for (const call of ["file_stem a/..", "parent_directory /", "extension .a", "real gone", "unset"]) {
    await bothFail(project, call.split(" "));
  }
});

test("settings and attributes reach what they reach in just", async (context) => {
  using project = just(
    `
    dir := "a"
    set working-directory := dir / "in"
    unexport GONE

    where:
        pwd; echo {{\`pwd -P\`}}
    [env("E", "e")]
    defaults $P $GONE="kept" q=\`echo $E \${P:-unseen}\`:
        echo {{q}} $GONE
    [env("E", "e")]
    first $P: && after
        echo $E $P
    after:
        echo \${E:-none} \${P:-none}
  `,
    { "a/in/": "", "b/in/": "" },
  );
  await project.import();
  await project.allSame(context, ["where", "dir=b where", "defaults p", "first p"]);
});

test("modules keep their default recipe, their aliases and the guards round them", async (context) => {
  using project = just(
    `
    _ := assert(env("BAD", "") == "", "no")
    program := just_executable()
    mod web
    alias w := web
    [windows]
    alias o := again
    [unix]
    alias o := other

    again:
        {{program}} other
    other:
        echo other
  `,
    { "web.just": "alias b := build\nserve:\n  echo serve\nbuild:\n  echo build\n" },
  );
  await project.import();
  assert.match(project.summary, /still start the old runner.*: again$/m);
  await project.allSame(context, ["web", "w", "o", "again"]);
  await project.same(["w::b"], { as: "w:b" });
  await project.expect(["web", "other"], { status: 2, stdout: "", stderr: /write web:other/ });
  await bothFail(project, ["web::build"], { BAD: "1" });
});

test("what an older just leaves out of its dump is refused", async () => {
  using project = just("mod web\nbuild:\n  echo root\nall: web::build\n", {
    "web.just": "build:\n  echo web\n",
  });
  const { stdout: dump } = await project.exec(["just", "--dump", "--dump-format", "json"]);
  project.write({
    "bin/just": "#!/bin/sh\ncat dump.json\n",
    "dump.json": dump.replaceAll('"source":', '"other":'),
  });
  await project.expect(["--import"], { env: project.env, status: 2, stderr: /needs just 1.39 or later/ });
  project.write({ "dump.json": dump.replace('"recipe":"web::build"', '"recipe":"build"') });
  await project.import();
  assert.match(
    project.summary,
    /TODO all: this version of just does not describe its dependency in a module/,
  );
});

test("a setting that the dump has only as a value is a TODO", async () => {
  using project = just('name := "bash"\nset shell := [name, "-c"]\na:\n  echo a\n');
  await project.import();
  assert.match(project.summary, /TODO a: `set shell` is computed/);
});

test("a chain of recipes deeper than the stack is imported", async () => {
  const recipes = Array.from({ length: 3000 }, (_, at) => `r${at} p: (r${at + 1} p)\n`);
  using project = just(`${recipes.join("")}r3000 p:\n  echo {{blake3(p)}}\n`);
  await project.expect(["--import"], { env: project.env, stderr: /: 0 of 3001 tasks/ });
});
