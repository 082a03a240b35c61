/** `workspace`, `: each`, `^` and `!`. */
import assert from "node:assert/strict";
import { Project, test } from "../support/project.ts";
import { member, Monorepo } from "./support.ts";

Deno.test("each member runs its script once, after its dependencies, and a new one needs no edit", async () => {
  using repo = new Monorepo();
  assert.equal(await repo.ran(["build"]), "docs:build, core:build, web:build");
  repo.write({ "apps/api/package.json": member("api", ["web"], ["test"]) });
  assert.equal(await repo.ran(["api:test", "core:test"]), "core:build, web:build, api:test, core:test");
});

Deno.test("members run side by side, and tasks that are named run in turn", {
  ignore: navigator.hardwareConcurrency < 2,
}, async () => {
  const meet = (own: string, other: string) =>
    member(own, [], [], {
      scripts: {
        meet: `test -e ../first && touch ../${own} && until [ -e ../${other} ]; do sleep 0.02; done`,
      },
    });
  using repo = new Monorepo(
    "def meet : each : timeout 60s {}\ndef first { sh -c 'sleep 0.2; touch apps/first' }",
    {
      "apps/web/package.json": meet("a", "b"),
      "apps/docs/package.json": meet("b", "a"),
    },
  );
  await repo.expect(["first", "meet"], { stderr: /^/ });
});

Deno.test("words after -- reach each of the task's scripts once, and none of its needs", async () => {
  using repo = new Monorepo();
  assert.equal(
    await repo.ran(["build", "--", "-x", "$a; *"]),
    "docs:build -x $a; *, core:build -x $a; *, web:build -x $a; *",
  );
  assert.equal(await repo.ran(["test", "--filter", "web", "--", "-x"]), "core:build, web:build, web:test -x");
  assert.equal(await repo.ran(["--filter", "web", "build", "--", "-x"]), "core:build, web:build -x");
  await repo.expect(["build", "tset"], { status: 2, stderr: /no task `tset`[^]*did you mean `test`/ });
});

Deno.test("a body runs in each member's folder, with the root's lets, exports and helpers", async () => {
  using repo = new Monorepo(
    "let who = root\nexport E = e\ndef here { basename $PWD }\n" +
      "def where((n=s 1)) : each { echo $who $n $(here) $(printenv E) }",
    { "packages/ui/Unlinerfile": "let who = ui\ndef where { echo own $who $n $E }" },
  );
  await repo.expect(["-j1", "where", "-n", "2"], {
    stdout: "root 2 docs e\nroot 2 web e\nroot 2 core e\nown ui 2 e\n",
  });
});

Deno.test("a member's def replaces the modifiers that it gives, and may need the root's and other members' defs", async () => {
  using repo = new Monorepo("def gen { echo gen >> log }", {
    "apps/web/Unlinerfile": "def build : needs gen docs:build {}\ndef ship : each : needs ^build {}",
    "apps/web/package.json": member("web", ["ui"], ["build", "ship"]),
    "packages/ui/Unlinerfile": "def build { echo ui:own >> ../../log }",
  });
  assert.equal(await repo.ran(["web:build"]), "gen, docs:build, web:build");
  assert.equal(await repo.ran(["web:ship"]), "core:build, ui:own, web:ship");
});

Deno.test("in a member's folder a name is that member's, and the root's tasks are there too", async () => {
  using repo = new Monorepo("def top { basename $PWD }", {
    "apps/web/Unlinerfile": "def own : needs ^build { basename $PWD }",
    "apps/web/src/": "",
    "tools/package.json": "{}",
    "tools/Unlinerfile": "def build { echo no member }",
  });
  assert.equal(await repo.ran(["test"], { cwd: "apps/web/src" }), "core:build, web:build, web:test");
  assert.equal(await repo.ran(["build"], { cwd: "packages/core" }), "core:build");
  assert.equal(await repo.ran(["own", "top"], { cwd: "apps/web", stdout: "web\nproject\n" }), "core:build");
  assert.equal(await repo.ran(["build", "--filter", "../docs"], { cwd: "apps/web" }), "docs:build");
  await repo.expect(["build"], { cwd: "tools", stdout: "no member\n" });
});

Deno.test("! takes defs away from what stands before it", async () => {
  using repo = new Monorepo("def a : needs *:build !docs:build {}\ndef b : needs test !web:* !docs:* {}");
  assert.equal(await repo.ran(["a"]), "core:build, web:build");
  assert.equal(await repo.ran(["b"]), "core:build, core:test");
});

test("a def whose name starts with a sign wins", {
  file: 'def "^a" { echo 1 }\ndef "!b" { echo 2 }\ndef b { echo 3 }\ndef main : needs b ^a !b {}',
  stdout: "3\n1\n2\n",
});

Deno.test("a circle is an error only among the tasks to run", async () => {
  using repo = new Monorepo("def lint : each {}", {
    "packages/core/package.json": member("core", ["web"], ["lint"]),
  });
  await repo.expect(["build"], {
    status: 2,
    stderr: /cycle: web:build -> ui:build -> core:build -> web:build/,
  });
  assert.equal(await repo.ran(["docs:build", "lint"]), "docs:build, core:lint");
});

