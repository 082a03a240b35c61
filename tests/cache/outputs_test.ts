/** What the cache does to the files that `: outputs` match. */
import assert from "node:assert/strict";
import { npmTools } from "../support/npm_tools.ts";
import { Cached, ended, until } from "./cached.ts";

const COPY = "def build : cache : sources src : outputs dist { echo build >> $RUNS; cp -R src dist }";

Deno.test("execute bits, links, empty folders and odd names come back, with the present time", async () => {
  using project = new Cached({
    Unlinerfile: COPY,
    ".gitignore": "dist/\n",
    "src/run": "#!/bin/sh\n",
    "src/empty/": "",
    "src/.hidden/[a] *\n$x": "odd",
    "src/__proto__": "",
    "../outside/file": "theirs",
  });
  Deno.symlinkSync("run", project.path("src/link"));
  Deno.symlinkSync("nowhere", project.path("src/broken"));
  Deno.symlinkSync(project.path("../outside"), project.path("src/out"));
  await project.check("build", "build");
  project.remove("dist");
  const start = Date.now() - 50;
  await project.check("build", "");
  assert.deepEqual(project.tree("dist"), project.tree("src"));
  assert.ok(Deno.statSync(project.path("dist/run")).mtime!.getTime() >= start);

  const untouched = Deno.statSync(project.path("dist/__proto__"));
  Deno.chmodSync(project.path("dist/run"), 0o644);
  project.remove("dist/link", "dist/empty", "dist/.hidden");
  project.write({ "dist/link/file": "", "dist/empty": "a file", "dist/stale/x": "" });
  Deno.symlinkSync(project.path("../outside"), project.path("dist/.hidden"));
  await project.check("build", "");
  assert.deepEqual(project.tree("dist"), project.tree("src"));
  assert.deepEqual(project.tree("../outside"), { file: "theirs" });
  assert.deepEqual(Deno.statSync(project.path("dist/__proto__")).mtime, untouched.mtime);
});

for (const ignored of ["dist\n", ""]) {
  Deno.test(`nothing of another branch is left, if git ${ignored ? "ignores" : "does not ignore"} the outputs`, async () => {
    using project = new Cached({ Unlinerfile: COPY, ".gitignore": ignored, "src/a": "1", "src/x/b": "1" })
      .commit();
    project.git("checkout", "-qb", "other");
    project.remove("src/x");
    project.write({ "src/a": "2", "src/x": "now a file", "src/c": "2" });
    project.commit();
    for (const [branch, ran] of [["main", "build"], ["other", "build"], ["main", ""], ["other", ""]]) {
      project.git("checkout", "-q", branch);
      await project.check("build", ran);
      assert.deepEqual(project.tree("dist"), project.tree("src"));
    }
  });
}

Deno.test("no file that a person wrote is removed, whatever the outputs match", async () => {
  const theirs = {
    "src/tracked.js": "t",
    "dist/forced.js": "f",
    "src/untracked.js": "u",
    "dist/protected.js": "p",
    "data/input.csv": "i",
    ".env": "e",
  };
  using project = new Cached({
    Unlinerfile: `
      def build : cache : sources in data/input.csv : outputs src dist data .env* !dist/protected.js {
        echo build >> $RUNS
        sed -i s/^/+/ src/untracked.js
        cp in src/made-$(cat in).js
      }`,
    ".gitignore": "dist\ndata\n.env\n",
    "src/tracked.js": "t",
    in: "1",
  }).commit();
  project.write(theirs);
  project.git("add", "-f", "dist/forced.js");
  await project.check("build", "build");
  project.write({ in: "2" });
  await project.check("build", "build", { after: { "src/made-1.js": null } });
  project.write({ in: "3", "src/made-2.js": "edited" });
  const after = { ...theirs, "src/untracked.js": "+++u", "src/made-2.js": "edited" };
  await project.check("build", "build", { after });

  // What stays counts in the key, as it was before the run.
  project.write({ "src/untracked.js": "++u" });
  await project.check("build", "", { after });
  project.write({ "src/untracked.js": "++u", "src/tracked.js": "t2" });
  await project.check("-v build", "build", {
    stderr: /output src\/tracked\.js has changed, and counts because/,
  });
  project.git("add", "src/made-3.js");
  project.write({ in: "4" });
  await project.check("build", "build", { after: { "src/made-3.js": "3" } });
});

