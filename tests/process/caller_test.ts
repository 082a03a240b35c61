/** What the runner is started with: the caller's folder, arguments, variables and streams. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { bash, NARROW, WAYS, writeEntry } from "../system/ways.ts";

const NESTED = {
  Unlinerfile: `
    def clean : here { rm -r build }
    def plain { echo plain }
    def outer { cd b; deno task --quiet clean }
    def through-bash : bash { cd b; deno task --quiet plain; deno task --quiet clean }`,
  "a/build/file": "a",
  "b/build/file": "b",
};
const LISTED = ["--allow-read=.", "--allow-env", "--allow-run=rm,echo"];

function nested(flags: string[]): Project {
  const project = new Project(NESTED);
  for (const task of ["clean", "plain"]) writeEntry(project, task, flags);
  return project;
}

const left = (project: Project) => ["a", "b"].filter((name) => project.read(`${name}/build/file`));

for (const [name, way] of Object.entries(WAYS)) {
  Deno.test(`${name}: a task that calls \`deno task\` gives it the right caller`, async () => {
    using project = nested(LISTED);
    const { status, stderr } = await project.exec(way(project, "outer"), { cwd: "a" });
    assert.deepEqual([status, stderr, left(project)], [0, "", ["a"]]);
  });

  Deno.test(`${name}: a write of the runner's that fails is told, and fails the run`, async () => {
    using project = new Project({ Unlinerfile: "def t : needs a {}\ndef a { true }" });
    const help = await project.exec(bash('"$@" --help > /dev/full', way(project, "t")));
    assert.equal(help.stderr, "unliner: error: cannot write to standard output: No space left on device\n");
    assert.equal(help.status, 1);
    assert.equal(
      (await project.exec(bash('UNLINER_DEBUG=1 "$@" 2> /dev/full', way(project, "t")))).status,
      1,
    );
  });
}

for (const flags of [["-A"], NARROW]) {
  Deno.test(`${flags[0]}: an entry finds its caller behind another shell`, async () => {
    using project = nested(flags);
    await project.expect(["through-bash"], { cwd: "a", stdout: "plain\n" });
    assert.deepEqual(left(project), ["a"]);
  });

  Deno.test(`${flags[0]}: text that is not UTF-8 is named`, async () => {
    using project = new Project({
      Unlinerfile: "def arg { true $@ }\ndef var { echo $V }\ndef all { ls **/x }",
    });
    const run = (script: string) => project.exec(bash(script, project.command([], flags)));
    const argument = await run(`"$@" arg $'a\\xff'`);
    assert.match(argument.stderr, /the argument `a\ufffd` .* not UTF-8/);
    assert.equal(argument.status, flags === NARROW ? 0 : 2);
    if (flags !== NARROW) await project.expect(["arg", "a\ufffd"]);
    assert.match((await run(`V=$'a\\xff' "$@" var`)).stderr, /the value of `\$V` is not UTF-8/);
    assert.match((await run(`mkdir $'d\\xff'; cd d*; "$@" arg`)).stderr, /current folder is not UTF-8/);
    assert.match((await run(`"$@" all`)).stderr, /the name of \S+d\ufffd is not UTF-8/);
  });
}

Deno.test("an entry that cannot find its caller runs only what does not depend on it", async () => {
  using project = nested(LISTED);
  const stderr = /`clean` needs the caller's folder/;
  await project.expect(["through-bash"], { cwd: "a", stdout: "plain\n", stderr, status: 2 });
  assert.deepEqual(left(project), ["a", "b"]);
});

Deno.test("the entries of --deno-tasks find their caller, whatever INIT_CWD says", async () => {
  const calls = [
    "INIT_CWD=$PWD; export INIT_CWD; cd ../b; deno task clean",
    "deno task through-bash",
    "deno task first",
  ];
  for (const call of calls) {
    using project = new Project(NESTED);
    project.write({ "deno.json": JSON.stringify({ tasks: { first: "sh -c 'cd b; deno task clean'" } }) });
    await project.run(["--deno-tasks"]);
    const { clean, plain } = JSON.parse(project.read("deno.json")!).tasks;
    assert.match(JSON.stringify(clean), /--allow-run=readlink,rm /);
    assert.doesNotMatch(JSON.stringify(plain), /readlink/);
    await project.exec(["sh", "-c", call], { cwd: "a" });
    assert.deepEqual(left(project), ["a"], call);
  }
});

Deno.test("the INIT_CWD of an outer `deno task` is not taken either", async () => {
  for (const [flags, after] of [[LISTED, ["a", "b"]], [NARROW, ["a"]]] as const) {
    using project = nested([...flags]);
    const config = JSON.parse(project.read("deno.json")!);
    config.tasks.outer = "cd b && deno task clean";
    project.write({ "deno.json": JSON.stringify(config) });
    await project.exec(["deno", "task", "outer"], { cwd: "a" });
    assert.deepEqual(left(project), after);
  }
});

Deno.test("nor is that of an npm script, however it was called", async () => {
  for (const [flags, after] of [[LISTED, ["a", "b"]], [NARROW, ["a"]]] as const) {
    for (const words of [["run", "test"], ["test"]]) {
      using project = nested([...flags]);
      project.write({ "package.json": JSON.stringify({ scripts: { test: "cd b && deno task clean" } }) });
      await project.exec(["npm", ...words], {
        cwd: "a",
        env: { npm_config_cache: project.path("../npm"), NODE_DISABLE_COMPILE_CACHE: "1" },
      });
      assert.deepEqual(left(project), after);
    }
  }
});

Deno.test("a list, and the labelled output of needs, fail on a full device", async () => {
  using project = new Project({ Unlinerfile: "def t : needs a b {}\ndef a { echo a }\ndef b { echo b }" });
  for (const args of [["--list"], ["-j2", "t"]]) {
    const { status, stderr } = await project.exec(bash('"$@" > /dev/full', project.command(args)));
    assert.match(stderr, /cannot write to standard output: No space left/);
    assert.equal(status, 1);
  }
});
