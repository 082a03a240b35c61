/** Records in each format. Each file of records/ holds the `.unliner/fresh/` of the project below. */
import assert from "node:assert/strict";
import { Project } from "../support/project.ts";
import { chmod, link } from "./ways.ts";

const FILE = `def lib : sources lib.c : outputs lib.o { cp lib.c lib.o }
def plain : sources src/**/*.txt whole big : outputs out { cp src/a.txt out }
def names-it : needs lib : sources lib.o {}
def omits-it : needs lib : sources src/a.txt {}
def executable : sources run.sh {}
def linked : sources links/**/*.txt {}
def hidden : sources dots/* {}
def ignored : sources cached/*.txt {}
def main : needs plain names-it omits-it executable linked hidden ignored {}
`;

function recordedProject(): Project {
  const project = new Project({
    Unlinerfile: FILE,
    ".gitignore": ".old.txt\n",
    "lib.c": "c",
    "lib.o": "c",
    out: "a",
    big: new Uint8Array(5 << 20).fill(7),
    "run.sh": "#!/bin/sh\n",
    "whole/empty/": "",
    ...Object.fromEntries(
      ["src/a.txt", "whole/.old.txt", "links/a.txt", "dots/a", "dots/.b", "cached/a.txt", "cached/.old.txt"]
        .map((path) => [path, "a"]),
    ),
  });
  for (const path of ["links/more", "whole/one", "whole/two"]) link(project, path, "../src");
  link(project, "whole/loop", ".");
  link(project, "src/l.txt", "a.txt");
  return project;
}

function restored(format: number): Project {
  const project = recordedProject();
  const records = JSON.parse(Deno.readTextFileSync(new URL(`records/format${format}.json`, import.meta.url)));
  for (const [name, record] of Object.entries(records)) {
    project.write({ [`.unliner/fresh/${name}`]: JSON.stringify(record) });
  }
  return project;
}

async function stale(project: Project): Promise<string[]> {
  const { stderr } = await project.expect(["-v"], { stderr: /./ });
  return stderr.match(/\S+(?= runs because)/g) ?? [];
}

const UNRECORDED = ["omits-it", "executable", "linked", "hidden"];

Deno.test("format 1: a def is still fresh, unless something that counts was never recorded", async () => {
  using project = restored(1);
  assert.deepEqual(await stale(project), UNRECORDED);
  assert.deepEqual(await stale(project), []);
});

for (const format of [2, 3]) {
  Deno.test(`format ${format}: every def is still fresh, and then has a record of format 3`, async () => {
    using project = restored(format);
    assert.deepEqual(await stale(project), []);
    const names = [...Deno.readDirSync(project.path(".unliner/fresh"))].map(({ name }) => name);
    assert.deepEqual(
      names.map((name) => JSON.parse(project.read(`.unliner/fresh/${name}`)!).format),
      Array(8).fill(3),
    );
    assert.deepEqual(await stale(project), []);
  });
}

Deno.test("a record that an older unliner has written since is the one that counts", async () => {
  using project = restored(3);
  const [{ name }] = Deno.readDirSync(project.path(".unliner/fresh"));
  project.write({ [`.unliner/fresh/${name}.json`]: '{"format":2,"running":"1.2"}' });
  assert.equal((await stale(project)).length, 1);
});

const CHANGES: Record<string, (project: Project) => void> = {
  "an edit": (project) => project.write({ "whole/.old.txt": "b" }),
  "a new hidden file": (project) => project.write({ "src/.b.txt": "" }),
  "an execute bit": (project) => chmod(project, "out", 0o755),
  "a folder that is gone": (project) => Deno.removeSync(project.path("whole/empty")),
};

for (const format of [1, 2, 3]) {
  for (const [name, change] of Object.entries(CHANGES)) {
    Deno.test(`format ${format}: ${name} is seen`, async () => {
      using project = restored(format);
      change(project);
      assert.ok((await stale(project)).includes("plain"));
    });
  }
}
