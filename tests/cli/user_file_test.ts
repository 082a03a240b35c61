/** `--fmt`, `--import` and `--save` never lose or take over a person's file. */
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { Project } from "../support/project.ts";
import { Running, until } from "../support/terminal.ts";

const FILES = {
  Unlinerfile: "def   old{echo   old}\n",
  "package.json": '{ "scripts": { "new": "echo new" } }',
};
const WRITERS = [["--fmt", "Unlinerfile"], ["--import"], ["--save", "new", "echo new"]];

for (const args of WRITERS) {
  Deno.test(`${args[0]} refuses a read-only file, and a link that leads nowhere`, async () => {
    using project = new Project(FILES);
    Deno.chmodSync(project.path("Unlinerfile"), 0o444);
    await project.expect(args, { status: 2, stderr: /Unlinerfile: it is read-only/, after: FILES });
    Deno.removeSync(project.path("Unlinerfile"));
    Deno.symlinkSync("gone", project.path("Unlinerfile"));
    await project.expect(args, { status: 2, stderr: /link that leads nowhere/, after: { gone: null } });
    assert.equal(Deno.readLinkSync(project.path("Unlinerfile")), "gone");
  });

  Deno.test(`${args[0]} keeps the owner, the mode and hard links, and sweeps drafts`, async () => {
    for (const isLinked of [false, true]) {
      using project = new Project({
        ...FILES,
        "Unlinerfile.77.k3j2h1.tmp": "half",
        "Unlinerfile.tmp": "mine",
      });
      const path = project.path("Unlinerfile");
      if (isLinked) Deno.linkSync(path, project.path("twin"));
      if (Deno.uid() === 0) Deno.chownSync(path, 1234, 5678);
      Deno.chmodSync(path, 0o666);
      const facts = () => (({ uid, gid, mode, nlink }) => ({ uid, gid, mode, nlink }))(Deno.statSync(path));
      const before = facts();
      await project.expect(args, {
        stderr: /^/,
        after: { "Unlinerfile.77.k3j2h1.tmp": null, "Unlinerfile.tmp": "mine" },
      });
      assert.match(project.read("Unlinerfile")!, /^def old \{ echo old \}\n$|^def {3}old.*def new/s);
      if (isLinked) assert.equal(project.read("twin"), project.read("Unlinerfile"));
      assert.deepEqual(facts(), before);
    }
  });
}

Deno.test("--deno-tasks refuses a read-only deno.json", async () => {
  using project = new Project({ ...FILES, "deno.json": "{}" });
  Deno.chmodSync(project.path("deno.json"), 0o444);
  const after = { "deno.json": "{}" };
  await project.expect(["--deno-tasks"], { status: 2, stderr: /deno.json: it is read-only/, after });
});

for (const before of [undefined, "def old {}\n"]) {
  Deno.test(`a file that is ${before ? "edited" : "created"} during --save is left alone`, async () => {
    // `--save` asks bash about the one-liner after it has read the file.
    using project = new Project({
      ...before ? { Unlinerfile: before } : {},
      "bin/bash": '#!/bin/sh\necho "def theirs {}" > "$THEIRS"\n',
    });
    const env = { PATH: `${project.path("bin")}:/usr/bin:/bin`, THEIRS: project.path("Unlinerfile") };
    await project.expect(["--save", "new", "echo new"], {
      env,
      status: 2,
      stderr: /Unlinerfile has changed since it was read/,
      after: { Unlinerfile: "def theirs {}\n" },
    });
  });
}

Deno.test(
  "of two saves that reach the file together, one refuses",
  { ignore: !existsSync("/proc/locks") },
  async () => {
    using project = new Project({ Unlinerfile: "" });
    const held = Deno.openSync(project.path("Unlinerfile"));
    held.lockSync(true);
    const saves = ["x", "y"].map((name) =>
      new Running(project, project.command(["--save", name, `echo ${name}`]))
    );
    const waiters = new RegExp(`-> FLOCK.*:${held.statSync().ino} `, "g");
    await until(() => Deno.readTextFileSync("/proc/locks").match(waiters)?.length === 2);
    held.close();
    const statuses = await Promise.all(saves.map(({ status }) => status));
    for (const each of saves) await each[Symbol.asyncDispose]();
    assert.deepEqual(statuses.toSorted(), [0, 2]);
    assert.match(project.read("Unlinerfile")!, statuses[0] === 0 ? /^def x / : /^def y /);
  },
);
