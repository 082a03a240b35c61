/** The store: its size, its format, and what kills and full disks leave of it. */
import assert from "node:assert/strict";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { unpack } from "../../src/cache/remote/archive.ts";
import { framesOf } from "../../src/cache/log.ts";
import { decodeEntry } from "../../src/cache/store/entry.ts";
import { Store } from "../../src/cache/store/store.ts";
import { Project } from "../support/project.ts";
import { Cached, filesBelow } from "./cached.ts";
import { Driver } from "./driver.ts";

Deno.test("the store holds each content once, and drops what was used longest ago", async () => {
  using project = new Cached({
    Unlinerfile: `
      def make(<n>) : cache : sources !* : outputs $n $n.copy { echo $n >> $RUNS; yes $n | head -c 100000 > $n; cp $n $n.copy }
      def abc { make a; make b; make c }
      def ad { make a; make d }
      def acdb { make a; make c; make d; make b }`,
    "../cache/not ours": "x",
  });
  const env = { UNLINER_CACHE_SIZE: "350 kB" };
  await project.check("abc", "a b c", { env });
  assert.equal(project.contents().length, 3);
  await project.check("ad", "d", { env });
  assert.equal(project.contents().length, 3);
  await project.check("acdb", "b", { env });
  const stderr = /not stored, because its outputs are larger than UNLINER_CACHE_SIZE/;
  await project.check("make e", "e", { env: { UNLINER_CACHE_SIZE: "1KiB" }, stderr });
  assert.deepEqual([project.entries(), project.contents(), project.read("../cache/not ours")], [[], [], "x"]);
});

Deno.test("the store is in the user's cache folder, and one inside the project is no source", async () => {
  using project = new Cached({ Unlinerfile: "def build : cache { echo build >> $RUNS; echo log }" }).commit();
  const home = { UNLINER_CACHE_DIR: "", XDG_CACHE_HOME: "", HOME: project.path("../home") };
  await project.check("build", "build", { env: home });
  assert.equal(filesBelow(project.path("../home/.cache/unliner/v1/entries")).length, 1);
  for (const ran of ["build", ""]) {
    await project.check("build", ran, { env: { UNLINER_CACHE_DIR: ".cache/ci" } });
  }
});

Deno.test("a damaged entry or content is a miss, and the run that follows mends it", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : outputs a b { echo build >> $RUNS; echo 1 > a; echo 2 > b; echo log }",
  });
  await project.check("build", "build");
  for (const files of [project.entries(), project.contents()]) {
    for (const file of files) Deno.truncateSync(file, 1);
    project.remove("a", "b");
    await project.check("-v build", "build", { stderr: /because its entry in the cache/, stdout: "log\n" });
    project.remove("a", "b");
    await project.check("build", "", { stdout: "log\n", after: { a: "1\n", b: "2\n" } });
  }
});

Deno.test("a large output and a long log come back whole", async () => {
  using project = new Cached({
    Unlinerfile: "def build : cache : outputs out { echo build >> $RUNS; seq 400000 | tee out }",
  });
  const { stdout } = await project.check("build", "build");
  project.remove("out");
  assert.ok((await project.check("build", "")).stdout === stdout && project.read("out") === stdout);
  assert.ok(stdout.endsWith("\n400000\n"));
});

Deno.test("thousands of files, which several threads copy, come back whole or not at all", async () => {
  using project = new Cached({
    Unlinerfile:
      "def build : cache : outputs out { echo build >> $RUNS; mkdir out; seq 1600 | split -l1 -a3 - out/ }",
  });
  await project.check("build", "build");
  const built = project.tree("out");
  assert.equal(Object.keys(built).length, 1600);
  for (const ran of ["", "build"]) {
    project.remove("out");
    await project.check("build", ran);
    assert.deepEqual(project.tree("out"), built);
    Deno.writeTextFileSync(
      project.contents().find((path) => Deno.readTextFileSync(path) === "1550\n")!,
      "1551\n",
    );
  }
});

Deno.test("format 1 is read, as a store and as a server holds it", async () => {
  const fixtures = join(import.meta.dirname!, "format1");
  const [key] = readdirSync(join(fixtures, "store/v1/entries"));
  const accept = (text: Uint8Array) => decodeEntry(text, { key, limit: 1000, signingKey: "fixture" });
  using scratch = new Project();
  const downloaded = new Store(scratch.cache);
  await unpack(ReadableStream.from([readFileSync(join(fixtures, "artifact.tar.gz"))]), downloaded, accept);
  for (const store of [new Store(join(fixtures, "store")), downloaded]) {
    const { items, log } = await accept(store.read(key)!);
    const read = ({ digest }: { digest: string }) => Deno.readTextFileSync(store.contentPath(digest));
    assert.deepEqual(
      items.map((item) =>
        item.kind === "file" ? [item.path, read(item), item.executable] : Object.values(item)
      ),
      [["dist", "folder"], ["dist/empty", "folder"], ["dist/link", "link", "run"], [
        "dist/run",
        "#!/bin/sh\n",
        true,
      ]],
    );
    using file = store.open(log!);
    const frames = [...framesOf(file)].map(({ stream, bytes }) => [stream, new TextDecoder().decode(bytes)]);
    assert.deepEqual(frames, [[1, "out\n"], [2, "err\n"]]);
  }
  const later = new TextEncoder().encode(`unliner-cache 2 ${key}\n{}`);
  await assert.rejects(accept(later), /unknown format 2/);
});