Deno.test("a run that moves a person's file is not stored, and the file is never removed", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : outputs out { if test -e out/old; then mv out/old out/new; fi }",
    "out/old": "theirs",
  });
  await project.check("build", "", { stderr: /not stored, because it removed out\/old/ });
  assert.deepEqual(project.entries(), []);
  await project.check("build", "", { after: { "out/new": "theirs" } });
});

Deno.test("outputs behind a link are neither removed nor restored", async () => {
  using project = new Cached({
    Unlinerfile:
      "def build : cache : sources !* : outputs dist/** { echo build >> $RUNS; mkdir -p dist; echo > dist/a }",
    ".gitignore": "dist\nreal\n",
    "../outside/theirs": "x",
    "real/theirs": "x",
  });
  await project.check("build", "build");
  project.remove("dist");
  Deno.symlinkSync("../outside", project.path("dist"));
  await project.check("build", "", { status: 2, stderr: /1:\d+: error: this output is outside the project/ });
  assert.deepEqual(project.tree("../outside"), { theirs: "x" });
  project.remove("dist");
  Deno.symlinkSync("real", project.path("dist"));
  await project.check("build", "build", {
    stderr: /lie behind the link dist/,
    after: { "real/theirs": "x" },
  });
});

for (const ignored of ["dist\n", ""]) {
  Deno.test(`defs with the same ${ignored && "ignored "}outputs take turns, and keep to their own files`, async () => {
    const body = (name: string) =>
      `{ mkdir ../busy; echo ${name} >> $RUNS; mkdir -p dist; cp ${name} dist/$(cat ${name}).${name}; rmdir ../busy }`;
    using project = new Cached({
      Unlinerfile: `
        def js : cache : sources js : outputs dist ${body("js")}
        def css : cache : sources css : outputs dist/** ${body("css")}
        def min : cache : sources js : needs js css : outputs dist/*.js { echo min >> $RUNS; sed -i s/^/min/ dist/*.js }`,
      ".gitignore": ignored,
      js: "1",
      css: "1",
    });
    await project.expect(["-j4", "min"], { stderr: /^(?![^]*warning)/ });
    assert.match(project.takeRuns(), /^(js css|css js) min$/);
    project.remove("dist");
    await project.check("css", "");
    assert.deepEqual(project.tree("dist"), { "1.css": "1" });
    await project.check("-j4 min", "");
    assert.deepEqual(project.tree("dist"), { "1.css": "1", "1.js": "min1" });
    project.write({ css: "2" });
    await project.check("css", "css");
    assert.deepEqual(project.tree("dist"), { "2.css": "2", "1.js": "min1" });
  });
}

Deno.test("the files of an overlapping def that is not cached stay, as do those of other calls of the def", async () => {
  using project = new Cached({
    Unlinerfile: `
      def images : sources logo : outputs dist/img { mkdir -p dist/img; cp logo dist/img/ }
      def page(<name>) : cache : sources logo : outputs dist { echo $name >> $RUNS; mkdir -p dist; echo > dist/$name }
      def all : needs images (page a) (page b) {}`,
    ".gitignore": "dist\n",
    logo: "1",
  });
  for (const ran of ["a b", ""]) {
    await project.check("all", ran);
    assert.deepEqual(project.tree("dist"), { a: "\n", b: "\n", "img/logo": "1" });
  }
});

Deno.test("two runs at once take turns, and the second finds a hit", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : outputs out { echo build >> $RUNS; echo begun; cat ../go > out }",
  });
  await project.exec(["mkfifo", "../go"]);
  const first = project.spawn(project.command(["build"]));
  await until(first.stdout, "begun");
  const second = project.spawn(project.command(["build"]));
  await until(second.stderr, "wait");
  await Deno.writeTextFile(project.path("../go"), "whole");
  assert.deepEqual([(await ended(first)).status, (await ended(second)).status], [0, 0]);
  assert.equal(project.takeRuns(), "build");
  assert.equal(project.read("out"), "whole");
});

