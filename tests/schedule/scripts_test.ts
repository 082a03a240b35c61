/** The three production scripts of docs/guides/ops.md, broken at each step: by a failure, a signal, and a second run. */
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { quote } from "../../src/syntax/quote.ts";
import { Project, ROOT } from "../support/project.ts";
import { Running, Terminal, until } from "../support/terminal.ts";

const SECTIONS = Deno.readTextFileSync(join(ROOT, "docs/guides/ops.md")).split(/^## /m);

/** The files of a recipe, with a folder for stand-ins at the front of `PATH`. */
function recipe(title: string) {
  const section = SECTIONS.find((each) => each.startsWith(title))!;
  const files = [...section.matchAll(/^`([^`\n]+)`:\n\n```\w+\n(.*?)^```$/gms)].map((
    [, name, text],
  ) => [name, text]);
  const project = new Project(Object.fromEntries(files));
  return { project, PATH: `${project.base}/bin:${dirname(Deno.execPath())}:${Deno.env.get("PATH")}` };
}

/** The first call of a program does its work, and then `afterwards`. Later calls, as in a rollback, are left alone. */
function sabotage(project: Project, program: string, afterwards: string) {
  // tar starts gzip with no arguments, and the tests' terminal is `python3 -c`.
  const script = `#!/bin/sh
real=$(PATH=${quote(Deno.env.get("PATH")!)}; command -v ${program})
case $1 in "" | -c) exec $real "$@";; esac
$real "$@" || exit
rm "$0"
${afterwards}`;
  project.write({ [`../bin/${program}`]: script });
}
const HANG = "echo hanging >&2; exec sleep 90";

type Break = "a failure" | "Ctrl-C" | "SIGTERM";

/** Runs a command that is broken just after a program has run, and gives its output. */
async function broken(
  project: Project,
  args: string[],
  env: Record<string, string>,
  program: string,
  how: Break,
) {
  sabotage(project, program, how === "a failure" ? "exit 9" : HANG);
  // A version manager's Python, which makes the terminal, puts its own folders in front.
  const argv = ["env", `PATH=${env.PATH}`, ...project.command(args)];
  await using run = new (how === "Ctrl-C" ? Terminal : Running)(project, argv, { env });
  if (how !== "a failure") await run.sees("hanging");
  if (how === "Ctrl-C") await run.type("\x03");
  if (how === "SIGTERM") run.child.kill("SIGTERM");
  assert.equal(await run.status, { "a failure": 9, "Ctrl-C": 130, "SIGTERM": 143 }[how], run.text);
  return run.text;
}

/** Starts a second run while the first has just run a program, and lets both finish. */
async function twoAtOnce(
  project: Project,
  program: string,
  env: Record<string, string>,
  first: string[],
  second = first,
) {
  sabotage(project, program, `echo holding >&2; until test -e ${project.path("go")}; do sleep 0.02; done`);
  await using one = new Running(project, project.command(first), { env });
  await one.sees("holding");
  await using other = new Running(project, project.command(second), { env });
  await other.sees("waits for");
  project.write({ go: "" });
  assert.deepEqual([await one.status, await other.status], [0, 0], one.text + other.text);
  return one.text + other.text;
}

const namesIn = (project: Project, folder: string) =>
  [...Deno.readDirSync(project.path(folder))].map(({ name }) => name).sort();

Deno.test("the deploy", async (t) => {
  const { project, PATH } = recipe("A deploy");
  using _ = project;
  let refusals = 0;
  await using server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const isAllowed = request.headers.get("authorization") === "Bearer s3cret" && refusals-- <= 0;
    return isAllowed
      ? new Response(project.read(`servers${new URL(request.url).pathname}`))
      : new Response("", { status: 503 });
  });
  const env = { PATH, SITE: `http://127.0.0.1:${server.addr.port}`, TOKEN: "s3cret", NO_PROXY: "127.0.0.1" };
  const deploy = (version: string) => ["--yes", "deploy", "prod", version];
  const assertLive = (...versions: string[]) => {
    assert.equal(Deno.readLinkSync(project.path("servers/prod/current")), versions.at(-1));
    assert.deepEqual(namesIn(project, "servers/prod"), [...versions, "current"]);
  };

  await t.step("a server that is slow to come up is waited for, and the token is never shown", async () => {
    refusals = 2;
    const { stderr } = await project.expect(["-v", ...deploy("1")], {
      env,
      stdout: "1 is live\n",
      stderr: /try 3 of 3/,
    });
    assert.doesNotMatch(stderr, /s3cret/);
    assertLive("1");
  });
  await t.step("the live version, a wrong stage and a missing answer change nothing", async () => {
    await project.expect(deploy("1"), { env, status: 1 });
    await project.expect(["--yes", "deploy", "prdo", "2"], { env, status: 2, stderr: /staging/ });
    await project.expect(deploy("2").slice(1), { env, status: 1, stderr: /Run deploy prod 2\?/ });
    assertLive("1");
  });
  await t.step("a server that stays down", async () => {
    refusals = 3;
    await project.expect(deploy("2"), { env, status: 22, stdout: "back at 1 after status 22\n" });
    assertLive("1");
  });
  for (
    const [program, how] of [["cp", "a failure"], ["ln", "a failure"], ["cp", "SIGTERM"], ["ln", "Ctrl-C"], [
      "curl",
      "Ctrl-C",
    ], ["curl", "SIGTERM"]] as const
  ) {
    await t.step(`${how} at ${program}`, async () => {
      assert.match(
        await broken(project, deploy("2"), env, program, how),
        /back at 1 after status (9|130|143)/,
      );
      assertLive("1");
    });
  }
  await t.step("two at once", async () => {
    await twoAtOnce(project, "cp", env, deploy("2"), deploy("3"));
    assertLive("1", "2", "3");
  });
});

