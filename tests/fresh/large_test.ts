/** Large graphs: files are read ahead by a second thread, and needs are not all looked at for each def. */
import assert from "node:assert/strict";
import { type Files, Project } from "../support/project.ts";
import { chmod, remove } from "./ways.ts";

const range = (count: number) => [...Array(count).keys()];

/** The defs that ran, in order. */
async function ran(project: Project, ...args: string[]): Promise<string[]> {
  const { stderr } = await project.expect(["-v", ...args], { stderr: [] });
  return [...stderr.matchAll(/^unliner: (\S+) runs because/gm)].map(([, name]) => name);
}

Deno.test("every kind of change shows in a monorepo whose files are read ahead", async () => {
  const name = (at: number) => `p${String(at).padStart(3, "0")}`;
  const files: Files = { Unlinerfile: 'include "*/Unlinerfile" as *\ndef main : needs *:build {}' };
  for (const at of range(120)) {
    files[`${name(at)}/Unlinerfile`] = "def build : sources src !src/gen : outputs out { echo made > out }";
    files[`${name(at)}/src/a`] = files[`${name(at)}/src/gen`] = "1";
  }
  using project = new Project(files);
  assert.equal((await ran(project)).length, 120);
  project.write({ "p118/src/gen": "2" });
  assert.deepEqual(await ran(project), []);

  const changes = [
    () => project.write({ "p119/src/a": "2" }),
    () => project.write({ "p119/src/b": "" }),
    () => project.write({ "p119/out": "other" }),
    () => chmod(project, "p119/src/a", 0o755),
    () => remove(project, "p119/out"),
  ];
  for (const change of changes) {
    change();
    assert.deepEqual(await ran(project), ["p119:build"]);
  }

  // By the time that this writes, the last package has long been read.
  project.write({ "p100/Unlinerfile": "def build { sleep 0.5; echo 3 > ../p119/src/a }" });
  assert.deepEqual(await ran(project), ["p119:build"]);
  project.write({ "p100/Unlinerfile": "def build {}" });
  remove(project, "p119/src");
  await project.expect([], { status: 2, stderr: /no file matches `src`, a source of `p119:build`/ });
});

const LENGTH = 12;
/** With so many needs below it, a def is too costly to look at in full. */
const BALLAST = range(2500).map((at) => `def b:${at} {}`);

/** Each def needs the one before, and writes down what it sees of the first's outputs. */
function chain(between: Record<number, string> = {}): Files {
  const defs = range(LENGTH).slice(1).map((at) =>
    `def d${at} : needs d${at - 1} : outputs o${at} { echo lib/* "$(cat lib/a)" > o${at} }`
  );
  const hooks = Object.entries(between).map(([at, command]) =>
    `def after${at} { if test -e meddle; then ${command}; fi }`
  );
  const order = range(LENGTH).map((at) => at in between ? `d${at} after${at}` : `d${at}`);
  const first = "def d0 : needs b:* : sources s : outputs lib/* { mkdir -p lib; cp s lib/a }";
  return {
    Unlinerfile: [`def main : needs ${order.join(" ")} {}`, first, ...defs, ...hooks, ...BALLAST].join("\n"),
    s: "1",
  };
}

Deno.test("a large graph is remembered whole, and a change goes all the way through it", async () => {
  using project = new Project(chain());
  assert.equal((await ran(project)).length, LENGTH);
  assert.deepEqual(await ran(project), []);
  project.write({ s: "2" });
  assert.equal((await ran(project)).length, LENGTH);
  assert.deepEqual(await ran(project), []);
});

const MEDDLING: Record<string, Record<number, string>> = {
  "written": { 5: "echo 2 > lib/a" },
  "written and put back": { 5: "echo 2 > lib/a", 9: "cp s lib/a" },
  "made and removed": { 5: "touch lib/b", 9: "rm lib/b" },
};

for (const [name, between] of Object.entries(MEDDLING)) {
  Deno.test(`no def of a large graph stays fresh on a far need's file that was ${name}`, async () => {
    using project = new Project({ ...chain(between), meddle: "" });
    await ran(project);
    assert.notEqual(project.read("o7"), "lib/a 1\n");
    remove(project, "meddle");
    await ran(project);
    for (const at of range(LENGTH).slice(1)) assert.equal(project.read(`o${at}`), "lib/a 1\n", `o${at}`);
    assert.deepEqual(await ran(project), []);
  });
}

Deno.test("a run that fails remembers the large graph before the failure", async () => {
  using project = new Project({ ...chain({ 9: "exit 3" }), meddle: "" });
  await project.expect([], { status: 3 });
  remove(project, "meddle");
  assert.deepEqual(await ran(project), range(LENGTH).slice(10).map((at) => `d${at}`));
});