Deno.test("a run that is interrupted is not stored, though its program ends with 0", async () => {
  using project = new Cached({
    Unlinerfile: `def build : cache : outputs out : bash {
      trap 'exit 0' TERM; echo half > out; echo begun; while :; do sleep 0.05; done
    }`,
  });
  const child = project.spawn(project.command(["build"]));
  await until(child.stdout, "begun");
  child.kill("SIGTERM");
  assert.equal((await ended(child)).status, 143);
  assert.deepEqual(project.entries(), []);
});

Deno.test("tsc with composite writes whole outputs after a removal, a restore and a change", async () => {
  const tools = await npmTools("typescript@5.9.3");
  const compilerOptions = {
    composite: true,
    rootDir: "src",
    outDir: "dist",
    lib: ["es5"],
    types: [],
    skipLibCheck: true,
  };
  using project = new Cached({
    Unlinerfile:
      `def build : cache : outputs dist { echo build >> $RUNS; node ${tools}/typescript/bin/tsc -b }`,
    "tsconfig.json": JSON.stringify({ compilerOptions }),
    ".gitignore": "dist\n*.tsbuildinfo\n",
    "src/a.ts": "export const a = 1;",
    "src/b.ts": "export const b = 1;",
  }).commit();
  const build = async (ran: string, b: number) => {
    await project.check("build", ran, { env: { NODE_EXTRA_CA_CERTS: "" } });
    assert.deepEqual(Object.keys(project.tree("dist")), ["a.d.ts", "a.js", "b.d.ts", "b.js"]);
    assert.match(project.read("dist/b.js")!, new RegExp(`b = ${b}`));
  };
  await build("build", 1);
  const record = project.read("tsconfig.tsbuildinfo");
  assert.ok(record);
  project.write({ "src/b.ts": "export const b = 2;" });
  await build("build", 2);
  project.git("checkout", "-q", ".");
  project.remove("dist/a.js");
  await build("", 1);
  assert.equal(project.read("tsconfig.tsbuildinfo"), record);
  project.remove("dist", ".unliner", "../cache");
  await build("build", 1);
});

Deno.test("where tsc's record may not be removed, neither are the outputs", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : outputs dist { true }",
    ".gitignore": "dist\n",
    "tsconfig.tsbuildinfo": "{}",
    "dist/a.js": "1",
  });
  await project.check("build", "", {
    stderr: /git does not ignore tsconfig\.tsbuildinfo/,
    after: { "dist/a.js": "1" },
  });
  assert.deepEqual(project.entries(), []);
});

Deno.test("the outputs of a need stay, though a def that the body calls needs it too", async () => {
  using project = new Cached({
    Unlinerfile: `
      def gen : outputs dist/gen { mkdir -p dist; echo gen > dist/gen }
      def pack : needs gen { ls dist > list; mv list dist }
      def build : cache : needs gen : outputs dist { echo build >> $RUNS; mkdir -p dist; pack }`,
    ".gitignore": "dist\n",
  });
  await project.check("build", "build");
  assert.deepEqual(project.tree("dist"), { gen: "gen\n", list: "gen\n" });
  project.remove("dist");
  await project.check("build", "");
  assert.deepEqual(project.tree("dist"), { gen: "gen\n", list: "gen\n" });
});

Deno.test("a wildcard among the outputs stays out of installed packages, but not out of those that are built", async () => {
  const installed = { "node_modules/x/dist/i.js": "x", "p/node_modules/y/i.js": "y" };
  using project = new Cached({
    Unlinerfile: `def build : cache : outputs **/dist **/*.js {
      echo build >> $RUNS; mkdir -p p/dist out/node_modules; touch p/dist/a out/{package.json,node_modules/z.js}
    }`,
    ".gitignore": "node_modules\ndist\nout\n",
    "p/package.json": "{}",
    ...installed,
  }).commit();
  await project.check("build", "build", { after: installed });
  project.remove("p/dist", "out");
  await project.check("build", "", { after: { ...installed, "p/dist/a": "", "out/node_modules/z.js": "" } });
});
