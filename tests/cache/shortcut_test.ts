/** A def whose last hit left a note is served without its files being listed. Every change must still be seen. */
import assert from "node:assert/strict";
import { Cached, filesBelow } from "./cached.ts";
import { Driver } from "./driver.ts";

Deno.test("no change gets past a shortcut", async () => {
  using project = new Cached({
    Unlinerfile: `
      def lib : cache : dir p/lib : reads ../../conf/*.json ../../base.json : outputs dist {
        echo lib >> $RUNS; mkdir -p dist; cp src/a dist/a; echo log
      }
      def app : cache : dir p/app : needs lib { echo app >> $RUNS }`,
    ".gitignore": "dist\n*.log\n",
    "p/lib/src/a": "1",
    "p/lib/src/deep/": "",
    "p/lib/src/one.log": "",
    "p/lib/src/two.log": "",
    "p/lib/src/three.log": "",
    "p/lib/src/four.log": "",
    "p/app/in": "",
  }).commit();
  await using driver = new Driver(project);
  const run = async () => {
    assert.equal(await driver.run(project.dir, "app"), "log\n");
    return project.takeRuns();
  };
  const notes = () => filesBelow(project.path(".unliner")).filter((path) => path.endsWith("-shortcut"));
  /** A note is written only once the files are too old for a write to go unseen in their times. */
  const settle = async () => {
    for (const path of notes()) Deno.removeSync(path);
    while (notes().filter((path) => Deno.readTextFileSync(path).includes('"outputs":')).length < 2) {
      assert.equal(await run(), "");
    }
  };
  assert.equal(await run(), "lib app");

  await settle();
  for (const path of filesBelow(project.path(".unliner")).filter((path) => path.endsWith("-key"))) {
    Deno.removeSync(path);
  }
  project.remove("p/lib/dist");
  assert.deepEqual([await run(), await run(), project.read("p/lib/dist/a")], ["", "", "1"]);
  assert.ok(
    !filesBelow(project.path(".unliner")).some((path) => path.endsWith("-key")),
    "it went the long way",
  );

  const write = (name: string, text = "") => () => project.write({ [name]: text });
  const changes: [change: () => unknown, ran: string][] = [
    [write("p/lib/src/a", "2"), "lib app"],
    [write("p/lib/src/deep/new"), "lib app"],
    [() => Deno.chmodSync(project.path("p/lib/src/deep/new"), 0o755), "lib app"],
    [write("base.json"), "lib app"],
    [write("conf/a.json"), "lib app"],
    [write("p/package.json"), "lib app"],
    [write("p/lib/.env"), "lib app"],
    [write(".gitignore", "dist\n*.log\n!one.log\n"), "lib app"],
    [write("p/.gitignore", "!two.log\n"), "lib app"],
    [write("p/.gitignore", "!t*.log\n"), "lib app"],
    [() => project.git("add", "-f", "p/lib/src/four.log"), "lib app"],
    [write("p/app/in", "2"), "app"],
    [write("p/lib/dist/a", "damaged"), ""],
    [write("p/lib/dist/stale"), ""],
    [() => project.remove("../cache"), "lib app"],
  ];
  for (const [index, [change, ran]] of changes.entries()) {
    await settle();
    change();
    assert.equal(await run(), ran, `change ${index}`);
    assert.deepEqual(project.tree("p/lib/dist"), { a: "2" });
  }
  assert.doesNotMatch(driver.errors, /warning/);
});

Deno.test("a def is not stored if a need that took its shortcut changes meanwhile", async () => {
  using project = new Cached({
    Unlinerfile: `
      def lib : cache : dir lib { true }
      def adds(<name>) : cache : dir app : needs lib { echo > ../lib/$name }`,
    ".gitignore": "*.log\n",
    "lib/in": "\n",
    "app/": "",
  });
  await using driver = new Driver(project);
  for (const [name, isStored] of [["x.log", true], ["in", false], ["new", false]] as const) {
    project.remove(".unliner");
    while (!filesBelow(project.path(".unliner")).some((path) => path.endsWith("-shortcut"))) {
      await driver.run(project.dir, "lib");
    }
    const before = project.entries().length;
    await driver.run(project.dir, "adds", name);
    assert.equal(project.entries().length > before, isStored, name);
  }
});

Deno.test("a checkout that two processors share has a result for each", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : outputs out { echo build >> $RUNS; touch out }",
    "../other.js": `Object.defineProperty(Deno, "build", {
      value: { ...Deno.build, arch: Deno.build.arch === "x86_64" ? "aarch64" : "x86_64" },
    });`,
  });
  await project.check("build", "build");
  while (!filesBelow(project.path(".unliner")).some((path) => path.endsWith("-shortcut"))) {
    await project.check("build", "");
  }
  await project.check("build", "build", { flags: ["-A", "--preload=../other.js"] });
});
