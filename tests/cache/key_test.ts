/** What makes a cached def run again, and what does not. */
import assert from "node:assert/strict";
import { test } from "../support/project.ts";
import { Cached, filesBelow } from "./cached.ts";

Deno.test("a hit restores the outputs and replays the log, in any checkout", async () => {
  const files = {
    Unlinerfile: `
      export HERE = $UNLINER_DIR/x
      def build : cache : outputs dist {
        echo build >> $RUNS
        mkdir dist
        PATH=$HOME/bin:$PATH cp a dist/a
        printf 'out\\377'
        echo err >&2
      }`,
    ".gitignore": "dist\n",
    a: "1",
  };
  using one = new Cached(files);
  using two = new Cached(files, "else where");
  const first = await one.check("build", "build", { stderr: /^err\n/ });
  const env = { UNLINER_CACHE_DIR: one.cache, USER: "other", CI: "1", TMPDIR: "/tmp" };
  const second = await two.check("build", "", { env, stderr: /^err\n/, after: { "dist/a": "1" } });
  assert.deepEqual(second.bytes, first.bytes);
  for (const file of filesBelow(one.cache)) assert.ok(!Deno.readTextFileSync(file).includes(one.base), file);
});

Deno.test("the default sources are what git does not ignore, and .env files", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : sources !docs : outputs out { echo build >> $RUNS; echo > out }",
    ".gitignore": ".env*\n*.log\n",
    "src/a": "1",
    ".env.local": "A=1",
  }).commit();
  await project.check("-v build", "build", { stderr: /build runs because it has not run in this folder/ });
  project.write({ "src/x.log": "", "docs/a": "", ".env/bin/python": "", "empty/": "" });
  await project.check("build", "");
  project.write({ ".env.local": "A=2" });
  await project.check("-v build", "build", { stderr: /because source \.env\.local has changed/ });
  project.write({ "src/.new": "" });
  await project.check("-v build", "build", { stderr: /because source src\/\.new is new/ });
});

Deno.test("named sources, : reads and manifests count; comments, layout and other files do not", async () => {
  const file = (body: string) =>
    `def build : cache : sees RUNS : dir app : sources src/** none/*.x : reads ../base.json ${body}`;
  using project = new Cached({
    Unlinerfile: "",
    ".gitignore": "gen/\n",
    "app/src/a": "1",
    "base.json": "{}",
  });
  project.write({ Unlinerfile: file("{ echo build >> $RUNS; other }\ndef other { true }") });
  await project.check("build", "build");
  project.write({
    Unlinerfile: file("{\n  # $USER\n  echo   build >> $RUNS\n  other\n}\n# Says yes.\ndef other { true }"),
    "app/README": "",
    "app/src/gen/x": "",
  });
  await project.check("build", "", { env: { USER: "other" } });
  for (
    const [files, reason] of [
      [{ "base.json": "[]" }, /source base\.json has changed/],
      [{ "pnpm-lock.yaml": "" }, /manifest pnpm-lock\.yaml is new/],
      [{ Unlinerfile: file("{ echo build >> $RUNS; other }\ndef other { true x }") }, /its text, or that of/],
    ] as const
  ) {
    project.write(files);
    await project.check("-v build", "build", { stderr: reason });
  }
});

Deno.test("an edit that keeps a file's size and time is seen", async () => {
  using project = new Cached({ Unlinerfile: "def show : cache : sources a { cat a }", a: "1" });
  const backdate = () => Deno.utimeSync(project.path("a"), 1e9, 1e9);
  backdate();
  await project.check("show", "", { stdout: "1" });
  project.write({ a: "2" });
  backdate();
  await project.check("show", "", { stdout: "2" });
});

