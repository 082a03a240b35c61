/** Listing sets of files, and reading their manifests. */
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { contains, type FileSet, type Glob, pathGlob, UNIGNORED } from "../../src/files/file_set.ts";
import { matchesPath } from "../../src/files/glob.ts";
import { Ignores } from "../../src/files/ignore.ts";
import { list } from "../../src/files/listing.ts";
import { contentsOf, difference, digestOf, readManifest, written } from "../../src/files/manifest.ts";
import { readCached } from "../../src/files/stat_cache.ts";
import { realSystem } from "../../src/system/system.ts";
import { chmod, git, link, remove } from "../fresh/ways.ts";
import { Project } from "../support/project.ts";
import { pause } from "../support/terminal.ts";

const globOf = (word: string): Glob => ({ patterns: [word.replace(/^!/, "")], excludes: word[0] === "!" });

function listing({ dir: cwd }: Project, globs: Glob[], more: Partial<FileSet> = {}) {
  const system = realSystem(cwd);
  return list([{ cwd, globs, ...more }], cwd, { system, ignores: new Ignores(cwd, system) });
}

const filesOf = (project: Project, ...globs: Glob[]) =>
  [...listing(project, globs).kinds].filter(([, kind]) => kind === "file").map(([path]) => path).sort();
const empty = (...paths: string[]) => Object.fromEntries(paths.map((path) => [path, ""]));

Deno.test("a pattern matches a whole path", () => {
  for (const each of ["a/** a/b/c", "**/c c", "*/b .a/b", "a/**/[cd] a/d", "\\* *"]) {
    assert.ok(matchesPath(...each.split(" ") as [string, string]), each);
  }
  for (const each of ["a a/b", "* a/b", "a/**/c a/b", "\\* a"]) {
    assert.ok(!matchesPath(...each.split(" ") as [string, string]), each);
  }
});

Deno.test("a set contains just the files that its listing has", () => {
  const paths = ["a.c", "src/a.c", "src/.b", "src/gen/x.c", "src/gen/keep.c", "[id]/p", "src/.git/x"];
  using project = new Project(empty(...paths));
  const sets = ["src", "src/** !src/gen src/gen/keep.c", "**/*.c !**/gen/", "[id]", "*/", "** !*.c", "a.c/"];
  for (const globs of sets.map((words) => words.split(" ").map(globOf))) {
    const contained = paths.filter((path) => contains({ cwd: project.dir, globs }, project.path(path)));
    assert.deepEqual(contained.sort(), filesOf(project, ...globs), JSON.stringify(globs));
  }
});

Deno.test("a glob can pass over what git ignores", async () => {
  using project = new Project({
    ".gitignore": "gen\n*.log\n",
    ...empty("a.log", "src/a.c", "src/a.log", "src/gen/deep/b.c", "gen/c.c", "[x]/d.c"),
  });
  const outside = (word: string) => filesOf(project, { ...globOf(word), skips: "ignored folders" });
  assert.deepEqual(filesOf(project, UNIGNORED, { ...pathGlob("[x]"), excludes: true }), [
    ".gitignore",
    "src/a.c",
  ]);
  assert.deepEqual(outside("**/*.c"), ["[x]/d.c", "src/a.c"]);
  assert.deepEqual(outside("src/**"), ["src/a.c", "src/a.log"]);
  assert.deepEqual(outside("**"), [".gitignore", "[x]/d.c", "a.log", "src/a.c", "src/a.log"]);
  assert.deepEqual(outside("*/gen/**"), ["src/gen/deep/b.c"]);
  assert.deepEqual(outside("gen/**"), ["gen/c.c"]);

  await git(project, "init", "-q");
  await git(project, "add", "-f", "gen/c.c");
  const ignores = new Ignores(project.dir, realSystem(project.dir));
  const ask = (
    path: string,
  ) => [ignores.ignores(project.path(path), false), ignores.tracks(project.path(path))];
  assert.deepEqual(["gen/c.c", "gen/not/there", "src/a.c"].map(ask), [[false, true], [true, false], [
    false,
    false,
  ]]);
});

Deno.test("digests are SHA-256, whatever the size and the number of files", async () => {
  const sizes = [0, 1, (1 << 20) - 1, 1 << 20, 3_000_000, ...Array(150).keys()];
  using project = new Project(Object.fromEntries(sizes.map((size, at) => [`é${at}`, "x".repeat(size)])));
  const manifest = await readManifest(listing(project, [globOf("*")]));
  for (const [at, size] of sizes.entries()) {
    assert.equal(manifest.get(`é${at}`)!.digest, createHash("sha256").update("x".repeat(size)).digest("hex"));
  }
});

Deno.test("two manifests name the file that differs", async () => {
  using project = new Project({ a: "1", "d/b": "2" });
  link(project, "l", "a");
  const read = () => readManifest(listing(project, [globOf("*")]));
  const changes: [() => void, string][] = [
    [() => project.write({ "d/b": "3" }), "d/b has changed"],
    [() => chmod(project, "d/b", 0o755), "d/b has changed"],
    [() => link(project, "l", "./a"), "l has changed"],
    [() => project.write({ "d/e/": "" }), "d/e is new"],
    [() => project.write({ constructor: "" }), "constructor is new"],
    [() => remove(project, "d/b"), "d/b is gone"],
  ];
  for (const [make, expected] of changes) {
    const before = await read();
    make();
    const { path, change } = difference(contentsOf(before), contentsOf(await read()))!;
    assert.equal(`${path} ${change}`, expected);
    assert.notEqual(await digestOf(before), await digestOf(await read()));
  }
  const before = await read();
  Deno.utimeSync(project.path("a"), 1, 1);
  assert.equal(await digestOf(before), await digestOf(await read()));
  assert.deepEqual(written(before, await read()), ["a", "l"]);
});

Deno.test("a set that keeps links reads nothing through them", async () => {
  using project = new Project({ "real/a": "1", "out/": "" });
  link(project, "out/folder", "../real");
  link(project, "out/file", "../real/a");
  assert.deepEqual({
    ...contentsOf(await readManifest(listing(project, [globOf("out")], { keepsLinks: true }))),
  }, {
    out: "folder",
    "out/file": "link -> ../real/a",
    "out/folder": "link -> ../real",
  });
});

Deno.test("the stat cache spares only files that were settled, and are unwritten since", async () => {
  using project = new Project({ old: "1", racy: "1" });
  Deno.utimeSync(project.path("racy"), 1, Date.now() / 1000 + 1000);
  const read = () => readCached(listing(project, [globOf("*")]), project.path("../stats"));
  while ((await read()).get("old")!.isRacy) await pause(20);
  const { digest } = (await read()).get("old")!;
  const planted = "0".repeat(64);
  project.write({ "../stats": project.read("../stats")!.replaceAll(digest, planted) });
  assert.deepEqual([...await read()].map(([, each]) => each.digest), [planted, digest]);

  const { atime, mtime } = Deno.statSync(project.path("old"));
  project.write({ old: "2" });
  Deno.utimeSync(project.path("old"), atime!, mtime!);
  assert.notEqual((await read()).get("old")!.digest, planted);
  for (const damaged of ["", "null", '{"format":1,"rows":[1,[null]]}']) {
    project.write({ "../stats": damaged });
    assert.equal((await read()).get("racy")!.digest, digest);
  }
});