/** Kills the runner just before its Nth change to a file, counted from the end of the body if that runs. */
const KILLER = `
  let left = Number(Deno.env.get("KILL_AT"));
  const counts = () => Deno.env.get("KILL_IN") === "restore" || Deno.readDirSync(".").some(({ name }) => name === "ended");
  for (const [owner, names] of [
    [Deno, ["renameSync", "removeSync", "writeFileSync", "writeTextFileSync", "symlinkSync"]],
    [Deno.FsFile.prototype, ["writeSync"]],
  ]) {
    for (const name of names) {
      const real = owner[name];
      owner[name] = function (...args) {
        if (counts() && --left === 0) Deno.kill(Deno.pid, "SIGKILL");
        return real.apply(this, args);
      };
    }
  }`;

for (const phase of ["store", "restore"]) {
  Deno.test(`after a kill at any point of a ${phase}, the next run is right`, async () => {
    using project = new Cached({
      Unlinerfile: `def build(<from>) : cache : sources $from : outputs dist {
        mkdir -p dist; cp -RP $from/. dist; echo $from; touch ended
      }`,
      // Where git does not ignore them, a restore must also know which of the outputs are its own.
      ".gitignore": phase === "store" ? "dist\n" : "",
      "old/both": "old",
      "old/gone/a": "old",
      "new/both": "new",
      "new/come/a": "#!/bin/sh\n",
      "../killer.js": KILLER,
    });
    Deno.symlinkSync("both", project.path("new/link"));
    await using driver = new Driver(project);
    const build = async (from: string, at: number) => {
      assert.equal(await driver.run(project.dir, "build", from), `${from}\n`);
      assert.deepEqual(project.tree("dist"), project.tree(from), `killed at ${at}`);
    };
    if (phase === "restore") await build("new", 0);
    await build("old", 0);
    cpSync(project.cache, project.path("../before"), { recursive: true });
    let at = 0;
    for (let isKilled = true; isKilled;) {
      project.remove("ended", "../cache");
      cpSync(project.path("../before"), project.cache, { recursive: true });
      const env = { KILL_AT: `${++at}`, KILL_IN: phase };
      const { status } = await project.run(["build", "new"], {
        env,
        flags: ["-A", "--preload=../killer.js"],
      });
      isKilled = status === 137;
      assert.ok(status === 0 || isKilled);
      for (const from of at % 2 ? ["new", "old"] : ["old"]) await build(from, at);
    }
    assert.ok(at > 10, `only ${at} points`);
  });
}

const MOUNT = "mount -t tmpfs -o size=256k none";
const mayMount = Deno.build.os === "linux" &&
  new Deno.Command("sh", { args: ["-c", `unshare -rm ${MOUNT} /tmp`] }).outputSync().success;

Deno.test(
  "a full disk, or outputs on another one, leave the next run right",
  { ignore: !mayMount },
  async () => {
    using project = new Cached({
      Unlinerfile:
        "def build : cache : sources !* : outputs small/out { mkdir small/out; seq 30000 > small/out/a; echo built >&2 }",
      ".gitignore": "small\n",
      "small/": "",
      "../cache/": "",
    });
    // The mounts exist only for this script.
    const script = `
    fill() { cat /dev/zero > "$1/filler" 2> /dev/null; truncate -s -40000 "$1/filler"; }
    step() { echo "== $1" >&2; shift; "$@" build; seq 30000 | cmp -s - small/out/a && echo right >&2; rm -rf small/out; }
    ${MOUNT} small && ${MOUNT} ../cache || exit
    fill ../cache; step "full store" "$@"
    rm ../cache/filler; step "room" "$@"
    step "other disk" "$@"
    fill small; step "full project" "$@"
    rm small/filler; step "room again" "$@"
    ls -A small`;
    const { stdout, stderr } = await project.exec([
      "unshare",
      "-rm",
      "sh",
      "-c",
      script,
      "sh",
      ...project.command(["-v"]),
    ]);
    const steps = stderr.split("== ").slice(1).map((text) =>
      [/runs because/, /No space left/, /right/].map((pattern) => pattern.test(text))
    );
    const [miss, hit] = [[true, false, true], [false, false, true]];
    assert.deepEqual(steps, [[true, true, true], miss, hit, [true, true, false], hit], stderr);
    assert.equal(stdout, "");
  },
);