Deno.test("the backup", async (t) => {
  const { project, PATH } = recipe("A nightly backup");
  using _ = project;
  const OLD = ["2020-01-01.tgz", "2020-01-02.tgz"];
  project.write({ "data/a": "a", ...Object.fromEntries(OLD.map((name) => [`backups/${name}`, ""])) });
  const args = ["backup", "--keep", "1"];

  for (
    const [program, how] of [["tar", "a failure"], ["gzip", "a failure"], ["tar", "Ctrl-C"], [
      "gzip",
      "SIGTERM",
    ]] as const
  ) {
    await t.step(`${how} at ${program} loses no old archive`, async () => {
      await broken(project, args, { PATH }, program, how);
      assert.deepEqual(namesIn(project, "backups"), OLD);
    });
  }
  await t.step("neither does keeping none, nor a failure at mv", async () => {
    await project.expect(["backup", "--keep", "0"], { status: 1 });
    await broken(project, args, { PATH }, "mv", "a failure");
    assert.deepEqual(namesIn(project, "backups").slice(0, -1), OLD);
  });
  await t.step("a wrong path in the rotation removes nothing", async () => {
    project.write({ "other": project.read("Unlinerfile")!.replace("rm $old", "rm data/a") });
    await project.expect(["-f", "other", ...args], {
      status: 1,
      stderr: /sandbox/,
      after: { "data/a": "a" },
    });
  });
  await t.step("under cron it is silent", async () => {
    const cron = [
      "setsid",
      "-w",
      "env",
      "-i",
      `HOME=${Deno.env.get("HOME")}`,
      `DENO_DIR=${Deno.env.get("DENO_DIR") ?? ""}`,
      "PATH=/usr/bin:/bin",
      "sh",
      "-c",
      'cd /; exec "$@" < /dev/null',
      "-",
    ];
    const { status, stdout, stderr } = await project.exec([
      ...cron,
      ...project.command(["-f", project.path("Unlinerfile"), ...args]),
    ]);
    assert.deepEqual([status, stdout, stderr, namesIn(project, "backups").length], [0, "", "", 1]);
  });
  await t.step("two at once", async () => {
    await twoAtOnce(project, "tar", { PATH }, args);
    const { stdout } = await project.exec(["sh", "-c", "tar xzOf backups/*.tgz data/a"]);
    assert.equal(stdout, "a");
  });
});

Deno.test("the migration", async (t) => {
  const { project, PATH } = recipe("A database migration");
  using _ = project;
  const count = async () =>
    (await project.exec([
      "python3",
      "-c",
      'import sqlite3; print(*sqlite3.connect("app.db").execute("select count(*) from users").fetchone())',
    ])).stdout;
  const INSERT = "insert into users values ('ada');";

  await t.step("a file that fails half way leaves nothing of itself", async () => {
    project.write({ "migrations/2.sql": `${INSERT} oops;` });
    await project.expect(["migrate"], {
      status: 1,
      stdout: /^applied migrations\/1.sql\nstopped with status 1/,
    });
    assert.equal(await count(), "0\n");
  });
  await t.step("nor does one that is ended half way", async () => {
    project.write({
      "migrations/2.sql":
        `${INSERT} with recursive n(i) as (select 1 union all select i from n) select count(*) from n;`,
    });
    await using run = new Running(project, project.command(["migrate"]));
    await until(() => project.read("app.db-journal") !== null);
    run.child.kill("SIGTERM");
    assert.equal(await run.status, 143);
    assert.match(run.text, /stopped with status 143/);
    assert.equal(await count(), "0\n");
  });
  await t.step("Ctrl-C between two files", async () => {
    project.write({ "migrations/2.sql": INSERT });
    assert.match(
      await broken(project, ["migrate"], { PATH }, "python3", "Ctrl-C"),
      /stopped with status 130/,
    );
    assert.equal(await count(), "0\n");
  });
  await t.step("two at once apply each file once", async () => {
    const text = await twoAtOnce(project, "python3", { PATH }, ["migrate"]);
    assert.deepEqual([text.match(/applied .*/g), await count()], [["applied migrations/2.sql"], "1\n"]);
  });
});
