/** `--filter` and `--affected`. */
import assert from "node:assert/strict";
import { member, Monorepo } from "./support.ts";

const NAMES = "def names : each { basename $PWD >> ../../log }";

Deno.test("filters", async (context) => {
  using repo = new Monorepo(NAMES);
  const cases = {
    "@x/ui": "ui",
    "@x/*o*": "docs, core",
    "./apps/*": "docs, web",
    "./packages": "core, ui",
    "ui...": "core, ui",
    "...@x/ui": "web, ui",
    "...^core": "web, ui",
    "!./apps/web": "docs, core, ui",
    "docs web... !ui": "docs, web, core",
  };
  for (const [filters, expected] of Object.entries(cases)) {
    await context.step(filters, async () => {
      assert.equal(
        await repo.ran(["names", ...filters.split(" ").map((each) => `--filter=${each}`)]),
        expected,
      );
    });
  }
  await repo.expect(["--filter", "@x/wbe", "names"], { status: 2, stderr: /no member matches[^]*`@x\/web`/ });
  await repo.expect(["--filter", "!nothing", "names"], { status: 2, stderr: /no member matches/ });
});

async function committed(defs: string, files = {}): Promise<Monorepo & { git(line: string): Promise<void> }> {
  const repo = new Monorepo(defs, { "base.json": "1", "README.md": "", ...files });
  const git = async (line: string) => {
    const script = `git() { command git -c user.name=a -c user.email=a@example.com "$@"; }; ${line}`;
    const { status, stderr } = await repo.exec(["sh", "-ec", script]);
    assert.equal(status, 0, stderr);
  };
  await git("git init -qb main; git add -A; git commit -qm one; git checkout -qb topic");
  return Object.assign(repo, { git });
}

Deno.test("--affected takes commits, edits and new files since the common ancestor, and what depends on them", async () => {
  using repo = await committed(NAMES);
  await repo.git(
    "git checkout -q main; echo > apps/docs/later; git add -A; git commit -qm main; git checkout -q topic",
  );
  repo.write({ "README.md": "no member's" });
  assert.equal(await repo.ran(["--affected", "names"], { stderr: /no member is affected/ }), "");
  repo.write({ "packages/ui/new é.js": "" });
  assert.equal(await repo.ran(["names", "--affected"]), "web, ui");
  assert.equal(await repo.ran(["names", "--affected", "--filter", "./apps/*"]), "web");
  await repo.git("git add -A; git commit -qm two; git mv 'packages/ui/new é.js' apps/docs");
  assert.equal(await repo.ran(["--affected=HEAD", "names"]), "docs, web, ui");
  repo.write({ "package-lock.json": "{}" });
  assert.equal(await repo.ran(["--affected", "names"]), "docs, web, core, ui");
});

Deno.test("--affected goes by a task's inputs", async () => {
  using repo = await committed(
    "def names : each : sources * !*.md : needs gen { basename $PWD >> ../../log }\ndef gen : sources schema { true }",
    {
      "apps/docs/Unlinerfile": "def names : sources src ../../base.json { echo docs >> ../../log }",
      "apps/docs/src/a": "",
      schema: "",
    },
  );
  const ran = () => repo.ran(["--force", "--affected", "names"]);
  repo.write({ "packages/core/notes.md": "", "apps/docs/other": "" });
  assert.equal(await ran(), "");
  repo.write({ "base.json": "2" });
  assert.equal(await ran(), "docs");
  repo.write({ schema: "2" });
  assert.equal(await ran(), "docs, web, core, ui");
});

Deno.test("a member that the root depends on affects all", async () => {
  const root = { workspaces: ["apps/*", "packages/*"], devDependencies: { "@x/config": "*" } };
  using repo = await committed(NAMES, {
    "package.json": JSON.stringify(root),
    "packages/config/package.json": member("config"),
  });
  repo.write({ "packages/config/rules": "" });
  assert.equal(await repo.ran(["--affected", "names"]), "docs, web, config, core, ui");
});

Deno.test("where git cannot tell, all run", async () => {
  using repo = await committed(NAMES);
  await repo.git('git clone -q --depth 1 -b main "file://$PWD" clone');
  await repo.expect(["-j1", "--affected", "names"], {
    cwd: "clone",
    stderr: /warning: .*shallow clone, so all members/,
  });
  assert.equal(repo.read("clone/log"), "docs\nweb\ncore\nui\n");
  assert.equal(
    await repo.ran(["--affected=--gone", "names"], { stderr: /warning: .*`--gone`/ }),
    "docs, web, core, ui",
  );
});

Deno.test("on GitHub Actions, a push to the main branch is compared with the commit before it", async () => {
  using repo = await committed(NAMES);
  await repo.git(
    "git checkout -q main; git tag before; echo > packages/ui/new; git add -A; git commit -qm two",
  );
  const ran = (event: object, stderr = /^/) => {
    repo.write({ "../event.json": JSON.stringify(event) });
    const env = { GITHUB_EVENT_NAME: "push", GITHUB_EVENT_PATH: repo.path("../event.json") };
    return repo.ran(["--affected", "names"], { env, stderr });
  };
  assert.equal(await ran({ ref: "refs/heads/main", before: "before" }), "web, ui");
  assert.equal(
    await ran({ ref: "refs/heads/main", before: "0".repeat(40) }, /warning/),
    "docs, web, core, ui",
  );
  assert.equal(await ran({ ref: "refs/heads/topic", before: "before" }), "");
});

Deno.test("the removal of a member affects all", async () => {
  using repo = await committed(NAMES);
  await repo.git("git rm -rq packages/ui");
  assert.equal(await repo.ran(["--affected", "names"]), "docs, web, core");
});
