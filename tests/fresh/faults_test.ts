/** Defs that would be skipped wrongly, or never. */
import assert from "node:assert/strict";
import { npmTools } from "../support/npm_tools.ts";
import { Project } from "../support/project.ts";
import { chmod, follow, remove } from "./ways.ts";

const INCREMENTAL =
  "test -e built || { mkdir -p dist; touch dist/a.js dist/b.js built; }; date +%N > dist/log";

for (const lost of ["dist/b.js", "dist/log dist/b.js"]) {
  Deno.test(`an output that a run does not make again is told of each time: ${lost}`, async () => {
    using project = new Project({
      Unlinerfile: `def t : sources a : outputs dist : bash { ${INCREMENTAL} }`,
      a: "",
    });
    await project.expect(["t"]);
    for (const path of lost.split(" ")) remove(project, path);
    for (const _ of [1, 2]) await project.expect(["t"], { stderr: /t did not make dist\/b.js again/ });
    remove(project, "built");
    await project.expect(["t"]);
    await project.expect(["t"], { stderr: /up to date/ });
    remove(project, "dist/b.js");
    await project.expect(["--force", "t"]);
    await project.expect(["t"], { stderr: /up to date/ });
  });
}

Deno.test("a stale output may go with a clean build, or with a change of the sources", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources a : outputs dist { mkdir -p dist; cp a dist }",
    ...{ a: "", "dist/stale": "" },
  });
  await follow(project, [
    ["all is removed", () => remove(project, "dist"), true],
    ["nothing", () => {}, false],
    ["another is left", () => project.write({ "dist/stale": "" }), true],
    ["it goes with an edit", () => (remove(project, "dist/stale"), project.write({ a: "2" })), true],
    ["nothing", () => {}, false],
  ]);
});

for (const outputs of ["dist", "dist/*.js"]) {
  Deno.test(`outputs that lie among the sources are not sources: ${outputs}`, async () => {
    using project = new Project({
      Unlinerfile: `def t : sources . : outputs ${outputs} { rm -rf dist; mkdir dist; echo $$ > dist/$$.js }`,
      a: "",
    });
    await follow(project, [
      ["nothing", () => {}, false],
      ["a source", () => project.write({ a: "2" }), true],
      ["nothing", () => {}, false],
      ["an output", () => project.write({ "dist/other.js": "" }), true],
      ["nothing", () => {}, false],
    ]);
  });
}

Deno.test("a def that rewrites its sources runs until they stay as they are", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources *.c : outputs *.c { sed -i s/xx/x/ a.c }",
    "a.c": "xxx",
  });
  await follow(project, [["xx", () => {}, true], ["x", () => {}, true], ["nothing", () => {}, false]]);
});

const SEVERAL = [
  "def b : dir $1 : sources in { cat in }\ndef t : needs (b p) (b q) {}",
  "def b : dir $1 : sources in : outputs out { cat in; touch out }\ndef t : needs (b p) (b q) {}",
  "def b : sources $1/in { cat $1/in }\ndef t { b p; b q }",
  "def b : sources in { cat in }\ndef t { for d in p q; do cd $d; b; cd ..; done }",
];

for (const Unlinerfile of SEVERAL) {
  Deno.test(`each folder that a run calls a def for is remembered: ${Unlinerfile}`, async () => {
    using project = new Project({ Unlinerfile, "p/in": "p", "q/in": "q" });
    await project.expect(["t"], { stdout: "pq" });
    await project.expect(["t"], { stdout: "", stderr: /up to date/ });
    project.write({ "p/in": "P" });
    await project.expect(["t"], { stdout: "P", stderr: /up to date/ });
  });
}

Deno.test("calls in different runs may undo each other's work", async () => {
  using project = new Project({
    Unlinerfile:
      "def use : dir $1 : sources in { cp in ../now }\ndef p : needs (use p) {}\ndef q : needs (use q) {}",
    ...{ "p/in": "p", "q/in": "q" },
  });
  for (const name of "pqp") await project.expect([name], { after: { now: name } });
});

for (const what of ["folder", "folder and files"]) {
  Deno.test(`a record that could not be withdrawn is not trusted: read-only ${what}`, async () => {
    using project = new Project({ Unlinerfile: "def t : sources a { cp a out }", a: "1" });
    // Root may write anywhere, unless it gives that up.
    const asUser = Deno.uid() === 0 ? ["setpriv", "--bounding-set=-dac_override"] : [];
    await project.expect(["t"]);
    const [{ name }] = Deno.readDirSync(project.path(".unliner/fresh"));
    if (what !== "folder") chmod(project, `.unliner/fresh/${name}`, 0o444);
    chmod(project, ".unliner/fresh", 0o555);
    for (const a of "21") {
      project.write({ a });
      const { status, stderr } = await project.exec([...asUser, ...project.command(["t"])]);
      assert.deepEqual([status, project.read("out")], [0, a], stderr);
      assert.match(stderr, /cannot remember this run of t/);
    }
    chmod(project, ".unliner/fresh", 0o755);
  });
}

Deno.test("a formatter finds nothing to check in `.unliner/`", async () => {
  using project = new Project({
    Unlinerfile: "def t : sources a : outputs o.json { echo {} > o.json }",
    a: "",
  });
  await project.expect(["t"]);
  await project.expect(["--deno-tasks"], { stderr: /^/, stdout: /^/ });
  assert.notEqual(project.read(".unliner/runner.mjs"), null);
  project.write({ ".prettierrc": "singleQuote: true\nsemi: false\n", ".prettierignore": "deno.json\n" });
  const { status, stderr } = await project.exec([
    `${await npmTools("prettier@3.6.2")}/.bin/prettier`,
    "--check",
    ".",
  ]);
  assert.equal(status, 0, stderr);
});