Deno.test("a script that only calls its def runs nothing, and one that would start itself is stopped", async () => {
  const scripts = { build: "unliner build", test: "true && unliner test" };
  using repo = new Monorepo("", { "apps/web/package.json": member("web", ["ui"], [], { scripts }) });
  repo.write({ "node_modules/.bin/unliner": `#!/bin/sh\nexec ${repo.command([]).join(" ")} "$@"` });
  assert.equal(await repo.ran(["web:build"]), "core:build");
  await repo.expect(["web:test"], {
    status: 2,
    stderr: /the script `test` starts unliner, which would start it again/,
  });
});

Deno.test("all services start, even with one job", async () => {
  const dev = (own: string, other: string) =>
    member(own, [], [], {
      scripts: { dev: `touch ../${own}; until [ -e ../${other} ]; do sleep 0.02; done` },
    });
  using repo = new Monorepo("def dev : each : service : needs ^build {}", {
    "apps/web/package.json": dev("a", "b"),
    "apps/docs/package.json": dev("b", "a"),
  });
  await repo.expect(["-j1", "dev"], { stderr: /^/ });
});

Deno.test("lists, help, completions and the graph", async () => {
  using repo = new Monorepo("", {
    "packages/web/package.json": member("other"),
    "apps/docs/Unlinerfile": "def own { true }",
  });
  await repo.expect(["--list"], { stdout: "Tasks:\n  build\n  test\n  docs:own\n" });
  await repo.expect(["test", "--help"], { stdout: [/test \[-- ARGS…\]/, /3 of 5 have it\nNeeds: build/] });
  await repo.expect(["--complete", "core:"], { stdout: "core:build\t\ncore:test\t\n" });
  await repo.expect(["--complete", "build", "--filter", "@x/c"], { stdout: "@x/core\tpackages/core\n" });
  await repo.expect(["--check"]);
  const { tasks } = JSON.parse(
    (await repo.expect(["--graph", "--json", "--filter", "@x/web", "build"])).stdout,
  );
  assert.deepEqual(
    tasks.map(({ name, folder, def, runs }: Record<string, string>) => `${name} ${folder} ${def} ${runs}`),
    [
      "core:build packages/core build true",
      "ui:build packages/ui build false",
      "apps.web:build apps/web build true",
      "build . build false",
    ],
  );
});

Deno.test("faults name their file", async () => {
  const cases: [Record<string, string>, RegExp][] = [
    [
      { "apps/web/package.json": '{\n "name": "a" "b" }' },
      /^apps\/web\/package.json:2:14: error: this is not valid JSON/,
    ],
    [
      { "apps/web/package.json": member("core") },
      /^packages\/core\/package.json:1:2: .*two members[^]*apps\/web\/package.json/,
    ],
    [{ "package.json": "{}" }, /^Unlinerfile:1:1: error: no manifest .* lists the members/],
    [{ Unlinerfile: "def build : each {}" }, /^Unlinerfile:1:13: error: `: each` needs a workspace/],
    [
      { Unlinerfile: "workspace\ndef build : each : needs ^biuld {}" },
      /^Unlinerfile:2:26: [^]*did you mean `\^build`/,
    ],
    [
      { Unlinerfile: "workspace\ndef build : each {}\ndef docs:build { true }" },
      /`docs:build` is defined twice/,
    ],
    [
      { "apps/web/Unlinerfile": "workspace" },
      /^apps\/web\/Unlinerfile:1:1: error: `workspace` belongs in the root/,
    ],
  ];
  for (const [files, stderr] of cases) {
    using repo = new Monorepo("", files);
    await repo.expect(["build"], { status: 2, stderr, after: { log: null } });
  }
});

Deno.test("--init writes the workspace form, and the printed permissions suffice", async () => {
  using project = new Project({
    "package.json": '{ "workspaces": ["p/*"] }',
    "p/a/package.json": member("a"),
  });
  await project.expect(["--init"], { stderr: /wrote Unlinerfile/ });
  assert.match(project.read("Unlinerfile")!, /^workspace$[^]*^def build : each/m);
  using repo = new Monorepo();
  const flags = (await repo.expect(["--permissions", "build"], { stderr: /^/ })).stdout.trim().split(" ");
  assert.ok(!flags.includes("-A") && !flags.includes("--allow-read"), flags.join(" "));
  await repo.expect(["build"], { flags, stderr: /^/ });
  assert.equal(repo.read("log")!.match(/build/g)!.length, 3);
});

Deno.test("a member with nothing to run keeps its files, and passes on its inputs to a cached def", async () => {
  using repo = new Monorepo("", {
    Unlinerfile: "workspace\ndef build : each : cache : needs ^build : outputs dist : sealed {}\n",
    ".gitignore": "log\ndist\n",
    "packages/ui/Unlinerfile": "def build : reads ../../theme {}\n",
    "packages/ui/dist/kept": "1",
  });
  const ran = (
    files = {},
    cwd = ".",
  ) => (repo.write(files), repo.ran([cwd === "." ? "web:build" : "build"], { cwd }));
  assert.equal(await ran(), "core:build, web:build");
  assert.equal(await ran({}, "apps/web"), "");
  assert.equal(await ran({ "packages/ui/index.js": "" }), "web:build");
  assert.equal(await ran({ theme: "" }), "web:build");
  assert.equal(repo.read("packages/ui/dist/kept"), "1");
});
