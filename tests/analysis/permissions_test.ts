/** `--permissions`, proved both ways, and the flags of `--deno-tasks`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";

const FILES = {
  Unlinerfile: `
    include "tasks/*.unliner"
    def lone { command echo hi }
    def quiet { echo hi > /dev/null; echo hi >&2 2> /dev/null; echo there > /dev/stdout }
    def variable { echo $GREETING }
    def stages { cat data | sort | uniq -c | wc -l | cat }
    def files { tr a b < ../outside > made; cat made *.none 2> /dev/null || true }
    def groups { two | two }
    def two { echo a; cat }
    def captured { command echo $(echo hi) }
    def inside { echo hi }
    def local { ./bin/tool }
    def perl : perl { print "hi" }
    def python : python { print("hi") }
    def bash : bash { echo hi }
    def exec : exec awk -f { BEGIN { print "hi" } }
    def ts : ts { console.log("hi") }
    def lines { echo hi | shout }
    def shout : pmap { line.toUpperCase() }
    def fresh : sources data : outputs made { cp data made }
    def both : needs lone variable {}
    def templated(loud, mode=s) : template {
      echo hi [% IF loud %] | tr a-z A-Z [% END %] [% IF mode == "back" %] | sed s/i/o/ [% END %]
    }
    def computed { $(echo echo) hi }
    def later { cp bin/tool bin/made; PATH=bin:$PATH made }
    def given { $1 hi > $2; cat $2 }
    def where : here { cat * > ../listed; cat ../listed }`,
  "tasks/a.unliner": "def included { echo hi }",
  "bin/tool": "#!/bin/sh\necho hi\n",
  "sub/f": "hi\n",
  "../outside": "a\n",
  data: "a\nb\n",
};
const NAME = "a b,é#1%20";
const env = { GREETING: "hi" };

/** The flags as a shell reads the printed line. */
async function flagsFor(project: Project, args: string[]): Promise<{ flags: string[]; why: string }> {
  const { stdout, stderr, status } = await project.run(["--permissions", ...args], { env });
  assert.equal(status, 0, stderr);
  assert.match(stdout, /^[^\n]+\n$/);
  return {
    flags: (await project.exec(["sh", "-c", `printf '%s\\n' ${stdout}`])).stdout.trimEnd().split("\n"),
    why: stderr,
  };
}

const RUNS =
  "lone quiet variable stages files groups captured local perl python bash exec ts lines fresh included"
    .split(" ");
for (
  const args of [...RUNS.map((name) => [name]), ["-j2", "both"], ["templated", "--loud"], [
    "--no-optimize",
    "stages",
  ]]
) {
  Deno.test(`${args.join(" ")} works under its flags, and fails without any one`, async () => {
    using project = new Project(FILES, NAME);
    const { flags, why } = await flagsFor(project, args);
    assert.equal(why, "");
    assert.ok(flags.every((flag) => flag.includes("=") || flag === "--allow-env"), flags.join(" "));
    const run = (flags: string[]) => project.run(["--force", ...args], { flags, env });
    const [narrow, wide] = [await run(flags), await run(["-A"])];
    const sorted = (text: string) => text.split("\n").sort();
    assert.deepEqual([narrow.status, sorted(narrow.stdout), narrow.stderr], [
      0,
      sorted(wide.stdout),
      wide.stderr,
    ]);
    await Promise.all(flags.map(async (flag) => {
      const { status, stderr } = await run(flags.filter((other) => other !== flag));
      assert.notEqual(status, 0, `${flag} is not needed`);
      assert.match(stderr, new RegExp(`lacks a permission: add '?${flag.split("=")[0]}`));
    }));
  });
}

Deno.test("the flags name just the programs that start", async () => {
  using project = new Project(FILES);
  assert.deepEqual((await flagsFor(project, ["lone"])).flags, [
    `--allow-read=${project.dir}`,
    "--allow-run=echo",
  ]);
  assert.deepEqual((await flagsFor(project, ["stages"])).flags.slice(1), [
    "--allow-env",
    "--allow-run=sort,uniq,wc",
  ]);
  assert.equal((await flagsFor(project, ["templated", "--loud"])).flags.at(-1), "--allow-run=tr");
});

for (
  const [task, reason] of [["computed", /known only at run time \(Unlinerfile:\d+\)/], [
    "later",
    /PATH is changed/,
  ]] as const
) {
  Deno.test(`${task} widens --allow-run, and says why`, async () => {
    using project = new Project(FILES);
    const { flags, why } = await flagsFor(project, [task]);
    assert.ok(flags.includes("--allow-run"));
    assert.match(why, reason);
    await project.expect([task], { flags, stdout: "hi\n" });
  });
}
test("so does a program that is not there yet", {
  file: "def main { not-built }",
  args: ["--permissions"],
  stdout: / --allow-run\n/,
  stderr: /`not-built` is not on PATH/,
});
test("and a loader variable", {
  file: "def main { uname }",
  args: ["--permissions"],
  env: { LD_LIBRARY_PATH: "/x" },
  stdout: / --allow-run\n/,
  stderr: /LD_LIBRARY_PATH/,
});

Deno.test("the entries of --deno-tasks hold for any arguments, in another clone", async () => {
  using project = new Project(FILES, NAME);
  await project.expect(["--deno-tasks"], { stderr: /given: --allow-\w+ has no list/ });
  const { tasks } = JSON.parse(project.read("deno.json")!);
  assert.match(tasks.templated.command, / --allow-read=\. --allow-env --allow-run=echo,sed,tr /);
  Deno.renameSync(project.dir, `${project.base}/clone`);
  const calls = [
    ...RUNS.map((name) => [name]),
    ["templated", "--loud", "--mode=back"],
    ["given", "echo", "../x"],
    ["computed"],
    ["where"],
  ];
  for (const args of calls) {
    const options = { env, cwd: "../clone/sub" };
    const task = await project.exec([Deno.execPath(), "task", "-q", ...args], options);
    const direct = await project.run(["--force", ...args], options);
    assert.deepEqual([args, task.status, task.stdout, task.stderr], [args, 0, direct.stdout, direct.stderr]);
  }
});

for (
  const [body, why] of [
    ["cat bin/tool > made; chmod +x made; ./made", /nothing write to a program/],
    ["cp bin/tool made; ./mad*", /known only at run time/],
    ["echo hi; head -c 0 < /dev/full", /only with --allow-all/],
  ] as const
) {
  Deno.test(`the flags are widened for: ${body}`, async () => {
    using project = new Project({ ...FILES, Unlinerfile: `def main { ${body} }` });
    const printed = await flagsFor(project, []);
    assert.match(printed.why, why);
    await project.expect([], { flags: printed.flags, stdout: "hi\n" });
  });
}

Deno.test("--deno-tasks follows a counter and a negated switch into a template", async () => {
  using project = new Project({
    Unlinerfile: `def t(v+, color!) : template {
      [% IF v == 2 %] uname [% ELSIF color.defined && !color %] id [% ELSE %] true [% END %]
    }`,
  });
  assert.equal((await project.run(["--deno-tasks"])).status, 0);
  assert.match(project.read("deno.json")!, /--allow-run=id,true,uname /);
});