Deno.test("a body gets only the variables that count, and those that it sees", async () => {
  using project = new Cached({
    Unlinerfile: `
      dotenv "vars"
      secret X_SECRET
      export X_EXPORT = e
      let tool = $(cat ../tool)
      def show : cache : sources show.sh : varies X_VARIES X_APP_* tool : sees X_SEES {
        echo show >> $RUNS
        test -n "$X_NAMED"
        inner
      }
      def inner { sh show.sh }
      def fails : cache { false }`,
    "show.sh": "env | grep '^X_' | sort | tr '\\n' ' '; cat",
    vars: "X_APP_A=d\nX_DOTENV=d\n",
    "../tool": "v1",
  });
  const env = { X_VARIES: "v", X_SEES: "s", X_NAMED: "n", X_OTHER: "o", X_SECRET: "hunter22" };
  const stdout = "X_APP_A=d X_EXPORT=e X_NAMED=n X_SECRET=*** X_SEES=s X_VARIES=v ";
  await project.check("show", "show", { env, stdout, stdin: "typed" });
  for (const file of [...filesBelow(project.cache), ...filesBelow(project.path(".unliner"))]) {
    assert.ok(!Deno.readTextFileSync(file).includes("hunter22"), file);
  }
  project.write({ vars: "X_APP_A=d\nX_DOTENV=2\n" });
  await project.check("show", "", { env: { ...env, X_SEES: "2", X_OTHER: "2", X_SECRET: "2222" }, stdout });
  for (const name of ["X_NAMED", "X_APP_B"]) {
    Object.assign(env, { [name]: "2" });
    await project.check("-v show", "show", { env, stderr: new RegExp(`the variable ${name} has changed`) });
  }
  project.write({ "../tool": "v2" });
  await project.check("-v show", "show", { env, stderr: /the variable tool has changed/ });
  await project.check("fails", "", { env, status: 1, stderr: /withheld.*`: varies NAME`.*`: sees NAME`/ });
});

Deno.test("a secret counts under : varies, and arguments and options always", async () => {
  using project = new Cached({
    Unlinerfile: `
      secret TOKEN
      def build(min) : cache : sources !* : varies TOKEN { echo build $@ >> $RUNS }
      def all : needs (build a) (build b) (build a --min) {}`,
  });
  await project.check("all", "build a build b build a", { env: { TOKEN: "first" } });
  await project.check("build b", "", { env: { TOKEN: "first" } });
  await project.check("build b", "build b", { env: { TOKEN: "second" } });
});

Deno.test("a need counts by its sources and outputs, at any depth; a sealed one by its outputs", async () => {
  using project = new Cached({
    Unlinerfile: `
      def base : dir base {}
      def lib : cache : dir lib : needs base : outputs out { echo lib >> $RUNS; cut -c1 in > out }
      def sealed : cache : sealed : dir sealed : needs base : outputs out { echo sealed >> $RUNS; cut -c1 in > out }
      def a : cache : dir a : needs lib { echo a >> $RUNS }
      def b : cache : dir b : needs sealed { echo b >> $RUNS }`,
    "base/in": "1",
    "lib/in": "1",
    "sealed/in": "1",
    "a/": "",
    "b/": "",
  });
  await project.check("a b", "lib a sealed b");
  project.remove("lib/out", "sealed/out");
  await project.check("a b", "");
  project.write({ "base/in": "2" });
  await project.check("-v a b", "lib a sealed", {
    stderr: /a runs because the files of lib, or of what it needs/,
  });
  project.write({ "lib/in": "1 more", "sealed/in": "2" });
  await project.check("a b", "lib a sealed b");
});

Deno.test("in a workspace, members are no sources of the root, and what the root depends on counts for all", async () => {
  const manifest = (name: string, more = {}) => JSON.stringify({ name, version: "1.0.0", ...more });
  const scripts = { build: "echo $npm_package_name >> $RUNS" };
  const files = {
    Unlinerfile: `
      workspace
      let root = $UNLINER_DIR
      def build : each : cache : needs ^build : reads $root/base.json {}
      def lint : cache { echo lint >> $RUNS }`,
    "package.json": manifest("root", { workspaces: ["p/*"], devDependencies: { config: "*" } }),
    "base.json": "",
    "p/config/package.json": manifest("config"),
    "p/types/package.json": manifest("types"),
    "p/app/package.json": manifest("app", { scripts, dependencies: { types: "*" } }),
  };
  using project = new Cached(files);
  using other = new Cached(files, "other");
  await project.check("build lint", "app lint");
  await other.check("build", "", { cwd: "p/app", env: { UNLINER_CACHE_DIR: project.cache } });
  project.write({ "p/types/index.ts": "" });
  await project.check("build lint", "app");
  project.write({ "p/config/rules": "" });
  await project.check("build lint", "app lint");
});

