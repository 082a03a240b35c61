/** `--watch`. */
import assert from "node:assert/strict";
import { type Files, Project } from "../support/project.ts";
import { isAlive } from "../support/terminal.ts";
import { IDLE, Watching } from "./watching.ts";

function watching(
  name: string,
  files: Files,
  steps: (project: Project, watch: Watching) => Promise<void>,
): void {
  Deno.test(name, async () => {
    using project = new Project(files);
    await using watch = new Watching(project);
    await steps(project, watch);
    watch.child.kill("SIGTERM");
    assert.equal(await watch.status, 143);
    assert.deepEqual([...Deno.readDirSync(project.tmp)], []);
  });
}

function assertRuns(watch: Watching, count: number): void {
  assert.equal(watch.text.match(/^ran\b/gm)?.length, count, watch.text);
}

watching("saves by rename, new files, new folders and bursts", {
  Unlinerfile: "def t : needs n { echo ran $(cat src/**/*.c) }\ndef n : sources src/**/*.c {}",
  "src/a.c": "1",
}, async (project, watch) => {
  await watch.sees(IDLE);
  project.write({ "src/.a.c.swap": "2" });
  Deno.renameSync(project.path("src/.a.c.swap"), project.path("src/a.c"));
  await watch.sees("ran 2\n");
  project.write({ "src/b.c": "3" });
  await watch.sees("ran 23\n");
  project.write({ "src/new/deep/c.c": "4" });
  await watch.sees("ran 234\n");
  for (let count = 0; count < 10; count++) project.write({ "src/new/deep/c.c": String(count) });
  await watch.sees("ran 239\n");
  Deno.removeSync(project.path("src/b.c"));
  await watch.sees("ran 29\n");
  await watch.sees(IDLE);
  await watch.restsAfter(() => project.write({ "src/other.txt": "", unrelated: "" }));
  assertRuns(watch, 7);
});

watching("a change during a run ends the old process tree first", {
  Unlinerfile: `def t : sources a : bash {
    test ! -e pid || ! ps -o stat= -p $(cat pid) | grep -v Z
    sleep 100 &
    echo $! > pid
    echo ran $(cat a)
    wait
  }`,
  a: "1",
}, async (project, watch) => {
  await watch.sees("ran 1");
  const old = project.read("pid");
  project.write({ a: "2" });
  await watch.sees("ran 2");
  assert.ok(!isAlive(old));
});

for (const inRepository of [true, false]) {
  watching(`with no sources, all that git does not ignore, ${inRepository ? "in" : "without"} a repository`, {
    Unlinerfile: `def t : outputs made { ${
      inRepository ? "git init -q" : "true"
    }; sh -c 'echo $$ > made'; echo $$ >> log; cp a copy; echo ran $(cat a) }`,
    ".gitignore": "ignored\n",
    a: "1",
    copy: "1",
  }, async (project, watch) => {
    await watch.sees(IDLE);
    await watch.restsAfter(() => project.write({ "ignored/x": "" }));
    project.write({ "sub/new": "" });
    await watch.sees("sub/new changed");
    await watch.sees("up to date");
    assertRuns(watch, 1);
  });
}

watching("an output that nothing declares causes no endless loop", {
  Unlinerfile: "def t : bash { echo ran; echo $$ >> log }",
}, async (project, watch) => {
  await watch.sees("log changes in every run");
  await watch.sees(IDLE);
  await watch.restsAfter(() => {});
  await watch.runsAfter(() => project.write({ other: "" }), "other");
});

watching("a failing task and a broken file are reported, and watching goes on", {
  Unlinerfile: "def t : sources a { false }",
  a: "",
}, async (project, watch) => {
  await watch.sees("failed with status 1");
  project.write({ Unlinerfile: "def t : sorces a {}" });
  await watch.sees("unknown modifier");
  project.write({ Unlinerfile: 'include "more"' });
  await watch.sees("cannot read more");
  project.write({ more: "def t : sources b { echo ran }" });
  await watch.sees("no file matches");
  project.write({ b: "" });
  await watch.sees("ran\n");
});

for (const [modifier, saves] of [[": sources src", 10], ["", 5]] as const) {
  watching(`a file that is saved at the same moment of each long run is no output: def t ${modifier}`, {
    Unlinerfile: `def t ${modifier} { cat src/a; sleep 77 }`,
    "src/a": "save 0\n",
  }, async (project, watch) => {
    for (let count = 1; count <= saves; count++) {
      await watch.sees(`save ${count - 1}\n`);
      project.write({ "src/a": `save ${count}\n` });
    }
    await watch.sees(`save ${saves}\n`);
    assert.doesNotMatch(watch.text, /taken as an output/);
  });
}

watching("a server that writes a file as it starts is not restarted for ever", {
  Unlinerfile: "def t : sources . { sh -c 'echo $$ > pid'; sleep 77 }",
}, (_, watch) => watch.sees("pid changes in every run"));
