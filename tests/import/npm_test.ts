/** package.json, judged by npm. */
import assert from "node:assert/strict";
import type { Files } from "../support/project.ts";
import { has, Judged } from "./support.ts";

const ignore = !has("npm");

function npm(scripts: object, fields = {}, files: Files = {}): Judged {
  const manifest = JSON.stringify({ name: "demo", version: "1.2.3", scripts, ...fields });
  return new Judged(
    { "package.json": manifest, ...files },
    (name, args) => ["npm", "run", "-s", name, "--", ...args],
    ["--"],
  );
}

Deno.test("sh's reading of a script is kept", { ignore }, async (context) => {
  const scripts = {
    split: `args $WORDS "$WORDS" $NONE "$NONE" x$WORDS $(echo 'a  b') "$(fail)" \${NONE:-d}`,
    onward: "fail 2; fail 3 | cat; fail 4 && echo no; cd nowhere; gone; x=$(fail); args $x",
    last: "echo a | fail 5",
    quotes: String.raw`args 'a\' "b\\" "\$x" \# 'it'\''s' "c\d" '$y' "}" '[% x %]'`,
    stars: "args src/**/*.js none/**/*.js src/*.js {a,b}",
    blocks:
      `if [ -d src ]; then fail 2; echo yes; fi; for f in a b; do fail 1; done; (cd src; pwd) && ! fail 1`,
    loop: "for f in 1 0; do fail $f; done",
    echo: String.raw`echo 'a\tb'; echo -e c`,
    background: "echo a > out/a & wait; echo b",
    cat: "echo shadowed",
    program: "echo text | cat && test 1 = 1",
    test: "fail 9",
    lines: "echo a\n  echo b # why",
    tool: "ls",
  };
  using project = npm(scripts, {}, {
    "src/a.js": "",
    "src/b/c.js": "",
    "src/b/d/e.js": "",
    "node_modules/.bin/ls": "#!/bin/sh\necho ours",
  });
  await project.import();
  assert.match(project.summary, /14 of 14 tasks/);
  assert.match(project.text, /^def tool : forward \{ ls \$@ \}$/m);
  const names = Object.keys(scripts).filter((name) => name !== "cat" && name !== "split");
  await project.allSame(context, [["split", "--flag", "a b", "$HOME", "--", "*"], ...names], {
    env: { WORDS: "1  2" },
  });
});

Deno.test("hooks, calls and npm's variables", { ignore }, async (context) => {
  using project = npm(
    {
      prebuild: "cd bin && export A=1 && echo pre",
      build: "cd out && args build",
      postbuild: `args post "$A" *.json`,
      pretest: "fail 3",
      test: "echo never",
      all: "npm run -s build -- --fast && B=2 npm run-script -s show || npm test -s",
      show: "args $B $npm_package_name v$npm_package_version $npm_package_config_port $npm_lifecycle_event",
      file: "sh version.sh",
      again: "test -e out/done || (touch out/done && npm run -s again); echo ran",
      prepare: "npm run show",
      config: "echo $npm_config_foo",
    },
    { config: { port: 80 } },
    { "version.sh": "echo $npm_package_version" },
  );
  await project.import();
  assert.match(project.summary, /must stay: prepare, and what they run: show/);
  assert.match(project.summary, /still start the old runner.*: again$/m);
  assert.match(project.summary, /TODO config: only a package manager sets `\$npm_config_foo`/);
  assert.match(project.text, /# TODO: .*\n#\s+echo \$npm_config_foo\ndef config/);
  await project.expect(["config", "--foo"], { status: 1, stderr: /config was not imported: only a package/ });
  project.write({ "package.json": project.read("package.json")!.replace("1.2.3", "2.0.0") });
  await project.allSame(context, ["build x", "test", "all", "file", "again"]);
});

Deno.test("npm-run-all, concurrently and cross-env", { ignore }, async (context) => {
  const meet = (own: string, other: string) =>
    `touch out/${own} && timeout 20 sh -c 'until [ -e out/${other} ]; do sleep 0.05; done'`;
  using project = npm({
    "say:a": "args a $V",
    "say:b": "args b",
    "say:b:deep": "args deep",
    "meet:a": meet("a", "b"),
    "meet:b": meet("b", "a"),
    serial: `cross-env V="1 2" run-s -s say:* "say:b:deep -- --x"`,
    mixed: "npm-run-all --silent say:b -p meet:* && echo end >> out/end",
    both: `concurrently -c red,blue npm:meet:a "${meet("b", "a")}"`,
    kept: "run-p --continue-on-error meet:*",
  }, { devDependencies: { "npm-run-all": "4.1.5", "concurrently": "9.1.2", "cross-env": "7.0.3" } });
  assert.equal((await project.exec([Deno.execPath(), "install", "--quiet", "--no-lock"])).status, 0);
  await project.import();
  assert.deepEqual(project.text.match(/run-[sp]|npm-run-all|concurrently|cross-env/g), ["run-p"]);
  assert.match(project.summary, /`concurrently` let the others finish.*: both/);
  await project.allSame(context, ["serial"]);
  await project.allSame(context, ["mixed", "both"], { parallel: true });
});

Deno.test("a workspace gets a file for each member", { ignore }, async (context) => {
  const member = (name: string) =>
    JSON.stringify({ name: `@demo/${name}`, scripts: { build: "tool && pwd && args" } });
  using project = npm({ build: "npm run -s build -w @demo/a -- x && cd packages/b && npm run -s build" }, {
    workspaces: ["packages/*"],
  }, {
    "packages/a/package.json": member("a"),
    "packages/b/package.json": member("b"),
    "packages/c/package.json": "{}",
    "packages/b/node_modules/.bin/tool": "#!/bin/sh\necho near",
    "node_modules/.bin/tool": "#!/bin/sh\necho far",
  });
  await project.import();
  assert.match(project.text, /^include "packages\/\*\/Unlinerfile" as \*$/m);
  assert.doesNotMatch(project.text, /npm/);
  assert.equal(project.read("packages/c/Unlinerfile"), null);
  await project.allSame(context, ["build"]);
});

Deno.test("a variable of npm's that only an imported module reads", { ignore }, async (context) => {
  using project = npm({ version1: "node scripts", other: "echo other" }, {}, {
    "scripts/index.js": "console.log(require('../lib/about.js'))",
    "lib/about.js":
      "module.exports = `${process.env.npm_package_version} ${process.env.npm_lifecycle_event}`",
  });
  await project.import();
  await project.expect(["version1"], { stdout: "1.2.3 version1\n" });
  await project.allSame(context, ["version1", "other"]);
});

Deno.test("a file whose name is not UTF-8 does not stop an import", { ignore }, async () => {
  using project = npm({ hello: "echo hello" });
  await project.exec(["bash", "-c", "touch $'caf\\xe9.js'"]);
  await project.import();
  await project.expect(["hello"], { stdout: "hello\n" });
});