Deno.test("the files of a need are read again after another def has run", async () => {
  using project = new Cached({
    Unlinerfile: `
      def lib : dir lib {}
      def mid : cache : dir mid : needs lib { true }
      def a : cache : dir a : needs mid { cat ../lib/in }
      def b : cache : dir b : needs mid { cat ../lib/in }
      def edit { echo 2 > lib/in }`,
    "lib/in": "1\n",
    "mid/": "",
    "a/": "",
    "b/": "",
  });
  await project.check("a b", "", { stdout: "1\n1\n" });
  await project.check("a edit b", "", { stdout: "1\n2\n" });
});

Deno.test("outputs that git does not ignore are no sources of what their def needs", async () => {
  using project = new Cached({
    Unlinerfile: `
      def setup { true }
      def a : cache : sources in : needs setup : outputs a { echo a >> $RUNS; cp in a }
      def b : cache : sources in : needs a : outputs b { echo b >> $RUNS; cp a b }`,
    in: "1",
  });
  await project.check("b", "a b");
  await project.check("b", "");
  project.remove("a", "b");
  await project.check("b", "", { after: { b: "1" } });
});

Deno.test("the files of the defs that it calls are its own", async () => {
  using project = new Cached({
    Unlinerfile: `
      def all : cache : sources !* { echo all >> $RUNS; js; css }
      def js : cache : dir js : outputs out { echo js >> $RUNS; cp in out }
      def css : needs tool { true }
      def tool : sources tool.in : outputs tool.out { echo tool >> $RUNS; cp tool.in tool.out }`,
    "js/in": "1",
    "tool.in": "1",
  });
  await project.check("all", "all js tool");
  project.remove("js/out", "tool.out");
  await project.check("all", "", { after: { "js/out": "1", "tool.out": "1" } });
  project.write({ "tool.in": "2" });
  await project.check("all", "all tool", { after: { "js/out": "1", "tool.out": "2" } });
});

Deno.test("a run is not stored if it fails, or if what it reads is written meanwhile", async () => {
  using project = new Cached({
    Unlinerfile: `
      def fails : cache : outputs out { echo fails >> $RUNS; echo > out; exit 3 }
      def own : cache : sources a { echo 2 > a; cat a; echo 1 > a }
      def lib : sources a { true }
      def mid : sources b : needs lib { true }
      def indirect : cache : sources b : needs mid { echo 2 > a; cat a; echo 1 > a }`,
    a: "1\n",
    b: "",
  });
  const stderr = ["own", "indirect"].map((name) =>
    new RegExp(`${name} was not stored, because a changed during`)
  );
  await project.check("-k fails own indirect", "fails", { status: 3, stderr });
  assert.deepEqual(project.entries(), []);
});

Deno.test("--cache and --force, and calls that are piped, redirected or captured", async () => {
  using project = new Cached({
    Unlinerfile: `
      def say : cache { echo say >> $RUNS; cat ../word }
      def uses { say | cat; say > ../file; cat ../file; echo $(say); say }`,
    "../word": "1\n",
  });
  await project.check("--cache read say", "say");
  assert.deepEqual(filesBelow(project.cache), []);
  await project.check("say", "say");
  project.write({ "../word": "2\n" });
  await project.check("uses", "say say say", { stdout: "2\n2\n2\n1\n" });
  await project.check("--cache off say", "say", { stdout: "2\n" });
  await project.check("--cache=read say", "", { stdout: "1\n" });
  await project.check("--force say", "say");
  await project.check("say", "", { stdout: "2\n" });
});

Deno.test("bad settings are told before anything runs", async () => {
  using project = new Cached({
    Unlinerfile: "def first { echo first >> $RUNS }\ndef build : cache : needs first { true }",
  });
  for (
    const [env, stderr] of [
      [{ UNLINER_CACHE_SIZE: "5 potatoes" }, /UNLINER_CACHE_SIZE must be a size .* not `5 potatoes`/],
      [{ UNLINER_CACHE_URL: "localhost:3000" }, /UNLINER_CACHE_URL must be a URL/],
      [{ UNLINER_CACHE_URL: "http://me:hunter2@127.0.0.1" }, /^(?![^]*hunter2).*cannot hold a user/],
      [{ UNLINER_CACHE_DIR: "Unlinerfile" }, /UNLINER_CACHE_DIR must be a folder/],
    ] as const
  ) await project.check("build", "", { env, status: 2, stderr });
  await project.check("first", "first", { env: { UNLINER_CACHE_SIZE: "5 potatoes" } });
  await project.check("--cache on build", "", { status: 2, stderr: /`--cache` takes off, read or local/ });
});

test("--check tells what the cache would refuse, and warns of a glob that matches nothing", {
  file: `
    def a : cache : service { true }
    def b : cache : outputs ../out { true }
    def c : cache : outputs "**/*" { true }
    def d : cache : sources src/*.ts : reads base.json { true }
    def e : cache : varies $X { true }
    def f : cache : outputs .git/hooks { true }`,
  args: ["--check"],
  status: 2,
  stderr: [
    /1:9: error: `: cache` cannot go with `: service`/,
    /2:25: error: the output `..\/out` of `b` is outside the project/,
    /3:25: error: .* is its whole folder/,
    /4:25: warning: no file matches `src\/\*.ts`/,
    /4:42: warning: no file matches `base.json`/,
    /5:24: error: `: varies` takes/,
    /6:25: error: .* is git's or unliner's own/,
  ],
});

Deno.test("a dry run shows the commands, and touches neither outputs nor store", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : outputs dist { mkdir dist }",
    ".gitignore": "dist\n",
    "dist/old": "x",
  });
  await project.check("-n build", "", { stdout: /mkdir dist/, after: { "dist/old": "x" } });
  assert.deepEqual(filesBelow(project.cache), []);
});

Deno.test("a need counts with the defs that it calls, and with what those need", async () => {
  using project = new Cached({
    Unlinerfile: `
      def fetch : outputs got { cp ../remote got }
      def headers : dir include {}
      def compile : needs headers : sources b { true }
      def lib : sources a { fetch; compile }
      def app : cache : sources a : needs lib { echo app >> $RUNS; cat got }`,
    ".gitignore": "got\n",
    "../remote": "1",
    a: "",
    b: "1",
    "include/h": "1",
  });
  await project.check("app", "app", { stdout: "1" });
  await project.check("app", "", { stdout: "1", stderr: [] });
  project.write({ "../remote": "2" });
  project.remove("got");
  await project.check("app", "app", { stdout: "2" });
  for (const name of ["b", "include/h"]) {
    project.write({ [name]: "2" });
    await project.check("app", "app", { stdout: "2" });
  }
});

Deno.test("each let counts that a def varies on or has among its outputs", async () => {
  using project = new Cached({
    Unlinerfile: `
      include "lib/Unlinerfile" as lib
      let tool = $(cat ../tool)
      let kept = dist/a
      def app : cache : varies tool : outputs $kept { echo app >> $RUNS; lib:make; mkdir -p dist; touch dist/{a,b} }`,
    "lib/Unlinerfile": "let tool = other\ndef make : varies tool { true }",
    ".gitignore": "dist\n",
    "../tool": "1",
  });
  await project.check("app", "app");
  project.write({ "../tool": "2" });
  await project.check("app", "app");
  await project.check("kept=dist app", "app");
});

Deno.test("a second call finds the result that waits for a check of a large need", async () => {
  using project = new Cached({
    Unlinerfile: `
      def lib : sources lib {}
      def app : cache : sources !* : needs lib { echo app >> $RUNS }
      def twice { app; app }`,
    ...Object.fromEntries(Array.from({ length: 7000 }, (_, at) => [`lib/${at}`, ""])),
  });
  await project.check("twice", "app");
});

Deno.test("a need that always runs and declares no outputs counts by its text and its variables", async () => {
  const Unlinerfile = `
    def app : cache : sources a : needs lib { echo app >> $RUNS; cat made }
    def lib : varies MO* { echo one $(env | sed -n 's/^MO.E=//p') $NAMED > made }`;
  using project = new Cached({ Unlinerfile, ".gitignore": "made\nUnlinerfile\n", a: "" });
  const check = (MODE: string, NAMED: string, ran: string, stdout: string) =>
    project.check("app", ran, { env: { MODE, NAMED, OTHER: stdout + ran }, stdout });
  await check("1", "x", "app", "one 1 x\n");
  await check("1", "x", "", "one 1 x\n");
  await check("2", "x", "app", "one 2 x\n");
  await check("2", "y", "app", "one 2 y\n");
  project.write({ Unlinerfile: project.read("Unlinerfile")!.replace("one", "two") });
  await check("2", "y", "app", "two 2 y\n");
});
